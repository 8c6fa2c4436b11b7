"""The sample market. Every figure is simulated, from a fixed seed, around the history of the policy rates.

The prices table gives yields alone, which lets each spec derive prices for its own settlement day.
"""

import datetime as dt
import functools
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise
from random import Random
from typing import Any

import polars as pl

from krindex.data.providers import sample_futures, sample_quotes
from krindex.data.providers.sample_series import more_series
from krindex.data.providers.simulation import SEED, pick, rounded, scatter, wander
from krindex.market.calendars import DAY, Calendar
from krindex.market.periods import Period

FIRST, LAST = dt.date(2014, 12, 1), dt.date(2026, 6, 30)
_c = pl.col

# Each central bank's rate in percent, from the day that it was set.
_POLICY = {
    "KR": "2014-10-15 2, 2015-03-12 1.75, 2015-06-11 1.5, 2016-06-09 1.25, 2017-11-30 1.5, 2018-11-30 1.75,"
    "2019-07-18 1.5, 2019-10-16 1.25, 2020-03-17 .75, 2020-05-28 .5, 2021-08-26 .75, 2021-11-25 1, 2022-01-14 1.25,"
    "2022-04-14 1.5, 2022-05-26 1.75, 2022-07-13 2.25, 2022-08-25 2.5, 2022-10-12 3, 2022-11-24 3.25,"
    "2023-01-13 3.5, 2024-10-11 3.25, 2024-11-28 3, 2025-02-25 2.75, 2025-05-29 2.5",
    "US": "2014-01-01 1.75, 2018-06-14 2, 2018-09-27 2.25, 2018-12-20 2.5, 2019-08-01 2.25, 2019-09-19 2,"
    "2019-10-31 1.75, 2020-03-04 1.25, 2020-03-16 .25, 2022-03-17 .5, 2022-05-05 1, 2022-06-16 1.75, 2022-07-28 2.5,"
    "2022-09-22 3.25, 2022-11-03 4, 2022-12-15 4.5, 2023-02-02 4.75, 2023-03-23 5, 2023-05-04 5.25, 2023-07-27 5.5,"
    "2024-09-19 5, 2024-11-08 4.75, 2024-12-19 4.5, 2025-09-18 4.25, 2025-10-30 4, 2025-12-11 3.75",
    "GB": "2014-01-01 .5, 2018-08-02 .75, 2020-03-11 .25, 2020-03-19 .1, 2021-12-16 .25, 2022-02-03 .5,"
    "2022-03-17 .75, 2022-05-05 1, 2022-06-16 1.25, 2022-08-04 1.75, 2022-09-22 2.25, 2022-11-03 3, 2022-12-15 3.5,"
    "2023-02-02 4, 2023-03-23 4.25, 2023-05-11 4.5, 2023-06-22 5, 2023-08-03 5.25, 2024-08-01 5, 2024-11-07 4.75,"
    "2025-02-06 4.5, 2025-05-08 4.25, 2025-08-07 4, 2025-12-18 3.75",
}
_DAYS = [FIRST + DAY * n for n in range((LAST - FIRST).days + 1)]
_OUTAGE = dt.date(2017, 9, 4)  # CD91 is out for a week, and its substitutes drop out one after the other
_DEFAULTED_ISSUE = dt.date(2022, 8, 11)
_BANKS = ("국민은행", "신한은행", "우리은행", "하나은행", "산업은행", "기업은행", "농협은행", "부산은행")
_SPREADS = {None: 0.0, "AAA": 0.2, "AA+": 0.3, "AA0": 0.38, "AA-": 0.48, "A+": 0.9, "A1": 0.35, "A2+": 0.8}


def _wander(seed: int, step: float, memory: float) -> pl.Series:
    return wander(seed, step, memory, len(_DAYS))


def _policy(country: str, ahead: int = 0, speed: float = 1.0) -> pl.Series:
    """The policy rate, or a market's view of it some days ahead, which moves toward it at `speed` a day."""
    dates, rates = zip(*(step.split() for step in _POLICY[country].split(",")), strict=True)
    targets = [float(rates[bisect_right(dates, str(day + DAY * ahead)) - 1]) for day in _DAYS]
    path = [targets[0]]
    for target in targets[1:]:
        path.append(path[-1] + speed * (target - path[-1]))
    return pl.Series(path)


