"""The currency that a formula's value is in, worked out as units are: an amount times its exchange rate is in the
index's currency, and one amount over another is in none.
"""

from collections import Counter
from collections.abc import Collection, Mapping

from krindex.language.tree import Node
from krindex.spec.currency import EXCHANGE_RATE
from krindex.spec.model import Methodology
from krindex.spec.names import CURRENCY

# The power of each currency. None where the spec sees to currencies itself, by asking for one or by a series.
Unit = Mapping[str, int] | None

_OWN = ""  # each security's own currency
_AMOUNTS = ("face", "outstanding", "volume", "amount")
_OF_NO_UNIT = ("count", "count_distinct", "any", "all", "present")
_SERIES = " series"  # in place of a currency: a daily series or a parameter may be an exchange rate


class Units:
    """`currencies` are those of each basket and row set. `clashes` gains each call in which two of them meet."""

    def __init__(self, spec: Methodology, currencies: Mapping[str, Collection[str]]) -> None:
        self._spec, self._currencies = spec, currencies
        self._found: dict[str, Unit] = {}
        self.clashes: list[Node] = []

    def is_unconverted(self, *nodes: Node) -> bool:
        """Whether any of these is an amount in each security's own currency, or a test of such an amount's size."""
        return any((self.of(node) or {}).get(_OWN, 0) > 0 for node in nodes)

    def of(self, node: Node) -> Unit:
        if node.identity not in self._found:
            self._found[node.identity] = {}  # for a formula that reads its own past
            self._found[node.identity] = self._work_out(node)
        return self._found[node.identity]

    def _work_out(self, node: Node) -> Unit:
        match node.kind:
            case "field":
                return None if node.name == CURRENCY else {_OWN: 1} if node.name in _AMOUNTS else {}
            case "feed":
                return {_SERIES: 1}
            case "constant" | "dated" if node.name and node.type == "number":
                return {} if node.kind == "constant" and node.value <= 1 else {_SERIES: 1}  # a weight is no rate
            case "formula" if node.name == EXCHANGE_RATE and self._spec.currency:
                return {_OWN: -1, self._spec.currency.known[0]: 1}
            case "formula":
                return self.of(self._spec.formulas[node.name, node.rows].body)
            case "aggregate":
                return self._over_rows(node)
            case "group" | "prev" | "at":
                return self.of(node.args[0])
        units = [self.of(arg) for arg in node.args]
        if _is_test_of_like_with_like(node, units):
            return {}
        if None in units:
            return None
        if node.kind == "lookup" or node.name.rpartition(".")[2] in _OF_NO_UNIT or not units:
            return {}
        if node.kind != "call" or "." in node.name:  # an aggregate over a window or a group
            return units[0]
        if node.name in ("*", "/"):
            return self._product(node)
        return self._common(node, node.args[1:] if node.name == "if" else node.args)

    def _over_rows(self, aggregate: Node) -> Unit:
        if aggregate.value.name in _OF_NO_UNIT:
            return {}
        unit, currencies = self.of(aggregate.args[0]), self._currencies.get(aggregate.rows, ())
        if unit is None or _OWN not in unit:
            return unit
        if len(currencies) != 1:
            return {}
        return _times({name: power for name, power in unit.items() if name}, dict.fromkeys(currencies, unit[_OWN]))

    def _product(self, call: Node) -> Unit:
        left, right = (self.of(arg) or {} for arg in call.args)
        if call.name == "/":
            self._note_any_clash(call, [left, right])
        unit = _times(left, right, -1 if call.name == "/" else 1)
        if _SERIES not in left and _SERIES not in right:
            return unit
        unit.pop(_SERIES, None)
        # One series cannot convert securities in several currencies, but it can convert a basket's total.
        return unit if _OWN in unit else None if unit else {_SERIES: 1}

    def _common(self, call: Node, args: tuple[Node, ...]) -> Unit:
        """Of values that are added, compared or chosen among. A constant takes the unit of the others."""
        units = [self.of(arg) or {} for arg in args if arg.kind not in ("constant", "dated")]
        self._note_any_clash(call, units)
        return max(filter(None, units), key=lambda unit: (unit.get(_OWN, 0), _SERIES not in unit), default={})

    def _note_any_clash(self, call: Node, units: list[Mapping[str, int]]) -> None:
        currencies = {name for unit in units if len(unit) == 1 for name in unit} - {_OWN, _SERIES}
        if len(currencies) > 1 and call.name != "if":
            self.clashes.append(call)


def _is_test_of_like_with_like(node: Node, units: list[Unit]) -> bool:
    """Whether it compares amounts of one unit. Zero is of any."""
    if node.type != "boolean" or not node.args or node.args[0].type != "number":
        return False
    others = [unit for arg, unit in zip(node.args, units, strict=True) if (arg.kind, arg.value) != ("constant", 0)]
    return all(unit == others[0] for unit in others)


def _times(left: Mapping[str, int], right: Mapping[str, int], sign: int = 1) -> dict[str, int]:
    powers = Counter(left)
    powers.update({name: sign * power for name, power in right.items()})
    return {name: power for name, power in powers.items() if power}
