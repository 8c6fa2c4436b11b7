"""Write a book as xlsx. Text is always written as text, and every formula with its value."""

import io
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import xlsxwriter
from xlsxwriter.utility import xl_rowcol_to_cell

from krindex.errors import display_width
from krindex.output.proof import styles
from krindex.output.proof.names import sheet_names
from krindex.output.proof.sheets import (
    FIRST_GRID_ROW,
    FIRST_ROW,
    VALUE_COLUMN,
    Book,
    Content,
    Grid,
    Heading,
    Listing,
    Role,
    Sheet,
)
from krindex.output.proof.terms import MISSING, fits_excel
from krindex.words import proof as words

_MARK = re.compile("\x01([0-9]+)\x02")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_DEEPEST_INDENT, _MOST_LINES, _LINE_HEIGHT = 10, 20, 15
_DATE = Heading("", "date")
_A4, _COLUMNS_A_PAGE = 9, 14


@dataclass(frozen=True)
class Published:
    """An output at the top of the first sheet: its live cell, and the same as it is published."""

    heading: Heading
    defined_name: str
    value: Content
    rounded: Content | None
    rounded_format: str
    note: str


@dataclass(frozen=True)
class Cover:
    """`notice` says that the data is simulated."""

    title: str
    notice: str
    outputs: Sequence[Published]
    remarks: Sequence[str]


class _Worksheet(xlsxwriter.worksheet.Worksheet):  # type: ignore[misc]
    def _prepare_formula(self, formula: str, expand_future_functions: bool = False) -> str:
        """xlsxwriter searches each formula for functions newer than Excel 2007. These have none, and that is slow."""
        return formula


def as_xlsx(book: Book, cover: Cover) -> bytes:
    buffer = io.BytesIO()
    writer = _Writer(xlsxwriter.Workbook(buffer, {"in_memory": True}), book, cover)
    for sheet in book.sheets:
        writer.write(sheet)
    writer.workbook.close()
    return buffer.getvalue()


