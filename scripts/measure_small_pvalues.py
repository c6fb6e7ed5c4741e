"""Hold the estimated p-values to long counts, print the tables, and rewrite them in the docs."""

from collections.abc import Callable, Iterator

import numpy as np
from anndata import AnnData
from doc_tables import Row, main
from measure_modules import tumours
from simulations import example
from tqdm import trange
from whole_studies.sources import has_data, matched, study

from covgenes import METHODS, Method, screen
from covgenes._prepare.contrast import prepare
from covgenes._resampling import tail
from covgenes._resampling.batch import Pool
from covgenes._resampling.blas import serial_blas
from covgenes._resampling.design import Design
from covgenes._resampling.estimation import stand_ins
from covgenes._resampling.sequential import evaluate, is_estimate
from covgenes._screen import rounds, stopping
from covgenes._screen.splitting import split
from covgenes.settings import Contrast, Preprocessing, Testing

# The permutations that a tail is fitted to, by those that its set has had in all.
WINDOWS = {32_768: 24_576, 4_096: 3_584, 1_024: 512}
REPEATS = 80  # of each fit, for each set
_STEP, _KEPT = 2_048, 0.01
COHORT_SIZES = (12, 20, 35, 60, 100)
SHUFFLES, LARGEST_SHUFFLED = 100, 30


def _long_run(
    pool: Pool, sets: list[np.ndarray], methods: list[Method], total: int, window: int = WINDOWS[4_096]
) -> list[np.ndarray]:
    """For each method, sets x permutations. After the windows, only about the largest 1% are exact."""
    found, levels = np.empty((len(methods), len(sets), total), np.float32), None
    with serial_blas():
        for start in trange(0, total, _STEP, desc="permutations", unit_scale=_STEP, mininterval=60):
            if levels is None and start >= REPEATS * window:
                levels = np.quantile(found[..., :start], 1 - _KEPT, axis=2).astype(float)
            orders, wanted = pool.design.orders(2, start, _STEP), np.ones(found.shape[:2], bool)
            for row, indices, statistics in evaluate(pool, sets, methods, wanted, orders, pool.bounds, levels):
                found[row, indices, start : start + _STEP] = statistics
    return list(found)


def _accuracy(permuted: np.ndarray, window: int, level: float, fitted: np.ndarray | None = None) -> Row:
    """Take the permuted statistic whose counted p-value is `level` as the observed one, and estimate that.

    The tails are those of `fitted`, if another statistic stands in.
    """
    total = permuted.shape[1]
    ranks = np.unique(np.geomspace(1, _KEPT * total / 2, 60).round().astype(int))
    ratios, covered, called = [], [], []
    for statistics, windows in zip(permuted, permuted if fitted is None else fitted, strict=True):
        largest = np.sort(np.partition(statistics, -ranks[-1])[-ranks[-1] :])[::-1].astype(float)
        top = np.sort(windows[: REPEATS * window].reshape(REPEATS, window))[:, -tail.N_TOP :].astype(float)
        at_level, *at_ranks = (
            tail.estimate(top, np.full(REPEATS, window), np.full(REPEATS, largest[rank - 1]))
            for rank in (round(level * total), *ranks)
        )
        pvalues, errors = (part[~np.isnan(at_level[0])] for part in at_level)
        ratios.append(pvalues / level)
        covered.append(np.abs(pvalues - level) <= 2 * errors)
        # Each rank stands for the permutations up to the next, which makes this a little too large.
        called.append([np.mean(found <= level) for found, _ in at_ranks[:-1]] @ np.diff(ranks) / total)
    low, middle, high = np.quantile(np.concatenate(ratios), [0.05, 0.5, 0.95])
    return {
        "Counted p": f"{level:.0e}",
        "Estimate over it": f"{middle:.1f} ({low:.1f} to {high:.1f})",
        "Within two errors": f"{np.concatenate(covered).mean():.0%}",
        "Refused": f"{1 - len(np.concatenate(ratios)) / REPEATS / len(permuted):.1%}",
        "Nulls called, over the promised": f"{np.mean(called) / level:.2f}",
    }


def accuracy() -> Iterator[Row]:
    values, long, short = example.plan()[1].task.values, 5_000 * _STEP, 1_000 * _STEP
    small = [members for members in example.plan()[1].task.sets if len(members) <= 16]
    for label, design, names, n_sets, total in (
        ("42 and 37", Design.of([42, 37]), ["fisher", "li_chen", "cai_liu_xia"], 8, long),
        ("12 and 60", Design.of([12, 60]), ["fisher"], 4, short),
        ("a trend in 40", Design.of([40], trait=np.arange(40)), ["frobenius"], 4, short),
    ):
        sets = [small[place] for place in np.random.default_rng(11).choice(len(small), n_sets, replace=False)]
        pool = Pool(values[:, : len(design.labels)], design, permuted=True)
        runs = _long_run(pool, sets, [METHODS[name] for name in names], total)
        for name, permuted in zip(names, runs, strict=True):
            is_default = (name, total) == ("fisher", long)
            for drawn in WINDOWS if is_default else [max(WINDOWS)]:
                for level in (1e-4, 1e-5, 1e-6)[not is_default : 2 + (total == long)]:
                    case: Row = {"Samples": label, "Method": f"`{name}`", "Permutations": f"{drawn:,}"}
                    yield case | _accuracy(permuted, WINDOWS[drawn], level)


