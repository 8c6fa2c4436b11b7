"""Each shipped index as a plain loop over days, written from its rules and sharing no arithmetic with the engine."""

import datetime as dt
from collections import defaultdict
from decimal import ROUND_HALF_UP, Decimal
from functools import cache
from itertools import count, pairwise

from dateutil.relativedelta import relativedelta

from tests.helpers import KR

DAY = dt.timedelta(days=1)


def months(day, n):
    return day + relativedelta(months=n)


@cache
def payments(issue, maturity, coupon, frequency):
    """Each payment's date and amount, the earliest first."""
    if not frequency:
        return [(maturity, 10000 * (1 + coupon) ** relativedelta(maturity, issue).years)]
    step = int(12 / frequency)
    dates = [maturity]
    while (earlier := months(maturity, -len(dates) * step)) > issue + 10 * DAY:
        dates.append(earlier)
    first = dates[-1]
    amounts = dict.fromkeys(dates, 10000 * coupon / frequency)
    if abs(issue - earlier) > 10 * DAY:
        amounts[first] *= (first - issue) / (first - earlier)
    amounts[maturity] += 10000
    return sorted(amounts.items())


def quote(bond, settlement, ytm):
    """Dirty price, accrued interest and Macaulay duration, payment by payment."""
    issue, maturity, coupon, frequency = bond["issue_date"], bond["maturity"], bond["coupon"] / 100, bond["frequency"]
    left = [(date, amount) for date, amount in payments(issue, maturity, coupon, frequency) if date > settlement]
    if not left:
        return 0.0, 0.0, 0.0
    if not frequency:
        whole = next(n for n in count() if months(maturity, -12 * (n + 1)) <= settlement)
        rest = (months(maturity, -12 * whole) - settlement).days / 365
        rest = 1 if whole and months(maturity, -12 * (whole + 1)) == settlement else rest
        return left[0][1] / (1 + ytm) ** whole / (1 + ytm * rest), 0.0, whole + rest
    due, opened = left[0][0], months(maturity, -len(left) * int(12 / frequency))
    accrues_from = issue if len(left) == len(payments(issue, maturity, coupon, frequency)) else opened
    part = (due - settlement) / (due - min(opened, accrues_from))
    next_coupon = left[0][1] - 10000 * (len(left) == 1)
    values = [amount / (1 + ytm / frequency) ** k / (1 + ytm / frequency * part) for k, (_, amount) in enumerate(left)]
    duration = sum((k + part) / frequency * value for k, value in enumerate(values)) / sum(values)
    return sum(values), next_coupon * ((settlement - accrues_from) / (due - accrues_from)), duration


class Market:
    """A market's tables as dictionaries, from `base` to `end`."""

    def __init__(self, tables, base, end, settle=lambda day: day, calendar=KR):
        self.settle, self.days = settle, calendar.business_days(calendar.preceding(base), end)
        self.steps = list(pairwise(self.days))
        rows = {name: frame.to_dicts() for name, frame in tables.items() if name not in ("prices", "ticks")}
        self.rates = {row["date"]: row for row in rows.get("rates", ())}
        self.bonds = {row["id"]: row for row in rows.get("securities", ())}
        self.trades, self.events, self.holdings = (rows.get(name, []) for name in ("trades", "events", "holdings"))
        self.daily = defaultdict(dict)
        if self.bonds:
            prices = tables["prices"]
            for row in prices.filter(prices["date"].is_between(self.days[0], end)).iter_rows(named=True):
                self.daily[row["date"]][row["id"]] = {**self.bonds[row["id"]], **row}
        self.quote = cache(self._quote)

    def rate(self, name, day):
        value = self.rates.get(day, {}).get(name)
        return None if value is None else value / 100

    def last_rate(self, name, day):
        while self.rate(name, day) is None:
            day = KR.add(day, -1)
        return self.rate(name, day)

    def event(self, name, cutoff=dt.time(19)):
        """A security's event, and the day it falls on."""
        for event in self.events:
            if event["id"] == name:
                return event, KR.following(event["date"] + DAY * (event["time"] >= cutoff))
        return None, dt.date.max

    def _quote(self, name, day, events=True):
        event, falls = self.event(name)
        if events and falls == day and event["price"] is None:
            ytm = self.daily[KR.add(day, -1)][name]["ytm"] + event["spread"]
            return quote(self.bonds[name], self.settle(day), ytm / 100)
        alive = self.bonds[name]["maturity"] > self.settle(day)
        found = quote(self.bonds[name], self.settle(day), self.daily[day][name]["ytm"] / 100) if alive else (0, 0, 0)
        return (event["price"], *found[1:]) if events and falls == day else found

    def paid(self, name, p, t):
        bond = self.bonds[name]
        due = payments(bond["issue_date"], bond["maturity"], bond["coupon"] / 100, bond["frequency"])
        return sum(amount for date, amount in due if self.settle(p) < date <= self.settle(t))

    def alive(self, name, p, t, events=True):
        return self.bonds[name]["maturity"] > self.settle(p) and (not events or self.event(name)[1] >= t)

    def candidates(self, p, t, events=True):
        issued = (b for b in self.daily[p].values() if b["issue_date"] and b["issue_date"] <= p)
        return sorted((b for b in issued if self.alive(b["id"], p, t, events)), key=lambda bond: bond["id"])

    def value(self, faces, day, part=0, events=True):
        return sum(self.quote(name, day, events)[part] * face for name, face in faces.items())

    def income(self, faces, p, t):
        return sum(self.paid(name, p, t) * face for name, face in faces.items())


