"""The font of the drawings, and text cut or broken to fit."""

import re
from functools import cache
from pathlib import Path

from matplotlib import get_data_path
from matplotlib.ft2font import FT2Font

FONT = "DejaVu Sans"  # Matplotlib ships it, and it has Greek and Cyrillic
SIZE, SMALL, LARGE = 6.0, 5.2, 7.0  # points; journals ask for 5 to 7
_BREAKS = re.compile(r"(?<=[ _/])")
_CONTROLS = re.compile(r"[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


def font_file(bold: bool) -> Path:
    return Path(get_data_path(), "fonts/ttf", "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf")


def font(bold: bool) -> FT2Font:
    """Return the font for measuring, at 100 points."""
    face = FT2Font(str(font_file(bold)))
    face.set_size(100, 72)
    return face


def width(text: str, size: float = SIZE, bold: bool = False) -> float:
    return size * sum(_advance(character, bold) for character in text)


@cache
def _advance(character: str, bold: bool) -> float:
    face = font(bold)
    return face.load_glyph(face.get_char_index(ord(character))).linearHoriAdvance / 65536 / 100


def fit(text: str, room: float, size: float = SIZE, bold: bool = False) -> str:
    """Put text on one line, with an ellipsis in place of what does not fit."""
    text = _CONTROLS.sub(" ", text[: int(4 * room / size) + 2])
    if width(text, size, bold) <= room:
        return text
    while text and width(f"{text}…", size, bold) > room:
        text = text[:-1]
    return f"{text.rstrip()}…"


def wrap(text: str, room: float, size: float = SIZE, bold: bool = False, most: int = 2) -> list[str]:
    """Break text into up to `most` lines, after spaces, underscores and slashes."""
    lines = [""]
    for word in _BREAKS.split(text):
        if lines[-1] and len(lines) < most and width((lines[-1] + word).rstrip(), size, bold) > room:
            lines.append("")
        lines[-1] += word
    return [fit(line.rstrip(), room, size, bold) for line in lines]
