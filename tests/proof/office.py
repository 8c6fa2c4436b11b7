"""Recalculate workbooks in LibreOffice, and set what it finds against the values that were saved."""

import datetime as dt
import math
import shutil
import subprocess

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

needs_office = pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice (soffice) is not installed")

TOLERANCE = 1e-11
# Without this, LibreOffice keeps the values that a workbook was saved with.
ALWAYS_RECALCULATE = """<?xml version="1.0" encoding="UTF-8"?>
<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Office.Calc/Formula/Load">
<prop oor:name="OOXMLRecalcMode" oor:op="fuse"><value>0</value></prop></item>
</oor:items>"""


def recalculate(paths, folder):
    """The path of each workbook's recalculated copy. One process does them all."""
    settings = folder / "profile/user/registrymodifications.xcu"
    settings.parent.mkdir(parents=True, exist_ok=True)
    settings.write_text(ALWAYS_RECALCULATE)
    profile, out = f"-env:UserInstallation={(folder / 'profile').as_uri()}", folder / "recalculated"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", out, *paths]
    subprocess.run(command, check=True, capture_output=True, timeout=600)
    return [out / path.name for path in paths]


def named(path):
    """The value under each defined name. An error is None."""
    book = openpyxl.load_workbook(path, data_only=True, read_only=True)
    places = {name: int(defined.value.rpartition("$")[2]) for name, defined in book.defined_names.items()}
    cells = [row[2] for row in book.worksheets[0].iter_rows(max_row=max(places.values()), max_col=3)]
    book.close()
    return {name: None if cells[row - 1].data_type == "e" else cells[row - 1].value for name, row in places.items()}


def cells(path):
    """Every value, by its sheet, row and column."""
    with CalamineWorkbook.from_path(path) as book:
        sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
    return {
        (name, row, column): value
        for name, rows in sheets.items()
        for row, values in enumerate(rows, 1)
        for column, value in enumerate(values, 1)
        if value != ""
    }


def is_close(found, expected, least=1e-3):
    """Relative, but for a number under `least`, such as a day's return, which is a difference of larger ones."""
    if isinstance(found, int | float) and isinstance(expected, int | float):
        return math.isclose(found, expected, rel_tol=TOLERANCE, abs_tol=TOLERANCE * least)
    return found == expected


def differences(path, copy):
    """The cells whose saved value is not what their formula gives."""
    saved, recalculated = cells(path), cells(copy)
    return [
        (path.name, place, saved.get(place), recalculated.get(place))
        for place in sorted(saved.keys() | recalculated.keys())
        if not is_close(recalculated.get(place), saved.get(place), least=1)
    ]


def as_read(value):
    """An engine's value as openpyxl reads it from a cell."""
    return dt.datetime.combine(value, dt.time()) if isinstance(value, dt.date) else value
