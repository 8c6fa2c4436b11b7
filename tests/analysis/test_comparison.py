"""What `compare` says of outputs and days that only one side has."""

import math
import statistics
from itertools import pairwise

import krindex
import polars as pl
import pytest

from tests.helpers import KR, day, rates

DAYS = KR.business_days(day("2021-01-04"), day("2023-12-28"))
A_YEAR = (len(DAYS) - 1) / ((DAYS[-1] - DAYS[0]).days / 365.25)


def tracking_error(days, other):
    flat = pl.DataFrame({"date": DAYS, "level": 100.0})
    return krindex.compare(flat, pl.DataFrame({"date": days, "level": other})).series[0].tracking_error


def test_tracking_error_on_every_day():
    levels = [100 + 0.1 * (number % 2) for number in range(len(DAYS))]
    returns = [now / before - 1 for before, now in pairwise(levels)]
    assert tracking_error(DAYS, levels) == pytest.approx(statistics.stdev(returns) * math.sqrt(A_YEAR), rel=1e-9)


def test_a_long_gap_does_not_thin_out_the_tracking_error():
    """Each day's difference is 10 bp, in the first and the last 40 days of three years."""
    levels = [100 + 0.1 * (number % 2) for number in range(80)]
    assert tracking_error(DAYS[:40] + DAYS[-40:], levels) == pytest.approx(0.001 * math.sqrt(A_YEAR), rel=0.01)


def test_a_step_of_four_days_counts_as_four():
    days = DAYS[::4]
    levels = [100 + 0.2 * (number % 2) for number in range(len(days))]
    assert tracking_error(days, levels) == pytest.approx(0.001 * math.sqrt(A_YEAR), rel=0.01)


@pytest.fixture
def result(spec):
    def ran(*outputs):
        listed = ", ".join(f"{name}: r" for name in outputs)
        return krindex.evaluate(spec(f"rates: {{r: CALL}}\noutputs: {{{listed}}}"), {"rates": rates(CALL=[3, 3, 3])})

    return ran


def test_an_output_that_only_one_side_has_is_named(result):
    found = krindex.compare(result("x", "gross"), result("x", "net"))
    assert (found.same, found.to_dict()["notes"]) == (
        True,
        ["only A has gross, which could not be compared", "only B has net, which could not be compared"],
    )
    assert krindex.compare(result("x", "gross"), result("x", "net"), output="x").notes == []
    assert "A's x was compared with B's y" in str(krindex.compare(result("x"), result("y")))


def test_an_output_that_a_file_lacks_is_named(result):
    published = result("x").levels.with_columns(turnover=1.0)
    assert [note[:16] for note in krindex.compare(result("x", "gross"), published).notes] == [
        "only A has gross",
        "only B has turno",
    ]
