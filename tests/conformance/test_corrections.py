"""A correction takes the report that it corrects with it, on simulated trades."""

import krindex
import pytest

from tests.helpers import column, rates, table


def run(*trades):
    """Each trade is its day of March, time, yield, amount in billions and flag. All have 91 days left on the 5th."""
    rows = [
        f"2024-03-0{day},{time},하나은행,AAA,sell,2024-06-04,{ytm},{amount}e9,{flag}"
        for day, time, ytm, amount, flag in map(str.split, trades)
    ]
    data = {
        "rates": rates("2024-02-29", CD91=[3.6] * 3, KOFR=[3.4] * 3),
        "trades": table("\n".join(["date,time,issuer,rating,side,maturity,ytm,amount,correction", *rows])),
    }
    return krindex.evaluate("fnguide_cd", data, base_date="2024-03-04")


@pytest.mark.parametrize(
    ("trades", "expected"),
    [
        (["5 11:00 3.5 10 Y", "5 10:00 4.0 10 N", "5 09:00 3.7 10 N"], 3.7),
        (["5 09:00 3.7 10 N", "5 10:00 3.5 10 Y", "5 10:00 4.0 10 N"], 3.7),
        (["5 09:00 3.7 10 N", "5 10:00 4.0 10 N", "5 11:00 3.5 10 Y", "5 12:00 3.6 10 Y"], 3.7),
        (["5 09:00 3.7 20 N", "5 10:00 4.0 10 N", "5 17:20 3.5 10 Y"], 3.7),
    ],
    ids=["by time, not by row", "in the same second", "corrected twice", "after hours"],
)
def test_the_last_earlier_match_is_removed(trades, expected):
    result = run("4 10:00 3.6 10 N", *trades)
    assert column(result, "cd_rate")[-1] == pytest.approx(expected)
    assert result.log.is_empty()
    assert "uncorrected" in str(result.explain("2024-03-05"))


@pytest.mark.parametrize("correction", ["5 09:30 3.5 10 Y", "5 11:00 3.5 20 Y"], ids=["too early", "other amount"])
def test_a_correction_that_matches_nothing_is_logged_and_no_warning(correction):
    result = run("4 09:10 3.6 10 N", "5 10:00 3.8 10 N", correction)
    assert column(result, "cd_rate")[-1] == pytest.approx(3.8)
    assert (result.warnings, result.log["code"].to_list()) == ([], ["correction-unmatched"])
