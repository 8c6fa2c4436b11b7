"""Reading files as users bring them: an evaluator's file a day, many small files, and a long workbook."""

import datetime as dt

import krindex
import polars as pl
import xlsxwriter
from krindex.data.store.dataset import Dataset
from krindex.market.calendars import Calendar
from python_calamine import CalamineWorkbook

from tests.benchmarks import simulated
from tests.benchmarks.harness import best_of, peak_gigabytes, same_levels, show

c = pl.col
KINDS = pl.Series(["KTB", "AGENCY", "AGENCY", "BANK", "CORPORATE", "CORPORATE", "CORPORATE"])
RATINGS = pl.Series(["AAA", "AAA", "AA+", "AA0", "AA-", "A+", "BBB+"])
HEADERS = "표준코드,평가가격,수익률(%),발행잔액,신용등급"


def _drawn(seed, count):
    """A whole number below `count` for each bond, the same on every run."""
    return ((c("number") * (2 * seed + 1) * 7919 + seed) % 104_729 % count).cast(pl.Int64)


def simulated_bonds(live, days):
    """Simulated bonds of 1 to 10 years, issued evenly over time so that about `live` are alive on each of `days`."""
    mean_life, longest = 5.5 * 365, 3653
    span = (days[-1] - days[0]).days + longest
    count = int(live * span / mean_life)
    issued = pl.lit(days[0] - dt.timedelta(longest)) + pl.duration(days=c("number") * span // count)
    bonds = pl.select(number=pl.int_range(count)).with_columns(
        id="SIM" + (c("number") * 7919 % 1_000_003).cast(pl.String).str.zfill(9),
        issuer="issuer " + _drawn(1, 900).cast(pl.String),
        kind=pl.lit(KINDS).gather(_drawn(2, len(KINDS))),
        issue_date=issued,
        maturity=issued.dt.offset_by((_drawn(3, 10) + 1).cast(pl.String) + "y"),
        coupon=2 + _drawn(4, 250) / 100,
        frequency=pl.lit(4),
        outstanding=(_drawn(5, 30) + 1) * 10**10,
        rating=pl.lit(RATINGS).gather(_drawn(6, len(RATINGS))),
    )
    return bonds.filter(c("maturity") > days[0])


def _grouped(digits):
    """Whole numbers with thousands separators."""
    return digits.cast(pl.String).str.reverse().str.replace_all(r"(\d{3})", "$1,").str.reverse().str.strip_prefix(",")


def write_daily_files(folder, live, count):
    """A simulated market as an evaluator sends it: a CP949 file a day, under a title, with thousands separators."""
    calendar = Calendar()
    days = calendar.business_days(dt.date(2024, 1, 2), dt.date(2025, 12, 31))[:count]
    bonds = simulated_bonds(live, days)
    (folder / "prices").mkdir()
    (folder / "SIMULATED.md").write_text("This market is simulated.\n")
    bonds.drop("number", "outstanding", "rating").write_parquet(folder / "securities.parquet")
    for number, day in enumerate(days):
        settles = calendar.add(day, 1)
        months = (c("maturity").dt.year() - settles.year) * 12 + c("maturity").dt.month() - settles.month
        quarters = (months - (c("maturity").dt.day() <= settles.day)) // 3 + 1
        past, coming = (
            c("maturity").dt.offset_by((-3 * back).cast(pl.String) + "mo") for back in (quarters, quarters - 1)
        )
        accrued = 25 * c("coupon") * (settles - past).dt.total_days() / (coming - past).dt.total_days()
        ytm = c("coupon") + (number % 40 - 20) / 1000
        cents = ((10_000 + accrued - 20 * (ytm - c("coupon")) * quarters) * 100).cast(pl.Int64)
        rows = bonds.filter(c("issue_date") <= day, c("maturity") > settles).select(
            "id",
            price=_grouped(cents // 100) + "." + (cents % 100).cast(pl.String).str.zfill(2),
            ytm=ytm.round(3),
            outstanding=_grouped(c("outstanding")),
            rating=pl.when(c("kind") == "KTB").then(pl.lit("-")).otherwise("rating"),
        )
        body = rows.write_csv(include_header=False, line_terminator="\r\n")
        text = f"가상 평가가격 (기준일: {day:%Y.%m.%d})\r\n\r\n{HEADERS}\r\n{body}"
        (folder / "prices" / f"평가가격_{day:%Y%m%d}.csv").write_bytes(text.encode("cp949"))
    return days


def decode_and_parse(folder):
    """The least that gets numbers out of the same files: no validation, no dates and no check of the layout."""
    numbers = c("평가가격", "발행잔액").str.replace_all(",", "", literal=True).cast(pl.Float64)
    texts = (path.read_bytes().decode("cp949").encode() for path in sorted((folder / "prices").iterdir()))
    return sum(pl.read_csv(text, skip_lines=2).with_columns(numbers).height for text in texts)


def daily_files(scratch):
    first = write_daily_files(scratch, 29_000, 250)[0]
    job = f"import krindex; krindex.evaluate('kr_aggregate', {str(scratch)!r}, base_date='{first}')"
    (took, parsed), _ = best_of(
        3,
        lambda: krindex.evaluate("kr_aggregate", scratch, base_date=first).levels.height,
        lambda: decode_and_parse(scratch),
    )
    times = f"{took:.1f} s, {parsed:.1f} s"
    show("`kr_aggregate` on a year of daily files, over decoding and parsing", took / parsed, "x", times, most=2.5)
    show("its peak memory", peak_gigabytes(job), " GB", most=1.5)


def small_files(scratch):
    def levels(path):
        return lambda: krindex.evaluate("market_value", {"prices": path}).levels["price_return"].to_list()

    for securities in (2000, 200):
        folder, whole = scratch / str(securities), scratch / f"{securities}.csv"
        folder.mkdir()
        simulated.write_panel(scratch / "panel.parquet", 2500, securities)
        frame = pl.read_parquet(scratch / "panel.parquet")
        frame.write_csv(whole)
        for (day,), rows in frame.group_by("date"):
            rows.write_csv(folder / f"{day}.csv")
        (many, one), found = best_of(5, levels(folder), levels(whole))
        same_levels(*found, "the one file")
        job = f"`market_value` on 2,500 clean files of {securities:,} rows, over the same rows in one"
        show(job, many / one, "x", f"{many:.2f} s, {one:.2f} s", most=3)


def workbook(scratch):
    path = scratch / "prices.xlsx"
    simulated.write_panel(scratch / "panel.parquet", 100, 2000)
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        styles = [book.add_format({"num_format": code}) for code in ("yyyy-mm-dd", "@", "#,##0.00", "#,##0", "0.000%")]
        sheet.write_row(0, 0, ["일자", "종목코드", "평가가격", "발행잔액", "수익률"])
        rows = pl.read_parquet(scratch / "panel.parquet").select("date", "id", "price", "outstanding")
        for number, row in enumerate(rows.with_columns(ytm=(350 / c("price")).round(5)).iter_rows(), 1):
            for column, value in enumerate(row):
                sheet.write(number, column, value, styles[column])
    (took, alone), heights = best_of(
        3,
        lambda: Dataset(path).table("prices", ["price", "outstanding", "ytm"]).frame.height,
        lambda: len(CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()) - 1,
    )
    assert heights == [200_000, 200_000]
    show("reading a 200,000-row xlsx, over calamine alone", took / alone, "x", f"{took:.2f} s, {alone:.2f} s", most=3)
