"""What keeps a slip such as 80 for 80% out of a parameter: its stated range, and the scale of its default."""

import datetime as dt
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from krindex.language import numeric
from krindex.language.tree import show
from krindex.market.periods import Period
from krindex.messages import Finding
from krindex.spec.document import Item
from krindex.spec.parameter_values import literal
from krindex.words import spec as words

ORDERED_TYPES = ("number", "date", "time", "period")
_UNIT = re.compile(r"(%|bp)\s*$")
_UNIT_SIZES = {"%": 0.01, "bp": 0.0001}
# A bare number is out of scale beyond this many times the default. One under 2% never is.
_USUAL_MULTIPLE, _ALWAYS_IN_SCALE = 20, 0.02
# A batch file drops a percent sign. At ten times the default, the number with its sign is as near to that as without.
_AS_NEAR_WITH_PERCENT, _LEAST_WITH_PERCENT = 10, 0.01

Ordered = float | dt.date | dt.time | Period


def exceeds(value: Any, other: Any) -> bool:
    if isinstance(value, Period):
        return bool(value.mean_days > other.mean_days)
    if isinstance(value, float) and numeric.equal_values(value, other):
        return False
    return bool(value > other)


@dataclass(frozen=True)
class Bound:
    value: Ordered
    written: str


@dataclass(frozen=True)
class Range:
    """Both ends are allowed, and so is having no value."""

    least: Bound | None = None
    most: Bound | None = None

    def allows(self, value: Any) -> bool:
        if value is None:
            return True
        if self.least and exceeds(self.least.value, value):
            return False
        return not (self.most and exceeds(value, self.most.value))

    def described(self) -> str:
        if self.least and self.most:
            return words.FROM_TO(least=self.least.written, most=self.most.written)
        if self.least:
            return words.AT_LEAST(least=self.least.written)
        return words.AT_MOST(most=self.most.written) if self.most else ""


@dataclass(frozen=True)
class Scale:
    """The unit that a spec writes a parameter in, % or bp, and the size of its default."""

    unit: str
    usual: float

    def with_unit(self, value: float) -> float:
        """What a bare number would be, had it been given this unit."""
        return value * _UNIT_SIZES[self.unit]

    def notice(self, name: str, raw: Any, value: Any) -> Finding | None:
        """0.5 for a parameter written as 0.5% is a hundred times what was probably meant."""
        if not is_bare_number(raw, value):
            return None
        largest = max(_USUAL_MULTIPLE * self.usual, _ALWAYS_IN_SCALE)
        if self.usual <= 1:
            largest = min(largest, 1)
        lost_from = max(_AS_NEAR_WITH_PERCENT * self.usual, _LEAST_WITH_PERCENT)
        has_lost_its_sign = self.unit == "%" and self.usual > 0 and not exceeds(lost_from, abs(value))
        if abs(value) <= largest and not has_lost_its_sign:
            return None
        cure = words.WRITE_PERCENT(written=raw) if self.unit == "%" else words.WRITE_BASIS_POINTS(written=raw)
        return words.BARE_NUMBER(name=name, written=raw, percent=show(value * 100), cure=cure)


def is_bare_number(raw: Any, value: Any) -> bool:
    return isinstance(value, float) and not _UNIT.search(str(raw))


def _with_units(item: Item) -> Iterator[Scale]:
    """The numbers in a value, a list or a table that are written with a unit."""
    for part in item.entries().values() or item.elements():
        unit, value = _UNIT.search(part.text), literal(part.text)
        if unit and isinstance(value, float):
            yield Scale(unit[1], abs(value))


def find_scale(parameter: Item, inherited_defaults: Iterable[Item]) -> Scale | None:
    """From the nearest of a parameter's values that is written with a unit, or else from its range."""
    default = parameter.main("default")
    for value in (default, *inherited_defaults, parameter["changes"]):
        if scales := list(_with_units(value)):
            return max(scales, key=lambda scale: scale.usual)
    bounds = [*_with_units(parameter["max"]), *_with_units(parameter["min"])]
    if not bounds:
        return None
    # With no default, nothing says that a large number is usual.
    return bounds[0] if default else Scale(bounds[0].unit, usual=0)
