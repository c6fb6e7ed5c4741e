"""Each gene's tie to its set's score in each group: WGCNA's kME."""

import numpy as np
import pandas as pd

from covgenes._findings.standardised import Part, Standardised
from covgenes._modules.finding import SEED_SIZE, SHARE_OF_BEST

_MARGIN = 2  # standard errors


def pooled_ties(seen: Standardised, part: Part) -> np.ndarray:
    return _ties(seen.turned(part))


def hubs_first(seen: Standardised, part: Part) -> Part:
    order = np.argsort(-np.nan_to_num(pooled_ties(seen, part)), kind="stable")
    return Part(part.members[order], part.signs[order])


def tie_columns(seen: Standardised, part: Part) -> dict[str, np.ndarray]:
    """A member is stable if its tie clears the bar for joining a module by a margin, so other samples would keep it."""
    turned, var = seen.turned(part), seen.prepared.var
    pooled = np.nan_to_num(_ties(turned))
    bar = SHARE_OF_BEST * np.sort(pooled)[-SEED_SIZE:].mean()
    n_independent = len(turned) if seen.record.design.of_cells else seen.units.max() + 1
    least = np.tanh(np.arctanh(pooled.clip(-0.999, 0.999)) - _MARGIN / np.sqrt(max(n_independent - 3, 1)))
    return {
        "feature": var.index.to_numpy()[part.members],
        "symbol": var["symbol"].to_numpy()[part.members],
        "sign": part.signs.astype(int),
        "is_stable": (least >= bar) & (bar > 0),
    } | {f"tie_{name}": _ties(turned[rows]).round(4) for name, rows in seen.rows.items()}


def stacked(parts: list[dict[str, np.ndarray]]) -> pd.DataFrame:
    return pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]} if parts else {})


def _ties(turned: np.ndarray) -> np.ndarray:
    """Return each centred member's correlation with the sum of the others; NaN where either is constant."""
    others = turned.sum(axis=1, keepdims=True) - turned
    lengths = np.linalg.norm(turned, axis=0) * np.linalg.norm(others, axis=0)
    return np.einsum("ij,ij->j", turned, others) / np.where(lengths > 1e-6, lengths, np.nan)
