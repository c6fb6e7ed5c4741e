"""One set's most changed pairs as a network."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from covgenes.errors import InputError
from covgenes.plots import colours, fonts
from covgenes.plots.drawing import Drawing, Panel
from covgenes.plots.legends import Legend
from covgenes.plots.style import dot, number
from covgenes.plots.tooltips import tooltip

WIDTH = 220.0
_HALF_RING, _STEP = 46, 13  # half the ring's width, and the height of a row of names
_DASHES: dict[str, Any] = {"gained": "-", "lost": (0, (3, 1.5)), "reversed": (0, (1, 1)), "variance": "-"}
_MEANINGS = {"variance": "through variances"}


def draw_pairs(pairs: list[dict[str, Any]], names: dict[str, str]) -> Drawing:
    """Draw a set's top pairs as a network, coloured by their `change`."""
    if not pairs:
        raise InputError("results: this set has no top pairs.")
    top, height = pairs[0], _height(len(_neighbours_together(pairs)))
    caption = (
        "The most changed pairs, thicker for stronger evidence. Their correlation is gained, lost or reversed in "
        f"{top['group_2']}, against {top['group_1']}"
        f"{', once the genome-wide axes are taken out' * (top['seen_as'] == 'local')}."
    )
    if any(pair["change"] == "variance" for pair in pairs):
        caption += " Grey marks a change through variances, and a loop a gene's own variance."
    panel = Panel(partial(plot_pairs, pairs=pairs, names=names), 0, 2, WIDTH, height)
    return Drawing(WIDTH, height + 10 + _legend(pairs).height, caption, panels=[panel])


def plot_pairs(ax: Axes, pairs: list[dict[str, Any]], names: dict[str, str]) -> None:
    """The genes lie on a ring around (0, 0), so that no name covers another."""
    order, places = _neighbours_together(pairs), {}
    reach, half = _height(len(order)) / 2, (len(order) + 1) // 2
    for side, features in ((1, order[:half]), (-1, order[half:])):
        for place, feature in enumerate(features):
            down = (2 * place + 1) / len(features) - 1
            places[feature] = side * np.array([_HALF_RING * np.sqrt(1 - 0.9 * down**2), down * reach])
    ax.set(xlim=(-WIDTH / 2, WIDTH / 2), ylim=(reach, -reach))
    ax.set_axis_off()
    strongest = max(abs(pair["standardized_difference"]) for pair in pairs)
    for pair in reversed(pairs):
        start, end = places[pair["feature_1"]], places[pair["feature_2"]]
        width, hint = 0.4 + 1.5 * (pair["standardized_difference"] / strongest) ** 2, _hint(pair, names)
        if pair["feature_1"] == pair["feature_2"]:
            tooltip(ax.plot(*start, **dot(4.2, "none", colours.GREY, markeredgewidth=width)), hint)
        else:
            edge = PathPatch(_bow(start, end), fill=False, linewidth=width, **_line(pair["change"]))
            tooltip([ax.add_artist(edge)], hint)
    ax.plot(*np.transpose(list(places.values())), **dot(2.2, colours.INK, colours.WHITE))
    for feature, (x, y) in places.items():
        name = fonts.fit(names[feature], WIDTH / 2 - abs(x) - 7)
        ax.text(x + 6 * np.sign(x), y, name, ha="left" if x > 0 else "right", va="center")
    _legend(pairs).plot(ax, 1, 10)


def _height(n_features: int) -> float:
    return max(_STEP * ((n_features + 1) // 2), min(14 * n_features, 112) if n_features > 2 else 20)


def _line(change: str) -> dict[str, Any]:
    return {"color": colours.OF_CHANGE[change], "linestyle": _DASHES[change]}


def _legend(pairs: list[dict[str, Any]]) -> Legend:
    present = [change for change in _DASHES if any(pair["change"] == change for pair in pairs)]
    samples = [(_line(change) | {"linewidth": 1.4}, _MEANINGS.get(change, change)) for change in present]
    return Legend(samples, WIDTH - 1, f"In {fonts.fit(pairs[0]['group_2'], 70)}:")


def _neighbours_together(pairs: list[dict[str, Any]]) -> list[str]:
    """The features in the order of a walk along the pairs, which keeps crossings few."""
    partners: dict[str, list[str]] = {}
    for pair in pairs:
        partners.setdefault(pair["feature_1"], []).append(pair["feature_2"])
        partners.setdefault(pair["feature_2"], []).append(pair["feature_1"])
    order: list[str] = []
    waiting = sorted(partners, key=lambda feature: len(partners[feature]))
    while waiting:
        if (feature := waiting.pop()) not in order:
            order.append(feature)
            waiting += partners[feature]
    return order


def _bow(start: np.ndarray, end: np.ndarray) -> Path:
    """A curve that leans to the centre, and so passes no other gene."""
    shape = (start + end) / 2 * (1 - min(0.7, np.linalg.norm(end - start) / 90))
    return Path([start, shape, end], [Path.MOVETO, Path.CURVE3, Path.CURVE3])


def _hint(pair: dict[str, Any], names: dict[str, str]) -> str:
    first, second = names[pair["feature_1"]], names[pair["feature_2"]]
    if pair["feature_1"] == pair["feature_2"]:
        return f"The variance of {first}"
    before, after = (number(pair[f"correlation_{pair[side]}"], "z.2f") for side in ("group_1", "group_2"))
    return f"{first} and {second}: r from {before} to {after}"
