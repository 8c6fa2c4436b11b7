"""What stands in the cells, and what Excel allows there. None of this needs a spreadsheet program."""

import re
import zipfile
from xml.etree import ElementTree

import krindex
import openpyxl
import polars as pl
import pytest
from krindex.language.functions import AGGREGATES, FUNCTIONS, OPERATORS
from krindex.output.proof import calls
from krindex.output.proof.names import defined_names, sheet_names
from krindex.output.proof.terms import fits_excel
from krindex.translation import speaking

from tests.helpers import day
from tests.proof import cases, office
from tests.proof.editing import cell, line, prove

MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
# All are in Excel 2007, so none needs a prefix or a dynamic array.
OLD_FUNCTIONS = """ABS AND AVERAGE CHOOSE COUNT COUNTA DATE DAY EDATE EOMONTH EXACT EXP FALSE FIND IF IFERROR INDEX INT
    ISBLANK ISERROR ISNUMBER LEFT LEN LN MATCH MAX MEDIAN MIN MOD MONTH NA NOT OR PERCENTILE POWER PRODUCT PV RIGHT
    ROUND ROWS SIGN SINH SMALL SQRT STDEV SUM SUMPRODUCT TANH TIME TRIMMEAN VALUE VLOOKUP WEEKDAY YEAR"""


def formulas_in(path):
    with zipfile.ZipFile(path) as file:
        sheets = [ElementTree.fromstring(file.read(name)) for name in file.namelist() if name.endswith(".xml")]
    return [formula for sheet in sheets for formula in sheet.iter(f"{MAIN}f")]


def assert_excel_opens(path):
    for formula in formulas_in(path):
        assert not formula.attrib
        assert len(formula.text) <= 8192
        bare, depth = re.sub(r'"[^"]{0,255}"', "", formula.text), 0
        assert '"' not in bare
        assert set(re.findall(r"([\w.]+)\(", bare)) <= set(OLD_FUNCTIONS.split())
        for bracket in re.findall("[()]", bare):
            depth += 1 if bracket == "(" else -1
            assert 0 <= depth <= 64
        assert depth == 0


@pytest.fixture
def proved(spec, write, tmp_path):
    def book(text, **tables):
        data = {name: write(f"{name}.csv", one) if isinstance(one, str) else one for name, one in tables.items()}
        return prove(krindex.evaluate(spec(text), data), cases.DAY, tmp_path / "day.xlsx")

    return book


def test_every_function_has_a_formula_and_is_recalculated_by_a_test():
    assert {function.name for function in (*FUNCTIONS, *OPERATORS)} <= calls._BUILDERS.keys()
    specs = cases.DAILY + cases.BASKET + cases.ROW_SET
    assert [function.name for function in AGGREGATES if f"{function.name}(" not in specs] == []


@pytest.mark.parametrize(
    ("output", "name"),
    [("level", "level"), ("총수익지수", "총수익지수"), ("kofr3", "kofr3"), ("cd91", "_cd91"), ("r1", "_r1")]
    + [(name, f"_{name}") for name in ("r", "C", "rc", "R1C1", "TRUE")],
)
def test_an_output_keeps_its_name_unless_excel_would_read_it_as_something_else(output, name):
    assert defined_names([output]) == {output: name}


def test_names_that_excel_cannot_tell_apart_are_numbered():
    assert list(defined_names(["cd91", "_cd91", "level", "Level"]).values()) == ["_cd91_2", "_cd91", "level", "Level_2"]
    assert sheet_names(["Day", "day", "History", "x" * 40]) == ["Day", "day 2", "History 2", "x" * 31]


def test_long_and_deep_formulas_stay_within_excels_limits(proved):
    deep = "".join(f"if cd < {step}% then {step} else " for step in range(80)) + "0"
    long = " + ".join(f"max(cd, {step}bp, call)" for step in range(80))
    wide = f"min({', '.join(['cd'] * 300)})"
    path = proved("rates: {cd: CD91, call: CALL}\noutputs:\n" + cases.outputs(deep, long, wide), rates=cases.RATES)
    assert_excel_opens(path)
    assert office.named(path) == pytest.approx({"out_0": 4, "out_1": 80 * 0.04005, "out_2": 0.0371})
    assert "Value: Excel has no formula for it" in office.cells(path).values()


