"""Credit events in a simulated fund: at the close, in a replay and on the feed."""

import datetime as dt
import json
from pathlib import Path

import krindex
import polars as pl
import pytest

from tests.helpers import column, near, panel, table

RELEASED_INAV = Path(__file__).parents[1] / "released/specs/kap_inav.yaml"
ONE_SHARE = {"cash": 0, "shares": 1}
HEADER = "id,date,time,type,rating,price,spread,write_off"


def fund(*events, maturity="2024-05-18", coupon="0,0", **prices):
    """10,000 face of X, so that one share is worth its price. M only keeps the prices going."""
    return {
        "securities": table(f"""
            id,kind,issue_date,maturity,coupon,frequency
            X,BANK,2023-03-07,{maturity},{coupon}
            M,MSB,2024-01-02,2024-07-02,0,0
        """),
        "prices": panel(M=[9890] * 5, **prices),
        "holdings": table("date,id,face\n2024-03-04,X,10000"),
        "events": table(
            "\n".join([HEADER, *(f"X,2024-03-0{event}{',' * (6 - event.count(','))}" for event in events)])
        ),
    }


def closes(data, spec="kap_inav", **parameters):
    return krindex.evaluate(spec, data, parameters=ONE_SHARE | parameters)


def live(data, day, spec="kap_inav", **parameters):
    return krindex.replay(spec, f"2024-03-{day:02}", data, parameters=ONE_SHARE | parameters)


def at(result, time):
    return result.levels.filter(time=dt.time.fromisoformat(time))["inav"].item()


STALE, STOPPED = [9900, 9901, 9902, 9903, 9904], [9900, None, None, None, None]


@pytest.mark.parametrize(
    ("events", "prices", "expected"),
    [
        (["5,14:00,write_off,,,,0.8"], STALE, [9900, 2000, 2000, 2000, 2000]),
        (["5,17:00,write_off,,,,0.8"], STALE, [9900, 9901, 2000, 2000, 2000]),
        (["5,14:00,write_off,,,,0.8", "7,09:00,write_off,,,,1"], STALE, [9900, 2000, 2000, 0, 0]),
        (["5,14:00,write_off,,,,0.8", "6,09:00,default"], STALE, [9900, 2000, 2000, 2000, 2000]),
        (["5,14:00,write_off,,,,0.8", "6,09:00,rating,D"], STALE, [9900, 2000, 2000, 2000, 2000]),
        (["5,14:00,write_off,,,,0.8", "7,09:00,rating,B,7000"], STALE, [9900, 2000, 2000, 7000, 9904]),
        (["5,10:00,default"], [10100, None, 150, None, None], [10100, 10000, 150, 150, 150]),
        (["5,10:00,suspension"], [10100, None, None, 9000, None], [10100, 10100, 10100, 9000, 9000]),
        (["5,10:00,rating,A,9500"], STALE, [9900, 9500, 9902, 9903, 9904]),
        (["5,10:00,rating,A,,1"], STALE, STALE),
        (["5,10:00,default", "7,10:00,redemption,,4000"], STOPPED, [9900, 9900, 9900, 0, 0]),
    ],
)
def test_the_close_follows_the_events(events, prices, expected):
    assert column(closes(fund(*events, X=prices))) == near(expected)


def test_with_no_close_a_ratings_spread_is_added_to_the_last_yield():
    data = fund("5,10:00,rating,A,,1", "5,11:00,rating,BBB,,2")
    data["prices"] = pl.concat([data["prices"].head(2), panel(column="ytm", X=[4])], how="diagonal")
    assert column(closes(data))[1] == pytest.approx(10000 / (1 + 0.07 * 73 / 365))
    assert at(live(data, 5), "15:30") == pytest.approx(10000 / (1 + 0.07 * 73 / 365))


def test_each_day_that_an_event_sets_a_price_is_logged():
    result = closes(fund("5,14:00,write_off,,,,0.8", X=STALE))
    assert result.findings["code"].to_list() == ["event-sets-price"]
    assert result.log["detail"].to_list() == ["write_off on 2024-03-05 at 14:00:00; it stays in fund at 2,000.00"] * 4


def test_a_default_that_the_close_already_shows_is_still_told():
    assert closes(fund("5,10:00,default", X=[9900, 5000, 5000, 5000, 5000])).findings["code"].to_list() == [
        "credit-event"
    ]


