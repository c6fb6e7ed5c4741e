"""A whole cohort of lung tumours: GO processes beside an earlier checkout and PEtests, and modules beside WGCNA."""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from doc_tables import Row
from whole_studies.sources import DATA, has_data

import covgenes
from covgenes._core import layout
from covgenes._screen import rounds
from covgenes._screen.task import Task
from timing import peers, studies
from timing.clocks import HERE, Run, run_command
from timing.commands import checkout

CONTRAST, EVERY, SHARDS = "TP53", 50, 20


def _config(gene_sets: str, **settings: Any) -> dict[str, Any]:
    files = {"expression": DATA / "lung/expression.tsv.gz", "samples": DATA / "lung/samples.tsv"}
    contrast = {"group_by": CONTRAST, "select": {"tissue": ["tumour"]}}
    paths = {key: str(path.resolve()) for key, path in files.items()}
    return paths | {"gene_sets": [gene_sets], "contrasts": [contrast]} | settings


def _hits(run: Run) -> set[str]:
    table = covgenes.read_results(run.folder).gene_sets
    return set(table["set_id"][table["qvalue"] <= 0.05])


def _task(run: Run) -> Task:
    return Task.open(layout.work_of(run.folder, CONTRAST) / "task.npz")


def _row(work: str, run: Run, **more: object) -> Row:
    return {"Run": work, "Seconds": f"{run.seconds:.0f}", "Largest process, MB": f"{run.peak_mb:,.0f}"} | more


def table(folder: Path, toy: bool, beside: str, all_beside: bool) -> Iterator[Row]:
    """Both checkouts test the sets that this one matches, so that the hits can be compared."""
    if not has_data():
        return
    earlier = checkout(beside, folder / "earlier")
    for name, path in (("earlier", earlier), ("now", HERE)):
        studies.warm_up(folder / f"warm-{name}", path)
    for most in (studies.TOY_SIZE,) if toy else (500, None):
        config = _config("go_bp", **({"max_size": most} if most else {}))
        now = run_command(config, folder / f"now-{most}")
        task, hits = _task(now), _hits(now)
        title = f"{task.copies.sum():,} sets" + (f" of up to {most} genes" if most else " of any size")
        yield _row(title, now, Hits=f"{len(hits):,}")
        if most or all_beside:
            matrix = covgenes.read_matrix(now.folder, CONTRAST)
            then = run_command(
                config | {"gene_sets": [_as_matched(now, matrix, folder)]}, folder / f"then-{most}", earlier
            )
            yield _row(f"The same by {beside}", then, Hits=f"{len(_hits(then)):,}, {len(hits & _hits(then)):,} shared")
        if most:
            x, y = (group.T for group in np.split(task.values, task.design.bounds[1:2], axis=1))
            if seconds := peers.petests(x, y, task.members[::EVERY], folder):
                yield {"Run": f"PEtests once over them, from every {EVERY}th", "Seconds": f"{seconds * EVERY:.0f}"}
    yield {"Run": f"The last as {SHARDS} shards, from its jobs' times", "Seconds": f"{_on_a_cluster(now):.0f}"}


def _as_matched(run: Run, matrix: Any, folder: Path) -> str:
    members, rows = _task(run).members, pd.read_json(layout.work_of(run.folder, CONTRAST) / "sets.json")
    tested = rows[rows["tested"] >= 0]
    return studies.write_sets(
        folder, [matrix.var_names[members[at]] for at in tested["tested"]], list(tested["set_id"])
    )


def _on_a_cluster(run: Run) -> float:
    """The jobs that are not divided, and in each round the slowest of three shards. No time is spent in the queue."""
    work = layout.work_of(run.folder, CONTRAST)
    paths = sorted(work.glob("scores_*_0.npz"))
    seconds = run.seconds - (paths[-1].stat().st_mtime - (work / "task.npz").stat().st_mtime)
    for number in range(len(paths)):
        times = []
        for shard in (0, SHARDS // 2, SHARDS - 1):
            started = time.perf_counter()
            rounds.run_shard(_task(run), map(rounds.open_part, paths[:number]), number, shard, SHARDS, threads=2)
            times.append(time.perf_counter() - started)
        seconds += max(times)
    return seconds


def modules(folder: Path) -> Iterator[Row]:
    """One of WGCNA's modules is recovered if one of ours lies mostly within it."""
    if not has_data():
        return
    studies.warm_up(folder / "warm")
    run = run_command(_config("modules"), folder / "modules")
    ours, matrix = covgenes.read_results(run.folder).modules, covgenes.read_matrix(run.folder, CONTRAST)
    yield _row("covgenes, with tests and report", run, Modules=f"{ours['set_id'].nunique():,}")
    if found := peers.wgcna(np.asarray(matrix.X), folder):
        seconds, labels = found
        theirs = ours["feature"].map(pd.Series(labels, matrix.var_names))
        shares = theirs.groupby(ours["set_id"]).value_counts(normalize=True)
        recovered = {label for _, label in shares.index[shares > 0.5]} - {0}
        yield {
            "Run": "WGCNA's `blockwiseModules`, with no test",
            "Seconds": f"{seconds:.0f}",
            "Modules": f"{labels.max()}, of which {len(recovered)} hold most of one of ours",
        }
