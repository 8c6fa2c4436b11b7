"""Find a workbook's cells as an analyst would, by their headings, and type into them."""

import openpyxl

HEADINGS = 3
ANY_SHEET = None


def prove(result, date, path):
    result.workbook(date, path)
    return path


def line(book, name, date=None, sheet="Inputs"):
    """The value cell of the one line with that name and date."""
    rows = book[sheet].iter_rows(min_row=HEADINGS + 1)
    (found,) = (row[2] for row in rows if row[0].value == name and (date is None or str(row[1].value)[:10] == date))
    return found


def cell(book, sheet, heading, row):
    """In a sheet of rows: the one cell of the day with no formula, under a heading and beside an id or an issuer."""
    found = []
    for page in book if sheet is ANY_SHEET else [book[sheet]]:
        titles, *rows = page.iter_rows(min_row=HEADINGS)
        columns = [place for place, title in enumerate(titles) if title.value == heading]
        wanted = [cells for cells in rows if row in [one.value for one in cells]]
        found += [(cells[0].value, cells[place]) for cells in wanted for place in columns if cells[place].has_style]
    latest = max(date for date, _ in found)
    (only,) = (one for date, one in found if date == latest and one.data_type != "f")
    return only


def typed_into(path, edits, target):
    """Each edit is a cell, as the arguments of `line` or `cell`, and then its new value."""
    book = openpyxl.load_workbook(path)
    for *where, value in edits:
        found = cell(book, *where) if len(where) == 3 else line(book, *where)
        assert found.data_type != "f", f"{where} is no input"
        found.value = value
    book.save(target)
    return target