def test_a_bond_in_default_pays_nothing_and_stays_past_its_maturity():
    data = fund("5,10:00,write_off,,,,0.6", maturity="2024-03-07", coupon="4,4", X=[10090, None, None, None, None])
    data["holdings"] = table("date,id,face\n2024-03-04,X,10000\n2024-03-08,X,10000")
    result = closes(data)
    assert column(result) == near([10090, 4000, 4000, 4000, 4000])
    assert result.findings["code"].to_list() == ["event-sets-price"]
    assert at(live(data, 11), "09:00") == pytest.approx(4000)


@pytest.mark.parametrize("spec", ["kap_inav", "kis_inav"])
@pytest.mark.parametrize(
    "events",
    [
        ["5,10:00,default", "5,14:00,write_off,,,,0.8"],
        ["5,10:00,rating,BB,9000"],
        ["5,10:00,redemption"],
        ["4,20:00,write_off,,,,0.5"],
    ],
)
def test_the_close_is_the_last_minute(spec, events):
    data = fund(*events, X=STALE)
    assert at(live(data, 5, spec), "15:30") == pytest.approx(column(closes(data, spec))[1])


@pytest.mark.parametrize("spec", ["kap_inav", RELEASED_INAV], ids=["bundled", "released"])
@pytest.mark.parametrize(("event", "expected"), [("5,10:00,default", 9900), ("5,10:00,write_off,,,,0.8", 2000)])
def test_days_after_a_default_need_no_close(spec, event, expected):
    data = fund(event, X=STOPPED) | {"ticks": table("date,time,id,type,ytm\n2024-03-08,10:00,X,trade,5")}
    result = live(data, 8, spec)
    assert result.levels["inav"].unique().to_list() == near([expected])
    assert result.prices["source"].unique().to_list() == [event.split(",")[2]]


def test_a_spec_with_no_events_section_keeps_its_closes_and_is_warned():
    result = closes(fund("5,14:00,write_off,,,,0.8", X=STALE), RELEASED_INAV)
    assert (column(result), result.findings["code"].to_list()) == (near(STALE), ["events-not-applied"])


def test_a_write_off_with_no_fraction_is_refused():
    data = fund("5,14:00,write_off", X=STALE)
    with pytest.raises(krindex.DataError, match="X has a credit event on 2024-03-05 with no price"):
        closes(data)
    with pytest.raises(krindex.DataError, match="the write-off of X has no `write_off` fraction"):
        live(data, 5)


@pytest.mark.parametrize(
    ("event", "expected"),
    [
        ("rating,B", 9525 / (1 + 0.06 * 73 / 365)),
        ("rating,B,,1", 9525 / (1 + 0.05 * 73 / 365)),
        ("rating,A2,,1", 10000 / (1 + 0.05 * 73 / 365)),
        ("rating,WR", 10000 / (1 + 0.04 * 73 / 365)),
        ("default", 0),
        ("default,,,,0.4", 6000 / (1 + 0.04 * 73 / 365)),
    ],
)
def test_the_distressed_price_acts_from_its_time(event, expected):
    data = fund(f"5,11:00,{event}") | {"prices": panel(column="ytm", X=[4])}
    result = live(data, 5, "kis_inav", **{"junk_spreads.B0": "2%"})
    assert [at(result, "10:59"), at(result, "11:00")] == near([10000 / (1 + 0.04 * 73 / 365), expected])


def test_a_default_in_the_prices_still_holds_the_live_price_days_later():
    data = fund(X=[9900, 3000, None, None, None])
    data["prices"] = data["prices"].with_columns(rating=pl.when(pl.col("price") == 3000).then(pl.lit("D")))
    assert at(live(data, 11, "kis_inav"), "15:30") == pytest.approx(3000)


def test_an_index_takes_its_own_exit_price_and_payments_during_the_day(tmp_path):
    spec = tmp_path / "own.yaml"
    spec.write_text("""
        krindex: 1
        base: {date: 2024-03-04, level: 100}
        baskets: {fund: {table: holdings}}
        events: {leave: type == "default", write_off: 60%, yield: prev(ytm)}
        outputs: {total_return: {start: base_level, formula: prev(total_return) * (1 + fund.total_return)}}
        intraday: {from: 09:00, to: 15:30, events: closing}
    """)
    for event, worth in (("5,10:00,default", 4000 / (1 + 0.04 * 74 / 365)), ("5,10:00,redemption,,9950", 9950)):
        data = fund(event) | {"prices": panel(column="ytm", X=[4, 4])}
        expected = 100 * worth * (1 + 0.04 * 75 / 365) / 10000
        assert column(krindex.replay(spec, "2024-03-05", data))[-1] == pytest.approx(expected)
        assert column(krindex.evaluate(spec, data))[-1] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("section", "said"),
    [
        ("events: {cutoff: 17:00}", "leave"),
        ("events: {reprice: {when: true, until: '\"next_evnt\"'}}", "next_event"),
        ("events: {leave: true, in_prices: {default: prev(price) > 0}}", "only the columns of one row"),
        ("intraday: {from: 09:00, to: 15:30, events: closing}", "own `events` section"),
    ],
)
def test_mistakes_in_the_rules_for_events(tmp_path, section, said):
    spec = tmp_path / "wrong.yaml"
    spec.write_text(f"krindex: 1\nbaskets: {{fund: {{table: holdings}}}}\noutputs: {{value: fund.value}}\n{section}")
    with pytest.raises(krindex.SpecError, match=said):
        krindex.check(spec)


