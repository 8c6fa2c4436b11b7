"""Specs with an `intraday` section, and a short day of ticks and events. A case's last day is the live one."""

import contextlib
import datetime as dt
import json
from dataclasses import replace

from tests.interpreter.arithmetic import PerpetualTerms, Terms
from tests.interpreter.generators import events, markets, stays
from tests.interpreter.generators.bonds import Life
from tests.interpreter.generators.ticks import add_ticks
from tests.interpreter.intraday.replay import Replay, time_of
from tests.interpreter.values import DAY, Refusal, add_months

NINE = 9 * 3600
SOURCES = [
    ["last_trade"],
    ["trade", "mid", "last_yield", "benchmark", "curve", "close"],
    ["trade", "mid", "last_yield", "benchmark"],
    ["mid", "trade", "last_yield", "curve"],
    ["last_trade", "curve", "close"],
    ["mid", "last_trade", "benchmark", "close"],
    ["trade", "mid", "curve"],
]
OUTLIERS = {"threshold": "45bp", "confirmations": 2, "agreement": "10bp", "within_seconds": 45, "limit": "1%"}
CLOSING_ONLY = ("rolling_", "listed_now.")


def add_security(draft, master, quotes_on):
    defaults = {"issuer": "W", "kind": "BANK", "sector": "FINANCIAL", "rating": "AA0", "outstanding": 2e11}
    draft.add_rows("securities", [defaults | master])
    draft.add_rows(
        "prices", [{"date": day, "id": master["id"], "score": 3} | quotes_on(day) for day in draft.data_days]
    )


def add_bond_quoted_to_a_call(draft, day):
    call_date = add_months(day + DAY * draft.dice.pick([40, 0]), 24)
    to_call = Terms(add_months(call_date, -48), call_date, 0.05, 4)
    columns = draft.dice.pick([("price", "ytm", "duration"), ("price", "ytm")])

    def quotes_on(date):
        settlement, ytm = draft.days.settlement(date), round(draft.dice.noise.uniform(3.99, 4.01), 3)
        price, duration = to_call.price(settlement, ytm / 100), to_call.duration(settlement, ytm / 100)
        quotes = {"price": round(price, 2), "ytm": ytm, "duration": round(duration, 4)}
        return {name: quotes[name] for name in columns}

    terms = replace(to_call, maturity=add_months(call_date, 96), coupon=5)
    add_security(draft, {"id": "CALLABLE", **vars(terms)}, quotes_on)
    return Life("CALLABLE", terms)


def add_perpetual(draft, day):
    terms = PerpetualTerms(add_months(day - DAY * draft.dice.pick([20, 0]), -12), dt.date(9999, 12, 31), 0.05, 4)

    def quotes_on(date):
        price = 10_100 + draft.dice.noise.random() + terms.accrued(draft.days.settlement(date))
        return {"price": round(price, 2), "ytm": 4.7, "duration": 3.6}

    master = {"id": "PERPETUAL", "issue_date": terms.issue_date, "maturity": terms.maturity, "tenor": 30}
    add_security(draft, master | {"coupon": 5, "frequency": 4}, quotes_on)


def add_derivative(draft, kind, price, tenor):
    life = {"issue_date": draft.first_data_day - DAY * 60, "maturity": draft.end + DAY * 30}
    master = {"id": kind, "kind": kind, "tenor": tenor, **life}
    add_security(draft, master, lambda _: {"price": round(price * draft.dice.noise.uniform(0.999, 1.001), 2)})


def add_other_securities(draft, lives, day):
    """Those that the terms of a plain bond do not price."""
    dice = draft.dice
    if "columns" not in draft.spec and dice.chance(50):
        lives.append(add_bond_quoted_to_a_call(draft, day))
    if "columns" not in draft.spec and dice.chance(40):
        add_perpetual(draft, day)
    if "conventions" not in draft.spec and dice.chance(35):
        add_derivative(draft, "FUTURE", dice.pick([105, 10_500]), dice.pick([3, 3, 10, None]))
    if "conventions" not in draft.spec and dice.chance(12):
        add_derivative(draft, "OPTION", 300, None)


