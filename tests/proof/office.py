"""Recalculate workbooks in LibreOffice, and set what it finds against the values that were saved."""

import math
import shutil
import subprocess

import openpyxl
import pytest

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


def values(path):
    """Each sheet's rows. An error is None."""
    book = openpyxl.load_workbook(path, data_only=True, read_only=True)
    found = {
        sheet.title: {
            cell.coordinate: None if cell.data_type == "e" else cell.value
            for row in sheet.iter_rows()
            for cell in row
            if cell.data_type == "e" or cell.value not in (None, "")
        }
        for sheet in book
    }
    names = {name: next(iter(defined.destinations)) for name, defined in book.defined_names.items()}
    book.close()
    return found, {name: found[sheet][cell.replace("$", "")] for name, (sheet, cell) in names.items()}


def is_close(found, expected, least=1e-3):
    """Relative, but for a number under `least`, such as a day's return, which is a difference of larger ones."""
    if isinstance(found, int | float) and isinstance(expected, int | float):
        return math.isclose(found, expected, rel_tol=TOLERANCE, abs_tol=TOLERANCE * least)
    return found == expected


def differences(saved, recalculated):
    """The cells whose saved value is not what their formula gives."""
    return [
        (sheet, address, cells.get(address, ""), recalculated[sheet].get(address, ""))
        for sheet, cells in saved.items()
        for address in sorted(cells.keys() | recalculated[sheet].keys())
        if not is_close(recalculated[sheet].get(address, ""), cells.get(address, ""), least=1)
    ]
