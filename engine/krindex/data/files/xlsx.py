"""Workbooks as Excel and Hancom Cell save them.

calamine reads the values and the merged cells. It does not tell a cell's format, an error or a formula, so each sheet's
XML is searched for just those cells, which are then written over calamine's.
"""

import html
import io
import posixpath
import re
import zipfile
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook

from krindex.data.files import number_formats
from krindex.data.files.number_formats import DATE, PERCENT, PLAIN, NumberFormat
from krindex.data.files.records import local_name
from krindex.data.files.sheets import Grid, Merge, Row, put_cell
from krindex.data.files.workbooks import check_size, labelled
from krindex.data.text import cells
from krindex.errors import DataError
from krindex.words import reading as words

MAX_UNPACKED_BYTES = 500_000_000
# Formats that a workbook names by number alone. The dates are the Korean ones, which calamine takes for numbers.
_BUILT_IN_FORMATS = {9: PERCENT, 10: PERCENT} | dict.fromkeys((*range(27, 37), *range(50, 59)), DATE)
_CELL_OR_ROW = re.compile(rb"<(c|row)(?=[\s/>])([^>]*)>")
_REFERENCE = re.compile(rb'\sr="([A-Z]*)(\d+)"')
_PLACE_NOT_FIRST = re.compile(rb'<c(?:>|\s(?!r="))')
_FORMULA = re.compile(rb"<f(?:\s[^>]*)?(?:/>|>[^<]*</f>)\s*(?:<v[^>/]*>([^<]+)</v>)?")
Changes = list[tuple[bytes, bytes, str]]  # a cell's column letters, its row number and its text


@dataclass(frozen=True)
class _Book:
    label: str
    archive: zipfile.ZipFile
    sheets: Mapping[str, str | None]  # each worksheet's file in the archive; None if it is hidden
    formats: Mapping[bytes, NumberFormat]  # by style, those that add to a number's meaning
    from_1904: bool
    calculated: bool  # False if the program that wrote it left the formulas for Excel to work out


def _named(root: ElementTree.Element, name: str) -> list[ElementTree.Element]:
    return [element for element in root.iter() if local_name(element.tag) == name]


def _style_formats(styles: ElementTree.Element) -> dict[bytes, NumberFormat]:
    known = dict(_BUILT_IN_FORMATS)
    for listed in _named(styles, "numFmts"):
        for found in _named(listed, "numFmt"):
            known[int(found.attrib["numFmtId"])] = number_formats.parse_format(found.get("formatCode", ""))
    # Hancom Cell wraps some styles in a choice between two forms of the same one.
    cell_styles = [_named(style, "xf")[0] for listed in _named(styles, "cellXfs") for style in listed]
    formats = (known.get(int(style.get("numFmtId", 0)), PLAIN) for style in cell_styles)
    return {b"%d" % number: shown for number, shown in enumerate(formats) if shown != PLAIN}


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
    if prefix := re.search(rb"<(\w+:)sheetData", xml):
        xml = xml.replace(b"<" + prefix[1], b"<").replace(b"</" + prefix[1], b"</")
    if b"='" in xml:
        xml = re.sub(rb"(\s\w+)='([^'<\"]*)'", rb'\1="\2"', xml)
    if not _PLACE_NOT_FIRST.search(xml):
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


def _uncalculated(xml: bytes, book: _Book) -> Changes:
    """A formula that nothing has worked out has no result, or, in a workbook marked so, a 0 that holds its place."""
    changes: Changes = []
    for formula in _FORMULA.finditer(xml, max(xml.find(b"<sheetData"), 0), xml.rfind(b"</sheetData>")):
        if formula[1] is None or (formula[1] == b"0" and not book.calculated):
            letters, row, attributes = _cell_around(xml, formula.start()).groups()
            if formula[1] or b't="str"' not in attributes:  # an empty text is a result
                changes.append((letters, row, cells.UNCALCULATED + (letters + row).decode()))
    return changes


def _changes(xml: bytes, book: _Book) -> Changes:
    """The cells whose text is not their bare value."""

    def cells_with(attribute: bytes) -> Iterator[tuple[bytes, ...]]:
        value = rb"\s*(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?\s*<v[^>]*>([^<]+)"
        pattern = rb'<c r="([A-Z]+)(\d+)"([^>]*? %s[^>]*)(?<!/)>%s' % (attribute, value)
        return (found.groups() for found in re.finditer(pattern, xml))

    changes: Changes = []
    if styles := [style for style in book.formats if b' s="%s"' % style in xml]:
        for letters, row, attributes, style, value in cells_with(b's="(%s)"' % b"|".join(styles)):
            if b' t="' not in attributes or b' t="n"' in attributes:
                shown, number = book.formats[style], float(value)
                text = number_formats.serial_text(number, book.from_1904) if shown.date else None
                changes.append((letters, row, text or number_formats.number_text(number, shown)))
    if b' t="e"' in xml:
        changes += [(letters, row, html.unescape(value.decode())) for letters, row, _, value in cells_with(b't="e"')]
    return changes


def _texts(values: list[list[object]]) -> list[Row]:
    text = number_formats.value_text
    return [[cell if type(cell) is str else text(cell) for cell in row] for row in values]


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
    rows = _texts(sheet.to_python(skip_empty_area=False))  # type: ignore[arg-type]
    columns = {letters: _column_index(letters) for letters in {letters for letters, _, _ in changes}}
    for letters, number, text in changes:
        put_cell(rows, int(number) - 1, columns[letters], text)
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
