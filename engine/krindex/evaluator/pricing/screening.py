"""A first, quick look at the prices and yields that a step read. The few that it does not clear go to the review."""

import sys
from collections.abc import Callable, Iterator

import polars as pl

from krindex.evaluator.pricing.carry import PRICE_SLACK, Carry
from krindex.evaluator.pricing.payments import MOST_INTEREST
from krindex.evaluator.pricing.quote_inputs import QuoteInput, inputs_of
from krindex.evaluator.pricing.quotes import Quotes
from krindex.evaluator.values.columns import INDEX, counting, nulls, only_where
from krindex.evaluator.values.pricing import Suspects
from krindex.market import bonds

# Per 10,000 face. A 50-year strip at 8% is still worth 198.
LEAST_PRICE, MOST_PRICE = 190, 50_000
PRICE_JUMP, _YIELD_JUMP = 0.25, 0.015
# Where yields are low, a fraction for a percent, or a 0 for a gap, is a small step but a large ratio.
SMALL_YIELD_STEP, YIELD_RATIO = 0.003, 20
_YIELD_STEP_THAT_SHOWS = 0.001
_TIMES_BELOW_PEERS = 20
_DAYS_AROUND_A_COUPON = 10
_BOTH = ("price", "ytm")
CONTRADICTION = "price and ytm"  # in place of a suspect's column

Reading = Callable[[Quotes], pl.Series]


def as_given(column: str) -> Reading:
    return lambda quotes: quotes.given(column)


def _outside(values: pl.Series, low: float, high: float) -> pl.Series:
    """The places of the values outside a range. Most columns have none, which two numbers show."""
    least, most = values.min(), values.max()
    if not isinstance(least, float) or not isinstance(most, float) or low <= least <= most <= high:
        return nulls(0, INDEX)
    return (~values.is_between(low, high)).arg_true()


def off_scale(quotes: Quotes) -> pl.Series:
    """The rows whose price cannot be one per 10,000 of the face that is still owed."""
    price, share = quotes.given("price"), quotes.share_left
    if not quotes.pricing.per_par:
        return _outside(price, sys.float_info.min, sys.float_info.max)
    return _outside(price if isinstance(share, float) else price / share, LEAST_PRICE, MOST_PRICE)


def jumps(quotes: Quotes, column: str, read: Reading) -> pl.Series:
    """The rows whose price or yield is far from the day before's."""
    now, before = read(quotes), read(quotes.earlier(1))
    if column == "price":
        return _outside(now / before, 1 - PRICE_JUMP, 1 + PRICE_JUMP)
    steps = _outside(now - before, -SMALL_YIELD_STEP, SMALL_YIELD_STEP)
    now, before = now.gather(steps), before.gather(steps)
    is_many_times = ~(now / before).abs().is_between(1 / YIELD_RATIO, YIELD_RATIO)
    return steps.filter(((now - before).abs() > _YIELD_JUMP) | is_many_times)


def input_jumps(quotes: Quotes, source: QuoteInput) -> pl.Series:
    return jumps(quotes, source.stands_for, source.scaled)


def input_off_scale(quotes: Quotes, source: QuoteInput) -> pl.Series:
    """A formula may give each security a scale of its own, so a price is only set against 0 and against its peers.

    A 0 among yields is off their scale too, unless they are all near it.
    """
    if source.stands_for == "price":
        values = source.values(quotes)
        return ((values <= 0) | (values * _TIMES_BELOW_PEERS < source.highest_peer(quotes))).arg_true()
    if source.name not in quotes.securities.calculated[source.reader].quoted_in:
        return nulls(0, INDEX)
    return ((source.values(quotes) == 0) & (quotes.given("ytm").abs() > _YIELD_JUMP / 2)).arg_true()


def _large_moves(quotes: Quotes) -> pl.Series:
    """The rows whose price or yield has moved enough for the two to be seen to contradict each other."""
    before = quotes.earlier(1)
    growth, step = quotes.given("price") / before.given("price"), quotes.given("ytm") - before.given("ytm")
    rows = _outside(growth, 1 - PRICE_SLACK, 1 + PRICE_SLACK)
    if len(rows):  # most of these are only coupons
        paid = quotes.pricing.payments.between(*(of.gather(rows) for of in (quotes.security, before.day, quotes.day)))
        with_payment = growth.gather(rows) + paid.fill_null(0.0) / before.given("price").gather(rows)
        rows = rows.filter((with_payment - 1).abs() > PRICE_SLACK)
    return pl.concat([rows, _outside(step, -_YIELD_STEP_THAT_SHOWS, _YIELD_STEP_THAT_SHOWS)])