class _Writer:
    def __init__(self, workbook: Any, book: Book, cover: Cover) -> None:
        self.workbook, self.book, self.cover = workbook, book, cover
        titles = sheet_names(sheet.title for sheet in book.sheets)
        self.names = {sheet.number: name for sheet, name in zip(book.sheets, titles, strict=True)}
        self._formats: dict[tuple[tuple[str, Any], ...], Any] = {}
        self.sheet: Sheet = book.day
        self.page: Any = None

    def format(self, **properties: Any) -> Any:
        key = tuple(sorted(properties.items()))
        if key not in self._formats:
            self._formats[key] = self.workbook.add_format(properties)
        return self._formats[key]

    def write(self, sheet: Sheet) -> None:
        self.sheet, self.page = sheet, self.workbook.add_worksheet(self.names[sheet.number], _Worksheet)
        self.page.set_landscape()
        self.page.set_paper(_A4)
        self.page.set_footer("&C&A  &P / &N")
        self.text(0, 0, self.cover.title, self.format(bold=True, font_size=13))
        if self.cover.notice:
            self.text(1, 0, self.cover.notice, self.format(bold=True, font_color=styles.RED))
            self.page.set_header(f"&C{self.cover.notice}")
            self.page.set_tab_color(styles.RED)
        if isinstance(sheet, Grid):
            self._grid(sheet)
        elif isinstance(sheet, Listing):
            self._listing(sheet)

    # Cells

    def text(self, row: int, column: int, text: str, format: Any = None) -> None:
        text = str.__str__(text)
        if text.startswith("<r>") and text.endswith("</r>"):  # xlsxwriter would take it for its own markup
            self.page.write_rich_string(row, column, text[0], text[1], text[2:], *([format] if format else []))
        else:
            self.page.write_string(row, column, text, format)

    def _as_written(self, content: Content) -> Content:
        """Formulas with their sheets' names. Only then is it known whether Excel takes them, or just their values."""
        if content.formulas is None:
            return content
        text = "\n".join(content.formulas).replace(self.sheet.mark, "")
        formulas = _MARK.sub(lambda mark: f"'{self.names[int(mark[1])]}'!", text).split("\n")
        if all(map(fits_excel, formulas)):
            return replace(content, formulas=formulas)
        notes = [words.NO_FORMULA_IN_EXCEL()] * len(formulas)
        return Content(Role.VALUE, content.values, notes=notes, stands_for_formulas=True)

    def cells(self, rows: Sequence[int], column: int, heading: Heading, content: Content, **look: Any) -> None:
        look = {"num_format": styles.number_format(heading, content.role, content.values), **look}
        format, page = self.format(**styles.BY_ROLE[content.role], **look), self.page
        values = styles.in_excel(content.values, heading.type)
        if content.formulas is not None:
            for row, formula, value in zip(rows, content.formulas, values, strict=True):
                page.write_formula(row, column, formula, format, _saved(value))
            return
        for row, value in zip(rows, values, strict=True):
            if value is None and content.stands_for_formulas:
                page.write_formula(row, column, MISSING, format, _saved(value))
            elif value is None:
                page.write_blank(row, column, None, format)
            elif isinstance(value, str):
                self.text(row, column, value, format)
            elif isinstance(value, bool):
                page.write_boolean(row, column, value, format)
            else:
                page.write_number(row, column, value, format)

    # Sheets

    def _headings(self, row: int, titles: Sequence[str]) -> None:
        for column, title in enumerate(titles):
            side = "right" if column == VALUE_COLUMN else "left"
            self.text(row, column, title, self.format(**styles.HEADING, align=side, indent=int(column > VALUE_COLUMN)))

    def _listing(self, sheet: Listing) -> None:
        is_first = sheet is self.book.day
        titles = [words.NAME(), words.DATE(), words.VALUE(), *([words.FORMULA()] if is_first else []), words.SOURCE()]
        widths = (48, 12, 24, 76, 58) if is_first else (36, 11, 20, 80)
        for column, width in enumerate(widths):
            self.page.set_column(column, column, width)
        self._headings(FIRST_ROW - 1, titles)
        self.page.freeze_panes(FIRST_ROW, 0)
        self.page.repeat_rows(FIRST_ROW - 1)
        self.page.fit_to_pages(1, 0)
        if is_first:
            self._outputs()
        wrapped = {"text_wrap": True, "align": "left", "valign": "top"}
        for row, line in enumerate(sheet.lines, sheet.first_row):
            assert line.content is not None
            content = self._as_written(line.content)
            indent, note = min(line.depth, _DEEPEST_INDENT), next(_notes(content), "")
            self.text(row, 0, line.heading.title, self.format(indent=indent, bold=is_first and not indent, **wrapped))
            self.cells([row], 1, _DATE, Content(Role.LABEL, [line.date]), valign="top", align="left")
            self.cells([row], VALUE_COLUMN, line.heading, content, valign="top", align="right")
            formula = line.heading.formula if content.role is Role.FORMULA else ""
            if formula:
                self.text(row, VALUE_COLUMN + 1, formula, self.format(indent=1, **wrapped))
            texts = (
                (line.heading.title, widths[0] - 2 * indent),
                (formula, widths[VALUE_COLUMN + 1]),
                (note, widths[-1]),
            )
            if (height := max(math.ceil(display_width(text) / (width - 2)) for text, width in texts)) > 1:
                self.page.set_row(row, min(height, _MOST_LINES) * _LINE_HEIGHT)
            if note:
                self.text(row, len(titles) - 1, note, self.format(**styles.NOTE, indent=1, **wrapped))
        if is_first:
            self._legend(sheet.first_row + len(sheet.lines) + 1)

    def _outputs(self) -> None:
        row = FIRST_ROW
        for output in self.cover.outputs:
            self.text(row, 0, output.heading.title, self.format(bold=True))
            self.cells([row], VALUE_COLUMN, output.heading, self._as_written(output.value), bold=True, align="right")
            self.text(row, VALUE_COLUMN + 1, output.heading.formula, self.format(indent=1))
            self.text(row, VALUE_COLUMN + 2, output.note, self.format(**styles.NOTE, indent=1))
            cell = xl_rowcol_to_cell(row, VALUE_COLUMN, row_abs=True, col_abs=True)
            self.workbook.define_name(output.defined_name, f"='{self.names[self.sheet.number]}'!{cell}")
            row += 1
            if output.rounded:
                self.text(row, 0, words.AS_ROUNDED(), self.format(indent=1))
                rounded = self._as_written(output.rounded)
                self.cells([row], VALUE_COLUMN, output.heading, rounded, num_format=output.rounded_format)
                row += 1
        self._headings(row + 1, [words.WORKINGS(), "", "", "", ""])

    def _legend(self, row: int) -> None:
        self._headings(row, [words.HOW_TO_READ(), "", "", "", ""])
        keys = ((Role.INPUT, words.AN_INPUT(), words.INPUT_MEANS()), (Role.VALUE, words.A_VALUE(), words.VALUE_MEANS()))
        for place, (role, name, meaning) in enumerate(keys, row + 1):
            self.text(place, 0, name, self.format(**styles.BY_ROLE[role]))
            self.text(place, 1, meaning)
        for place, remark in enumerate(self.cover.remarks, row + len(keys) + 1):
            self.text(place, 0, remark)

    def _grid(self, sheet: Grid) -> None:
        self.page.freeze_panes(FIRST_GRID_ROW, sheet.labels)
        self.page.repeat_rows(FIRST_ROW - 1, FIRST_ROW)
        self.page.set_row(FIRST_ROW - 1, 32)
        self.page.set_row(FIRST_ROW, 48 if any(column.heading.formula for column in sheet.columns) else 4)
        sources: dict[str, dict[int, str]] = {}
        for column in sheet.columns:
            heading = column.heading
            self._column_heading(column.number, heading, _width(heading, column.parts[0][1]))
            for rows, marked in column.parts:
                content = self._as_written(marked)
                self.cells(rows, column.number, heading, content)
                if content.notes:
                    _add_notes(sources, content.origin, heading.title, dict(zip(rows, _notes(content), strict=True)))
        note_format = self.format(**styles.NOTE)
        for number, (title, notes) in enumerate(sources.items(), len(sheet.columns)):
            widest = max(map(display_width, list(notes.values())[:50]))
            self._column_heading(number, Heading(words.SOURCE_OF(name=title), "text"), min(max(widest, 14), 70) + 2)
            for row, note in notes.items():
                self.text(row, number, note, note_format)
        shown = sum(not column.heading.is_step for column in sheet.columns) + len(sources)
        self.page.fit_to_pages(math.ceil(shown / _COLUMNS_A_PAGE), 0)
        if sheet.labels:
            self.page.repeat_columns(0, sheet.labels - 1)

    def _column_heading(self, number: int, heading: Heading, width: float) -> None:
        side = "left" if heading.type in ("text", "rating", "period") else "right"
        self.page.set_column(number, number, width, None, {"level": 1, "hidden": True} if heading.is_step else {})
        self.text(FIRST_ROW - 1, number, heading.title, self.format(**styles.HEADING, align=side))
        below = {**styles.HEADING, **styles.NOTE, "bold": False, "font_size": 9, "valign": "top", "bottom": 1}
        self.text(FIRST_ROW, number, heading.formula, self.format(**below, align=side))


