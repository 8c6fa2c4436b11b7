"""`prev`, `at` and windows, whose last argument says how far back they look."""

from collections.abc import Mapping
from dataclasses import replace

from krindex.errors import SpecError
from krindex.language import numeric, overloads
from krindex.language.compiler import fixed_value
from krindex.language.date_bounds import bounds_of
from krindex.language.functions import AGGREGATES
from krindex.language.functions import overloads as named
from krindex.language.tree import DTYPES, DateBounds, Formula, Grain, Key, Node, UpTo
from krindex.market.periods import Period
from krindex.words import dates as date_words
from krindex.words import language as words

MAX_LOOKBACK_DAYS = 4000
LOOKING_BACK = frozenset(("prev", "at", "up_to", *(f"rolling_{function.name}" for function in AGGREGATES)))
Formulas = Mapping[Key, Formula]


def _whole_days(length: Node) -> int:
    """A length that is a fixed whole number; 0 for any other."""
    if length.type != "number" or length.grain != Grain.RUN:
        return 0
    return numeric.whole_value(fixed_value(length)) or 0


def _prev(call: Node) -> Node:
    if len(call.args) not in (1, 2) or call.args[0].type not in DTYPES:
        raise SpecError(words.PREV_ARGUMENTS(call.span))
    value, days = call.args[0], 1
    if len(call.args) == 2:
        days = _whole_days(call.args[1])
    if not 1 <= days <= MAX_LOOKBACK_DAYS:
        label = words.NO_FUTURE() if days < 0 else ""
        if call.args[1].type in ("period", "date"):
            label = date_words.USE_AT(value=value.text)
        raise SpecError(words.PREV_LENGTH(call.args[1].span, label=label, most=MAX_LOOKBACK_DAYS))
    return replace(call, kind="prev", type=value.type, args=(value,), back=days)


def _bounds(date: Node, formulas: Formulas) -> DateBounds:
    """A date that may lie beyond the longest look-back is bounded by the data instead."""
    bounds = bounds_of(date, formulas)
    if bounds.days[0] > 0 or bounds.months[0] > 0:
        raise SpecError(date_words.ALWAYS_IN_FUTURE(date.span, formula=date.text))
    if max(bounds.before_today, bounds.before_base) >= MAX_LOOKBACK_DAYS:
        return DateBounds(bounds.days, bounds.months)
    return bounds


def _at(call: Node, formulas: Formulas) -> Node:
    if len(call.args) != 2 or call.args[0].type not in DTYPES or call.args[1].type != "date":
        raise SpecError(date_words.AT_ARGUMENTS(call.span))
    return replace(call, kind="at", type=call.args[0].type, back=_bounds(call.args[1], formulas))


def _length(call: Node) -> int | Period:
    length = call.args[-1] if call.args else call
    back: int | Period
    if isinstance(length.value, Period):
        back, days = length.value, length.value.most_days
    else:
        back = days = _whole_days(length)
    if not 1 <= days <= MAX_LOOKBACK_DAYS:
        label = words.NO_FUTURE() if days < 0 else date_words.OR_A_DATE()
        raise SpecError(words.WINDOW_LENGTH(length.span, label=label, name=call.name, most=MAX_LOOKBACK_DAYS))
    return back


def _up_to(call: Node) -> Node:
    if len(call.args) != 1:
        raise SpecError(date_words.UP_TO_ARGUMENTS(call.span))
    return replace(call, kind="constant", name="", type="window length", args=(), value=UpTo(_length(call)))


def _cut_short(length: int | Period, values: tuple[Node, ...], formulas: Formulas) -> UpTo:
    """Follow the `prev`s in a window's values, to see how far back they read, and which late formulas."""
    waiting, seen, late = [(value, 0) for value in values], set[tuple[str, int]](), []
    for node, back in waiting:
        if node.kind == "at" or (node.identity, back) in seen:
            continue
        seen.add((node.identity, back))
        formula = formulas[node.name, node.rows] if node.kind == "formula" else None
        if formula and formula.first:
            late.append((formula, back))
        elif formula and not formula.start:
            waiting.append((formula.body, back))
        further = node.back if node.kind == "prev" and isinstance(node.back, int) else 0
        waiting += [(part, back + further) for part in node.gathered]
    return UpTo(length, max((back for _, back in waiting), default=0), tuple(late))


def _window(call: Node, formulas: Formulas) -> Node:
    length, values = call.args[-1] if call.args else call, call.args[:-1]
    back: int | Period | UpTo | DateBounds
    if length.type == "date":
        back = _bounds(length, formulas)
    elif isinstance(length.value, UpTo):
        back = _cut_short(length.value.length, values, formulas)
    else:
        back = _length(call)
    window = replace(call, kind="window", args=values, back=back)
    window = overloads.resolve(window, named(AGGREGATES, call.name.removeprefix("rolling_")))
    return replace(window, args=(*window.args, length)) if window.is_dated else window


def looking_back(call: Node, formulas: Formulas) -> Node:
    """A `prev`, an `at` or a window. A fixed length moves from its arguments to `back`, and a date stays the last."""
    if call.name == "up_to":
        return _up_to(call)
    call = replace(call, grain=max(call.grain, Grain.DAY))
    if call.name == "prev":
        return _prev(call)
    return _at(call, formulas) if call.name == "at" else _window(call, formulas)
