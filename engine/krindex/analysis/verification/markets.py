"""Simulated markets for any spec, built from what its formulas read and compare with.

Few random securities pass a real universe, so a large pool is drawn from the spec's own constants and put through
its rules once. A market then takes some that pass, and some from the whole pool.
"""

import contextlib
import datetime as dt
import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from random import Random
from typing import Any

import polars as pl

from krindex.data.store.dataset import Dataset
from krindex.errors import KrindexError
from krindex.evaluator.baskets.candidates import find_candidates, find_rebalances, verdict
from krindex.evaluator.baskets.row_sets import sift
from krindex.evaluator.formulas.scopes import RebalanceDays
from krindex.evaluator.pipeline import prepare, take_steps
from krindex.evaluator.planning.needs import find_needs
from krindex.evaluator.values.known import Known
from krindex.evaluator.values.plan import Job, Step
from krindex.evaluator.values.securities import UNFIT_KINDS
from krindex.evaluator.values.timeline import Options
from krindex.language.tree import Grain, Node, stored
from krindex.market.calendars import DAY
from krindex.market.periods import Period
from krindex.market.tables import CLOSED_VALUES, DTYPES, QUOTES, STANDARD_TABLES, Table
from krindex.spec.model import Methodology

LEAST_DAYS, MOST_DAYS = 3, 30
_POOL = 3000
_SPREAD = " spread"
_c = pl.col
Market = dict[str, pl.DataFrame]


@dataclass(frozen=True)
class Recipe:
    """What hypothesis chooses. Smaller values give a smaller market, so a failure shrinks to a readable one."""

    start: int = 0
    days: int = LEAST_DAYS
    securities: int = 0
    rows: int = 1
    outage: bool = False
    event: bool = False
    seed: int = 0


class _Constants:
    """The values that a spec's formulas hold, by type, and by the column that they are compared with."""

    def __init__(self, specs: list[Methodology]) -> None:
        self.by_type: dict[str, list[Any]] = defaultdict(list)
        self.by_column: dict[str, list[Any]] = defaultdict(list)
        for spec in specs:
            for node in spec.nodes():
                self.by_type[node.type.removeprefix("list of ")] += self._values(spec, node)
                if node.kind == "call" and node.type == "boolean" and node.args[0].type != "boolean":
                    parts = [part for arg in node.args for part in arg.walk()]
                    for column in (part for part in parts if part.kind in ("field", "lookup")):
                        self.by_column[column.name] += [
                            value
                            for part in parts
                            if part.type.endswith(column.type)
                            for value in self._values(spec, part)
                        ]

    @staticmethod
    def _values(spec: Methodology, node: Node) -> list[Any]:
        if node.kind == "dated":
            parameter = spec.parameters[node.name]
            return [value for value in (parameter.value, *parameter.changes.values()) if value is not None]
        if node.kind != "constant" or node.value is None or node.type.startswith("table"):
            return []
        return list(node.value) if isinstance(node.value, tuple) else [node.value]


