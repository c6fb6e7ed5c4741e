"""Checks of the samples' values."""

import numpy as np
import pandas as pd

from covgenes._checks.evidence import Samples
from covgenes._checks.labels import CODES_FOR_UNKNOWN
from covgenes._core import shipped
from covgenes._resampling.winsorising import MAD_TO_SD
from covgenes.errors import examples
from covgenes.io import read_collections

_FEWEST_FEATURES, _MOST_FEATURES = 100, 2_000  # to stand for the genome; more add only time
_DEPTH_CORRELATION = 0.3  # and a standard error more; normalised studies reach 0.27, and raw log counts 0.6
_DOMINANT, _TOGETHER = 0.05, 0.25  # shares of a library: one gene's, and that of all such genes
_FAILED_LIBRARY = 20  # times fewer reads than the typical sample
_OUTLYING, _OUTLYING_SPREADS = 2.5, 5  # times the typical distance from the group, and robust standard deviations
_FEWEST_PADDED, _FEWEST_ZEROS, _PADDING_GAP = 5, 3, 2.5  # features, samples, and log2 units above a zero


def code_for_missing(samples: Samples) -> str | None:
    least = np.nanmin(samples.given)
    if least not in CODES_FOR_UNKNOWN or samples.given.min(where=samples.given > least, initial=np.inf) < least / 2:
        return None
    return (
        f"The matrix holds {least:g} in {np.count_nonzero(samples.given == least):,} cell(s), far below its other "
        "values. If that is a code for unknown, empty those cells, and see max_missing (--max-missing)."
    )


def proportions(samples: Samples) -> str | None:
    """The sums may fall a little short, where rare features were removed afterwards."""
    given, sums = samples.given, np.nansum(samples.given, axis=1)
    if samples.preprocessing.transform != "none" or np.nanmin(given) < 0:
        return None
    for whole in (1, 100):
        is_near = np.median(sums) >= 0.8 * whole and sums.max() <= 1.01 * whole
        if np.allclose(sums, whole, rtol=0.005) or (is_near and np.nanmean(given) > 2 * np.nanmedian(given)):
            floor = given.min(where=given > 0, initial=whole) / 2
            return (
                f"The values look like proportions: each sample's add up to {whole}. With no log, the few largest "
                "features decide the tests. Give the raw counts with transform 'counts'. Or set transform to 'log2' "
                f"and log2_floor to {floor:.1g} (--transform, --log2-floor)."
            )
    return None


def depth_left_in(samples: Samples) -> str | None:
    if samples.preprocessing.transform == "counts" or samples.values.shape[1] < _FEWEST_FEATURES:
        return None
    deviations = _deviations(samples)
    ranks = pd.DataFrame(deviations).rank()  # so that one outlying sample is not taken for this
    with np.errstate(invalid="ignore", divide="ignore"):
        typical = ranks.corrwith(pd.Series(np.median(deviations, axis=1)).rank()).median()
    if not typical >= _DEPTH_CORRELATION + 1 / len(ranks) ** 0.5 or proportions(samples):
        return None
    return (
        f"All features rise and fall together: the typical one has a correlation of {typical:.2f} with its sample's "
        "overall level. Log counts that still hold the sequencing depth do that, and it gives false "
        "hits. Give the raw counts with transform 'counts' (--transform counts), or normalise the samples first."
    )


def dominant_genes(samples: Samples) -> str | None:
    genes = samples.features[samples.features["status"] != "summary_row"]
    if samples.preprocessing.transform != "counts" or len(genes) < _FEWEST_FEATURES:
        return None
    counts = np.nan_to_num(samples.given[:, genes["column"]])
    shares = counts / counts.sum(axis=1, keepdims=True)
    high = np.quantile(shares, 0.9, axis=0)
    dominant = np.argsort(-high, kind="stable")[: np.count_nonzero(high >= _DOMINANT)]
    together = shares[:, dominant].sum(axis=1)
    if np.quantile(together, 0.9) < _TOGETHER:
        return None
    remedy = {
        "robust": "The size factors allow for that, but those samples have fewer reads left for the other genes.",
        "total": "Dividing by the total then moves all other genes together, which gives false hits. Remove those "
        "genes, or for bulk samples set size_factors to 'robust' (--size-factors).",
    }
    return (
        f"The gene(s) {examples(genes['name'].iloc[dominant])} take {together.min():.0%} to {together.max():.0%} of a "
        f"sample's reads. {remedy[samples.preprocessing.size_factors]}"
    )


