"""Finding a column by its name, as people and programs spell it."""

import re
from collections.abc import Iterable

from covgenes.errors import InputError, examples, nearest

_ID_TITLE = re.compile(
    "(?:sample|subject|patient|run|array|cell|gene|probe|set|feature|transcript|tx|target|ensembl|entrez"
    "|hgnc|hugo|ncbi|affy|symbol|name|identifier|id|ref|accession|index|row)++s?"
)
_SAMPLE_TITLE = re.compile("(?:sample|subject|patient|donor|participant)s?(?:id|name|identifier|barcode)?")
_DISPUTED = " (differs between the rows of "


def find_column(name: str, columns: Iterable[str], where: str) -> str:
    """The column called `name`, forgiving letter case and stray spaces if only one column then fits.

    >>> find_column("gene  symbol ", ["ID", "Gene Symbol"], "the probe map")
    'Gene Symbol'
    """
    known = list(columns)
    if name in known:
        return name
    alike = [column for column in known if folded(column) == folded(name)]
    if len(alike) == 1:
        return alike[0]
    if alike:
        raise InputError(f"{name!r} fits several columns of {where}: {examples(alike)}. Spell it exactly.")
    for column in known:
        if folded(column).startswith(folded(name) + _DISPUTED):
            raise InputError(
                f"In {where}, a sample id is repeated and its rows disagree: {column}. Make them agree, or give "
                "each sample an id of its own."
            )
    raise InputError(
        f"There is no column {name!r} in {where}.{nearest(name, known)} Its columns are: {examples(known, most=60)}."
    )


def disputed(name: str, sample: str, lines: Iterable[int]) -> str:
    """A new name for a column in which one sample has several values. `find_column` refuses it by its old one."""
    return f"{name}{_DISPUTED}{sample!r}, on lines {', '.join(map(str, list(lines)[:10]))})"


def bare(name: str) -> str:
    """Keep only the letters and digits, in lower case, so that `Gene Symbol`, `gene_symbol` and `Gene.Symbol` agree."""
    return "".join(filter(str.isalnum, name.casefold()))


def names_ids(cell: str) -> bool:
    """Whether a cell reads as the title of an id column, like `Probe Set ID`, rather than as an id."""
    return bool(_ID_TITLE.fullmatch(bare(cell)))


def names_samples(cell: str) -> bool:
    return bool(_SAMPLE_TITLE.fullmatch(bare(cell)))


def folded(name: str) -> str:
    return " ".join(name.casefold().split())
