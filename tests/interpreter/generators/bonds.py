"""Securities and their prices. Each bond lives a life, and its file tells that life in one of several ways."""

import datetime as dt
from dataclasses import dataclass, field, replace

from tests.interpreter.arithmetic import PAR, Terms
from tests.interpreter.values import DAY, add_months, days_from

RATINGS = ["AAA", "AA+", "AA0", "AA-", "A+", "BBB0"]
SECTORS = {"KTB": "GOVERNMENT", "BANK": "FINANCIAL", "CORPORATE": "CORPORATE", "AGENCY": "PUBLIC"}


@dataclass
class Life:
    id: str
    terms: Terms
    changed_terms: Terms | None = None  # after a step-up or an extension
    changed_on: dt.date | None = None
    instalments: dict = field(default_factory=dict)  # principal repaid early, by date

    def terms_on(self, date):
        return self.changed_terms if self.changed_on and date >= self.changed_on else self.terms

    def share_left(self, settlement):
        return 1 - sum(amount for date, amount in self.instalments.items() if date <= settlement) / PAR


def draw_life(draft, id):
    dice = draft.dice
    frequency = dice.pick([2, 4, 4, 12, 12, 1, 0])
    months = 12 // (frequency or 1)
    coupon = dice.between(16, 44) / 800 if frequency or dice.chance(50) else 0
    payment_date = draft.any_date() + DAY * dice.pick([0, 0, 0, 0, -8, 45])
    story = dice.pick(["plain", "plain", "matures", "matures", "new", "odd first", "step-up", "extended", "amortises"])

    periods_left = 0 if story in ("matures", "extended") else dice.between(2, 8)
    maturity = add_months(payment_date, months * periods_left)
    issue_date = add_months(maturity, -months * (periods_left + dice.between(3, 6)))
    if story == "new":
        # No rule says how a broken year compounds, so new paper with no coupons is sold at a discount.
        issue_date, coupon = draft.any_date() - DAY * 6, coupon if frequency else 0
    if story == "odd first" and frequency:
        issue_date = dice.pick([payment_date - DAY * dice.between(8, 25), add_months(payment_date, -months) - DAY * 5])
    life = Life(id, Terms(issue_date, maturity, coupon, frequency))

    if story == "step-up" and frequency:
        life.changed_terms = replace(life.terms, coupon=coupon + 0.01)
        life.changed_on = draft.days.counting(life.terms.date_back(periods_left))
    if story == "extended":
        life.changed_terms = replace(life.terms, maturity=add_months(maturity, months * 2))
        life.changed_on = draft.calendar.add(draft.days.counting(maturity), -dice.roll(4))
    if story == "amortises" and frequency:
        coupon_date = life.terms.date_back(periods_left)
        between_coupons = max(coupon_date - DAY * 14, draft.first_data_day + DAY * 10)
        life.instalments[dice.pick([coupon_date, between_coupons])] = dice.pick([1000, 2000, 2000, PAR])
    return life


def payments_of(draft, life):
    """The due date, interest and principal of each payment that the data's days count."""
    payments = []
    for day in draft.data_days:
        day_before = draft.calendar.add(day, -1)
        after, until = draft.days.settlement(day_before), draft.days.settlement(day)
        terms, share = replace(life.terms_on(day), coupon=life.terms_on(day_before).coupon), life.share_left(after)
        for due in sorted({*terms.coupon_dates, terms.maturity, *life.instalments}):
            if after < due <= until and share:
                interest = terms.coupon_on(due) if terms.frequency else 0
                principal = (
                    round(terms.repayment() * share, 2) if due == terms.maturity else life.instalments.get(due, 0)
                )
                payments.append((due, round(interest * share, 2), principal))
    return payments


def quote_rows(draft, life, columns):
    """A row for each business day from issue until the day before redemption, by date."""
    noise, rows = draft.dice.noise, {}
    ytm = noise.uniform(0.03, 0.04)
    for day in draft.data_days:
        terms, settlement = life.terms_on(day), draft.days.settlement(day)
        share = life.share_left(settlement)
        ytm += noise.uniform(-0.0001, 0.0001)
        if day >= terms.issue_date and settlement < terms.maturity and share:
            quotes = {
                "price": round(terms.price(settlement, ytm) * share, 2),
                "ytm": round(ytm * 100, 3),
                "accrued": round(terms.accrued(settlement) * share, 2),
                "duration": round(terms.duration(settlement, ytm), 4),
            }
            rows[day] = {column: quotes[column] for column in columns}
            # Now and then a cell is empty, where the rest of its row can stand in.
            if {"price", "ytm"} <= set(columns) and noise.random() < 0.1:
                del rows[day][noise.choice(columns)]
    return rows