def ahead(day):
    return (KR.add(day, 1) - day).days


def next_day(day):
    return KR.add(day, 1)


def compounded(growths, level=100.0):
    levels = [level]
    for growth in growths:
        levels.append(levels[-1] * growth)
    return levels


def _cd_or_substitute(market, day, chain):
    def value(name, on):
        return market.rate(name, KR.add(on, -1) if name == "KOFR" else on)

    for name, with_spread in [("CD91", False), *chain]:
        if value(name, day) is not None:
            earlier = [KR.add(day, -n) for n in range(1, 30)] if with_spread else []
            gaps = [
                value("CD91", d) - value(name, d) for d in earlier if None not in (value("CD91", d), value(name, d))
            ]
            return value(name, day) + sum(gaps[:5]) / 5
    raise AssertionError(f"no rate on {day}")


def kap_cd(tables, base, end):
    market, chain = Market(tables, base, end), [("KAP_CD_AAA_3M", False), ("KAP_BANK_AAA_3M", True), ("KOFR", True)]
    growths = [1 + _cd_or_substitute(market, t, chain) * ahead(t) / 365 for _, t in market.steps]
    if base == dt.date(2015, 12, 31):
        growths[0] *= 1 + market.rate("CD91", base) * 3 / 365
    return {"total_return": compounded(growths)}


def kis_range(tables, base, end):
    market, chain = Market(tables, base, end), [("KIS_CD_AAA_3M", False), ("KIS_BANK_AAA_3M", True), ("KOFR", False)]
    levels = [10000.0]
    for _, t in market.steps:
        inside = round(_cd_or_substitute(market, t, chain) - market.rate("KTB3M", t), 10) >= 0
        levels.append(levels[-1] + inside * ahead(t) / (366 if t.year % 4 == 0 else 365))
    return {"total_return": levels}


def _overnight(series, basis, level, places=None):
    def index(tables, base, end):
        fixings = [(row["date"], row[series]) for row in tables["rates"].to_dicts() if row[series] is not None]
        levels = [Decimal(level)]
        for (p, rate), (t, _) in pairwise(fixing for fixing in fixings if base <= fixing[0] <= end):
            grown = levels[-1] * (1 + Decimal(str(rate)) * (t - p).days / basis / 100)
            levels.append(grown.quantize(Decimal(places), ROUND_HALF_UP) if places else grown)
        return {"total_return": list(map(float, levels))}

    return index


def _fixings(tables, series):
    return {row["date"]: row[series] / 100 for row in tables["rates"].to_dicts() if row[series] is not None}


