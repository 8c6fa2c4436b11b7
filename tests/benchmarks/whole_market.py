"""A simulated market the size of Korea's, in which bonds are issued and redeemed every day."""

import datetime as dt
import os
from pathlib import Path

import krindex
import polars as pl
from krindex.market import bonds
from krindex.market.calendars import Calendar

from tests.benchmarks.harness import best_of, peak_gigabytes, same_levels, show
from tests.benchmarks.simulated import business_days, uniform

c = pl.col
BASE = dt.date(2020, 12, 2)
KINDS = ["KTB"] + ["AGENCY"] * 50 + ["BANK"] * 30 + ["CORPORATE"] * 119
SECTORS = {"KTB": "GOVERNMENT", "AGENCY": "PUBLIC", "BANK": "FINANCIAL"}
RATINGS = ["AAA", "AAA", "AAA", "AA+", "AA+", "AA+", "AA0", "AA-", "A+", "BBB+"]
DAILY = """
krindex: 1
id: daily
name: daily
calendar: KR
base: {date: 2020-12-02, level: 100}
settlement: next_business_day
baskets:
  b:
    rebalance: {every: day}
    universe:
      quality: kind == "KTB" or rating >= "AA-"
      size: %s
    face: outstanding
    %s
outputs:
  level: {start: base_level, formula: prev(level) * (1 + b.total_return)}
"""


def _one_of(choices, key, salt):
    return pl.lit(pl.Series(choices)).gather(key.hash(salt) % len(choices))


def _securities(live, first, last):
    """Each of `live` slots is filled by one bond after another, each issued as the one before it matures."""
    slots = pl.select(slot=pl.int_range(live)).with_columns(years=_one_of([1, 2, 2, 3, 3, 5, 5, 7, 10, 20], c.slot, 1))
    slots = slots.with_columns(
        opens=first - pl.duration(days=(uniform(c.slot, 2) * c.years * 365).floor()),
        turn=pl.int_ranges((last - first).days // (c.years * 365) + 2),
    )
    kind, issuer = _one_of(KINDS, c.slot, 3), c.slot.hash(4) % 900
    securities = slots.explode("turn").select(
        id=pl.format("SIM{}{}", c.slot.cast(pl.String).str.zfill(5), c.turn.cast(pl.String).str.zfill(4)),
        issuer=pl.format("{} {}", kind, issuer),
        kind=kind,
        sector=kind.replace(SECTORS),
        issue_date=c.opens.dt.offset_by(pl.format("{}y", c.years * c.turn)),
        maturity=c.opens.dt.offset_by(pl.format("{}y", c.years * (c.turn + 1))),
        coupon=(1.5 + 3.5 * uniform(c.slot * 100 + c.turn, 5)).round(3),
        frequency=_one_of([2.0, 4.0, 4.0, 4.0], c.slot, 6),
        outstanding=_one_of([1, 3, 5, 10, 20, 30], c.slot * 100 + c.turn, 7) * 10**10,
        rating=pl.when(kind != "KTB").then(_one_of(RATINGS, issuer, 8)),
        spread=uniform(c.slot, 9),
    )
    return securities.filter(c.issue_date <= last)


def write_whole_market(folder, live, count):
    """Dirty prices for settlement on the next business day, with yields, amounts and ratings."""
    dates = business_days(BASE, count)
    securities = _securities(live, dates[0], dates[-1])
    days = dates.to_frame().with_columns(
        settlement=pl.Series([Calendar().add(day, 1) for day in dates]),
        level=3 + ((uniform(pl.int_range(count), 10) - 0.5) * 0.06).cum_sum(),
    )

    def priced(some_days):
        rows = some_days.join(securities, how="cross", maintain_order="left_right")
        rows = rows.filter(c.issue_date <= c.date, c.maturity > c.settlement)
        rows = rows.with_columns(ytm=(c.level + c.spread).round(3))
        price = bonds.at_yield(rows.with_columns(c("coupon", "ytm") / 100), ["price"]).to_series()
        return rows.select("date", "id", price.round(2), "ytm", "outstanding", "rating")

    folder.mkdir()
    pl.concat(map(priced, days.iter_slices(25))).write_parquet(folder / "prices.parquet")
    securities.drop("outstanding", "rating", "spread").write_parquet(folder / "securities.parquet")


def whole_market(scratch):
    for length, count in (("a year", 250), ("five years", 1250)):
        folder = scratch / str(count)
        write_whole_market(folder, 29_000, count)
        (took, read), (warnings, _) = best_of(
            5,
            lambda folder=folder: krindex.evaluate("kr_aggregate", folder, base_date=BASE).warnings,
            lambda folder=folder: pl.read_parquet(folder / "prices.parquet").height,
        )
        assert not warnings
        times = f"{took:.2f} s, {read:.2f} s"
        show(f"`kr_aggregate`, 29,000 live bonds, {length}, over reading", took / read, "x", times, most=3)
    job = f"import krindex; krindex.evaluate('kr_aggregate', {str(folder)!r}, base_date='{BASE}')"
    show("its peak memory", peak_gigabytes(job), " GB", most=2.5)


def family(scratch):
    """Every member of `sub_index_grid`, against a spec of its composite alone."""
    folder, base = market_of_a_year(scratch)
    plain = scratch / "plain.yaml"
    plain.write_text("extends: sub_index_grid\nbaskets: {bonds: {split: null}}\n")
    given = f"data={str(folder)!r}, base_date='{base}', parameters={{'settlement': 'next_business_day'}}"
    jobs = [f"krindex.evaluate('sub_index_grid', {given}, members=True)", f"krindex.evaluate({str(plain)!r}, {given})"]
    (slow, quick), (members, composite) = best_of(5, *(lambda job=job: eval(job).levels for job in jobs))
    same_levels(members.filter(sector="all", rating="all", term="all")["level"], composite["level"], "the composite")
    what = f"`sub_index_grid`'s {members.height // composite.height} members, over its composite alone"
    show(what, slow / quick, "x", f"{slow:.2f} s, {quick:.2f} s", most=2)
    large, small = (peak_gigabytes(f"import krindex; {job}") for job in jobs)
    show("The same in peak memory", large / small, "x", f"{large:.2f} GB, {small:.2f} GB", most=1.5)


def market_of_a_year(scratch):
    """The folder of Parquet files that KRINDEX_MARKET names, or else a new one; and its first date."""
    if "KRINDEX_MARKET" not in os.environ:
        write_whole_market(scratch / "year", 29_000, 250)
    folder = Path(os.environ.get("KRINDEX_MARKET", scratch / "year"))
    return folder, pl.scan_parquet(folder / "prices.parquet").select(c.date.min()).collect().item()


def buffers(scratch):
    """A daily rebalance that is kinder to what it holds, against one that is not."""
    folder = scratch / "market"
    write_whole_market(folder, 5000, 1250)

    def job(name, size, select=""):
        (scratch / f"{name}.yaml").write_text(DAILY % (size, select))
        return lambda: krindex.evaluate(scratch / f"{name}.yaml", folder).levels.height

    plain = "outstanding >= 50bn and maturity > effective + 1Y"
    buffered = "outstanding >= 50bn and maturity > effective + 1Y or held and maturity > effective + 6M"
    largest = "select: {count: 100, order_by: [outstanding desc]}"
    for what, select in (("all that pass", ""), ("the largest 100", largest)):
        (slow, quick), _ = best_of(3, job("buffered", buffered, select), job("plain", plain, select))
        times = f"{slow:.2f} s, {quick:.2f} s"
        show(f"a daily choice of {what}, with `held` over without", slow / quick, "x", times, most=2)
