"""The interpreter against the manual's own examples of live days and of securities that stay."""

import datetime as dt

import pytest

from tests.helpers import day
from tests.interpreter.index import Index
from tests.interpreter.intraday.replay import Replay

MONDAY, TUESDAY, WEDNESDAY = day("2024-03-04"), day("2024-03-05"), day("2024-03-06")
SPEC = {
    "base": {"date": str(MONDAY)},
    "baskets": {"bonds": {"face": 1}},
    "outputs": {"level": {"start": "base_level", "formula": "prev(level) * (1 + bonds.total_return)"}},
}


def bond(id, maturity="2026-06-06"):
    return {"id": id, "issue_date": day("2023-06-06"), "maturity": day(maturity), "coupon": 4, "frequency": 4}


def replayed(trades, **section):
    """A and B closed at 3.50%, and B had the larger volume. Each trade is its minute after 10:00, its id and yield."""
    market = {
        "securities": [bond("A"), bond("B")],
        "prices": [{"date": MONDAY, "id": id, "ytm": 3.5, "volume": volume} for id, volume in (("A", 1), ("B", 2))],
        "ticks": [
            {"date": TUESDAY, "time": dt.time(10, minute), "id": id, "type": "trade", "ytm": ytm}
            for minute, id, ytm in trades
        ],
    }
    entry = {"from": "10:00", "to": "10:05", "step_seconds": 60} | section
    replay = Replay(SPEC | {"intraday": entry}, market, TUESDAY)
    replay.levels()
    return replay.index.securities["A"].column("ytm", TUESDAY), [row["ytm"] for row in replay.dropped]


def test_a_typing_error_is_dropped_and_a_second_tick_confirms_a_jump():
    assert replayed([(0, "A", 35.0), (1, "A", 4.20), (3, "A", 4.25)]) == (pytest.approx(0.0425), [0.35, 0.042])


@pytest.mark.parametrize(
    ("trades", "ytm", "dropped"),
    [
        ([(0, "B", 3.52)], 0.0352, 0),
        ([(0, "B", 3.60), (2, "A", 4.05)], 0.0360, 1),
        ([(0, "B", 3.80), (2, "A", 4.05)], 0.0405, 0),
    ],
)
def test_a_bond_follows_the_benchmark_whose_move_excuses_a_jump_only_if_it_is_large(trades, ytm, dropped):
    found, dropped_yields = replayed(trades, sources=["last_trade", "benchmark"], benchmark="volume")
    assert (found, len(dropped_yields)) == (pytest.approx(ytm), dropped)


@pytest.mark.parametrize(("kind", "price", "paid"), [("suspension", 10_050, 100), ("default", 10_150, 0)])
def test_a_price_that_stands_over_a_coupon_date_earns_nothing(kind, price, paid):
    market = {
        "securities": [bond("A")],
        "prices": [{"date": MONDAY, "id": "A", "price": 10_150}],
        "events": [{"id": "A", "date": TUESDAY, "time": dt.time(10), "type": kind}],
    }
    index = Index(SPEC | {"events": {"reprice": {"when": True, "price": "last_price"}}}, market, WEDNESDAY)
    assert [row["level"] for row in index.levels()] == pytest.approx([100, 100, 100])
    assert [index.securities["A"].column(name, WEDNESDAY) for name in ("price", "cashflow")] == [price, paid]
