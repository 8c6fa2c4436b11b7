import datetime as dt
import json
import subprocess
import sys

import krindex
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from krindex.data.providers.sample import sample_market

from tests.conformance import plain
from tests.helpers import KR, day, near, table

TREASURIES = {
    "securities": table("""
        id,kind,issue_date,maturity,coupon,frequency
        A,KTB,2022-06-10,2032-06-10,3,2
        B,KTB,2022-12-10,2032-12-10,3,2
        C,KTB,2023-06-10,2033-06-10,3,2
    """),
    "prices": table("date,id,ytm,volume\n2024-03-04,A,3.4,1\n2024-03-04,B,3.5,9\n2024-03-04,C,3.6,1"),
    "rates": table("date,CALL\n2024-03-04,3.5"),
}
FUND = {
    "securities": table("""
        id,kind,issue_date,maturity,coupon,frequency,tenor
        M,MSB,2023-03-05,2025-03-05,3,4,
        F,FUTURE,,,,,3
        S,BANK,2023-03-05,2024-09-05,4,4,
        X,BANK,2023-03-05,2026-03-05,6,4,
        L,BANK,2023-03-05,2030-03-05,4,4,
    """),
    "prices": table("date,id,ytm,price\n20240304,M,3,\n20240304,F,,100\n20240304,S,4,\n20240304,X,4,\n20240304,L,4,"),
    "holdings": table("date,id,face\n2024-03-05,S,1e9\n2024-03-05,X,1e9\n2024-03-05,L,1e9"),
}


def ticks(*lines):
    rows = (f"2024-03-05,{line}{',' * (5 - line.count(','))}" for line in lines)
    return table("date,time,id,type,ytm,price,wash\n" + "\n".join(rows))


def treasuries(*lines, **tables):
    return krindex.replay(
        "fnguide_ktb_10y", "2024-03-05", TREASURIES | {"ticks": ticks(*lines)} | tables, base_date="2024-03-04"
    )


def fund(*lines, events=""):
    events = table("id,date,time,type,price,spread,write_off\n" + events)
    return krindex.replay("kap_inav", "2024-03-05", FUND | {"ticks": ticks(*lines), "events": events})


def at(result, time, column="ytm"):
    return result.prices.filter(time=dt.time.fromisoformat(time))[column].to_list()


@pytest.mark.parametrize("date", ["2025-03-12", "2025-06-10", "2025-10-01"], ids=["ordinary", "coupon", "change"])
def test_trades_at_the_closing_yields_end_on_the_closing_levels(date):
    market, options = sample_market(), {"base_date": "2025-02-03"}
    closes = market["prices"].filter(date=day(date)).filter(pl.col("id").str.contains("KTB"))
    data = market | {
        "prices": market["prices"].filter(pl.col("date") < day(date)),
        "ticks": closes.select("date", "id", "ytm", time=dt.time(15, 29, 30), type=pl.lit("trade")),
    }
    live = krindex.replay("fnguide_ktb_10y", date, data, **options).levels.drop("time")
    closing = krindex.evaluate("fnguide_ktb_10y", end=date, **options).levels.select(live.columns)
    assert live.row(-1) == pytest.approx(closing.row(-1), rel=1e-12)
    assert live.row(0) != pytest.approx(closing.row(-1), rel=1e-7)


@pytest.mark.parametrize("name", ["fnguide_ktb_30y", "kap_cd", "kap_inav"])
def test_the_days_own_close_is_never_read(name):
    market, date = sample_market(), day("2026-06-29")
    before = market | {name: market[name].filter(pl.col("date") < date) for name in ("prices", "rates")}
    assert krindex.replay(name, date, before).levels.equals(krindex.replay(name, date, market).levels)


def test_with_no_ticks_yields_are_unchanged():
    result = treasuries()
    assert result.levels.height == 781
    assert at(result, "15:30") == near([3.4, 3.5, 3.6])
    assert result.levels["total_return"].n_unique() == 1
    assert "no ticks" in result.warnings[0]


def test_the_benchmark_moves_the_rest_from_the_next_whole_minute():
    result = treasuries("10:00:10,B,trade,3.55")
    assert at(result, "10:00:30") == near([3.4, 3.5, 3.6])
    assert at(result, "10:01") == near([3.45, 3.55, 3.65])
    assert at(result, "10:01:30", "source") == ["benchmark", "trade", "benchmark"]
    assert at(treasuries("10:00:10,A,trade,3.45"), "10:01") == near([3.45, 3.5, 3.6])


