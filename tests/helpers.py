"""Small tables for tests."""

import datetime as dt
import io
from textwrap import dedent

import polars as pl
import pytest
from krindex.market.calendars import Calendar

KR = Calendar()


def day(text):
    return dt.date.fromisoformat(text)


def table(text):
    """CSV text as a frame of text, which krindex then reads as it would a file."""
    return pl.read_csv(io.StringIO(dedent(text).strip()), infer_schema=False)


def days(first="2024-03-04", count=5):
    return [KR.add(day(first), n) for n in range(count)]


def rates(first="2024-03-04", **series):
    """Values on successive business days."""
    count = len(next(iter(series.values())))
    return pl.DataFrame({"date": days(first, count), **{k: pl.Series(v, dtype=pl.Float64) for k, v in series.items()}})


def panel(first="2024-03-04", column="price", **securities):
    """One column of the prices table, from each security's values on successive business days."""
    return rates(first, **securities).unpivot(index="date", variable_name="id", value_name=column).drop_nulls()


def column(result, name=None):
    return result.levels[name or result.levels.columns[1]].to_list()


def held(result, date, value="id"):
    return result.holdings.filter(pl.col("date") == day(date))[value].to_list()


def near(expected, rel=1e-12, abs=1e-12):
    """`pytest.approx` for a list that may have missing values."""
    return [None if value is None else pytest.approx(value, rel=rel, abs=abs) for value in expected]


def codes(result):
    return result.findings.filter(~pl.col("accepted"))["code"].to_list()


def refusal(caught):
    """The code of the first problem of an error that `pytest.raises` caught."""
    return caught.value.problems[0].code
