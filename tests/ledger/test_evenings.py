"""An ordinary evening, a late file, and what an absent row means."""

import krindex
import polars as pl
import pytest

from tests.helpers import day, near, rates, table
from tests.ledger.conftest import BONDS, RATE, SECURITIES, accrued, prices

TRADES = """
    rows: {deals: {table: trades}}
    outputs:
      level: {start: 0, formula: prev(level) + deals.sum(amount)}
"""


def call(first, *values):
    return {"rates": rates(first, CALL=values)}


def trades(*rows):
    return {"trades": table("date,amount\n" + "\n".join(f"2024-03-{row}" for row in rows))}


def code(error):
    return error.problems[0].code


def test_todays_file_is_enough_and_twice_does_nothing_more(desk):
    desk.use(RATE).publish(call("2024-03-04", 3, 4))
    done = desk.publish(call("2024-03-06", 5), by="김민수")
    assert (done.number, done.action, done.levels["date"].to_list()) == (2, "published", [day("2024-03-06")])
    before = desk.ledger.read_bytes()
    for again in (call("2024-03-06", 5), call("2024-03-04", 3, 4, 5), call("2024-03-04", 3)):
        assert desk.publish(again).action is None
    assert desk.ledger.read_bytes() == before
    assert desk.levels() == near(accrued(4, 5))
    assert desk.levels(as_of=1) == near(accrued(4))
    assert krindex.history("deposit", desk.ledger, log=True)["by"][1] == "김민수"


def test_earlier_settings_stand_until_they_are_ended(desk):
    first = {"rates": rates(콜=[3, 4, 5])}
    desk.use(RATE).publish(first, parameters={"fee": "1%"}, names={"콜": "CALL"}, base_date="2024-03-05")
    desk.publish({"rates": rates("2024-03-07", 콜=[6])})
    assert desk.levels() == near(accrued(4, 5))
    assert desk.causes(first, unset=["fee"]) == ["the parameter fee was 1%, and is now 0bp"]


def test_the_aliases_of_an_earlier_evening_stand(desk, write):
    write("first/aliases.yaml", "series: {CALL: [우리콜]}")
    desk.use(RATE).publish(write("first/rates.csv", "date,우리콜\n2024-03-04,3\n2024-03-05,4\n").parent)
    desk.publish(write("second/rates.csv", "date,우리콜\n2024-03-06,5\n", "cp949").parent)
    assert desk.levels() == near(accrued(4, 5))


def test_an_index_with_no_base_keeps_its_first_day(desk):
    desk.use(RATE)
    desk.spec.write_text(desk.spec.read_text().replace("base: {date: 2024-03-04}", ""))
    desk.publish(call("2024-03-05", 4, 5))
    levels = desk.levels()
    assert desk.publish(call("2024-02-28", 1, 2, 3, 4, 5)).action == "recorded"
    assert desk.levels() == levels


def test_two_indices_have_their_own_inputs(desk, spec):
    desk.use(RATE).publish(call("2024-03-04", 3, 4))
    other = spec(RATE.replace("deposit", "other"), "other.yaml")
    assert krindex.publish(other, desk.ledger, call("2024-03-04", 3, 7)).number == 2
    assert desk.publish(call("2024-03-06", 5)).number == 3
    assert desk.levels() == near(accrued(4, 5))
    assert desk.levels(as_of=2) == near(accrued(4))
    assert krindex.history("other", desk.ledger, raw=True)["level"].to_list() == near(accrued(7))
    with pytest.raises(krindex.UsageError, match="from 2, its first publication"):
        krindex.history("other", desk.ledger, as_of=1)


def test_a_member_is_an_index_of_its_own(desk):
    desk.use(BONDS.replace("face: outstanding", "face: outstanding, split: {name: issuer}"))
    market = {"securities": SECURITIES, "prices": prices(last="2024-03-05")}
    desk.publish(market)
    desk.publish(market, member={"name": "가나"})
    desk.publish({"prices": prices("2024-03-06")}, member={"name": "가나"})
    assert desk.levels(member={"name": "가나"}) == near([100, 101, 101, 102])
    assert desk.levels() == near([100, 100.25])


