"""Users' text inside an XML file."""

import re

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ENTITIES = {ord(character): f"&#{ord(character)};" for character in '&<>"\r'}
DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'


def escape(text: str) -> str:
    """Make text safe for an element or an attribute. What XML cannot hold at all becomes the replacement character."""
    return _NOT_IN_XML.sub("\N{REPLACEMENT CHARACTER}", text).translate(_ENTITIES)
