"""Which sets are the same set again?"""

from collections.abc import Sequence

import numpy as np


def representatives(sets: Sequence[np.ndarray], nested: bool = False) -> list[int]:
    """Return for each set, given best first, the best one with which it shares over half of the members of both.

    With `nested`, over half of the smaller is enough.
    """
    holders: dict[int, list[int]] = {}  # for each feature, the representatives that hold it
    sizes, measure = np.array([len(members) for members in sets]), np.minimum if nested else np.maximum
    chosen = []
    for place, members in enumerate(sets):
        holding = [other for feature in members.tolist() for other in holders.get(feature, ())]
        shared = np.bincount(np.array(holding, int), minlength=place)
        alike = np.flatnonzero(2 * shared > measure(sizes[:place], len(members)))
        chosen.append(int(alike[0]) if len(alike) else place)
        if not len(alike):
            for feature in members.tolist():
                holders.setdefault(feature, []).append(place)
    return chosen
