"""Follow a missing value down to its cause, and say what it is, where it is needed and what to do."""

import datetime as dt
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from krindex.evaluator.baskets.costs import really_traded, traded_rows
from krindex.evaluator.baskets.holding import holdings
from krindex.evaluator.baskets.row_sets import rows_of
from krindex.evaluator.baskets.turnover import Side, find_trades
from krindex.evaluator.formulas.by_date import inputs_read_by_date
from krindex.evaluator.formulas.scopes import Days, MissingValueError, RebalanceDays, Rows, Scope
from krindex.evaluator.pricing.quotes import Quotes
from krindex.evaluator.review import missing_inputs
from krindex.evaluator.review.baskets import empty_days
from krindex.evaluator.review.column_gaps import column_gap, exchange_rate_gap
from krindex.evaluator.values.columns import counting, is_missing, positions
from krindex.evaluator.values.market import FeedValues
from krindex.language.names import OWN_CONVENTIONS
from krindex.language.tree import DTYPES, Grain, Node, show
from krindex.market.periods import Period
from krindex.messages import Problem
from krindex.words import baskets as basket_words
from krindex.words import dates as date_words
from krindex.words import gaps as words
from krindex.words import intraday as live_words

# A formula made these gaps out of complete data.
UNDEFINED_CODES = (words.DIVISION_BY_ZERO.code, words.NO_RESULT.code)
_BOTH = ("price", "ytm")
_WHY_UNDEFINED = {"trimmed_mean": basket_words.SHARE_AND_WEIGHTS, "mean_rating": basket_words.NO_SHORT_TERM_SCORE}


class Cell(NamedTuple):
    """One value of a formula."""

    scope: Scope
    node: Node
    row: int


def explain_missing(error: MissingValueError) -> Problem:
    if isinstance(error.wanted, Node):
        return trace(Cell(error.scope, error.wanted, error.row), error.needed_by)
    assert isinstance(error.scope, Rows)
    problem = _field_gap(error.scope, error.wanted, error.row)
    return replace(problem, notes=(*problem.notes, words.NEEDED_BY(user=error.needed_by)))


def trace(cell: Cell, needed_by: str) -> Problem:
    """Why a cell has no value."""
    asked, hints = [], []
    while not isinstance(found := _below(cell), Problem):
        if cell.node.kind == "at" and (date := _date_asked(cell)):
            asked.append(date_words.ASKED_FOR(formula=cell.node.text, asked=date, subject=_subject(cell)))
        if cell.node.kind == "window" and isinstance(cell.node.back, int | Period):
            hints = [date_words.USE_UP_TO(length=cell.node.back)]
        needed_by = cell.node.name if cell.node.kind == "formula" else needed_by
        cell = found
    if found.code == words.BEFORE_BASE_DATE.code:
        asked += hints
    return replace(found, notes=(*found.notes, *asked, words.NEEDED_BY_AT(user=needed_by, place=cell.node.span.place)))


def rows_behind(days: Days, group: str, row: int) -> Rows:
    """The rows of a basket or row set that one of some days adds up."""
    known, day = days.known, days.day[row]
    if (own := days.own_rows(group)) is not None:
        return own.filter(own.slot == row)
    if group in known.positions:
        return holdings(group, known, positions(day))[0]
    row_set = known.row_sets[group]
    return rows_of(row_set, row_set.frame.filter("passes", day=day), known)[0]


def _subject(cell: Cell) -> str:
    scope = cell.scope
    date = scope.known.timeline.date_of(scope.day[cell.row] or 0)
    if isinstance(scope, Rows) and scope.linked_quotes is not None:
        return words.FOR_SECURITY_ON(id=scope.field("id")[cell.row], date=date)
    return words.ON_DATE(date=date)


def _first_gap(scope: Scope, nodes: tuple[Node, ...], rows: pl.Series) -> Cell | None:
    for node in nodes:
        if node.type in DTYPES and len(gaps := rows.filter(is_missing(scope.column(node).gather(rows)))):
            return Cell(scope, node, gaps[0])
    return None