class MarketMaker:
    def __init__(self, spec: Methodology) -> None:
        self.spec, self.calendar, self.tables = spec, spec.calendar, spec.all_tables()
        self.family = spec.family()
        self.needs = [find_needs(member, [*member.invariants.values()]) for member in self.family]
        self.constants = _Constants(self.family)
        self.lookback = sum(needs.lookback for needs in self.needs) + 2
        self.lookback += max(
            (step.lag + step.mean_of_last for m in self.family for f in m.feeds.values() for step in f.fallback),
            default=0,
        )
        self.lookback += max((feed.lag for member in self.family for feed in member.feeds.values()), default=0)
        self.starts = self._starts()
        self._pools: dict[dt.date, tuple[Market, dict[str, list[pl.Series]]]] = {}

    def _starts(self) -> list[dt.date]:
        """The base date, and days just before scheduled changes, so that short markets meet some."""
        base = max((member.base_date for member in self.family if member.base_date), default=dt.date(2024, 1, 2))
        last = min(base + DAY * 800, (self.spec.end_date or dt.date.max) - DAY * 10)
        schedules = [
            b.rebalance for member in self.family for b in member.baskets.values() if b.rebalance.every != "day"
        ]
        due = [day for s in schedules for day in list(s.occurrences(self.calendar, base, base + DAY * 10, last))[:2]]
        return [base, *(self.calendar.add(day, -3) for day in due[:3])]

    def _days(self, start: dt.date, count: int) -> list[dt.date]:
        return self.calendar.business_days(self.calendar.add(start, -self.lookback), self.calendar.add(start, count))

    def options(self, recipe: Recipe, days: int) -> Options:
        start = self.starts[recipe.start % len(self.starts)]
        return Options(end=self.calendar.add(start, days), base_date=start)

    def _drawer(self, table: Table, name: str, start: dt.date, random: Random) -> Callable[[], Any]:
        kind, seen = table.columns[name], list(dict.fromkeys(map(stored, self.constants.by_column[name])))
        usual = {"kind": ["KTB", "CORPORATE"], "sector": ["PUBLIC", "CORPORATE", "FINANCIAL"]}
        numbers = [value for value in seen if isinstance(value, float) and value > 0]
        pools: dict[str, list[Any]] = {
            "text": [v for v in seen if v not in UNFIT_KINDS] * 2
            + usual.get(name, [f"{name} {n}" for n in range(1 if seen else 200)]),
            "boolean": [False, False, True],
            "rating": [*seen, *seen, "AAA", "A1", "BBB0"],
            "time": [*seen, *(dt.time(hour, 15) for hour in range(8, 18))],
            "rate": [v * 100 for v in numbers if v < 0.2] + [round(2.9 + n / 100, 2) for n in range(20)],
            "number": [v * scale for v in numbers for scale in (0.9, 1, 2, 5)] or [1.0, 2.0, 5.0, 10.0],
            "date": self._maturities(start) if kind == "date" else [],
        }
        pool: list[Any] = list(CLOSED_VALUES.get((table.name, name), ())) or pools[kind]
        if name in ("outstanding", "volume", "amount", "face"):
            pool = [value for value in pool if value > 1e6] + [1e10, 5e10, 2e11, 1e12]
        if name == "frequency":
            pool = [0.0, 2.0, 2.0, 4.0]
        return lambda: random.choice(pool)

    def _maturities(self, start: dt.date) -> list[dt.date]:
        found = self.constants.by_type
        dates = [period.after(start) for period in found["period"] if period.most_days < 20_000] + found["date"]
        dates += [start + DAY * int(n) for n in found["number"] if 5 <= n <= 400]
        dates += [start + DAY * n for n in (50, 80, 200, 700, 1500, 3000, 6000, 9500)]
        return sorted(
            {
                day + DAY * shift
                for day in dates
                for shift in (-20, -1, 0, 1, 20, 45)
                if day + DAY * shift > start + DAY * 5
            }
        )

    def _drawn(self, table: Table, names: list[str], count: int, start: dt.date, random: Random) -> pl.DataFrame:
        drawers = {name: self._drawer(table, name, start, random) for name in names}
        columns = {name: [draw() for _ in range(count)] for name, draw in drawers.items()}
        return pl.DataFrame(columns, {name: DTYPES[table.columns[name]] for name in names})

    def _securities(self, start: dt.date, random: Random) -> pl.DataFrame:
        table = self.tables["securities"]
        used = {"kind", "issuer", "maturity", "coupon", "frequency"}.union(*(needs.fields for needs in self.needs))
        used |= {key for needs in self.needs for name in needs.lookups for key in self.tables[name].key}
        frame = self._drawn(
            table,
            [n for n in table.columns if n in used and n not in ("id", "issue_date", "tenor")],
            _POOL,
            start,
            random,
        )
        tenors = [int(n) for n in self.constants.by_column["tenor"] if 1 <= n <= 60]
        named = list(dict.fromkeys(self.constants.by_column["id"]))[: _POOL // 2]
        issued, matures = [], frame["maturity"].to_list()
        for row in range(_POOL):
            issued.append(start - DAY * random.choice((-4, 20, 100, 130, 200, 400)))
            if tenors and random.random() < 0.7:
                matures[row] = Period(random.choice(tenors), "Y").after(issued[row])
            matures[row] = max(matures[row], issued[row] + DAY * 10)
        return frame.with_columns(
            id=pl.Series(sorted([*named, *(f"SIM{n:04}" for n in range(_POOL - len(named)))])),
            **{_SPREAD: pl.Series([random.choice((0.0, 0.0, 0.2, 0.6, 1.2, 2.5, -0.5)) for _ in range(_POOL)])},
            issue_date=pl.Series(issued),
            maturity=pl.Series(matures),
            coupon=_c("coupon") * (_c("frequency") > 0),
        )

    def _rates(self, days: list[dt.date], random: Random, outage: dt.date | None) -> pl.DataFrame:
        feeds = [
            member.feeds[name] for member, needs in zip(self.family, self.needs, strict=True) for name in needs.feeds
        ]
        columns: dict[str, list[Any]] = {}
        for series in sorted(set().union(*(needs.series for needs in self.needs))):
            users = [feed for feed in feeds if series in (feed.series, *(step.series for step in feed.fallback))]
            percent = all(feed.percent for feed in users)
            level, columns[series] = 3.0 if percent else 300.0, []
            for _ in days:
                level = round(level + (0.01 if percent else level / 100) * random.randint(-2, 2), 3)
                columns[series].append(level)
            if outage and users and all(feed.fallback and feed.series == series for feed in users):
                columns[series][days.index(outage)] = None
        return pl.DataFrame({"date": days, **columns})

    def _own_table(
        self, table: Table, market: Market, days: list[dt.date], start: dt.date, random: Random
    ) -> pl.DataFrame:
        """A keyed table with a row for each security or other key, the same on every date."""
        keys = [key for key in table.key if key != "date"]
        known = market.get("securities", pl.DataFrame())
        frame = known.select(keys).unique(maintain_order=True) if keys and set(keys) <= set(known.columns) else None
        if frame is None:
            frame = (
                self._drawn(table, keys, 5, start, random).unique(maintain_order=True)
                if keys
                else pl.DataFrame({"date": days})
            )
        if table.name == "holdings" and "maturity" in known.columns:
            frame = known.filter(_c("issue_date") < start).select("id")
        values = [name for name in table.columns if name not in table.key]
        frame = frame.hstack(self._drawn(table, values, frame.height, start, random)) if values else frame
        if "date" in table.key and keys:
            frame = pl.DataFrame({"date": days[:1] if table.carried or table.name == "holdings" else days}).join(
                frame, how="cross"
            )
        return frame

    def _pool(self, start: dt.date) -> tuple[Market, dict[str, list[pl.Series]]]:
        """Many securities and rows, and for each basket and row set those that pass its rules."""
        if start in self._pools:
            return self._pools[start]
        random, days, pool = Random(0), self._days(start, MOST_DAYS), {}
        if any(needs.has_securities for needs in self.needs):
            pool["securities"] = self._securities(start, random)
        for name in sorted({name for needs in self.needs for name in needs.columns}):
            table = self.tables[name]
            if table.key:
                pool[name] = self._own_table(table, pool, days, start, random)
            else:
                rows = self._drawn(table, [n for n in table.columns if n != "date"], _POOL, start, random)
                ids = {"id": pool["securities"]["id"]} if "id" in table.columns and "securities" in pool else {}
                pool[name] = rows.with_columns(date=pl.lit(self.calendar.add(start, 1)), **ids)
        passing: dict[str, list[pl.Series]] = defaultdict(list)
        dataset = Dataset(self._completed(pool, days, random, None), self.tables)
        for member in self.family:
            with contextlib.suppress(KrindexError):  # the markets will fail in the same way, and say why
                for step, known in take_steps(prepare(member, dataset, Options(days[-1], start))):
                    self._find_passing(step, known, passing)
        self._pools[start] = pool, passing
        return pool, passing

    def _find_passing(self, step: Step, known: Known, passing: dict[str, list[pl.Series]]) -> None:
        """`known` is what there is before the step."""
        if step.job is Job.ROW_SET:
            row_set, _ = sift(step.name, known)
            passing[known.spec.row_sets[step.name].table].append(row_set.frame.filter("passes")["row"])
        elif step.job is Job.BASKET:
            basket = known.spec.baskets[step.name]
            rows = find_candidates(RebalanceDays(known, find_rebalances(basket, known.timeline)), basket.steps).rows
            rows = rows.with_columns(held=pl.repeat(False, rows.height, eager=True))
            counts = rows.security.filter(verdict(rows, basket.steps[0])).alias("number").value_counts().sort("number")
            passing["securities"].append(counts.filter(_c("count") >= _c("count").max() * 0.8)["number"])

    def _completed(self, market: Market, days: list[dt.date], random: Random, outage: dt.date | None) -> Market:
        market = dict(market)
        if any(needs.series for needs in self.needs):
            market["rates"] = self._rates(days, random, outage)
        if "securities" in market:
            drift = pl.Series([round(3 + random.randint(-5, 5) / 100, 2) for _ in days])
            daily = [name for name in ("outstanding", "rating", "volume") if name in market["securities"].columns]
            rows = pl.DataFrame({"date": days, "ytm": drift}).join(market["securities"].with_row_index(), how="cross")
            rows = rows.filter(_c("date") < _c("maturity"))
            wobble = (_c("index") * 7 + _c("date").dt.day() * (_c("index") % 5)) % 11
            own = [
                name
                for name in self.tables["prices"].columns
                if name in QUOTES or name in STANDARD_TABLES["prices"].columns
            ]
            market["prices"] = rows.with_columns((_c("ytm") + _c(_SPREAD) + wobble / 100).round(2)).select(
                n for n in own if n in ("date", "id", "ytm", *daily)
            )
            market["securities"] = market["securities"].drop(*daily, _SPREAD)
        return market

    def _least_securities(self) -> int:
        caps = [cap.most for m in self.family for basket in m.baskets.values() for cap in basket.caps if not cap.where]
        limits = [
            cap.value for cap in caps if cap.grain == Grain.RUN and isinstance(cap.value, float) and cap.value > 0
        ]
        return min(max([4, *(2 * math.ceil(1 / limit) for limit in limits)]), 300)

    def market(self, recipe: Recipe) -> Market:
        start = self.starts[recipe.start % len(self.starts)]
        (pool, passing), random = self._pool(start), Random(recipe.seed)
        days, market = self._days(start, recipe.days), dict(pool)

        def chosen(table: str, passers: int, others: int) -> list[int]:
            some = [n for found in passing[table] for n in random.sample(found.to_list(), min(passers, len(found)))]
            return sorted({*some, *random.sample(range(_POOL), others)})

        if "securities" in pool:
            market["securities"] = pool["securities"][
                chosen("securities", self._least_securities() + recipe.securities, recipe.securities)
            ]
        for name, frame in pool.items():
            if name != "securities" and not self.tables[name].key:
                picked = [
                    frame[
                        chosen(name, random.randint(day in (days[0], days[-1]), recipe.rows), recipe.rows - 1)
                    ].with_columns(date=day)
                    for day in days
                ]
                market[name] = frame = pl.concat(picked)
            if name != "securities" and "id" in frame.columns and "securities" in market:
                market[name] = frame.filter(_c("id").is_in(market["securities"]["id"].implode()))
        middle = days[-2]
        market = self._completed(market, days, random, middle if recipe.outage else None)
        if recipe.event and "securities" in market and self.spec.events and market["securities"].height:
            unlucky = random.choice(market["securities"]["id"].to_list())
            market["events"] = pl.DataFrame(
                {"id": unlucky, "date": middle, "time": dt.time(11), "type": "default", "price": 7000.0}
            )
        return market
