"""What a spec needs of the data, worked out from its formulas alone."""

from collections.abc import Iterable, Iterator, Mapping
from functools import reduce

from krindex.evaluator.values.plan import Needs
from krindex.language.dependencies import Days, Reach, Read, find_reach
from krindex.language.names import FIXED_COUPON
from krindex.language.tree import Node
from krindex.market.tables import QUOTES
from krindex.spec.model import Methodology
from krindex.spec.names import CORRECTED

TERMS = ("maturity", "coupon", "frequency")
# What a basket works out for itself.
BASKET_FIELDS = frozenset(("id", "face", "rank", "held", "effective", "scheduled"))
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
        return find_reach(roots, spec.formulas, spec.groups)
    return reads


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
    return {table: reduce(lambda so_far, days: so_far.widest(days), uses) for table, uses in tables.items()}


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
