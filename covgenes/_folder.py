"""Write a result folder. The workflow's rules write one part each, and `write_folder` writes them all."""

import json
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from covgenes._core import layout, staleness
from covgenes.io import save_study
from covgenes.results import Results, read_results, write_table


def write_tables(results: Results, path_of: Callable[[str], Path]) -> None:
    """Write the tables and the provenance. `path_of` says where a file of the folder is to go."""
    path_of(layout.PROVENANCE).write_text(json.dumps(results.provenance, indent=2) + "\n", encoding="utf-8")
    for name in layout.TABLE_NAMES:
        write_table(getattr(results, name), path_of(f"results/{name}.tsv"))


def write_folder(results: Results, folder: Path) -> None:
    """Draft the tables, matrices and report first, so that a failure leaves the earlier results as they were."""
    from covgenes._export.run import write_exports  # the job that writes only the tables is spared Matplotlib
    from covgenes.report import write_report

    folder.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix=".draft-", dir=folder) as name:
        draft = Path(name)
        (draft / "results").mkdir()
        write_tables(results, draft.joinpath)
        for contrast, matrix in results.matrices.items():
            layout.work_of(draft, contrast).mkdir(parents=True)
            save_study(matrix, layout.work_of(draft, contrast) / "filtered.h5ad")
        written = replace(read_results(draft), matrices=results.matrices)  # as the workflow's report sees them
        write_report(written, results.matrices, draft / layout.REPORT, members=results.members)
        staleness.mark(folder)
        # The provenance goes first, so that a folder left half written is known as ours.
        for file in sorted(filter(Path.is_file, draft.rglob("*")), key=lambda file: file != draft / layout.PROVENANCE):
            (target := folder / file.relative_to(draft)).parent.mkdir(parents=True, exist_ok=True)
            file.replace(target)
    staleness.unmark(folder)
    write_exports(written, lambda: results.matrices, folder)
