"""Workbooks as Excel and Hancom Cell save them.

calamine reads the values and the merged cells. It does not tell a cell's format, an error or a formula, so each sheet's
XML is searched for just those cells, which are then written over calamine's.
"""

import html
import io
import posixpath
import re
import zipfile
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, NamedTuple
from xml.etree import ElementTree

import polars as pl
from python_calamine import CalamineWorkbook

from krindex.data.files import number_formats
from krindex.data.files.number_formats import DATE, PERCENT, PLAIN, NumberFormat
from krindex.data.files.records import local_name
from krindex.data.files.sheets import Grid, Merge, put_cell
from krindex.data.files.workbooks import check_size, labelled
from krindex.data.text import cells
from krindex.errors import DataError
from krindex.words import reading as words

MAX_UNPACKED_BYTES = 500_000_000
# Formats that a workbook names by number alone. The dates are the Korean ones, which calamine takes for numbers.
_BUILT_IN_FORMATS = {9: PERCENT, 10: PERCENT} | dict.fromkeys((*range(27, 37), *range(50, 59)), DATE)
_CELL_OR_ROW = re.compile(rb"<(c|row)(?=[\s/>])([^>]*)>")
_REFERENCE = re.compile(rb'\sr="([A-Z]*)(\d+)"')
_FORMULA = re.compile(rb"<f(?:\s[^>]*)?(?:/>|>[^<]*</f>)\s*(?:<v[^>/]*>([^<]+)</v>)?")
_CELL_PARTS = ("letters", "row", "attributes", "value")


class _Change(NamedTuple):
    """Texts for some cells of one column, counted from 0."""

    column: int
    rows: list[int]
    texts: list[str]


@dataclass(frozen=True)
class _Book:
    label: str
    archive: zipfile.ZipFile
    sheets: Mapping[str, str | None]  # each worksheet's file in the archive; None if it is hidden
    formats: Mapping[str, NumberFormat]  # by style, those that add to a number's meaning
    from_1904: bool
    calculated: bool  # False if the program that wrote it left the formulas for Excel to work out


def _named(root: ElementTree.Element, name: str) -> list[ElementTree.Element]:
    return [element for element in root.iter() if local_name(element.tag) == name]


def _style_formats(styles: ElementTree.Element) -> dict[str, NumberFormat]:
    known = dict(_BUILT_IN_FORMATS)
    for listed in _named(styles, "numFmts"):
        for found in _named(listed, "numFmt"):
            known[int(found.attrib["numFmtId"])] = number_formats.parse_format(found.get("formatCode", ""))
    # Hancom Cell wraps some styles in a choice between two forms of the same one.
    cell_styles = [_named(style, "xf")[0] for listed in _named(styles, "cellXfs") for style in listed]
    formats = (known.get(int(style.get("numFmtId", 0)), PLAIN) for style in cell_styles)
    return {str(number): shown for number, shown in enumerate(formats) if shown != PLAIN}


def _open(archive: zipfile.ZipFile, label: str) -> _Book:
    members = {name.replace("\\", "/").lower(): name for name in archive.namelist()}

    def member(target: str) -> str:
        return members[posixpath.normpath(posixpath.join("/xl", target)).lstrip("/").lower()]

    def document(target: str) -> ElementTree.Element:
        return ElementTree.fromstring(archive.read(member(target)))

    def is_set(element: str, attribute: str) -> bool:
        return any(found.get(attribute) in ("1", "true") for found in _named(workbook, element))

    if "xl/workbook.xml" not in members:
        raise DataError(words.NOT_A_WORKBOOK(file=label))
    workbook, links = document("workbook.xml"), document("_rels/workbook.xml.rels")
    targets = {link.get("Id"): link.attrib["Target"] for link in links if link.attrib["Type"].endswith("/worksheet")}
    sheets: dict[str, str | None] = {}
    for sheet in _named(workbook, "sheet"):
        link = next(value for name, value in sheet.items() if local_name(name) == "id")
        if link in targets:
            sheets[sheet.attrib["name"]] = member(targets[link]) if sheet.get("state", "visible") == "visible" else None
    formats = _style_formats(document("styles.xml")) if "xl/styles.xml" in members else {}
    return _Book(
        label, archive, sheets, formats, is_set("workbookPr", "date1904"), not is_set("calcPr", "fullCalcOnLoad")
    )


def _column_index(letters: bytes) -> int:
    index = 0
    for letter in letters:
        index = index * 26 + letter - ord("A") + 1
    return index - 1


def _column_letters(index: int) -> bytes:
    before, last = divmod(index, 26)
    return (_column_letters(before - 1) if before else b"") + bytes([ord("A") + last])


def _regular(xml: bytes) -> bytes:
    """A sheet's XML in the form that Excel writes: no prefix, double quotes, and each cell's place first."""
    if prefix := re.search(rb"<(\w+:)worksheet\s", xml[:4096]):
        xml = xml.replace(b"<" + prefix[1], b"<").replace(b"</" + prefix[1], b"</")
    if b" r='" in xml[: xml.find(b"</row>")]:
        xml = re.sub(rb"(\s\w+)='([^'<\"]*)'", rb'\1="\2"', xml)
    if b"<c>" not in xml and xml.count(b"<c ") == xml.count(b'<c r="'):
        return xml
    row, column = 0, -1

    def placed(tag: re.Match[bytes]) -> bytes:
        nonlocal row, column
        given = _REFERENCE.search(tag[2])
        if tag[1] == b"row":
            row, column = int(given[2]) if given else row + 1, -1
            return tag[0]
        row, column = (int(given[2]), _column_index(given[1])) if given else (row, column + 1)
        return b'<c r="%s%d"%s>' % (_column_letters(column), row, _REFERENCE.sub(b"", tag[2]))

    return _CELL_OR_ROW.sub(placed, xml)


