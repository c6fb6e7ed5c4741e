"""Choose a contrast's features. The labels serve only to count each group's gaps and its values at a floor."""

import numpy as np
import pandas as pd

from covgenes._prepare import counts, gaps, scales
from covgenes._prepare.matrix import KEPT
from covgenes.errors import InputError, TooLittleData, examples, warn
from covgenes.io.ids import SUMMARY_ROW
from covgenes.settings import Preprocessing

AT_FLOOR = "at_floor"
# A feature must rise above its floor in this many samples and this share of them, though never in over half.
_FEWEST_ABOVE, _LEAST_SHARE_ABOVE = 15, 0.1
_FEWEST_IN_GROUP, _LEAST_SHARE_OF_GROUP = 8, 0.75  # or else in most of one group
_WORTH_SAYING = 0.01  # of the features


def filter_features(
    values: np.ndarray, var: pd.DataFrame, samples: pd.DataFrame, settings: Preprocessing, can_fill: bool = True
) -> tuple[np.ndarray, pd.DataFrame]:
    """The kept features' log values, and every feature with its status; both in the order of their ids.

    The features' `column` is their place in the study. `samples` has each one's `id` and `group`.
    Gaps that are kept are NaN, and the filters judge the other values.
    """
    ids = list(samples["id"])
    for name in settings.idle():
        warn(f"{name} is set, but has no effect without the transform or filter that it belongs to.", "setting")
    features = pd.DataFrame({"feature": var.index.astype(str)})
    features["symbol"] = var["symbol"].astype(str).to_numpy() if "symbol" in var else ""
    features["genes"] = var["genes"].astype(str).to_numpy() if "genes" in var else features["feature"]
    features["status"], features["low_counts"] = KEPT, ""
    if settings.collapse == "none":
        _refuse_repeats(features["feature"], var)
    order = np.argsort(features["feature"].to_numpy(str), kind="stable")
    features = features.iloc[order].reset_index(drop=True).assign(column=order)
    missing = ~np.isfinite(values)
    if settings.zeros_missing:
        missing |= values == 0
    if settings.max_missing and missing.any() and not can_fill:
        raise InputError(
            "max_missing cannot be used with cells_by: the gaps of single cells are not filled. Leave it at 0, "
            "which drops the features that have any, or compare the donors' sums with sum_by."
        )
    lost, shares = gaps.too_gappy(missing, ids, samples["group"].to_numpy(), settings.max_missing if can_fill else None)
    features.loc[lost[order], "status"] = "missing_values"
    features.loc[features["feature"].str.fullmatch(SUMMARY_ROW.pattern), "status"] = "summary_row"
    features.loc[order == _total_column(values), "status"] = "summary_row"
    _refuse_too_few(features)
    columns = order[features["status"] == KEPT]
    values = values[:, columns]
    values[missing[:, columns]] = np.nan

    def keep(passes: np.ndarray, otherwise: str) -> np.ndarray:
        features.loc[features.index[features["status"] == KEPT][~passes], "status"] = otherwise
        _refuse_too_few(features)
        return values if passes.all() else values[:, passes]

    if settings.transform == "counts":
        sizes = counts.total_counts(values, ids)
        if settings.size_factors == "robust":
            sizes = counts.robust_sizes(values, sizes)
        enough = values >= settings.min_count * sizes / np.median(sizes)
        values = keep(_share(enough, values) >= settings.count_fraction, "low_count")
    elif settings.transform == "log2":
        values = scales.log2(values, settings.log2_floor)
    else:
        scales.warn_if_not_log(values)

    # Counts are still raw here: normalising would turn a constant or a floor into a copy of the library sizes.
    values = keep(_varies(values), "constant")
    if settings.floor_filter:
        values = keep(_leaves_floor(values, samples["group"].to_numpy()), AT_FLOOR)
    if settings.transform == "counts":
        values = counts.log_counts_per_million(values, sizes)
        values = keep(_varies(values), "constant")
    if settings.min_intensity is not None:
        values = keep(_share(values > settings.min_intensity, values) >= settings.intensity_fraction, "low_intensity")
    if settings.min_iqr is not None:
        percentile = np.nanpercentile if np.isnan(values).any() else np.percentile  # the first is far slower
        values = keep(np.subtract(*percentile(values, [75, 25], axis=0)) > settings.min_iqr, "low_iqr")
    if settings.min_cv is not None:
        values = keep(_cv(values) > settings.min_cv, "low_cv")
    if settings.max_cv is not None:
        values = keep(_cv(values) < settings.max_cv, "high_cv")
    features["matches"] = features["genes"].where(features["status"] == KEPT, "")
    if settings.collapse != "none":
        kept = features[features["status"] == KEPT]
        merit = (np.nanmean if settings.collapse == "highest_mean" else np.nanvar)(values, axis=0)
        wins, features.loc[kept.index, "matches"] = _one_per_gene(kept, merit)
        values = keep(wins, "collapsed")
    features["filled_share"] = np.where(features["status"] == KEPT, missing.mean(axis=0)[order], np.nan)
    features["missing_share"] = shares[order]
    return values, features


