"""Follow a missing value down to its cause, and say what it is, where it is needed and what to do."""

import datetime as dt
import math
from dataclasses import replace
from typing import Any

import polars as pl

from krindex.errors import DataError, Problem
from krindex.evaluator import quotes
from krindex.evaluator.journal import days_text
from krindex.evaluator.needs import TERMS
from krindex.evaluator.scopes import Changes, Days, Rows, Scope
from krindex.evaluator.universe import INDEX
from krindex.language.names import FIXED_COUPON
from krindex.language.tree import DTYPES, Grain, Node, show
from krindex.market.tables import QUOTES

Place = tuple[Scope, Node, int]


class Undefined(Problem):
    """A gap that a formula made out of complete data."""


def _is_gap(value: Any) -> bool:
    return value is None or (isinstance(value, float) and not math.isfinite(value))


def gaps_in(values: pl.Series) -> pl.Series:
    return ~values.is_finite().fill_null(False) if values.dtype == pl.Float64 else values.is_null()


def require(scope: Scope, node: Node, needed_by: str, where: pl.Series | None = None) -> pl.Series:
    """A formula's column, which may have no gap on the rows at which `where` is true."""
    values = scope.column(node)
    gaps = gaps_in(values) if where is None else gaps_in(values) & where
    if gaps.any():
        raise DataError(trace(scope, node, gaps.arg_true()[0], needed_by))
    return values


def require_field(rows: Rows, name: str, needed_by: str) -> pl.Series:
    values = rows.field(name)
    if values.has_nulls():
        raise DataError(_with_need(_field_gap(rows, name, values.is_null().arg_true()[0]), needed_by))
    return values


def _with_need(problem: Problem, needed_by: str) -> Problem:
    return replace(problem, notes=(*problem.notes, f"needed by: {needed_by}"))


def trace(scope: Scope, node: Node, row: int, needed_by: str) -> Problem:
    """Why `node` has no value on a row."""
    while not isinstance(found := _below(scope, node, row), Problem):
        needed_by = node.name if node.kind == "formula" else needed_by
        scope, node, row = found
    return _with_need(found, f"{needed_by}, {node.span.place}")


def _date(scope: Scope, row: int) -> dt.date:
    day = scope.day[row]
    date: dt.date = scope.run.timeline.as_of[0 if day is None else day]
    return date


def _subject(scope: Scope, row: int) -> str:
    security = f"for {scope.field('id')[row]} " if isinstance(scope, Rows) and scope.linked else ""
    return f"{security}on {_date(scope, row)}"


def _first_gap(scope: Scope, nodes: tuple[Node, ...], rows: pl.Series) -> Place | None:
    for node in (node for node in nodes if node.type in DTYPES):
        if len(found := rows.filter(gaps_in(scope.column(node).gather(rows)))):
            return scope, node, found[0]
    return None


def _below(scope: Scope, node: Node, row: int) -> Place | Problem:
    """The next missing value down, or the problem if this one is the cause."""
    run = scope.run
    if scope.day[row] is None or (
        node.kind == "formula"
        and scope.day[row] < run.timeline.base
        and not node.rows
        and run.spec.formulas[node.name, ""].start
    ):
        cure = "give a value for the first days with `??`"
        return Problem(f"`{node.text}` has no value before the base date {run.timeline.base_date}", help=cure)
    if isinstance(scope, Rows) and node.grain == Grain.DAY:
        return scope.days, node, scope.slot[row]
    if isinstance(scope, Changes) and (
        node.kind == "aggregate" or (node.kind == "formula" and run.spec.formulas[node.name, node.rows].start)
    ):
        return run.days, node, scope.day[row]
    match node.kind:
        case "formula":
            formula = run.spec.formulas[node.name, node.rows]
            return scope, formula.start if formula.start and scope.day[row] == run.timeline.base else formula.body, row
        case "prev":
            assert isinstance(node.back, int)
            return scope.previous(node.back), node.args[0], row
        case "aggregate" | "window":
            return _below_aggregate(scope, node, row)
        case "call":
            return _below_call(scope, node, row)
        case "feed":
            return _feed_gap(scope, node, row)
        case "field" if isinstance(scope, Rows) and not node.rows:
            return _field_gap(scope, node.name, row)
        case "field" | "lookup":
            message = f"{node.rows} has no `{node.name}` {_subject(scope, row)}"
            return Problem(message, help=_cure(scope, row, node.rows, "add it"))
    return Problem(f"`{node.text}` has no value {_subject(scope, row)}", node.span)


