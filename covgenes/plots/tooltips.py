"""What pointing at an artist shows on a page, and the set that a click opens. Both travel in its id."""

import json
from collections.abc import Hashable, Iterable

from matplotlib.artist import Artist


def tooltip(artists: Iterable[Artist], hint: str, key: Hashable = None) -> None:
    for artist in artists:
        artist.set_gid(json.dumps([hint, as_text(key)]))


def read_tooltip(gid: str | None) -> list[str]:
    """The hint, and the key as text. Both are empty for any other id."""
    return json.loads(gid) if gid and gid.startswith("[") else ["", ""]


def as_text(key: Hashable) -> str:
    return json.dumps(key, default=str)
