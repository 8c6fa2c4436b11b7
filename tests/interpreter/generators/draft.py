"""A case while it is being made: the spec, the market, and the days that both are about."""

import datetime as dt

from tests.interpreter.calendars import Calendar, IndexDays
from tests.interpreter.values import DAY, days_from

# Shortly before a year's end, Seollal, a leap day, Easter, a quarter's end, Chuseok or a month's end on a weekend.
STARTS = ["2024-02-20", "2023-12-14", "2024-01-29", "2024-03-18", "2024-04-22", "2024-06-17", "2024-08-22"]
STARTS += ["2024-09-09", "2025-01-17", "2025-05-20", "2025-09-22", "2025-11-18"]
CALENDARS = ["KR", "KR", "KR", "weekdays", "XNYS", "GB-ENG", "every_day"]


class Draft:
    def __init__(self, dice):
        self.dice = dice
        self.base_date = dt.date.fromisoformat(dice.pick(STARTS)) + DAY * dice.roll(10)
        self.end = self.base_date + DAY * dice.between(12, 34)
        self.market = {}
        self.other_specs = {}
        self.used_rules = set()  # so that two baskets do not both add one table
        self.spec = {
            "krindex": 1,
            "calendar": self.draw_calendar(),
            "base": {"date": str(self.base_date), "level": dice.pick([100, 1000])},
            "settlement": dice.pick(["same_day", "next_day", "next_business_day"]),
            "index_days": "calendar" if dice.chance(20) else "business",
            "outputs": {},
        }
        self.calendar = Calendar(self.spec["calendar"], self.market.get("holidays", ()))
        self.end = self.calendar.following(self.end)
        self.days = IndexDays(self.calendar, self.base_date, every_day=False, settlement_rule=self.spec["settlement"])
        self.first_data_day = self.base_date - DAY * 25
        self.data_days = self.calendar.business_days(self.first_data_day, self.calendar.add(self.end, 2))
        self.run_days = self.calendar.business_days(self.base_date + DAY, self.end)

    def draw_calendar(self):
        dice = self.dice
        entry = {"name": dice.pick(CALENDARS)}
        usual = Calendar(entry)
        near = days_from(self.base_date - DAY * 4, self.end)
        closing = dice.some([day for day in near if usual.is_open(day)], 1, 2) if dice.chance(30) else []
        opening = dice.some([day for day in near if not usual.is_open(day)], 1, 2) if dice.chance(30) else []
        if dice.chance(25):
            self.add_rows("holidays", [{"date": day, "open": day in opening} for day in closing + opening])
            return entry
        if closing:
            entry["add_holidays"] = [str(day) for day in closing]
        if opening:
            entry["remove_holidays"] = [str(day) for day in opening]
        return entry

    def any_date(self):
        """A date in the run, open or closed."""
        return self.dice.pick(days_from(self.base_date + DAY, self.end))

    def add_rows(self, table, rows):
        if rows:
            self.market.setdefault(table, []).extend(rows)

    def define(self, section, name, entry):
        self.spec.setdefault(section, {})[name] = entry
        return name

    def output(self, formula):
        self.define("outputs", f"output_{len(self.spec['outputs'])}", formula)

    def level(self, growth):
        name = f"level_{len(self.spec['outputs'])}"
        return self.define("outputs", name, {"start": "base_level", "formula": f"prev({name}) * ({growth})"})

    def parameter(self, values):
        """A new parameter with one of these values, which may change to another near or during the run."""
        name = f"setting_{len(self.spec.get('parameters', ()))}"
        entry = {"default": self.dice.pick(values)}
        if self.dice.chance(40):
            entry["changes"] = {str(self.any_date() - DAY * 3): self.dice.pick(values)}
        return self.define("parameters", name, entry)