def ftiie(tables, base, end):
    fixings, fixed_on = _fixings(tables, "FTIIE"), base
    daily, simple, open_level = [100_000.0], [100_000.0], 100_000.0
    for day in (base + DAY * n for n in range(1, (end - base).days + 1)):
        daily.append(daily[-1] * (1 + fixings[fixed_on] / 360))
        growth = 1 + fixings[fixed_on] * (day - fixed_on).days / 360
        if day in fixings:
            open_level, fixed_on = open_level * growth, day
            simple.append(open_level)
        else:
            simple.append(round(open_level, 4) * growth)
    return {"on_calendar_days": daily, "on_business_days": simple}


def ftiie_in_advance(tables, base, end):
    levels = [round(level, 4) for level in ftiie(tables, base, end)["on_business_days"]]
    growths = [None] * min(28, len(levels)) + [now / then for then, now in zip(levels, levels[28:], strict=False)]
    return {
        f"advance_{days}": [growth and 100 * (growth ** (days / 28) - 1) * 360 / days for growth in growths]
        for days in (28, 91)
    }


def _compounded_average(fixings, start, end):
    """In percent. Each fixing earns the nights from it to the next that lie inside the period."""
    growth = 1
    for fixed, following in pairwise(sorted({*fixings, end})):
        if start < following <= end:
            growth *= 1 + fixings[fixed] * (following - max(fixed, start)).days / 360
    return 100 * (growth - 1) * 360 / (end - start).days


def sofr_averages(tables, base, end):
    fixings = {day: rate for day, rate in _fixings(tables, "SOFR").items() if base <= day <= end}
    return {
        f"average_{n}": [_compounded_average(fixings, t - n * DAY, t) if t >= base + n * DAY else None for t in fixings]
        for n in (30, 90, 180)
    }


def estr_averages(tables, base, end):
    fixings = {day: rate for day, rate in _fixings(tables, "ESTR").items() if base - 7 * DAY <= day <= end}

    def average(t, count):
        if t < (months(base, count) if count else base + 7 * DAY):
            return None
        due = months(t, -count) if count else t - 7 * DAY
        start = max(day for day in fixings if day <= due)
        if count and start.month != due.month:
            start = min(day for day in fixings if day >= due)
        return _compounded_average(fixings, start, t)

    periods = {"average_1w": 0, "average_1m": 1, "average_3m": 3}
    return {name: [average(t, count) for t in fixings if t >= base] for name, count in periods.items()}


BANKS = "국민은행 신한은행 우리은행 하나은행 산업은행 수출입은행 기업은행 농협은행 수협은행 한국씨티은행"


def _eligible(trade, t, before):
    bank = trade["issuer"] in BANKS.split() or (trade["issuer"] == "한국SC은행" and t >= dt.date(2018, 4, 1))
    sale = not trade["correction"] and trade["side"] == "sell" and dt.time(9) <= trade["time"] <= dt.time(17)
    paper = trade["amount"] >= 1e10 and trade["rating"] == "AAA" and 45 <= (trade["maturity"] - t).days <= 165
    return bank and sale and paper and round(abs(trade["ytm"] / 100 - before) - before / 2, 12) < 0


def _uncorrected(trades):
    standing, reports = [], []
    for trade in sorted(trades, key=lambda trade: (trade["time"], trade["correction"])):
        same = [other for other in reports if all(other[key] == trade[key] for key in ("issuer", "maturity", "amount"))]
        if trade["correction"] and same:
            standing = [other for other in standing if other is not same[-1]]
        reports.append(trade)
        standing.append(trade)
    return standing


def fnguide_cd(tables, base, end):
    market, levels, published = Market(tables, base, end), [], []
    rate, days, price = None, 91, None
    for t in market.days:
        cd, before, kofr = (
            market.rate("CD91", t),
            market.rate("CD91", KR.add(t, -1)),
            market.rate("KOFR", KR.add(t, -1)),
        )
        trades = _uncorrected([trade for trade in market.trades if trade["date"] == t])
        trades = [trade for trade in trades if _eligible(trade, t, before)]
        if total := sum(trade["amount"] for trade in trades):
            rate = sum(trade["ytm"] / 100 * trade["amount"] for trade in trades) / total
            days = sum((trade["maturity"] - t).days * trade["amount"] for trade in trades) / total
        else:
            rate = cd if rate is None else rate + cd - before
        line = kofr + (rate - kofr) * 90 / (days - 1)
        now = 1 / (1 + line * 91 / 365)
        levels.append(levels[-1] * (now + 1 - 1 / (1 + line * ahead(t) / 365)) / price if levels else 1000.0)
        price = now
        published.append(100 * line)
    return {"total_return": levels, "cd_rate": published}


