"""What the sample market has for the cookbook: other quotes, scores, agencies' grades and repos. All are simulated."""

import datetime as dt

import polars as pl

from krindex.data.providers.simulation import rounded, scatter
from krindex.market import bonds
from krindex.market.calendars import Calendar
from krindex.market.ratings import LONG_TERM

QUOTES_FROM = dt.date(2024, 1, 1)
_EVALUATORS = ("first", "second", "third")
_REPOS_A_DAY = 20
_c = pl.col


def with_scores_and_margins(securities: pl.DataFrame) -> pl.DataFrame:
    """Every bond has a score from 0.5 to 2. Bank bonds have a margin in percent, as if they were floating."""
    draw = scatter(pl.int_range(pl.len()), _c("issue_date"))
    margin = pl.when(_c("kind") == "BANK").then(((draw * 6).floor() + 1) / 20)
    return securities.with_columns(score=((draw * 4).floor() + 1) / 2, margin=margin)


def with_other_quotes(prices: pl.DataFrame, securities: pl.DataFrame) -> pl.DataFrame:
    """Dirty prices for the same day, near the yield's: an `ask`, and three evaluators', of which the last has gaps.

    Treasuries also have a `clean` price per 100.
    """
    terms = securities.with_row_index("number").select(
        "id", "number", "kind", "maturity", "frequency", "issue_date", _c("coupon") / 100
    )
    rows = prices.with_row_index("row").filter(_c("date") >= QUOTES_FROM, _c("ytm").is_not_null())
    rows = rows.join(terms, "id", maintain_order="left").with_columns(_c("ytm") / 100, settlement="date")
    rows = rows.with_columns(_c("frequency").cast(pl.Float64))
    rows = rows.with_columns(dirty=bonds.at_yield(rows, ["price"]).to_series(), accrued=bonds.accrued(rows))
    quotes = {
        name: rounded(_c("dirty") + scatter(_c("number") + 5000 * place, _c("date")) - 0.5, 2)
        for place, name in enumerate(_EVALUATORS, 1)
    }
    quotes["third"] = pl.when(scatter(_c("number"), _c("date")) > 0.1).then(quotes["third"])
    clean = pl.when(_c("kind") == "KTB").then(rounded((_c("dirty") - _c("accrued")) / 100, 3))
    added = rows.select("row", ask=rounded(_c("dirty") + 5, 2), **quotes, clean=clean)
    return prices.with_row_index("row").join(added, "row", "left", maintain_order="left").drop("row")


def clean_on_korean_holidays(prices: pl.DataFrame, securities: pl.DataFrame) -> pl.DataFrame:
    """Each US business day that Korea closes has the last `clean` alone, so that treasuries can pass for US ones."""
    quoted = prices.select("date", "id", "clean").drop_nulls()
    us_days = Calendar("USGS").business_days(quoted["date"][0], quoted["date"][-1])
    closed = pl.DataFrame({"holiday": [day for day in us_days if not Calendar().is_open(day)]})
    closed = closed.with_columns(date=pl.Series([Calendar().preceding(day) for day in closed["holiday"]]))
    rows = closed.join(quoted, "date").join(securities.select("id", "maturity"), "id")
    return rows.filter(_c("holiday") < _c("maturity")).select("id", "clean", date="holiday").sort("date", "id")


def grades(prices: pl.DataFrame) -> pl.DataFrame:
    """Each month's last list of three agencies' long-term ratings. The second is often a notch lower."""
    recent = prices.filter(_c("date") >= QUOTES_FROM, _c("ytm").is_not_null())
    month_ends = recent.filter(_c("date") == _c("date").max().over(_c("date").dt.truncate("1mo")))
    notch = _c("rating").replace_strict(LONG_TERM, range(len(LONG_TERM)), default=len(LONG_TERM) - 1)
    draw = scatter(_c("id").rank("dense"), pl.lit(QUOTES_FROM))

    def grade(notches: pl.Expr) -> pl.Expr:
        return notches.replace_strict(range(len(LONG_TERM)), LONG_TERM)

    return month_ends.select(
        "date",
        "id",
        first=grade(notch),
        second=grade(notch - (draw < 0.3)),
        third=pl.when(draw < 0.8).then(grade(notch)),
    )


def repos(rates: pl.DataFrame) -> pl.DataFrame:
    """Overnight repo trades, scattered about the call rate."""
    days = rates.filter(_c("date") >= QUOTES_FROM).select("date", "CALL").drop_nulls()
    trades = days.join(pl.select(number=pl.int_range(_REPOS_A_DAY)), how="cross", maintain_order="left_right")
    return trades.select(
        "date",
        id=pl.format("SIM-RP-{}", _c("number") + 1),
        rate=rounded(_c("CALL") + (scatter(_c("number"), _c("date")) - 0.4) * 0.1, 2),
        amount=(scatter(_c("number") + 100, _c("date")) * 50 + 1).floor().cast(pl.Int64) * 10**9,
    )
