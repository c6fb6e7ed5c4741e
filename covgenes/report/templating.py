"""The templates of the pages. Whatever they are given is escaped."""

from contextlib import suppress
from pathlib import Path

import jinja2
from jinja2 import Environment, FileSystemBytecodeCache, PackageLoader, StrictUndefined
from jinja2.bccache import Bucket

import covgenes
from covgenes._core import wording


class _Cache(FileSystemBytecodeCache):
    """Compiling the templates is a third of a small page's time. As with Python's own cache, failing is harmless."""

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            super().dump_bytecode(bucket)


def templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("covgenes.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        bytecode_cache=_Cache(
            str(Path(__file__).parent / "__pycache__"), f"%s.{covgenes.__version__}.jinja-{jinja2.__version__}.cache"
        ),
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.globals["filling"] = wording.filling
    environment.filters |= {
        "count_of": wording.count,
        "decimal": wording.decimal,
        "listing": wording.listing,
        "name_or_id": wording.name_or_id,
        "percent": wording.percent,
        "probability": wording.probability,
        "thousands": "{:,}".format,
    }
    return environment