def test_with_no_volume_there_is_no_benchmark_and_that_is_said():
    result = treasuries("10:00:10,B,trade,3.55", prices=TREASURIES["prices"].drop("volume"))
    assert at(result, "10:01") == near([3.4, 3.55, 3.6])
    assert "there is no benchmark" in result.warnings[0]


def test_the_order_of_sources():
    result = treasuries(
        *("09:00:10,A,trade,3.41", "09:00:20,A,bid,3.5", "09:00:30,A,ask,3.4", "09:01:00,A,trade,3.42"),
        *("09:01:10,A,bid,3.48", "09:01:20,A,ask,3.44", "09:02:10,A,bid,3.3"),
    )
    seen = [(at(result, time)[0], at(result, time, "source")[0]) for time in ("09:00", "09:01", "09:02", "09:03")]
    assert seen == list(zip(near([3.4, 3.42, 3.46, 3.46]), ["close", "trade", "mid", "last_yield"], strict=True))


NORMAL = ["09:10:00,B,trade,3.5", "09:10:05,A,trade,3.4", "11:00:00,B,trade,3.51"]


@pytest.mark.parametrize(
    "odd",
    [
        ["09:00:01,B,trade,35.0"],
        ["10:00:00,B,trade,35.0", "10:00:01,B,trade,35.0"],
        ["10:00:00,B,trade,4.0"],
        ["10:00:00,B,trade,4.1", "10:00:00,B,trade,4.1"],
        ["10:00:00,B,trade,4.1", "10:30:00,B,trade,4.1"],
        ["10:00:00,C,trade,3.1"],
        ["10:00:00,A,trade,3.45,,Y"],
        ["10:00:00,A,trade"],
        ["10:00:00,Z,trade,3.5"],
    ],
)
def test_an_outlier_moves_no_level_and_is_on_record(odd):
    result = treasuries(*NORMAL, *odd)
    assert result.levels.equals(treasuries(*NORMAL).levels)
    assert result.dropped.height == len(odd)
    assert result.dropped["reason"][0] in str(result.explain("15:00"))


def test_a_real_jump_is_followed_within_two_minutes():
    result = treasuries(*NORMAL[:2], "10:00:05,B,trade,4.1", "10:01:05,B,trade,4.11", "10:02:10,A,trade,4.0")
    assert at(result, "10:01") == near([3.4, 3.5, 3.6])
    assert at(result, "10:02") == near([3.4, 4.11, 4.21])
    assert at(result, "10:03")[0] == pytest.approx(4.0), "a tick at the moved market needs no confirmation"


def test_a_lone_tick_at_the_old_level_does_not_undo_a_jump():
    result = treasuries("10:00:05,B,trade,4.1", "10:00:06,B,trade,4.1", "10:05:00,C,trade,3.6")
    assert at(result, "10:05")[2] == pytest.approx(4.2)


def test_the_curve_is_linear_between_what_traded_and_flat_beyond():
    future = {"issue_date": day("2024-03-06"), "maturity": day("2027-03-06"), "coupon": 5, "frequency": 2}
    price = plain.quote(future, day("2024-03-06"), 0.052)[0] / 100
    result = fund("10:00:00,M,trade,3.1", f"11:00:00,F,trade,,{price}", "12:00:00,S,trade,3.9")
    assert at(result, "09:59") == near([4, 4, 4])
    assert at(result, "10:00") == near([4.1, 4.1, 4.1])
    assert at(result, "12:00") == near([4.2, 3.9, 4.1 + 0.1 * 365 / 731], abs=1e-9)


def test_events_act_from_their_time():
    result = fund(
        "10:30:00,L,trade,4.2",
        "13:00:00,M,trade,3.1",
        events="X,2024-03-05,10:00:30,default,,,\nL,2024-03-05,10:00:00,rating,,0.3,\n"
        "S,2024-03-05,11:00:00,rating,9500,,\nX,2024-03-05,14:00:00,write_off,,,0.25",
    )
    assert at(result, "10:00", "price")[2] > 10000
    assert at(result, "10:00")[0] == pytest.approx(4.3)
    assert at(result, "10:30")[0] == pytest.approx(4.2), "a later trade has the spread in it"
    assert at(result, "13:30", "price")[1:] == [9500, 10000]
    assert at(result, "14:00", "price")[2] == 7500
    assert result.levels["inav"][-1] == pytest.approx(sum(at(result, "15:30", "price")) / 10)


