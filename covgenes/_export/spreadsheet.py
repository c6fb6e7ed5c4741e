"""Tables as an xlsx file (ECMA-376), with numbers, booleans and text, and never a formula.

The XML is built a column at a time. openpyxl builds it cell by cell, which takes seconds for one screen of GO.
"""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import numpy as np
import pandas as pd

from covgenes._core.xml_text import DECLARATION, escape

MAX_ROWS = 1_048_575  # Excel's, less the headings
_MAX_CHARACTERS = 32_767
_ROWS_AT_ONCE = 20_000
_LIKE_AN_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")  # Excel reads _x0041_ as A
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATIONS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
# Style 1 is the format "Text", so that SEPT2 does not become a date even when its cell is edited. Style 2 is bold.
_STYLES = (
    f'<styleSheet {_MAIN}><fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>'
    '<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
    '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs><cellXfs count="3">'
    '<xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>'
    '<xf numFmtId="49" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/>'
    '<xf numFmtId="49" fontId="1" fillId="0" borderId="0" xfId="0" applyNumberFormat="1" applyFont="1"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
)


def write_sheets(tables: Mapping[str, pd.DataFrame], path: Path, opens: str | None = None) -> None:
    """Write a sheet for each table, and have the workbook open on the one named, or else on the first.

    One with more rows than a sheet holds goes on in `name_2`, and so on.
    """
    sheets = {
        f"{name}_{start // MAX_ROWS + 1}" if start else name: table.iloc[start : start + MAX_ROWS]
        for name, table in tables.items()
        for start in range(0, max(len(table), 1), MAX_ROWS)
    }
    strings: dict[str, int] = {}
    active = list(sheets).index(opens) if opens else 0
    with ZipFile(path, "w") as archive:

        def add(name: str, text: str) -> None:  # with ZipInfo's fixed date, so that a rerun gives the same bytes
            archive.writestr(ZipInfo(name), DECLARATION + text, ZIP_DEFLATED, compresslevel=1)

        for name, text in _skeleton(sheets, active).items():
            add(name, text)
        for number, table in enumerate(sheets.values(), 1):
            add(f"xl/worksheets/sheet{number}.xml", "".join(_sheet(table, strings, number - 1 == active)))
        texts = (escape(_LIKE_AN_ESCAPE.sub("_x005F_", text[:_MAX_CHARACTERS])) for text in strings)
        items = "".join(f'<si><t xml:space="preserve">{text}</t></si>' for text in texts)
        add("xl/sharedStrings.xml", f"<sst {_MAIN}>{items}</sst>")


def _skeleton(tables: Mapping[str, pd.DataFrame], active: int) -> dict[str, str]:
    """The parts that say what the other parts are."""
    parts = {f"worksheets/sheet{number}.xml": "worksheet" for number in range(1, len(tables) + 1)}
    parts |= {"styles.xml": "styles", "sharedStrings.xml": "sharedStrings"}
    overrides = "".join(
        f'<Override PartName="/xl/{part}" ContentType="{_TYPE}.{kind}+xml"/>'
        for part, kind in (parts | {"workbook.xml": "sheet.main"}).items()
    )
    sheets = "".join(f'<sheet name="{escape(name)}" sheetId="{k}" r:id="rId{k}"/>' for k, name in enumerate(tables, 1))
    # Excel keeps each filter's range under this name too, and older versions hang on sorting without it.
    filters = "".join(
        f'<definedName name="_xlnm._FilterDatabase" localSheetId="{place}" hidden="1">'
        f"'{escape(name)}'!$A$1:${_letters(table.shape[1] - 1)}${len(table) + 1}"
        "</definedName>"
        for place, (name, table) in enumerate(tables.items())
    )
    return {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{overrides}</Types>',
        "_rels/.rels": _relationships({"xl/workbook.xml": "officeDocument"}),
        "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_RELATIONS}">'
        f'<bookViews><workbookView activeTab="{active}" firstSheet="{max(active - 3, 0)}"/></bookViews>'
        f"<sheets>{sheets}</sheets><definedNames>{filters}</definedNames></workbook>",
        "xl/_rels/workbook.xml.rels": _relationships(parts),
        "xl/styles.xml": _STYLES,
    }


def _relationships(parts: dict[str, str]) -> str:
    links = "".join(
        f'<Relationship Id="rId{number}" Type="{_RELATIONS}/{kind}" Target="{part}"/>'
        for number, (part, kind) in enumerate(parts.items(), 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{links}</Relationships>'


def _sheet(table: pd.DataFrame, strings: dict[str, int], is_active: bool) -> Iterator[str]:
    letters = [_letters(place) for place in range(table.shape[1])]
    extent = f"A1:{letters[-1]}{len(table) + 1}"
    yield (
        f'<worksheet {_MAIN}><dimension ref="{extent}"/><sheetViews>'
        f'<sheetView tabSelected="{is_active:d}" workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews><cols>'
    )
    for number, (name, column) in enumerate(table.items(), 1):
        yield f'<col min="{number}" max="{number}" width="{_width(str(name), column)}" customWidth="1"/>'
    yield '</cols><sheetData><row r="1">'
    for letter, name in zip(letters, table.columns, strict=True):
        yield f'<c r="{letter}1" s="2" t="s"><v>{strings.setdefault(str(name), len(strings))}</v></c>'
    yield "</row>"
    for start in range(0, len(table), _ROWS_AT_ONCE):
        rows = table.iloc[start : start + _ROWS_AT_ONCE]
        numbers = list(map(str, range(start + 2, start + len(rows) + 2)))
        columns = [
            [f'<c r="{letter}{number}{rest}' if rest else "" for number, rest in zip(numbers, cells, strict=True)]
            for letter, (_, column) in zip(letters, rows.items(), strict=True)
            if any(cells := _cells(column, strings))
        ]
        yield "".join(f'<row r="{number}">{"".join(row)}</row>' for number, *row in zip(numbers, *columns, strict=True))
    yield f'</sheetData><autoFilter ref="{extent}"/></worksheet>'


def _cells(column: pd.Series, strings: dict[str, int]) -> list[str]:
    """What follows each cell's address, or nothing for an empty one."""

    def content(value: object) -> str:
        if isinstance(value, bool):
            return f'" t="b"><v>{value:d}</v></c>'
        if isinstance(value, int | float) and abs(value) < np.inf:
            return f'"><v>{value!r}</v></c>'
        return f'" s="1" t="s"><v>{strings.setdefault(str(value), len(strings))}</v></c>'

    codes, values = column.factorize()
    return np.array([*map(content, values.tolist()), ""], object)[codes].tolist()


def _width(name: str, column: pd.Series) -> int:
    longest = max((len(cell) for cell in column.head(200).tolist() if isinstance(cell, str)), default=10)
    return max(len(name) + 4, min(longest + 2, 60))


def _letters(place: int) -> str:
    return (_letters(place // 26 - 1) if place >= 26 else "") + chr(ord("A") + place % 26)
