"""Rates, series and other indices: a value for each day, with lags and fallbacks."""

import statistics

from tests.interpreter.values import DAY, days_from, whole

LONGEST_CARRY = 100  # `previous: true` has no limit, but no case has data that is older


class Feed:
    """One entry of `rates` or `series`. Values dated on closed days are not read."""

    def __init__(self, index, entry, scale):
        self.index = index
        self.entry = entry
        self.scale = scale  # rates are in percent in files
        self.lag = whole(index.setting(entry.get("lag", 0)))
        self.values = self.primary_values()

    def primary_values(self):
        return self.series(self.entry["series"])

    def series(self, name):
        return {
            row["date"]: row["value"] * self.scale
            for row in self.index.tables["rates"]
            if row["series"] == name and row["value"] is not None and self.index.calendar.is_open(row["date"])
        }

    def fixing_day(self, day, lag):
        return self.index.calendar.add(self.index.days.market_day(day), -lag)

    def primary(self, day):
        return self.values.get(self.fixing_day(day, self.lag))

    def on(self, day):
        if self.lag:
            self.index.meet("lag")
        return self.first_value(self.entry.get("fallback", []), day)

    def first_value(self, fallbacks, day):
        """The primary's value, or else that of the first fallback that has one."""
        value = self.primary(day)
        for step, fallback in enumerate(fallbacks):
            if value is not None:
                break
            if "previous" in fallback:
                value = self.carried(fallback["previous"], fallbacks[:step], day)
            else:
                value = self.substitute(fallback, day)
            if value is not None and step > 0:
                self.index.meet("later fallback")
        return value

    def carried(self, limit, earlier_steps, day):
        """The last value that the primary or an earlier fallback gave."""
        earlier = self.index.days.market_day(day)
        for _ in range(LONGEST_CARRY if limit is True else whole(self.index.setting(limit["max_days"]))):
            earlier = self.index.calendar.add(earlier, -1)
            value = self.last_value_of(earlier_steps, earlier)
            if value is not None:
                self.index.meet("carried value")
                return value
        self.index.meet("too old to carry")
        return None

    def last_value_of(self, earlier_steps, business_day):
        return self.first_value(earlier_steps, business_day)

    def substitute(self, fallback, day):
        """A substitute has a lag of its own, and does not inherit the primary's."""
        values = self.series(fallback["series"])
        lag = whole(self.index.setting(fallback.get("lag", 0)))
        value = values.get(self.fixing_day(day, lag))
        if value is None:
            return None
        spread = fallback.get("spread", 0)
        if not isinstance(spread, dict):
            self.index.meet("fixed spread")
            return value + self.index.calculate(spread, day)

        differences = []
        earlier = self.index.days.market_day(day)
        while len(differences) < spread["mean_of_last"]:
            earlier = self.index.calendar.add(earlier, -1)
            if earlier < min(values):
                return None
            primary, substitute = self.primary(earlier), values.get(self.fixing_day(earlier, lag))
            if primary is not None and substitute is not None:
                differences.append(primary - substitute)
        self.index.meet("mean spread")
        return value + statistics.fmean(differences)


class InnerFeed(Feed):
    """One entry of `indices`: another spec's output, on that spec's own calendar."""

    def __init__(self, index, entry):
        super().__init__(index, entry, scale=1)

    def primary_values(self):
        inner = self.index.inner(self.entry["spec"], self.entry.get("parameters", {}))
        output = self.entry.get("output", next(iter(inner.spec["outputs"])))
        self.index.meet("inner index")
        if inner.baskets:
            self.index.meet("inner index of bonds")
        if inner.calendar.name != self.index.calendar.name:
            self.index.meet("inner index with another calendar")
        return {row["date"]: row[output] for row in inner.levels() if row[output] is not None}

    def primary(self, day):
        """With no lag, the latest level dated from the market day up to the day itself."""
        if self.lag:
            return super().primary(day)
        dates = [date for date in days_from(self.index.days.market_day(day), day) if date in self.values]
        return self.values[dates[-1]] if dates else None

    def last_value_of(self, earlier_steps, business_day):
        """A level dated on one of the closed days that follow is carried too."""
        calendar = self.index.calendar
        fixing_day = self.fixing_day(business_day, self.lag)
        dates = [date for date in days_from(fixing_day, calendar.add(fixing_day, 1) - DAY) if date in self.values]
        return self.values[dates[-1]] if dates else self.first_value(earlier_steps, business_day)
