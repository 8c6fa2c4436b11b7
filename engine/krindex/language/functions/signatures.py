"""What the engine knows of one operator or function."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

Build = Callable[..., Any]

WHOLE_RANGES = {"decimals": (-15, 15), "count": (-2500, 2500), "percent": (0, 100)}  # by the argument's name


@dataclass(frozen=True)
class Function:
    """One overload.

    In a signature, `T` is any one type, `...` repeats, and a `whole`, a `convention`, an `adjustment` or a
    `calendar` is fixed for the run. Those, lists and tables reach `build` as Python values.
    By `form`, the rest reach it as:
      inline     expressions that it uses once each, so calls may nest in one polars expression
      columns    expressions that it may repeat
      series     a calendar, then equally long series
      aggregate  columns of a group
    `scalar` is the same function on single values, for recurrences that must go day by day.
    `when_compared` takes the function's place where its result is only compared.
    """

    name: str
    signature: str
    doc: str
    build: Build
    scalar: Build | None = None
    form: Literal["inline", "columns", "series", "aggregate"] = "columns"
    takes_missing: bool = False
    when_compared: "Function | None" = None

    @property
    def identity(self) -> str:
        """What tells apart the functions of one name."""
        return f"{self.signature}/{self.form}"

    @functools.cached_property
    def parameters(self) -> list[tuple[str, str]]:
        listed = self.signature.partition("->")[0].split(",")
        named = (part.partition(":") for part in listed if part.strip() not in ("", "..."))
        return [(name.strip(), kind.strip() or "number") for name, _, kind in named]

    @property
    def repeats(self) -> bool:
        return "..." in self.signature

    @property
    def result(self) -> str:
        return self.signature.partition("->")[2].strip() or "number"

    def kinds(self, count: int) -> list[str] | None:
        """The type wanted of each of `count` arguments, or None if it takes another number of them."""
        kinds = [kind for _, kind in self.parameters]
        if self.repeats and count > len(kinds):
            return kinds + kinds[-1:] * (count - len(kinds))
        return kinds if len(kinds) == count else None


def is_fixed(kind: str) -> bool:
    return kind in ("whole", "convention", "adjustment", "calendar") or kind.startswith(("list", "table"))
