"""`covgenes combine`: pool finished runs, and print the findings."""

import argparse
from pathlib import Path
from typing import Any

from covgenes.errors import InputError, collect_warnings
from covgenes.settings import Reporting


def register(commands: Any) -> None:
    summary = "combine the results of independent studies"
    parser = commands.add_parser("combine", help=summary, description=summary)
    parser.set_defaults(command=_combine)
    parser.add_argument(
        "studies", type=Path, nargs="+", metavar="DIR", help="two or more finished runs, or their gene_sets.tsv files"
    )
    parser.add_argument("--out", type=Path, metavar="DIR", required=True, help="a folder for the table and the report")
    parser.add_argument(
        "--names", nargs="+", metavar="NAME", help="what to call the studies, in order (default: as their folders)"
    )
    parser.add_argument(
        "--rename",
        nargs=2,
        action="append",
        default=[],
        metavar=("OLD", "NEW"),
        help="line up a contrast, group or collection that the studies call differently; STUDY:OLD for one study",
    )
    parser.add_argument(
        "--fdr",
        type=float,
        default=Reporting.fdr,
        metavar="N",
        help="the level at which the report counts a set as found (default: %(default)s)",
    )


def _combine(arguments: argparse.Namespace) -> int:
    from covgenes._combine.combination import combine
    from covgenes._combine.sources import named
    from covgenes._export import combination as output
    from covgenes._messages.combination import as_text
    from covgenes.report.combined import page

    if arguments.snakemake:
        raise InputError("combine does not use Snakemake, so it takes nothing after --.")
    if not 0 < arguments.fdr < 1:
        raise InputError(f"--fdr must be between 0 and 1, not {arguments.fdr:g}.")
    sources, rename = named(arguments.studies, arguments.names), dict(arguments.rename)
    if any(rename[old] != new for old, new in arguments.rename):
        raise InputError("--rename gives one name two new ones. To rename in one study only, write STUDY:OLD.")
    output.check_folder(arguments.out)
    with collect_warnings() as warnings:
        combination = combine(sources, rename)
    record = output.provenance(combination, sources, rename, arguments.fdr, warnings)
    output.write(combination, record, page(combination, record), arguments.out)
    print(as_text(combination, arguments.fdr), *(f"Warning: {warning}" for warning in warnings), sep="\n")
    print(f"Results are in {arguments.out}; start with {arguments.out / output.REPORT}")
    return 0
