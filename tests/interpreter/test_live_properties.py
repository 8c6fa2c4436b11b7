"""What must hold of live levels for any generated spec. The engine is set against itself, with no interpreter.

For a long run on fresh cases, which prints its counts:

    KRINDEX_CASES=3000 pytest -s tests/interpreter/test_live_properties.py
"""

import copy
import datetime as dt

import hypothesis
import pytest

from tests.interpreter.comparison import (
    Outcome,
    by_the_engine,
    differences,
    followed_by_the_engine,
    replayed_by_the_engine,
)
from tests.interpreter.generators import quiet_days
from tests.interpreter.generators.dice import drawn
from tests.interpreter.generators.intraday import live_case
from tests.interpreter.test_against_engine import CASES, IS_LONG_RUN

WIDE_OPEN = {"threshold": "900%", "limit": "1000%"}


def holds_for_live_cases(check, tmp_path_factory):
    """`check` gives how two runs differ, or None if the case has no level. Most cases must have one."""
    has_levels = []

    @hypothesis.settings(max_examples=CASES // 40, derandomize=not IS_LONG_RUN)
    @hypothesis.given(case=drawn(live_case))
    def run(case):
        folder = tmp_path_factory.mktemp("case")
        lines = check(case, folder)
        has_levels.append(lines is not None)
        if lines:
            pytest.fail("\n".join([f"{folder}, on {case.end}:", *lines[:5]]))

    run()
    print(f"\n{len(has_levels)} cases, {sum(has_levels)} with levels")
    assert sum(has_levels) > len(has_levels) / 2


def levels_of(case):
    """The outputs that compound. A given duration or accrued interest is no quote that a tick could give."""
    return [name for name in case.spec["intraday"]["outputs"] if name.startswith("level_")]


def close_of(case, folder):
    """The last day's outputs, and the price of each security that is held. A run that is refused has neither."""
    case = copy.deepcopy(case)
    ids = [master["id"] for master in case.market["securities"]]
    for id in ids:
        prices = (f'{basket}.sum(if id == "{id}" then price else 0)' for basket in case.spec["baskets"])
        case.spec["outputs"][f"price_{id}"] = f"max({', '.join(prices)})"
    figures = by_the_engine(case, folder).figures
    if not figures:
        return {}, {}
    outputs = {name: figures[case.end, name] for name in case.spec["outputs"]}
    return outputs, {id: outputs[f"price_{id}"] for id in ids}


def send_trades(case, time, quotes):
    case.spec["intraday"]["outliers"] = WIDE_OPEN
    case.market["ticks"] = [{"date": case.end, "time": time, "id": id, "type": "trade"} | quotes[id] for id in quotes]


def against_the_close(case, closing, times, folder):
    live = replayed_by_the_engine(case, folder)
    expected = {(time, name): closing[name] for time in times for name in levels_of(case)}
    found = Outcome({key: live.figures[key] for key in expected}) if live.figures else live
    return differences(found, Outcome(expected), sides=("the live day", "the close"))


def closing_quotes_as_ticks(case, folder):
    case = quiet_days.with_only_quotes_changed(case)
    quiet_days.drop_closes_after_events(case)
    case.spec["intraday"].pop("fixing_seconds", None)
    closing, prices = close_of(case, folder / "close")
    if not closing:
        return None
    end = dt.time.fromisoformat(case.spec["intraday"]["to"])
    send_trades(case, end, {id: {"price": price} for id, price in prices.items() if price})
    return against_the_close(case, closing, [end], folder / "live")


def carry_alone(case, folder):
    case = quiet_days.at_unchanged_yields(case)
    closing, _ = close_of(case, folder / "close")
    if not closing:
        return None
    start, end = (dt.time.fromisoformat(case.spec["intraday"][key]) for key in ("from", "to"))
    with_no_ticks = against_the_close(case, closing, [start, end], folder / "no-ticks")
    closes = quiet_days.rows_on(case, "prices", case.end)
    send_trades(case, start, {row["id"]: {"ytm": row["ytm"]} for row in closes if row.get("ytm")})
    return with_no_ticks + against_the_close(case, closing, [start, end], folder / "ticks")


def feed_against_replay(case, folder):
    replayed = replayed_by_the_engine(case, folder / "replay")
    if not replayed.figures:
        return None
    fed, events = copy.deepcopy(case), case.market.get("events", ())
    lines = [*fed.market.pop("ticks", ()), *(event for event in events if event["date"] == case.end)]
    lines.append({"time": dt.time(8), "type": "heartbeat"})
    fed.market["events"] = [event for event in events if event["date"] != case.end]
    if not fed.market["events"]:
        del fed.market["events"]
    followed = followed_by_the_engine(fed, sorted(lines, key=lambda line: line["time"]), folder / "follow")
    levels = {key: value for key, value in replayed.figures.items() if key[1] in case.spec["outputs"]}
    return differences(followed, Outcome(levels), sides=("the feed", "the replay"))


def test_closing_quotes_sent_as_ticks_end_at_the_close(tmp_path_factory):
    holds_for_live_cases(closing_quotes_as_ticks, tmp_path_factory)


def test_with_no_ticks_or_at_unchanged_yields_a_level_moves_by_carry_alone(tmp_path_factory):
    holds_for_live_cases(carry_alone, tmp_path_factory)


def test_a_feed_in_time_order_gives_the_levels_of_a_replay(tmp_path_factory):
    holds_for_live_cases(feed_against_replay, tmp_path_factory)
