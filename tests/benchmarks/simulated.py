"""Large simulated markets, written once into a scratch folder."""

import datetime as dt

import polars as pl
from krindex.market import bonds
from krindex.market.calendars import Calendar

c = pl.col


def uniform(key, salt):
    return (key.hash(salt) % 1_000_003) / 1_000_003


def business_days(first, count):
    return pl.Series("date", Calendar().business_days(first, first + dt.timedelta(days=count * 2))[:count])


def ids(count):
    return pl.Series("id", [f"KR{n:010}" for n in range(count)])


def write_panel(path, days, securities):
    """Every security on every day, with prices that wander and amounts that change."""
    dates, names = business_days(dt.date(2015, 1, 2), days), ids(securities)
    row = pl.int_range(days * securities)
    day, number = c("row") // securities, c("row") % securities
    wave = (day * (uniform(number, 1) * 0.02) + uniform(number, 2) * 6).sin() * 800
    pl.LazyFrame().select(row=row).select(
        date=pl.lit(dates).gather(day),
        id=pl.lit(names).gather(number),
        price=(10_000 + wave + uniform(c("row"), 3) * 20).round(2),
        outstanding=((uniform(number * 1000 + day // 90, 4) * 100).floor() + 1) * 1e10,
    ).collect().write_parquet(path)


def write_money_market(folder, days, live):
    """`live` securities at any time: a fifth are three-month CP, and the rest bonds of one to three years."""
    dates = business_days(dt.date(2017, 12, 27), days + 3)
    term = pl.when(c("slot") % 5 == 0).then(91).otherwise(365 * (1 + c("slot") % 3))
    kinds = pl.Series(["CP", "KTB", "BANK", "CORPORATE", "AGENCY"])
    securities = (
        pl.DataFrame({"slot": range(live)})
        .with_columns(term=term)
        .with_columns(turn=pl.int_ranges(0, (dates[-1] - dates[0]).days // c("term") + 2))
        .explode("turn")
        .with_columns(issued=(dates.to_physical()[0] + c("term") * (c("turn") - uniform(c("slot"), 5))).floor())
        .with_row_index("number")
    )
    paper = c("slot") % 5 == 0
    securities = securities.select(
        "number",
        id=pl.lit(ids(securities.height)),
        issuer=pl.format("issuer {}", c("slot") % 700),
        kind=pl.lit(kinds).gather(c("slot") % 5),
        sector=pl.lit(pl.Series(["PUBLIC", "CORPORATE", "FINANCIAL"])).gather(c("slot") % 3),
        issue_date=c("issued").cast(pl.Int32).cast(pl.Date),
        maturity=(c("issued") + c("term")).cast(pl.Int32).cast(pl.Date),
        coupon=pl.when(paper).then(0.0).otherwise(2.5),
        frequency=pl.when(paper).then(0).otherwise(4),
        guaranteed=c("slot") % 97 == 0,
        rating=pl.lit(pl.Series(["AAA", "AA+", "AA0", "AA-", "A+", "A1", "A2+"])).gather(
            pl.when(paper).then(5 + c("slot") % 7 // 4).otherwise(c("slot") // 5 % 5)
        ),
    )
    lives = securities.with_columns(
        day=pl.int_ranges(*(pl.lit(dates.search_sorted(securities[end])) for end in ("issue_date", "maturity")))
    )
    rows = lives.select("number", "day").explode("day").sort("day", "number")
    settled = pl.Series([Calendar().add(day, 1) for day in dates])
    chunks = []
    for part in rows.iter_slices(2_000_000):
        terms = securities[part["number"]].with_columns(
            date=dates.gather(part["day"]), settlement=settled.gather(part["day"]), coupon=c("coupon") / 100
        )
        terms = terms.with_columns(
            c("frequency").cast(pl.Float64), ytm=(0.02 + uniform(pl.int_range(pl.len()), 6) / 1e4).round(5)
        )
        chunks.append(
            terms.hstack(bonds.at_yield(terms, ["price", "duration"]))
            .filter(c("price") > 0)
            .select(
                "date",
                "id",
                c("price").round(2),
                (c("ytm") * 100).round(3),
                c("duration").round(4),
                outstanding=(c("number") % 50 + 1) * 1e10,
                rating="rating",
            )
        )
    pl.concat(chunks).write_parquet(folder / "prices.parquet")
    securities.drop("number", "rating").write_parquet(folder / "securities.parquet")
    dates.to_frame().with_columns(KOFR=2.0, CALL=2.0, CD91=2.1).write_parquet(folder / "rates.parquet")


def write_fund(folder, count, ticks):
    """A fund of `count` bonds, and one day of ticks in time order. One tick in ten thousand is a typing error."""
    names, number = ids(count), pl.int_range(count)
    pl.select(
        id=names,
        kind=pl.when(number % 10 == 0).then(pl.lit("KTB")).otherwise(pl.lit("CORPORATE")),
        issue_date=dt.date(2023, 1, 10),
        maturity=pl.lit(dt.date(2024, 6, 10)) + pl.duration(days=number * 7),
        coupon=3.0,
        frequency=2,
    ).write_parquet(folder / "securities.parquet")
    pl.select(date=dt.date(2024, 3, 4), id=names, ytm=3.5).write_parquet(folder / "prices.parquet")
    pl.select(date=dt.date(2024, 3, 4), id=names, face=1e9).write_parquet(folder / "holdings.parquet")
    row = pl.int_range(ticks)
    pl.select(
        date=dt.date(2024, 3, 5),
        time=((9 * 3600 + row * 23_400 // ticks) * 10**9).cast(pl.Time),
        id=pl.lit(names).gather(row.hash(7) % count),
        type=pl.lit(pl.Series(["trade", "bid", "ask"])).gather(row.hash(8) % 3),
        ytm=((3.5 + uniform(row, 9) * 0.05) * pl.when(row % 10_000 == 77).then(10).otherwise(1)).round(3),
    ).write_csv(folder / "ticks.csv", time_format="%H:%M:%S")
