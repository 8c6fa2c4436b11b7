"""Rates with gaps and fallbacks, daily formulas on them, and inner indices."""

from tests.interpreter.calendars import Calendar
from tests.interpreter.generators.draft import CALENDARS
from tests.interpreter.generators.formulas import DAILY_OUTPUTS, draw_number, draw_window
from tests.interpreter.generators.schedules import draw_schedule
from tests.interpreter.values import DAY, days_from


def add_series(draft, name, start, days, gaps=()):
    """A random walk. The last day always has a value: a file that stops is no outage."""
    value, rows = start, []
    for day in days:
        value = round(value * (1 + draft.dice.noise.uniform(-0.01, 0.01)), 3)
        if day not in gaps or day == days[-1]:
            rows.append({"date": day, "series": name, "value": value})
    draft.add_rows("rates", rows)


def draw_outages(draft, most):
    gaps = set()
    for _ in range(draft.dice.roll(most + 1)):
        first = draft.any_date() - DAY * 3
        gaps.update(days_from(first, first + DAY * draft.dice.roll(5)))
    return gaps


def draw_fallbacks(draft):
    dice = draft.dice
    substitutes = [
        {"series": "CALL"},
        {"series": "CALL", "spread": "10bp", "lag": 1},
        {"series": "KOFR", "spread": {"mean_of_last": dice.between(1, 5)}},
        {"series": "KOFR", "spread": {"mean_of_last": 3}, "lag": dice.between(1, 2)},
        {"previous": {"max_days": dice.between(1, 2)}},
    ]
    last_resort = [{"previous": True}] if dice.chance(80) else []
    return dice.some(substitutes, 1, 3) + last_resort


def add_rates(draft):
    dice = draft.dice
    # Some files repeat their values on closed days.
    days = days_from(draft.first_data_day, draft.data_days[-1]) if dice.chance(15) else draft.data_days
    rate = {"series": "CD91", "lag": dice.pick([0, 0, 1, 2])}
    has_fallback = dice.chance(65)
    if has_fallback:
        rate["fallback"] = draw_fallbacks(draft)
    add_series(draft, "CD91", 3.5, days, draw_outages(draft, 3) if has_fallback or dice.chance(8) else ())
    add_series(draft, "CALL", 3.2, days, draw_outages(draft, 2))
    add_series(draft, "KOFR", 3.3, days, draw_outages(draft, 2))
    add_series(draft, "EQUITY", 350, days)
    draft.define("rates", "cd", rate)
    draft.define("rates", "call", {"series": "CALL", "fallback": [{"previous": True}]})
    if dice.chance(10):
        add_fixings(draft)
    draft.define("series", "equity", "EQUITY")


def add_fixings(draft):
    """The same business days, told by a series' dates instead."""
    first, last = draft.first_data_day - DAY * 30, draft.end + DAY * 60
    add_series(draft, "FIXING", 3.0, draft.calendar.business_days(first, last))
    draft.spec["calendar"] = {"name": draft.spec["calendar"]["name"], "fixings": "FIXING"}
    draft.market.pop("holidays", None)


def add_daily_formulas(draft):
    dice = draft.dice
    margin = draft.parameter(["10bp", "0.25%", "0bp"])
    growths = [
        f"1 + (cd + {margin}) * (next_business_day(date) - date) / 365",
        f"1 + (prev(cd) - {margin}) * (date - prev(date)) / 365",
        f"(1 + cd / 365) ^ (date - prev(date)) * (equity / prev(equity)) ^ {margin}",
    ]
    level = draft.level(dice.pick(growths))

    draft.define("schedules", "resets", draw_schedule(draft))
    draft.define("formulas", "balance", {"start": "cd", "formula": "(if resets then 0 else prev(carried)) + cd"})
    draft.define("formulas", "carried", f"balance * (1 + {margin})")
    draft.output("balance")

    for formula in dice.some(DAILY_OUTPUTS, 1, 4):
        draft.output(formula)
    draft.output(draw_number(dice, ["cd * 100", "equity / 100", f"{level} / base_level", "prev(cd, 2) * 100"]))
    draft.output(draw_window(dice, "cd", "equity"))


def add_inner_index(draft):
    """An index of a rate that has a value on every day, so that it can run on any calendar."""
    dice = draft.dice
    base_date = draft.base_date - DAY * dice.between(12, 20)
    calendar = draft.spec["calendar"] if dice.chance(30) else {"name": dice.pick(CALENDARS)}
    add_series(draft, "SOFR", 5.3, days_from(draft.first_data_day - DAY * 10, draft.end + DAY * 10))
    level = {"start": "base_level", "formula": "prev(level) * (1 + (sofr + margin) * (date - prev(date)) / 360)"}
    draft.other_specs["inner.yaml"] = {
        "krindex": 1,
        "calendar": calendar,
        "index_days": dice.pick(["business", "business", "calendar"]),
        "base": {"date": str(Calendar(calendar).following(base_date)), "level": 200},
        "parameters": {"margin": "0bp"},
        "rates": {"sofr": {"series": "SOFR", "lag": dice.roll(2)}},
        "outputs": {"level": level, "doubled": "level * 2 + sofr"},
    }
    entry = {"spec": "inner.yaml", "output": dice.pick(["level", "doubled"]), "lag": dice.pick([0, 0, 1])}
    if dice.chance(40):
        entry["parameters"] = {"margin": "1%"}
    if dice.chance(90):
        entry["fallback"] = [{"previous": dice.pick([True, {"max_days": 7}])}]
    draft.define("indices", "inner", entry)
    draft.level("1 + 2 * (inner / prev(inner) - 1)")
