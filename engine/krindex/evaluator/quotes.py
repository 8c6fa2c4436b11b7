"""A security's columns on a day. What is given is used as given, and the rest is derived from the bond's terms."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import polars as pl

from krindex.evaluator.journal import some
from krindex.evaluator.universe import nulls
from krindex.language.names import FIXED_COUPON
from krindex.market import bonds
from krindex.market.tables import KINDS, QUOTES

if TYPE_CHECKING:
    from krindex.evaluator.scopes import Rows

# Their payments are not fixed by coupon and maturity.
UNFIT_KINDS = ("KTBI", "FUTURE")
_LASTING = ("name", "issuer", "kind", "sector", "issue_date", "maturity", "coupon", "frequency")


def where(test: pl.Series, then: pl.Series | float | None, otherwise: pl.Series) -> pl.Series:
    return pl.select(pl.when(test).then(then).otherwise(otherwise)).to_series() if test.any() else otherwise


def given(rows: "Rows", name: str) -> pl.Series:
    """A column as the data has it, with rates as fractions. The daily value wins over the one in `securities`."""
    universe = rows.run.universe
    if name in rows.quoted:
        return rows.quoted[name]

    def read() -> pl.Series:
        if not universe.is_daily(name):
            return universe.static(name).gather(rows.number)
        values = universe.daily(name, rows.price_row)
        if values.has_nulls() and name not in QUOTES:
            values = values.fill_null(universe.static(name).gather(rows.number))
        if values.has_nulls() and name in _LASTING:
            # A price file that carries the terms has no row on the day of redemption.
            values = values.fill_null(universe.daily(name, rows.previous(1).price_row))
        return values

    found: pl.Series = rows.keep(("given", name), lambda: read() / 100 if universe.columns[name] == "rate" else read())
    return found


def terms(rows: "Rows") -> pl.DataFrame:
    """The frame that bond arithmetic takes."""
    if "terms" in rows.kept:
        known: pl.DataFrame = rows.kept["terms"]
        return known
    columns = {name: rows.field(name) for name in ("maturity", "frequency", "issue_date")}
    return pl.DataFrame(
        {"settlement": rows.daily(rows.run.timeline.settlement), "coupon": rows.field(FIXED_COUPON), **columns}
    )


def redeemed(rows: "Rows") -> pl.Series:
    """Whether the day counts the redemption, or follows the one that did."""

    def find() -> pl.Series:
        if not rows.run.universe.has("maturity"):
            return pl.repeat(False, rows.height, eager=True)
        return (rows.field("maturity") <= rows.daily(rows.run.timeline.settlement)).fill_null(False)

    found: pl.Series = rows.keep("redeemed", find)
    return found


def _fixed_coupon(rows: "Rows") -> pl.Series:
    kind = given(rows, "kind") if rows.run.universe.is_daily("kind") else None
    unfit = (
        kind.is_in(UNFIT_KINDS)
        if kind is not None
        else rows.run.universe.static("kind").is_in(UNFIT_KINDS).gather(rows.number)
    )
    return where(unfit.fill_null(False), None, rows.field("coupon"))


def _derived(rows: "Rows", values: pl.Series, derive: Callable[["Rows", pl.Series], pl.Series]) -> pl.Series:
    """`values` with its gaps filled by `derive`, which sees only the rows that have one."""
    if not values.has_nulls() or not rows.run.universe.has("maturity"):
        return values
    gaps = values.is_null().arg_true()
    lacking = rows if len(gaps) == rows.height else rows.take(gaps)
    found = derive(lacking, gaps)
    _warn_of_unknown_kinds(lacking, found)
    return found if lacking is rows else values.clone().scatter(gaps, found)


def _warn_of_unknown_kinds(rows: "Rows", derived: pl.Series) -> None:
    universe = rows.run.universe
    usual = rows.run.securities.keep("usual kinds", lambda: universe.static("kind").is_in(KINDS).all())
    if usual and not universe.is_daily("kind"):
        return
    kinds = rows.field("kind")
    for kind in kinds.filter(~kinds.is_in(KINDS) & derived.is_not_null()).unique().sort():
        rows.run.journal.warn(
            f"securities of kind {kind} are taken to be plain fixed-coupon bonds, to derive what the prices lack. "
            f"If they are not, give every column used; if they are, alias {kind} to one of {some(pl.Series(KINDS), 10)}"
        )


def _price(rows: "Rows") -> pl.Series:
    def at_yield(lacking: "Rows", _: pl.Series) -> pl.Series:
        return bonds.at_yield(terms(lacking).with_columns(ytm=given(lacking, "ytm")), ["price"]).to_series()

    price = given(rows, "price")
    price = where(redeemed(rows), 0.0, price) if rows.run.universe.has("maturity") else price
    return _with_event(rows, "price", _derived(rows, price, at_yield))


def _with_event(rows: "Rows", name: str, values: pl.Series) -> pl.Series:
    if not rows.events:
        return values
    at, events = rows.run.events.on(rows)
    return values.clone().scatter(at, rows.run.events.replace(name, events, values.gather(at))) if len(at) else values


def _yield(rows: "Rows") -> pl.Series:
    price = rows.field("price")
    ytm = where((price == 0) | redeemed(rows), 0.0, _with_event(rows, "ytm", given(rows, "ytm")))
    return _derived(
        rows, ytm, lambda some, at: bonds.yield_from_price(terms(some).with_columns(price=price.gather(at)))
    )


def _duration(rows: "Rows") -> pl.Series:
    def at_yield(lacking: "Rows", _: pl.Series) -> pl.Series:
        return bonds.at_yield(terms(lacking).with_columns(ytm=lacking.field("ytm")), ["duration"]).to_series()

    duration = where(
        (rows.field("price") == 0) | redeemed(rows), 0.0, _with_event(rows, "duration", given(rows, "duration"))
    )
    return _derived(rows, duration, at_yield)


def _accrued(rows: "Rows") -> pl.Series:
    accrued = _derived(
        rows, where(redeemed(rows), 0.0, given(rows, "accrued")), lambda some, _: bonds.accrued(terms(some))
    )
    return _with_event(rows, "accrued", accrued)


def scheduled_payments(rows: "Rows") -> pl.DataFrame:
    """The `coupons` and the `redemption` that each row's day counts, by the bond's terms."""

    def find() -> pl.DataFrame:
        since = rows.daily(rows.run.timeline.settlement.shift())
        paid = bonds.paid_since(terms(rows).with_columns(coupon=rows.field("coupon")), since)
        unfit = rows.field(FIXED_COUPON).is_null()
        return paid.select(pl.when(~unfit | (pl.all() == 0)).then(pl.all()).name.keep())

    found: pl.DataFrame = rows.keep("payments", find)
    return found


def _cashflow(rows: "Rows") -> pl.Series:
    cashflow = given(rows, "cashflow")
    if rows.run.spec.every_day:
        cashflow = where(rows.daily(rows.run.timeline.repeats), 0.0, cashflow)
    cashflow = _derived(
        rows,
        cashflow,
        lambda some, _: scheduled_payments(some).select(pl.col("coupons") + pl.col("redemption")).to_series(),
    )
    return _with_event(rows, "cashflow", cashflow)


def _redemption(rows: "Rows") -> pl.Series:
    """The principal within `cashflow`."""
    paid = where(redeemed(rows), None, pl.zeros(rows.height, eager=True))
    paid = _derived(rows, paid, lambda some, _: scheduled_payments(some)["redemption"])
    return _with_event(rows, "redemption", paid)


def _tenor(rows: "Rows") -> pl.Series:
    years = (rows.field("maturity").to_physical() - rows.field("issue_date").to_physical()) / 365.25
    return given(rows, "tenor").fill_null((years + 0.5).floor())


_FIELDS: dict[str, Callable[["Rows"], pl.Series]] = {
    "price": _price,
    "ytm": _yield,
    "duration": _duration,
    "accrued": _accrued,
    "cashflow": _cashflow,
    "redemption": _redemption,
    "tenor": _tenor,
    FIXED_COUPON: _fixed_coupon,
}


def field(rows: "Rows", name: str) -> pl.Series:
    if not rows.linked:
        return nulls(rows.height, pl.Float64)
    return _FIELDS[name](rows) if name in _FIELDS else given(rows, name)