def _saved(value: Any) -> Any:
    if value is None:
        return "#N/A"
    return _NOT_IN_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", value) if isinstance(value, str) else value


def _notes(content: Content) -> Iterator[str]:
    """A value is marked in words too, for those who cannot see its colour."""
    if content.role is not Role.VALUE:
        return iter(content.notes or ())
    marked = {note: words.MARKED_AS_VALUE(reason=note) for note in set(content.notes or ())}
    return (marked[note] for note in content.notes or ())


def _add_notes(sources: dict[str, dict[int, str]], origin: str, title: str, notes: dict[int, str]) -> None:
    """Inputs from the same row of a file share a column for it."""
    shared = sources.get(origin, {})
    is_shared = origin and all(shared.get(row, note) == note for row, note in notes.items())
    sources.setdefault(origin if is_shared else title, {}).update(notes)


def _width(heading: Heading, content: Content) -> float:
    sample = [value for value in content.values[:200] if value is not None]
    if heading.type == "number":
        largest = max((abs(value) for value in sample if isinstance(value, float)), default=0.0)
        widest = len(f"{largest:,.0f}") + len(styles.number_format(heading, content.role, sample).partition(".")[2]) + 3
    else:
        widest = max((display_width(str(value)) for value in sample), default=0)
    titled = max(display_width(heading.title) / 2 + 3, min(display_width(heading.title), 14), len(heading.formula) / 4)
    return min(max(widest, titled, 9), 40) + 2