def _below_aggregate(scope: Scope, node: Node, row: int) -> Place | Problem:
    if node.kind == "window":
        rows, owner = scope.window(node)
    else:
        assert isinstance(scope, Days)
        rows = scope.group(node.rows)
        owner = rows.slot
        if not rows.known[0] <= scope.day[row] <= rows.known[1]:
            table = getattr(scope.run.spec.baskets.get(node.rows), "table", "")
            cure = _cure(scope, row, table, f"{table} has no list yet" if table else "a basket starts on the base date")
            return Problem(f"the rows of {node.rows} are not known on {_date(scope, row)}", help=cure)
    members = (owner == row).arg_true()
    why = "there are no rows" if members.is_empty() else "its rows or weights do not define it"
    cure = f"say what should happen then: if {node.rows or 'ROWS'}.count() == 0 then ... else ..."
    problem = Problem(f"`{node.text}` has no value {_subject(scope, row)}: {why}", node.span, help=cure)
    return _first_gap(rows, node.args, members) or problem


def _below_call(scope: Scope, node: Node, row: int) -> Place | Problem:
    args = node.args
    if node.name == "if" and (test := scope.column(args[0])[row]) is not None:
        args = (args[1 if test else 2],)
    args = tuple(arg for arg in args if not (arg.name == "issue_date" and node.value.form == "series"))
    if found := _first_gap(scope, args, pl.Series([row], dtype=INDEX)):
        return found
    values = [scope.column(arg)[row] for arg in args if arg.type in DTYPES]
    if node.name == "/" and values[1] == 0:
        empty = scope.run.journal.log().filter(kind="empty", date=_date(scope, row))["subject"]
        notes = tuple(f"{basket} holds nothing that day; `krindex explain --id` shows why" for basket in empty)
        return Undefined(f"division by zero {_subject(scope, row)}", node.span, f"`{args[1].text}` is 0", notes)
    label = f"`{node.name}` has no result for {', '.join(map(show, values))}"
    return Undefined(f"`{node.text}` cannot be worked out {_subject(scope, row)}", node.span, label)


def _cure(scope: Scope, row: int, name: str, usual: str) -> str:
    """Data that starts late or ends early has a cure of its own."""
    run, date = scope.run, _date(scope, row)
    given = next((given for given in run.inputs.coverage if given.name == name), None)
    if (
        given
        and given.reach
        and date < (start := run.calendar.add(run.calendar.following(given.first), max(-given.reach.first, 0)))
    ):
        restart = f"restart the index with --base-date {run.first_supported or start}"
        return f"{name} starts on {given.first}; add earlier data, or {restart}"
    if given and date > given.last:
        return f"{name} ends on {given.last}; add later data, or end the run earlier"
    return usual


