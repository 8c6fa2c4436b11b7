"""Reconcile what the terms say a security pays with what the prices say it paid, so that each payment counts once.

The prices win where they speak. The terms fill in where they do not, and say which payment a cash flow stands for.
"""

import polars as pl

from krindex.evaluator.pricing.exits import find_exits
from krindex.evaluator.pricing.given_payments import find_given_payments
from krindex.evaluator.pricing.schedules import (
    coupons_before_maturity,
    final_payments,
    find_maturities,
    find_stretches,
    indexed,
)
from krindex.evaluator.values.columns import only_where, shifted
from krindex.evaluator.values.plan import Plan
from krindex.evaluator.values.pricing import ONE_WON, GivenPayments, PaymentQueries, Payments, Pricing, Query
from krindex.evaluator.values.securities import Securities
from krindex.evaluator.values.timeline import Timeline
from krindex.market.bonds import PAR

_c = pl.col
# At maturity, a cash flow of at most this share of the last price is the interest alone.
MOST_INTEREST = 0.1
_ROUNDING_ERROR = 1e-7  # in won
_PAYMENT = ["security", "due_date"]


def price_without_events(plan: Plan, securities: Securities, timeline: Timeline) -> Pricing:
    given = find_given_payments(securities, timeline)
    stretches = find_stretches(securities, timeline)
    maturities = find_maturities(stretches, timeline)
    coupons, finals = coupons_before_maturity(stretches, timeline), final_payments(maturities)
    payments = count_payments(indexed(coupons, securities), indexed(finals, securities), given, securities, timeline)
    exits = find_exits(maturities, given, securities, timeline)
    per_par = securities.has("maturity") or bool(
        {"cashflow", "accrued"} & plan.needs.fields.keys() or plan.spec.intraday
    )
    return Pricing(securities, timeline, per_par, given, exits, payments, accrues_every_day=plan.spec.accrues_every_day)


def count_payments(
    coupons: pl.DataFrame, finals: pl.DataFrame, given: GivenPayments, securities: Securities, timeline: Timeline
) -> Payments:
    """`coupons` and `finals` are the payments by terms before maturity and at it, per 10,000 that is still owed."""
    coupons, finals = (_on_what_is_owed(due, given) for due in (coupons, finals))
    if not securities.is_daily("cashflow") and not given.height:
        by_terms = pl.concat([coupons.with_columns(principal=0.0), finals])
        return payments_of([by_terms.with_columns(amount=_c("coupon") + _c("principal"), source=pl.lit("terms"))], [])

    final_days = finals.select(*_PAYMENT, final_day="day")
    stated = given.frame.join(final_days, _PAYMENT, "left", maintain_order="left")
    after_leaving = stated.filter(_c("day") > _c("final_day"))
    stated = stated.filter((_c("day") <= _c("final_day")).fill_null(True))
    at_maturity = stated.join(finals, ["security", "day"], "semi")
    early = stated.join(finals, ["security", "day"], "anti", maintain_order="left")
    early = early.with_columns(amount=pl.coalesce("cashflow", "redemption"))

    interest_days = early.filter(_c("amount") > _c("principal")).group_by(_PAYMENT).agg(interest_day=_c("day").min())
    coupons, finals = (
        _with_own_row(due, securities, timeline).join(interest_days, _PAYMENT, "left", maintain_order="left")
        for due in (coupons, finals)
    )
    derived = coupons.filter(_c("cell").is_null(), (_c("interest_day") > _c("day")).fill_null(True))
    redemptions = _redemptions(finals, at_maturity)
    paid = [
        derived.with_columns(amount="coupon", principal=0.0, source=pl.lit("terms")),
        _less_what_was_derived(early, derived).with_columns(source=pl.lit("given")),
        redemptions,
    ]
    return payments_of(paid, _queries(given, coupons, derived, redemptions, after_leaving, timeline))


def payments_of(paid: list[pl.DataFrame], queries: list[pl.DataFrame]) -> Payments:
    """Payments from several sources, added up by day. The timeline's first day counts none."""
    rows = pl.concat(frame.select(*Payments.SCHEMA).cast(dict(Payments.SCHEMA)) for frame in paid)  # type: ignore[arg-type]
    rows = rows.filter(_c("day") > 0, _c("amount").ne_missing(0)).sort("day", "security", maintain_order=True)
    shares_a_day = (_c("day") == _c("day").shift()) & (_c("security") == _c("security").shift())
    if rows.select(shares_a_day.any()).item():
        totals = (pl.when(_c(name).null_count() == 0).then(_c(name).sum()) for name in ("amount", "principal"))
        by_day = rows.group_by("day", "security", maintain_order=True)
        rows = by_day.agg(_c("due_date").min(), *totals, _c("source").last())
    every_query = pl.concat([PaymentQueries.no_rows(), *queries], how="diagonal_relaxed")
    return Payments(rows, PaymentQueries(every_query.sort("day", "security")))


def _on_what_is_owed(due: pl.DataFrame, given: GivenPayments) -> pl.DataFrame:
    if not given.repays_early:
        return due
    share = given.share_left(due["security"], shifted(due["day"], -1))
    return due.with_columns(_c(name) * share for name in ("coupon", "principal") if name in due.columns).filter(
        share > 0
    )


