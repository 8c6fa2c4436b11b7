"""How cells look, and how the engine's values stand in them."""

import datetime as dt
import math
import re
from collections.abc import Sequence
from typing import Any

from krindex.market.periods import Period
from krindex.output.proof.sheets import Heading, Role

RED = "#C0392B"
HEADING = {"bold": True, "bg_color": "#E7EBF0", "text_wrap": True, "valign": "vcenter"}
NOTE = {"font_color": "#595959"}
BY_ROLE: dict[Role, dict[str, Any]] = {
    Role.FORMULA: {},
    Role.INPUT: {"font_color": "#0000FF", "bg_color": "#FFF9E5"},
    Role.VALUE: {"italic": True, "bg_color": "#E4E4E4"},
    Role.LABEL: {},
}
_BY_TYPE = {"date": "yyyy-mm-dd", "time": "hh:mm:ss", "boolean": "General"}
_DAY_ZERO = dt.date(1899, 12, 30).toordinal()
_SAMPLE = 500


def number_format(heading: Heading, role: Role, values: Sequence[Any]) -> str:
    if heading.number_format or heading.type in _BY_TYPE:
        return heading.number_format or _BY_TYPE[heading.type]
    if heading.type != "number":
        return "General" if role is Role.FORMULA else "@"  # Excel shows a formula in a cell of text as its text
    numbers = [abs(value) for value in values[:_SAMPLE] if isinstance(value, float) and math.isfinite(value)]
    largest = max(numbers, default=0.0)
    if largest >= 1e7:
        return "#,##0"
    if role is Role.INPUT or all(number.is_integer() for number in numbers):
        return "General" if largest < 3000 else "#,##0.00##"
    if largest >= 1:
        return "#,##0.000000"
    return "0.0000000000"


def in_excel(values: Sequence[Any], type: str) -> Sequence[Any]:
    """Dates and times as Excel's numbers, and periods as a spec writes them. A number that overflowed is missing."""
    if type == "number":
        return [None if isinstance(value, float) and not math.isfinite(value) else value for value in values]
    if type in ("date", "time", "period"):
        return [_converted(value) for value in values]
    return values


def _converted(value: Any) -> Any:
    match value:
        case dt.date():
            return max(value.toordinal() - _DAY_ZERO, 0)
        case dt.time():
            return (value.hour * 3600 + value.minute * 60 + value.second + value.microsecond / 1e6) / 86_400
        case Period():
            return str(value)
        case str():
            return re.sub("d$", "D", re.sub("mo$", "M", value))
    return value
