"""Write results in memory as the folder that the command writes."""

import json
import os
from pathlib import Path
from tempfile import TemporaryDirectory

from covgenes._core import layout, staleness
from covgenes._export import exports
from covgenes._export.ownership import check_run_folder
from covgenes._export.run import write_exports
from covgenes.errors import InputError, warn
from covgenes.io import save_study
from covgenes.report import write_report
from covgenes.results import Results, read_results, write_table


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
        _write_tables_and_report(results, folder)
        write_exports(read_results(folder), lambda: results.matrices, folder)
    except OSError as error:
        raise InputError(f"folder: cannot write to {error.filename or folder}: {error.strerror or error}.") from None
    for problem in exports.problems(folder):
        warn(problem, "output")
    return folder / layout.REPORT


def _write_tables_and_report(results: Results, folder: Path) -> None:
    """All of it is drafted first, so that a failure leaves the earlier results as they were."""
    folder.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix=".draft-", dir=folder) as name:
        draft = Path(name)
        (draft / "results").mkdir()
        (draft / layout.PROVENANCE).write_text(json.dumps(results.provenance, indent=2) + "\n", encoding="utf-8")
        for table in layout.TABLE_NAMES:
            write_table(getattr(results, table), draft / "results" / f"{table}.tsv")
        for contrast, matrix in results.matrices.items():
            layout.work_of(draft, contrast).mkdir(parents=True)
            save_study(matrix, layout.work_of(draft, contrast) / "filtered.h5ad")
        write_report(read_results(draft), results.matrices, draft / layout.REPORT, members=results.members)
        staleness.mark(folder)
        # The provenance goes first, so that a folder left half written is known as ours.
        for file in sorted(filter(Path.is_file, draft.rglob("*")), key=lambda file: file != draft / layout.PROVENANCE):
            (target := folder / file.relative_to(draft)).parent.mkdir(parents=True, exist_ok=True)
            file.replace(target)
    staleness.unmark(folder)
