"""Cases about time: values on dates, windows, other calendars, monthly data and late starts."""

from random import Random

from tests.interpreter.calendars import Calendar
from tests.interpreter.generators import baskets, bonds, rates
from tests.interpreter.generators.cases import Case
from tests.interpreter.generators.dice import Dice
from tests.interpreter.generators.draft import Draft
from tests.interpreter.values import DAY, add_months

FOREIGN = ["XNYS", "GB-ENG", "KR", "XNYS+GB-ENG"]
CONVENTIONS = ["following", "preceding", "modified_following", "modified_preceding"]
DATES = ["date - 1D", "date - 1W", "base_date", "base_date - 3D", "previous_business_day(date - 2D)", "last_reset"]
DATES += [
    "max(month_start(date), date - 10D)",
    'adjust(date - 9D, "modified_preceding")',
    "date - 2D",
    "base_date + 9D",
]


class JointDraft(Draft):
    def draw_calendar(self):
        return {"name": "KR+XNYS"} if self.dice.chance(25) else super().draw_calendar()


def add_foreign_series(draft):
    dice = draft.dice
    entry = {"series": "FOREIGN", "calendar": dice.pick(FOREIGN), "lag": dice.roll(3)}
    is_own = entry["calendar"] == draft.calendar.name
    calendar = draft.calendar if is_own else Calendar(entry["calendar"])
    days = calendar.business_days(draft.first_data_day - DAY * 20, draft.end + DAY * 6)
    has_fallback = dice.chance(60)
    if has_fallback:
        other = {"series": "OTHER", "lag": dice.roll(2), "spread": {"mean_of_last": dice.between(1, 3)}}
        entry["fallback"] = [*dice.some([other, {"previous": {"max_days": 1}}], 1, 2), {"previous": True}]
    rates.add_series(draft, "FOREIGN", 2000, days, rates.draw_outages(draft, 3) if has_fallback else ())
    rates.add_series(draft, "OTHER", 1900, days, rates.draw_outages(draft, 2))
    draft.define("series", "foreign", entry)


def add_monthly_series(draft):
    months = [add_months(draft.end.replace(day=1), -back) for back in range(7, -1, -1)]
    rates.add_series(draft, "CPI", 110, [month + DAY * draft.dice.roll(28) for month in months])
    draft.define("series", "cpi", {"series": "CPI", "every": "month", "lag": draft.dice.between(1, 2)})


def add_daily_outputs(draft):
    dice = draft.dice
    draft.define(
        "formulas", "last_reset", {"start": "date", "formula": "if weekday(date) == 3 then date else prev(last_reset)"}
    )
    draft.define("formulas", "mixed", "cpi * foreign / equity")
    for value in dice.some(["cd", "prev(equity)", "foreign", "cpi", "mixed", "at(cpi, date - 5D)"], 2, 4):
        draft.output(f"at({value}, {dice.pick(DATES)}) ?? -1")
    draft.output("foreign + cpi")
    draft.output(f"rolling_sum(equity, {dice.pick(DATES)}) ?? -1")
    draft.output(f'adjust(date + 3D, "{dice.pick(CONVENTIONS)}", "{dice.pick(FOREIGN)}") - date')
    draft.output(f'business_days(base_date, add_business_days(date, 2, "{dice.pick(FOREIGN)}"))')


def add_own_past(draft):
    dice = draft.dice
    window = dice.pick(["up_to(4)", "up_to(1W)", "3", "base_date", "date - 6D"])
    past = [f"rolling_{name}(prev(own), {window})" for name in ("max", "mean", "median")]
    past += [
        f"100 + rolling_std(prev(own) - prev(own, 2), {window})",
        f"100 + rolling_count(prev(own) > 100, {window})",
    ]
    past += ["at(own, date - 3D)", "at(prev(own), last_reset)"]
    formula = f"({dice.pick(past)} ?? 100) * equity / prev(equity)"
    draft.define("outputs", "own", {"start": 100, "formula": formula})


def add_late_outputs(draft):
    first = draft.dice.pick([str(draft.any_date()), "base_date + 1W", "base_date - 1W"])
    level = {"start": "equity", "formula": "rolling_mean(prev(late_level), up_to(3)) * (1 + cd)", "from": first}
    draft.define("outputs", "late_level", level)
    draft.define("outputs", "late_output", {"formula": "rolling_mean(own, up_to(3))", "from": first})


def add_holding_outputs(draft):
    dice = draft.dice
    baskets.add_basket(draft, "bonds")
    date = "max(issue_date, date - 8D)"
    for value in dice.some([f"at(price, {date})", f"at(mixed, {date})", f"rolling_sum(price, {date})"], 1, 2):
        draft.output(f"bonds.sum(face * ({value} ?? -1))")
    past = dice.pick(["rolling_max(prev(peak), 3)", "rolling_mean(prev(peak), up_to(1W))", "at(peak, date - 2D)"])
    draft.define("formulas", "peak", {"start": "price ?? 1", "formula": f"({past} + price) / 2"})
    draft.output("bonds.sum(face * peak)")


def seeded_case(seed):
    draft = JointDraft(Dice(Random(seed).randrange))
    rates.add_rates(draft)
    for add in (add_foreign_series, add_monthly_series, add_daily_outputs, add_own_past, add_late_outputs):
        add(draft)
    if draft.dice.chance(35):
        bonds.add_securities(draft)
        add_holding_outputs(draft)
    return Case(draft.spec, draft.end, draft.other_specs, draft.market)