def _cell_around(xml: bytes, position: int) -> re.Match[bytes]:
    """The opening tag of the cell in which `position` lies: its letters, its row and its other attributes."""
    tag = re.compile(rb'<c r="([A-Z]+)(\d+)"([^>]*)>').match(xml, xml.rindex(b"<c ", 0, position))
    if not tag:
        raise ValueError(position)
    return tag


def _check_extent(xml: bytes, label: str) -> None:
    """calamine makes room for every cell up to the farthest value, so a stray one must be caught before it does."""
    last_value = max(xml.rfind(b"</v>"), xml.rfind(b"</is>"))
    rows = int(_cell_around(xml, last_value)[2]) if last_value >= 0 else 0
    wide = set(re.findall(rb'<c r="([A-Z]{2,})\d+"[^>]*(?<!/)>', xml))
    check_size(rows * (max(map(_column_index, wide), default=0) + 1), label)


def _uncalculated(xml: bytes, book: _Book) -> list[_Change]:
    """A formula that nothing has worked out has no result, or, in a workbook marked so, a 0 that holds its place."""
    changes = []
    for formula in _FORMULA.finditer(xml, max(xml.find(b"<sheetData"), 0), xml.rfind(b"</sheetData>")):
        if formula[1] is None or (formula[1] == b"0" and not book.calculated):
            letters, row, attributes = _cell_around(xml, formula.start()).groups()
            if formula[1] or b't="str"' not in attributes:  # an empty text is a result
                text = cells.UNCALCULATED + (letters + row).decode()
                changes.append(_Change(_column_index(letters), [int(row) - 1], [text]))
    return changes


def _cell_pattern(attributes: str) -> str:
    """A cell that has a value, with a group for each of `_CELL_PARTS`."""
    space, formula = r"[ \t\r\n]*", "<f[^>]*/>|<f[^>]*>[^<]*</f>"
    return f'<c r="([A-Z]+)([0-9]+)"({attributes})>{space}(?:{formula})?{space}<v[^>]*>([^<]+)'


def _marked_text(value: str, kind: str, shown: NumberFormat, from_1904: bool) -> str:
    if kind == "e":
        return html.unescape(value)
    if kind == "b":
        return "true" if value in ("1", "true") else "false"
    if shown.date:
        return number_formats.serial_text(float(value), from_1904)
    return number_formats.number_text(float(value), shown)


def _changes(xml: bytes, book: _Book) -> list[_Change]:
    """The cells whose text is not their bare value: formatted numbers, errors, and TRUE and FALSE."""

    marks = "|".join([*(f's="{style}"' for style in book.formats), 't="[be]"'])
    tags = pl.Series([xml.decode()]).str.extract_all(_cell_pattern(rf"[^>]* (?:{marks})[^>]*")).explode().drop_nulls()
    found = tags.str.extract_groups(_cell_pattern("[^>]*")).struct.rename_fields(_CELL_PARTS).struct.unnest()
    found = found.filter(~pl.col("attributes").str.ends_with("/")).with_columns(
        style=pl.col("attributes").str.extract(r' s="(\d+)"'),
        type=pl.col("attributes").str.extract(r' t="(\w+)"').fill_null("n"),
        row=pl.col("row").cast(pl.Int64) - 1,
    )
    changes = []
    for (letters, style, kind), alike in found.filter(pl.col("type").is_in(["n", "b", "e"])).group_by(
        "letters", "style", "type"
    ):
        shown = book.formats.get(style, PLAIN)
        texts = {value: _marked_text(value, kind, shown, book.from_1904) for value in alike["value"].unique()}
        written = list(map(texts.__getitem__, alike["value"].to_list()))
        changes.append(_Change(_column_index(letters.encode()), alike["row"].to_list(), written))
    return changes


class _Texts(dict[Any, str]):
    """Each distinct value's text, worked out once. TRUE equals 1 as a key, so it is among the `_changes`."""

    def __missing__(self, value: Any) -> str:
        text = self[value] = number_formats.value_text(int(value) if isinstance(value, bool) else value)
        return text


def _grid(book: _Book, values: CalamineWorkbook, name: str) -> Grid:
    if (member := book.sheets[name]) is None:
        return Grid(book.label, [], name, hidden=True)
    xml = _regular(book.archive.read(member))
    _check_extent(xml, book.label)
    with ThreadPoolExecutor(1) as thread:  # calamine lets go of the interpreter while it reads
        reading = thread.submit(values.get_sheet_by_name, name)
        changes = _changes(xml, book) + _uncalculated(xml, book)
        sheet = reading.result()
    check_size(sheet.total_height * sheet.total_width, book.label)
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    text_of = _Texts().__getitem__
    for row in rows:
        row[:] = map(text_of, row)
    for column, numbers, texts in changes:
        for number, text in zip(numbers, texts, strict=True):
            put_cell(rows, number, column, text)
    merges = [Merge(*first, *last) for first, last in sheet.merged_cell_ranges or ()]
    return Grid(book.label, rows, name, merges=merges)


def read_xlsx(raw: bytes, label: str) -> list[Grid]:
    if not zipfile.is_zipfile(io.BytesIO(raw)):  # an archive lists its files at its very end
        raise DataError(words.CUT_SHORT(file=label))
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise DataError(words.UNPACKS_TOO_FAR(file=label, limit=MAX_UNPACKED_BYTES))
        book, values = _open(archive, label), CalamineWorkbook.from_filelike(io.BytesIO(raw))
        return labelled([_grid(book, values, name) for name in book.sheets], label)