@pytest.mark.parametrize(("points", "is_live"), [(8, True), (28, False)])
def test_a_formula_that_sheets_names_make_too_long_is_a_value(proved, points, is_live):
    parameters = ", ".join(f"x{point}: {point}, y{point}: {2 * point}" for point in range(points))
    curve = ", ".join(f"x{point}, y{point}" for point in range(points))
    text = f"parameters: {{{parameters}}}\nbaskets: {{bonds: {{face: 1}}}}\noutputs:\n"
    path = proved(text + cases.outputs(f"bonds.max(interpolate(3 * face, {curve}))"), **cases.BY_YIELD)
    assert_excel_opens(path)
    assert office.named(path) == {"out_0": 6}
    assert ("Value: Excel has no formula for it" not in office.cells(path).values()) is is_live


@pytest.mark.parametrize(
    ("formula", "fits"),
    [
        ("ABS(" * 64 + "1" + ")" * 64, True),
        ("ABS(" * 65 + "1" + ")" * 65, False),
        ("COUNTA(" + "A1," * 254 + "A1)", True),
        ("COUNTA(" + "A1," * 255 + "A1)", False),
        ('LEN("' + "(," * 100 + '")+' + "+".join(["MIN(1,2)"] * 300), True),
    ],
    ids=range(5),
)
def test_excels_limits_on_levels_and_arguments(formula, fits):
    assert fits_excel(formula) is fits


def test_an_input_is_one_cell_in_its_files_unit_with_its_row(proved):
    text = """
        rates: {cd: CD91, yesterday: {series: CD91, lag: 1}}
        baskets: {bonds: {face: 1}, fund: {table: holdings}}
        outputs: {mix: prev(cd) + yesterday + bonds.value + fund.value}
        """
    path = proved(text, rates=cases.RATES, **cases.BY_YIELD)
    assert_excel_opens(path)
    book = openpyxl.load_workbook(path)
    rate = line(book, "CD91 (%)", "2024-03-13")
    assert rate.value == 3.7
    assert re.search(r"rates\.csv\D+17,", rate.offset(column=1).value)
    ytm = cell(book, None, "ytm (%)", "PAYS")
    assert ytm.value == 4.18
    beside = [str(one.value) for one in ytm.parent[ytm.row]]
    assert any(re.search(r"prices\.csv\D+51$", text) for text in beside)
    assert "Value: set by the rebalance of 2024-03-05" in beside


def test_users_text_stays_text(proved):
    ids = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "{=A1}", "<r>x</r>", "a\x07b", "http://a.example"]
    rows = [(day(date), id, 10_000.0, id) for date in cases.DATES for id in ids]
    prices = pl.DataFrame(rows, ["date", "id", "price", "issuer"], orient="row")
    text = "baskets: {bonds: {face: 1}}\noutputs:\n" + cases.outputs(
        'bonds.count(issuer == "=1+1")', "bonds.count_distinct(issuer)"
    )
    path = proved(text, prices=prices)
    assert_excel_opens(path)
    assert set(ids) <= set(office.cells(path).values())
    assert not any(id in formula.text for formula in formulas_in(path) for id in ids)
    assert office.named(path) == {"out_0": 1, "out_1": len(ids)}


def test_a_parameter_that_sets_a_window_is_marked_as_a_value(proved):
    text = "parameters: {span: 3}\nrates: {cd: CD91}\noutputs: {average: 'rolling_sum(cd, span) / span'}"
    book = openpyxl.load_workbook(proved(text, rates=cases.RATES))
    assert line(book, "span").offset(column=1).value.startswith("Value: it also decides which cells there are")


def test_simulated_data_is_labelled_on_every_sheet_in_the_readers_language(tmp_path):
    result = krindex.evaluate("kap_cd", base_date="2026-06-01", end="2026-06-02")
    with speaking("ko"):
        book = openpyxl.load_workbook(prove(result, "2026-06-02", tmp_path / "day.xlsx"))
    assert book.sheetnames[:2] == ["산출", "입력값"]
    assert all(sheet["A2"].value.startswith("모의 데이터") for sheet in book)


def test_a_parameter_from_a_table_shows_its_row(proved):
    balances = "date,cash\n" + "".join(f"{date},{number}\n" for number, date in enumerate(cases.DATES))
    text = "parameters: {cash: {default: 0, table: balances}}\nrates: {cd: CD91}\noutputs: {interest: cash * cd}"
    cash = line(openpyxl.load_workbook(proved(text, rates=cases.RATES, balances=balances)), "cash")
    assert cash.value == 8
    assert cash.offset(column=1).value.endswith("balances.csv, row 10")
