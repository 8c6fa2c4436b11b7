"""Many simulated securities and rows, and which of them pass a spec's rules. A market is a small pick of these."""

import contextlib
import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from random import Random
from typing import NamedTuple

import polars as pl

from krindex.analysis.verification.drawing import Constants, Drawer
from krindex.analysis.verification.quoting import Quoter
from krindex.data.store.dataset import Dataset
from krindex.errors import KrindexError
from krindex.evaluator.baskets import groups
from krindex.evaluator.baskets.candidates import find_candidates, find_rebalances, verdict
from krindex.evaluator.baskets.history import as_newcomers
from krindex.evaluator.baskets.row_sets import sift
from krindex.evaluator.formulas.scopes import RebalanceDays
from krindex.evaluator.pipeline import prepare, take_steps
from krindex.evaluator.planning.needs import find_needs
from krindex.evaluator.values.known import Known
from krindex.evaluator.values.plan import Job
from krindex.evaluator.values.timeline import Options
from krindex.market.calendars import DAY, Calendar
from krindex.market.periods import Period
from krindex.market.tables import Table
from krindex.spec.model import Feed, Methodology

POOL_SIZE = 3000
LEAST_DAYS, MOST_DAYS = 3, 30
# A security's yield over the market's, and the day of its early payment. No spec can have columns of these names.
_SPREAD, _PAYDAY = " spread", " payday"
_SPREADS = (0.0, 0.0, 0.2, 0.6, 1.2, 2.5, -0.5)
_DAYS_SINCE_ISSUE = (-4, 20, 100, 130, 200, 400)
_LONGEST_PAST = DAY * 800  # of rates, where the data says which day is read: longer than any security's life so far
_MOST_DAYS_A_MONTH, _LONGEST_CLOSURE = 31, 15
_PAYING_EARLY = 600
_SHARE_MATURING = 0.25  # of those that pay early
_DAILY_ATTRIBUTES = ("outstanding", "rating", "volume")
_c = pl.col
_IS_FUTURE = _c("kind") == "FUTURE"
Market = dict[str, pl.DataFrame]


@dataclass
class Pool:
    """`passing` has, under a table's name, the rows that pass for each basket or row set on it.

    For each basket, `early_coupons` and `early_maturities` have the securities that pass its first choice, and that
    pay within even the shortest market.
    """

    tables: Market
    passing: dict[str, list[list[int]]] = field(default_factory=lambda: defaultdict(list))
    early_coupons: list[list[int]] = field(default_factory=list)
    early_maturities: list[list[int]] = field(default_factory=list)