FEED = """\
time,id,type,ytm,rating,price,spread,write_off
09:30:00,M,trade,3.5,,,,
10:00:00,X,등급변경,,A,,1,
10:20:10,X,trade,6.1,,,,
11:00:30,X,부도,,,,,
11:30:00,M,trade,3.52,,,,
14:00:00,X,write_off,,,,,0.8
"""


@pytest.fixture
def intraday(cli, tmp_path):
    """Run the command for 2024-03-05 on a fund with some more tables."""

    def run(*options, spec="kap_inav", feed=None, **tables):
        folder = tmp_path / str(len(list(tmp_path.iterdir())))
        folder.mkdir()
        for name, frame in (fund() | {"prices": panel(column="ytm", X=[5], M=[3.4])} | tables).items():
            frame.write_csv(folder / f"{name}.csv")
        shared = "--date", "2024-03-05", "--data", folder, "--set", "cash=0", "--set", "shares=1", "--raw"
        return cli("intraday", spec, *shared, *options, *(["--follow"] if feed else []), input=feed)

    return run


def as_tables(feed):
    lines = table(feed).with_columns(date=pl.lit("2024-03-05"))
    is_tick = pl.col("type") == "trade"
    return {
        "ticks": lines.filter(is_tick).select("date", "time", "id", "type", "ytm"),
        "events": lines.filter(~is_tick).drop("ytm"),
    }


@pytest.mark.parametrize("spec", ["kap_inav", "kis_inav", RELEASED_INAV], ids=["kap", "kis", "released"])
def test_follow_with_events_gives_the_rows_of_a_replay(intraday, spec):
    replayed = intraday("--prices", spec=spec, **as_tables(FEED)).stdout
    sources = table(replayed)["source"].unique(maintain_order=True).to_list()
    assert sources == ["close", "curve", "rating", "last_trade", "default", "write_off"]
    assert intraday("--prices", spec=spec, feed=FEED).stdout == replayed
    assert intraday("--prices", spec=spec, feed=table(FEED).write_ndjson()).stdout == replayed


def test_an_event_that_is_in_the_table_and_on_the_feed_counts_once(intraday):
    assert intraday(feed=FEED, **as_tables(FEED)).stdout == intraday(**as_tables(FEED)).stdout


@pytest.mark.parametrize(
    ("event", "said"),
    [
        ({"id": "Z", "type": "default"}, "unknown security `Z`"),
        ({"id": "X", "type": "write_off"}, "has no `write_off` fraction"),
        ({"id": "X", "type": "write_off", "write_off": 80}, "a fraction from 0 to 1"),
        ({"id": "X", "type": "rating", "price": 95}, "per 10,000 face"),
        ({"id": "X", "type": "defualt"}, "cannot be read as type"),
    ],
)
def test_a_bad_event_is_reported_and_no_level_is_lost(intraday, event, said):
    followed = intraday(feed=json.dumps({"time": "10:00:00", **event}) + '\n{"time": "11:00:00"}\n')
    levels = table(followed.stdout)
    assert (followed.exit_code, levels.height, levels["inav"].n_unique()) == (0, 391, 1)
    assert said in followed.stderr


def test_a_late_event_acts_from_the_next_level(intraday):
    followed = intraday(feed="time,id,type,write_off\n10:05:30,,heartbeat,\n10:00:00,X,write_off,0.5\n")
    assert table(followed.stdout).filter(pl.col("inav").cast(float) == 5000)["time"][0] == "10:06:00"
    assert "event-came-late" in followed.stderr


def test_out_gives_each_holdings_price_with_its_source(intraday, tmp_path):
    intraday("--prices", "--out", tmp_path / "prices.parquet", **as_tables(FEED))
    last = pl.read_parquet(tmp_path / "prices.parquet").row(-1, named=True)
    assert list(last) == ["time", "inav", "id", "ytm", "price", "source"]
    assert (last["price"], last["source"]) == (pytest.approx(2000), "write_off")
