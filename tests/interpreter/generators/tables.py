"""A spec's own tables, and row sets."""

import datetime as dt

from tests.interpreter.generators.bonds import RATINGS
from tests.interpreter.generators.formulas import draw_aggregate
from tests.interpreter.values import DAY


def list_dates(draft):
    """One date before any rule looks, and up to two in the run, open or closed."""
    return sorted({draft.first_data_day, draft.any_date(), draft.any_date()})


def add_members(draft):
    """A carried list. Gives a rule that reads it."""
    dice, ids = draft.dice, [row["id"] for row in draft.market["securities"]]
    draft.define("tables", "members", {"key": ["date", "id"], "carry": True, "columns": {"points": "number"}})
    for date in list_dates(draft):
        listed = dice.some(ids, len(ids) - 2, len(ids))
        draft.add_rows("members", [{"date": date, "id": id, "points": dice.between(1, 9)} for id in listed])
    if dice.chance(50):
        draft.define("rows", "listed_now", {"table": "members", "where": {"bond": 'kind != "KTB"'}})
        draft.output("listed_now.sum(points * (coupon ?? 1))")
    return dice.pick(["members.listed", "members.points >= 3"])


def add_grades(draft):
    """Two agencies' ratings of each issuer. Gives a rule that reads them."""
    dice = draft.dice
    draft.define("tables", "grades", {"key": ["issuer"], "columns": {"first": "rating", "second": "rating"}})
    for issuer in "PQRSV":
        second = dice.pick([*RATINGS, None]) if issuer != "V" else "AAA"
        draft.add_rows("grades", [{"issuer": issuer, "first": dice.pick(RATINGS), "second": second}])
    chosen = dice.pick(["worst_rating", "best_rating", "middle_rating"])
    return f'{chosen}(grades.first, grades.second, rating) >= "A+"'


def add_fees(draft):
    """A table with a row on some days, for all securities or for one."""
    dice = draft.dice
    key = dice.pick([["date"], ["date", "id"]])
    draft.define("tables", "fees", {"key": key, "columns": {"charge": "rate"}})
    for day in sorted({draft.data_days[0], draft.data_days[-1], *dice.some(draft.run_days, 2, 5)}):
        row = {"date": day, "id": "LONG"}
        draft.add_rows("fees", [{part: row[part] for part in key} | {"charge": dice.between(1, 9) / 4}])
    draft.output("bonds.sum((fees.charge ?? 0) * price)")


def add_holdings(draft):
    """A fund's lists, of securities that were issued before them."""
    dice = draft.dice
    for date in list_dates(draft):
        old = [row["id"] for row in draft.market["securities"] if row["issue_date"] < date - DAY * 7]
        old = [id for id in old if id != "LONG"]
        ids = ["LONG", *dice.some(old, 1, 4)]
        draft.add_rows("holdings", [{"date": date, "id": id, "face": dice.between(1, 9) * 10**9} for id in ids])
    return "holdings"


def add_trades(draft):
    dice, noise = draft.dice, draft.dice.noise
    for day in draft.data_days:
        is_edge = day in (draft.data_days[0], draft.data_days[-1])
        for _ in range(noise.randint(is_edge, 5)):
            row = {
                "date": day,
                "time": dt.time(noise.randint(8, 17), 30),
                "side": noise.choice(["buy", "sell", "sell"]),
            }
            row |= {"ytm": round(noise.uniform(3.3, 3.7), 3), "amount": noise.choice([5, 10, 20]) * 10**9}
            draft.add_rows("trades", [row | {"rating": noise.choice(["AAA", "AA0", "A1", None])}])
    rules = {
        "sale": 'side == "sell"',
        "size": f"amount >= {draft.parameter(['10bn', '5bn'])}",
        "hours": "time between 09:00 and 16:30",
        "quality": 'rating >= "AA0"',
        "near": "abs(ytm - prev(cd)) < 25bp",
    }
    draft.define("rows", "deals", {"table": "trades", "where": dict(dice.some(rules.items(), 1, 2))})
    draft.output("deals.count() + rolling_sum(deals.sum(amount), 3) / 1tn")
    draft.output(draw_aggregate(dice, "deals", "ytm", "amount"))


def add_quoted(draft):
    """A row set on the prices, which also reads the columns of `securities`."""
    draft.define("rows", "quoted", {"table": "prices", "where": {"credit": 'kind in ["BANK", "CORPORATE", "AGENCY"]'}})
    draft.output(draw_aggregate(draft.dice, "quoted", "coupon", "(maturity - date + 100)"))
