"""A security's attributes and quotes, day by day."""

import functools

from tests.interpreter import markets
from tests.interpreter.arithmetic import Terms
from tests.interpreter.events import find_exit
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
        self.features = {}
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
        if column in self.by_formula or (column not in LASTING_ATTRIBUTES and self.master.get(column) is None):
            return self.cell(column, market_day)
        cells = [row[column] for date, row in self.rows.items() if date <= market_day and row.get(column) is not None]
        return cells[-1] if cells else self.master.get(column)

    def terms(self, day, coupon_of=None, with_coupon=True):
        issue_date, maturity = self.attribute("issue_date", day), self.attribute("maturity", day)
        coupon = self.attribute("coupon", coupon_of or day) if with_coupon else 0
        frequency = self.attribute("frequency", day)
        if self.is_derivative or None in (issue_date, maturity, coupon, frequency):
            return None
        return markets.under_conventions(self, make_terms(issue_date, maturity, coupon, frequency))

    @functools.cached_property
    def payments(self):
        return Payments(self)

    @functools.cached_property
    def exit(self):
        return find_exit(self)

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
            return False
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
        if self.index.days.accrues_every_day and day != market_day and not self.is_derivative:
            return self.quote_when_closed(name, day)
        return self.quote(name, market_day)

    def share_owed(self, day):
        return self.payments.share_left(day) * markets.index_ratio(self, day)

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
            return apply(terms.duration, settlement, self.column("ytm", day))
        now, before = (terms.accrued(self.settlement(date)) * self.share_owed(date) for date in (day, market_day))
        return apply(lambda value: value + now - before, self.quote(name, market_day))

    def payment(self, day):
        if self.is_derivative:
            return Payment(interest=self.cell("cashflow", day) or 0.0)
        if self.exit and self.exit.day == day:
            return self.exit.payment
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
            return None
        self.meet(f"derived {name}", day)
        if terms.maturity != self.master.get("maturity", terms.maturity):
            self.meet("extended maturity", day)
        if name == "accrued":
            return terms.accrued(settlement) * share
        if name == "price":
            return apply(lambda ytm: terms.price(settlement, ytm) * share, self.cell("ytm", day))
        if name == "ytm":
            return apply(lambda price: terms.solve_yield(settlement, price / share), self.cell("price", day))
        return apply(terms.duration, settlement, self.quote("ytm", day))
