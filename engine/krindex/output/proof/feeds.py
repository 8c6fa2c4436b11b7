"""A rate, a series or an inner index on a day, through its fallbacks. Rates stand in percent, as in their files."""

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import polars as pl

from krindex.evaluator.values.market import FeedValues, outage_in_force
from krindex.language import numeric
from krindex.language.tree import Node
from krindex.output.proof.sheets import Content, Heading, Line, Role, span
from krindex.output.proof.terms import MISSING, Term, literal
from krindex.output.proof.views import View
from krindex.spec.model import Feed, Substitute
from krindex.words import proof as words

Served = Mapping[str, Any]  # a row of `FeedValues`


def feed_cells(view: View, node: Node) -> Content:
    feed, resolved = view.known.spec.feeds[node.name], view.known.feeds[node.name]
    served = resolved.frame[view.day]
    if view.asked is not None and resolved.by_date is not None:
        served = FeedValues.seen(resolved.by_date, view.asked["date"], view.asked["today"])
    market_dates = view.known.timeline.market_dates.gather(view.day)
    reader = _Reader(view, node.name, feed)
    rows = served.rows(named=True)
    texts = [reader.formula(row, date) for row, date in zip(rows, market_dates, strict=True)]
    notes = [words.FROM_FALLBACK(number=row["fallback_step"]) if row["fallback_step"] else "" for row in rows]
    return Content(Role.FORMULA, served["value"].to_list(), texts, notes if any(notes) else None)