def _below(cell: Cell) -> Cell | Problem:
    """The next missing value down, or the problem if this one is the cause."""
    scope, node, row = cell
    known, day = scope.known, scope.day[row]
    formula = known.spec.formulas[node.name, node.rows] if node.kind == "formula" else None
    if formula and formula.first and day is not None and day < known.timeline.first_day_of(formula):
        return date_words.NOT_STARTED(formula.first.span, name=formula.name, subject=_subject(cell))
    if day is None or (formula and formula.start and not formula.rows and day < known.timeline.base):
        return words.BEFORE_BASE_DATE(formula=node.text, base=known.timeline.base_date)
    if isinstance(scope, Rows) and node.grain == Grain.DAY:
        return Cell(scope.days, node, scope.slot[row])
    if isinstance(scope, RebalanceDays) and formula and formula.start:
        return Cell(Days(known), node, day)
    if isinstance(scope, Rows) and (problem := exchange_rate_gap(scope, node, row)):
        return problem
    if formula:
        is_first = day == known.timeline.first_day_of(formula)
        return Cell(scope, formula.start if formula.start and is_first else formula.body, row)
    if node.is_dated and (cause := _date_out_of_reach(cell)):
        return cause
    match node.kind:
        case "at":
            return _gap_by_date(cell) or Cell(scope.at(node), node.args[0], row)
        case "prev":
            assert isinstance(node.back, int)
            return Cell(scope.earlier(node.back), node.args[0], row)
        case "window":
            members, owner = scope.window(node)
            return _below_aggregate(cell, members, (owner == row).arg_true())
        case "aggregate":
            return _below_group(cell)
        case "group":
            return _below_own_group(cell)
        case "basket":
            return _below_turnover(cell)
        case "call":
            return _below_call(cell)
        case "feed" if known.spec.feeds[node.name].has_own_timetable:
            return missing_inputs.gap_by_timetable(node.name, known.timeline.date_of(day), known)
        case "feed":
            return missing_inputs.feed_gap(node.name, day, known)
        case "field" if isinstance(scope, Rows) and not node.rows:
            return _field_gap(scope, node.name, row)
        case "field" | "lookup":
            cure = missing_inputs.cure(node.rows, day, known, words.ADD_IT())
            return words.NO_CELL(table=node.rows, column=node.name, subject=_subject(cell), help=cure)
        case "dated" if node.name in known.market.parameters:
            table = known.spec.parameters[node.name].table
            cure = missing_inputs.cure(table, day, known, words.ADD_IT())
            return words.NO_CELL(table=table, column=node.name, subject=_subject(cell), help=cure)
    return words.NO_VALUE(node.span, formula=node.text, subject=_subject(cell))


def _date_asked(cell: Cell) -> dt.date | None:
    date: dt.date | None = cell.scope.column(cell.node.args[-1])[cell.row]
    return date


def _gap_by_date(cell: Cell) -> Problem | None:
    """The gap in an input that an `at` reads for the very date."""
    known, asked = cell.scope.known, _date_asked(cell)
    today = known.timeline.dates.gather(cell.scope.day[cell.row])
    for feed in inputs_read_by_date(cell.node.args[0], known.spec):
        by_date = known.feeds[feed.name].by_date
        assert asked is not None and by_date is not None
        if FeedValues.seen(by_date, pl.Series([asked]), today)["value"].has_nulls():
            return missing_inputs.gap_by_timetable(feed.name, asked, known)
    return None


def _date_out_of_reach(cell: Cell) -> Cell | Problem | None:
    """Why an `at` or a window cannot look back to its date, if it cannot."""
    scope, node, row = cell
    timeline, asked, date = scope.known.timeline, _date_asked(cell), node.args[-1]
    if asked is None:
        return Cell(scope, date, row)
    if asked > timeline.date_of(scope.day[row]):
        subject = _subject(cell)
        return date_words.READS_FUTURE(date.span, formula=node.text, asked=asked, subject=subject, date=date.text)
    if asked < timeline.date_of(0):
        return date_words.BEFORE_ALL_DATA(date.span, formula=node.text, asked=asked, subject=_subject(cell))
    return None


def _below_group(cell: Cell) -> Cell | Problem:
    days, node, row = cell
    assert isinstance(days, Days)
    known, day = days.known, days.day[row]
    if node.rows in known.positions:
        table, is_known = known.spec.baskets[node.rows].table, day >= known.positions[node.rows].first_known
    else:
        table, row_set = known.spec.row_sets[node.rows].table, known.row_sets[node.rows]
        has_started = not known.spec.tables[table].carried or (row_set["day"] <= day).any()
        is_known = has_started and day <= row_set.last_day
    if not is_known:
        usual = words.NO_LIST_YET(table=table) if table else words.BASKET_STARTS_AT_BASE()
        cure = missing_inputs.cure(table, day, known, usual)
        return words.ROWS_NOT_KNOWN(group=node.rows, date=known.timeline.date_of(day), help=cure)
    members = rows_behind(days, node.rows, row)
    return _below_aggregate(cell, members, counting(members.height))


