"""A spec on a market: what each name means, and the levels."""

import datetime as dt
import functools
from dataclasses import replace

from tests.interpreter import families
from tests.interpreter.baskets import Basket
from tests.interpreter.calendars import Calendar, IndexDays
from tests.interpreter.dates import TimetabledFeed, first_day
from tests.interpreter.feeds import Feed, InnerFeed
from tests.interpreter.formulas import Place, evaluate, moved
from tests.interpreter.parser import parse, read_setting
from tests.interpreter.schedules import schedule_days
from tests.interpreter.securities import Security
from tests.interpreter.tables import RowSet, look_up, read_table
from tests.interpreter.values import DAY, required

BASKET_VALUES = (
    "total_return",
    "price_return",
    "local_return",
    "value",
    "opening_value",
    "paid",
    "cash",
    "rebalanced",
    "turnover",
)


class Index:
    def __init__(self, spec, market, end, other_specs=None, settings=None, member=None):
        self.spec = spec
        self.family_member = member
        self.market = market
        self.end = end
        self.other_specs = other_specs  # by file name, for `indices`
        self.features = set()
        self.parameters = spec.get("parameters", {}) | (settings or {})
        self.formulas = spec.get("formulas", {}) | spec["outputs"]
        self.known = {}

        self.base_date = dt.date.fromisoformat(spec["base"]["date"])
        self.calendar = Calendar(spec.get("calendar", "KR"), market.get("holidays", ()), market.get("rates", ()))
        every_day = spec.get("index_days") == "calendar"
        self.days = IndexDays(
            self.calendar,
            self.base_date,
            every_day,
            spec.get("settlement", "same_day"),
            spec.get("accrual") == "calendar",
        )
        self.horizon = (self.base_date - DAY * 45, end + DAY * 20)  # the days over which payments are followed

        self.tables = {name: read_table(rows, self.declaration(name)) for name, rows in market.items()}
        self.securities = self.read_securities()
        self.baskets = {name: Basket(self, entry) for name, entry in spec.get("baskets", {}).items()}
        self.row_sets = {name: RowSet(self, entry) for name, entry in spec.get("rows", {}).items()}
        self.schedules = {name: schedule_days(self, entry) for name, entry in spec.get("schedules", {}).items()}
        self.feeds = self.read_feeds()

    def meet(self, feature):
        """Record that a rule acted, so that a test can tell what its cases really tried."""
        self.features.add(feature)

    def declaration(self, table):
        return self.spec.get("tables", {}).get(table, {})

    def read_securities(self):
        masters = {row["id"]: row for row in self.tables.get("securities", ())}
        rows = {id: [] for id in masters}
        for row in self.tables.get("prices", ()):
            rows.setdefault(row["id"], []).append(row)
        return {id: Security(self, id, masters.get(id, {}), rows[id]) for id in sorted(rows)}

    def read_feeds(self):
        feeds = {name: InnerFeed(self, entry) for name, entry in self.spec.get("indices", {}).items()}
        for section, scale in (("rates", 1 / 100), ("series", 1)):
            for name, entry in self.spec.get(section, {}).items():
                entry = {"series": entry} if isinstance(entry, str) else entry
                kind = TimetabledFeed if entry.keys() & {"calendar", "every"} else Feed
                feeds[name] = kind(self, entry, scale)
        return feeds

    def inner(self, file_name, settings):
        return Index(self.other_specs[file_name], self.market, self.end, self.other_specs, settings)

    # Formulas as a spec writes them

    def calculate_at(self, written, place):
        return evaluate(self, parse(written), place)

    def calculate(self, written, day):
        return self.calculate_at(written, Place(day))

    def setting(self, written):
        return self.calculate(written, self.base_date)

    def passes(self, rules, place):
        """A rule that a missing value leaves undecided is not passed."""
        outcomes = [self.calculate_at(rule, place) for rule in rules]
        if None in outcomes and False not in outcomes:
            self.meet("undecided rule")
        return all(outcomes)

    # Names

    def value(self, name, place):
        if name in place.row:
            if name == "held" and place.row[name]:
                self.meet("held")
            if name in ("exit_date", "choices_since_exit") and place.row[name] and place.basket:
                self.meet("security that comes back")
            return place.row[name]
        if place.asked and isinstance(self.feeds.get(name), TimetabledFeed):
            return self.feeds[name].on(*place.asked)
        if name in self.feeds:
            return self.feeds[name].on(place.day)
        if name in self.formulas:
            return self.formula(name, place)
        if name in self.parameters:
            return self.parameter(name, place.rules_day or place.day)
        if name in self.schedules:
            return place.day in self.schedules[name]
        if "." in name:
            return self.member(*name.split("."), place)
        everywhere = {
            "date": place.day,
            "settlement_date": self.days.settlement(place.day),
            "base_date": self.base_date,
            "base_level": self.spec["base"].get("level", 100),
        }
        if name in everywhere:
            return everywhere[name]
        if name == "ytm" and place.event_day and place.day < place.event_day:
            return place.security.yield_carried(place.day, place.event_day)
        return place.security.column(name, place.day)

    def member(self, owner, name, place):
        if owner not in self.baskets:
            return look_up(self, owner, name, place)
        assert name in BASKET_VALUES, name
        return getattr(self.baskets[owner], name)(place.day)

    def parameter(self, name, day):
        entry = self.parameters[name]
        if not isinstance(entry, dict):
            return read_setting(entry)
        value = entry["default"]
        for date, changed in sorted(entry.get("changes", {}).items()):
            if dt.date.fromisoformat(date) <= day:
                self.meet("dated parameter")
                value = changed
        return read_setting(value)

    def formula(self, name, place):
        entry = self.formulas[name]
        if not (isinstance(entry, dict) and "start" in entry):
            return self.calculate_at(entry, place) if self.has_started(name, place.day) else None
        if self.reads_a_column(parse(entry), frozenset([name])):
            if place.solving == name and place.day < place.entered:  # an earlier stay is no part of its own past
                return self.calculate_at(entry["start"], Place(place.day, place.security))
            return self.recurrence_on_holding(name, place.basket, place.security.id, place.day)
        return self.daily_recurrence(name, place.day)

    def has_started(self, name, day):
        first = first_day(self, self.formulas[name])
        return first is None or day >= first

    def reads_a_column(self, tree, seen):
        """Whether a formula has a value for each row. An aggregate turns rows into a day's value."""
        if tree[0] == "value" or (tree[0] == "call" and "." in tree[1]):
            return False
        if tree[0] == "call":
            return any(self.reads_a_column(argument, seen) for argument in tree[2:])
        name = tree[1]
        if name in self.formulas:
            return name not in seen and self.reads_a_column(parse(self.formulas[name]), seen | {name})
        return name in ("price", "ytm", "accrued", "duration", "cashflow", "redemption", "face")

    def daily_recurrence(self, name, day):
        if not self.has_started(name, day):
            return None
        if (name, day) not in self.known:
            entry = self.formulas[name]
            value = self.calculate(entry["start"] if day == first_day(self, entry) else entry, day)
            if value is None and day > self.base_date and families.stands_still(self, day):
                value = self.daily_recurrence(name, self.days.previous(day))
            self.known[name, day] = value
        return self.known[name, day]

    def recurrence_on_holding(self, name, basket, id, day):
        """`start` is its value on the day before the holding first earns a return, each time that it comes in."""
        key = (name, basket, id, day)
        if key not in self.known:
            entry = self.formulas[name]
            if basket.earns(id, day):
                self.meet("recurrence on holdings")
                entered = day
                while basket.earns(id, self.days.previous(entered)):
                    entered = self.days.previous(entered)
                self.known[key] = self.calculate_at(
                    entry, replace(basket.place(id, day), solving=name, entered=entered)
                )
            else:
                self.known[key] = self.calculate_at(entry["start"], moved(Place(day, self.securities[id]), day))
        return self.known[key]

    # Results

    def is_level(self, output):
        entry = self.spec["outputs"][output]
        return isinstance(entry, dict) and entry.get("level", "start" in entry)

    @functools.cached_property
    def run_days(self):
        return self.days.between(self.base_date, self.end)

    def levels(self):
        """A row for each index day. On a base date that is a holiday, only levels are given."""
        rows = []
        is_holiday_base = not self.days.every_day and not self.calendar.is_open(self.base_date)
        for day in self.run_days:
            row = {"date": day}
            for output in self.spec["outputs"]:
                if day == self.base_date and is_holiday_base and not self.is_level(output):
                    self.meet("base date on a holiday")
                    row[output] = None
                elif not self.has_started(output, day):
                    row[output] = None
                elif self.family_member and not self.is_level(output):
                    row[output] = self.value(output, Place(day))
                else:
                    row[output] = required(self.value(output, Place(day)), f"{output} on {day}")
            rows.append(row)
            self.note_day(day)
        return rows

    def note_day(self, day):
        self.meet(f"settlement {self.days.settlement_rule}")
        if day != self.base_date and not self.calendar.is_open(day):
            self.meet("level on a closed day")
        if day in self.calendar.fixings:
            self.meet("calendar of fixings")
        for changed, is_open in self.calendar.changes.items():
            if self.base_date < changed <= day:
                self.meet("opened holiday" if is_open else "added holiday")
        for basket in self.baskets.values():
            for id in basket.faces(day):
                self.features |= self.securities[id].features.get(day, set())

    def holdings(self):
        """Each holding's face and weight, by date, basket and id."""
        return {
            (day, name, id): holding
            for day in self.run_days
            for name, basket in self.baskets.items()
            for id, holding in basket.holdings(day).items()
        }
