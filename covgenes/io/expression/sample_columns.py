"""Which columns of a table with features in rows are samples."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from covgenes.errors import InputError, examples, warn
from covgenes.io.expression.hints import Hints
from covgenes.io.expression.not_genes import FLAG_TITLE
from covgenes.io.samples.affixes import explain_affixes, find_patterns, id_within
from covgenes.io.samples.rewritten_ids import loose_ids
from covgenes.io.text.column_names import bare, names_ids
from covgenes.io.text.numbers import is_missing, is_number
from covgenes.io.text.table import Table

# Annotation that is, or can be, written in digits, and so cannot be told from a sample by its values.
_ANNOTATION = re.compile(
    "(?:gene|transcript|tx|exon|effective|eff)?(?:chr|chrom|chromosome|seqnames?|start|end|stop|strand|length"
    "|width|gc|gccontent|description|title|biotype|type)(?:position|name)?|locuslink|taxid"
)
# What scanners write beside each sample's value.
_COMPANION = re.compile(
    r"detection|(?<![a-z])p[\W_]?val|nbeads|narrays|bead_std|array_std|stderr|(?:min|max)_signal|abs_call",
    re.IGNORECASE,
)


def sample_columns(table: Table, id_column: int, text_columns: set[int], hints: Hints) -> dict[int, str]:
    """The samples' positions, with their names. Columns that describe the features are not among them."""
    others = {position: name for position, name in table.names.items() if position != id_column}
    if hints.sample_pattern:
        return {at: name for at, name in others.items() if id_within(name, hints.sample_pattern)} or others
    # The sample table has the last word, so that a sample full of text is an error and not annotation.
    names = loose_ids(others.values())
    known = max((ids & names for ids in hints.listed), key=len, default=set())
    listed = {position for position, name in others.items() if known and name and loose_ids([name]) <= known}
    samples = {
        position: name
        for position, name in others.items()
        if position in listed or not (position in text_columns or is_annotation(name))
    }
    if companions := _companions(samples, listed):
        warn(
            f"{table.path}: {len(companions):,} columns, such as {samples[min(companions)]!r}, are taken to describe "
            "the samples' values, and are left out. To choose the columns yourself, set sample_pattern."
        )
        samples = {position: name for position, name in samples.items() if position not in companions}
    if not known:
        _refuse_numbers_as_header(table, id_column, list(samples.values()))
        samples = _without_affixes(table, samples, hints, bool(companions))
    return samples or others


def is_annotation(name: str) -> bool:
    return names_ids(name) or any(title.fullmatch(bare(name)) for title in (_ANNOTATION, FLAG_TITLE))


def _companions(samples: Mapping[int, str], listed: set[int]) -> set[int]:
    """Second columns: there is one for each sample, and they share a name or have a telling one."""
    count = Counter(samples.values())
    n_single = sum(times == 1 for times in count.values())
    found = {
        position
        for position, name in samples.items()
        if position not in listed and (_COMPANION.search(name) or count[name] == n_single > (1 if listed else 2))
    }
    return found if len(samples) > len(found) >= len(samples) // 3 else set()


def _without_affixes(table: Table, samples: dict[int, str], hints: Hints, had_companions: bool) -> dict[int, str]:
    """Where each sample has several columns, their names hold more than its id."""
    if hints.sample_table is None or hints.sample_match != "exact":
        return samples
    names = list(samples.values())
    for _, ids in hints.sample_table.iloc[:, :20].items():
        patterns = find_patterns(names, set(ids)) if 2 * ids.nunique() > len(ids) else []
        if len(patterns) > 1:
            raise InputError(f"{table.path} has several columns for each sample.{explain_affixes(names, list(ids))}")
        if patterns and had_companions:
            warn(f"{table.path}: the samples are the columns {examples(patterns)}, with the id in place of the *.")
            return {position: id for position, name in samples.items() if (id := id_within(name, patterns[0]))}
    return samples


def _refuse_numbers_as_header(table: Table, id_column: int, names: Sequence[str]) -> None:
    corner = table.names[id_column]
    are_values = any(map(is_number, names)) and all(is_number(name) or is_missing(name) for name in names)
    if are_values and corner and not names_ids(corner):
        raise InputError(
            f"{table.path}, line {table.header.number}: the header looks like a row of values: "
            f"{table.header.text[:40].strip()!r}. Add a header of sample ids. If these numbers are the ids, "
            "check them against the sample table, or call the first column 'id'."
        )