def _with_own_row(due: pl.DataFrame, securities: Securities, timeline: Timeline) -> pl.DataFrame:
    """Add what the prices show on each one's day: the cash flow's `cell`, the `price` and the `last_price`."""
    date_numbers = securities.index.date_numbers(timeline.market_dates)
    own_row, row_before = (
        securities.index.rows(date_numbers.gather(day), due["security"])
        for day in (due["day"], shifted(due["day"], -1))
    )
    # A closed day sees the prices of the business day before it, but not that day's cash flow.
    is_open = ~timeline.repeats.gather(due["day"])
    return due.with_columns(
        price_row=own_row,
        cell=only_where(is_open, securities.daily("cashflow", own_row)),
        price=securities.daily("price", own_row),
        last_price=securities.daily("price", row_before),
    )


def _less_what_was_derived(early: pl.DataFrame, derived: pl.DataFrame) -> pl.DataFrame:
    """A file may date a coupon after the day that counted it by terms. That later day counts only the difference."""
    counted = derived.drop_nulls("interest_day").select(*_PAYMENT, day="interest_day", counted="coupon")
    early = early.join(counted, [*_PAYMENT, "day"], "left", maintain_order="left")
    is_first_of_its_day = pl.struct(*_PAYMENT, "day").is_first_distinct()
    difference = _c("amount") - pl.when(is_first_of_its_day).then("counted").fill_null(0.0)
    return early.with_columns(amount=pl.when(difference.abs() < _ROUNDING_ERROR).then(0.0).otherwise(difference))


def _redemptions(finals: pl.DataFrame, at_maturity: pl.DataFrame) -> pl.DataFrame:
    """A bond that leaves has paid its principal, whether or not the day's cash flow includes it."""
    totals = at_maturity.group_by("security", "day").agg(_c("cashflow", "redemption").sum())
    stated = totals.with_columns(
        pl.when(_c("cashflow", "redemption") > 0).then(_c("cashflow", "redemption")).name.keep()
    )
    finals = finals.join(stated, ["security", "day"], "left", maintain_order="left")

    cashflow, redemption, owed = _c("cashflow"), _c("redemption"), _c("principal")
    coupon = pl.when(_c("interest_day") < _c("day")).then(0.0).otherwise("coupon")
    most_interest = pl.max_horizontal(coupon + ONE_WON, MOST_INTEREST * pl.coalesce("last_price", owed, PAR))
    is_interest_alone = redemption.is_null() & (cashflow <= most_interest)
    principal_beside_interest = pl.coalesce(redemption, owed, pl.when(_c("price") > 0).then("price"))
    # A payment that is far from what the terms say is of another size throughout, as after unrecorded instalments.
    is_as_owed = cashflow.is_between(owed, owed * (1 + MOST_INTEREST))
    principal_within = pl.when(is_as_owed).then(owed).otherwise(cashflow * owed / (owed + coupon))
    return finals.with_columns(
        amount=pl.when(cashflow.is_null())
        .then(coupon + pl.coalesce(redemption, owed))
        .when(is_interest_alone)
        .then(cashflow + principal_beside_interest)
        .otherwise(cashflow),
        principal=pl.when(cashflow.is_null())
        .then(pl.coalesce(redemption, owed))
        .when(is_interest_alone)
        .then(principal_beside_interest)
        .otherwise(pl.coalesce(redemption, principal_within)),
        source=pl.when(cashflow.is_null()).then(pl.lit("terms")).otherwise(pl.lit("given")),
    )


def _queries(
    given: GivenPayments,
    coupons: pl.DataFrame,
    derived: pl.DataFrame,
    redemptions: pl.DataFrame,
    after_leaving: pl.DataFrame,
    timeline: Timeline,
) -> list[pl.DataFrame]:
    def queried(rows: pl.DataFrame, query: Query, given: str, expected: str) -> pl.DataFrame:
        return rows.select("day", "security", "price_row", query=pl.lit(query.value), given=given, expected=expected)

    not_paid = coupons.filter(_c("cell") == 0, _c("coupon").ne_missing(0), _c("interest_day").is_null())
    paid_later = derived.filter(_c("interest_day") > timeline.first_day_seeing(derived["due_date"]))
    stated_later = after_leaving.group_by(_PAYMENT).agg(later=_c("cashflow").sum(), later_row=_c("price_row").first())
    redemptions = redemptions.join(stated_later, _PAYMENT, "left")
    nothing_stated = pl.all_horizontal(_c("cashflow", "redemption", "later").is_null())
    nothing_paid = redemptions.filter(_c("cell") == 0, nothing_stated, _c("price").fill_null(0) == 0)
    is_part = pl.any_horizontal(
        (_c("later") - part).abs() <= ONE_WON
        for part in (_c("amount"), _c("principal"), _c("amount") - _c("principal"))
    )
    other_amount = redemptions.filter(_c("later") > 0, ~is_part).with_columns(price_row="later_row")
    too_much = given.frame.filter(_c("redemption") > _c("cashflow") + ONE_WON)
    return [
        queried(not_paid, Query.COUPON_NOT_PAID, "cell", "coupon"),
        queried(paid_later, Query.COUPON_PAID_LATER, "cell", "coupon"),
        queried(nothing_paid, Query.NOTHING_AT_REDEMPTION, "cell", "amount"),
        queried(other_amount, Query.OTHER_REDEMPTION, "later", "amount"),
        queried(too_much, Query.PRINCIPAL_ABOVE_CASHFLOW, "cashflow", "redemption"),
    ]
