"""Write results in memory as the folder that the command writes."""

import os
from pathlib import Path

from covgenes._core import layout
from covgenes._export import exports
from covgenes._export.ownership import check_run_folder
from covgenes._folder import write_folder
from covgenes.errors import InputError, warn
from covgenes.results import Results


def write_results(results: Results, folder: str | Path) -> Path:
    """Write the tables, report, workbook, network and figures, as ``covgenes run`` does.

    `read_results`, `read_matrix`, `combine_studies` and ``covgenes combine`` can then open the folder.

    Parameters
    ----------
    results
        From `screen` with ``full=True``.
    folder
        It is made if need be. What this function wrote there before is replaced, and nothing else: a folder in which
        other files are in the way is refused, and so is that of a run of the command.

    Returns
    -------
    The path of the report, ``results/report.html`` in the folder.
    """
    if not isinstance(results, Results) or not results.matrices:
        raise InputError(
            "results must be what screen returns with full=True. What read_results returns lacks the matrices; "
            "copy its folder instead."
        )
    folder = Path(folder).expanduser()
    # Snakemake would take our files for those of its own steps.
    if any(os.path.lexists(folder / name) for name in (layout.RECORDED, layout.RESOLVED_CONFIG)):
        raise InputError(f"folder: {folder} holds a run of the workflow. Choose another folder.")
    check_run_folder(folder, argument="folder")
    try:
        write_folder(results, folder)
    except OSError as error:
        raise InputError(f"folder: cannot write to {error.filename or folder}: {error.strerror or error}.") from None
    for problem in exports.problems(folder):
        warn(problem, "output")
    return folder / layout.REPORT
