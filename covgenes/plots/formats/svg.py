"""Matplotlib's SVG, with tooltips and links, made small and safe to stand in a page beside others."""

import re
from collections.abc import Hashable, Mapping
from io import StringIO
from xml.etree.ElementTree import Element, fromstring, tostring

from covgenes._core.xml_text import escape
from covgenes.plots._placed import Placed
from covgenes.plots.fonts import FONT
from covgenes.plots.formats.artists import as_figure
from covgenes.plots.style import print_style
from covgenes.plots.tooltips import as_text, read_tooltip

_FONTS = f"Helvetica, Arial, {FONT}, sans-serif"
_XLINK = "http://www.w3.org/1999/xlink"
_ROOT = {"xmlns": "http://www.w3.org/2000/svg", "xmlns:xlink": _XLINK, "font-family": _FONTS}
_ROOT |= {"stroke-linejoin": "round", "text-rendering": "geometricPrecision"}
_NEEDLESS = re.compile(rf"(?<=\.\d\d)\d+|\s+(?=\s)|font-family: '{FONT}';?|^rotate\(-?0 .*")


def as_svg(drawing: Placed, links: Mapping[Hashable, str]) -> str:
    with print_style():
        as_figure(drawing).savefig(text := StringIO(), format="svg")
    root = fromstring(text.getvalue())
    root[:] = _tidied(root, {as_text(key): address for key, address in links.items()})
    root.tag, root.text, root.attrib = "svg", None, _ROOT | root.attrib
    return tostring(root, encoding="unicode")


def _tidied(parent: Element, links: Mapping[str, str]) -> list[Element]:
    """Return the children without the style sheet and the groups' ids, which would act on the whole page."""
    kept: list[Element] = []
    for element in parent:
        element.tag, element.tail = element.tag.rpartition("}")[2], None
        if element.tag in ("metadata", "style"):
            continue
        element[:] = _tidied(element, links)
        element.text = element.text if element.tag == "text" else None
        hint, key = read_tooltip(element.attrib.pop("id", None) if element.tag == "g" else None)
        element.attrib = {
            name.replace(f"{{{_XLINK}}}", "xlink:"): short
            for name, value in element.items()
            if (short := _NEEDLESS.sub("", value).replace(f"'{FONT}'", _FONTS))
        }
        if hint:
            element.insert(0, fromstring(f"<title>{escape(hint)}</title>"))
        if key in links:
            element.tag, element.attrib = "a", {"href": links[key]}
        kept += element[:] if element.tag == "g" and not (hint or element.attrib) else [element]
    return kept
