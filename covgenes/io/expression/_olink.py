"""What Olink's exports hold besides a long table: a wide layout, controls, warnings, and proteins' accessions."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from covgenes.errors import InputError, examples, warn
from covgenes.io._gene_ids import BETWEEN_SYMBOLS, identify
from covgenes.io.expression.hints import Hints
from covgenes.io.expression.matrix import Matrix
from covgenes.io.text.column_names import bare
from covgenes.io.text.delimiters import find_delimiter, trimmed
from covgenes.io.text.lines import Line

_CONTROL = re.compile(r"(?i)(?:control[ _]sample|(?:sample|plate|neg|negative)[ _](?:control|ctrl)|IPC\b).*")
_HEADER_ROWS = {"olinkid": "OlinkID", "assay": "Assay", "uniprotid": "UniProt", "uniprot": "UniProt", "panel": "Panel"}
_FOOTER = re.compile("(?:max|plate)?lod|missingdatafreq.*|normali[sz]ation|assaywarning|[lu]loq|lowestquantifiable.*")
_OF_SAMPLES = {"plateid": "PlateID", "qcwarning": "QC_Warning"}
_DEEPEST_HEADER = 12


def as_long_lines(lines: Sequence[Line]) -> Sequence[Line]:
    """Turn the wide export, which has a row of OlinkIDs above its samples, into the long one. Leave any other be."""
    if not any(re.match(r'(?i)"?olink ?id\W+OID\d+\W+OID\d', line.text) for line in lines[:_DEEPEST_HEADER]):
        return lines
    delimiter = find_delimiter(lines)
    rows = {line.number: trimmed(line.text, delimiter) for line in lines}
    width = max(map(len, rows.values()))
    rows = {number: cells + [""] * (width - len(cells)) for number, cells in rows.items()}
    above = {number: _HEADER_ROWS.get(bare(rows[number][0])) for number in list(rows)[:_DEEPEST_HEADER]}
    about = {title: rows[number] for number, title in above.items() if title}
    start = max(number for number, title in above.items() if title)
    below = {bare(cells[0]): cells for number, cells in rows.items() if number > start}
    about |= {"Assay_Warning": below["assaywarning"]} if "assaywarning" in below else {}
    panels, names = (about.get(title, [""] * width) for title in ("Panel", "Assay"))
    extras = {(_OF_SAMPLES[bare(name)], panels[at]): at for at, name in enumerate(names) if bare(name) in _OF_SAMPLES}
    titles = list(dict.fromkeys(title for title, _ in extras))
    assays = [at for at, id in enumerate(about["OlinkID"]) if at and id]

    def long_row(cells: list[str], at: int) -> list[str]:
        of_sample = (cells[extras[key]] if (key := (title, panels[at])) in extras else "" for title in titles)
        value = "" if bare(cells[at]) == "nodata" else cells[at]
        return [cells[0], *(own[at] for own in about.values()), *of_sample, value]

    samples = {
        n: cells for n, cells in rows.items() if n > start and cells[0] and not _FOOTER.fullmatch(bare(cells[0]))
    }
    body = [(number, long_row(cells, at)) for number, cells in samples.items() for at in assays]
    return [Line(n, "\t".join(cells) + "\n") for n, cells in [(start, ["SampleID", *about, *titles, "NPX"]), *body]]


def without_controls(rows: pd.DataFrame, sample: str, path: Path | str, hints: Hints) -> pd.DataFrame:
    """Drop the control assays, and the control samples that no sample table lists."""
    by_title = {bare(name): rows[name] for name in rows}
    unlisted = [id for id in rows[sample].cat.categories if not hints.lists(id)]
    if "sampletype" in by_title:
        are_controls = by_title["sampletype"].str.upper().str.endswith("CONTROL")
    else:  # a study may call its own samples control_1, so only Olink's names for them count
        are_controls = rows[sample].str.fullmatch(_CONTROL)
    are_controls = are_controls & rows[sample].isin(unlisted)
    if "assaytype" in by_title:
        are_controls |= by_title["assaytype"].str.lower().str.endswith("_ctrl")
    if "assay" in by_title:
        are_controls |= by_title["assay"].str.fullmatch(r"(?i)(?:inc|amp|ext|det)[a-z]* (?:control|ctrl)(?: \d+)?")
    if are_controls.all():
        raise InputError(f"{path} holds Olink's controls alone. List the samples to test in a sample table (samples).")
    if are_controls.any():
        warn(f"{path}: {are_controls.sum():,} rows of Olink's control samples and control assays are left out.")
    _report_quality(rows[~are_controls], sample, path)
    return rows[~are_controls]


def _report_quality(rows: pd.DataFrame, sample: str, path: Path | str) -> None:
    by_title = {bare(name): rows[name] for name in rows}

    def flagged(titles: set[str], ids: pd.Series) -> list[str]:
        flags = (by_title[title].str.upper().str.startswith(("WARN", "FAIL")) for title in titles & by_title.keys())
        return sorted({id for is_flagged in flags for id in ids[is_flagged].unique()})

    if samples := flagged({"qcwarning", "sampleqc"}, rows[sample]):
        warn(
            f"{path}: {len(samples):,} samples did not pass Olink's quality control in some assays, and are kept: "
            f"{examples(samples)}. To leave them out, take them out of the sample table.",
            "samples",
        )
    if assays := flagged({"assaywarning", "assayqc"}, by_title.get("assay", by_title["olinkid"])):
        warn(
            f"{path}: {len(assays):,} assays did not pass Olink's quality control, and are kept: {examples(assays)}. "
            "Read a finding that rests on them with care."
        )


def with_genes(matrix: Matrix, path: Path | str) -> Matrix:
    """An assay's accession tells its gene. Its name does only failing that: TF is tissue factor, not transferrin."""
    features = matrix.features.reset_index()
    columns = {bare(name).replace("uniprotid", "uniprot"): list(cells) for name, cells in features.items()}
    blank = [""] * len(features)
    accessions = [re.findall(r"[A-Z]\d[A-Z\d]{4,8}", cell) for cell in columns.get("uniprot", blank)]
    known = identify({each for own in accessions for each in own}, "human").genes
    symbols = [
        BETWEEN_SYMBOLS.join(dict.fromkeys(symbol for each in own if each in known for symbol in known[each].symbols))
        or name.replace("_", BETWEEN_SYMBOLS)  # a complex, such as IL12A_IL12B
        for own, name in zip(accessions, columns.get("assay", blank), strict=True)
    ]
    if any(symbols) and symbols != list(matrix.features.index):
        matrix = replace(matrix, features=matrix.features.assign(symbol=symbols), gene_column="symbol")
    return _once_each(matrix, pd.DataFrame({"gene": symbols, "panel": columns.get("panel", blank)}), path)


def _once_each(matrix: Matrix, assays: pd.DataFrame, path: Path | str) -> Matrix:
    """Of one protein's assays on several panels, keep the first of those with the fewest gaps."""
    assays = assays.assign(turn=assays.groupby(["gene", "panel"]).cumcount(), gaps=np.isnan(matrix.read()).sum(axis=0))
    is_repeat = assays.sort_values("gaps", kind="stable").duplicated(["gene", "turn"]).sort_index()
    if (is_repeat := is_repeat & (assays["gene"] != "")).any():
        warn(
            f"{path}: {examples(assays['gene'][is_repeat].unique())} are measured on several panels, and each counts "
            f"once. The assays that are left out are {examples(matrix.features.index[is_repeat])}."
        )
    return matrix.with_features(~is_repeat.to_numpy())
