"""Measure the remedies for false hits and the checks of a study, print the tables, and rewrite them in the docs."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from anndata import AnnData
from doc_tables import Row, main
from whole_studies import public
from whole_studies.sources import has_data

from covgenes import InputError, Preprocessing, screen

N_SCREENS, N_GENES = 10, 1_500
KIDNEYS, CELL_LINES = "kidneys, counts", "YRI cell lines, counts"
Make = Callable[[np.random.Generator], np.ndarray]  # samples x features; the second half of the samples is group B


def _counts(kind: str, rng: np.random.Generator) -> np.ndarray:
    """Return the samples in random order, with some of the genes that have any read."""
    counts = np.asarray(public.samples_of(kind).X)
    return rng.permutation(counts[:, rng.permutation(np.flatnonzero(counts.any(axis=0)))[:N_GENES]]).round()


def _log_cpm(counts: np.ndarray) -> np.ndarray:
    return np.log2(1 + 1e6 * counts / counts.sum(axis=1, keepdims=True))


def _sparse_noise(rng: np.random.Generator) -> np.ndarray:
    return _log_cpm(rng.poisson(rng.lognormal(-1, 2.5, N_GENES), (80, N_GENES)))


def _globin(rng: np.random.Generator) -> np.ndarray:
    counts = _counts(KIDNEYS, rng)
    shares = rng.uniform(0, 0.6, len(counts)) * (np.arange(len(counts)) >= len(counts) // 2)
    return np.c_[counts, np.outer(counts.sum(axis=1) * shares / (1 - shares), [0.5, 0.3, 0.2]).round() + 20]


def _lower_means(rng: np.random.Generator) -> np.ndarray:
    """A fifth of the genes get about 80 reads in one group, and 10 in the other."""
    counts = _counts(KIDNEYS, rng)
    genes = rng.permutation(np.flatnonzero(counts.mean(axis=0) > 300))[: N_GENES // 5]
    wanted = np.where(np.arange(len(counts)) < len(counts) // 2, 80, 10)[:, None]
    counts[:, genes] = rng.binomial(counts[:, genes].astype(int), wanted / counts[:, genes].mean(axis=0))
    return counts


NO_FLOOR = {"floor_filter": False}
CASES: list[tuple[str, Make, Preprocessing, dict]] = [
    ("Cell lines, unfiltered log2(CPM + 1)", lambda rng: _log_cpm(_counts(CELL_LINES, rng)), Preprocessing(), NO_FLOOR),
    (
        "Their counts, with `min_count: 0`",
        lambda rng: _counts(CELL_LINES, rng),
        Preprocessing("counts", min_count=0),
        NO_FLOOR,
    ),
    ("Sparse noise", _sparse_noise, Preprocessing(), NO_FLOOR),
    ("Kidneys; globin takes up to 60% of one group's reads", _globin, public.COUNTS, {"size_factors": "total"}),
    ("Kidneys; some genes fall from 80 reads to 10", _lower_means, public.COUNTS, {"thin_counts": False}),
]


def _hits(values: np.ndarray, preprocessing: Preprocessing) -> list[int]:
    """Count the modules, and the hits of coupling, of the set-specific test and of the gene test."""
    groups = np.where(np.arange(len(values)) < len(values) // 2, "A", "B")
    study = AnnData(values.astype(float), obs={"group": groups})
    try:
        found = screen(study, "group", "modules", preprocessing=preprocessing, full=True, explain=False, threads=1)
    except InputError:  # there is no module
        return [0, 0, 0, 0]
    sets = found.gene_sets
    tests = sets["qvalue"], sets["specific_qvalue"], found.gene_tests["qvalue"]
    return [len(sets), *(int((qvalues <= 0.05).sum()) for qvalues in tests)]


def remedies() -> Iterator[Row]:
    for seed, (title, make, settings, without) in enumerate(CASES if has_data() else ()):
        ((key, value),) = without.items()
        for name, own in (("The defaults", settings), (f"`{key}: {str(value).lower()}`", replace(settings, **without))):
            counts = np.array([_hits(make(np.random.default_rng([seed, run])), own) for run in range(N_SCREENS)])
            yield {"Data": title, "Settings": name, "Modules": counts[:, 0].sum()} | {
                test: f"{hits.sum()} in {np.count_nonzero(hits)}"
                for test, hits in zip(("`coupling`", "`specific`", "Genes"), counts.T[1:], strict=True)
            }


def studies() -> Iterator[Row]:
    for name, study in public.STUDIES.items() if has_data() else ():
        (record,) = study.screened(explain=False, specific=False, threads=1).provenance["contrasts"]
        noticed = [check.replace("_", " ") for check, is_passed in record["checks"].items() if not is_passed]
        sizes = " and ".join(map(str, record["group_sizes"].values()))
        yield {
            "Study": name,
            "Compared": f"{study.group_by}; {sizes}",
            "Checks that warn": ", ".join(noticed) or "none",
        }


TABLES = {"checks-remedies": remedies, "checks-studies": studies}

if __name__ == "__main__":
    main(TABLES, __doc__)
