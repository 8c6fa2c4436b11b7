"""What a spec needs of the data, worked out from its formulas alone."""

from collections.abc import Iterable, Iterator, Mapping
from functools import reduce

from krindex.evaluator.values.plan import Needs
from krindex.language.dependencies import Days, Reach, Read, find_reach
from krindex.language.names import FIXED_COUPON, OWN_CONVENTIONS, OWN_SETTLEMENT
from krindex.language.tree import Node
from krindex.market.tables import QUOTES
from krindex.spec.column_rules import DERIVED_FROM, ColumnRule
from krindex.spec.model import Methodology
from krindex.spec.names import CORRECTED

TERMS = ("maturity", "coupon", "frequency")
# What a basket works out for itself.
BASKET_FIELDS = frozenset(("id", "face", "rank", "held", "effective", "scheduled", OWN_SETTLEMENT, *OWN_CONVENTIONS))
# What can be worked out from other columns.
DERIVED = frozenset((*QUOTES, "redemption", "tenor", FIXED_COUPON))


def find_reads(spec: Methodology, extra: Iterable[Node], from_base: Days, after_base: Days) -> dict[Read, Days]:
    """All that the outputs read from the base date on, and that the warnings and `extra` read after it."""
    roots = [(output.node, from_base) for output in spec.outputs.values()]
    roots += [(when, after_base) for when, _ in spec.warnings.values()]
    roots += [(node, after_base) for node in extra]
    reads = find_reach(roots, spec.formulas, spec.groups)
    # Events act on a security's quotes wherever those are read, and not only in a basket.
    has_baskets = bool(by_name(reads, "group").keys() & spec.baskets.keys())
    if spec.events and _reads_securities(spec, reads) and (spec.events.reprice or not has_baskets):
        roots += [(node, after_base) for node in spec.events.formulas]
        reads = find_reach(roots, spec.formulas, spec.groups)
    return _with_reads_of_columns(spec, reads) if spec.column_rules and _reads_securities(spec, reads) else reads


def _with_reads_of_columns(spec: Methodology, reads: dict[Read, Days]) -> dict[Read, Days]:
    """A column's formula is read on the days that the column is, or one that is derived from it. One that nothing
    names may still bear on payments, whenever securities are read.
    """
    reads = dict(reads)
    for rule in reversed(spec.column_rules):
        fields = by_name(reads, "field")
        readers = [days for name, days in fields.items() if rule.name in (name, *DERIVED_FROM.get(name, ()))]
        days = reduce(_widest, readers or [*fields.values(), *by_name(reads, "group").values()])
        for node in rule.formulas:
            is_fallback = isinstance(rule, ColumnRule) and node is not rule.formula
            for read, found in find_reach([(node, days)], spec.formulas, spec.groups).items():
                # A fallback looks back only on the few days that need it, so it widens no guard's view.
                on_days = days if is_fallback and read.kind == "field" else found
                reads[read] = _widest(reads.get(read, on_days), on_days)
    return reads


def _widest(days: Days, other: Days) -> Days:
    return days.widest(other)


def _reads_securities(spec: Methodology, reads: Mapping[Read, Days]) -> bool:
    groups = by_name(reads, "group")
    has_basket_or_prices = any(name in spec.baskets or spec.row_sets[name].table == "prices" for name in groups)
    return has_basket_or_prices or bool(by_name(reads, "field"))


def by_name(reads: Mapping[Read, Days], kind: str) -> dict[str, Days]:
    """The feeds, the groups, or the fields of securities among some reads."""
    return {read.name: days for read, days in reads.items() if read.kind == kind and not read.table}


def by_table(reads: Mapping[Read, Days]) -> dict[str, Days]:
    """The tables that values are looked up in."""
    tables: dict[str, list[Days]] = {}
    for read, days in reads.items():
        if read.kind == "lookup":
            tables.setdefault(read.table, []).append(days)
    return {table: reduce(_widest, uses) for table, uses in tables.items()}


def find_needs(spec: Methodology, extra: Iterable[Node] = ()) -> Needs:
    """`extra` are formulas to be worked out beside the outputs and warnings."""
    reads = find_reads(spec, extra, Reach(0, 0), Reach(1, 0))
    groups, feeds = by_name(reads, "group"), by_name(reads, "feed")
    fields = {name: reach for name, reach in by_name(reads, "field").items() if name not in BASKET_FIELDS}
    baskets = [spec.baskets[name] for name in groups if name in spec.baskets]

    row_tables = [spec.row_sets[name].table for name in groups if name in spec.row_sets]
    columns: dict[str, set[str]] = {table: set() for table in row_tables if table != "prices"}
    columns |= {basket.table: {"face"} for basket in baskets if basket.table}
    for read in reads:
        if read.kind in ("field", "lookup") and read.table not in ("", "events"):
            columns.setdefault(read.table, set()).update({read.name} - {"listed"})
        elif read.table == "events" and "events" in row_tables:
            columns["events"] |= {read.name} & spec.tables["events"].columns.keys()
    for row_set in (spec.row_sets[name] for name in groups if name in spec.row_sets):
        if row_set.corrections:
            columns[row_set.table] |= {"time", row_set.corrections.flag, *row_set.corrections.same}
            columns[row_set.table] -= {CORRECTED}
    days_back = [1, *(basket.cutoff for basket in baskets), *(-reach.first for reach in reads.values())]
    return Needs(
        feeds=feeds,
        groups=groups,
        fields=fields,
        columns={table: frozenset(names) for table, names in columns.items()},
        lookups=by_table(reads),
        parameters={name: reach for name, reach in by_name(reads, "dated").items() if spec.parameters[name].table},
        series=frozenset(_series_read(spec, feeds)),
        lookback=max(days_back) + 1,
        has_securities=_reads_securities(spec, reads),
        is_open=any(reach.is_open for reach in reads.values()),
    )


def _series_read(spec: Methodology, feeds: Iterable[str]) -> Iterator[str]:
    if spec.fixings:
        yield spec.fixings
    for feed in (spec.feeds[name] for name in feeds):
        if not feed.index:
            yield feed.series
        yield from (step.series for step in feed.fallback if step.series)
