"""Reading small files in tests."""

import io

import krindex
import xlsxwriter
from krindex.data.store.dataset import Dataset


def sound(piece):
    if piece.problems:
        raise krindex.DataError(*piece.problems)
    return piece.frame


def rows(data, table, *columns, **options):
    return sound(Dataset(data, **options).table(table, columns)).select(columns).rows()


def values(data, series, **options):
    """A series' values, in order of date."""
    return sound(Dataset(data, **options).series([series])).drop_nulls().sort("date")["value"].to_list()


def codes(dataset):
    return [finding.code for finding in dataset.notices]


def refusal(read, *args, **options):
    """The code and the text of the first problem for which `read` refuses."""
    try:
        found = read(*args, **options)
    except krindex.KrindexError as error:
        return error.problems[0].code, str(error)
    raise AssertionError(f"it was read, as {found}")


def xlsx(content, merges=(), options=None, hidden=()):
    """A workbook of one sheet. A cell is a value, or a value and its format. `hidden` names more sheets."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True, **(options or {})}) as book:
        sheet = book.add_worksheet("Sheet1")
        for merge in merges:
            sheet.merge_range(merge, "")
        for number, row in enumerate(content):
            for index, cell in enumerate(row):
                value, code = cell if isinstance(cell, tuple) else (cell, None)
                if value is not None:
                    sheet.write(number, index, value, book.add_format({"num_format": code}) if code else None)
        for name in hidden:
            book.add_worksheet(name).hide()
    return buffer.getvalue()