def _varies(values: np.ndarray) -> np.ndarray:
    return np.nanmax(values, axis=0) > np.nanmin(values, axis=0)


def _leaves_floor(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Tell which features rise above their floor in enough samples to have correlations. A gap is not at the floor.

    After a division by library size, the zeros of one sample tie with one another, and no longer with the others'.
    """
    is_samples_least = values == np.nanmin(values, axis=1, keepdims=True, initial=np.inf)
    is_samples_least &= is_samples_least.sum(axis=1, keepdims=True) > 1
    is_above = ~((values == np.nanmin(values, axis=0)) | is_samples_least)
    passes = is_above.sum(axis=0) >= min(len(values) / 2, max(_FEWEST_ABOVE, _LEAST_SHARE_ABOVE * len(values)))
    for group in np.unique(groups):
        own = is_above[groups == group]
        passes |= own.sum(axis=0) >= max(_FEWEST_IN_GROUP, _LEAST_SHARE_OF_GROUP * len(own))
    if (~passes).mean() >= _WORTH_SAYING:
        warn(
            f"{(~passes).sum():,} of {len(passes):,} features are at their lowest value, such as 0, in most samples. "
            f"Their correlations would rest on a few samples and give false hits, so they are set aside as {AT_FLOOR}. "
            "To test them all the same, set floor_filter to false (--no-floor-filter).",
            "scale",
        )
    return passes


def _share(passes: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return the share of each feature's measured values that pass."""
    return passes.sum(axis=0) / (~np.isnan(values)).sum(axis=0)


def _cv(values: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore"):
        return np.nanstd(values, axis=0, ddof=1) / np.abs(np.nanmean(values, axis=0))


def _total_column(values: np.ndarray) -> int:
    """The feature that is the sum of all the others, whatever it is called; -1 if there is none."""
    largest = int(np.nan_to_num(values[0]).argmax())
    totals = values[:, largest]
    sums = values.sum(axis=1, where=np.isfinite(values))
    is_total = values.shape[1] > 5 and (totals > 0).all() and np.allclose(sums, 2 * totals, rtol=1e-6)
    return largest if is_total else -1


def _one_per_gene(features: pd.DataFrame, merit: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """Return which features stay, and the genes that each stands for. A tie goes to the first id."""
    wins, genes_won = np.zeros(len(features), bool), [""] * len(features)
    ids, annotations = list(features["feature"]), list(features["genes"])
    seen_ids: set[str] = set()
    seen_genes = {""}
    for place in np.argsort(-merit, kind="stable"):
        genes = [gene for gene in annotations[place].split("\t") if gene not in seen_genes]
        if ids[place] not in seen_ids and (genes or not annotations[place]):
            wins[place], genes_won[place] = True, "\t".join(genes)
            seen_genes.update(genes)
        seen_ids.add(ids[place])
    return wins, genes_won


def _refuse_repeats(ids: pd.Series, var: pd.DataFrame) -> None:
    repeated = ids[ids.duplicated()].unique()
    if len(repeated):
        rows = var["row"].to_numpy() if "row" in var else np.arange(1, len(var) + 1)
        others = f" Other repeated ids: {examples(repeated[1:])}." if len(repeated) > 1 else ""
        raise InputError(
            f"expression: the feature id {repeated[0]!r} is in rows "
            f"{', '.join(map(str, rows[ids == repeated[0]][:10]))}.{others} "
            "Make the ids unique, or set collapse to 'highest_mean' or 'highest_variance' (--collapse)."
        )


def count_dropped(features: pd.DataFrame) -> str:
    counts = features["status"][features["status"] != KEPT].value_counts()
    return ", ".join(f"{count:,} {status}" for status, count in counts.items()) or "none"


def _refuse_too_few(features: pd.DataFrame) -> None:
    if (features["status"] == KEPT).sum() < 2:
        raise TooLittleData(
            f"Filtering left fewer than two of the {len(features):,} features (dropped: {count_dropped(features)}). "
            "Loosen that filter, or check the values and transform."
        )
