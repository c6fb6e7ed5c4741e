"""Write a result folder. The workflow's rules write one part each, and `write_folder` writes them all."""

import json
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from covgenes._core import layout, staleness
from covgenes._core.provenance import records_of
from covgenes._export.ownership import refuse_to_overwrite
from covgenes.io import save_study
from covgenes.results import Results, read_results, write_table

_WRITTEN = ".written"  # lists the files of scores that are ours to replace


def write_tables(results: Results, path_of: Callable[[str], Path]) -> None:
    """Write the tables and the provenance. `path_of` says where a file of the folder is to go."""
    path_of(layout.PROVENANCE).write_text(json.dumps(results.provenance, indent=2) + "\n", encoding="utf-8")
    for name in layout.TABLE_NAMES:
        write_table(getattr(results, name), path_of(f"results/{name}.tsv"))


def write_scores(results: Results, folder: Path) -> None:
    """Write a file for each contrast that has scores, and then remove those that an earlier run wrote."""
    home, names = folder / layout.SCORES, layout.file_names(records_of(results.provenance))
    files = {f"{names[contrast]}.tsv": table for contrast, table in results.scores.items()}
    earlier = set((home / _WRITTEN).read_text("utf-8").split()) if (home / _WRITTEN).is_file() else set()
    if not (files or earlier):
        return
    refuse_to_overwrite(folder, [f"{layout.SCORES}/{file}" for file in files.keys() - earlier])
    home.mkdir(parents=True, exist_ok=True)
    (home / _WRITTEN).write_text("\n".join(sorted(earlier.union(files))), "utf-8")
    for file, table in files.items():
        with layout.whole_or_not_at_all(home / file) as path:
            write_table(table.reset_index(allow_duplicates=True), path)
    for file in earlier - files.keys():
        (home / Path(file).name).unlink(missing_ok=True)
    (home / _WRITTEN).write_text("\n".join(files), "utf-8")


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
        written = replace(read_results(draft), scores=results.scores)  # as the workflow's report sees them
        write_report(written, results.matrices, draft / layout.REPORT, members=results.members)
        staleness.mark(folder)
        # The provenance goes first, so that a folder left half written is known as ours.
        for file in sorted(filter(Path.is_file, draft.rglob("*")), key=lambda file: file != draft / layout.PROVENANCE):
            (target := folder / file.relative_to(draft)).parent.mkdir(parents=True, exist_ok=True)
            file.replace(target)
    write_scores(results, folder)
    staleness.unmark(folder)
    write_exports(written, lambda: results.matrices, folder)
