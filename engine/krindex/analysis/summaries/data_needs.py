"""The tables that a user must fill in for a spec, column by column."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto

from krindex.evaluator.planning.needs import DERIVED, TERMS, find_needs
from krindex.evaluator.values.plan import Needs
from krindex.language.names import FIXED_COUPON
from krindex.market.conventions import CONVENTIONS
from krindex.market.tables import QUOTES, STANDARD_TABLES, WITHDRAWN, ColumnType
from krindex.spec.model import Methodology

# Attributes that change from day to day, and so are asked for in `prices`.
_DAILY = ("outstanding", "rating", "volume")
_DERIVED_FROM = {"tenor": ("issue_date", "maturity"), FIXED_COUPON: ("coupon",)}


class Need(Enum):
    """In order of strength."""

    OPTIONAL = auto()
    SUBSTITUTE = auto()
    PRICE_OR_YIELD = auto()
    REQUIRED = auto()


@dataclass(frozen=True)
class NeededColumn:
    table: str
    name: str
    type: ColumnType
    need: Need = Need.REQUIRED


def _series(spec: Methodology, needs: Needs) -> Iterator[NeededColumn]:
    if needs.series:
        yield NeededColumn("rates", "date", "date")
    for feed in (spec.feeds[name] for name in sorted(needs.feeds)):
        kind: ColumnType = "rate" if feed.percent else "number"
        if not feed.index:
            yield NeededColumn("rates", feed.series, kind)
        yield from (NeededColumn("rates", step.series, kind, Need.SUBSTITUTE) for step in feed.fallback if step.series)
    if spec.fixings:
        yield NeededColumn("rates", spec.fixings, "number")


def not_from_data(spec: Methodology) -> set[str]:
    """The columns that formulas give without reading the data's own."""
    return {name for name, rule in spec.columns.items() if not rule.reads_own_column}


def quoted_columns(spec: Methodology) -> list[str]:
    """The spec's own numbers that its price is made of, and the data's own `price` if that is."""
    rule = spec.columns.get("price")
    if rule is None:
        return quotes_in_costs(spec)
    types, standard = spec.tables["prices"].columns, STANDARD_TABLES["prices"].columns
    own = [
        name for name in sorted(rule.reads) if types.get(name) == "number" and name not in (*standard, *spec.columns)
    ]
    return [*own, "price"] if rule.reads_own_column else own


def quotes_in_costs(spec: Methodology) -> list[str]:
    """The spec's own numbers that a trading cost sets against the price, as in `ask / price - 1`."""
    costs = [node for node in spec.nodes() if node.kind == "basket" and node.args]
    spreads = (part for cost in costs for part in cost.walk() if part.kind == "call" and part.name in ("-", "/"))
    pairs = ({arg.name for arg in spread.args if arg.kind == "field"} for spread in spreads)
    beside_price = {name for pair in pairs if "price" in pair for name in pair}
    return sorted(beside_price - STANDARD_TABLES["prices"].columns.keys() - spec.columns.keys())


def _columns(spec: Methodology, needs: Needs, intraday: bool) -> Iterator[tuple[str, str, Need]]:
    """The table, the name and the need of each column outside `rates`."""
    for table, names in needs.columns.items():
        always = ("date", "id", "type") if table in STANDARD_TABLES else ("date",)
        wanted = {*spec.tables[table].key, *always, *names}
        yield from ((table, name, Need.REQUIRED) for name in spec.tables[table].columns if name in wanted)
    for name in needs.parameters:
        yield from ((spec.parameters[name].table, column, Need.OPTIONAL) for column in ("date", name))
    if spec.outages and needs.series:
        yield from ((spec.outages, name, Need.OPTIONAL) for name in spec.tables[spec.outages].columns)
    if not needs.has_securities:
        return
    fields = set(needs.fields)
    fields |= {source for name in needs.fields for source in _DERIVED_FROM.get(name, ())}
    if fields & {*QUOTES, "redemption"}:
        fields |= {*TERMS, "issue_date", "kind"}
    by_formula, quoted = not_from_data(spec), quoted_columns(spec)
    fields -= by_formula
    daily = {name for name in fields if name in _DAILY or name not in spec.tables["securities"].columns} - DERIVED
    daily |= set(quoted)
    for name in spec.tables["securities"].columns:
        if name == "id" or name in fields - daily - DERIVED:
            yield "securities", name, Need.REQUIRED
        elif name in CONVENTIONS and spec.document.root["conventions"]:
            yield "securities", name, Need.OPTIONAL
    for name in spec.tables["prices"].columns if daily or fields & DERIVED - {"tenor", FIXED_COUPON} else ():
        if name in ("date", "id", *daily):
            yield "prices", name, Need.REQUIRED
        elif name in ("price", "ytm") and fields & {*QUOTES, "redemption"} and not by_formula & {"price", "ytm"}:
            yield "prices", name, Need.PRICE_OR_YIELD
        elif name in fields and name in DERIVED:
            yield "prices", name, Need.OPTIONAL
    if spec.events:
        for name in spec.tables["events"].columns:
            if name != WITHDRAWN:  # the column of ratings says that
                yield "events", name, Need.REQUIRED if name in ("id", "date", "time", "type") else Need.OPTIONAL
    if intraday:
        yield from (("ticks", name, Need.REQUIRED) for name in ("date", "time", "id", "type"))
        yield from (("ticks", name, Need.PRICE_OR_YIELD) for name in ("ytm", "price"))


def needed_tables(spec: Methodology) -> dict[str, list[NeededColumn]]:
    """For a spec and the indices that it is built on. `rates` has a column for each series."""
    tables: dict[str, dict[str, NeededColumn]] = {}
    for member in spec.family():
        intraday = member is spec and spec.intraday is not None
        needs = find_needs(member, spec.intraday.formulas if intraday and spec.intraday else ())
        others = [
            NeededColumn(table, name, member.tables[table].columns[name], need)
            for table, name, need in _columns(member, needs, intraday)
        ]
        for column in (*_series(member, needs), *others):
            columns = tables.setdefault(column.table, {})
            if column.name not in columns or column.need.value > columns[column.name].need.value:
                columns[column.name] = column
    return {table: list(columns.values()) for table, columns in tables.items()}
