"""What securities pay, and when they mature, by their terms alone."""

import polars as pl

from krindex.evaluator.values.columns import INDEX, counting, shifted, where
from krindex.evaluator.values.securities import Securities
from krindex.evaluator.values.timeline import Timeline
from krindex.market import bonds
from krindex.market.tables import INDEX_RATIO

_c = pl.col
_DATING_TERMS = ("maturity", "frequency", "issue_date")


def terms_on(securities: Securities, security: pl.Series, dates: pl.Series, coupon_dates: pl.Series) -> pl.DataFrame:
    """Each security's terms as they stood on a date, with the coupon rate of an earlier one where there was any."""
    terms = {name: securities.as_of(name, security, dates) for name in _DATING_TERMS}
    terms |= securities.conventions_of(security)
    coupon = securities.as_of("coupon", security, coupon_dates.fill_null(dates))
    if "coupon" not in securities.calculated:  # where a formula gives no rate for a period, the next one's will not do
        coupon = coupon.fill_null(securities.as_of("coupon", security, dates))
    return pl.DataFrame({**terms, "coupon": where(securities.is_unfit.gather(security), None, coupon)})


def find_stretches(securities: Securities, timeline: Timeline) -> pl.DataFrame:
    """Each bond's stretches of days with one set of terms: `security`, `first_day`, `last_day` and those terms.

    A period pays the rate that stood during it, so the coupon that a day counts is at the rate of the day before.
    """
    firsts = [pl.DataFrame({"security": counting(securities.count)}).with_columns(first_day=pl.lit(0, INDEX))]
    for name in filter(securities.is_daily, (*_DATING_TERMS, "coupon")):
        changes = securities.changes(name)
        seen = changes.select("security", first_day=timeline.first_day_seeing(changes["date"]))
        firsts += [seen, seen.with_columns(_c("first_day") + 1)] if name == "coupon" else [seen]
    stretches = pl.concat(firsts).filter(_c("first_day") < timeline.height)
    if len(firsts) > 1:
        stretches = stretches.unique().sort("security", "first_day")
    stretches = stretches.filter(~securities.is_derivative.gather(stretches["security"]))
    goes_on = _c("security") == _c("security").shift(-1)
    last_day = pl.when(goes_on).then(_c("first_day").shift(-1) - 1).otherwise(timeline.height - 1).cast(INDEX)
    first_day, closes = stretches["first_day"], timeline.market_dates
    terms = terms_on(securities, stretches["security"], closes.gather(first_day), closes.gather(shifted(first_day, -1)))
    return stretches.with_columns(last_day=last_day).hstack(terms)


def find_maturities(stretches: pl.DataFrame, timeline: Timeline) -> pl.DataFrame:
    """The stretches in which a bond matures, each with the `day` that counts it."""
    counted = pl.lit(timeline.first_day_settling(stretches["maturity"], stretches["security"]))
    has_matured = (_c("maturity").is_not_null() & (counted <= _c("last_day"))).fill_null(False)
    had_matured = (has_matured.shift() & (_c("security") == _c("security").shift())).fill_null(False)
    # An id that is issued again after it has matured can mature a second time.
    is_new = ~had_matured | (counted > _c("first_day"))
    return stretches.with_columns(day=pl.max_horizontal(counted, "first_day")).filter(has_matured & is_new)


def coupons_before_maturity(stretches: pl.DataFrame, timeline: Timeline) -> pl.DataFrame:
    """The `security`, `day`, `due_date` and `coupon` of each."""
    security = stretches["security"]
    windows = stretches.with_columns(
        settlement=timeline.settlement_of(shifted(stretches["first_day"], -1).fill_null(0), security),
        until=timeline.settlement_of(stretches["last_day"], security),
    ).filter(_c("maturity") > _c("settlement"), _c("frequency") > 0)
    payments = bonds.payment_schedule(windows)
    payments = payments.filter(payments["date"] < windows["maturity"].gather(payments["row"]))
    payer = windows["security"].gather(payments["row"])
    return payments.select(
        security=payer,
        day=timeline.first_day_settling(payments["date"], payer),
        due_date="date",
        coupon="coupon",
    )


def final_payments(maturities: pl.DataFrame) -> pl.DataFrame:
    """The `security`, `day`, `due_date`, `coupon` and `principal` of each redemption. Amounts may be unknown."""
    last_period = maturities.with_columns(settlement=_c("maturity") - pl.duration(days=1), until="maturity")
    amounts = bonds.payment_schedule(last_period).select("row", "coupon", "principal")
    due = maturities.select("security", "day", due_date="maturity").with_row_index("row")
    return due.join(amounts, "row", "left", maintain_order="left").drop("row")


def due_dates(securities: Securities, timeline: Timeline) -> pl.DataFrame:
    """The `security`, `day` and `due_date` of each payment by terms."""
    stretches = find_stretches(securities, timeline)
    payments = coupons_before_maturity(stretches, timeline), final_payments(find_maturities(stretches, timeline))
    return pl.concat(due.select("security", "day", "due_date") for due in payments).unique(maintain_order=True)


def indexed(due: pl.DataFrame, securities: Securities) -> pl.DataFrame:
    """Payments by terms, each times the index ratio of its date. A principal may have a floor at par."""
    calculated = securities.calculated.get(INDEX_RATIO)
    if calculated is None or calculated.on_due_dates is None:
        return due
    due = due.join(calculated.on_due_dates, ["security", "day", "due_date"], "left", maintain_order="left")
    if "principal" in due.columns:
        conventions = securities.conventions
        has_floor = pl.lit(False if conventions is None else conventions["principal_floor"].gather(due["security"]))
        due = due.with_columns(_c("principal") * pl.when(has_floor).then(_c("ratio").clip(1)).otherwise("ratio"))
    return due.with_columns(_c("coupon") * _c("ratio")).drop("ratio")