def test_yesterdays_default_still_holds_the_price():
    result = fund("10:00:00,M,trade,3.1", events="L,2024-03-04,16:00:00,default,,,")
    assert at(result, "09:00", "price")[0] == at(result, "15:30", "price")[0] <= 10000


def test_placeholders_are_pointed_out_on_a_users_data():
    assert [warning.split("`")[1] for warning in fund().warnings[:2]] == ["cash", "shares"]


def test_a_day_past_the_data_or_a_holiday_is_refused():
    with pytest.raises(krindex.DataError, match="need the close of 2026-07-01"):
        krindex.replay("kap_inav", "2026-07-02")
    with pytest.raises(krindex.UsageError, match="not a business day"):
        krindex.replay("kap_cd", "2026-06-27")


def feeds(ids, closes):
    tick = st.tuples(
        st.integers(-90, 400), st.sampled_from(ids), st.sampled_from(["trade", "trade", "bid", "ask"]),
        st.sampled_from([0, 0.01, -0.03, 0.6, 0.61, 0.3, 30]),
    )  # fmt: skip

    def line(second, name, kind, move):
        time = (dt.datetime(2024, 3, 5, 9) + dt.timedelta(seconds=second)).time()
        return f"{time},{name},{kind},{closes[name] + move:.2f}"

    return st.lists(tick, max_size=25).map(lambda drawn: [line(*tick) for tick in sorted(drawn, key=lambda t: t[0])])


TREASURY_FEEDS = feeds("ABC", {"A": 3.4, "B": 3.5, "C": 3.6})


@settings(max_examples=20)
@given(TREASURY_FEEDS, st.integers(0, 25))
def test_no_level_depends_on_a_later_tick(lines, kept):
    cut = dt.time.fromisoformat(lines[kept][:8]) if kept < len(lines) else dt.time.max
    whole, part = (treasuries(*some).levels.filter(pl.col("time") < cut) for some in (lines, lines[:kept]))
    assert whole.equals(part)


@pytest.fixture
def folder(tmp_path):
    def written(tables):
        for name, frame in tables.items():
            frame.write_csv(tmp_path / f"{name}.csv")
        return tmp_path

    return written


@settings(max_examples=15)
@given(
    st.tuples(st.just("fnguide_ktb_10y"), TREASURY_FEEDS)
    | st.tuples(st.just("kap_inav"), feeds("MSXL", {"M": 3, "S": 4, "X": 4, "L": 4}))
)
def test_follow_gives_the_rows_of_replay(cli, folder, case):
    name, lines = case
    events = "id,date,time,type,spread\n" + (
        "X,20240305,09:02:10,default,\nL,20240305,09:01,rating,1" * (name == "kap_inav")
    )
    tables = {"holdings": FUND["holdings"].clear()} | (FUND if name == "kap_inav" else TREASURIES)
    data = folder(tables | {"ticks": ticks(*lines), "events": table(events)})
    args = "intraday", name, "--date", "2024-03-05", "--data", data, "--base-date", "2024-03-04", "--raw"
    replayed = cli(*args).stdout
    assert replayed.count("\n") > 390
    lines = lines or ["09:00:00,,heartbeat,"]  # a quiet market still sends a line; a silent feed is refused
    assert cli(*args, "--follow", input=ticks(*lines).write_csv()).stdout == replayed
    assert cli(*args, "--follow", input=ticks(*lines).write_ndjson()).stdout == replayed


def test_follow_reports_bad_lines_and_goes_on(cli, folder):
    data = folder(TREASURIES | {"ticks": ticks("09:03:00,B,trade,3.55")})
    args = "intraday", "fnguide_ktb_10y", "--date", "2024-03-05", "--data", data, "--base-date", "2024-03-04"
    feed = (
        "시각,종목코드,구분,수익률\n09:02:00,,,\n09:00:10,B,체결,3.7\n09:02:10,Z,체결,3.5\n09:02:20,B,체결,3,5\n"
        '{"time": \n19:02:25,B,체결,3.5\n09:02:30,B,체결,abc\n09:03:00,B,체결,3.55\n'
    )
    followed = cli(*args, "--follow", input=feed.encode("cp949") + b"\xff\xfe\xfd\n")
    assert (followed.exit_code, followed.stdout) == (0, cli(*args).stdout)
    assert [line.split()[2] for line in followed.stderr.splitlines()] == ["3", "4", "5", "6", "7", "8", "10"]
    assert "late" in followed.stderr