def contradictions(quotes: Quotes) -> pl.Series:
    """The rows whose observed price has not moved as their own observed yield has."""
    before = quotes.earlier(1)
    are_observed = [day.securities.is_observed(name, day.price_row) for day in (quotes, before) for name in _BOTH]
    price, ytm, slack = quotes.given("price"), quotes.given("ytm"), _coupon_nearby(quotes)
    is_odd = Carry(before, quotes).contradicts(counting(quotes.height), price, ytm, slack)
    return pl.select(pl.all_horizontal(is_odd, *are_observed)).to_series().arg_true()


def _coupon_nearby(quotes: Quotes) -> pl.Series:
    """Whether a price falls by its coupon, and on which day, is for the guard on settlement to judge."""
    settlement = quotes.settlement.to_physical()
    first, last = ((settlement + days).cast(pl.Date) for days in (-_DAYS_AROUND_A_COUPON, _DAYS_AROUND_A_COUPON))
    coupons = bonds.paid_since(quotes.terms.with_columns(settlement=last), first)["coupons"] * quotes.share_left
    return coupons.fill_null(quotes.cashflow).fill_null(quotes.given("price") * MOST_INTEREST)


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
    family = [(quotes, _quotes_read(quotes)) for quotes in root.family()]
    # A row and the one on the day before it are compared once.
    compared = {(id(q.earlier_quotes[1]), column) for q, read in family if 1 in q.earlier_quotes for column in read}
    found = [Suspects.no_rows().drop("earns"), *(rows for quotes, _ in family for rows in _from_fallbacks(quotes))]
    for quotes, read in family:
        for column, rows in _not_cleared(quotes, read, compared):
            if len(rows):
                suspects = pl.DataFrame({"day": quotes.day.gather(rows), "security": quotes.security.gather(rows)})
                found.append(suspects.with_columns(column=pl.lit(column)))
        for security in quotes.derived_for:
            unknown = root.securities.unknown_kinds.filter(pl.col("security").is_in(security.unique().implode()))
            found.append(unknown.select(day=pl.lit(None, INDEX), security="security", column=pl.lit("kind")))
    suspects = found[0] if len(found) == 1 else pl.concat(found).unique()
    return Suspects(suspects.with_columns(earns=pl.lit(earns)))


def _quotes_read(quotes: Quotes) -> list[str]:
    """Of the price and the yield, those that were read, or went into a column by formula that was."""
    read = set(quotes.read)
    for name, how in quotes.securities.calculated.items():
        if quotes.has_consulted(name):
            read |= how.reads | ({"ytm"} if "duration" in how.reads - {name} else set())
    return [column for column in _BOTH if column in read and quotes.securities.is_daily(column)]


def fallback_of(column: str) -> str:
    """In place of a suspect's column, where its value is a fallback's."""
    return f"fallback of {column}"


def input_of(source: QuoteInput) -> str:
    """In place of a suspect's column, where the doubt is of a column that a formula reads."""
    return f"{source.name} in {source.reader}"


def _from_fallbacks(quotes: Quotes) -> Iterator[pl.DataFrame]:
    for name, calculated in quotes.securities.calculated.items():
        if calculated.fallback_step is not None and quotes.has_consulted(name):
            rows = pl.DataFrame({"day": quotes.day, "security": quotes.security})
            yield rows.filter(quotes.fallback_step(name).is_not_null()).with_columns(column=pl.lit(fallback_of(name)))


def _not_cleared(quotes: Quotes, read: list[str], compared: set[tuple[int, str]]) -> Iterator[tuple[str, pl.Series]]:
    uncompared = [column for column in read if (id(quotes), column) not in compared]
    for column in read:
        if column in uncompared:
            yield column, jumps(quotes, column, as_given(column))
        for source in inputs_of(column, quotes.securities):
            yield input_of(source), input_off_scale(quotes, source)
            if column in uncompared:
                yield input_of(source), input_jumps(quotes, source)
    if "price" in read:
        yield "price", off_scale(quotes)
        yield "price", lone_gaps(quotes)
    if uncompared and all(map(quotes.securities.is_daily, _BOTH)):
        yield CONTRADICTION, _large_moves(quotes)
