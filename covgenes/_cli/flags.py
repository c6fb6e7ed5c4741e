"""The flags of `run` and `check`, which are the config's keys."""

import argparse
import textwrap
from pathlib import Path
from typing import Any

from covgenes._workflow.config import Config, default_values, read_config
from covgenes.errors import InputError
from covgenes.methods import METHODS
from covgenes.settings import for_each_column, schema

_COMMON = {
    "help",
    "help_all",
    "out",
    "cores",
    "config",
    "expression",
    "samples",
    "annotation",
    "gene_sets",
    "transform",
}
_COMMON |= {"group_by", "groups", "select", "split_by", "covariates", "subjects", "cells_by"}


class _Help(argparse.Action):
    """Describe the options that most runs need, and name the others. `--help-all` describes all."""

    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        if self.dest == "help":
            others = [action for action in parser._actions if action.dest not in _COMMON]
            for action in others:
                action.help = argparse.SUPPRESS
            names = " ".join(action.option_strings[0] for action in others)
            listed = textwrap.fill(names, 78, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False)
            parser.epilog = f"more options, which --help-all describes:\n{listed}"
        parser.print_help()
        parser.exit()


def add_parser(commands: Any, name: str, summary: str, *, needs_out: bool) -> argparse.ArgumentParser:
    methods = "".join(
        f"\n  {name:19} {'2 ' if method.two_groups_only else '2+'} groups: {method.summary}"
        for name, method in METHODS.items()
    )
    out = "--out DIR " if needs_out else ""
    parser = commands.add_parser(
        name,
        help=summary,
        description=summary,
        usage=f"%(prog)s (--config FILE | --expression FILE --group-by NAME) {out}[options]",
        epilog=f"methods:{methods}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        add_help=False,
    )
    parser.add_argument("-h", "--help", action=_Help, nargs=0, help="show the options that most runs need")
    parser.add_argument("--help-all", action=_Help, nargs=0, help="show every option and method")
    parser.add_argument("--out", type=Path, metavar="DIR", required=needs_out, help="the run's folder")
    parser.add_argument(
        "--cores",
        type=_cores,
        metavar="N",
        help="the cores to use (default: all); with --slurm, for each job (default: 2)",
    )
    parser.add_argument("--slurm", action="store_true", help="submit the jobs to Slurm")
    _add_settings(parser)
    return parser


def config_from(arguments: argparse.Namespace) -> Config:
    """Build the config from the flags, or from the config file with any flags on top."""
    flags, contrast = (
        {key: value for key in keys if (value := getattr(arguments, key)) is not None} for keys in _flag_keys()
    )
    if "select" in contrast:
        if any(len(words) < 2 for words in contrast["select"]):
            raise InputError("--select takes a column and then its values, as in: --select tissue liver kidney")
        selected: dict[str, list[str]] = {}
        for column, *values in contrast["select"]:
            selected.setdefault(column, []).extend(values)
        contrast["select"] = selected
    if arguments.config is None:
        if "expression" not in flags or "group_by" not in contrast:
            raise InputError("Give --expression and --group-by, or --config.")
        contrasts = for_each_column(contrast, contrast["group_by"])
        shared = {"shared_modules": True} if len(contrasts) > 1 else {}
        return Config.resolve(shared | flags | {"contrasts": contrasts}, [Path.cwd()])
    if contrast:
        raise InputError(f"{_flag(next(iter(contrast)))} describes a contrast; with --config, set it in the file.")
    given = read_config(arguments.config)
    try:
        from_file = Config.resolve(given, [arguments.config.parent])
    except InputError as error:
        raise InputError(f"{arguments.config}: {error}") from None
    return Config.resolve(from_file.values | flags, [Path.cwd()])


def _flag_keys() -> tuple[dict[str, Any], dict[str, Any]]:
    """The schema's rules for the run's keys and for the contrast's; each key is a flag too."""
    run = dict(schema()["properties"])
    contrast = run.pop("contrasts")["items"]["properties"]
    return run, {key: rule for key, rule in contrast.items() if key not in run}


def _flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def _add_settings(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--config", type=Path, metavar="FILE", help="a config file; flags override its keys")
    known = default_values()
    for title, rules in zip(("data and tests", "the contrast"), _flag_keys(), strict=True):
        group = parser.add_argument_group(title)
        for key, rule in rules.items():
            item = rule.get("items", rule)
            is_text = item["type"] == "string"
            options: dict[str, Any] = {"metavar": "FILE" if "format" in item else "NAME" if is_text else "N"}
            if "enum" in rule:
                options = {"choices": rule["enum"]}
            elif rule["type"] == "boolean":
                options = {"action": argparse.BooleanOptionalAction}
            elif rule["type"] == "object":
                options = {"action": "append", "nargs": "+", "metavar": ("COLUMN", "VALUE")}
            elif key == "group_by":
                options["nargs"] = "+"
            elif rule["type"] == "array":
                options |= {"action": "extend", "nargs": "+"}
            default = f" (default: {known[key]})" if known.get(key) else ""
            text = rule["description"].replace("`", "").replace("%", "%%")
            group.add_argument(_flag(key), help=text + default, **options)


def _cores(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of 1 or more")
    return int(text)
