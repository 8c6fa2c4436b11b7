"""What sites serve under the ending .xls: a web page, a page archive (MHTML), or Excel's XML Spreadsheet 2003."""

import email
import email.errors
import re
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

from krindex.data.files.number_formats import PERCENT, PLAIN, NumberFormat, number_text, parse_format
from krindex.data.files.records import local_name, read_xml_records
from krindex.data.files.sheets import Grid, Merge, Row
from krindex.data.files.workbooks import check_size, labelled
from krindex.data.text import cells
from krindex.errors import DataError
from krindex.text import decode
from krindex.words import reading as words

_WIDEST_SPAN = 1000
_SPREADSHEET = "{urn:schemas-microsoft-com:office:spreadsheet}"
# The XML parser's codes for a document that ends early: in an element, a tag, a character or a CDATA section.
_ENDS_EARLY = (3, 5, 6, 20)


class _HtmlTables(HTMLParser):
    """All of a page's tables as one grid, since sites often keep the title and the headers in tables of their own."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[Row] = []
        self.merges: list[Merge] = []
        self.captions = [""]
        self.open_tables = 0
        self._spanning: list[Merge] = []
        self._cell: int | None = None
        self._is_code = False

    def _open_cell(self, attributes: dict[str, str | None]) -> None:
        def span(name: str) -> int:
            value = (attributes.get(name) or "").strip()
            return max(int(value[:6]), 1) if value.isdecimal() else 1

        row, number = self.rows[-1], len(self.rows) - 1
        while any(merge.left <= len(row) <= merge.right for merge in self._spanning):
            row.append("")
        self._cell, width = len(row), min(span("colspan"), _WIDEST_SPAN)
        row += [""] * width
        if width > 1 or span("rowspan") > 1:
            self.merges.append(Merge(number, self._cell, number + span("rowspan") - 1, len(row) - 1))
            self._spanning.append(self.merges[-1])

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._is_code = tag in ("script", "style")
        if tag == "table":
            self.open_tables += 1
            self._spanning = []
        elif tag == "tr":
            self._spanning = [merge for merge in self._spanning if merge.bottom >= len(self.rows)]
            self.rows.append([])
            self._cell = None
        elif tag in ("td", "th") and self.rows:
            self._open_cell(dict(attrs))
        elif self._cell is not None and tag == "br":
            self.handle_data("\n")
        if tag in ("p", "div", "br", "caption", "table", "li", "h1", "h2", "h3", "h4") and self.captions[-1]:
            self.captions.append("")

    def handle_endtag(self, tag: str) -> None:
        self._is_code = False
        if tag == "table":
            self.open_tables -= 1
        if tag in ("td", "th", "tr", "table"):
            self._cell = None

    def handle_data(self, data: str) -> None:
        if self._is_code:
            return
        if self._cell is None:
            self.captions[-1] += data
        else:
            self.rows[-1][self._cell] += data


def read_html(text: str, label: str) -> Grid:
    page = _HtmlTables()
    try:
        page.feed(text)
        page.close()
    except AssertionError as error:  # as the parser reports a malformed declaration
        raise DataError(words.BROKEN_MARKUP(file=label, reason=str(error))) from None
    if page.open_tables > 0 and not re.search(r"</(body|html|tbody)>", text[-1000:], re.IGNORECASE):
        raise DataError(words.CUT_SHORT(file=label))
    check_size(sum(map(len, page.rows)), label)
    captions = [" ".join(caption.split()) for caption in page.captions if caption.strip()]
    return Grid(label, page.rows, merges=page.merges, captions=captions)


def read_mhtml(raw: bytes, label: str) -> list[Grid]:
    archive = email.message_from_bytes(raw.removeprefix(b"\xef\xbb\xbf").lstrip())
    if any(isinstance(defect, email.errors.CloseBoundaryNotFoundDefect) for defect in archive.defects):
        raise DataError(words.CUT_SHORT(file=label))
    grids: list[Grid] = []
    for part in archive.walk():
        content = part.get_payload(decode=True)
        if part.get_content_type() == "text/html" and isinstance(content, bytes):
            name = re.sub(r".*[/\\]|\.html?$", "", str(part.get("Content-Location", ""))) or str(len(grids) + 1)
            grids.append(replace(read_html(decode(content), label), name=name))
    return labelled(grids, label)


def _attribute(element: ElementTree.Element, name: str, default: str = "") -> str:
    return element.get(_SPREADSHEET + name, element.get(name, default))


def _style_formats(root: ElementTree.Element) -> dict[str, NumberFormat]:
    formats: dict[str, NumberFormat] = {}
    for style in root.iter(f"{_SPREADSHEET}Style"):
        shown = formats.get(_attribute(style, "Parent"), PLAIN)
        for found in style.findall(f"{_SPREADSHEET}NumberFormat"):
            code = _attribute(found, "Format")
            shown = PERCENT if code == "Percent" else parse_format(code)
        formats[_attribute(style, "ID")] = shown
    return formats


def _cell_text(data: ElementTree.Element, shown: NumberFormat) -> str:
    text, kind = "".join(data.itertext()), _attribute(data, "Type")
    if kind == "Number" and re.fullmatch(r"\s*-?[\d.]*\d([eE][-+]?\d+)?\s*", text):
        return number_text(float(text), shown)
    if kind == "DateTime":  # a time of day alone is dated to the day before the calendar starts
        return re.sub(r"^1899-12-3[01]T|T00:00:00(\.0+)?$", "", text)
    return text


def _worksheet(sheet: ElementTree.Element, formats: dict[str, NumberFormat], label: str) -> Grid:
    name = _attribute(sheet, "Name")
    if any(local_name(option.tag) == "Visible" and "Hidden" in (option.text or "") for option in sheet.iter()):
        return Grid(label, [], name, hidden=True)
    column_styles: dict[int, str] = {}
    for column in sheet.iter(f"{_SPREADSHEET}Column"):
        first = int(_attribute(column, "Index", str(max(column_styles, default=-1) + 2))) - 1
        span = min(int(_attribute(column, "Span", "0")), _WIDEST_SPAN)
        column_styles |= dict.fromkeys(range(first, first + span + 1), _attribute(column, "StyleID"))
    rows: list[Row] = []
    merges, size = [], 0
    for line in sheet.iter(f"{_SPREADSHEET}Row"):
        number = max(int(_attribute(line, "Index", "0")) - 1, len(rows))
        check_size(number, label)
        rows += [[] for _ in range(len(rows), number + 1)]
        row = rows[number]
        for cell in line.findall(f"{_SPREADSHEET}Cell"):
            left = max(int(_attribute(cell, "Index", "0")) - 1, len(row))
            across, down = int(_attribute(cell, "MergeAcross", "0")), int(_attribute(cell, "MergeDown", "0"))
            size += left + across + 1 - len(row)
            check_size(size, label)
            row += [""] * (left + across + 1 - len(row))
            if (data := cell.find(f"{_SPREADSHEET}Data")) is not None:
                style = _attribute(cell, "StyleID") or _attribute(line, "StyleID") or column_styles.get(left, "")
                row[left] = _cell_text(data, formats.get(style, PLAIN))
            elif _attribute(cell, "Formula"):
                row[left] = f"{cells.UNCALCULATED}R{number + 1}C{left + 1}"
            if across or down:
                merges.append(Merge(number, left, number + down, left + across))
    return Grid(label, rows, name, merges=merges)


def read_xml(text: str, label: str) -> list[Grid]:
    if "<!ENTITY" in text:
        raise DataError(words.BROKEN_MARKUP(file=label, reason=words.DEFINES_ENTITIES()))
    try:
        root = ElementTree.fromstring(text.strip())
        if root.tag != f"{_SPREADSHEET}Workbook":
            return read_xml_records(root, text, label)
        formats = _style_formats(root)
        return labelled([_worksheet(sheet, formats, label) for sheet in root.iter(f"{_SPREADSHEET}Worksheet")], label)
    except (ElementTree.ParseError, ValueError, IndexError) as error:
        if getattr(error, "code", None) in _ENDS_EARLY:
            raise DataError(words.CUT_SHORT(file=label)) from None
        raise DataError(words.BROKEN_MARKUP(file=label, reason=str(error))) from None
