"""`krindex new --data-for SPEC FILE.xlsx`."""

import krindex
import openpyxl
import polars as pl
import pytest
from krindex.data.providers.sample import sample_market
from krindex.data.store.dataset import Dataset
from krindex.spec.library import bundled_specs
from krindex.spec.loader import load_spec

from tests.helpers import day


def headers(path):
    return {sheet.title: [cell.value for cell in sheet[1]] for sheet in openpyxl.load_workbook(path)}


def test_a_sheet_for_each_table_with_units_and_an_example_in_a_note(cli, spec, tmp_path):
    path = spec("""
        rates: {cd: {series: CD91, fallback: [{series: KOFR}]}}
        series: {stock: KOSPI200}
        tables: {costs: {key: [date], columns: {fee: rate}}}
        baskets: {b: {face: outstanding, universe: {good: investment_grade(rating)}}}
        outputs: {x: cd + stock + costs.fee + b.total_return}
    """)
    assert cli("new", "--data-for", path, "data.xlsx").exit_code == 0
    assert headers(tmp_path / "data.xlsx") == {
        "rates": ["date", "CD91 (%)", "KOFR (%)", "KOSPI200"],
        "costs": ["date", "fee (%)"],
        "securities": ["id", "kind", "issue_date", "maturity", "coupon (%)", "frequency"],
        "prices": ["date", "id", "price (KRW)", "ytm (%)", "cashflow (KRW)", "outstanding (KRW)", "rating"],
    }
    book = openpyxl.load_workbook(tmp_path / "data.xlsx")
    assert all(sheet.max_row == 1 and all("Example: " in cell.comment.text for cell in sheet[1]) for sheet in book)
    assert "has headers only" in cli("eval", path, "--data", "data.xlsx").stderr


@pytest.mark.parametrize(("name", "says"), [("data.csv", "end its name in .xlsx"), ("taken.xlsx", "exists already")])
def test_only_a_new_workbook_is_written(cli, write, name, says):
    write("taken.xlsx", "mine")
    found = cli("new", "--data-for", "kofr", name)
    assert (found.exit_code, says in found.stderr) == (2, True)


@pytest.mark.parametrize("name", bundled_specs())
def test_every_header_is_read_back_and_no_column_is_lacking(cli, tmp_path, name):
    cli("new", "--data-for", name, "data.xlsx")
    errors = krindex.check(name, tmp_path / "data.xlsx").errors
    assert {problem.code for problem in errors} & {"file-lacks-column", "unit-of-other-kind"} == set()
    accounts = Dataset(tmp_path / "data.xlsx", load_spec(name).all_tables()).accounts()
    assert [account.table for account in accounts] == list(headers(tmp_path / "data.xlsx"))
    assert all(column.meaning for account in accounts for column in account.columns)


@pytest.mark.parametrize("name", ["kr_aggregate", "kis_mmf", "fnguide_cd"])
def test_filled_in_it_gives_the_levels_of_the_same_data(cli, tmp_path, name):
    cli("new", "--data-for", name, "data.xlsx")
    book, market = openpyxl.load_workbook(tmp_path / "data.xlsx"), dict(sample_market())
    for table, frame in market.items():
        if "date" in frame.columns:
            market[table] = frame.filter(pl.col("date").is_between(day("2024-02-19"), day("2024-03-08")))
    for sheet in book:
        frame, names = market[sheet.title], [cell.value.partition(" (")[0] for cell in sheet[1]]
        for row in frame.iter_rows(named=True):
            sheet.append([row.get(column) for column in names])
    book.save(tmp_path / "data.xlsx")
    filled, direct = (krindex.evaluate(name, data, base_date="2024-03-04") for data in (tmp_path / "data.xlsx", market))
    assert filled.levels.height == direct.levels.height >= 4
    assert filled.levels[:, 1].to_list() == pytest.approx(direct.levels[:, 1].to_list(), rel=1e-13)
