"""How a daily formula moves with each value that it is arithmetic on."""

from typing import NamedTuple

from krindex.analysis.explanation.trace import value_at
from krindex.evaluator.formulas.scopes import Days
from krindex.language.tree import Node


class Slope(NamedTuple):
    """The formula gains `size` for each unit that `leaf` gains."""

    leaf: Node
    size: float


def _slopes_of_call(days: Days, call: Node, day: int) -> list[float] | None:
    """By argument, or None where it is not plain."""
    values = [value_at(days, arg, day) for arg in call.args]
    match call.name, values:
        case "if", [test, _, _]:
            return [0, bool(test), not test]
        case "??", [first, _]:
            return [first is not None, first is None]
        case "round" | "truncate", _:
            return [1]
        case "min" | "max", [float(), *_]:
            taken = values.index(value_at(days, call, day))
            return [position == taken for position in range(len(values))]
        case "-", [float()]:
            return [-1]
        case "+", [float(), float()]:
            return [1, 1]
        case "-", [float(), float()]:
            return [1, -1]
        case "*", [float(left), float(right)]:
            return [right, left]
        case "/", [float(top), float(bottom)] if bottom:
            return [1 / bottom, -top / bottom / bottom]
    return None


def find_slopes(days: Days, formula: Node, day: int) -> list[Slope]:
    """A call whose slopes are not plain is a leaf itself."""
    by_formula: dict[str, dict[str, Slope]] = {}

    def below(node: Node) -> dict[str, Slope]:
        if node.kind == "formula":
            if node.name not in by_formula:
                by_formula[node.name] = below(days.known.spec.formulas[node.name, ""].body)
            return by_formula[node.name]
        sizes = _slopes_of_call(days, node, day) if node.kind == "call" else None
        if sizes is None:
            return {node.identity: Slope(node, 1.0)}
        found: dict[str, Slope] = {}
        for arg, size in zip(node.args, sizes, strict=False):
            if not size:
                continue
            for identity, slope in below(arg).items():
                so_far = found[identity].size if identity in found else 0.0
                found[identity] = Slope(slope.leaf, so_far + slope.size * size)
        return found

    return list(below(formula).values())
