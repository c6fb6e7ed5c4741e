"""`covgenes check`: say what a run would test."""

import argparse
import gc
from typing import Any

from covgenes._cli import flags
from covgenes._core.cores import available_cores
from covgenes._workflow import precompile
from covgenes._workflow.config import Config
from covgenes._workflow.memory import Memory
from covgenes.errors import InputError, collect_warnings


def register(commands: Any) -> None:
    summary = "read everything and say what `run` would test"
    flags.add_parser(commands, "check", summary, needs_out=False).set_defaults(command=_check)


def _check(arguments: argparse.Namespace) -> int:
    checked(flags.config_from(arguments), Memory(), available_cores())
    return 0


def checked(config: Config, memory: Memory, cores: int) -> Config:
    """Print the plan; or, before an error, the warnings so far, since they often name its cause."""
    from covgenes._messages.plan import plan_text
    from covgenes._workflow.preflight import check

    gc.freeze()  # reading makes many objects, and each collection would go through the libraries too
    with collect_warnings() as warnings:
        try:
            config, plans, left_out = check(config, memory)
        except InputError:
            print("".join(f"Warning: {warning}\n" for warning in warnings), end="", flush=True)
            raise
    print(plan_text(plans, left_out, cores), flush=True)
    if not precompile.are_compiled():
        print(
            f"The first run also compiles its kernels, in roughly {precompile.COMPILING_SECONDS} seconds.", flush=True
        )
    return config
