"""The tables that users bring, and the type of each column."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import polars as pl

from krindex.market.ratings import RATING

# A `rate` is a number that files give in percent and formulas see as a fraction.
# A `moodys_rating` is a rating whose A1, A2 and A3 are long-term.
ColumnType = Literal["number", "rate", "date", "time", "text", "boolean", "rating", "moodys_rating"]

DTYPES: Mapping[ColumnType, pl.DataType] = {
    "number": pl.Float64(),
    "rate": pl.Float64(),
    "date": pl.Date(),
    "time": pl.Time(),
    "text": pl.String(),
    "boolean": pl.Boolean(),
    "rating": RATING,
    "moodys_rating": RATING,
}


@dataclass(frozen=True)
class Table:
    name: str
    key: tuple[str, ...]
    columns: Mapping[str, ColumnType]
    carried: bool = False  # each date's rows are a whole list, which stands until the next one


def _table(name: str, key: str, /, **columns: ColumnType) -> Table:
    return Table(name, tuple(key.split()), columns)


# A security's attribute may stand in `securities` or, day by day, in `prices`.
ATTRIBUTES: Mapping[str, ColumnType] = {
    "name": "text",
    "issuer": "text",
    "kind": "text",
    "sector": "text",
    "issue_date": "date",
    "maturity": "date",
    "coupon": "rate",
    "frequency": "number",
    "guaranteed": "boolean",
    "outstanding": "number",
    "rating": "rating",
    "volume": "number",
}
QUOTES: Mapping[str, ColumnType] = {
    "price": "number",
    "ytm": "rate",
    "accrued": "number",
    "cashflow": "number",
    "duration": "number",
}

# A cell of `rating` that marks it as withdrawn has no rating, and makes this column true.
WITHDRAWN = "rating_withdrawn"
# What inflation has made of a bond's principal. Securities have this column only where a spec gives it by formula.
INDEX_RATIO = "index_ratio"

KINDS = ("KTB", "KTBI", "MSB", "REGIONAL", "AGENCY", "BANK", "CORPORATE", "CP", "CD", "FUTURE", "OPTION")
SECTORS = ("GOVERNMENT", "PUBLIC", "FINANCIAL", "CORPORATE")
_EVENT_TYPES = ("default", "suspension", "rating", "redemption", "write_off")
_TICK_TYPES = ("trade", "bid", "ask", "heartbeat")
FEED = "live feed"  # in place of a table's name, for lines that are ticks or events
# Users may bring other kinds and sectors, but no other value in these columns.
CLOSED_VALUES: Mapping[tuple[str, str], tuple[str, ...]] = {
    ("trades", "side"): ("buy", "sell"),
    ("events", "type"): _EVENT_TYPES,
    ("ticks", "type"): _TICK_TYPES,
    (FEED, "type"): (*_TICK_TYPES, *_EVENT_TYPES),
}

STANDARD_TABLES: Mapping[str, Table] = {
    table.name: table
    for table in (
        _table("rates", "date series", date="date", series="text", value="rate"),
        _table("securities", "id", id="text", **ATTRIBUTES, tenor="number"),
        _table(
            "prices", "date id", date="date", id="text", **QUOTES, **ATTRIBUTES,
            redemption="number", rating_withdrawn="boolean",
        ),
        _table(
            "trades", "", date="date", time="time", issuer="text", rating="rating", side="text",
            maturity="date", ytm="rate", amount="number", correction="boolean",
        ),
        _table(
            "events", "id date time", id="text", date="date", time="time", type="text",
            rating="rating", price="number", spread="rate", write_off="number", rating_withdrawn="boolean",
        ),
        _table(
            "ticks", "", date="date", time="time", id="text", type="text",
            ytm="rate", price="number", amount="number", wash="boolean",
        ),
        _table("holdings", "date id", date="date", id="text", face="number"),
        _table("holidays", "date", date="date", open="boolean", calendar="text"),
    )
}  # fmt: skip
