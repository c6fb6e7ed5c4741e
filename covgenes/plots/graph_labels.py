"""Names beside a graph's nodes, where they cover no node and no other name."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.text import Text

from covgenes.plots import colours, fonts
from covgenes.plots.fonts import SMALL

_WIDTHS = (66, 48)  # tried in turn
_LINE = 6.2
_ALIGNMENTS: dict[float, Any] = {0: "left", 0.5: "center", 1: "right"}


def place_labels(
    ax: Axes, names: list[str], places: np.ndarray, radii: np.ndarray, size: tuple[float, float]
) -> list[list[Text]]:
    """Write the first nodes' names, and give each one's lines. A name for which there is no room has none."""
    taken = np.hstack([places - radii[:, None], places + radii[:, None]])  # left, top, right, bottom
    labels: list[list[Text]] = []
    for name, place, radius in zip(_without_common_prefix(names), places, radii, strict=False):
        labels.append([])
        for lines, box, share in _choices(name, place, radius):
            is_inside = (box[:2] >= 0).all() and (box[2:] <= size).all()
            if is_inside and not ((taken[:, :2] < box[2:] + 0.5) & (taken[:, 2:] > box[:2] - 0.5)).all(axis=1).any():
                taken, labels[-1] = np.vstack([taken, box]), _write(ax, lines, box, share)
                break
    return labels


def _without_common_prefix(names: list[str]) -> list[str]:
    """Drop a prefix that all the names share, such as HALLMARK_."""
    word = names[0].partition("_")[0]
    is_tag = len(names) > 1 and word.isalpha() and word.isupper() and all(name.startswith(f"{word}_") for name in names)
    return [name[len(word) + 1 :] or name for name in names] if is_tag else names


def _choices(name: str, place: np.ndarray, radius: float) -> Iterator[tuple[list[str], np.ndarray, float]]:
    """Lines, their box, and how they are aligned in it: first at the node's sides, then above and below."""
    (x, y), gap = place, radius + 1.5
    for room in _WIDTHS:
        lines = fonts.wrap(name, room, SMALL, most=3)
        across, down = max(fonts.width(line, SMALL) for line in lines), _LINE * len(lines)
        sides = ((x + gap, 0.0), (x - gap - across, 1.0))
        corners = [(left, y - rise * down, share) for rise in (0.5, 0.2, 0.8) for left, share in sides]
        corners += [
            (x - share * across + (2 * share - 1) * radius, top, share)
            for share in (0.5, 0, 1)
            for top in (y - gap - down, y + gap)
        ]
        for left, top, share in corners:
            yield lines, np.array([left, top, left + across, top + down]), share


def _write(ax: Axes, lines: list[str], box: np.ndarray, share: float) -> list[Text]:
    """Write names on white, so that no edge runs through them."""
    x, white = box[0] + share * (box[2] - box[0]), {"facecolor": colours.WHITE, "linewidth": 0, "pad": 0.2}
    return [
        ax.text(x, box[1] + _LINE * (k + 0.5), line, size=SMALL, ha=_ALIGNMENTS[share], va="center", bbox=white)
        for k, line in enumerate(lines)
    ]
