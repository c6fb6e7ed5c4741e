"""Tell the hits that are only part of a change in the whole genome from those that stand out of it."""

import numpy as np
import pandas as pd
from scipy.special import stdtr

from covgenes._core.false_discoveries import benjamini_hochberg
from covgenes._tables.evidence import simes

_FEWEST_MODULES = 20
_TYPICAL_T = 1  # the change is everywhere if the typical module moves by this many standard errors
_SHARE_OF_LISTED = 0.1  # or if random sets differ too, and this share of the listed sets are hits
_MODULES_IN_A_BIN, _MOST_BINS = 20, 8


def are_typical(sets: pd.DataFrame, effects: pd.DataFrame, random_sets_differ: bool, fdr: float) -> pd.Series:
    """Tell which hits change no more than the genome does.

    `sets` is from `joint_evidence`, and `effects` has the signed effects of those that `coupling` tested.
    """
    is_hit, has_effect = sets["qvalue"] <= fdr, sets["tested"].isin(effects["tested"])
    specific = sets.get("by_specific", pd.Series(np.nan, sets.index))
    beyond = pd.Series(np.nan, sets.index)
    if has_effect.sum() >= _FEWEST_MODULES and (against := _against_typical(effects)) is not None:
        own = np.c_[against.loc[sets["tested"][has_effect]], specific[has_effect]]
        beyond[has_effect] = benjamini_hochberg(simes(own))
    if random_sets_differ and (~has_effect).any() and is_hit[~has_effect].mean() >= _SHARE_OF_LISTED:
        beyond[~has_effect] = benjamini_hochberg(specific[~has_effect].to_numpy(float))
    return is_hit & (beyond > fdr)


def _against_typical(effects: pd.DataFrame) -> pd.DataFrame | None:
    """Return each set's p-values for moving further than modules like it do. None if the typical one stays put."""
    pvalues, has_moved = {}, False
    for test, own in effects.drop_duplicates(["tested", "measure", "group"]).groupby(["measure", "group"]):
        own = own.set_index("tested")
        moves = abs((own["effect"] / own["error"]).median()) >= _TYPICAL_T
        typical, has_moved = _typical(own) if moves else 0, has_moved or moves
        # A module that moves less than the others is no finding, so the distance is to the range from 0 to typical.
        excess = own["effect"] - own["effect"].clip(np.minimum(typical, 0), np.maximum(typical, 0))
        pvalues[test] = 2 * stdtr(own["freedom"], -excess.abs() / own["error"])
    return pd.DataFrame(pvalues) if has_moved else None


def _typical(effects: pd.DataFrame) -> np.ndarray:
    """Noise costs a tight module more than a loose one, so the typical change depends on a module's level."""
    n_bins = int(np.clip(len(effects) // _MODULES_IN_A_BIN, 1, _MOST_BINS))
    bins = effects["level"].rank(method="first").sub(1) * n_bins // len(effects)
    medians = effects[["level", "effect"]].groupby(bins).median()
    return np.interp(effects["level"], medians["level"], medians["effect"])