def tell_payments(draft, life, rows):
    """Write the cash flows into the rows, as one vendor or another would."""
    dice = draft.dice
    if life.instalments:
        style = dice.pick(["redemption alone", "with redemption", "on its day"])
    else:
        style = dice.pick(["none", "none", "none", "on its day", "with redemption", "on its date", "late", "copied"])
    if style == "none":
        return
    if style != "redemption alone" and dice.chance(40):
        for row in rows.values():
            row["cashflow"] = 0

    for due, interest, principal in payments_of(draft, life):
        day, is_final = draft.days.counting(due), due == life.terms_on(due).maturity
        cells = {"cashflow": interest + principal}
        if style == "redemption alone":
            cells = {"redemption": principal} if principal else {}
        elif style == "with redemption":
            cells["redemption"] = principal
        elif is_final:
            cells["cashflow"] = dice.pick([interest + principal, interest, 0, interest + principal * 0.9])

        date = day
        if style == "on its date" and not is_final:
            date = due
        if style == "late" and not is_final:
            date = draft.calendar.add(day, dice.between(1, 2))
        if date != day and draft.calendar.is_open(date):
            # A 0 on the day that the price drops would be refused by the guard on settlement, which is not modelled.
            rows.get(day, {}).pop("cashflow", None)
        rows.setdefault(date, {}).update(cells)
        while style == "copied" and not draft.calendar.is_open(date + DAY):
            date += DAY
            rows.setdefault(date, {}).update(cells)


def tell_changed_terms(draft, life, rows):
    if not life.changed_on:
        return
    dates = [date for date in rows if date >= life.changed_on]
    for date in dates if draft.dice.chance(60) else dates[:1]:
        rows[date] |= {"coupon": life.changed_terms.coupon * 100, "maturity": life.changed_terms.maturity}


def tell_attribute(draft, master, rows, column, values):
    """An attribute stands in `securities`, in `prices` or in both, and may change once."""
    dice = draft.dice
    first, later, changed_on = dice.pick(values), dice.pick(values), draft.any_date()
    place = dice.pick(["securities", "prices", "both"])
    if place != "prices":
        master[column] = first
    for date, row in rows.items():
        if place == "prices" or (place == "both" and date >= changed_on and dice.noise.random() < 0.6):
            row[column] = first if date < changed_on else later


def add_bond(draft, id, columns):
    dice = draft.dice
    life = draw_life(draft, id)
    kind = dice.pick(["BANK", "CORPORATE", "CORPORATE", "AGENCY", "KTB"])
    master = {"id": id, "issuer": dice.pick("PQRSTU"), "kind": kind, "sector": SECTORS[kind]}
    master |= {"issue_date": life.terms.issue_date, "maturity": life.terms.maturity}
    master |= {"coupon": life.terms.coupon * 100, "frequency": life.terms.frequency}

    rows = quote_rows(draft, life, columns)
    tell_attribute(draft, master, rows, "outstanding", [size * 10**10 for size in (10, 20, 20, 35, 50)])
    if kind != "KTB":
        tell_attribute(draft, master, rows, "rating", ["A1", "A2+"] if dice.chance(4) else RATINGS)
    if rows and dice.chance(10):
        rows[dice.pick(list(rows))]["issuer"] = "P"  # a merger, which is told once
    if dice.chance(75):
        for row in rows.values():
            row["score"] = dice.noise.randint(1, 6)
    tell_changed_terms(draft, life, rows)
    tell_payments(draft, life, rows)
    if rows and dice.chance(1):
        del rows[dice.pick(list(rows))]

    draft.add_rows("securities", [master])
    draft.add_rows("prices", [{"date": date, "id": id, **row} for date, row in rows.items()])
    return life


def add_future(draft):
    maturity = draft.any_date() + DAY * 4
    master = {"id": "FUT", "issuer": "KRX", "kind": "FUTURE", "sector": "FINANCIAL", "outstanding": 10**12}
    draft.add_rows("securities", [master | {"issue_date": add_months(maturity, -6), "maturity": maturity}])
    for day in filter(draft.calendar.is_open, days_from(draft.first_data_day, maturity)):
        price = round(105 + draft.dice.noise.random(), 2)
        draft.add_rows(
            "prices", [{"date": day, "id": "FUT", "price": price, "ytm": 3.1, "accrued": 0, "duration": 2.8}]
        )


def add_securities(draft):
    """Give each bond's life. One long bond has every column, so that the tables have them and outlast the run."""
    dice = draft.dice
    columns = dice.pick(
        [["price"], ["ytm"], ["price", "ytm"], ["price", "accrued"], ["price", "ytm", "accrued", "duration"]]
    )
    draft.define("tables", "prices", {"columns": {"score": "number"}})
    lives = [add_bond(draft, f"B{number}", columns) for number in range(1, dice.between(3, 7))]

    long_bond = Life("LONG", Terms(dt.date(2020, 6, 10), dt.date(2030, 6, 10), 0.03, 2))
    master = {"id": "LONG", "issuer": "V", "kind": "AGENCY", "sector": "PUBLIC", "rating": "AAA", "outstanding": 3e11}
    draft.add_rows("securities", [master | vars(replace(long_bond.terms)) | {"coupon": 3}])
    rows = quote_rows(draft, long_bond, columns)
    draft.add_rows("prices", [{"date": date, "id": "LONG", "score": 3, **row} for date, row in rows.items()])
    if dice.chance(12):
        add_future(draft)
    return lives
