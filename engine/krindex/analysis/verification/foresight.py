"""What a formula comes to on a day whatever the data: a value, a gap with its cause, or nothing that can be told."""

import datetime as dt
from dataclasses import replace

import polars as pl

from krindex.evaluator.formulas.by_date import inputs_read_by_date
from krindex.evaluator.formulas.lookups import stated_value_on
from krindex.evaluator.values.columns import is_missing
from krindex.evaluator.values.timeline import Options
from krindex.language.compiler import constant, evaluate_call
from krindex.language.tree import DTYPES, Node, show
from krindex.market.calendars import DAY
from krindex.market.periods import Period
from krindex.messages import Problem
from krindex.spec.model import Methodology
from krindex.words import checking as words
from krindex.words import dates as date_words
from krindex.words import gaps as gap_words

# A series of one value, the problem that a missing value would be, or None where the data decides.
Foreseen = pl.Series | Problem | None

# These have no result if any argument is missing, whatever the others are.
_NEED_EVERY_ARGUMENT = frozenset(("+", "-", "*", "/", "min", "max", "<", "<=", ">", ">=", "==", "!="))


class Foresight:
    """A `day` counts index days from the base date. A basket is taken to hold something."""

    def __init__(self, spec: Methodology, options: Options) -> None:
        self.spec, self.options = spec, options
        self.base_date = options.base_date or spec.base_date
        self._found: dict[tuple[str, int], Foreseen] = {}

    def date_of(self, day: int) -> dt.date | None:
        """None where the data sets the base date, or the business days."""
        if self.base_date is None or day == 0:
            return self.base_date
        if self.spec.every_day:
            return self.base_date + DAY * day
        calendar = self.spec.calendar
        return None if self.spec.fixings else calendar.add(calendar.preceding(self.base_date), day)

    def number(self, node: Node | None, day: int) -> float | None:
        found = self.value(node, day) if node else None
        return found.item() if isinstance(found, pl.Series) else None

    def gap(self, node: Node, day: int, needed_by: str) -> Problem | None:
        found = self.value(node, day)
        if not isinstance(found, Problem):
            return None
        return replace(found, notes=(*found.notes, gap_words.NEEDED_BY_AT(user=needed_by, place=node.span.place)))

    def value(self, node: Node, day: int) -> Foreseen:
        if (node.identity, day) not in self._found:
            self._found[node.identity, day] = self._work_out(node, day)
        return self._found[node.identity, day]

    def _work_out(self, node: Node, day: int) -> Foreseen:
        match node.kind:
            case "constant" if node.type in DTYPES:
                return self._unless_missing(constant(node), node, day)
            case "dated":
                return self._parameter(node, day)
            case "builtin":
                return self._builtin(node.name, day)
            case "feed":
                return self._gap_in_inner_index(node.name, day)
            case "formula":
                return self._formula(node, day)
            case "prev" if isinstance(node.back, int):
                return self.value(node.args[0], day - node.back)
            case "at" | "window" if node.is_dated:
                return self._on_date(node, day)
            case "window" if isinstance(node.back, int | Period):
                days_back = node.back - 1 if isinstance(node.back, int) else int(node.back.most_days >= 28)
                return self._first_gap(node.args, day) or self._first_gap(node.args, day - days_back)
            case "aggregate" if node.rows in self.spec.baskets:
                return self._basket_not_known(node.rows, day) if day < 0 else self._first_gap(node.args, day)
            case "basket" if node.name == "turnover" and day < 0:
                return self._before_base(node)
            case "call":
                return self._call(node, day)
        return None

    def _on_date(self, node: Node, day: int) -> Problem | None:
        date, today = node.args[-1], self.date_of(day)
        found = self.value(date, day)
        if not isinstance(found, pl.Series):
            return found
        if today is None:
            return None
        asked, calendar = found.item(), self.spec.calendar
        if asked > today:
            subject = self._subject(day)
            return date_words.READS_FUTURE(date.span, formula=node.text, asked=asked, subject=subject, date=date.text)
        is_plain = node.kind == "at" and not inputs_read_by_date(node.args[0], self.spec)
        if not is_plain or self.spec.fixings:
            return None
        market_date = calendar.preceding(today)
        back = (today - asked).days if self.spec.every_day else len(calendar.business_days(asked + DAY, market_date))
        return self._first_gap(node.gathered, day - back)

    def _subject(self, day: int) -> str:
        date = self.date_of(day)
        return gap_words.ON_DATE(date=date) if date else words.WHATEVER_THE_DATA()

    def _unless_missing(self, values: pl.Series, node: Node, day: int) -> Foreseen:
        if is_missing(values).any():
            return gap_words.NO_VALUE(node.span, formula=node.text, subject=self._subject(day))
        return values

    def _before_base(self, node: Node) -> Problem:
        return gap_words.BEFORE_BASE_DATE(formula=node.text, base=self.base_date or words.OF_THE_RUN())

    def _basket_not_known(self, basket: str, day: int) -> Problem:
        date = self.date_of(day) or words.DAYS_BEFORE_BASE()
        return gap_words.ROWS_NOT_KNOWN(group=basket, date=date, help=gap_words.BASKET_STARTS_AT_BASE())

    def _first_gap(self, nodes: tuple[Node, ...], day: int) -> Problem | None:
        return next((found for node in nodes if isinstance(found := self.value(node, day), Problem)), None)

    def _parameter(self, node: Node, day: int) -> Foreseen:
        """The first basket's rules see the value of the day after the base date, so both days must agree."""
        dates = [self.date_of(day), self.date_of(max(day, 1))]
        if None in dates or node.type not in DTYPES or self.spec.parameters[node.name].table:
            return None
        values = stated_value_on(node, self.spec, pl.Series(dates, dtype=pl.Date))
        return self._unless_missing(values.head(1), node, day) if values.n_unique() == 1 else None

    def _builtin(self, name: str, day: int) -> Foreseen:
        base_level = self.options.base_level or self.spec.base_level
        value = {"date": self.date_of(day), "base_date": self.base_date, "base_level": base_level}.get(name)
        return None if value is None else pl.Series([value])

    def _gap_in_inner_index(self, name: str, day: int) -> Problem | None:
        """An index has no level before its own base date, unless the run restarts it."""
        feed, date = self.spec.feeds[name], self.date_of(day)
        if not feed.index or not feed.index.base_date or not date or feed.fallback or self.options.base_date:
            return None
        date_read = self.spec.calendar.add(date, -feed.lag) if feed.lag else date
        if feed.has_own_timetable:
            date_read = feed.timetable(self.spec.calendar).period_read(date, feed.lag)
        if date_read >= feed.index.base_date:
            return None
        cure = words.INDEX_STARTS_LATER(index=feed.index.id, base=feed.index.base_date)
        return gap_words.NO_RATE(series=gap_words.LEVEL_OF(index=feed.index.id), date=date_read, help=cure)

    def _formula(self, node: Node, day: int) -> Foreseen:
        formula = self.spec.formulas[node.name, node.rows]
        if formula.first:
            return None
        if formula.start is None:
            return self.value(formula.body, day)
        if formula.rows:
            return None
        if day < 0:
            return self._before_base(node)
        return self.value(formula.start if day == 0 else formula.body, day)

    def _branch(self, node: Node, day: int) -> Foreseen:
        test, if_true, if_false = node.args
        decided = self.value(test, day)
        if isinstance(decided, pl.Series):
            return self.value(if_true if decided.item() else if_false, day)
        if decided is not None:
            return decided
        gaps = [self._first_gap((branch,), day) for branch in (if_true, if_false)]
        return gaps[0] if all(gaps) else None

    def _call(self, node: Node, day: int) -> Foreseen:
        if node.name == "if":
            return self._branch(node, day)
        args = tuple(arg for arg in node.args if arg.type in DTYPES)
        found = [self.value(arg, day) for arg in args]
        gap = self._first_gap(args, day)
        if gap and node.name in _NEED_EVERY_ARGUMENT:
            return gap
        if node.name == "/" and self.number(args[1], day) == 0:
            return gap_words.DIVISION_BY_ZERO(node.span, subject=self._subject(day), divisor=args[1].text)
        if any(value is None for value in found):
            return None

        def column(arg: Node) -> pl.Series:
            value = self.value(arg, day)
            return value if isinstance(value, pl.Series) else pl.Series([None], dtype=DTYPES[arg.type])

        result = evaluate_call(node, column, self.spec.calendar, lambda _: False)
        if not is_missing(result).any():
            return result
        shown = ", ".join(show(column(arg).item()) for arg in args)
        subject = self._subject(day)
        return gap or gap_words.NO_RESULT(
            node.span, formula=node.text, subject=subject, function=node.name, values=shown
        )