def outlying_samples(samples: Samples) -> str | None:
    ids, remedy = samples.table["id"], "One such sample can hide true hits. Remove it from the sample table."
    if samples.preprocessing.transform == "counts":
        totals = pd.Series(np.nansum(samples.given, axis=1))
        typical = totals.groupby(samples.groups).transform("median")
        if (is_failed := totals < typical / _FAILED_LIBRARY).any():
            return (
                f"The library of {examples(ids[is_failed])} looks failed: {totals[is_failed].min():,.0f} reads, where "
                f"the typical sample has {totals.median():,.0f}. {remedy}"
            )
    if samples.values.shape[1] < _FEWEST_FEATURES:
        return None
    deviations = np.abs(_deviations(samples))
    scales = np.median(deviations, axis=0)
    if (scales > 0).sum() < _FEWEST_FEATURES / 2:
        return None
    distances = pd.Series(np.median(deviations[:, scales > 0] / scales[scales > 0], axis=1))
    ratios = np.log((distances + 1e-9) / (distances + 1e-9).groupby(samples.groups).transform("median"))
    is_outlying = ratios > max(np.log(_OUTLYING), _OUTLYING_SPREADS * MAD_TO_SD * ratios.abs().median())
    if not is_outlying.any():
        return None
    return (
        f"The sample(s) {examples(ids[is_outlying])} lie up to {np.exp(ratios.max()):.1f} times as far from their "
        f"group as the typical sample does. That suggests a failed assay or a wrong label. {remedy}"
    )


def padded_zeros(samples: Samples) -> str | None:
    """Several features are 0 in just the same samples, and well above it in all the others."""
    kept, given = samples.kept, samples.given[:, samples.kept["column"]]
    are_zero = given == 0
    least = given.min(axis=0, where=~are_zero & ~np.isnan(given), initial=np.inf)
    gaps = least if samples.preprocessing.transform == "none" else np.log2(np.maximum(least, 1))
    suspects = np.flatnonzero((are_zero.sum(axis=0) >= _FEWEST_ZEROS) & (gaps >= _PADDING_GAP))
    if samples.preprocessing.zeros_missing or len(suspects) < _FEWEST_PADDED:
        return None
    suspects = suspects[~kept["name"].iloc[suspects].isin(_y_chromosome())]
    patterns = pd.Series([are_zero[:, feature].tobytes() for feature in suspects], suspects, object)
    padded = patterns.index[patterns.map(patterns.value_counts()) >= _FEWEST_PADDED]
    if padded.empty:
        return None
    lacking = samples.table["id"][are_zero[:, padded[0]]]
    return (
        f"{len(padded):,} features, such as {examples(kept['name'].iloc[padded], 3)}, are 0 in just the same "
        f"samples ({examples(lacking, 3)}) and well expressed in all others. Zeros that were filled in when cohorts "
        "were joined do that, and give false hits. Remove those features, or set zeros_missing to true "
        "(--zeros-missing)."
    )


def identical_rows(samples: Samples) -> str | None:
    names = samples.kept["name"].to_numpy()
    shared = np.flatnonzero(pd.Series(names).duplicated(keep=False))
    rows = pd.DataFrame({"name": names[shared], "values": [samples.values[:, column].tobytes() for column in shared]})
    if (copies := rows["name"][rows.duplicated()]).empty:
        return None
    return (
        f"{len(copies):,} row(s) of the matrix repeat another row of the same gene, value for value: "
        f"{examples(copies.unique())}. Such a gene counts several times in every set that holds it. Keep one row of "
        "each, and remove the copies from the matrix."
    )


def _deviations(samples: Samples) -> np.ndarray:
    """Return some of the features, less the medians of their groups."""
    some = pd.DataFrame(samples.values[:, :: 1 + samples.values.shape[1] // _MOST_FEATURES])
    return (some - some.groupby(samples.groups).transform("median")).to_numpy()


def _y_chromosome() -> set[str]:
    (arms,) = read_collections(shipped.ARMS)
    return {gene for arm in arms.sets if "Y" in arm.id for gene in arm.members}
