"""Small simulated markets for any spec, built from what its formulas read and compare with.

Few random securities pass a real universe, so a large pool is drawn from the spec's own constants and put through
its rules once. A market then takes some that pass, and some from the whole pool.
"""

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

import polars as pl

from krindex.analysis.verification.pools import LEAST_DAYS, POOL_SIZE, Market, Pool, PoolMaker
from krindex.evaluator.values.timeline import Options
from krindex.language.tree import Grain
from krindex.market.calendars import DAY
from krindex.spec.model import Methodology

_LEAST_SECURITIES, _MOST_SECURITIES = 4, 300
_DEFAULT_PRICE, _CALL_PRICE = 7_000.0, 10_050.0


@dataclass(frozen=True)
class Recipe:
    """What hypothesis chooses. Smaller values give a smaller market, so a failure shrinks to a readable one.

    `event` adds a default. `payments` adds a coupon, a maturity and a call, as far as the spec's rules allow them.
    """

    start: int = 0
    days: int = LEAST_DAYS
    securities: int = 0
    rows: int = 1
    outage: bool = False
    event: bool = False
    seed: int = 0
    payments: bool = False


class MarketMaker:
    def __init__(self, spec: Methodology) -> None:
        self.spec, self.calendar = spec, spec.calendar
        self.starts = _starts(spec)
        self._pool_maker = PoolMaker(spec)
        self._pools: dict[dt.date, Pool] = {}

    def options(self, recipe: Recipe, days: int) -> Options:
        start = self._start(recipe)
        return Options(end=self.calendar.add(start, days), base_date=start)

    def market(self, recipe: Recipe) -> Market:
        start = self._start(recipe)
        if start not in self._pools:
            self._pools[start] = self._pool_maker.pool(start)
        pool, random = self._pools[start], Random(recipe.seed)
        days = self._pool_maker.days(start, recipe.days)
        tables = {}
        if "securities" in pool.tables:
            tables["securities"] = self._securities(pool, recipe, random)
        for name, rows in pool.tables.items():
            if name == "securities":
                continue
            if not self._pool_maker.tables[name].key:
                rows = _rows_by_day(rows, pool.passing[name], days, recipe, random)
            if "id" in rows.columns and "securities" in tables:
                rows = rows.filter(pl.col("id").is_in(tables["securities"]["id"].implode()))
            tables[name] = rows

        eventful_day = days[-2]
        market = self._pool_maker.with_quotes(tables, days, random, eventful_day if recipe.outage else None)
        if self.spec.events and "securities" in market and (recipe.event or recipe.payments):
            market["events"] = _events(market["securities"], eventful_day, recipe, random)
        return market

    def _start(self, recipe: Recipe) -> dt.date:
        return self.starts[recipe.start % len(self.starts)]

    def _securities(self, pool: Pool, recipe: Recipe, random: Random) -> pl.DataFrame:
        count = _least_securities(self.spec) + recipe.securities
        picked = _pick(pool.passing["securities"], count, recipe.securities, random)
        if recipe.payments:
            # Two pay a coupon, since one may be called first.
            picked |= _pick(pool.early_coupons, 2, 0, random) | _pick(pool.early_maturities, 1, 0, random)
        return pool.tables["securities"][sorted(picked)]


def _starts(spec: Methodology) -> list[dt.date]:
    """The base date, and days just before scheduled changes, so that short markets meet some."""
    family, calendar = spec.family(), spec.calendar
    base = max((member.base_date for member in family if member.base_date), default=dt.date(2024, 1, 2))
    last = min(base + DAY * 800, (spec.end_date or dt.date.max) - DAY * 10)
    changes = []
    for basket in (basket for member in family for basket in member.baskets.values()):
        if basket.rebalance.every != "day":
            changes += list(basket.rebalance.occurrences(calendar, base, base + DAY * 10, last))[:2]
    return [base, *(calendar.add(date, -3) for date in changes[:3])]


def _least_securities(spec: Methodology) -> int:
    """Twice as many as the tightest cap needs."""
    caps = [cap for member in spec.family() for basket in member.baskets.values() for cap in basket.caps]
    limits = [cap.most.value for cap in caps if not cap.where and cap.most.grain == Grain.RUN]
    needed = [2 * math.ceil(1 / limit) for limit in limits if isinstance(limit, float) and limit > 0]
    return min(max([_LEAST_SECURITIES, *needed]), _MOST_SECURITIES)


def _pick(groups: Sequence[Sequence[int]], from_each: int, from_all: int, random: Random) -> set[int]:
    """Some rows of each group, and some of the whole pool."""
    picked = {row for rows in groups for row in random.sample(rows, min(from_each, len(rows)))}
    return picked | set(random.sample(range(POOL_SIZE), from_all))


def _rows_by_day(
    rows: pl.DataFrame, passing: Sequence[Sequence[int]], days: list[dt.date], recipe: Recipe, random: Random
) -> pl.DataFrame:
    """Only a market with an `outage` has quiet days. Its first and last are not, so that the table covers the run."""
    picks, most = [], recipe.rows
    for day in days:
        least = 0 if recipe.outage and day not in (days[0], days[-1]) else 1
        picks.append(rows[sorted(_pick(passing, random.randint(least, most), most - 1, random))].with_columns(date=day))
    return pl.concat(picks)


def _events(securities: pl.DataFrame, date: dt.date, recipe: Recipe, random: Random) -> pl.DataFrame:
    """A default and a call, of different securities that are alive on the date."""
    alive = securities.filter(pl.col("issue_date") < date, pl.col("maturity") > date + DAY * 10)["id"].to_list()
    wanted = [("default", _DEFAULT_PRICE)] if recipe.event else []
    if recipe.payments:
        wanted.append(("redemption", _CALL_PRICE))
    ids = random.sample(alive, min(len(wanted), len(alive)))
    rows = [(id, date, dt.time(11), kind, price) for id, (kind, price) in zip(ids, wanted, strict=False)]
    schema = {"id": pl.String, "date": pl.Date, "time": pl.Time, "type": pl.String, "price": pl.Float64}
    return pl.DataFrame(rows, schema, orient="row")
