"""Securities' columns on days. What is given is used as given, and the rest is derived from the bond's terms."""

from collections.abc import Callable, Iterator
from functools import cached_property

import polars as pl

from krindex.evaluator.values.columns import (
    find_in,
    latest_in,
    nulls,
    only_where,
    pair_key,
    repeated,
    shifted,
    where,
    with_values_at,
)
from krindex.evaluator.values.pricing import Pricing
from krindex.language.names import FIXED_COUPON, OWN_CONVENTIONS, OWN_SETTLEMENT
from krindex.market import bonds
from krindex.market.tables import INDEX_RATIO, QUOTES

_c = pl.col
_WORKED_OUT = ("price", "ytm", "duration", "accrued", "cashflow", "redemption", "tenor")


def tenor_of(given: Callable[[str], pl.Series]) -> pl.Series:
    """As it is given, or else from issue to maturity, to the nearest year."""
    years = (given("maturity").to_physical() - given("issue_date").to_physical()) / 365.25
    return given("tenor").fill_null((years + 0.5).floor())


def duration_of(terms: pl.DataFrame, floats: pl.Series) -> pl.Series:
    """At the terms' `ytm`. A floater's runs to its next reset."""
    duration = bonds.at_yield(terms, ["duration"]).to_series()
    if not floats.any():
        return duration
    days_to_reset = bonds.next_payment_date(terms).to_physical() - terms["settlement"].to_physical()
    return where(floats & days_to_reset.is_not_null(), days_to_reset / 365, duration)


