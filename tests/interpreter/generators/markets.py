"""Turn a case of Korean bonds into one with columns by formula, other conventions, or several currencies."""

from random import Random

from tests.interpreter.generators.cases import seeded_case
from tests.interpreter.markets import is_month_end
from tests.interpreter.values import DAY, add_months, days_from

GIVEN = ("price", "accrued", "duration", "cashflow", "redemption", "coupon", "maturity")
DAY_COUNTS = ["korean", "ACT/ACT", "30/360", "30E/360", "ACT/360", "ACT/365"]


def bonds_of(case):
    return [master for master in case.market["securities"] if master["kind"] != "FUTURE"]


def declare(case, column, kind):
    case.spec["tables"]["prices"]["columns"][column] = kind


def add_series(case, name, level, random):
    """It has a value on every day, from long before the run."""
    dates = days_from(case.end - DAY * 500, case.end + DAY * 9)
    rows = [{"date": date, "series": name, "value": round(level * random.uniform(0.99, 1.01), 4)} for date in dates]
    case.market["rates"].extend(rows)


def leave_only_yields(case, random):
    """So that nothing that is given disagrees with other terms."""
    futures = {master["id"] for master in case.market["securities"]} - {master["id"] for master in bonds_of(case)}
    dates = sorted({row["date"] for row in case.market["prices"]})
    rows = {(row["date"], row["id"]): row for row in case.market["prices"]}
    for master in bonds_of(case):
        for date in (date for date in dates if master["issue_date"] <= date < master["maturity"]):
            rows.setdefault((date, master["id"]), {"date": date, "id": master["id"]})
    for row in (row for row in rows.values() if row["id"] not in futures):
        row.update(dict.fromkeys(GIVEN), ytm=round(random.uniform(3.4, 3.5), 3))
    case.market["prices"] = list(rows.values())


def add_conventions(case, random):
    case.spec["conventions"] = {
        "day_count": random.choice(DAY_COUNTS),
        "end_of_month": random.random() < 0.7,
        "yield_method": random.choice(["street", "compound", 'if kind == "BANK" then "korean" else "street"']),
    }
    for master in bonds_of(case):
        master["day_count"] = random.choice([None, *DAY_COUNTS])
        master["yield_method"] = random.choice([None, None, "korean"])
        master["settlement"] = random.choice([None, None, "T+2", "same_day", "next_day"])
        master["settlement_calendar"] = random.choice([None, None, "XNYS", "GB-ENG"])
        months = 12 // (master["frequency"] or 1)
        if random.random() < 0.3:  # it matures at the end of the month before, if that is far enough off
            month_end = master["maturity"].replace(day=1) - DAY
            master["maturity"] = month_end if month_end > case.end + DAY * 20 else master["maturity"]
        dates = (add_months(master["maturity"], -months * back) for back in range(200))
        paying = [date for date in dates if date > master["issue_date"]]
        if master["frequency"] and len(paying) > 1 and not is_month_end(master["maturity"]) and random.random() < 0.3:
            master["first_coupon"] = paying[-2]


def add_floating_rates(case, random):
    add_series(case, "RESET", 3, random)
    case.spec["rates"]["reset"] = "RESET"
    case.spec["tables"]["securities"] = {"columns": {"margin": "rate"}}
    for master in bonds_of(case):
        master["margin"] = 0.25 if master["frequency"] >= 2 and random.random() < 0.7 else None
    fixing = "at(reset, period_start() - 12D) + margin"
    case.spec["columns"]["coupon"] = f"if present(margin) then {fixing} else coupon"


def add_indexation(case, random):
    ratio = f"{random.choice([0.9, 1.2])} + (settlement_date - base_date) / 5000"
    case.spec["columns"]["index_ratio"] = f'if kind == "BANK" then 1 else {ratio}'
    case.spec.setdefault("conventions", {})["principal_floor"] = random.random() < 0.5


def add_quotes(case, random):
    """Two evaluators' clean prices per 100, of which one or both may be absent."""
    declare(case, "first", "number")
    declare(case, "second", "number")
    first_date = min(row["date"] for row in case.market["prices"])
    for row in case.market["prices"]:
        row["ytm"] = row.get("ytm") if row["id"] == "FUT" else None
        for name in ("first", "second"):
            is_quoted = random.random() < 0.6 or row["date"] == first_date
            row[name] = round(random.uniform(99.99, 100), 3) if is_quoted else None
    at_last_yield = {"formula": "bond_price(prev(bond_yield(price)))", "max_days": random.choice([1, 2])}
    fallback = [at_last_yield, {"formula": "prev(price - accrued) + accrued"}]
    formula = 'if kind == "FUTURE" then 105 else 100 * mean(first, second) + accrued'
    case.spec["columns"]["price"] = {"formula": formula, "fallback": fallback}


def add_currencies(case, random):
    add_series(case, "USDKRW", 1300, random)
    case.spec.setdefault("series", {})["usd"] = "USDKRW"
    case.spec["currency"] = {"index": "KRW", "rates": {"USD": "usd / 1000", "JPY": "usd / 1500"}}
    for master in case.market["securities"]:
        master["currency"] = random.choice(["KRW", "USD", "JPY"])
    case.spec["outputs"]["local"] = {"start": 0, "formula": "bonds.local_return"}


def market_case(seed):
    """None if the seed's case has no bonds to work on, or an inner index that would read them by other rules."""
    case, random = seeded_case(seed), Random(seed)
    if "prices" not in case.spec.get("tables", {}) or "bonds" not in case.spec["baskets"] or case.other_specs:
        return None
    case.spec["columns"] = {}
    if random.random() < 0.25:
        case.spec.update(index_days="calendar", accrual="calendar")
    if random.random() < 0.4:
        add_currencies(case, random)
    if random.random() < 0.75:
        leave_only_yields(case, random)
        for add in (add_conventions, add_floating_rates, add_indexation, add_quotes):
            if random.random() < 0.5:
                add(case, random)
    return case
