"""`compare` on intraday levels."""

import datetime as dt
import json

import krindex
import polars as pl
import pytest

from tests.helpers import day, refusal, table

FUND = """
calendar: weekdays
parameters: {units: 1}
baskets: {fund: {face: 1}}
outputs:
  inav: {formula: fund.mean(price) / units, decimals: 2}
  size: fund.count()
intraday: {from: "09:00", to: "09:03", step_seconds: 60, outputs: [inav]}
"""
DATA = {
    "securities": "id,kind,issue_date,maturity,coupon,frequency\nA,KTB,2023-03-05,2025-03-05,0,0",
    "prices": "date,id,ytm\n2024-03-04,A,0",
    "ticks": "date,time,id,type,ytm\n2024-03-05,09:00:30,A,trade,0",
}
# A bond with no coupon and no yield stands at par all day.
OURS = "time,inav\n09:00,10000\n09:01,10000\n09:02,10000\n09:03,10000"
THEIRS = [("09:01", 10_000), ("09:02", 10_000.5), ("09:03", 10_000), ("09:04", 10_001), ("09:05", 10_002)]


@pytest.fixture
def replayed(spec):
    def replay(**parameters):
        data = {name: table(rows) for name, rows in DATA.items()}
        return krindex.replay(spec(FUND), "2024-03-05", data, parameters=parameters)

    return replay


def rows(line):
    return "\n".join(line.format(t=time, digits=time.replace(":", "") + "00", v=value) for time, value in THEIRS)


