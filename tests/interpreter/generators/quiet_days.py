"""A live case, changed so that the close of its last day is one that a live level can know."""

import copy
import datetime as dt

from tests.interpreter.generators.stays import QUOTE_CELLS

PAYMENT_CELLS = ("cashflow", "redemption")
HALTS = ("default", "suspension", "write_off")


def last_close(case):
    return max(row["date"] for row in case.market["prices"] if row["id"] == "LONG" and row["date"] < case.end)


def rows_on(case, table, day):
    return [row for row in case.market[table] if row["date"] == day]


def repeat_last_close(case, table, changed):
    """The last day's rows become the last close's, each with the changes that `changed` gives for it."""
    repeated = [row | {"date": case.end} | changed(row) for row in rows_on(case, table, last_close(case))]
    case.market[table] = [row for row in case.market[table] if row["date"] != case.end] + repeated


def hold_inner_index_still(case):
    """A live level reads another index at its last close, so the close must too."""
    for entry in case.spec.get("indices", {}).values():
        entry["lag"] = 1


def with_only_quotes_changed(case):
    """The day has no ticks, and its close has the rates and attributes of the last, and no given payments.

    Its events come before the first level, since `last_price` is otherwise a live price that the close does not have.
    """
    case = copy.deepcopy(case)
    case.market.pop("ticks", None)
    case.spec["intraday"].pop("close_time", None)
    case.spec["intraday"]["events"] = "closing" if "events" in case.spec else False
    for event in rows_on(case, "events", case.end) if "events" in case.market else ():
        event["time"] = min(event["time"], dt.time(8)) if event["time"] < dt.time(19) else event["time"]

    closes = {row["id"]: row for row in rows_on(case, "prices", case.end)}
    if not any(row["series"] == "CD91" for row in rows_on(case, "rates", last_close(case))):
        # A fallback could give another value today, from the same rows.
        case.market["rates"].append({"date": last_close(case), "series": "CD91", "value": 3.5})
    repeat_last_close(case, "rates", lambda row: {})
    repeat_last_close(
        case,
        "prices",
        lambda row: (
            {name: closes.get(row["id"], {}).get(name) for name in QUOTE_CELLS if name in row}
            | {name: None for name in PAYMENT_CELLS if name in row}
        ),
    )
    hold_inner_index_still(case)
    return case


def drop_closes_after_events(case):
    """Once an event sets a bond's price, its ticks are ignored, so no close of the day may take that price's place."""
    events = case.market.get("events", ())
    priced = {row["id"] for row in events if row["type"] in HALTS or row["date"] >= last_close(case)}
    priced |= {row["id"] for row in case.market["prices"] if row.get("second_agency") == "D"}
    for row in rows_on(case, "prices", case.end):
        if row["id"] in priced and "reprice" in case.spec.get("events", {}):
            row.update({name: None for name in QUOTE_CELLS if name in row})


def at_unchanged_yields(case):
    """A copy with no events, whose last two closes give each bond one and the same yield, and nothing else.

    What has no yield keeps its price. The perpetual pays no coupon, and floaters' rates are flat, to that end.
    """
    case = with_only_quotes_changed(case)
    case.market.pop("events", None)
    case.spec.pop("events", None)
    case.spec["intraday"]["events"] = False
    for row in case.market["rates"]:
        row["value"] = 3 if row["series"] == "RESET" else row["value"]
    masters = {master["id"]: master for master in case.market["securities"]}
    masters.get("PERPETUAL", {})["coupon"] = 0
    if "fallback" in case.spec.get("columns", {}).get("price", ()):
        case.spec["columns"]["price"] = case.spec["columns"]["price"]["formula"]

    for row in rows_on(case, "prices", last_close(case)):
        if row["id"] != "PERPETUAL" and masters[row["id"]]["kind"] not in ("FUTURE", "OPTION"):
            row.update({name: None for name in QUOTE_CELLS if name in row}, ytm=row.get("ytm") or 3.5)
    repeat_last_close(case, "prices", lambda row: {name: None for name in PAYMENT_CELLS if name in row})
    return case
