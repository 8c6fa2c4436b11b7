"""The lines of a file's account, as `check --data` prints them."""

from krindex.messages import Phrase

READ_AS = Phrase("file {file} is {table}: {read:,} of {rows:,} rows read")
NOT_READ = Phrase("file {file} was not read: {reason}")
OF_DAY = Phrase("{table} of {date}")
SET_ASIDE = Phrase("set aside: {rows}")
ROWS_ASIDE = Phrase("{count:,} {reason} (row {rows})")
NO_HEADER = Phrase("column {number}")
COLUMN_READ = Phrase("`{header}` is {meaning}")
COLUMN_IN_UNIT = Phrase("`{header}` is {meaning}, in {unit} by {source}")
COLUMN_NOT_NEEDED = Phrase("`{header}` is {meaning}, which is not needed")
COLUMN_UNUSED = Phrase("`{header}` is not used")

BY_HEADER = Phrase("its header")
BY_UNIT_ROW = Phrase("the row of units")
BY_UNIT_COLUMN = Phrase("the column of units")
BY_TITLE = Phrase("a title or note")
BY_CELLS = Phrase("its cells")
UNIT_SOURCES = {
    "header": BY_HEADER,
    "unit_row": BY_UNIT_ROW,
    "unit_column": BY_UNIT_COLUMN,
    "title": BY_TITLE,
    "cells": BY_CELLS,
}

TITLE = Phrase("title")
HEADER = Phrase("header")
EMPTY = Phrase("empty")
NOTE = Phrase("note")
TOTAL = Phrase("total")
RULE = Phrase("ruled line")
OTHER_SERIES = Phrase("of other series")
UNREADABLE = Phrase("unreadable")
NOT_NEEDED = Phrase("not needed")
ASIDES = {
    "title": TITLE,
    "header": HEADER,
    "empty": EMPTY,
    "note": NOTE,
    "total": TOTAL,
    "rule": RULE,
    "other_series": OTHER_SERIES,
    "unreadable": UNREADABLE,
    "not_needed": NOT_NEEDED,
}
