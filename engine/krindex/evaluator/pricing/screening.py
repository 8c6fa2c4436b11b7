"""A first, quick look at the prices and yields that a step read. The few that it does not clear go to the review."""

import sys
from collections.abc import Iterator

import polars as pl

from krindex.evaluator.pricing.quotes import Quotes
from krindex.evaluator.values.columns import INDEX, nulls, only_where
from krindex.evaluator.values.pricing import Suspects

# Per 10,000 face. A 50-year strip at 8% is still worth 198.
LEAST_PRICE, MOST_PRICE = 190, 50_000
PRICE_JUMP, _YIELD_JUMP = 0.25, 0.015


def _outside(values: pl.Series, low: float, high: float) -> pl.Series:
    """The places of the values outside a range. Most columns have none, which two numbers show."""
    least, most = values.min(), values.max()
    if not isinstance(least, float) or not isinstance(most, float) or low <= least <= most <= high:
        return nulls(0, INDEX)
    return (~values.is_between(low, high)).arg_true()


def off_scale(quotes: Quotes) -> pl.Series:
    """The rows whose given price cannot be one per 10,000 of the face that is still owed."""
    price, share = quotes.given("price"), quotes.share_left
    if not quotes.pricing.per_par:
        return _outside(price, sys.float_info.min, sys.float_info.max)
    return _outside(price if isinstance(share, float) else price / share, LEAST_PRICE, MOST_PRICE)


def jumps(quotes: Quotes, column: str) -> pl.Series:
    """The rows whose given price or yield is far from the day before's."""
    now, before = quotes.given(column), quotes.earlier(1).given(column)
    if column == "price":
        return _outside(now / before, 1 - PRICE_JUMP, 1 + PRICE_JUMP)
    # Where yields are low, a fraction for a percent, or a 0 for a gap, is a small step but a large ratio.
    steps = _outside(now - before, -_YIELD_JUMP / 5, _YIELD_JUMP / 5)
    now, before = now.gather(steps), before.gather(steps)
    return steps.filter(((now - before).abs() > _YIELD_JUMP) | ~(now / before).abs().is_between(1 / 20, 20))


def lone_gaps(quotes: Quotes) -> pl.Series:
    """The rows with no price, of securities that have one on the day before or after."""
    price = quotes.given("price")
    if not price.has_nulls():
        return nulls(0, INDEX)
    gaps = price.is_null().arg_true()
    lacking = quotes.take(gaps)
    day_after = only_where(lacking.day < quotes.timeline.end, lacking.day + 1)
    before, after = lacking.earlier(1), lacking.others(day_after, lacking.security)
    return gaps.filter(before.given("price").is_not_null() | after.given("price").is_not_null())


def screen(root: Quotes, earns: bool) -> Suspects:
    """The suspects among `root` and all the quotes that were made from it."""
    family = list(root.family())
    # A row and the one on the day before it are compared once.
    compared = {(id(q.earlier_quotes[1]), column) for q in family if 1 in q.earlier_quotes for column in q.read}
    found = [Suspects.no_rows().drop("earns"), *(rows for quotes in family for rows in _from_fallbacks(quotes))]
    for quotes in family:
        for column, rows in _not_cleared(quotes, compared):
            if len(rows):
                suspects = pl.DataFrame({"day": quotes.day.gather(rows), "security": quotes.security.gather(rows)})
                found.append(suspects.with_columns(column=pl.lit(column)))
        for security in quotes.derived_for:
            unknown = root.securities.unknown_kinds.filter(pl.col("security").is_in(security.unique().implode()))
            found.append(unknown.select(day=pl.lit(None, INDEX), security="security", column=pl.lit("kind")))
    suspects = found[0] if len(found) == 1 else pl.concat(found).unique()
    return Suspects(suspects.with_columns(earns=pl.lit(earns)))


def fallback_of(column: str) -> str:
    """In place of a suspect's column, where its value is a fallback's."""
    return f"fallback of {column}"


def _from_fallbacks(quotes: Quotes) -> Iterator[pl.DataFrame]:
    for name, calculated in quotes.securities.calculated.items():
        if calculated.fallback_step is not None and quotes.has_consulted(name):
            rows = pl.DataFrame({"day": quotes.day, "security": quotes.security})
            yield rows.filter(quotes.fallback_step(name).is_not_null()).with_columns(column=pl.lit(fallback_of(name)))


def _not_cleared(quotes: Quotes, compared: set[tuple[int, str]]) -> Iterator[tuple[str, pl.Series]]:
    for column in ("price", "ytm"):
        if column in quotes.read and quotes.securities.is_daily(column):
            if (id(quotes), column) not in compared:
                yield column, jumps(quotes, column)
            if column == "price":
                yield column, off_scale(quotes)
                yield column, lone_gaps(quotes)