def test_a_level_is_out_before_the_feed_ends(folder):
    command = [sys.executable, "-m", "krindex", "intraday", "fnguide_ktb_10y", "--date", "2024-03-05", "--follow"]
    command += ["--data", folder(TREASURIES), "--base-date", str(KR.add(day("2024-03-05"), -1))]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        print(json.dumps({"time": "09:00:01", "type": "heartbeat"}), file=process.stdin, flush=True)
        assert process.stdout.readline() == "time,total_return,clean_price,gross_price\n"
        assert process.stdout.readline().startswith("09:00:00,100.01,")
        process.stdin.close()
        assert len(process.stdout.readlines()) == 780


def test_a_jump_that_the_benchmark_confirms_in_the_same_minute():
    result = treasuries("10:00:01,A,trade,4.0", "10:00:05,B,trade,4.1", "10:00:20,B,trade,4.1")
    assert at(result, "10:01") == near([4.0, 4.1, 4.2])


def test_a_trade_at_an_events_new_spread_is_no_outlier():
    result = fund("11:00:00,L,trade,7.95", events="L,2024-03-05,10:00:00,rating,,4,")
    assert (at(result, "10:59")[0], at(result, "11:00")[0]) == pytest.approx((8, 7.95))


@pytest.mark.parametrize(("time", "ytm"), [("16:00", 4), ("20:00", 5)])
def test_a_rating_change_after_the_close_acts_from_the_open(time, ytm):
    assert at(fund(events=f"L,2024-03-04,{time},rating,,1,"), "09:00")[0] == pytest.approx(ytm)


@pytest.mark.parametrize(
    "quote",
    [
        ["10:00:05,A,bid,4.41", "10:00:05,A,ask,4.39"],
        ["10:00:05,A,ask,4.39", "10:00:25,A,bid,4.41"],
        ["10:00:05,A,bid,4.41", "10:00:05,A,ask,4.39"] * 2,
    ],
    ids=["together", "apart", "repeated"],
)
def test_the_two_sides_of_one_quote_do_not_confirm_each_other(quote):
    result = treasuries("10:00:01,A,bid,3.41", "10:00:01,A,ask,3.39", *quote)
    assert at(result, "15:30")[0] == pytest.approx(3.4)
    assert result.dropped.height == len(quote)


def test_a_trade_confirms_a_quote():
    result = treasuries("10:00:05,A,bid,4.41", "10:00:05,A,ask,4.39", "10:00:50,A,trade,4.42")
    assert at(result, "10:01")[0] == pytest.approx(4.42)


@pytest.mark.parametrize(
    ("benchmark", "ytm", "reason"),
    [
        (3.5, 4.0, "+60 bp from its last yield, and not confirmed"),
        (3.6, 4.0, "+60 bp from its last yield, and not confirmed"),
        (3.9, 3.2, "-60 bp from the market, which has moved +40 bp since its last yield, and not confirmed"),
        (3.1, 6.1, "+310 bp from the market, which has moved -40 bp since its last yield, beyond the limit"),
    ],
)
def test_the_reason_states_the_distance_that_was_judged(benchmark, ytm, reason):
    result = treasuries(f"10:00:00,B,trade,{benchmark}", f"10:05:00,A,trade,{ytm}")
    assert result.dropped["reason"].to_list() == [reason]


def test_a_rate_that_is_not_yet_published_today_is_not_missing():
    rates = table("date,CD91,KOFR\n" + "\n".join(f"2024-03-{n:02},3.6,3.4" for n in (4, 5, 6, 7, 8, 11, 12)))
    result = krindex.replay("kap_cd", "2024-03-13", {"rates": rates}, base_date="2024-03-11")
    assert result.levels["total_return"][0] == pytest.approx(100 * (1 + 0.036 / 365) ** 2)
    assert result.warnings == []
