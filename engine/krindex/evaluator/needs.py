"""What a spec needs of the data, worked out from its formulas alone."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from krindex.language.dependencies import Reach, find_reach
from krindex.language.names import FIXED_COUPON
from krindex.language.tree import Node
from krindex.market.tables import QUOTES
from krindex.spec.model import Methodology

TERMS = ("maturity", "coupon", "frequency")
# What a basket works out for itself.
OWN_FIELDS = frozenset(("id", "face", "rank", "held", "effective", "scheduled"))
DERIVED = frozenset((*QUOTES, "redemption", "tenor", FIXED_COUPON))


@dataclass(frozen=True)
class Needs:
    """Each input, with the days on which it is read. `fields` are those of securities and their prices."""

    feeds: Mapping[str, Reach]
    groups: Mapping[str, Reach]
    fields: Mapping[str, Reach]
    columns: Mapping[str, frozenset[str]]
    lookups: Mapping[str, Reach]
    series: frozenset[str]
    formulas: frozenset[str]
    aggregates: frozenset[str]  # by their text
    lookback: int
    has_securities: bool


def _widest(reaches: Iterable[Reach]) -> Reach:
    listed = list(reaches)
    return Reach(min(reach.first for reach in listed), min(reach.lag for reach in listed))


def find_needs(spec: Methodology, extra: Iterable[Node] = ()) -> Needs:
    """`extra` are formulas to be worked out beside the outputs and warnings."""
    roots = [(output.node, Reach(0, 0)) for output in spec.outputs.values()]
    roots += [(node, Reach(1, 0)) for node in (*(when for when, _ in spec.warnings.values()), *extra)]
    found = find_reach(roots, spec.formulas, spec.groups)

    def of(kind: str) -> dict[str, Reach]:
        return {name: reach for (what, name, rows), reach in found.items() if what == kind and not rows}

    groups, feeds = of("group"), of("feed")
    fields = {name: reach for name, reach in of("field").items() if name not in OWN_FIELDS}
    baskets = [spec.baskets[name] for name in groups if name in spec.baskets]
    if any(basket.weight or basket.caps for basket in baskets):
        fields.setdefault("price", Reach(0, 1))
    columns: dict[str, set[str]] = {spec.row_sets[name].table: set() for name in groups if name in spec.row_sets}
    columns |= {basket.table: {"face"} for basket in baskets if basket.table}
    looked_up: dict[str, list[Reach]] = {}
    for (kind, name, table), reach in found.items():
        if kind in ("field", "lookup") and table and table != "events":
            columns.setdefault(table, set()).update({name} - {"listed"})
            if kind == "lookup":
                looked_up.setdefault(table, []).append(reach)
    series = {spec.fixings} - {""}
    for feed in (spec.feeds[name] for name in feeds):
        series |= {step.series for step in feed.fallback if step.series} | (set() if feed.index else {feed.series})
    return Needs(
        feeds=feeds,
        groups=groups,
        fields=fields,
        columns={table: frozenset(names) for table, names in columns.items()},
        lookups={table: _widest(reaches) for table, reaches in looked_up.items()},
        series=frozenset(series),
        formulas=frozenset(of("formula")),
        aggregates=frozenset(text for kind, text, _ in found if kind == "aggregate"),
        lookback=max([1, *(basket.cutoff for basket in baskets), *(-reach.first for reach in found.values())]) + 1,
        has_securities=bool(baskets or fields),
    )


def describe_needs(spec: Methodology) -> list[str]:
    """One line for each table that the spec reads."""
    lines: dict[str, dict[str, None]] = {}
    for member in spec.family():
        needs = find_needs(member)
        for feed in (member.feeds[name] for name in sorted(needs.feeds)):
            others = ", ".join(step.series for step in feed.fallback if step.series)
            if not feed.index:
                lines.setdefault("rates", {})[feed.series + (f" (or else {others})" if others else "")] = None
        if needs.has_securities:
            given = [name for name in sorted(needs.fields) if name not in DERIVED]
            derived = [name for name in sorted(needs.fields) if name in QUOTES]
            names = ["id", *given, *derived]
            lines.setdefault("securities or prices", {}).update(dict.fromkeys(names))
            if derived:
                lines[f"to derive any of {', '.join(QUOTES)}"] = dict.fromkeys(("price or ytm", *TERMS))
            if member.events:
                lines["events, if there are any"] = dict.fromkeys(("id", "date", "time", "type"))
        for table, columns in needs.columns.items():
            key = member.tables[table].key or ("date",)
            lines.setdefault(table, {}).update(dict.fromkeys((*key, *sorted(columns))))
        if member is spec and spec.intraday and needs.has_securities:
            lines["ticks, for intraday levels"] = dict.fromkeys(("date", "time", "id", "type", "ytm or price"))
    return [f"{table}: {', '.join(names)}" for table, names in lines.items()]
