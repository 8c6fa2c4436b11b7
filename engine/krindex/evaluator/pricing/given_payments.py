"""The payments that the prices record: the day that counts each, what it stands for, and what principal it repays."""

import polars as pl

from krindex.evaluator.pricing.schedules import terms_on
from krindex.evaluator.values.columns import INDEX
from krindex.evaluator.values.pricing import ONE_WON, GivenPayments
from krindex.evaluator.values.securities import Securities
from krindex.evaluator.values.timeline import Timeline
from krindex.market import bonds
from krindex.market.bonds import PAR

_c = pl.col
# A cash flow stands for the payment by terms that is nearest, within this many days.
_NEAR_DAYS = 10
# A cash flow with no `redemption` holds principal only if it is clearly more than interest could be.
_LEAST_INSTALMENT, _HIGHEST_COUPON_RATE = 100, 0.12


def find_given_payments(securities: Securities, timeline: Timeline) -> GivenPayments:
    cells = _nonzero_cells(securities, timeline)
    if cells.is_empty():
        return GivenPayments(GivenPayments.no_rows())
    cells = _with_nearest_due(cells, securities)
    # A business day counts what its row gives. A closed day's row dates the payment, and settlement finds the day.
    settled = timeline.first_day_settling(cells["due_date"].fill_null(cells["date"]), cells["security"])
    day = timeline.first_day_seeing(cells["date"]).zip_with(cells["is_open"], settled)
    cells = cells.with_columns(day=day).filter(_c("day") < timeline.height)
    is_final = (cells["maturity"] <= timeline.settlement_of(cells["day"], cells["security"])).fill_null(False)
    return GivenPayments(_with_early_principal(cells, is_final | securities.is_derivative.gather(cells["security"])))


def _nonzero_cells(securities: Securities, timeline: Timeline) -> pl.DataFrame:
    names = [name for name in ("cashflow", "redemption") if securities.is_daily(name)]
    if not names:
        return pl.DataFrame()
    prices = securities.prices.frame
    rows = prices.lazy().select(pl.any_horizontal(_c(names) != 0).arg_true()).collect().to_series()
    amounts = {name: securities.daily(name, rows).cast(pl.Float64) for name in ("cashflow", "redemption")}
    cells = pl.DataFrame(
        {"security": securities.priced.gather(rows).cast(INDEX), "date": prices["date"].gather(rows), **amounts}
    )
    is_open = cells["date"].is_in(timeline.calendar.around(cells["date"], 0).implode())
    cells = cells.with_columns(price_row=rows, is_open=is_open)
    # A file with a row for every day may copy Friday's to the weekend.
    same = pl.all_horizontal(_c(name).eq_missing(_c(name).shift()) for name in ("security", *amounts))
    is_copy = ~_c("is_open") & same & (_c("date").to_physical().diff() == 1)
    return cells.sort("security", "date").filter(~is_copy.fill_null(False))


def _with_nearest_due(cells: pl.DataFrame, securities: Securities) -> pl.DataFrame:
    """Add each one's terms, and the `due_date` and `coupon_due` of the payment that it stands for."""

    def days_later(days: int) -> pl.Series:
        return (cells["date"].to_physical() + days).cast(pl.Date)

    terms = terms_on(securities, cells["security"], cells["date"], days_later(-1))
    near = bonds.payment_schedule(
        terms.with_columns(settlement=days_later(-_NEAR_DAYS - 1), until=days_later(_NEAR_DAYS))
    )
    distance = (near["date"].to_physical() - cells["date"].to_physical().gather(near["row"])).abs()
    nearest = near.sort("row", distance).unique("row", keep="first").select("row", due_date="date", coupon_due="coupon")
    return cells.hstack(terms).with_row_index("row").join(nearest, "row", "left", maintain_order="left").drop("row")


def _with_early_principal(cells: pl.DataFrame, is_final: pl.Series) -> pl.DataFrame:
    """Add the `principal` that each repays before maturity, and the `share_left` after it."""
    has_terms = pl.all_horizontal(_c("maturity", "coupon", "frequency").is_not_null())
    most_interest = pl.when(_c("frequency") > 0).then(PAR * _HIGHEST_COUPON_RATE / _c("frequency")).otherwise(0.0)
    may_hold_principal = _c("redemption").is_null() & has_terms & (_c("cashflow") > most_interest)
    cells = cells.with_row_index("row")
    instalments = cells.filter(~is_final & ((_c("redemption") > 0) | may_hold_principal))
    # Each coupon is on what the instalments before it have left, so a bond's rows go one by one. Few bonds have any.
    owed: dict[int, float] = {}
    found = []
    for row, security, cashflow, principal, whole_coupon in instalments.select(
        "row", "security", "cashflow", "redemption", _c("coupon_due").fill_null(0.0)
    ).iter_rows():
        before = owed.get(security, PAR)
        if principal is None:
            coupon = whole_coupon * before / PAR
            excess = cashflow - coupon
            principal = min(excess, before) if excess > coupon and excess >= _LEAST_INSTALMENT else 0.0
        owed[security] = before - principal if before - principal > ONE_WON else 0.0
        found.append((row, principal, owed[security] / PAR))
    repaid = pl.DataFrame(found, {"row": INDEX, "principal": pl.Float64, "share_left": pl.Float64}, orient="row")
    return cells.join(repaid, "row", "left", maintain_order="left").with_columns(_c("principal").fill_null(0.0))
