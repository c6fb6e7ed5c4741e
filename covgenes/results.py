"""Write a run's tables, and read them back."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from covgenes._core import layout, staleness
from covgenes._core.columns import COUNT_OR_EMPTY, FLAG_OR_EMPTY, TABLES, TEXT, Table
from covgenes._core.provenance import format_of, records_of, with_warning_kinds
from covgenes._core.record import FORMAT
from covgenes._core.storable import storable
from covgenes._summary.contrast import summaries
from covgenes._summary.digest import Digest
from covgenes._tables.genes import gene_table, pair_table
from covgenes._tables.old_findings import old_findings
from covgenes.errors import InputError, warn

if TYPE_CHECKING:
    from anndata import AnnData
    from numpy.typing import ArrayLike

# A spreadsheet takes such text for a formula, unless an apostrophe leads. Text that has apostrophes
# there already gets one more, so that reading can always take one off.
_FORMULA = r"(?='*\s*(?![-+]\d+(?:\.\d+)?$)[-+=@])"
_NOT_TEXT = re.compile("[\0\ud800-\udfff]")  # readers end a cell at the first, and UTF-8 cannot hold the others
# From 3.1, pandas reads floats exactly and no longer wants to be asked.
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
_EXACT_FLOATS = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}


def _empty(table: str) -> pd.DataFrame:
    return pd.DataFrame(columns=list(TABLES[table].types))


@dataclass(frozen=True, repr=False)
class Results:
    """Every table of a run, as `read_results` returns them, or `screen` with ``full=True``.

    It prints as a short summary of the findings, and shows the first of them as a table in Jupyter. Each table is a
    DataFrame that can be put in ``adata.uns`` and saved. `write_results` writes the command's folder and report.

    Attributes
    ----------
    gene_sets
        One row for each contrast, collection, set and method, most significant first.
    summary
        How many sets were tested and how many are significant, for each contrast, collection and method.
    set_sizes
        The count and quartiles of the sizes of the tested sets.
    features
        Whether each feature was kept in each contrast, or why it was dropped.
    drivers
        The pairs of features that differ most in each described set.
    gene_shares
        Each feature's share of a described set's difference.
    provenance
        The versions, settings and input checksums, and what is known of each contrast, with its warnings.
    genes
        One row for each contrast and gene that drives a hit, strongest first.
    out_of_date
        Whether a later run in the same folder was started and has not finished.
    specific_drivers
        As `drivers`, for the set-specific hits, with the correlations as that test saw them.
    matrices
        From `covgenes.screen` only: each contrast's values, as `read_matrix` gives them for a folder.
    modules
        One row for each contrast, module and member. It is empty unless the run was asked for ``modules``.
    gene_tests
        With those, a test of each feature's coupling to its partners, most significant first.
    members
        From `covgenes.screen` only: for each contrast, the columns of its matrix that each tested
        (collection, set_id) holds.
    scores
        For each contrast's name, a table of samples, or cells, by `set_id`. A group's mean stays in.
    """

    gene_sets: pd.DataFrame
    summary: pd.DataFrame
    set_sizes: pd.DataFrame
    features: pd.DataFrame
    drivers: pd.DataFrame
    gene_shares: pd.DataFrame
    provenance: dict[str, Any]
    genes: pd.DataFrame = field(default_factory=pd.DataFrame)
    out_of_date: bool = False
    specific_drivers: pd.DataFrame = field(default_factory=lambda: _empty("specific_drivers"))
    matrices: dict[str, "AnnData"] = field(default_factory=dict)
    modules: pd.DataFrame = field(default_factory=lambda: _empty("modules"))
    gene_tests: pd.DataFrame = field(default_factory=lambda: _empty("gene_tests"))
    members: dict[str, dict[tuple[str, str], "ArrayLike"]] = field(default_factory=dict)
    scores: dict[str, pd.DataFrame] = field(default_factory=dict)
    # generated: later-tables
    findings: pd.DataFrame = field(default_factory=lambda: _empty("findings"))
    """What changed: the hits that tell one story are merged, and the surest comes first. Start here."""
    explanations: pd.DataFrame = field(default_factory=lambda: _empty("explanations"))
    """How much of each finding's change goes when something else is taken out. These describe, and are not tests."""
    subgroups: pd.DataFrame = field(default_factory=lambda: _empty("subgroups"))
    """The samples that carry a finding, where a minority does."""
    ties: pd.DataFrame = field(default_factory=lambda: _empty("ties"))
    """Each gene's tie to its module in each group, which WGCNA calls kME. Hubs come first."""
    associations: pd.DataFrame = field(default_factory=lambda: _empty("associations"))
    """How each score goes with each phenotype, surest first: WGCNA's module-trait table."""
    interactions: pd.DataFrame = field(default_factory=lambda: _empty("interactions"))
    """Whether a set's change differs between the levels of `split_by`, surest first."""
    # /generated

    def __repr__(self) -> str:
        return self._digest().text()

    def _repr_html_(self) -> str:
        return self._digest().html()

    def _digest(self) -> Digest:
        return Digest(summaries(self), self.provenance, len(self.gene_sets), self.out_of_date, bool(self.matrices))


