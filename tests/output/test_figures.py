"""Numbers for people: no exponents, the market's units, and tables that fit the screen."""

import datetime as dt
import io
import re

import krindex
import polars as pl
import pytest
from krindex import figures
from krindex.messages import Phrase
from krindex.output import screen_tables
from krindex.translation import speaking
from krindex.widths import display_width
from rich.console import Console

from tests.helpers import panel, rates, table

EXPONENT = re.compile(r"\de[-+]\d")


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        (8.64509625276e12, "8,645,096,252,760"),
        (-3.4e-05, "-0.000034"),
        (10150.5, "10150.5"),
        (-1234567.891, "-1,234,567.891"),
        (2.5e18, "2,500,000,000,000,000,000"),
        (0.1 + 0.2, "0.3"),
        (-0.0, "0"),
        (1e300, "1e+300"),
    ],
)
def test_a_number(value, shown):
    assert figures.readable(value) == shown


def test_units():
    assert [figures.share(value) for value in (0.0353, -3.4e-05, 0.01)] == ["3.53%", "-0.34 bp", "1%"]
    assert figures.percent(-1e-9) == "0.00%"
    assert figures.amount(1.2345e12, is_won=True) == "1,234.50bn"
    with speaking("ko"):
        assert (figures.amount(1.2345e12, is_won=True), figures.amount(5e8, is_won=False)) == ("12,345.0억원", "5.0억")


def test_separators_leave_names_dates_and_text_alone():
    formula = 'id == "1234567" and x1234567 > 1234567.1234567 and date > 2024-03-04'
    assert figures.separated(formula) == formula.replace("> 1234567.", "> 1,234,567.")


def test_a_message_has_no_exponent():
    assert Phrase("{a:g} {b:+.3g} {c:,.1f}")(a=12345678.9, b=1.23456e-7, c=1e3) == "12,345,679 +0.000000123 1,000.0"


def test_an_explanation_says_rates_and_amounts_in_the_markets_units(spec):
    path = spec("""
        rates: {cd: CD91}
        baskets:
          bonds: {face: outstanding}
        outputs:
          level: {start: base_level, formula: prev(level) * (1 + bonds.total_return + cd / 365)}
    """)
    data = {
        "rates": rates(CD91=[3.5, 3.53]),
        "securities": table("id,maturity,coupon,frequency,outstanding\nA,2030-01-10,0,0,8645096252760"),
        "prices": panel(A=[10000, 9999.66]),
    }
    found = krindex.evaluate(path, data).explain("2024-03-05")
    assert "bonds.total_return = -0.000034 = -0.34 bp" in str(found)
    assert "bonds.opening_value = 8,645,096,252,760 = 8,645.10bn" in str(found)
    assert "cd = 0.0353 = 3.53%" in str(found)
    assert not EXPONENT.search(str(found))


def drawn(frame, width=200):
    console = Console(file=io.StringIO(), width=200)
    for part in screen_tables.lay_out(frame, {}, width):
        console.print(part)
    return console.file.getvalue()


@pytest.mark.parametrize("width", [200, 80])
def test_a_wide_table_is_shown_whole_in_parts_that_fit(width):
    numbers = {f"a_rather_long_name_{n}": [1e12 + n, -3.4e-05] for n in range(9)}
    frame = pl.DataFrame(
        {"date": [dt.date(2024, 3, 4)] * 2, "id": ["A", "B"], "name": ["국고채권" * 20, "x"], **numbers}
    )
    text = drawn(frame, width)
    assert max(display_width(line.rstrip().replace("─", "-")) for line in text.splitlines()) <= min(width, 100)
    assert all(f"1,000,000,000,00{n}" in text for n in range(9))
    assert text.count("국고채권"[0]) == 20
    assert text.count("2024-03-04  B") == text.count("2024-03-04  A") > 1


def test_a_columns_points_line_up():
    lines = drawn(pl.DataFrame({"x": [100.0, 100.25], "y": [-3.4e-05, 0.5]})).splitlines()
    assert [line.split() for line in lines[2:]] == [["100.00", "-0.000034"], ["100.25", "0.500000"]]