def cohorts() -> Iterator[Row]:
    """A cohort's shortcuts against long counts, which compute every maximum, and traces in double precision."""
    if not has_data():
        return
    lung, rng, fisher = tumours(), np.random.default_rng(0), METHODS["fisher"]
    listed = list(matched(lung.var_names, "go/go_bp.gmt.gz").values())
    chosen = [next(members for members in listed if len(members) == size) for size in COHORT_SIZES]
    logs = np.asarray(lung.X)[rng.permutation(lung.n_obs)[:513]][:, np.concatenate(chosen)].T
    sets = np.split(np.arange(len(logs)), np.cumsum(COHORT_SIZES)[:-1])
    cases = [
        ("237 and 276", Design.of([237, 276]), logs),
        ("237 and 276, linear", Design.of([237, 276]), 2**logs),
        ("58 and 142", Design.of([58, 142]), logs[:, :200]),
        ("90 and 423", Design.of([90, 423]), logs),
        ("90 and 423, linear", Design.of([90, 423]), 2**logs),
        ("60 and 453", Design.of([60, 453]), logs),
        ("237 and 276, in blocks", Design.of([237, 276], _uneven_blocks(logs, rng)), logs),
    ]
    pairs = study("BRCA")
    chosen = [next(members for members in pairs.sets if len(members) == size) for size in COHORT_SIZES]
    for title, design, values in [*cases, ("113 pairs", pairs.design, pairs.values[np.concatenate(chosen)])]:
        quick = fisher.shortcut if design.has_mild_maxima else fisher
        pool = Pool(values, design, permuted=True, takes_shortcuts=True)
        (exact,) = _long_run(Pool(values, design, permuted=True), sets, [fisher], 100 * _STEP, 512)
        (fitted,) = _long_run(pool, sets, [stand_ins([quick]).get(0, quick)], REPEATS * 512, 512)
        for level in (1e-3, 1e-4):
            found = _accuracy(exact, 512, level, fitted) | {"Counted too": _also(pool, sets, quick, exact, level)}
            yield {"Samples": title} | found


def _uneven_blocks(values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Two blocks, of which the second has the samples that vary most, and more of the second group."""
    spread = np.argsort(np.argsort((values - values.mean(axis=1, keepdims=True)).std(axis=0)))
    return spread + np.arange(len(spread)) + rng.random(len(spread)) > len(spread)


def _also(pool: Pool, sets: list[np.ndarray], method: Method, exact: np.ndarray, level: float) -> str:
    """How many of the permutations beyond that level the quick method counts as well."""
    bars = np.quantile(exact.astype(float), 1 - level, axis=1, method="midpoint")[None]
    is_beyond, n_counted = exact > bars.T, 0
    for start in range(0, exact.shape[1], _STEP):
        own = is_beyond[:, start : start + _STEP]
        if len(columns := np.flatnonzero(own.any(axis=0))):
            orders = pool.design.orders(2, start, _STEP)[columns]
            for _, places, found in evaluate(
                pool, sets, [method], np.ones(bars.shape, bool), orders, pool.bounds, bars
            ):
                n_counted += np.count_nonzero((found > bars.T[places]) & own[np.ix_(places, columns)])
    return f"{n_counted:,} of {is_beyond.sum():,}"


def _both_ways(adata: AnnData, seed: int) -> Iterator[tuple[np.ndarray, int]]:
    """The p-values and the collections with a discovery: by default, and with the estimated sets counted on."""
    prepared = prepare(adata, Contrast("shuffled", "shuffled"), Preprocessing())
    task = split(prepared, example.collections(), Testing(max_size=LARGEST_SHUFFLED, seed=seed)).task
    estimated = rounds.merge(task, rounds.run_all(task))
    counted = estimated.copy()
    task.tester.permute(task.sets, counted, is_estimate(counted), task.testing.max_permutations)
    for scores in (estimated, counted):
        yield task.pvalues(scores)[0], len(set(task.collections[stopping.qvalues(task, scores)[0] <= 0.05]))


def shuffled() -> Iterator[Row]:
    adata, rng, runs = example.filtered(), np.random.default_rng(2), []
    for seed in trange(SHUFFLES, desc="shuffles", mininterval=60):
        adata.obs["shuffled"] = rng.permutation(adata.obs["group"])
        runs.append(list(_both_ways(adata, seed)))
    ways = dict(zip(("Estimated", "Counted"), zip(*runs, strict=True), strict=True))
    pvalues = {way: np.concatenate([found for found, _ in each]) for way, each in ways.items()}
    for level in (1e-3, 1e-4, 3e-5, 1e-5, 1e-6):
        row: Row = {"": f"p-values of {level:.0e} or less", "Promised": f"{level * len(pvalues['Counted']):.3g}"}
        yield row | {way: np.count_nonzero(found <= level) for way, found in pvalues.items()}
    row = {"": "collections with a discovery", "Promised": f"{0.05 * SHUFFLES * len(example.collections()):.3g}"}
    yield row | {way: sum(count for _, count in each) for way, each in ways.items()}


def seeds() -> Iterator[Row]:
    """How many hits hang on the seed."""
    lung = {"gene_sets": "go_bp", "max_size": 30}
    trials = {"The example, 79 samples": (example.filtered(), "group", {"gene_sets": example.collections()})}
    if has_data():
        trials |= {f"Lung tumours by {column}": (tumours(), column, lung) for column in ("TP53", "KRAS")}
    for title, (adata, column, settings) in trials.items():
        tables = [screen(adata, column, rng=seed, explain=False, specific=False, **settings) for seed in (1, 2)]
        first, second = (set(table["set_id"][table["qvalue"] <= 0.05]) for table in tables)
        yield {
            "Study": title,
            "Hits": f"{len(first):,} and {len(second):,}",
            "By both seeds": f"{len(first & second):,}",
        }


TABLES: dict[str, Callable[[], Iterator[Row]]] = {
    "small-accuracy": accuracy,
    "small-cohorts": cohorts,
    "small-shuffled": shuffled,
    "small-seeds": seeds,
}

if __name__ == "__main__":
    main(TABLES, __doc__)
