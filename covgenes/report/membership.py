"""Which sets hold each gene, for the page's search."""

from base64 import b64encode
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from covgenes.plots.described_sets import Described, Key

if TYPE_CHECKING:
    from anndata import AnnData

Members = Mapping[str, Mapping[tuple[str, str], ArrayLike]]
_MOST_BYTES = 900_000
_BYTES_OF_A_FEATURE = 22  # about, for its id and symbol
_SKIP = 255


@dataclass(frozen=True)
class Index:
    """`lists` hold places in `features` and `symbols`, as `_packed` writes them."""

    features: list[str]
    symbols: list[str]
    lists: list[str]
    list_of: dict[Key, int]

    def data(self) -> dict[str, Any]:
        return {"features": self.features, "symbols": self.symbols, "lists": self.lists}


def index_members(
    keys: Iterable[Key], described: Described, matrices: Mapping[str, "AnnData"], members: Members | None
) -> Index:
    """Index the members of as many of the sets as fit, in the order given."""
    places: dict[str, int] = {}
    symbols: dict[str, Any] = {}
    lists: dict[str, int] = {}
    ids = {name: matrix.var_names.to_numpy() for name, matrix in matrices.items()}
    list_of, n_bytes = {}, 0
    for matrix in matrices.values():
        symbols |= matrix.var["symbol"].dropna().to_dict() if "symbol" in matrix.var else {}
    for key in keys:
        columns = (members or {}).get(key[0], {}).get(key[1:])
        features = described.members(key) if columns is None else ids[key[0]][np.asarray(columns)].tolist()
        if not features or n_bytes + _BYTES_OF_A_FEATURE * len(places) > _MOST_BYTES:
            continue
        own = _packed([places.setdefault(feature, len(places)) for feature in features])
        n_bytes += (len(own) + 3) * (own not in lists)
        list_of[key] = lists.setdefault(own, len(lists))
    names = ["" if symbols.get(feature, feature) == feature else str(symbols[feature]) for feature in places]
    return Index(list(places), names, list(lists), list_of)


def _packed(places: list[int]) -> str:
    """Base64 of a byte for each step from one place to the next. A step of 255 only moves on."""
    skips, steps = np.divmod(np.diff([0, *sorted(places)]), _SKIP)
    packed = np.full(len(steps) + skips.sum(), _SKIP, np.uint8)
    packed[np.cumsum(skips + 1) - 1] = steps
    return b64encode(packed.tobytes()).decode()
