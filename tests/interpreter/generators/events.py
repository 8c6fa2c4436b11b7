"""Defaults, downgrades and calls, and the rules that judge them."""

import datetime as dt

from tests.interpreter.values import DAY

TIMES = [dt.time(10), dt.time(10), dt.time(18, 59), dt.time(19), dt.time(21)]


def draw_details(dice, share):
    """`share` is the part of the principal that remains."""
    return dice.pick(
        [
            {"type": "default", "price": 6000 * share},
            {"type": "default"},
            {"type": "default", "price": 0},
            {"type": "suspension", "price": 9500 * share},
            {"type": "rating", "rating": "BB0", "spread": 4},
            {"type": "rating", "rating": "BB+", "price": 9000 * share},
            {"type": "rating", "rating": "A0"},
            {"type": "rating", "rating": "AA0", "price": 9900 * share},
            {"type": "redemption"},
            {"type": "redemption"},
            {"type": "redemption"},
            {"type": "redemption", "price": 10_100 * share},
        ]
    )


def add_events(draft, lives):
    dice = draft.dice
    floor = draft.parameter(["BBB-", "AA-"])
    draft.spec["events"] = {
        "cutoff": "19:00",
        "leave": f'type in ["default", "suspension"] or (type == "rating" and rating < {floor})',
        "write_off": dice.pick(['if type == "default" then 60% else 0', 'if type == "default" then 1 else 5%']),
        "yield": "prev(ytm) + (spread ?? 0)",
    }
    for life in dice.some(lives, 1, 3):
        # Often it falls on a day of payment, where the most can go wrong.
        payment_date = life.terms.next_payment_date(draft.base_date)
        date = draft.any_date() - DAY * 4
        if payment_date and payment_date <= draft.end and dice.chance(40):
            date = draft.days.counting(payment_date)
        if date <= draft.calendar.add(life.terms.issue_date, 2):
            continue
        share = life.share_left(draft.days.settlement(date)) or 1
        event = {"id": life.id, "date": date, "time": dice.pick(TIMES), "rating": None, "price": None, "spread": None}
        events = [event | draw_details(dice, share)]
        if events[0]["type"] in ("default", "suspension") and dice.chance(60):
            events.append(event | {"time": dt.time(9), "type": "rating", "rating": "CCC", "spread": 9})
        if events[0]["type"] == "redemption" and not life.instalments and dice.chance(50):
            tell_call(draft, events[0])
        draft.add_rows("events", events)


def tell_call(draft, event):
    """The prices record the call's payment as a cash flow too."""
    if event["time"] < dt.time(19) and draft.calendar.is_open(event["date"]):
        for row in draft.market["prices"]:
            if (row["id"], row["date"]) == (event["id"], event["date"]) and "redemption" not in row:
                row["cashflow"] = 10_600
