"""The signs of sets' members, which samples and cells find in the same way."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import sparse

from covgenes.stats.coupling.pooling import Pooled


class Signed:
    """A subclass has the `pooled` rows, which are only made if some set's signs are not known."""

    known_signs: Mapping[bytes, np.ndarray]  # by the bytes of the members

    @property
    def pooled(self) -> Pooled:
        raise NotImplementedError

    def signed(self, sets: Sequence[np.ndarray], n_features: int) -> sparse.csr_array:
        """Return sets x features, with each member's sign."""
        known = [self.known_signs.get(members.tobytes()) for members in sets]
        signs = [self.pooled.signs(members) if own is None else own for members, own in zip(sets, known, strict=True)]
        starts = np.cumsum([0, *map(len, sets)])
        return sparse.csr_array((np.concatenate(signs), np.concatenate(sets), starts), (len(sets), n_features))
