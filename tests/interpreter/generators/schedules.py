"""Schedules of every kind, most of them aimed at a date in the run."""

from tests.interpreter.schedules import WEEKDAYS
from tests.interpreter.values import DAY, month_end

ROLLS = ["following", "preceding", "modified_following"]


def draw_schedule(draft):
    dice = draft.dice
    schedule = dice.pick([weekly, weekly, monthly, monthly, monthly, quarterly_or_yearly, periodic, listed])(draft)
    if dice.chance(12):
        return {"every": "day"}
    if dice.chance(60):
        schedule["roll"] = dice.pick(ROLLS)
    if dice.chance(30):
        schedule["roll_saturday"] = dice.pick(ROLLS)
    return schedule


def weekly(draft):
    dice = draft.dice
    positions = [
        {},
        {"day": "last_business_day"},
        {"day": dice.pick([3, 6, 7, -2])},
        {"business_day": dice.pick([2, 5, -2])},
        {"weekday": dice.pick(WEEKDAYS)},
    ]
    return {"every": "week", **dice.pick(positions)}


def monthly(draft):
    dice, aim = draft.dice, draft.any_date()
    from_the_end = (aim - month_end(aim) - DAY).days
    positions = [
        {},
        {"day": "first_business_day"},
        {"day": dice.pick(["last_business_day", "last_day"])},
        {"day": dice.pick([aim.day, from_the_end, 31])},
        {"business_day": dice.pick([2, 5, -1, -3, 23])},
        {"weekday": WEEKDAYS[aim.weekday()], "nth": dice.pick([(aim.day + 6) // 7, from_the_end // 7, 5])},
    ]
    schedule = {"every": "month", **dice.pick(positions)}
    if dice.chance(30):
        schedule["months"] = sorted({aim.month, (aim.month + 5) % 12 + 1})
    return schedule


def quarterly_or_yearly(draft):
    dice = draft.dice
    positions = [{}, {"day": "last_business_day"}, {"day": "last_day"}, {"business_day": -3}]
    positions += [{"weekday": "friday", "nth": -1}, {"day": draft.any_date().day}]
    every = "year" if draft.base_date.month in (12, 1) else "quarter"
    return {"every": every, **dice.pick(positions)}


def periodic(draft):
    return {"every": draft.dice.pick(["1W", "5D", "10D", "2W", "1M"])}


def listed(draft):
    return {"dates": [str(draft.any_date()), f"{draft.any_date():%m-%d}".replace("02-29", "02-28")]}