class PoolMaker:
    def __init__(self, spec: Methodology) -> None:
        self.calendar, self.tables, self.family = spec.calendar, spec.all_tables(), spec.family()
        self.needs = [find_needs(member, member.invariants.values()) for member in self.family]
        self.constants, self._quoter = Constants(self.family), Quoter(spec)
        feeds = [feed for member in self.family for feed in member.feeds.values()]
        fallback_days = max((step.lag + step.mean_of_last for feed in feeds for step in feed.fallback), default=0)
        longest_lag = max(map(_lag_in_days, feeds), default=0)
        self.lookback = sum(needs.lookback for needs in self.needs) + fallback_days + longest_lag + 2

    def days(self, start: dt.date, count: int) -> list[dt.date]:
        """The business days of a market, with the history that the spec needs before `start`."""
        return self.calendar.business_days(self.calendar.add(start, -self.lookback), self.calendar.add(start, count))

    def pool(self, start: dt.date) -> Pool:
        random, days = Random(0), self.days(start, MOST_DAYS)
        pool = Pool(self._tables(Drawer(self.constants, start, random), days))
        dataset = Dataset(self.with_quotes(pool.tables, days, random), self.tables)
        for member in self.family:
            with contextlib.suppress(KrindexError):  # the markets will fail in the same way, and say why
                run = prepare(member, dataset.typed_as(member.all_tables()), Options(days[-1], start))
                for step, known in take_steps(run):
                    if step.job is Job.ROW_SET:
                        passing = sift(step.name, known)[0].frame.filter("passes")["row"]
                        pool.passing[member.row_sets[step.name].table].append(passing.to_list())
                    elif step.job is Job.BASKET:
                        _add_passing_securities(pool, step.name, known)
        return pool

    def _tables(self, drawer: Drawer, days: list[dt.date]) -> Market:
        tables: Market = {}
        if any(needs.has_securities for needs in self.needs):
            tables["securities"] = self._securities(drawer)
        for name in sorted({name for needs in self.needs for name in needs.columns}):
            table = self.tables[name]
            if table.key:
                tables[name] = _keyed_table(table, tables.get("securities", pl.DataFrame()), days, drawer)
                continue
            rows = drawer.rows(table, [column for column in table.columns if column != "date"], POOL_SIZE)
            tables[name] = rows.with_columns(date=self.calendar.add(drawer.start, 1))
            if "id" in table.columns and "securities" in tables:
                tables[name] = tables[name].with_columns(tables["securities"]["id"])
        return tables

    def _securities(self, drawer: Drawer) -> pl.DataFrame:
        table, random = self.tables["securities"], drawer.random
        used = {"kind", "issuer", "maturity", "coupon", "frequency"}.union(*(needs.fields for needs in self.needs))
        used |= {key for needs in self.needs for name in needs.lookups for key in self.tables[name].key}
        drawn = [name for name in table.columns if name in used - {"id", "issue_date", "tenor"}]
        securities = drawer.rows(table, drawn, POOL_SIZE)
        if self._chooses_futures():
            kind = pl.when(pl.int_range(pl.len()) % 2 == 0).then(pl.lit("FUTURE")).otherwise("kind").alias("kind")
            securities = securities.with_columns(kind).with_columns(frequency=_c("frequency") * ~_IS_FUTURE)
        tenors = [int(years) for years in self.constants.by_column["tenor"] if 1 <= years <= 60]
        lives = [_life(maturity, tenors, drawer) for maturity in securities["maturity"]]
        paydays = [self.calendar.add(drawer.start, days) for days in range(2, LEAST_DAYS + 1)]
        for row in random.sample(range(POOL_SIZE), _PAYING_EARLY):
            lives[row] = _paying_on(random.choice(paydays), lives[row], securities["frequency"][row], random)
        named = list(dict.fromkeys(self.constants.by_column["id"]))[: POOL_SIZE // 2]
        return securities.with_columns(
            pl.Series(_SPREAD, [random.choice(_SPREADS) for _ in range(POOL_SIZE)]),
            pl.Series(_PAYDAY, [life.payday for life in lives], pl.Date),
            id=pl.Series(sorted([*named, *(f"SIM{number:04}" for number in range(POOL_SIZE - len(named)))])),
            issue_date=pl.Series([life.issue_date for life in lives]),
            maturity=pl.Series([life.maturity for life in lives]),
            coupon=pl.when(_c("frequency") > 0).then("coupon").otherwise(0.0),
        )

    def _chooses_futures(self) -> bool:
        rules = (rule for member in self.family for basket in member.baskets.values() for rule in basket.formulas)
        return any(node.kind == "constant" and node.value == "FUTURE" for rule in rules for node in rule.walk())

    def with_quotes(self, tables: Market, days: list[dt.date], random: Random, outage: dt.date | None = None) -> Market:
        """A whole market: the tables, with rates and prices. On the day of an `outage`, rates need their fallbacks."""
        market = dict(tables)
        if any(needs.series for needs in self.needs):
            market["rates"] = self._rates(days, random, outage)
        if "securities" in market:
            if any(reach.is_open for needs in self.needs for reach in needs.fields.values()):
                issued = self.calendar.adjust_each(market["securities"]["issue_date"], "preceding")
                days = sorted({*days, *issued.filter(issued < days[0])})
            daily = [name for name in _DAILY_ATTRIBUTES if name in market["securities"].columns]
            prices = _prices(market["securities"], days, random)
            if self._chooses_futures():  # a future has no price by its terms
                prices = prices.with_columns(price=pl.when(_IS_FUTURE).then(12_400 - 450 * _c("ytm")))
                daily_quotes = ["ytm", "price"]
            else:
                daily_quotes = ["ytm"]
            market["prices"] = prices.select("date", "id", *daily_quotes, *daily)
            market["securities"] = market["securities"].drop(*daily, _SPREAD, _PAYDAY)
        return self._quoter.quoted(market)

    def _rates(self, days: list[dt.date], random: Random, outage: dt.date | None) -> pl.DataFrame:
        members = zip(self.family, self.needs, strict=True)
        feeds = [member.feeds[name] for member, needs in members for name in needs.feeds]
        # An inner index may be open when the outer one is closed.
        first = days[0] - _LONGEST_PAST if any(needs.is_open for needs in self.needs) else days[0]
        calendars = [member.calendar for member in self.family]
        calendars += [Calendar(feed.calendar) for feed in feeds if feed.calendar]
        days = sorted({day for calendar in calendars for day in calendar.business_days(first, days[-1])})
        columns = {}
        for series in sorted(set().union(*(needs.series for needs in self.needs))):
            users = [feed for feed in feeds if series in (feed.series, *(step.series for step in feed.fallback))]
            columns[series] = _random_walk(len(days), all(feed.percent for feed in users), random)
            if any(feed.monthly for feed in users):
                columns[series] = _once_a_month(columns[series], days)
            elif outage and users and all(feed.fallback and feed.series == series for feed in users):
                columns[series][days.index(outage)] = None
        return pl.DataFrame({"date": days, **columns})


def _lag_in_days(feed: Feed) -> int:
    """At least as many of the spec's business days as an input's own lag covers."""
    lag = max([feed.lag, *(step.lag for step in feed.fallback)])
    if feed.monthly:
        return (lag + 1) * _MOST_DAYS_A_MONTH
    return 2 * lag + _LONGEST_CLOSURE if feed.calendar else feed.lag


def _once_a_month(values: list[float | None], days: list[dt.date]) -> list[float | None]:
    are_first = [before is None or before.month != day.month for before, day in pairwise([None, *days]) if day]
    return [value if is_first else None for value, is_first in zip(values, are_first, strict=True)]


def _random_walk(length: int, is_percent: bool, random: Random) -> list[float | None]:
    value, values = 3.0 if is_percent else 300.0, list[float | None]()
    for _ in range(length):
        step = 0.01 if is_percent else value / 100
        value = round(value + step * random.randint(-2, 2), 3)
        values.append(value)
    return values


class _Life(NamedTuple):
    issue_date: dt.date
    maturity: dt.date
    payday: dt.date | None = None


def _life(maturity: dt.date, tenors: Sequence[int], drawer: Drawer) -> _Life:
    random = drawer.random
    issue_date = drawer.start - DAY * random.choice(_DAYS_SINCE_ISSUE)
    if tenors and random.random() < 0.7:
        maturity = Period(random.choice(tenors), "Y").after(issue_date)
    return _Life(issue_date, max(maturity, issue_date + DAY * 10))


def _paying_on(payday: dt.date, life: _Life, frequency: float, random: Random) -> _Life:
    """The life that is nearest to this one and has a coupon on the day. A few mature on it instead."""
    if (payday - life.issue_date).days < 20:
        return life
    if random.random() < _SHARE_MATURING:
        return _Life(life.issue_date, payday, payday)
    if not frequency:
        return life
    periods_left = max(round((life.maturity - payday).days / 365.25 * frequency), 1)
    maturity = Period(periods_left * round(12 / frequency), "M").after(payday)
    return _Life(life.issue_date, maturity, payday if maturity.day == payday.day else None)


def _prices(securities: pl.DataFrame, days: list[dt.date], random: Random) -> pl.DataFrame:
    """A yield for each security on each day before its maturity: the market's, its own spread, and a little noise."""
    market_yield = [round(3 + random.randint(-5, 5) / 100, 2) for _ in days]
    rows = pl.DataFrame({"date": days, "ytm": market_yield}).join(securities.with_row_index(), how="cross")
    noise_in_bp = (_c("index") * 7 + _c("date").dt.day() * (_c("index") % 5)) % 11
    return rows.filter(_c("date") < _c("maturity")).with_columns((_c("ytm") + _c(_SPREAD) + noise_in_bp / 100).round(2))


def _keyed_table(table: Table, securities: pl.DataFrame, days: list[dt.date], drawer: Drawer) -> pl.DataFrame:
    """A row for each security or other key, the same on every date."""
    keys = [key for key in table.key if key != "date"]
    if table.name == "holdings" and securities.height:
        rows = securities.filter(_c("issue_date") < drawer.start).select("id")
    elif not keys:
        rows = pl.DataFrame({"date": days})
    elif set(keys) <= set(securities.columns):
        rows = securities.select(keys).unique(maintain_order=True)
    else:
        rows = drawer.rows(table, keys, 5).unique(maintain_order=True)
    if values := [name for name in table.columns if name not in table.key]:
        rows = rows.hstack(drawer.rows(table, values, rows.height))
    if "date" not in table.key or not keys:
        return rows
    is_one_list = table.carried or table.name == "holdings"
    return pl.DataFrame({"date": days[:1] if is_one_list else days}).join(rows, how="cross")


def _add_passing_securities(pool: Pool, basket_name: str, known: Known) -> None:
    """`known` is what there is before the basket is chosen."""
    basket, timeline = known.spec.baskets[basket_name], known.timeline
    rows = find_candidates(RebalanceDays(known, find_rebalances(basket, timeline)), basket.steps).rows
    rows = as_newcomers(rows)
    rows = groups.in_universe(rows, rows, basket.steps[0])
    passes = pl.DataFrame({"security": rows.security, "rebalance": rows.slot}).filter(verdict(rows, basket.steps[0]))
    times_passed = passes.group_by("security").len().sort("security")
    pool.passing["securities"].append(times_passed.filter(_c("len") >= _c("len").max() * 0.8)["security"].to_list())

    first_choice = passes.filter(rebalance=0)["security"].sort()
    paydays = pool.tables["securities"][first_choice].with_columns(security=first_choice).drop_nulls(_PAYDAY)
    pool.early_coupons.append(paydays.filter(_c(_PAYDAY) < _c("maturity"))["security"].to_list())
    pool.early_maturities.append(paydays.filter(_c(_PAYDAY) == _c("maturity"))["security"].to_list())
