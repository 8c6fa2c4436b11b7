"""Schedules with an offset or on closed days, and steps by weeks. The calendar is Korea's."""

import krindex
import polars as pl
import pytest

from tests.helpers import KR, day, held, near, refusal

DATES = KR.business_days(day("2024-02-20"), day("2024-07-31"))
PRICES = pl.DataFrame(
    [(date, id, 10000.0, date.month * 100.0 + date.day) for date in DATES for id in "AB"],
    ["date", "id", "price", "volume"],
    orient="row",
)


def days_of(result, name):
    return " ".join(f"{date:%m-%d}" for date in result.levels.filter(name)["date"])


@pytest.mark.parametrize(
    ("schedule", "expected"),
    [
        ("day: last_day, roll: none", "03-31 04-30 05-31 06-30"),
        ("day: last_day, offset: 1D, roll: none", "04-01 05-01 06-01 07-01"),
        ("day: last_day, offset: 1D", "03-04 04-01 05-02 06-03 07-01"),
        ("day: last_business_day, offset: -3", "03-26 04-25 05-28 06-25"),
        ("day: last_day, offset: 1", "03-04 04-01 05-02 06-03 07-01"),
        ("day: last_day, offset: 1, roll: following", "03-04 04-02 05-02 06-03 07-02"),
        ("weekday: friday, nth: 3, offset: -1W", "03-08 04-12 05-10 06-14"),
        ("day: 1, months: [1], offset: 60", "03-28"),
        ("day: 15, roll: preceding, roll_saturday: none", "03-15 04-15 05-14 06-15"),
    ],
)
def test_days(evaluate, schedule, expected):
    body = f"calendar: KR\nindex_days: calendar\nschedules: {{s: {{every: month, {schedule}}}}}\noutputs: {{y: s}}"
    assert days_of(evaluate(body, {"end": "2024-07-05"}), "y") == expected


@pytest.mark.parametrize(
    ("schedule", "code"),
    [
        ("every: month, roll: none", "closed-day-without-level"),
        ("every: month, offset: 1M", "offset-not-days"),
        ("every: month, offset: 999", "offset-not-days"),
        ("every: day, offset: 1", "schedule-key-unused"),
    ],
)
def test_mistakes(evaluate, schedule, code):
    with pytest.raises(krindex.SpecError) as caught:
        evaluate(f"schedules: {{s: {{{schedule}}}}}\noutputs: {{y: s}}")
    assert refusal(caught) == code


def run(evaluate, basket, top="index_days: calendar", end="2024-07-05"):
    body = f"calendar: KR\n{top}\nbaskets: {{b: {{{basket}}}}}\noutputs: {{changes: b.rebalanced, n: b.count()}}"
    return evaluate(body, {"end": end}, prices=PRICES)


def faces(result, dates):
    return [held(result, f"2024-{date}", "face")[0] for date in dates.split()]


def test_a_basket_takes_effect_on_a_closed_day(evaluate):
    result = run(evaluate, "rebalance: {every: month, day: 1, roll: none}, cutoff: 4, face: volume")
    assert days_of(result, "changes") == "03-05 04-01 05-01 06-01 07-01"
    assert faces(result, "05-31 06-01") == [425, 528]


def test_the_first_basket_may_be_due_on_a_closed_day(evaluate):
    basket = "rebalance: {every: month, day: 1, roll: none}, face: day(effective)"
    result = run(evaluate, basket, "index_days: calendar\nbase: {date: 2024-05-31}")
    assert (days_of(result, "changes"), faces(result, "06-01")) == ("06-01 07-01", [1])


def test_closed_days_share_a_data_day(evaluate):
    result = run(evaluate, "rebalance: {every: day, roll: none}, face: volume + day(effective) / 100")
    assert faces(result, "03-09 03-10 03-11 03-12") == near([308.09, 308.10, 308.11, 311.12])


MONDAYS = "rebalance: {every: month, weekday: monday}, phase_in: {steps: %d, every: 1W}, face: month(effective)"


def test_a_holiday_moves_only_its_own_step(evaluate):
    result = run(evaluate, MONDAYS % 4, top="", end="2024-05-31")
    assert days_of(result, "changes") == "03-05 04-01 04-08 04-15 04-22 05-07 05-13 05-20 05-27"
    assert faces(result, "05-03 05-07 05-13 05-27") == [4, 4.25, 4.5, 5]


def test_weekly_steps_may_run_past_the_next_rebalance(evaluate):
    result = run(evaluate, MONDAYS % 6, top="")
    assert faces(result, "05-27 06-03 06-10 06-17") == near([4 + 4 / 6, 4 + 5 / 6 + 1 / 6, 5 + 2 / 6, 5 + 3 / 6])
