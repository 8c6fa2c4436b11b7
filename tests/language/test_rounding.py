import math
from decimal import ROUND_DOWN, ROUND_HALF_UP, Decimal

import krindex
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from krindex.language import numeric

from tests.helpers import rates


def each_way(x, decimals, lift=0.5):
    """By the form for one value, and by the form for columns on a lone value, a repeated one and a mixed column."""
    columns = pl.Series([x]), pl.Series([x]).new_from_index(0, 9), pl.Series([x, 1.0] * 9)
    found = [pl.DataFrame({"x": column}).select(numeric.rounded(pl.col("x"), decimals, lift)) for column in columns]
    return {repr(value) for value in (numeric.rounded_value(x, decimals, lift), *(one.item(0, 0) for one in found))}


@settings(max_examples=300)
@given(st.integers(0, 14).flatmap(lambda n: st.integers(-(10**n), 10**n)), st.sampled_from("0459"), st.integers(-3, 9))
def test_up_to_fifteen_digits_round_as_in_decimal(kept, next_digit, decimals):
    exact, unit = Decimal(f"{kept}.{next_digit}").scaleb(-decimals), Decimal(1).scaleb(-decimals)
    assert each_way(float(exact), decimals) == {repr(float(exact.quantize(unit, ROUND_HALF_UP)) + 0.0)}
    assert each_way(float(exact), decimals, lift=0) == {repr(float(exact.quantize(unit, ROUND_DOWN)) + 0.0)}


@pytest.mark.parametrize("x", [2e13, 2.5e15, 6e14 + 1, 2.0**52 - 1, 2.0**52 + 1, 2.0**53 + 2, -1e18, 1e308, math.inf])
@pytest.mark.parametrize("decimals", [0, 2, 15])
def test_a_large_whole_number_stays_as_it_is(x, decimals):
    assert each_way(x, decimals) == each_way(x, decimals, lift=0) == {repr(x)}


def test_a_large_amount_keeps_its_cents():
    assert each_way(20_000_000_000_000.07, 2, lift=0) == each_way(20_000_000_000_000.07, 2) == {"20000000000000.07"}


@pytest.mark.parametrize("options", [[], ["--raw"], ["--out", "a.json"], ["--raw", "--out", "a.json"]])
def test_zero_is_published_without_a_sign(spec, cli, tmp_path, options):
    path = spec("series: {x: X}\noutputs: {a: {formula: x, decimals: 2}, b: x * 0, c: round(x), d: -(x - x)}")
    rates(X=[-0.001] * 6).write_csv(tmp_path / "rates.csv")
    shown = cli("eval", path, "--data", "rates.csv", *options).stdout
    text = (tmp_path / "a.json").read_text() if "--out" in options else shown
    assert text.count("2024-03-") == 6
    assert "-0" not in text.replace("2024-03-", "").replace("-0.001", "")


def test_a_lag_may_be_a_computed_whole_number(spec):
    path = spec("series: {x: {series: X, lag: 30% / 10%}}\noutputs: {y: x}")
    assert krindex.evaluate(path, {"rates": rates("2024-02-26", X=[1, 2, 3, 4, 5])}).levels["y"][0] == 2
