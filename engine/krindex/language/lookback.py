"""`prev` and windows, whose last argument says how far back they look."""

from dataclasses import replace

from krindex.errors import SpecError
from krindex.language import numeric, overloads
from krindex.language.compiler import fixed_value
from krindex.language.functions import AGGREGATES
from krindex.language.functions import overloads as named
from krindex.language.tree import DTYPES, Grain, Node
from krindex.market.periods import Period
from krindex.words import language as words

MAX_LOOKBACK_DAYS = 4000
LOOKING_BACK = frozenset(("prev", *(f"rolling_{function.name}" for function in AGGREGATES)))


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
        raise SpecError(words.PREV_LENGTH(call.args[1].span, label=label, most=MAX_LOOKBACK_DAYS))
    return replace(call, kind="prev", type=value.type, args=(value,), back=days)


def _window(call: Node) -> Node:
    length = call.args[-1] if call.args else call
    back: int | Period
    if isinstance(length.value, Period):
        back, days = length.value, length.value.most_days
    else:
        back = days = _whole_days(length)
    if not 1 <= days <= MAX_LOOKBACK_DAYS:
        label = words.NO_FUTURE() if days < 0 else ""
        raise SpecError(words.WINDOW_LENGTH(length.span, label=label, name=call.name, most=MAX_LOOKBACK_DAYS))
    window = replace(call, kind="window", args=call.args[:-1], back=back)
    return overloads.resolve(window, named(AGGREGATES, call.name.removeprefix("rolling_")))


def looking_back(call: Node) -> Node:
    """A `prev` or a window, with its length moved from its arguments to `back`."""
    call = replace(call, grain=max(call.grain, Grain.DAY))
    return _prev(call) if call.name == "prev" else _window(call)
