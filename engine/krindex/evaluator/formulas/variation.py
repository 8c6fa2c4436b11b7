"""What a formula's value changes with. One that is the same on many rows is worked out once for all of them."""

from enum import Flag, auto

from krindex.evaluator.planning.needs import DERIVED
from krindex.evaluator.values.securities import Securities
from krindex.language.names import OWN_SETTLEMENT
from krindex.language.tree import Grain, Node
from krindex.spec.model import Methodology
from krindex.spec.names import CHANGE_FIELDS


class Varies(Flag):
    NEVER = 0
    BY_DAY = auto()
    BY_REBALANCE = auto()
    BY_SECURITY = auto()
    BY_HELD = auto()
    BY_HISTORY = auto()  # by when a security entered or left
    BY_GROUP = auto()
    BY_ROW = auto()
    BY_QUOTE = auto()  # by row, through a price, a yield or what is derived from them


class Variation:
    """Whether a column is the same on every day depends on the table that the data has it in."""

    def __init__(self, spec: Methodology, securities: Securities | None) -> None:
        self._spec, self._securities = spec, securities
        self._found: dict[Node, Varies] = {}

    def of(self, *nodes: Node) -> Varies:
        varies = Varies.NEVER
        for node in nodes:
            if node not in self._found:
                self._found[node] = self._of_one(node)
            varies |= self._found[node]
        return varies

    def _of_one(self, node: Node) -> Varies:
        if node.grain == Grain.RUN:
            return Varies.NEVER
        if node.grain == Grain.DAY:
            return Varies.BY_DAY
        if node.kind == "call":
            return self.of(*node.args)
        if node.kind == "formula":
            formula = self._spec.formulas[node.name, node.rows]
            return Varies.BY_ROW if formula.start else self.of(formula.body)
        if node.kind == "field" and not node.rows:
            return self._of_field(node.name)
        if node.kind == "fact":
            return Varies.BY_ROW | Varies.BY_HISTORY
        if node.kind == "group":
            return Varies.BY_ROW | Varies.BY_GROUP | self.of(*node.args)
        return Varies.BY_ROW | self.of(*node.args)

    def _of_field(self, name: str) -> Varies:
        if name in CHANGE_FIELDS:
            return Varies.BY_REBALANCE
        if name == "held":
            return Varies.BY_HELD
        if name in ("price", "ytm", "duration"):
            return Varies.BY_ROW | Varies.BY_QUOTE
        if (
            name in (*DERIVED, OWN_SETTLEMENT, "face", "rank")
            or self._securities is None
            or self._securities.is_daily(name)
        ):
            return Varies.BY_ROW
        return Varies.BY_SECURITY
