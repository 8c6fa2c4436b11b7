"""Which named formulas have a value for each row. This is known from their text, before any is typed."""

from collections.abc import Iterator, Mapping, Sequence

from krindex.language.functions import bonds
from krindex.language.names import FIXED_COUPON, Names
from krindex.language.syntax import Syntax

_OF_GROUP = ".()"  # after the name that an aggregate runs over


def _names_outside_aggregates(syntax: Syntax) -> Iterator[str]:
    if syntax.kind == "name":
        yield syntax.value
        return
    if syntax.kind == "call":
        if "." in syntax.value:
            yield syntax.value.partition(".")[0] + _OF_GROUP
            return
        if syntax.value in bonds.NAMES and len(syntax.args) < 2:
            yield FIXED_COUPON  # the short form reads the row's own terms
    for arg in syntax.args:
        yield from _names_outside_aggregates(arg)


def _is_column(name: str, names: Names) -> bool:
    if name.endswith(_OF_GROUP):
        return name.removesuffix(_OF_GROUP) in names.any_rows.groups.keys() - names.groups
    table_name, dot, _ = name.partition(".")
    if dot and table_name in names.tables:
        return names.tables[table_name].key != ("date",)
    return (name in names.any_rows.fields or name in names.any_rows.facts) and not names.defines(name)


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
        frontier += (name for name in new if not names.drafts[name].cost_of)  # its readers see the day's mean
    return found