def test_a_dry_run_writes_nothing(desk, tmp_path):
    done = desk.use(RATE).publish(call("2024-03-04", 3, 4), dry_run=True, out=tmp_path / "clients")
    assert (done.number, done.seal, done.levels["level"].to_list()) == (1, None, [100, 100.01])
    assert [path.name for path in tmp_path.iterdir()] == ["spec.yaml"]
    desk.publish(call("2024-03-04", 3, 4))
    before = desk.ledger.read_bytes()
    assert desk.publish(call("2024-03-05", 9), restate=True, dry_run=True).action == "restated"
    assert desk.ledger.read_bytes() == before


def test_only_what_is_new_is_warned_of(desk):
    assert len(desk.use(RATE).publish(call("2024-03-04", 3, None, 3)).warnings) == 1
    assert desk.publish(call("2024-03-07", 3), strict=True).warnings == []
    assert code(desk.refused(call("2024-03-08", None, 3), krindex.DataError, strict=True)) == "last-value-used"


# Late files


def test_a_fallback_does_not_pass_for_a_late_file(desk):
    desk.use(RATE).publish({"rates": rates(CALL=[3, 4], KOFR=[3, 4])})
    today = {"rates": rates("2024-03-06", KOFR=[4.5])}
    for options in ({}, {"end": "2024-03-06"}):
        assert "2024-03-06 is not published: it awaits CALL" in str(desk.refused(today, krindex.DataError, **options))
    assert desk.publish(today, without=["call"]).action == "published"
    assert desk.publish(call("2024-03-07", 4)).action == "published"
    assert desk.levels() == near(accrued(4, 4.5, 4))
    assert desk.causes(call("2024-03-06", 4.2)) == ["CALL on 2024-03-06 has a new row: value 4.2"]


def test_an_outage_with_no_substitute_is_published_a_day_at_a_time(desk):
    desk.use(RATE).publish(call("2024-03-04", 3, 4))
    for expected in ("published", None):
        assert desk.publish(call("2024-03-06", None), without=["CALL"]).action == expected
    desk.publish(call("2024-03-07", None), without=["CALL"], end="2024-03-07")
    assert desk.levels() == near(accrued(4, 4, 4))


def test_a_declared_outage_needs_no_word(desk):
    desk.use(RATE + "    outages: outages").publish({"rates": rates(CALL=[3, 4], KOFR=[3, 4])})
    outages = table("series,start,end\nCALL,2024-03-06,")
    desk.publish({"rates": rates("2024-03-06", KOFR=[4.5]), "outages": outages})
    desk.publish({"rates": rates("2024-03-07", KOFR=[4.6])})
    desk.publish({**call("2024-03-08", 4), "outages": table("series,start,end\nCALL,2024-03-06,2024-03-07")})
    assert desk.levels() == near(accrued(4, 4.5, 4.6, 4))


def test_a_lost_evening_is_not_passed_over(desk):
    desk.use(RATE).publish(call("2024-03-04", 3, 4))
    assert "2024-03-06 is not published" in str(desk.refused(call("2024-03-07", 4), krindex.DataError))
    desk.publish(call("2024-03-05", 4, None, 4.5))  # here the file itself shows that the day had no rate
    assert desk.levels() == near(accrued(4, 4, 4.5))


def test_complete_days_are_published_and_the_rest_is_named(desk):
    spec = TRADES.replace("+ deals", "+ 100 * call + deals") + "    rates: {call: CALL}"
    done = desk.use(spec).publish(call("2024-03-04", 3, 4, 5) | trades("04,1", "05,2"))
    assert (done.awaited, desk.levels()) == (["trades"], near([0, 6]))
    assert "awaits trades" in str(desk.refused(call("2024-03-06", 5), krindex.DataError, end="2024-03-06"))
    desk.publish(call("2024-03-06", 5), without=["trades"])
    desk.publish(call("2024-03-07", 5) | trades("07,10"))
    assert desk.levels() == near([0, 6, 11, 26])