def add_live_columns(draft):
    """Columns by formula that follow the live quotes."""
    if draft.dice.chance(20):
        draft.define("columns", "duration", "modified_duration(ytm) ?? 1")
    if draft.dice.chance(20):
        stays.declare(draft, "prices", "pickup", "number")
        draft.define("columns", "pickup", "price * (ytm - 3%)")
        draft.output("every.sum(pickup ?? 0)")


def add_clean_prices(draft):
    """No rule says what they are for a bond that is redeemed, or whose price an event sets."""
    if "clean" in draft.spec["tables"]["prices"]["columns"]:
        with_events = {row["id"] for row in draft.market.get("events", ())}
        with_events |= {row["id"] for row in draft.market["prices"] if row.get("second_agency") == "D"}
        ids = json.dumps(sorted({"LONG", *with_events}))
        formula = f"every.sum(if id not in {ids} and price > 0 then clean ?? 0 else 0)"
        draft.spec["intraday"]["outputs"].append(draft.define("outputs", "clean_prices", formula))


def add_section(draft, seconds):
    dice, step = draft.dice, seconds[1] - seconds[0]
    entry = {"from": str(time_of(seconds[0])), "to": str(time_of(seconds[-1])), "step_seconds": step}
    if dice.chance(30):
        entry["fixing_seconds"] = 2 * step
    if dice.chance(92):
        entry["sources"] = dice.pick(SOURCES)
    if "benchmark" in entry.get("sources", ()):
        entry["benchmark"] = "volume"
        for row in draft.market["prices"]:
            row["volume"] = dice.noise.randrange(10**9, 10**12)
    if "curve" in entry.get("sources", ()):
        members = dice.pick(['kind in ["KTB", "AGENCY", "FUTURE"]', 'kind in ["CORPORATE", "AGENCY", "FUTURE"]'])
        entry["curve"] = {"members": members, "future_coupon": "5%", "future_frequency": 2}
    if dice.chance(60):
        entry["outliers"] = dict(dice.some(OUTLIERS.items(), 2, 4))
    outputs = draft.spec["outputs"]
    entry["outputs"] = [name for name in outputs if not any(part in str(outputs[name]) for part in CLOSING_ONLY)]
    draft.spec["intraday"] = entry


def add_live_events(draft, lives, day, seconds):
    dice, entry = draft.dice, draft.spec["intraday"]
    section = dice.pick([None, "leave", "reprice", "reprice"])
    if section == "leave":
        events.add_events(draft, [])
    if section == "reprice":
        stays.add_reprice(draft)
    mode = dice.pick([True, True, True, False] if section is None else ["closing", "closing", "closing", True, False])
    entry["events"] = mode
    if mode is True and section != "reprice" and dice.chance(50):
        entry["close_time"] = "17:00"
    during = [seconds[0] - 600, seconds[1], seconds[1] + 25, seconds[2] - 5, seconds[-1]]
    stays.add_stories(draft, lives, day, [*map(time_of, during), dt.time(21)])
    if section == "reprice" and dice.chance(10):
        stays.show_defaults(draft, lives, day)


def live_case(dice):
    draft, lives, day = stays.draft_of_bonds(dice)
    add_other_securities(draft, lives, day)
    add_live_columns(draft)
    if dice.chance(8):
        markets.add_currencies(draft, dice.noise)
    step = dice.pick([60, 30])
    seconds = [NINE + step * level for level in range(dice.between(4, 6))]
    add_section(draft, seconds)
    if dice.chance(75):
        add_live_events(draft, lives, day, seconds)
    add_clean_prices(draft)
    with contextlib.suppress(Refusal):  # a day with no level needs no ticks
        add_ticks(draft, Replay(draft.spec, draft.market, day, draft.other_specs), seconds)
    return stays.case_of(draft, day)
