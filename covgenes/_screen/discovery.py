"""Find a contrast's modules, name them, and test each feature against its partners."""

from collections.abc import Sequence
from typing import TextIO

import numpy as np
import pandas as pd
from anndata import AnnData

from covgenes._core.constants import FLOPS_PER_SECOND, LEANING
from covgenes._core.false_discoveries import benjamini_hochberg
from covgenes._core.overlap import representatives
from covgenes._core.progress import stage
from covgenes._modules import finding
from covgenes._modules.neighbours import Neighbours
from covgenes._prepare.matrix import are_switched_off, gene_names, of_kept, record_of
from covgenes._resampling.blas import serial_blas
from covgenes._screen.annotation import names_of
from covgenes._screen.design_checks import check_sizes
from covgenes._screen.exchangeable_rows import observe
from covgenes.collection import Collection, module_id
from covgenes.errors import warn
from covgenes.settings import Testing
from covgenes.stats.coupling.comparison import Differences
from covgenes.stats.coupling.method import COUPLING, coupled
from covgenes.stats.coupling.pooling import Pooled

_SMALL_SHARE = 0.25  # of the samples


def discover(
    prepared: AnnData,
    collections: Sequence[Collection],
    testing: Testing,
    threads: int,
    progress: TextIO | None = None,
) -> dict[str, pd.DataFrame]:
    """The contrast's rows of `modules` and `gene_tests`. The `collections` lend names, as the built-in ones do."""
    seen = observe(prepared, [])
    check_sizes(prepared, seen, [COUPLING], "permutation")
    with serial_blas(), stage(progress, "Finding modules", lambda: seconds_to_discover(*prepared.shape) / threads):
        comparing = coupled(seen, threads)
        genes = pd.factorize(gene_names(prepared.var))[0]
        filled = prepared.layers["filled"].mean(axis=0) if "filled" in prepared.layers else None
        found = finding.find(comparing.pooled, genes, testing.min_size, testing.max_size, threads, filled)
        tests = comparing.of_features(found.partners.weights())
    sides = seen.study_design.sides(record_of(prepared).groups)
    _warn_of_small_groups(sides, comparing.sides.effective_size)
    modules = _module_table(prepared, found.modules, comparing.pooled, collections, testing.ignore_case)
    tables = {"modules": modules, "gene_tests": _gene_table(prepared, tests, found.partners, sides)}
    return {name: table.assign(contrast=record_of(prepared).name) for name, table in tables.items()}


def with_modules(discovered: dict[str, pd.DataFrame], modules: pd.DataFrame | None) -> dict[str, pd.DataFrame]:
    """Return the tables of `discover` with the modules that are tested, which other contrasts may have added to."""
    if modules is None:
        return discovered
    largest = modules.drop_duplicates("feature").set_index("feature")["set_id"]
    gene_tests = discovered["gene_tests"]
    return {"modules": modules, "gene_tests": gene_tests.assign(module=gene_tests["feature"].map(largest))}


def seconds_to_discover(n_rows: int, n_features: int) -> float:
    """Forecast the time on one core. Choosing among a pair's correlations costs as much as 500 samples' products."""
    return 2.5 * (n_rows + 500) * n_features**2 / FLOPS_PER_SECOND


def _warn_of_small_groups(sides: Sequence[str], effective_size: np.ndarray) -> None:
    if effective_size.min() < _SMALL_SHARE * effective_size.sum() * 2 / len(effective_size):
        warn(
            f"Modules are found in all samples together, so one that exists only in the small group "
            f"{sides[int(effective_size.argmin())]!r} may be missed.",
            "method_limit",
        )


def _module_table(
    prepared: AnnData,
    modules: list[finding.Module],
    pooled: Pooled,
    collections: Sequence[Collection],
    ignore_case: bool,
) -> pd.DataFrame:
    """Tabulate the largest modules first, and in each the hubs."""
    if not modules:
        return pd.DataFrame(columns=["set_id", "set_name", "feature", "gene"])
    modules = sorted(modules, key=lambda module: -len(module.members))
    var, sets = prepared.var.reset_index(names="feature"), [module.members for module in modules]
    genes = var["matches"].str.partition("\t")[0]
    var = var.assign(gene=genes.where(genes != "", var["feature"]))
    ids = np.array([module_id(var["gene"].to_numpy()[members]) for members in sets], object)
    about = names_of(prepared, sets, collections, ignore_case)
    about = about.assign(set_id=ids, family=ids[representatives(sets, nested=True)], found_in=record_of(prepared).name)
    sizes = [len(members) for members in sets]
    table = var.iloc[np.concatenate(sets)][["feature", "symbol", "gene"]].reset_index(drop=True)
    table = table.assign(
        sign=np.concatenate([pooled.signs(members) for members in sets]).astype(int),
        tie=np.concatenate([module.ties for module in modules]).astype(float).round(4),
        rank=np.concatenate([np.arange(1, size + 1) for size in sizes]),
    ).join(about.iloc[np.repeat(range(len(sets)), sizes)].reset_index(drop=True))
    return table.drop_duplicates(["set_id", "gene"])  # two modules may be other probes of the same genes


def _own_or_partners(shares: np.ndarray, partners: Neighbours) -> np.ndarray:
    """Return the larger of each feature's own share and its partners' mean, weighted as they are in their sum."""
    weights = np.abs(partners.correlations, dtype=float)
    of_partners = (shares[partners.features] * weights).sum(axis=1) / np.maximum(weights.sum(axis=1), 1e-9)
    return np.maximum(shares, of_partners).round(9)


def _gene_table(prepared: AnnData, tests: Differences, partners: Neighbours, sides: Sequence[str]) -> pd.DataFrame:
    """Tabulate the gene tests, most significant first.

    The levels are left out: partners are chosen for being correlated.
    """
    found, names, labels = tests.table(), gene_names(prepared.var).to_numpy(), np.array(sides, object)
    is_partner = partners.correlations != 0
    pvalues = found["pvalue"].where(is_partner.any(axis=1))
    table = found[["statistic", "difference", "low", "high"]].where(pvalues.notna(), axis="index")
    table = table.assign(
        feature=prepared.var_names,
        symbol=prepared.var["symbol"].to_numpy(),
        pvalue=pvalues,
        qvalue=benjamini_hochberg(pvalues.to_numpy()),
        partners=[", ".join(names[own[real]]) for own, real in zip(partners.features, is_partner, strict=True)],
        group_1=labels[found["first"]],
        group_2=labels[found["second"]],
        leans_on_filled=_own_or_partners(of_kept(prepared, "missing_share").to_numpy(), partners) >= LEANING,
        switched_off_share=_own_or_partners(are_switched_off(prepared), partners),
    )
    return table.sort_values(["pvalue", "feature"])