def test_a_file_with_headers_only_says_that_one_day_was_quiet(desk):
    desk.use(TRADES.replace("+ deals", "+ 100 * call + deals") + "    rates: {call: CALL}")
    desk.publish(call("2024-03-04", 3, 4) | trades("04,1", "05,2"))
    assert "awaits trades" in str(desk.refused(call("2024-03-06", 4, 4) | trades(), krindex.DataError))
    for action in ("published", None):
        assert desk.publish(call("2024-03-06", 4) | trades()).action == action
    desk.publish(call("2024-03-07", 4) | trades())
    desk.publish(call("2024-03-08", 4) | trades("08,1"))
    assert desk.levels() == near([0, 6, 10, 14, 19])


def test_a_rate_that_is_read_a_day_late_is_no_sign_that_the_next_day_has_begun(desk):
    desk.use("rates: {call: CALL, kofr: {series: KOFR, lag: 1}}\noutputs: {level: call + kofr}")
    assert desk.publish({"rates": rates("2024-02-29", CALL=[3, 3], KOFR=[3, 3])}).awaited == []


def test_an_inner_indexs_input_is_awaited(desk, spec):
    spec(RATE, "inner.yaml")
    desk.use("indices: {inner: inner.yaml}\nrates: {cd: CD91}\noutputs: {level: inner + cd}")
    desk.publish({"rates": rates(CALL=[3, 4], CD91=[3, 3])})
    late = desk.refused({"rates": rates("2024-03-06", CD91=[3])}, krindex.DataError, end="2024-03-06")
    assert "awaits CALL" in str(late)


def test_days_after_the_last_that_is_asked_for_are_not_taken(desk):
    desk.use(RATE).publish(call("2024-03-04", 3, 4, 5, 6), end="2024-03-05")
    assert desk.publish(call("2024-03-04", 3, 4, 5, 6), end="2024-03-05").action is None
    desk.publish(call("2024-03-06", 4.5))
    assert desk.levels() == near(accrued(4, 4.5))


def test_a_quiet_last_day_that_the_file_shows_is_no_end_of_the_table(desk):
    done = desk.use(TRADES).publish(trades("04,1", "05,2", "07,3", "08,4"), end="2024-03-06")
    assert (done.warnings, desk.levels()) == ([], [0, 2, 2])


# Absent rows


def test_a_corrected_row_leaves_the_others_and_a_matured_security_stays(desk):
    desk.use(BONDS).publish({"securities": SECURITIES, "prices": prices(last="2024-03-06")})
    correction = table("date,id,price\n2024-03-05,C,9460")
    done = desk.publish({"securities": SECURITIES.head(2), "prices": [correction, prices("2024-03-07")]})
    assert (done.action, done.warnings) == ("published", [])
    assert desk.levels() == near([100, 100.25, 101, 101.25])


def test_a_row_that_the_whole_history_lacks_is_withdrawn(desk):
    desk.use(RATE).publish(call("2024-03-04", 3, 4, 4.5, 4, 4))
    whole = call("2024-03-04", 3, 4, None, 4, 4)
    assert desk.causes(whole) == ["CALL on 2024-03-06 no longer has its row: value 4.5"]
    assert desk.publish(whole, absent={"rates": "stands"}).action is None
    recent = call("2024-03-05", 4, None, 4, 4)
    assert "recorded rows that they lack stand: 1" in desk.publish(recent).warnings[0]
    desk.publish(recent, absent={"rates": "withdrawn"}, restate=True)
    assert desk.levels() == near(accrued(4, 4, 4, 4))


def test_an_event_is_withdrawn_only_by_a_whole_folder(desk):
    events = table("id,date,time,type,price\nA,2024-03-05,10:00,default,4500")
    desk.use(BONDS).publish({"securities": SECURITIES, "prices": prices(last="2024-03-06"), "events": events})
    assert desk.publish({"prices": prices("2024-03-07"), "events": events.clear()}).action == "published"
    whole = {"securities": SECURITIES, "prices": prices(), "events": events.clear()}
    assert "events A 10:00" in desk.causes(whole)[0]
    desk.publish(whole, restate=True)
    assert desk.levels() == near([100, 100.25, 101, 101.25])


