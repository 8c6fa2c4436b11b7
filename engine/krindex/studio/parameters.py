"""A spec's parameters as the fields of a form, and a field's new value as an edit of the text."""

import re
from dataclasses import dataclass

from krindex.spec.document import Item, parse_document
from krindex.spec.model import Methodology, Prose
from krindex.spec.parameter_limits import Range
from krindex.spec.parameter_values import as_written, is_single, literal
from krindex.spec.reader import prose
from krindex.studio.yaml_edits import quoted, read_as, with_value

_WITH_UNIT = re.compile(r"([-+]?[\d_.]+)(%|bp|mn|bn|tn|만|억|조|[DWMY])")
_UNITS = (("%", "bp"), ("D", "W", "M", "Y"), ("mn", "bn", "tn", "만", "억", "조"))


@dataclass(frozen=True)
class Field:
    """`amount` and `unit` together are the value as it is written. `units` are those that it could be given in."""

    name: str
    type: str
    amount: str
    unit: str
    units: tuple[str, ...]
    choices: tuple[str, ...]
    range: Range
    least: str
    most: str
    doc: Prose
    changes: int  # by date, which the form leaves as they are

    @property
    def written(self) -> str:
        return self.amount + self.unit


def _field(name: str, item: Item, spec: Methodology) -> Field:
    parameter, written = spec.parameters[name], as_written(item.main("default"))
    measured = _WITH_UNIT.fullmatch(written) if parameter.type in ("number", "period") else None
    amount, unit = measured.groups() if measured else (written, "")
    choices = tuple(map(as_written, item["choices"].elements()))
    return Field(
        name=name,
        type=parameter.type,
        amount=amount,
        unit=unit,
        units=next((units for units in _UNITS if unit in units), ()),
        choices=("true", "false") if parameter.type == "boolean" else choices,
        range=parameter.range,
        least=item["min"].text,
        most=item["max"].text,
        doc=prose(item["doc"]) or prose(item["reading"]),
        changes=len(parameter.changes),
    )


def fields_of(spec: Methodology) -> list[Field]:
    """Those that the spec inherits too."""
    return [_field(name, item, spec) for name, item in spec.document.root["parameters"].entries().items()]


def with_unit(amount: str, unit: str) -> str:
    """A unit that the user types wins over the field's own."""
    amount = amount.strip()
    if re.fullmatch(r"[-+]?\d{1,3}(,\d{3})+(\.\d+)?", amount):
        amount = amount.replace(",", "")
    return amount + unit if re.fullmatch(r"[-+]?[\d_.]+", amount) else amount


def with_parameter(text: str, field: Field, written: str) -> str:
    own = parse_document(text, "")[0]["parameters"][field.name]
    if is_single(field.type):
        read = read_as(written)
        is_misread = read is None or read.text != written or (field.type == "text" and read.value != written)
        written = quoted(written) if is_misread else written
    is_short = not isinstance(own.value, dict) and not written.startswith("{")
    if is_short:
        return with_value(text, ("parameters", field.name), written)
    return with_value(text, ("parameters", field.name, "default"), written)


def values_around(field: Field) -> list[str]:
    """Values to offer for a sweep: from half of a number to one and a half times it, or else the choices."""
    if field.choices or not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)", field.amount):
        return list(field.choices) or [field.written]
    amount = float(field.amount)
    amounts = [amount * share for share in (0.5, 0.75, 1, 1.25, 1.5)] if amount else [0, 1, 2, 3, 4]
    if amount.is_integer() and field.unit not in ("%", "bp"):
        step = max(round(abs(amount) / 4), 1)
        amounts = [near for count in range(-2, 3) if (near := amount + count * step) > 0 or amount <= 0]
    values = (f"{near:.12g}{field.unit}" for near in amounts)
    return [value for value in values if field.range.allows(literal(value))]
