"""A security's attributes and quotes, day by day."""

import functools

from tests.interpreter import markets, origins, stays
from tests.interpreter.arithmetic import LAST_YEAR_OF_A_MATURITY, PerpetualTerms, Terms
from tests.interpreter.events import events_by_day, find_exit
from tests.interpreter.functions import apply
from tests.interpreter.payments import Payment, Payments
from tests.interpreter.values import DAY

LASTING_ATTRIBUTES = ("name", "issuer", "kind", "sector", "issue_date", "maturity", "coupon", "frequency")
QUOTES = ("price", "ytm", "accrued", "duration")

make_terms = functools.cache(Terms)


class Security:
    def __init__(self, index, id, master, rows):
        self.index = index
        self.id = id
        self.master = master  # its row in `securities`
        self.rows = {row["date"]: row for row in sorted(rows, key=lambda row: row["date"])}
        self.is_derivative = master.get("kind") in ("FUTURE", "OPTION")
        self.events = [event for event in index.tables.get("events", ()) if event["id"] == id]
        self.features = {}
        self.stay = functools.cache(functools.partial(stays.stay_on, self))
        self.floats = functools.cache(functools.partial(origins.floats, self))
        self.attribute = functools.cache(self.attribute)
        self.column = functools.cache(self.column)
        self.cell = functools.cache(self.cell)
        self.convention = functools.cache(functools.partial(markets.convention, self))
        self.settlement = functools.cache(functools.partial(markets.settlement, self))
        self.by_formula = index.spec.get("columns", {})

    def meet(self, feature, day):
        """A feature of a security counts as met only if a basket holds it that day."""
        self.features.setdefault(day, set()).add(feature)

    def cell(self, column, date):
        if column in self.by_formula:
            return markets.column_by_formula(self, column, date)
        return self.rows.get(date, {}).get(column)

    def attribute(self, column, day):
        """The latest value in `prices`, else the one in `securities`. With neither kind of default, only the day's."""
        market_day = self.index.days.market_day(day)
        if column == "coupon" and day != market_day and self.index.days.accrues_every_day and self.floats(market_day):
            if self.cell(column, day) not in (None, self.cell(column, market_day)):
                self.meet("reset on a closed day", day)
            return self.cell(column, day)
        if column in self.by_formula or (column not in LASTING_ATTRIBUTES and self.master.get(column) is None):
            return self.cell(column, market_day)
        cells = [row[column] for date, row in self.rows.items() if date <= market_day and row.get(column) is not None]
        return cells[-1] if cells else self.master.get(column)

    def terms(self, day, coupon_of=None, with_coupon=True):
        issue_date, maturity = self.attribute("issue_date", day), self.attribute("maturity", day)
        coupon = self.attribute("coupon", coupon_of or day) if with_coupon else 0
        if coupon is None and maturity is not None and maturity < day:
            coupon = 0  # a formula gives none past maturity, and none is left to pay
        frequency = self.attribute("frequency", day)
        if self.is_derivative or None in (issue_date, maturity, coupon, frequency):
            return None
        if maturity.year > LAST_YEAR_OF_A_MATURITY:
            return PerpetualTerms(issue_date, maturity, coupon, frequency)
        return markets.under_conventions(self, make_terms(issue_date, maturity, coupon, frequency))

    @functools.cached_property
    def payments(self):
        return Payments(self)

    @functools.cached_property
    def exit(self):
        return find_exit(self)

    @functools.cached_property
    def events_by_day(self):
        return events_by_day(self)

    @functools.cached_property
    def days_that_reprice(self):
        return stays.days_that_reprice(self)

    @functools.cached_property
    def default_day(self):
        return stays.default_day(self)

    def is_in_default(self, day):
        return self.default_day is not None and self.default_day <= day

    def given(self, column, day):
        return self.cell(column, day)

    def has_own_row(self, day):
        return day in self.rows

    def has_close(self, day):
        """Past its maturity, a yield gives a bond no price."""
        has_yield = origins.is_observed(self, "ytm", day) and self.settlement(day) < self.attribute("maturity", day)
        return has_yield or origins.is_observed(self, "price", day)

    def stay_before(self, day):
        return self.stay(self.index.days.paying_day_before(day))

    def last_price(self, day):
        """The previous close, less what the security pays on the day."""
        price = self.column("price", self.index.days.paying_day_before(day))
        return apply(lambda price: max(price - self.usual_payment(day).total, 0.0), price)

    def price_before(self, event, day):
        return self.last_price(day)

    def is_gone(self, day):
        """Whether it was redeemed, expired or was taken out by an event before this day."""
        if self.is_derivative:
            return day > self.attribute("maturity", day)
        last_days = (self.payments.redemption_day, self.exit and self.exit.day)
        return any(last_day is not None and last_day < day for last_day in last_days)

    def is_candidate(self, data_day, effective):
        issue_date = self.attribute("issue_date", data_day)
        if self.is_gone(effective) or (issue_date is not None and issue_date > data_day):
            return False
        # A choice cannot know of an extension that is told after its data day.
        maturity, settled = self.attribute("maturity", data_day), self.settlement(effective - DAY)
        if maturity is not None and maturity <= settled and not self.is_derivative:
            return self.is_in_default(effective - DAY) and self.attribute("maturity", effective) <= settled  # overdue
        has_known_life = issue_date is not None and maturity is not None
        if not has_known_life:
            self.meet("security with no terms", effective)
        return has_known_life or data_day in self.rows

    def column(self, name, day):
        """What a formula reads under this name."""
        if name == "id":
            return self.id
        if name == "exchange_rate":
            return markets.exchange_rate(self, day)
        if name == "cashflow":
            return self.payment(day).total
        if name == "redemption":
            return self.payment(day).principal
        if name == "tenor":
            life = apply(
                lambda start, end: end - start, *(self.attribute(end, day) for end in ("issue_date", "maturity"))
            )
            return self.master.get("tenor") or apply(lambda life: round(life.days / 365.25), life)
        if name not in QUOTES:
            return self.attribute(name, day)
        market_day = self.index.days.market_day(day)
        if self.exit and self.exit.day == market_day and name in self.exit.quotes:
            return self.exit.quotes[name]
        is_accruing = self.index.days.accrues_every_day and day != market_day and not self.is_derivative
        if name != "accrued" and self.days_that_reprice:
            quotes = self.quotes_of_stay(day if is_accruing else market_day)
            if name in quotes:
                return quotes[name]
        if is_accruing:
            return self.quote_when_closed(name, day)
        return self.quote(name, market_day)

    def share_owed(self, day):
        """A principal that is past due keeps the index ratio of its maturity."""
        maturity, due = self.attribute("maturity", day), None
        if self.is_in_default(day) and self.settlement(day) >= maturity:
            day_of_ratio, due = min(day, self.index.days.market_day(maturity)), maturity
        else:
            day_of_ratio = day
        return self.payments.share_left(day) * (markets.index_ratio(self, day_of_ratio, due) or 1)

    def quotes_of_stay(self, day):
        return stays.quotes_of_stay(self, day)

    def beside_stay(self, day):
        return stays.beside_stay(self, day)

    def accrued_by_terms(self, day):
        terms = self.terms(day)
        if self.is_in_default(day):
            self.meet("defaulted bond that accrues nothing", day)
            if self.rows.get(day, {}).get("clean") is not None:
                self.meet("clean price of a defaulted bond", day)
            return 0.0
        return terms and terms.accrued(self.settlement(day)) * self.share_owed(day)

    def duration_by_terms(self, day, ytm):
        """A floater's runs to its next reset."""
        terms, settlement = self.terms(day), self.settlement(day)
        if self.floats(day) and settlement < terms.maturity:
            self.meet("duration to a reset", day)
            return (terms.next_payment_date(settlement) - settlement).days / 365
        return apply(terms.duration, settlement, ytm)

    def reset_between(self, earlier, day):
        """The change in a floater's coupon."""
        return self.attribute("coupon", day) - self.attribute("coupon", earlier) if self.floats(day) else 0.0

    def yield_carried(self, earlier, day):
        """A floater's yield, and any that is solved from a price, moves by the change in the coupon."""
        market_day = self.index.days.market_day(earlier)
        is_given = self.cell("ytm", market_day) is not None
        reset = self.reset_between(market_day if is_given else earlier, day)
        if not is_given and not self.floats(day):
            reset = self.attribute("coupon", day) - self.attribute("coupon", earlier)
        if reset:
            self.meet("event's yield carried over a reset", day)
        return apply(lambda ytm: ytm + reset, self.column("ytm", earlier))

    def last_day_in_period_of(self, date, day):
        """The latest day, up to `day`, that settles in the coupon period of a date."""
        while self.settlement(day) >= (self.terms(day).next_payment_date(date) or self.settlement(day) + DAY):
            day = self.index.days.paying_day_before(day)
        return day

    def quote_when_closed(self, name, day):
        """The last clean price, with the interest of the day itself."""
        market_day, terms, settlement = self.index.days.market_day(day), self.terms(day), self.settlement(day)
        if self.payments.redemption_day is not None and day >= self.payments.redemption_day:
            return 0.0
        if terms is None or (name in ("ytm", "duration") and self.cell(name, market_day) is not None):
            return None if name in ("price", "accrued") else self.cell(name, market_day)
        self.index.meet("accrual on a closed day")
        if name == "ytm":
            return apply(
                lambda price: terms.solve_yield(settlement, price / self.share_owed(day)), self.column("price", day)
            )
        if name == "duration":
            return self.duration_by_terms(day, self.column("ytm", day))
        now, before = self.accrued_by_terms(day), self.accrued_by_terms(market_day)
        last = self.column(name, market_day) if self.days_that_reprice else self.quote(name, market_day)
        return apply(lambda value: value + now - before, last)

    def payment(self, day):
        return self.exit.payment if self.exit and self.exit.day == day else self.usual_payment(day)

    def usual_payment(self, day):
        """What it pays if it does not leave through an event that day."""
        if self.is_derivative:
            return Payment(interest=self.cell("cashflow", day) or 0.0)
        return self.payments.paid.get(day, Payment())

    def quote(self, name, day):
        """A business day's quote before any event: as given, or else derived from the rest."""
        if self.is_derivative:
            self.meet("future", day)
            return self.cell(name, day)
        payments = self.payments
        if payments.redemption_day is not None and day >= payments.redemption_day:
            return 0.0
        if self.cell(name, day) is not None:
            self.meet(f"given {name}", day)
            return self.cell(name, day)

        terms, settlement, share = self.terms(day), self.settlement(day), self.share_owed(day)
        if terms is None:
            return self.accrued_by_terms(day) if name == "accrued" else None
        self.meet(f"derived {name}", day)
        if terms.maturity != self.master.get("maturity", terms.maturity):
            self.meet("extended maturity", day)
        if name == "accrued":
            return self.accrued_by_terms(day)
        if terms.is_perpetual:
            return None
        if name == "price":
            return apply(lambda ytm: terms.price(settlement, ytm) * share, self.cell("ytm", day))
        if name == "ytm":
            return apply(lambda price: terms.solve_yield(settlement, price / share), self.cell("price", day))
        return self.duration_by_terms(day, self.quote("ytm", day))