def test_a_days_trades_are_a_whole_list(desk):
    desk.use(TRADES).publish(trades("04,1", "05,2", "05,2", "05,3", "06,4"))
    assert desk.publish(trades("05,3", "05,2", "05,2")).action is None
    assert desk.causes(trades("05,2", "05,3")) == ["trades on 2024-03-05 no longer has its row: amount 2"]
    desk.publish(trades("05,2", "05,3", "07,5", "07,5"), restate=True)
    assert desk.levels() == [0, 5, 9, 19]
    desk.publish(trades("06,1"), absent={"trades": "stands"}, restate=True)
    assert desk.levels() == [0, 5, 10, 20]


def test_a_list_of_holdings_is_whole_and_stands_until_the_next(desk):
    desk.use("baskets: {b: {table: holdings}}\noutputs: {level: b.count()}")
    lists = table("date,id,face\n2024-03-04,A,1\n2024-03-04,B,1\n2024-03-06,A,1\n2024-03-06,B,1\n2024-03-06,C,1")
    desk.publish({"securities": SECURITIES, "prices": prices(last="2024-03-04"), "holdings": lists})
    desk.publish({"prices": prices("2024-03-05", "2024-03-06"), "holdings": table("date,id,face\n2024-03-06,C,1")})
    assert desk.levels() == [2, 2, 1, 1]


def test_an_undated_list_is_whole(desk):
    desk.use(BONDS.replace('rating >= "AA-"', "not banned.listed") + "    tables: {banned: {key: [issuer]}}")
    desk.publish({"securities": SECURITIES, "prices": prices(), "banned": table("issuer\n가나\n마바")})
    assert desk.causes({"banned": table("issuer\n마바")})[0].startswith("banned 가나 no longer")


def test_a_column_that_stops_coming_is_warned_of(desk):
    desk.use(BONDS).publish({"securities": SECURITIES, "prices": prices(last="2024-03-06")})
    done = desk.publish({"prices": prices("2024-03-07").drop("rating")})
    assert "prices had a column `rating`" in done.warnings[-1]


def test_a_bad_cell_in_todays_file_is_named(desk, write):
    desk.use(RATE).publish(call("2024-03-04", 3, 4))
    error = desk.refused(write("today/rates.csv", "date,CALL\n2024-03-06,3.5x\n").parent, krindex.DataError)
    assert "rates.csv" in str(error) and "3.5x" in str(error)


def test_an_inner_index_may_type_a_table_in_its_own_way(desk, spec):
    spec("tables: {marks: {key: [date], columns: {x: rate}}}\noutputs: {y: marks.x}", "inner.yaml")
    desk.use("tables: {marks: {key: [date], columns: {x: number}}}\nindices: {i: inner}\noutputs: {level: marks.x + i}")
    for date, mark in (("2024-03-04", 2), ("2024-03-05", 3)):
        desk.publish({"marks": pl.DataFrame({"date": [date], "x": [mark]})})
    assert desk.levels() == near([2.02, 3.03])


# Simulated data


def test_simulated_data_never_enters_a_real_ledger(desk, write):
    desk.use(RATE).publish(call("2024-03-04", 3, 4))
    write("made_up/SIMULATED.md", "")
    file = write("made_up/rates.csv", "date,CALL\n2024-03-06,4\n")
    for data in (None, file.parent, file):
        assert code(desk.refused(data, krindex.UsageError)) == "simulated-into-real"


def test_real_data_never_continues_the_sample_market(desk):
    assert desk.use(RATE).publish(None, end="2024-03-05").simulated
    assert code(desk.refused(call("2024-03-06", 4), krindex.UsageError)) == "real-into-simulated"


def test_a_day_that_is_passed_over_is_refused_though_it_is_read_a_week_later(spec, tmp_path):
    path = spec('id: late\nseries: {old: OLD, new: NEW}\noutputs: {x: "new + at(old, date - 7D)"}')
    history = "\n".join(f"2024-{date},1,1" for date in ("02-26", "02-27", "02-28", "02-29", "03-04"))
    krindex.publish(path, tmp_path / "l.db", {"rates": table(f"date,OLD,NEW\n{history}")})
    krindex.publish(path, tmp_path / "l.db", {"rates": table("date,NEW\n2024-03-05,1")})
    with pytest.raises(krindex.DataError, match="the files go on only from 2024-03-06"):
        krindex.publish(path, tmp_path / "l.db", {"rates": table("date,OLD,NEW\n2024-03-06,1,1")})