def genes_of(results: Results) -> pd.DataFrame:
    """Return the table of genes, which results that a program put together itself may lack."""
    return results.genes if len(results.genes.columns) else gene_table(*_of_hits(results))


def pairs_of(results: Results) -> pd.DataFrame:
    """A row for each contrast and top pair of a hit, strongest first."""
    return pair_table(*_of_hits(results))


def members_by_set(columns: Any, rows: Any) -> dict[tuple[str, str], "ArrayLike"]:
    """Return one contrast's `Results.members`, from its tested sets' columns and the table of all its sets."""
    places = zip(rows["collection"], rows["set_id"], rows["tested"], strict=True)
    return {(collection, set_id): columns[place] for collection, set_id, place in places if place >= 0}


def _of_hits(results: Results) -> tuple[pd.DataFrame, pd.DataFrame, float, pd.DataFrame]:
    return results.gene_sets, results.drivers, results.provenance["config"]["fdr"], results.specific_drivers


def read_results(folder: str | Path) -> Results:
    """Read the tables that a run wrote, by this release or an earlier one, with ids as text.

    Parameters
    ----------
    folder
        The folder that was given to ``--out``.

    Returns
    -------
    The tables and the provenance. If a rerun in the folder has failed or is still under way, they are the earlier
    run's: `Results.out_of_date` is then true, and a warning says so.
    """
    folder = Path(folder)
    provenance = read_provenance(folder)
    paths = {name: folder / "results" / f"{name}.tsv" for name in _table_names(provenance)}
    by_name = {name: _read_table(path, TABLES[name]) for name, path in paths.items()}
    if "genes" not in by_name:
        by_name["genes"] = gene_table(by_name["gene_sets"], by_name["drivers"], provenance["config"]["fdr"])
    if "findings" not in by_name:
        by_name["findings"] = old_findings(
            by_name["gene_sets"], records_of(provenance).values(), provenance["config"]["fdr"]
        )
    tables = {name: storable(table) for name, table in by_name.items()}
    scores = _read_scores(folder, records_of(provenance))
    return Results(**tables, scores=scores, provenance=provenance, out_of_date=staleness.is_marked(folder))


def _read_scores(folder: Path, contrasts: Iterable[str]) -> dict[str, pd.DataFrame]:
    scores = {}
    for contrast, name in layout.file_names(contrasts).items():
        if (path := folder / layout.SCORES / f"{name}.tsv").is_file():
            table = pd.read_csv(path, sep="\t", dtype={0: str}, keep_default_na=False)  # short decimals read exactly
            ids, headings = (without_apostrophes(each) for each in (table.iloc[:, :1], table.columns.to_frame()))
            index = pd.Index(ids.iloc[:, 0], name=table.columns[0])
            scores[contrast] = table.iloc[:, 1:].set_axis(index).set_axis(list(headings.iloc[1:, 0]), axis="columns")
    return scores