class _Reader:
    def __init__(self, view: View, name: str, feed: Feed) -> None:
        self.view, self.name, self.feed = view, name, feed
        self.market, self.calendar = view.known.market, view.known.timeline.calendar
        self.scale = 100 if feed.percent else 1

    def formula(self, served: Served, market_date: dt.date) -> str:
        """The first of the chain that has a value."""
        *firsts, last = list(self._chain(served, market_date)) or [MISSING]
        for offer in reversed(firsts):
            last = f"IFERROR({offer},{last})"
        return last

    def _chain(self, served: Served, market_date: dt.date) -> Iterator[str]:
        feed, step_served = self.feed, served["fallback_step"]
        if feed.index or feed.has_own_timetable:
            if served["value"] is not None:
                yield self._as_served(served)
            return
        own_date = self.calendar.add(market_date, -feed.lag)
        if outage_in_force(self.market.outages, feed.series, pl.Series([own_date]))[0] is not None:
            if served["value"] is not None:
                yield self._as_served(served)
            return
        yield self._read(feed.series, own_date)
        for number, step in enumerate(feed.fallback, 1):
            if step.series:
                if offer := self._substitute(step, market_date):
                    yield offer
            elif number == step_served:
                yield self._as_served(served)
            elif self._row(feed.series, day_before := self.calendar.add(own_date, -1)) is not None:
                yield self._read(feed.series, day_before)

    def _row(self, series: str, date: dt.date) -> dict[str, Any] | None:
        rows = self.market.series[series].frame
        place = rows["date"].search_sorted(date)
        found = rows.row(place, named=True) if place < rows.height else None
        return found if found and found["date"] == date else None

    def _cell(self, series: str, date: dt.date) -> str:
        row = self._row(series, date)
        source = self.market.series[series].place(row["row"]) if row else words.NOT_IN_THE_DATA()
        heading = Heading(words.IN_PERCENT(name=series) if self.feed.percent else series)
        content = Content(Role.INPUT, [row and row["value"]], notes=[source])
        return self.view.book.input((series, date), Line(heading, date, content=content))

    def _guarded(self, text: str, *cells: str) -> str:
        return Term([text], [cells]).guarded().texts[0]

    def _in_formula_units(self, text: str) -> str:
        return f"{text}/100" if self.feed.percent else text

    def _read(self, series: str, date: dt.date, spread: float = 0.0) -> str:
        cell = self._cell(series, date)
        return self._guarded(self._in_formula_units(cell) + (f"+{literal(spread)}" if spread else ""), cell)

    def _substitute(self, step: Substitute, market_date: dt.date) -> str:
        """It is "" if there are too few days for its mean spread."""
        read = self._read(step.series, self.calendar.add(market_date, -step.lag), step.spread)
        if not step.mean_of_last:
            return read
        pairs = list(self._last_days_with_both(step, market_date))
        if len(pairs) < step.mean_of_last:
            return ""
        return f"{read}+{self._mean_spread(step, pairs)}"

    def _last_days_with_both(self, step: Substitute, date: dt.date) -> Iterator[tuple[dt.date, dt.date]]:
        own, count = self.market.series[self.feed.series], 0
        while own.height and count < step.mean_of_last and date > own["date"][0]:
            date = self.calendar.add(date, -1)
            pair = self.calendar.add(date, -self.feed.lag), self.calendar.add(date, -step.lag)
            if self._row(self.feed.series, pair[0]) and self._row(step.series, pair[1]):
                count += 1
                yield pair

    def _mean_spread(self, step: Substitute, pairs: list[tuple[dt.date, dt.date]]) -> str:
        """A line for each day's difference, and their mean."""
        book, cells, values = self.view.book, [], []
        title = words.SPREAD_OVER(series=self.feed.series, substitute=step.series)
        texts = [f"{self._read(self.feed.series, own)}-{self._read(step.series, other)}" for own, other in pairs]
        for (own, other), text in zip(pairs, texts, strict=True):
            first, second = self._row(self.feed.series, own), self._row(step.series, other)
            assert first and second
            values.append((first["value"] - second["value"]) / self.scale)
            line = Line(Heading(title), own, content=Content(Role.FORMULA, values[-1:], [text]))
            cells.append(book.input((title, tuple(pairs), own), line))
        mean = Content(Role.FORMULA, [sum(values) / len(values)], [f"AVERAGE({span(cells[0], cells[-1])})"])
        return book.input((title, tuple(pairs)), Line(Heading(words.MEAN_OF(name=title)), content=mean))

    def _as_served(self, served: Served) -> str:
        """The one value that the engine took."""
        feed, date, value = self.feed, served["fixed_on"], served["value"]
        step = feed.fallback[served["fallback_step"] - 1] if served["fallback_step"] else Substitute()
        if feed.index and not step.series:
            if level := self._inner_level(date, value):
                return level
        elif row := self._row(step.series or feed.series, date):
            spread = (served["spread"] or 0.0) if step.series else 0.0
            if numeric.equal_values(row["value"] / self.scale + spread, value):
                return self._read(step.series or feed.series, date, spread)
        content = Content(Role.VALUE, [value], notes=[words.CARRIED_BY_FALLBACK()])
        cell = self.view.book.input(
            (self.view.proof.prefix, self.name, date), Line(Heading(self.name), date, 0, content)
        )
        return self._guarded(cell, cell)

    def _inner_level(self, date: dt.date, value: float) -> str:
        """An inner index is compiled too, on the last day that is read of it."""
        outer = self.view.proof
        run = outer.run.inner[self.name]
        if self.name not in outer.inner:
            last_read = self.view.known.feeds[self.name]["fixed_on"][outer.today] or date
            today = run.timeline.dates.search_sorted(last_read, side="right") - 1
            prefix = f"{outer.prefix}{self.name}."
            outer.inner[self.name] = replace(outer, run=run, today=today, prefix=prefix, inner={}, blocks={})
        inner, day = outer.inner[self.name], run.timeline.dates.index_of(date)
        if day is None:
            return ""
        inner.depth, level, on_day = outer.depth, run.spec.outputs[self.feed.series].node, inner.on_day(day)
        found = on_day.values(level)[0]
        if found is None or not numeric.equal_values(found, value):
            return ""
        return on_day.term(level).guarded().texts[0]