def _curve() -> pl.DataFrame:
    return pl.DataFrame(
        {
            "date": _DAYS,
            "short": _policy("KR", 25, 0.06) + _wander(1, 0.004, 0.98),
            "long": _policy("KR", 200, 0.01) * 0.65 + 1.45 + _wander(2, 0.028, 0.995),
            "credit": _wander(3, 0.008, 0.995) + 1,
        }
    )


def _rates(curve: pl.DataFrame, korean: pl.Series) -> pl.DataFrame:
    equity = [250.0]
    for move in _wander(4, 0.009, 0).slice(1):
        equity.append(equity[-1] * (1.00015 + move))
    cd, out = _c("short") + 0.16 * _c("credit"), (_c("date") - _OUTAGE).dt.total_days()
    local = {
        "CD91": pl.when(~out.is_between(0, 4)).then(rounded(cd, 2)),
        "CALL": rounded(pl.lit(_policy("KR") + _wander(5, 0.015, 0.6)), 3),
        "KOFR": rounded(pl.lit(_policy("KR") + _wander(6, 0.025, 0.6)), 3),
        "KTB3M": rounded(_c("short") + 0.05 + _wander(7, 0.015, 0.98), 3),
        "KOSPI200": rounded(pl.lit(pl.Series(equity)), 2),
    }
    for seed, evaluator in enumerate(("KAP", "KIS"), 8):
        noise = _wander(seed, 0.004, 0.9)
        local[f"{evaluator}_CD_AAA_3M"] = pl.when(~out.is_between(2, 4)).then(rounded(cd + noise, 3))
        local[f"{evaluator}_BANK_AAA_3M"] = pl.when(out != 4).then(rounded(cd - 0.04 - noise, 3))

    def abroad(calendar: Calendar, rate: pl.Series, decimals: int) -> pl.Expr:
        days = calendar.business_days(dt.date(2018, 3, 1), LAST)
        return pl.when(_c("date").is_in(days)).then(rounded(pl.lit(rate), decimals))

    good_fridays = dt.date(2021, 4, 2), dt.date(2023, 4, 7), dt.date(2026, 4, 3)
    return curve.select(
        "date",
        *(pl.when(_c("date").is_in(korean.implode())).then(rate).alias(name) for name, rate in local.items()),
        SOFR=abroad(Calendar("USGS").changed(good_fridays), _policy("US") - 0.15 + _wander(10, 0.012, 0.6), 2),
        SONIA=abroad(Calendar("GB-ENG"), _policy("GB") - 0.05 + _wander(11, 0.001, 0.6), 4),
    ).filter(_c("date").dt.weekday() < 6)


