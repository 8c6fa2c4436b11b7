"""Calculated dates: conventions, the days of a window, inputs with their own timetables, and late starts."""

import statistics

from tests.interpreter.calendars import Calendar
from tests.interpreter.parser import parse
from tests.interpreter.values import DAY, add_months, whole

LONGEST_CARRY = 100


def named_calendar(index, name):
    """Only the rows of the holidays table that name it change a calendar that is not the spec's own."""
    if name == index.calendar.name:
        return index.calendar
    return Calendar(name, [row for row in index.market.get("holidays", ()) if row.get("calendar")])


def adjusted(calendar, day, convention):
    first_choice, second_choice = calendar.following(day), calendar.preceding(day)
    if convention.endswith("preceding"):
        first_choice, second_choice = second_choice, first_choice
    leaves_month = first_choice.month != day.month
    return second_choice if convention.startswith("modified") and leaves_month else first_choice


def day_standing_for(days, date):
    """The index day on or before a date. A base date that is a holiday stands for the business day before it."""
    if days.every_day:
        return date
    market_day = days.market_day(date)
    return days.base_date if market_day == days.market_day(days.base_date) else market_day


def first_day_with_a_past(index, tree):
    """The first day on which a formula's `prev`s read nothing before the base date, or before a formula's `from`."""
    if tree[0] == "name" and tree[1] in index.formulas:
        entry = index.formulas[tree[1]]
        return first_day(index, entry) or first_day_with_a_past(index, parse(entry))
    if tree[0] != "call" or tree[1] == "at":
        return index.base_date
    first = max((first_day_with_a_past(index, argument) for argument in tree[2:]), default=index.base_date)
    if tree[1] == "prev":
        for _ in range(whole(tree[3][1]) if len(tree) > 3 else 1):
            first = index.days.on_or_after(first + DAY)
    return first


def reading_nothing_before_base(index, days, arguments):
    first = max((first_day_with_a_past(index, tree) for tree in arguments), default=index.base_date)
    if days[0] < first:
        index.meet("window cut short")
    return [day for day in days if day >= first]


def first_day(index, entry):
    """The day that a formula starts on, or None if it has neither a `start` nor a `from`."""
    if not isinstance(entry, dict) or "from" not in entry:
        return index.base_date if isinstance(entry, dict) and "start" in entry else None
    date = max(index.setting(entry["from"]), index.base_date)
    index.meet("late level" if "start" in entry else "late output")
    return day_standing_for(index.days, date) if "start" in entry else index.days.on_or_after(date)


class TimetabledFeed:
    """An entry of `rates` or `series` that is monthly, or has a calendar of its own."""

    def __init__(self, index, entry, scale):
        self.index, self.entry, self.scale = index, entry, scale
        self.calendar = named_calendar(index, entry["calendar"]) if "calendar" in entry else None

    def period(self, date, lag):
        if self.calendar is None:
            return add_months(date.replace(day=1), -lag)
        return self.calendar.add(date, -lag) if lag else self.calendar.preceding(date)

    def filed(self, source, date):
        """The value that an entry or a substitute reads on a date, with the date that it is filed under."""
        period = self.period(date, source.get("lag", 0))
        for row in self.index.tables["rates"]:
            own_period = row["date"] if self.calendar else row["date"].replace(day=1)
            if row["series"] == source["series"] and own_period == period and row["value"] is not None:
                return row["value"] * self.scale, row["date"]
        return None

    def on(self, date, today=None):
        self.index.meet("input with its own calendar" if self.calendar else "monthly input")
        found = self.first_filed(self.entry.get("fallback", []), date)
        return found[0] if found and found[1] <= (today or date) else None

    def first_filed(self, fallbacks, date):
        found = self.filed(self.entry, date)
        for step, fallback in enumerate(fallbacks):
            if found is None:
                self.index.meet("fallback on an own timetable")
                is_carry = "previous" in fallback
                found = (
                    self.carried(fallback["previous"], fallbacks[:step], date)
                    if is_carry
                    else self.substitute(fallback, date)
                )
        return found

    def carried(self, limit, earlier_steps, date):
        periods, lag = set(), self.entry.get("lag", 0)
        for back in range(LONGEST_CARRY):
            periods.add(self.period(date - DAY * back, lag))
            if limit is not True and len(periods) - 1 > limit["max_days"]:
                break
            if found := self.first_filed(earlier_steps, date - DAY * back):
                return found
        return None

    def substitute(self, fallback, date):
        found, count = self.filed(fallback, date), fallback["spread"]["mean_of_last"]
        earlier = (date - DAY * back for back in range(LONGEST_CARRY))
        pairs = [
            (self.filed(self.entry, day), self.filed(fallback, day)) for day in earlier if self.calendar.is_open(day)
        ]
        differences = [own[0] - other[0] for own, other in pairs if own and other][:count]
        return (found[0] + statistics.fmean(differences), found[1]) if found and len(differences) == count else None