def _feed_gap(scope: Scope, node: Node, row: int) -> Problem:
    run, feed = scope.run, scope.run.spec.feeds[node.name]
    date = run.calendar.add(_date(scope, row), -feed.lag)
    tried = []
    for step in feed.fallback:
        dates = run.inputs.series[step.series]["date"] if step.series else None
        day = run.calendar.add(_date(scope, row), -step.lag)
        if dates is None:
            why = "none" + (f" within {step.max_days} business days" if step.max_days else " earlier")
        elif dates.is_empty():
            why = "not in the data"
        elif day in dates:
            why = f"fewer than {step.mean_of_last} earlier days for its spread"
        else:
            why = (
                f"ends {dates[-1]}"
                if dates[-1] < day
                else f"starts {dates[0]}"
                if dates[0] > day
                else f"none for {day}"
            )
        tried.append(f"{step.series or 'the last value'} ({why})")
    name = f"level of {feed.index.id}" if feed.index else feed.series
    message = f"no {name} for {date}, a business day" + (", and no fallback has a value" if tried else "")
    usual = "add the value to the rates, or add the day to the calendar's holidays"
    usual = "if its calendar is closed that day, add `fallback: [{previous: true}]`" if feed.index else usual
    cure = _cure(scope, row, feed.index.id if feed.index else feed.series, usual)
    notes = [f"tried: {', '.join(tried)}"] if tried else []
    later = run.timeline.as_of.filter(
        run.feed(node.name)["value"].is_null() & run.days.day.is_between(scope.day[row] + 1, run.timeline.end - 1)
    )
    notes += [f"it is also missing {days_text(later)}"] if len(later) else []
    return Problem(message, notes=tuple(notes), help=cure)


def _field_gap(rows: Rows, name: str, row: int) -> Problem:
    run, one = rows.run, rows.take(pl.Series([row], dtype=INDEX))
    security, date = one.field("id")[0], _date(one, 0)
    if name in ("face", "rank"):
        return Problem(f"{security} has no {name} on {date}", help="it was not held; give a default with `??`")
    place = run.universe.place(one.price_row[0], one.number[0])
    derived = name in (*QUOTES, "redemption", FIXED_COUPON)
    if derived and one.events and len(run.events.on(one)[0]) and one.field("price")[0] is None:
        message = f"{security} has a credit event on {date} with no price, and none can be worked out"
        rules, event = run.spec.events, run.events.rows(run.events.on(one)[1])
        parts = [node for node in (rules.write_off, rules.discount_yield) if node] if rules else []
        notes = [trace(event, node, 0, "").message for node in parts if event.column(node)[0] is None]
        return Problem(message, notes=tuple(notes), help="give the event a `price`, or a `write_off`")
    if (
        name in ("price", "ytm", "duration")
        and _is_gap(quotes.given(one, "price")[0])
        and _is_gap(quotes.given(one, "ytm")[0])
    ):
        usual = "add it to the prices; if it stopped trading, add an event; if the day was a holiday, add that"
        return Problem(f"no price for {security} on {date}", help=_cure(one, 0, "prices", usual))
    if derived and (kind := one.field("kind")[0]) in quotes.UNFIT_KINDS:
        message = f"{security} is of kind {kind}, which the bond formulas do not fit, "
        message += f"so its {name.split()[-1]} on {date} cannot be derived"
        return Problem(message, notes=(place,), help="give it in the prices, or leave the kind out of the universe")
    lacking = (
        [term for term in (*TERMS, "issue_date") if one.field(term)[0] is None] if derived or name == "tenor" else []
    )
    if lacking and (lacking != ["issue_date"] or not one.field("frequency")[0]):
        message = f"no {name.split()[-1]} for {security} on {date}, and it cannot be derived without its `{lacking[0]}`"
        return Problem(message, notes=(place,), help="fill in its terms; discount paper has coupon 0 and frequency 0")
    if derived:
        solving = _is_gap(quotes.given(one, "ytm")[0])
        quote = (
            f"its price of {show(one.field('price')[0])}"
            if solving
            else f"its yield of {quotes.given(one, 'ytm')[0]:%}"
        )
        message = f"the {'yield' if solving else name} of {security} on {date} cannot be solved from {quote}"
        return Problem(message, notes=(place,), help="check that quote and the bond's terms")
    usual = "fill it in, in securities or in prices"
    cure = _cure(one, 0, "prices", usual) if run.universe.is_daily(name) else usual
    return Problem(f"no `{name}` for {security} on {date}", notes=(place,), help=cure)
