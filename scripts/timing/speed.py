"""Times of the example and of a cohort, beside those of the R packages."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from doc_tables import Row
from simulations import example
from whole_studies.sources import has_data

import covgenes
from covgenes._resampling.blas import serial_blas
from covgenes._resampling.maximum import set_maxima
from timing import peers, studies
from timing.clocks import median_seconds, run_command


def _row(work: str, seconds: float, peer: str, theirs: float | None) -> Row:
    if theirs is None:
        return {"Work": work, "Seconds": f"{seconds:.3g}", "Beside": f"{peer} is not installed in R", "Ratio": ""}
    ratio = f"{theirs / seconds:.1f} times faster" if seconds < theirs else f"{seconds / theirs:.1f} times as long"
    return {"Work": work, "Seconds": f"{seconds:.3g}", "Beside": f"{peer}, {theirs:.3g} s", "Ratio": ratio}


def _kernel() -> Row:
    rng, (p, n, n_orders) = np.random.default_rng(0), (2000, 79, 64)
    values, square = rng.normal(size=(p, n)).astype(np.float32), rng.normal(size=(p, p)).astype(np.float32)
    orders = np.array([rng.permutation(n) for _ in range(n_orders)])
    with serial_blas():
        seconds = median_seconds(lambda: set_maxima(values, [np.arange(p)], orders, 37, 0))
        limit = 2 * p**3 / median_seconds(lambda: square @ square) / 1e9
    rate = 4 * n * n_orders * p * (p + 1) / 2 / seconds / 1e9
    return {
        "Work": f"Maximum statistic, {p:,} features, {n_orders} permutations, one core",
        "Seconds": f"{seconds:.3g}",
        "Beside": f"float32 matrix product, {limit:.0f} Gflop/s",
        "Ratio": f"{rate:.0f} Gflop/s, {rate / limit:.0%} of it",
    }


def table(folder: Path, toy: bool) -> Iterator[Row]:
    adata, most = example.filtered(), studies.TOY_SIZE if toy else None
    x, y = (np.asarray(adata[adata.obs["group"] == group].X) for group in ("BCR/ABL", "NEG"))
    sets = [members for members in example.tested_sets() if not most or len(members) <= most]
    one_pass = peers.petests(x, y, sets, folder)

    def asymptotic(**options: bool) -> float:
        screen = partial(covgenes.screen, calibration="asymptotic", max_size=most, threads=2, **options)
        return median_seconds(lambda: screen(adata, "group", example.collections()), 1 if toy else 5)

    studies.warm_up(folder / "warm")
    run = run_command(studies.example(toy), folder / "example")
    yield _row("The example's whole command", run.seconds, "PEtests", one_pass)
    yield _row("Asymptotic `screen`", asymptotic(), "PEtests", one_pass)
    yield _row("The same with `specific=False`", asymptotic(specific=False), "PEtests", one_pass)
    yield _row("And with `explain=False` too", asymptotic(specific=False, explain=False), "PEtests", one_pass)
    yield _kernel()
    x, y = x[:, :50], y[:, :50]
    seconds = median_seconds(lambda: covgenes.gsnca(x, y, n_resamples=1000, stop_after=None, rng=1))
    yield _row("`gsnca`, 50 features, 1,000 permutations", seconds, "GSAR", peers.gsar(x, y, 1000, folder))
    if has_data() and not toy:
        yield _modules(folder)


def _modules(folder: Path) -> Row:
    """One of WGCNA's modules is recovered if one of ours lies mostly within it."""
    run = run_command(studies.lung("modules", "TP53"), folder / "modules")
    ours, matrix = covgenes.read_results(run.folder).modules, covgenes.read_matrix(run.folder, "TP53")
    work = f"Lung's {ours['set_id'].nunique():,} modules, with tests and report"
    if not (found := peers.wgcna(np.asarray(matrix.X), folder)):
        return _row(work, run.seconds, "WGCNA", None)
    seconds, labels = found
    theirs = ours["feature"].map(pd.Series(labels, matrix.var_names))
    shares = theirs.groupby(ours["set_id"]).value_counts(normalize=True)
    recovered = {label for _, label in shares.index[shares > 0.5]} - {0}
    peer = f"WGCNA's {labels.max()}, of which {len(recovered)} hold most of one of ours"
    return _row(work, run.seconds, peer, seconds)
