"""Each market of a joint calendar has data on the other's holidays. Korea closes on 2024-03-01, the US on 02-19."""

import pytest

from tests.helpers import codes

BODY = """
calendar: {name: KR+USGS, add_holidays: [2024-02-22]}
base: {date: 2024-02-16}
series: {x: X}
baskets: {b: {face: 1}}
outputs: {y: x * b.value}
"""
OPEN_IN_BOTH = ["02-16", "02-20", "02-21", "02-23", "02-26", "02-27", "02-28", "02-29", "03-04"]


@pytest.mark.parametrize(
    ("other_days", "expected"),
    [
        (["02-19", "03-01"], []),
        (["02-19", "02-22"], ["prices-on-closed-days", "value-on-closed-day"]),
        (["02-24"], ["value-on-closed-day"]),
    ],
)
def test_data_is_warned_of_only_on_a_day_that_closes_every_market(evaluate, other_days, expected):
    dates = [f"2024-{date}" for date in OPEN_IN_BOTH + other_days]
    rates = "date,X\n" + "\n".join(f"{date},1300" for date in dates)
    prices = "date,id,price\n" + "\n".join(f"{date},A,9000" for date in dates)
    result = evaluate(BODY, rates=rates, prices=prices)
    assert sorted(codes(result)) == expected
    assert [f"{date:%m-%d}" for date in result.levels["date"]] == OPEN_IN_BOTH