def _treasury(years, shares, changes):
    def choose(market, p, t, scheduled):
        bonds = [
            bond
            for bond in market.candidates(p, t, events=False)
            if bond["kind"] == "KTB"
            and round((bond["maturity"] - bond["issue_date"]).days / 365.25) == years
            and months(bond["issue_date"], 3) < scheduled.replace(day=1)
        ]
        newest = sorted(bonds, key=lambda bond: -bond["issue_date"].toordinal())[:3]
        return {bond["id"]: share / sum(shares[: len(newest)]) for bond, share in zip(newest, shares, strict=False)}

    def index(tables, base, end):
        market = Market(tables, base, end)
        due = [dt.date(year, *date) for year in range(base.year, end.year + 2) for date in changes]
        due = {KR.preceding(day) if day.weekday() == 5 else KR.following(day): day for day in due}
        reinvests = {KR.following(months(base, 24 * n)) for n in range(1, 20)}

        def clean(faces, day):
            return market.value(faces, day, 0, False) - market.value(faces, day, 1, False)

        first = market.days[1]
        faces = choose(market, market.days[0], first, due.get(first, first))
        divisor, kept, balance, accrued = (
            clean(faces, market.days[0]),
            {},
            0.0,
            market.value(faces, market.days[0], 1, False),
        )
        out = defaultdict(lambda: [100.0], gross_price=[100 * (1 + accrued / divisor)])
        for p, t in market.steps:
            if t in due:
                old, faces = faces, choose(market, p, t, due[t])
                divisor *= clean(faces, p) / clean(old, p)  # the book's divisor method
            kept = {name: 0 if t in reinvests else kept.get(name, 0) for name in faces}
            now, before = (market.value(faces, day, 0, False) for day in (t, p))
            coupons, held = market.income(faces, p, t), sum(kept[name] * face for name, face in faces.items())
            opening = 0 if t in reinvests else balance
            balance = (opening + coupons) * (1 + market.rate("CALL", t) / 365)
            kept = {name: kept[name] + market.paid(name, p, t) for name in faces}
            out["total_return"].append(out["total_return"][-1] * (now + coupons) / before)
            out["clean_price"].append(100 * clean(faces, t) / divisor)
            out["gross_price"].append(out["clean_price"][-1] * now / clean(faces, t))
            out["reinvest_zero"].append(out["reinvest_zero"][-1] * (now + held + coupons) / (before + held))
            out["reinvest_call"].append(out["reinvest_call"][-1] * (now + balance) / (before + opening))
        return out

    return index


def _paper(market, p, t):
    chosen = {}
    for longest, any_sector in ((3, False), (6, False), (6, True)):
        paper = [
            bond
            for bond in market.candidates(p, t)
            if (bond["kind"], bond["rating"]) == ("CP", "A1")
            and (any_sector or bond["sector"] in ("PUBLIC", "CORPORATE"))
            and months(t, 1) <= bond["maturity"] <= months(t, longest)
        ]
        for bond in sorted(paper, key=lambda b: (round(abs(market.quote(b["id"], p)[2] - 0.2), 11), -b["outstanding"])):
            if len(chosen) < 3:
                chosen.setdefault(bond["issuer"], bond["id"])
    return dict.fromkeys(chosen.values(), 1)


