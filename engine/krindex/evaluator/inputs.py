"""Read and validate all that a run needs, before any of it is calculated with."""

import contextlib
import datetime as dt
import functools
import math
import re
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import TypeVar

import polars as pl

from krindex.data.store.dataset import Dataset
from krindex.data.tables.parts import Piece
from krindex.errors import DataError, Problem, closest
from krindex.evaluator import plausibility
from krindex.evaluator.journal import days_text, some
from krindex.evaluator.needs import DERIVED, TERMS, Needs, find_needs
from krindex.evaluator.universe import Universe, date_range
from krindex.language.dependencies import Reach
from krindex.language.names import FIXED_COUPON
from krindex.language.tree import show
from krindex.market.tables import QUOTES
from krindex.spec.model import Methodology

_T = TypeVar("_T")
_DESCRIPTIVE = ("name", "issuer", "kind", "sector")


@dataclass(frozen=True)
class Coverage:
    """The dates of an input's own data. With no `reach`, it does not bound the run."""

    name: str
    first: dt.date
    last: dt.date
    rows: int
    reach: Reach | None


class Inputs:
    """Whatever is wrong is gathered in `problems`. `intraday` also reads what live prices need."""

    def __init__(self, spec: Methodology, dataset: Dataset, needs: Needs, intraday: bool = False) -> None:
        self.spec, self.dataset, self.needs = spec, dataset, needs
        self.problems: list[Problem] = []
        self.notices: list[str] = []
        self.coverage: list[Coverage] = []
        self.series: dict[str, pl.DataFrame] = {}
        self.tables: dict[str, Piece] = {}
        self.calendar = spec.calendar
        with self._gathering():
            self._read_holidays()
        self.usual_calendar = self.calendar
        with self._gathering():
            self._read_series()
        for name, columns in needs.columns.items():
            with self._gathering():
                self._read_table(name, columns)
        if needs.has_securities:
            with self._gathering():
                self.tables["events"] = dataset.table("events", spec.tables["events"].columns)
            with self._gathering():
                self._read_securities(intraday)
        self._check_constants()
        self.problems += [problem for piece in self.tables.values() for problem in piece.problems]

    @contextlib.contextmanager
    def _gathering(self) -> Iterator[None]:
        try:
            yield
        except DataError as error:
            self.problems += error.problems

    def _cover(self, name: str, dates: pl.Series, reach: Reach | None) -> None:
        if span := date_range(dates):
            self.coverage.append(Coverage(name, *span, len(dates), reach))

    def _read_holidays(self) -> None:
        if not self.dataset.parts("holidays"):
            return
        self.tables["holidays"] = self.dataset.table("holidays", ("open", "calendar"))
        days = self.tables["holidays"].frame
        if "calendar" in days.columns:
            days = days.filter(pl.col("calendar").fill_null(self.calendar.name) == self.calendar.name)
        opened = days["open"].fill_null(False) if "open" in days.columns else days["date"].is_null()
        self.calendar = self.calendar.changed(days["date"].filter(~opened), days["date"].filter(opened))

    def _read_series(self) -> None:
        if not self.needs.series:
            return
        self.rates = self.dataset.series(self.needs.series)
        self.problems += self.rates.problems
        self.series = self.dataset.once(("series", self.needs.series), self._by_series)
        for name, reach in self.needs.feeds.items():
            feed = self.spec.feeds[name]
            chain = [(step.series, step.lag) for step in feed.fallback if step.series]
            chain = chain if feed.index else [(feed.series, feed.lag), *chain]
            present = [(series, lag) for series, lag in chain if self.series[series].height]
            if not present and not feed.index:
                self.problems += self._no_series(feed.series, f"{name}, {feed.span.place}")
            for position, (series, lag) in enumerate(present):
                bounds = position == 0 and not feed.index
                self._cover(series, self.series[series]["date"], reach.earlier(lag, lag) if bounds else None)
                self.problems += self._judged(plausibility.impossible_rates, series) if feed.percent else []
        if self.spec.fixings:
            self._follow_fixings(self.spec.fixings)

    def _by_series(self) -> dict[str, pl.DataFrame]:
        given = self.rates.frame.drop_nulls("value").sort("date")
        return {name: given.filter(pl.col("series") == name).drop("series") for name in self.needs.series}

    def _judged(self, judge: Callable[..., list[_T]], series: str, *settings: Hashable) -> list[_T]:
        return self.dataset.once((judge, series, *settings), lambda: judge(series, self.rates, *settings))

    def _no_series(self, series: str, needed_by: str) -> list[Problem]:
        if unnamed := self.dataset.unnamed_series():
            return [
                Problem(p.message, notes=(f"the spec needs {series}",), help=p.help.replace("SERIES", series))
                for p in unnamed
            ]
        names = self.dataset.series_names()
        has = f"the rates hold: {', '.join(' '.join(name.split()) for name in names[:40])}"
        cure = f'if it has another name there, add --name "{closest(series, names) or "NAME"}={series}"'
        if series in names or not names:
            has, cure = "its cells are all empty" if names else "the data has no rates table", "add it with --data"
        return [Problem(f"the data has no {series}", notes=(has, f"needed by: {needed_by}"), help=cure)]

    def _follow_fixings(self, series: str) -> None:
        fixed = self.series[series]["date"]
        if not (span := date_range(fixed)):
            self.problems += [] if self.problems else self._no_series(series, "the calendar")
            return
        usual = set(self.calendar.business_days(*span))
        self.calendar = self.calendar.changed(usual - set(fixed), set(fixed) - usual - self.calendar.closed)

    def _read_table(self, name: str, columns: frozenset[str]) -> None:
        parts = self.dataset.parts(name)
        if not parts:
            wanted = ", ".join(dict.fromkeys((*(self.spec.tables[name].key or ("date",)), *sorted(columns))))
            raise DataError(Problem(f"the data has no `{name}` table", help=f"add {name}.csv, with {wanted}"))
        self.problems += [
            part.lacks(column).problems[0]
            for part in parts[:1]
            for column in sorted(columns)
            if column not in self.dataset.columns(name)
        ]
        piece = self.tables[name] = self.dataset.table(name, columns)
        if "ytm" in piece.frame.columns:
            self.notices += plausibility.looks_like_fractions(f"`ytm` in {name}", piece.frame["ytm"])
        if "date" in piece.frame.columns:
            users = [
                self.needs.groups[group]
                for group, rows in self.spec.row_sets.items()
                if rows.table == name and group in self.needs.groups
            ]
            if not users and (self.spec.tables[name].carried or name not in self.needs.lookups):
                users = [Reach(self.needs.lookups.get(name, Reach(0, 0)).first, math.inf)]
            self._cover(name, piece.frame["date"], users[0] if users else self.needs.lookups[name])

    def _read_securities(self, intraday: bool) -> None:
        fields, dataset = self.needs.fields, self.dataset
        columns = {*fields, "issue_date", "maturity"} - DERIVED | {"price"}
        columns |= set(_DESCRIPTIVE) & dataset.columns("securities")
        if set(fields) & DERIVED:
            columns |= {*fields, *TERMS, "kind", "price", "ytm"}
        if intraday and self.spec.intraday:
            # Those that pick the benchmark and the curve are read if they are there.
            columns |= {"tenor", *find_needs(self.spec, self.spec.intraday.formulas).fields}
        if not dataset.parts("prices") and not dataset.parts("securities"):
            raise DataError(Problem("the data has no `prices` or `securities` table", help="see docs/data.md"))
        universe = self.universe = dataset.once(frozenset(columns), lambda: Universe(dataset, columns))
        self.problems += universe.problems
        given = dataset.columns("securities") | dataset.columns("prices")
        for name in sorted(fields):
            self.problems += self._lacking(name, given)
        for piece in self.tables.values():
            if "id" in piece.frame.columns:
                universe.numbers(piece, self.problems)
        self.notices += dataset.once((universe, "doubts"), lambda: plausibility.doubts(universe))
        self.notices += self._unheard_of(universe)
        daily = [reach for name, reach in fields.items() if name in QUOTES or universe.is_daily(name)]
        if universe.span:
            reach = Reach(min((r.first for r in daily), default=0), min((r.lag for r in daily), default=1))
            self.coverage.append(Coverage("prices", *universe.span, len(universe.dates), reach))

    def _unheard_of(self, universe: Universe) -> Iterator[str]:
        """Another spelling of a kind would drop out of a universe that names kinds, without a word."""
        named = {
            text
            for node in self.spec.nodes()
            if node.kind == "constant"
            for text in re.findall('"(.*?)"', show(node.value))
        }
        for column in ("kind", "sector"):
            if column in self.needs.fields:
                found = self.dataset.once((universe, column), functools.partial(universe.distinct, column))
                odd = [value for value in found if value not in named and not self.dataset.aliases.knows(column, value)]
                if odd:
                    yield (
                        f"`{column}` has values that neither krindex nor the spec knows: {some(pl.Series(odd), 8)}. "
                        f"Give them in aliases.yaml, under `values: {column}`, as other names of ours or as your own"
                    )

    def _lacking(self, name: str, given: set[str]) -> list[Problem]:
        if name in given or name in ("redemption", "issue_date" if FIXED_COUPON in self.needs.fields else ""):
            return []
        sources = {"tenor": ["issue_date", "maturity"], FIXED_COUPON: ["coupon"]}.get(name, [name])
        if name in QUOTES:
            quoted = name in ("accrued", "cashflow") or given & {"price", "ytm"}
            sources = list(TERMS) if quoted else ["price"]
        lacking = [source for source in sources if source not in given]
        if not lacking:
            return []
        order = ("prices", "securities") if lacking[0] in QUOTES else ("securities", "prices")
        if lacking[0] in QUOTES and not self.dataset.parts("prices"):
            return [Problem("the data has no `prices` table", help="add prices.csv, with date, id, and price or ytm")]
        part = next(part for table in order for part in self.dataset.parts(table))
        problem = part.lacks(lacking[0], "it may stand in securities or in prices").problems[0]
        why = () if lacking[0] in (name, "price") else (f"it is needed to derive `{name.split()[-1]}`",)
        return [Problem(problem.message, notes=(*problem.notes, *why), help=problem.help)]

    def warnings(self, first: dt.date, last: dt.date) -> list[str]:
        """What looks wrong with the data from `first` to `last`, or with the parameters."""
        spec, found = self.spec, [*map(str, self.spec.notices), *self.dataset.notices, *self.notices]
        found += [
            f"the parameter `{name}` is still its placeholder, {parameter.written}: give yours with --set {name}=VALUE"
            for name, parameter in spec.parameters.items()
            if parameter.placeholder and not self.dataset.simulated
        ]
        for feed in (spec.feeds[name] for name in sorted(self.needs.feeds)):
            for series in (feed.series * (not feed.index), *(step.series for step in feed.fallback)):
                if series in self.series and self.series[series].height:
                    found += self._judged(
                        plausibility.series_warnings, series, feed.percent, self.calendar, first, last
                    )
        if self.calendar is not self.usual_calendar:
            usual, fixed = (set(c.business_days(first, last)) for c in (self.usual_calendar, self.calendar))
            for days, has, taken in ((usual - fixed, "no fixing", "closed"), (fixed - usual, "a fixing", "open")):
                if days:
                    found.append(
                        f"{spec.fixings} has {has} {days_text(pl.Series(list(days)))}, against the calendar "
                        f"{self.calendar.name}; such days are taken as {taken}"
                    )
        return found

    def _check_constants(self) -> None:
        """A rule that names a value by an alias would match nothing, since the data is read into our names."""
        for node in self.spec.nodes():
            if node.name in ("==", "!=", "in", "not in") and node.args[0].kind == "field":
                column, other = node.args
                if other.kind == "constant" and other.type in ("text", "list of text") and other.value:
                    for text in (other.value,) if other.type == "text" else other.value:
                        if (ours := self.dataset.aliases.value(column.name, text)) != text:
                            message = f"`{column.name}` is never `{text}`: in data, that is read as `{ours}`"
                            self.problems.append(Problem(message, other.span, f'write "{ours}"'))