def _below_own_group(cell: Cell) -> Cell | Problem:
    rows, (total, key), row = cell.scope, cell.node.args, cell.row
    assert isinstance(rows, Rows)
    keys = rows.column(key)
    if keys[row] is None:
        return Cell(rows, key, row)
    members = ((rows.slot == rows.slot[row]) & (keys == keys[row])).arg_true()
    return _below_aggregate(Cell(rows, total, row), rows, members)


def _below_aggregate(cell: Cell, rows: Scope, members: pl.Series) -> Cell | Problem:
    node = cell.node
    error = words.OVER_NO_ROWS if members.is_empty() else words.AGGREGATE_UNDEFINED
    problem = error(node.span, formula=node.text, subject=_subject(cell), group=node.rows or "ROWS")
    if node.value.name in _WHY_UNDEFINED and len(members):
        problem = replace(problem, help=_WHY_UNDEFINED[node.value.name]())
    if node.value.takes_missing:  # a gap in `x` is the cause only where there is nothing else
        counted = members.filter(rows.column(node.args[0]).gather(members).is_not_null())
        if counted.is_empty() and node.rows in rows.known.splits and rows.known.options.member:
            return problem
        members = counted if len(counted) else members
    return _first_gap(rows, node.gathered, members) or problem


def _below_turnover(cell: Cell) -> Cell | Problem:
    """Turnover weighs the old holdings and the new at the previous day's prices, with any cash. So does a cost."""
    known, node, day = cell.scope.known, cell.node, cell.scope.day[cell.row]
    if day > known.timeline.base:
        old, new = (holdings(node.rows, known, positions(when))[0] for when in (day - 1, day))
        for rows in (old, new.earlier(1)):
            for row in rows.field("price").is_null().arg_true().head(1):
                return _field_gap(rows, "price", row)
            if known.spec.currency and (gap := _first_gap(rows, (known.spec.currency.rate,), counting(rows.height))):
                return gap
        trades = really_traded(find_trades(Side(old, old.day + 1), Side(new, new.day), cash=0.0))
        if gap := _first_gap(traded_rows(trades, old), node.args, counting(trades.height)):
            return gap
        if held_cash := known.spec.groups[node.rows].held_cash:
            return Cell(Days(known), held_cash, day - 1)
    return words.BEFORE_BASE_DATE(formula=node.text, base=known.timeline.base_date)


def _below_call(cell: Cell) -> Cell | Problem:
    scope, node, row = cell
    args = node.args
    if node.name == "if" and (test := scope.column(args[0])[row]) is not None:
        args = (args[1 if test else 2],)
    if node.value.form == "series":  # bond arithmetic does without an issue date
        args = tuple(arg for arg in args if arg.name not in ("issue_date", *OWN_CONVENTIONS))
    if found := _first_gap(scope, args, positions(row)):
        return found
    values = [scope.column(arg)[row] for arg in args if arg.type in DTYPES]
    if node.name == "/" and values[1] == 0:
        empty = (name for name in scope.known.positions if scope.day[row] in empty_days(name, scope.known))
        notes = [words.BASKET_HOLDS_NOTHING(basket=name) for name in empty]
        return words.DIVISION_BY_ZERO(node.span, subject=_subject(cell), divisor=args[1].text, notes=notes)
    shown = ", ".join(map(show, values))
    return words.NO_RESULT(node.span, formula=node.text, subject=_subject(cell), function=node.name, values=shown)


def _field_gap(rows: Rows, name: str, row: int) -> Problem:
    def gap_in_event_rule(event: Rows, rule: Node) -> str:
        return trace(Cell(event, rule, 0), "").message

    def gap_in_formula(one: Rows, formula: Node, column: str) -> Problem:
        return trace(Cell(one, formula, 0), column)

    one, timeline = rows.take(positions(row)), rows.known.timeline
    is_open = timeline.is_live and one.day[0] == timeline.end
    assert isinstance(one.quotes, Quotes)
    if is_open and one.quotes.paid[0] is None and one.quotes.securities.is_unfit[one.security[0]]:
        return live_words.NO_LIVE_PAYMENT(id=one.field("id")[0])
    if is_open and name in ("price", "ytm", "duration") and all(one.quotes.given(quote)[0] is None for quote in _BOTH):
        return live_words.NO_LIVE_QUOTE(id=one.field("id")[0], column=name)
    return column_gap(one, name, gap_in_formula) or missing_inputs.field_gap(one, name, gap_in_event_rule)