def kis_mmf(tables, base, end):
    market, growths, out, paper = Market(tables, base, end, next_day), [], defaultdict(lambda: [None]), None
    for p, t in market.steps:
        paper = _paper(market, p, t) if paper is None or p.month != t.month else paper
        paper = {name: 1 for name in paper if market.alive(name, p, t)}
        bonds = {
            bond["id"]: bond["outstanding"]
            for bond in market.candidates(p, t)
            if months(t, 1) <= bond["maturity"] <= months(t, 3)
            and (
                bond["kind"] in ("KTB", "MSB", "REGIONAL")
                or (bond["kind"] in ("AGENCY", "BANK", "CORPORATE") and bond["rating"] in ("AAA", "AA+", "AA0"))
            )
            and not (bond["kind"] == "CORPORATE" and bond["guaranteed"])
        }
        mix = 0.1 * (market.last_rate("KOFR", p) + market.last_rate("CALL", t) + market.last_rate("CD91", t))
        growth, duration, ytm, maturity = 1 + mix * ahead(t) / 365, 0, mix * 100, 0
        for weight, faces in ((0.3, paper), (0.4, bonds)):
            if faces:
                value = market.value(faces, t)
                growth += weight * ((value + market.income(faces, p, t)) / market.value(faces, p) - 1)
            for name, face in faces.items():
                if price := market.quote(name, t)[0]:
                    share = weight * price * face / value
                    duration += share * market.quote(name, t)[2]
                    ytm += share * market.daily[t][name]["ytm"]
                    maturity += share * (market.bonds[name]["maturity"] - t).days / 365
        growths.append(growth)
        for name, value in (("avg_duration", duration), ("avg_ytm", ytm), ("avg_maturity", maturity)):
            out[name].append(value)
        out["count"].append(len(paper) + len(bonds))
    return {**out, "total_return": compounded(growths)}


def _fund(price_after_event, cutoff):
    """A fund keeps a defaulted security, past its maturity too. The markets here have no other event of a holding."""

    def index(tables, base, end):
        market, values, last_prices = Market(tables, base, end, next_day), [], {}
        for t in market.days:
            listed = max(row["date"] for row in market.holdings if row["date"] <= t)
            faces = {row["id"]: row["face"] for row in market.holdings if row["date"] == listed}
            for name in faces:
                event, falls = market.event(name, cutoff)
                is_due = market.bonds[name]["maturity"] <= next_day(t)
                close = market.quote(name, t, False)[0] if is_due or name in market.daily[t] else None
                if falls <= t and market.alive(name, KR.add(falls, -1), t, events=False):
                    close = price_after_event(event, falls == t, None if is_due else close, last_prices.get(name))
                last_prices[name] = close
            values.append(sum(last_prices[name] * face for name, face in faces.items()) / 10000 / 1e6)
        return {"inav": values}

    return index


def _kap_price(event, is_its_day, close, last_price):
    return min(last_price, 10000) if close is None else close


def _kis_price(event, is_its_day, close, last_price):
    if is_its_day:
        return event["price"]
    return last_price if close is None else close


def _capped(values, issuers):
    """Cut each corporate issuer to 2% and spread the excess, again and again until none is over."""
    weights, full = {name: value / sum(values.values()) for name, value in values.items()}, set()
    while True:
        totals = defaultdict(float)
        for name, weight in weights.items():
            totals[issuers[name]] += weight
        over = {issuer for issuer, total in totals.items() if issuer and total > 0.02 + 1e-13}
        if not over:
            return weights
        full |= over
        free = (1 - 0.02 * len(full)) / sum(total for issuer, total in totals.items() if issuer not in full)
        weights = {n: w * (0.02 / totals[issuers[n]] if issuers[n] in full else free) for n, w in weights.items()}


def _with_cash(market, choose, rate):
    growths, faces, cash = [], None, 0.0
    for p, t in market.steps:
        if (chosen := choose(p, t, faces is None)) is not None:
            faces, cash = chosen, 0.0
        faces = {name: face for name, face in faces.items() if market.alive(name, p, t)}
        opening = market.value(faces, p) + cash
        cash = cash * (1 + rate(p) * (t - p).days / 365) + market.income(faces, p, t)
        growths.append((market.value(faces, t) + cash) / opening if opening else 1)
    return {"total_return": compounded(growths)}


HIGH_GRADE = ("AAA", "AA+", "AA0", "AA-")