def _issues(random: Random) -> Iterator[tuple[Any, ...]]:
    """Each security's kind, sector, issuer, rating, issue date, term, coupons a year and size in 100 million won."""
    for year in range(2011, LAST.year + 1):
        for term, months in (("3Y", (6, 12)), ("10Y", (6, 12)), ("20Y", (9,)), ("30Y", (3, 9))):
            for month in months:
                size = 30_000 + 1_000 * int(random.random() * 30)
                yield "KTB", "GOVERNMENT", "대한민국", None, dt.date(year, month, 10), term, 2, size
    day = dt.date(2012, 1, 3)
    while (day := day + DAY * 9) <= LAST:
        kind, sector = pick(random, [("AGENCY", "PUBLIC"), ("BANK", "FINANCIAL"), *[("CORPORATE", "CORPORATE")] * 3])
        issuer = int(random.random() * (15 if kind == "CORPORATE" else 5))
        rating = ("AAA", "AA+", "AA0", "AA-", "A+")[issuer % 5] if kind == "CORPORATE" else "AAA"
        size = pick(random, (400, 2_000, 5_000, 9_000, 15_000)) * (3 if issuer == 0 else 1)
        yield kind, sector, f"Sample {kind.title()} {issuer + 1}", rating, day, "3Y", 4, size
    for week in range((LAST - FIRST).days // 7):
        day = FIRST + DAY * 7 * week
        if week % 2:
            yield "MSB", "GOVERNMENT", "한국은행", None, day + DAY, "182D", 0, 7_000
        sector, rating = (
            ("PUBLIC", "CORPORATE", "CORPORATE", "PUBLIC", "FINANCIAL")[week % 5],
            "A2+" if week % 9 == 0 else "A1",
        )
        name = "Sample Defaulter" if day + DAY * 3 == _DEFAULTED_ISSUE else f"Sample Paper {week % 25 + 1}"
        yield "CP", sector, name, rating, day + DAY * 3, "119D", 0, pick(random, (300, 500, 1_000))


def _securities(curve: pl.DataFrame) -> pl.DataFrame:
    rows, long = [], curve["long"].to_list()
    for kind, sector, issuer, rating, issued, term, frequency, size in _issues(Random(SEED + 12)):
        maturity = Period(int(term[:-1]), term[-1]).after(issued)
        coupon = (
            int((long[min(max((issued - FIRST).days, 0), len(long) - 1)] + _SPREADS[rating]) * 8) / 8 * bool(frequency)
        )
        code = f"SIM-{kind[:4]}-{issued:%y%m%d}" + (f"-{term}" if kind == "KTB" else "")
        if issued <= LAST and maturity > FIRST:
            name, guaranteed = f"Simulated {kind} {maturity:%Y-%m}", kind == "CORPORATE" and issued.day == 13
            rows.append(
                (
                    code,
                    name,
                    issuer,
                    kind,
                    sector,
                    issued,
                    maturity,
                    coupon,
                    frequency,
                    guaranteed,
                    rating,
                    size * 10**8,
                )
            )
    names = ["id", "name", "issuer", "kind", "sector", "issue_date", "maturity", "coupon", "frequency", "guaranteed"]
    names += ["rating", "outstanding"]
    return pl.DataFrame(rows, names, orient="row", infer_schema_length=None)


def _prices(securities: pl.DataFrame, curve: pl.DataFrame) -> pl.DataFrame:
    lives = securities.with_row_index("number").with_columns(
        spread=_c("rating").replace_strict(_SPREADS, return_dtype=pl.Float64),
        day=pl.int_ranges(
            *(pl.lit(curve["date"].search_sorted(securities[end])) for end in ("issue_date", "maturity"))
        ),
    )
    rows = (
        lives.select("number", "id", "maturity", "spread", "rating", "outstanding", "day")
        .explode("day")
        .sort("day", "number")
    )
    rows = rows.hstack(curve[rows["day"]])
    years = (_c("maturity") - _c("date")).dt.total_days() / 365
    noise = scatter(_c("number"), _c("date"))
    ytm = (
        _c("short")
        + (_c("long") - _c("short")) * years / (years + 2)
        + _c("spread") * _c("credit")
        + (noise - 0.5) * 0.004
    )
    volume = (noise * 20 + 1).floor().cast(pl.Int64) * 10**9
    # Issuers buy most of a bond back in its last weeks.
    outstanding = pl.when(years < 0.18).then(_c("outstanding") // 8).otherwise("outstanding").alias("outstanding")
    return rows.select("date", "id", rounded(ytm, 3).alias("ytm"), outstanding, "rating", volume=volume)


def _trades(curve: pl.DataFrame) -> pl.DataFrame:
    rows = []
    for day, short, credit in curve.filter(_c("date") >= dt.date(2017, 12, 1)).select("date", "short", "credit").rows():
        random = Random(SEED + day.toordinal())
        for _ in range(pick(random, (0, 3, 4, 5, 6, 6, 7, 8)) or 3 * (day == LAST)):
            left = 60 + int(random.random() * 120)
            ytm = int((short + 0.16 * credit * left / 91 + (random.random() - 0.5) * 0.02) * 1000) / 1000
            time = dt.time(9 + int(random.random() * 8), int(random.random() * 60))
            side, amount = pick(random, ("sell", "sell", "sell", "buy")), pick(random, (5, 10, 20, 30, 50)) * 10**9
            rows.append(
                (day, time, pick(random, _BANKS), "AAA", side, day + DAY * left, ytm, amount, random.random() < 0.02)
            )
    names = ["date", "time", "issuer", "rating", "side", "maturity", "ytm", "amount", "correction"]
    return pl.DataFrame(rows, names, orient="row").sort("date", "time", maintain_order=True)


def _events() -> pl.DataFrame:
    rows = [
        (f"SIM-CP-{_DEFAULTED_ISSUE:%y%m%d}", dt.date(2022, 10, 12), dt.time(11, 20), "default", None, 9700.0, None),
        ("SIM-CORP-220218", dt.date(2023, 12, 14), dt.time(19, 30), "rating", "BB0", None, 4.0),
    ]
    return pl.DataFrame(rows, ["id", "date", "time", "type", "rating", "price", "spread"], orient="row")


def _holdings(securities: pl.DataFrame, korean: pl.Series) -> pl.DataFrame:
    """An ETF's list for each month of the last year: short bank, agency and central bank paper."""
    months = korean.filter((korean >= dt.date(2025, 7, 1)) & (korean.dt.month() != korean.dt.month().shift()))
    left = (_c("maturity") - _c("date")).dt.total_days()
    held = months.to_frame().join(securities.filter(_c("kind").is_in(["MSB", "BANK", "AGENCY"])), how="cross")
    held = held.filter(_c("issue_date") < _c("date") - DAY * 5, left > 40).sort("date", "maturity", "id")
    return held.filter(pl.int_range(pl.len()).over("date") < 20).select("date", "id", face=5 * 10**9)


def _ticks(prices: pl.DataFrame, holdings: pl.DataFrame, days: Sequence[dt.date]) -> pl.DataFrame:
    """Each security drifts from one close to the next. Every day has a typing error and a wash trade."""
    recent = prices.filter(_c("date") >= days[0])
    closes = {(day, name): (ytm, price) for day, name, ytm, price in recent.select("date", "id", "ytm", "price").rows()}
    wanted = _c("id").str.contains(r"KTB-2[3-6]|MSB|FUTURE") | _c("id").is_in(holdings["id"].implode())
    rows: list[tuple[Any, ...]] = []
    for before, day in pairwise(days):
        random = Random(SEED + day.toordinal())
        names = recent.filter(_c("date") == before, wanted)["id"].sort().to_list()
        for count, second in enumerate(range(9 * 3600 + 7, 15 * 3600 + 1800, 13)):
            name, kind = pick(random, names), pick(random, ("trade", "trade", "bid", "ask"))
            column = "FUTURE" in name
            start = closes[before, name][column]
            level = start + (closes.get((day, name), closes[before, name])[column] - start) * (second - 32_400) / 23_400
            level += (random.random() - 0.5) * 0.004 + {"trade": 0, "bid": 0.003, "ask": -0.003}[kind] * (not column)
            level = int(level * (10 if count == 300 else 1) * 1000) / 1000
            time = dt.time(second // 3600, second // 60 % 60, second % 60)
            rows.append(
                (day, time, name, kind, None if column else level, level if column else None, 10**10, count == 600)
            )
    names = ["date", "time", "id", "type", "ytm", "price", "amount", "wash"]
    return pl.DataFrame(rows, names, orient="row", infer_schema_length=None)


@functools.cache
def sample_market() -> dict[str, pl.DataFrame]:
    calendar, curve = Calendar(), _curve()
    korean = pl.Series("date", calendar.business_days(FIRST, LAST))
    open_curve = curve.filter(_c("date").is_in(korean.implode()))
    securities = _securities(curve)
    holdings = _holdings(securities, korean)
    future = {"id": "SIM-FUTURE-3Y", "name": "Simulated KTB future", "kind": "FUTURE", "tenor": 3}
    futures = open_curve.tail(10).select(
        "date", id=pl.lit(future["id"]), price=rounded(11_480 - _c("long") * 290, 0), outstanding=0
    )
    prices = pl.concat([_prices(securities, open_curve), futures], how="diagonal_relaxed").sort(
        "date", maintain_order=True
    )
    contracts = sample_futures.contracts(LAST)
    with_other_quotes = sample_quotes.with_other_quotes(prices, securities)
    quoted = [
        with_other_quotes,
        sample_quotes.clean_on_korean_holidays(with_other_quotes, securities),
        sample_futures.contract_prices(contracts, open_curve),
    ]
    rates = pl.concat([_rates(curve, korean), *more_series(LAST)], how="align")
    master = sample_quotes.with_scores_and_margins(securities.drop("rating", "outstanding"))
    return {
        "rates": rates,
        "securities": pl.concat([master, pl.DataFrame([future]), contracts], how="diagonal_relaxed"),
        "prices": pl.concat(quoted, how="diagonal_relaxed").sort("date", maintain_order=True),
        "trades": _trades(open_curve),
        "events": _events(),
        "holdings": holdings,
        "ticks": _ticks(prices, holdings, [*korean.tail(4), calendar.add(LAST, 1)]),
    }


@functools.cache
def own_tables() -> dict[str, pl.DataFrame]:
    """The sample market's tables that are not standard, and that a spec must declare to read."""
    market = sample_market()
    return {"grades": sample_quotes.grades(market["prices"]), "repos": sample_quotes.repos(market["rates"])}