LAYOUTS = {
    "date in two cells above": "기준일,2024-03-05\n시간,iNAV\n" + rows("{t},{v}"),
    "plain": "time,inav\n" + rows("{t},{v}"),
    "digits": "시간,현재가,iNAV(원)\n" + rows('{digits},9990,"{v:,}"'),
    "zero lost in Excel": "체결시각,iNAV\n" + rows("{digits},{v}").replace("\n0", "\n")[1:],
    "own header": "산출시각,추정순자산가치,거래량\n" + rows("오전 {t}:00,{v},5"),
    "dates apart": "일자,시각,iNAV\n20240304,09:02,7\n" + rows("20240305,{t},{v}"),
    "dates with times": "일시,iNAV\n2024-03-04 09:02:00,7\n" + rows("2024-03-05 {t}:00,{v}"),
    "dates under a time's header": "시간,iNAV\n2024/03/04 09:02,7\n" + rows("2024/03/05 {t},{v}"),
    "latest first, under a title": "iNAV 추이\n\n기준일시,iNAV\n"
    + "\n".join(rows("2024.03.05 {t}:00,{v}").split("\n")[::-1]),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_replay_is_matched_with_a_file_by_time(replayed, write, layout):
    found = krindex.compare(replayed(), write("exchange.csv", LAYOUTS[layout], "cp949"))
    (series,) = found.series
    assert (found.same, series.days, series.days_different, series.tracking_error) == (False, 3, 1, None)
    assert (series.first.date, series.first.time, series.first.difference) == (day("2024-03-05"), dt.time(9, 2), -0.5)
    assert "inav differs at 1 of 3 times" in str(found)
    assert "only A has inav at 1 time, 2024-03-05 09:00:00," in str(found)
    assert "only B has inav at 2 times, from 2024-03-05 09:04:00 to 2024-03-05 09:05:00," in str(found)
    assert found.file_findings == []


def test_the_command_replays_a_spec_for_its_date(cli, spec, write):
    for name, text in DATA.items():
        write(f"data/{name}.csv", text)
    given = "compare", spec(FUND), write("exchange.csv", LAYOUTS["digits"]), "--data", "data", "--date", "2024-03-05"
    assert cli(*given, "--tolerance", "0.5").exit_code == 0
    done = cli(*given, "--format", "json", "--column", "iNAV(원)")
    assert done.exit_code == 1
    first = {"date": "2024-03-05", "time": "09:02:00", "a": 10_000, "b": 10_000.5, "difference": -0.5}
    assert json.loads(done.stdout)["series"][0]["first"] == first


@pytest.mark.parametrize("ending", ["csv", "xlsx", "parquet", "json"])
def test_a_replay_agrees_with_its_own_rounded_file(replayed, tmp_path, ending):
    result = replayed(units=3)
    result.write(tmp_path / f"own.{ending}")
    found = krindex.compare(tmp_path / f"own.{ending}", result)
    assert (found.same, found.series[0].days, found.series[0].last.b, found.notes) == (True, 4, 3333.33, [])
    assert found.file_findings == []


def test_two_replays_show_a_constant_ratio(replayed):
    assert "A is B times 2 throughout" in str(krindex.compare(replayed(), replayed(units=2)))


@pytest.mark.parametrize(("layout", "date"), [("plain", None), ("dates apart", day("2024-03-05"))])
def test_two_files_are_compared_by_time(write, layout, date):
    found = krindex.compare(write("ours.csv", OURS), write("theirs.csv", LAYOUTS[layout]), date=date)
    assert (found.series[0].days, found.series[0].first.date, found.series[0].first.time) == (3, date, dt.time(9, 2))


def test_files_of_several_days_are_matched_by_date_and_time(write):
    other = pl.DataFrame({"date": [dt.datetime(2024, 3, 4, 9, 2), dt.datetime(2024, 3, 5, 9, 2)], "x": [8.0, 10_000.5]})
    (series,) = krindex.compare(write("theirs.csv", LAYOUTS["dates apart"]), other).series
    assert (series.days, series.days_different, series.first.date) == (2, 1, day("2024-03-04"))


def test_an_empty_cell_is_a_time_that_the_file_lacks(replayed, write):
    found = krindex.compare(replayed(), write("theirs.csv", OURS.replace("09:02,10000", "09:02,")))
    assert (found.same, found.series[0].days) == (True, 3)
    assert found.notes == ["only A has inav at 1 time, 2024-03-05 09:02:00, which could not be compared"]


def test_closes_that_carry_a_time_are_still_matched_by_date(write):
    ours = write("ours.csv", "date,time,level\n2024-03-04,15:30,100\n2024-03-05,15:30,101")
    theirs = write("theirs.csv", "date,time,level\n2024-03-04,16:00,100\n2024-03-05,16:00,101")
    assert "level agrees on all 2 days" in str(krindex.compare(ours, theirs))


@pytest.mark.parametrize(
    ("text", "options", "says"),
    [
        ("time,inav\n10:00,1\n10:01,2", {}, "no time in common"),
        ("date,time,inav\n2024-03-06,09:00,1", {}, "theirs.csv has no level on 2024-03-05"),
        ("date,inav\n2024-03-05,1", {}, "time"),
        ("time,inav\n09:00,1\n09:00,2", {}, "09:00"),
        ("time,inav\n09:00,1\n25:00,2", {}, "25:00"),
        ("time,inav\n09:00,1\n09:01,lots", {}, "lots"),
        ("time,bid,ask\n09:00,1,2", {}, "--column"),
        (OURS, {"output": "size"}, "no intraday levels of size"),
    ],
)
def test_what_cannot_be_matched_is_refused(replayed, write, text, options, says):
    with pytest.raises(krindex.KrindexError, match=says):
        krindex.compare(replayed(), write("theirs.csv", text), **options)


def test_closes_and_times_are_not_mixed(replayed, spec, write):
    live, theirs = replayed(), write("theirs.csv", LAYOUTS["dates apart"])
    closes = krindex.evaluate(spec("outputs: {inav: 1}"), {}, end="2024-03-05")
    pairs = [(closes, live), (closes, theirs), (write("ours.csv", OURS), theirs)]
    for sides, code in zip(pairs, ["closes-compared-by-time", *["day-of-times-unclear"] * 2], strict=True):
        with pytest.raises(krindex.UsageError) as caught:
            krindex.compare(*sides)
        assert refusal(caught) == code


@pytest.mark.parametrize(("name", "title"), [("inav_202403{}.csv", ""), ("inav.csv", "기준일: 2024.03.{}\n")])
def test_a_files_name_or_title_says_its_day(replayed, write, name, title):
    def of(day):
        return write(f"{day}/{name.format(day)}", title.format(day) + OURS)

    assert krindex.compare(replayed(), of("05")).same
    for today in (replayed(), of("05")):
        with pytest.raises(krindex.UsageError, match=r"(?s)no time in common.*2024-03-04"):
            krindex.compare(today, of("04"))


@pytest.mark.parametrize("minutes", [[0], [0, 1], [1, 0]])
@pytest.mark.parametrize("as_frame", [False, True])
@pytest.mark.parametrize("zone", ["UTC", "Etc/GMT+9"])
def test_stamps_at_midnight_elsewhere_are_korean_times(replayed, write, minutes, as_frame, zone):
    stamps = pl.Series("time", [dt.datetime(2024, 3, 5, 9, minute) for minute in minutes])
    frame = stamps.dt.replace_time_zone("Asia/Seoul").dt.convert_time_zone(zone).to_frame().with_columns(inav=10_001)
    (series,) = krindex.compare(replayed(), frame if as_frame else write("x.csv", frame.write_csv())).series
    assert (series.days, series.first.date, series.first.time) == (len(minutes), day("2024-03-05"), dt.time(9))


def test_a_time_column_of_dates_blames_no_option(replayed, write):
    with pytest.raises(krindex.DataError, match="cannot be read as time"):
        krindex.compare(replayed(), write("x.csv", "time,inav\n2024-03-05,10000\n"))


def test_a_timed_file_with_headers_only_is_called_so(replayed, write):
    with pytest.raises(krindex.DataError, match="has headers only"):
        krindex.compare(replayed(), write("x.csv", "시간,iNAV\n"))