def kr_aggregate(tables, base, end):
    market = Market(tables, base, end, next_day)

    def choose(p, t, first):
        if not first and p.month == t.month:
            return None
        bonds = [
            b
            for b in market.candidates(p, t)
            if b["maturity"] > months(t, 12) and b["outstanding"] >= 5e10
            if b["kind"] in ("KTB", "MSB", "REGIONAL")
            or (b["kind"] in ("AGENCY", "BANK", "CORPORATE") and b["rating"] in HIGH_GRADE)
        ]
        values = {bond["id"]: bond["outstanding"] * market.quote(bond["id"], p)[0] for bond in bonds}
        weights = _capped(values, {bond["id"]: bond["kind"] == "CORPORATE" and bond["issuer"] for bond in bonds})
        return {name: weight / market.quote(name, p)[0] for name, weight in weights.items()}

    return _with_cash(market, choose, lambda _: 0)


def target_maturity(tables, base, end):
    market = Market(tables, base, end)

    def choose(p, t, first):
        bonds = [
            b
            for b in market.candidates(p, t)
            if dt.date(2025, 10, 1) <= b["maturity"] <= dt.date(2025, 12, 31)
            if b["kind"] in ("KTB", "MSB")
            or (b["kind"] in ("AGENCY", "BANK", "CORPORATE") and b["rating"] in HIGH_GRADE)
        ]
        return {bond["id"]: bond["outstanding"] for bond in bonds} if first else None

    return _with_cash(market, choose, lambda p: market.last_rate("CALL", p))


def ktb_30y_levered(tables, base, end):
    market, bonds = Market(tables, base, end), INDICES["fnguide_ktb_30y"](tables, base, end)["total_return"]
    growths = [
        1 + 1.3 * (now / before - 1) - 0.3 * market.rate("KOFR", p) * (t - p).days / 365
        for (p, t), (before, now) in zip(market.steps, pairwise(bonds), strict=True)
    ]
    return {"total_return": compounded(growths)}


def cd_plus(tables, base, end):
    market, growths = Market(tables, base, end), []
    for p, t in market.steps:
        rallied = round(market.last_rate("KOSPI200", t) / market.last_rate("KOSPI200", p), 11) >= 1.01
        growths.append(1 + (market.last_rate("CD91", t) + 0.005 * rallied) * ahead(t) / 365)
    return {"total_return": compounded(growths)}


def market_value(tables, base, end):
    market, growths, faces = Market(tables, base, end), [], None
    for p, t in market.steps:
        if faces is None or p.month != t.month:
            faces = {bond["id"]: bond["outstanding"] for bond in market.candidates(p, t, events=False)}
        faces = {name: face for name, face in faces.items() if market.alive(name, p, t, events=False)}
        redeemed = sum(10000 * face for name, face in faces.items() if market.bonds[name]["maturity"] <= t)
        growths.append((market.value(faces, t, events=False) + redeemed) / market.value(faces, p, events=False))
    return {"price_return": compounded(growths)}


INDICES = {
    "kofr": _overnight("KOFR", 365, 1000, "0.00001"),
    "sofr": _overnight("SOFR", 360, 1),
    "sonia": _overnight("SONIA", 365, 100),
    "estr": _overnight("ESTR", 360, 100),
    "polstr": _overnight("POLSTR", 365, 100),
    "saion": _overnight("SARON", 360, 10000, "0.000001"),
    "zaronia": _overnight("ZARONIA", 365, 100),
    **{index.__name__: index for index in (ftiie, ftiie_in_advance, sofr_averages, estr_averages)},
    "fnguide_ktb_10y": _treasury(10, (1, 1, 1), [(4, 1), (10, 1)]),
    "fnguide_ktb_20y": _treasury(20, (1, 1, 1), [(1, 2)]),
    "fnguide_ktb_30y": _treasury(30, (0.4, 0.4, 0.2), [(1, 2), (7, 1)]),
    "kap_inav": _fund(_kap_price, dt.time(17)),
    "kis_inav": _fund(_kis_price, dt.time(19)),
    **{index.__name__: index for index in (kap_cd, kis_range, fnguide_cd, kis_mmf, kr_aggregate)},
    **{index.__name__: index for index in (target_maturity, ktb_30y_levered, cd_plus, market_value)},
}
