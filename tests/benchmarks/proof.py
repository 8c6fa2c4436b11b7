"""The workbook that proves a day, against writing the same cells as plain values."""

import datetime as dt

import krindex
import xlsxwriter
from python_calamine import CalamineWorkbook

from tests.benchmarks.harness import best_of, show
from tests.benchmarks.simulated import write_panel

BONDS, DAY = 20_000, dt.date(2015, 1, 8)


def proof(folder):
    write_panel(folder / "prices.parquet", 5, BONDS)
    result = krindex.evaluate("market_value", folder / "prices.parquet", base_date="2015-01-02")

    def with_formulas():
        result.workbook(DAY, folder / "day.xlsx")

    with_formulas()
    book = CalamineWorkbook.from_path(folder / "day.xlsx")
    rows = max((book.get_sheet_by_name(name).to_python() for name in book.sheet_names), key=len)
    assert len(rows) > BONDS

    def plain():
        with xlsxwriter.Workbook(folder / "plain.xlsx") as plain_book:
            sheet = plain_book.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)

    (ours, theirs), _ = best_of(2, with_formulas, plain)
    job = "A day's workbook for 20,000 bonds, over writing its rows with xlsxwriter"
    show(job, ours / theirs, "x", f"{ours:.1f} s, {theirs:.1f} s", most=3)