def read_matrix(folder: str | Path, contrast: str) -> "AnnData":
    """Read the values that a run tested, as `covgenes.plots` takes them.

    Parameters
    ----------
    folder
        The folder that was given to ``--out``. Its ``work/`` must still be there.
    contrast
        The contrast's name, as in the tables' ``contrast`` column.

    Returns
    -------
    Samples by features, after the transform, filters and covariates, with the groups in ``obs["group"]``.
    """
    from covgenes.io import open_study

    path = layout.work_of(Path(folder), contrast) / "filtered.h5ad"
    if contrast not in records_of(read_provenance(folder)) or not path.is_file():
        raise InputError(f"contrast: {folder} holds no matrix for {contrast!r}. Check the name, or run it again.")
    if staleness.is_marked(Path(folder)) and path.stat().st_mtime > (Path(folder) / layout.PROVENANCE).stat().st_mtime:
        raise InputError(f"folder: an unfinished rerun has replaced the matrix of {contrast!r}. Finish that run.")
    return open_study(path)


def read_provenance(folder: str | Path) -> dict[str, Any]:
    """Read a finished run's ``provenance.json`` alone, in today's format, and warn if the run is out of date.

    Parameters
    ----------
    folder
        The folder that was given to ``--out``.
    """
    folder = Path(folder)
    _require(folder / layout.PROVENANCE)
    try:
        provenance = json.loads((folder / layout.PROVENANCE).read_text(encoding="utf-8"))
        is_newer = format_of(provenance) > FORMAT
    except (ValueError, AttributeError, TypeError):
        raise InputError(f"folder: {folder / layout.PROVENANCE} is damaged, or is not of covgenes.") from None
    if is_newer:
        raise InputError(f"folder: a newer covgenes wrote {folder}. Upgrade to read it.")
    for name in _table_names(provenance):
        _require(folder / "results" / f"{name}.tsv")
    if staleness.is_marked(folder):
        warn(f"{folder}: {staleness.EXPLANATION}", "out_of_date")
    return with_warning_kinds(provenance)


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Write a table as a run does: tab-separated, with an apostrophe before text that looks like a formula.

    Parameters
    ----------
    table
        Its index is left out.
    path
        The file to write.
    """
    # Before Python 3.13, a line break in a cell is quoted only if rows end with that character. So they end with both.
    headings = list(_replace_in_text(table.columns.to_frame(), f"^{_FORMULA}", "'").iloc[:, 0])
    table = _replace_in_text(table, f"^{_FORMULA}", "'").set_axis(headings, axis="columns")
    text = table.to_csv(sep="\t", index=False, lineterminator="\r\n")
    parts = _NOT_TEXT.sub("\N{REPLACEMENT CHARACTER}", text).split('"')
    parts[::2] = [unquoted.replace("\r\n", "\n") for unquoted in parts[::2]]
    Path(path).write_text('"'.join(parts), encoding="utf-8", newline="")


def without_apostrophes(table: pd.DataFrame) -> pd.DataFrame:
    """Take off the apostrophes that `write_table` added.

    Parameters
    ----------
    table
        A result table that was read by other means than `read_results`.
    """
    return _replace_in_text(table, f"^'{_FORMULA}", "")


def _table_names(provenance: dict[str, Any]) -> list[str]:
    return [name for name, table in TABLES.items() if table.since_format <= format_of(provenance)]


def _require(path: Path) -> None:
    if not path.is_file():
        raise InputError(f"folder: there is no {path}. Give the --out folder of a finished run.")


def _read_table(path: Path, declared: Table) -> pd.DataFrame:
    table = pd.read_csv(
        path,
        sep="\t",
        dtype={name: kind for name, kind in declared.types.items() if kind in (TEXT, FLAG_OR_EMPTY, COUNT_OR_EMPTY)},
        keep_default_na=False,
        na_values=[""],
        **_EXACT_FLOATS,
    )
    return without_apostrophes(table)


def _replace_in_text(table: pd.DataFrame, pattern: str, replacement: str) -> pd.DataFrame:
    table, compiled = table.copy(), re.compile(pattern)
    for column in (name for name, kind in table.dtypes.items() if pd.api.types.is_string_dtype(kind)):
        texts = [cell for cell in table[column].dropna().unique() if isinstance(cell, str)]
        changed = {text: compiled.sub(replacement, text) for text in texts if compiled.match(text)}
        if changed:
            table[column] = table[column].replace(changed)
    return table
