"""Which named formulas have a value for each row. This is known from their text, before any is typed."""

from collections.abc import Iterator, Mapping, Sequence

from krindex.language.functions import bonds
from krindex.language.names import FIXED_COUPON, Names
from krindex.language.syntax import Syntax


def _names_outside_aggregates(syntax: Syntax) -> Iterator[str]:
    if syntax.kind == "name":
        yield syntax.value
        return
    if syntax.kind == "call":
        if "." in syntax.value:
            return
        if syntax.value in bonds.NAMES and len(syntax.args) < 2:
            yield FIXED_COUPON  # the short form reads the row's own terms
    for arg in syntax.args:
        yield from _names_outside_aggregates(arg)


def _is_column(name: str, names: Names) -> bool:
    table_name, dot, _ = name.partition(".")
    if dot and table_name in names.tables:
        return names.tables[table_name].key != ("date",)
    return name in names.any_rows.fields and not names.defines(name)


def find_row_formulas(trees: Mapping[str, Sequence[Syntax]], names: Names) -> set[str]:
    """The formulas that read a column outside any aggregate, directly or through one another."""
    readers: dict[str, set[str]] = {}
    for formula, parts in trees.items():
        for read in (read for tree in parts for read in _names_outside_aggregates(tree)):
            readers.setdefault(read, set()).add(formula)
    found: set[str] = set()
    frontier = [name for name in readers if _is_column(name, names)]
    while frontier:
        new = readers.get(frontier.pop(), set()) - found
        found |= new
        frontier += new
    return found