class Quotes:
    """One row for each `day` and `security`. A column is worked out when it is first read, from `pricing` alone.

    Each keeps a record of whether its prices and yields were `read`, and of the quotes that were made from it, so that
    the guards can look at exactly what was used. `in_order` says that the rows rise by day and then by security.
    """

    def __init__(self, pricing: Pricing, day: pl.Series, security: pl.Series, in_order: bool = False) -> None:
        self.pricing, self.day, self.security, self.in_order = pricing, day, security, in_order
        self.securities, self.timeline, self.height = pricing.securities, pricing.timeline, len(day)
        self.read: set[str] = set()
        self.derived_for: list[pl.Series] = []
        self.earlier_quotes: dict[int, Quotes] = {}
        self._offspring: list[Quotes] = []
        self._given: dict[str, pl.Series] = {}
        self._supposed: dict[str, pl.Series] = {}

    def column(self, name: str) -> pl.Series:
        """A column as formulas see it."""
        self.read.add(name)
        if name == FIXED_COUPON:
            return self.fixed_coupon
        if name == OWN_SETTLEMENT:
            return self.settlement
        if name in OWN_CONVENTIONS:
            return self.securities.conventions_of(self.security)[name.split()[-1]]
        worked_out: pl.Series | None = getattr(self, name) if name in _WORKED_OUT else None
        return self.given(name) if worked_out is None else worked_out

    # Other rows

    def others(self, day: pl.Series, security: pl.Series) -> "Quotes":
        return self.adopt(Quotes(self.pricing, day, security))

    def adopt(self, others: "Quotes") -> "Quotes":
        """Count some quotes among those that were made from these."""
        self._offspring.append(others)
        return others

    def take(self, rows: pl.Series) -> "Quotes":
        taken = self.others(self.day.gather(rows), self.security.gather(rows))
        if "price_row" in vars(self):
            taken.price_row = self.price_row.gather(rows)
        for name, values in self._supposed.items():
            taken.suppose(name, values.gather(rows))
        return taken

    def earlier(self, days: int) -> "Quotes":
        if days not in self.earlier_quotes:
            self.earlier_quotes[days] = self.others(shifted(self.day, -days), self.security)
        return self.earlier_quotes[days]

    def at_last_close(self) -> "Quotes":
        """These securities on the business day before."""
        day_before = self.timeline.market_dates.gather(shifted(self.day, -1))
        return self.others(
            only_where(day_before.is_not_null(), self.timeline.first_day_seeing(day_before)), self.security
        )

    def family(self) -> Iterator["Quotes"]:
        """These quotes, and all that were made from them."""
        yield self
        for child in self._offspring:
            yield from child.family()

    # What the data gives

    @cached_property
    def price_row(self) -> pl.Series:
        return self.securities.index.rows(self.pricing.price_dates.gather(self.day), self.security)

    def given(self, name: str) -> pl.Series:
        """A column as the data has it. The daily value wins over the one in `securities`."""
        if name not in self._given:
            self._given[name] = self._read_given(name)
        return self._given[name]

    def suppose(self, name: str, values: pl.Series) -> None:
        """Take these for a column's given values, before any is read."""
        self._given[name] = self._supposed[name] = values

    def _read_given(self, name: str) -> pl.Series:
        securities = self.securities
        if not securities.is_daily(name):
            return securities.static(name).gather(self.security)
        if name in securities.calculated:
            return self._reset_on_closed_days(name, securities.daily(name, self.price_row))
        values = securities.daily(name, self.last_row if self.is_carried_into_open_day(name) else self.price_row)
        if not values.has_nulls() or name in QUOTES:
            return values
        # Once the prices have given a value, the master's is out of date. So a gap takes the latest daily one.
        gaps = values.is_null()
        if name not in securities.lasting:
            gaps &= securities.static(name).is_not_null().gather(self.security)
        rows = gaps.arg_true()
        if rows.is_empty():
            return values
        dates = self.timeline.market_dates.gather(self.day.gather(rows))
        return with_values_at(values, rows, securities.as_of(name, self.security.gather(rows), dates))

    def is_carried_into_open_day(self, name: str) -> bool:
        """Until a day closes, a security has the attributes of its last close, but neither quotes nor payments."""
        return self.timeline.is_live and name not in (*QUOTES, "redemption")

    @cached_property
    def last_row(self) -> pl.Series:
        """The `price_row`, or on a day that is still open that of the last close."""
        return where(self.day == self.timeline.end, self.earlier(1).price_row, self.price_row)

    def _reset_on_closed_days(self, name: str, values: pl.Series) -> pl.Series:
        """A closed day has the last business day's row, but a coupon period may have started since."""
        resets = self.securities.calculated[name].on_closed_days
        if resets is None or resets.is_empty():
            return values
        latest = resets[latest_in(pair_key(resets["security"], resets["day"]), pair_key(self.security, self.day))]
        market_dates = self.timeline.market_dates
        is_since_close = market_dates.gather(latest["day"]) == market_dates.gather(self.day)
        return where((latest["security"] == self.security) & is_since_close, latest["value"], values)

    # Where values came from

    def is_observed(self, name: str) -> pl.Series:
        """Whether a value is evidence. A price that is derived from a yield is, if that yield is; and the reverse."""
        observed = self.securities.is_observed(name, self.price_row)
        if name not in ("price", "ytm") or observed.all():
            return observed
        other = self.securities.is_observed("ytm" if name == "price" else "price", self.price_row)
        return observed | (other & self.given(name).is_null())

    def floats(self, name: str = "coupon") -> pl.Series:
        """Whether a formula sets a column from a rate, again and again."""
        how = self.securities.calculated.get(name)
        if how is None or how.floats is None:
            return repeated(False, self.height, pl.Boolean)
        return how.floats.gather(self.price_row).fill_null(False)

    def reset_since(self, before: "Quotes") -> pl.Series:
        """How far a new coupon moves an earlier yield that is a floater's, or was solved from a price. Otherwise 0."""
        is_solved, zeros = before.given("ytm").is_null(), pl.zeros(self.height, eager=True)
        if not self.securities.is_daily("coupon"):
            return zeros
        # On a closed day, a given yield is that of the last close, and goes with that day's coupon.
        at_its_close = self.securities.daily("coupon", before.price_row).fill_null(before.given("coupon"))
        coupon_then = where(is_solved, before.given("coupon"), at_its_close)
        return where(self.floats() | is_solved, self.given("coupon") - coupon_then, zeros).fill_null(0.0)

    def fallback_step(self, name: str) -> pl.Series:
        """Which of a calculated column's fallbacks gave each value, from 1; missing where none did."""
        steps = self.securities.calculated[name].fallback_step
        return nulls(self.height, self.day.dtype) if steps is None else steps.gather(self.price_row)

    def has_consulted(self, name: str) -> bool:
        """Whether a column went into any that was read."""
        if name in self._given or (name in ("coupon", INDEX_RATIO) and "cashflow" in self.read):
            return True
        readers = (other for other, how in self.securities.calculated.items() if name in how.reads and other != name)
        return any(map(self.has_consulted, readers))

    @property
    def settlement(self) -> pl.Series:
        return self.timeline.settlement_of(self.day, self.security)

    @cached_property
    def fixed_coupon(self) -> pl.Series:
        """The coupon as bond arithmetic sees it: missing for a security that its formulas do not fit."""
        is_unfit = self.securities.is_unfit
        return (
            where(is_unfit.gather(self.security), None, self.given("coupon"))
            if is_unfit.any()
            else self.given("coupon")
        )

    @cached_property
    def terms(self) -> pl.DataFrame:
        """The frame that bond arithmetic takes."""
        columns = {name: self.given(name) for name in ("maturity", "frequency", "issue_date")}
        columns |= self.securities.conventions_of(self.security)
        return pl.DataFrame({"settlement": self.settlement, "coupon": self.fixed_coupon, **columns})

    @cached_property
    def redeemed(self) -> pl.Series:
        """Whether the day counts the last of the principal, or follows the one that did."""
        if not self.pricing.exits.height:
            return repeated(False, self.height, pl.Boolean)
        redeemed = self.pricing.redeemed_from.gather(self.security) <= self.day
        if self.securities.is_daily("maturity"):
            redeemed |= self.matures & ~self.securities.is_derivative.gather(self.security)
        return redeemed.fill_null(False)

    @property
    def is_past_maturity(self) -> pl.Series:
        return (self.given("maturity") <= self.settlement).fill_null(False)

    @property
    def matures(self) -> pl.Series:
        """Whether the day settles on or after a maturity at which the security is repaid."""
        defaults = self.pricing.defaults
        return (
            self.is_past_maturity & ~defaults.are_overdue(self.security) if defaults.height else self.is_past_maturity
        )

    @cached_property
    def mark(self) -> pl.Series:
        """Each row's place among the marks; missing where no event sets its price."""
        return self.pricing.marks.find(self.day, self.security)

    def _with_marks(self, values: pl.Series, where_marked: Callable[[], pl.Series]) -> pl.Series:
        if not self.pricing.marks.height or not self.mark.count():
            return values
        return where(self.mark.is_not_null(), where_marked(), values)

    @cached_property
    def share_left(self) -> pl.Series | float:
        """The principal that is owed, after instalments and indexation, as a share of the original face.

        Prices are per 10,000 of that face, and move with it.
        """
        given = self.pricing.given
        share = given.share_left(self.security, self.day) if given.repays_early else 1.0
        return share * self.index_ratio

    @property
    def index_ratio(self) -> pl.Series | float:
        return self.given(INDEX_RATIO) if INDEX_RATIO in self.securities.calculated else 1.0

    @cached_property
    def _event_rows(self) -> tuple[pl.Series, pl.DataFrame]:
        """Which rows are on the day of their security's event, and those exits."""
        exits = self.pricing.exits.by_event
        if exits.is_empty():
            return nulls(0, self.day.dtype), exits
        rows = (self.pricing.event_day.gather(self.security) == self.day).arg_true()
        return rows, exits[self.pricing.event_exit.gather(self.security.gather(rows))]

    def _with_events(self, values: pl.Series, on_event_day: Callable[[pl.Expr], pl.Expr]) -> pl.Series:
        rows, exits = self._event_rows
        if rows.is_empty():
            return values
        return with_values_at(values, rows, exits.select(on_event_day(pl.lit(values.gather(rows)))).to_series())

    # What is derived where it is not given

    def _filled(self, values: pl.Series, derive: Callable[["Quotes"], pl.Series]) -> pl.Series:
        """`values` with its gaps filled by `derive`, which sees only the rows that have one."""
        if not values.has_nulls() or not self.securities.has("maturity"):
            return values
        if values.null_count() == self.height:
            lacking, derived = self, derive(self)
            filled = derived
        else:
            gaps = values.is_null().arg_true()
            lacking = self.take(gaps)
            derived = derive(lacking)
            filled = with_values_at(values, gaps, derived)
        if self.securities.has_unknown_kinds:
            self.derived_for.append(lacking.security.filter(derived.is_not_null()))
        return filled

    def _price_at_given_yield(self) -> pl.Series:
        self.read.add("ytm")
        return bonds.at_yield(self.terms.with_columns(ytm=self.given("ytm")), ["price"]).to_series() * self.share_left

    def _yield_at_price(self) -> pl.Series:
        return bonds.yield_from_price(self.terms.with_columns(price=self.column("price") / self.share_left))

    def duration_by_terms(self) -> pl.Series:
        return duration_of(self.terms.with_columns(ytm=self.column("ytm")), self.floats())

    def accrued_by_terms(self) -> pl.Series:
        """A bond in default accrues nothing."""
        accrued, defaults = bonds.accrued(self.terms) * self.share_left, self.pricing.defaults
        return where(defaults.cover(self.day, self.security), 0.0, accrued) if defaults.height else accrued

    def _accrued_into_open_day(self, given: pl.Series) -> pl.Series:
        """Until a day closes, it has the accrued interest that the last close gave, plus what the terms add to it."""
        if not self.timeline.is_live or not self.securities.has("accrued"):
            return given
        rows = ((self.day == self.timeline.end) & given.is_null()).arg_true()
        if rows.is_empty():
            return given
        now = Quotes(self.pricing, self.day.gather(rows), self.security.gather(rows))
        before = now.at_last_close()
        paid = self.pricing.payments.between(now.security, before.day, now.day)
        earned = (now.accrued_by_terms() - before.accrued_by_terms()).fill_null(0.0)
        goes_on = before.given("accrued").is_not_null() & (paid == 0) & (earned >= 0)
        return with_values_at(given, rows, only_where(goes_on, before.given("accrued") + earned))

    def _accruing(self, values: pl.Series, at_close: Callable[["Quotes"], pl.Series]) -> pl.Series:
        """Where closed days accrue, each has the last business day's value, plus the change in accrued interest."""
        if not self.pricing.accrues_every_day:
            return values
        is_bond = ~self.securities.is_derivative.gather(self.security)
        rows = (self.timeline.repeats.gather(self.day) & is_bond & ~self.redeemed).arg_true()
        if rows.is_empty():
            return values
        closed = self.take(rows)
        last_open = self.timeline.first_day_seeing(self.timeline.market_dates.gather(closed.day))
        at_last_close = self.others(last_open, closed.security)
        earned = closed.accrued_by_terms() - at_last_close.accrued_by_terms()
        return with_values_at(values, rows, at_close(at_last_close) + earned)

    @cached_property
    def price(self) -> pl.Series:
        price = self._filled(where(self.redeemed, 0.0, self.given("price")), Quotes._price_at_given_yield)
        price = self._accruing(price, lambda quotes: quotes.column("price"))
        price = self._with_marks(price, lambda: self.pricing.marks["price"].gather(self.mark))
        return self._with_events(price, lambda _: _c("price"))

    def quoted(self, name: str) -> pl.Series:
        """A given yield or duration, unless an event sets the price, from which it is then derived again."""
        if self.securities.has_own_rule_for(name):
            return self.given(name)
        given = self._with_marks(
            self.given(name), lambda: where(self.is_past_maturity, 0.0, self.pricing.marks[name].gather(self.mark))
        )
        return self._with_events(given, lambda usual: pl.when("keeps_yield").then(usual))

    def _given_unless_repriced(self, name: str) -> pl.Series:
        return where((self.price == 0) | self.redeemed, 0.0, self.quoted(name))

    @cached_property
    def ytm(self) -> pl.Series:
        return self._filled(self._given_unless_repriced("ytm"), Quotes._yield_at_price)

    @cached_property
    def duration(self) -> pl.Series:
        return self._filled(self._given_unless_repriced("duration"), Quotes.duration_by_terms)

    @cached_property
    def accrued(self) -> pl.Series:
        given = self._accrued_into_open_day(self.given("accrued"))
        accrued = self._filled(where(self.redeemed, 0.0, given), Quotes.accrued_by_terms)
        accrued = self._accruing(accrued, lambda quotes: quotes.accrued)
        accrued = self._with_marks(accrued, lambda: where((self.price == 0) | self.is_past_maturity, 0.0, accrued))
        return self._with_events(
            accrued, lambda usual: pl.when(_c("price") == 0).then(0.0).otherwise(usual * _c("kept"))
        )

    @cached_property
    def tenor(self) -> pl.Series:
        return tenor_of(self.given)

    # What is paid

    @cached_property
    def _payment_rows(self) -> tuple[pl.Series, pl.DataFrame]:
        """Which rows count a payment, and those payments."""
        payments = self.pricing.payments
        if not payments.height or not self.height:
            return nulls(0, self.day.dtype), payments.frame.clear()
        keys = pair_key(self.day, self.security)
        if not self.in_order:
            found = find_in(payments.keys, keys)
            return found.is_not_null().arg_true(), payments.frame[found.drop_nulls()]
        # There are far fewer payments than holdings, so it is quicker to look for the payments.
        first, last = payments.keys.search_sorted(keys[0], "left"), payments.keys.search_sorted(keys[-1], "right")
        found = find_in(keys, payments.keys.slice(first, last - first))
        return found.drop_nulls(), payments.frame.slice(first, last - first).filter(found.is_not_null())

    def _on_days_with_no_payment(self) -> pl.Series:
        """0 where the terms or the prices show that nothing is paid, and missing where nothing shows it."""
        securities, zeros = self.securities, pl.zeros(self.height, eager=True)
        if securities.has_unknown_kinds:
            self.derived_for.append(self.security.filter(self.given("cashflow").is_null() & self._has_schedule))
        if securities.all_have_schedules:
            return zeros
        is_shown = self._has_schedule | self.given("cashflow").is_not_null() | self.timeline.repeats.gather(self.day)
        return where(~(is_shown | securities.is_derivative.gather(self.security)), None, zeros)

    @property
    def _has_schedule(self) -> pl.Series:
        terms = pl.DataFrame({name: self.given(name) for name in ("maturity", "frequency", "issue_date")})
        has_dates = ~bonds.is_perpetual(_c("maturity")) | _c("issue_date").is_not_null()
        return terms.select(_c("maturity").is_not_null() & _c("frequency").is_not_null() & has_dates).to_series()

    @cached_property
    def cashflow(self) -> pl.Series:
        rows, payments = self._payment_rows
        return with_values_at(self._on_days_with_no_payment(), rows, payments["amount"])

    @cached_property
    def paid(self) -> pl.Series:
        """The payments that the terms or the prices show. It is missing only for one whose amount is not known."""
        rows, payments = self._payment_rows
        return with_values_at(pl.zeros(self.height, eager=True), rows, payments["amount"])

    @cached_property
    def redemption(self) -> pl.Series:
        """The principal within `cashflow`."""
        rows, payments = self._payment_rows
        return with_values_at(pl.zeros(self.height, eager=True), rows, payments["principal"])
