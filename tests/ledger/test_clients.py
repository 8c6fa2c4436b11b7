"""The clients' files, and the same columns in `holdings`."""

import io

import krindex
import polars as pl
import pytest

from tests.helpers import day, near, rates, table
from tests.ledger.conftest import BONDS, RATE, SECURITIES, prices
from tests.ledger.test_evenings import call

c = pl.col
MIXED = BONDS.replace("b.total_return", "40% * b.total_return + 60% * call / 365") + "    rates: {call: CALL}"
MONTHLY = BONDS.replace("{every: day}", "{every: month}")


def written(done):
    """By the last part of their names."""
    found = {}
    for path in done.files:
        name = "notice" if path.suffix == ".txt" else path.stem.rpartition("_")[2]
        found[name] = path.read_text("utf-8-sig") if name == "notice" else pl.read_csv(path)
    return found


def test_the_constituents_are_enough_to_work_out_the_level(desk, tmp_path):
    market = {"securities": SECURITIES, "prices": prices(last="2024-03-05", C_05="AAA"), "rates": rates(CALL=[3, 3.65])}
    files = written(desk.use(MIXED).publish(market, out=tmp_path / "고객"))
    close, opening, parts = files["constituents"], files["opening"], files["return"]
    assert close.select("id", "issuer", "price", "rating", "accrued", "cashflow").rows() == [
        ("A", "가나", 9090, "AAA", 0, 0),
        ("B", "다라", 9000, "AAA", 0, 0),
    ]
    assert close["index_weight"].to_list() == near([0.4 * 0.25, 0.4 * 0.75])
    assert close["contribution"].to_list() == near([0.001, 0])
    # Two whole years and 311 days are left, with no coupon.
    assert 10000 / ((1 + close["ytm"][1] / 100) ** 2 * (1 + close["ytm"][1] / 100 * 311 / 365)) == pytest.approx(9000)
    assert dict(parts.select("part", "contribution").rows()) == pytest.approx({"b": 0.001, "call": 0.00006})
    assert parts["level"][0] == pytest.approx(100.106)
    values = [9090 * 100, 9000 * 300, 9450 * 100]
    assert opening["index_weight"].to_list() == near([0.4 * value / sum(values) for value in values])
    assert files["levels"].rows() == [("2024-03-04", 100), ("2024-03-05", 100.11)]
    assert "notice" not in files


def test_held_cash_lowers_the_weights_until_the_next_rebalance(spec):
    body = "baskets: {b: {rebalance: {every: month}, face: 1, cash: hold}}\n" + BONDS[BONDS.index("outputs") :]
    rows = table("date,id,price,cashflow\n2024-03-04,A,10000,0\n2024-03-05,A,9000,1000\n2024-03-06,A,9000,0")
    result = krindex.evaluate(spec(body), {"prices": rows})
    assert result.constituents("2024-03-06")["index_weight"].to_list() == near([0.9])
    assert result.constituents("2024-03-07")["index_weight"].to_list() == near([0.9])
    assert result.constituents("2024-03-06", projected=True)["index_weight"].to_list() == near([1])


def test_an_inner_indexs_holdings_have_their_weights_in_the_outer(desk, spec, tmp_path):
    spec(BONDS, "inner.yaml")
    desk.use("""
        indices: {half: inner}
        outputs: {level: {start: 1000, formula: prev(level) * (1 + 50% * (half / prev(half) - 1))}}
    """)
    files = written(desk.publish({"securities": SECURITIES, "prices": prices(last="2024-03-05")}, out=tmp_path / "out"))
    assert files["constituents"]["basket"].to_list() == ["half.b", "half.b"]
    assert files["constituents"]["index_weight"].to_list() == near([0.125, 0.375])
    assert files["opening"]["index_weight"].sum() == pytest.approx(0.5)
    assert files["projected"]["index_weight"].sum() == pytest.approx(0.5)


def test_the_projection_is_what_the_next_rebalance_would_choose_today(spec, cli, write):
    short = table("id,issue_date,maturity,coupon,frequency,outstanding\nD,2023-01-10,2024-03-29,0,0,100")
    quotes = table("date,id,price,rating\n2024-03-04,D,9990,AAA\n2024-03-05,D,9991,AAA")
    write("data/securities.csv", pl.concat([SECURITIES, short], how="diagonal").write_csv())
    write("data/prices.csv", pl.concat([prices(last="2024-03-05", A_05="A0", C_05="AA0"), quotes]).write_csv())
    result = cli("holdings", spec(MONTHLY), "--data", "data", "--date", "2024-03-05", "--projected")
    found = pl.read_csv(io.StringIO(result.stdout))
    assert dict(found.select("id", "change").rows()) == {"A": "drop", "B": "keep", "C": "add", "D": "drop"}
    assert found.select("effective", "data_date").unique().rows() == [("2024-04-01", "2024-03-05")]
    assert found.sort("id")["weight"].to_list() == near([0, 27000 / 36450, 9450 / 36450, 0])


def test_a_basket_that_is_never_chosen_again_has_no_projection(spec):
    result = krindex.evaluate(
        spec(BONDS.replace("rebalance: {every: day}, ", "")), {"securities": SECURITIES, "prices": prices()}
    )
    with pytest.raises(krindex.UsageError, match="is chosen again after 2024-03-05"):
        result.constituents("2024-03-05", projected=True)


def test_holdings_show_a_given_column_that_no_level_needs_and_pass_over_a_faulty_one(spec, cli, write):
    write("data/securities.csv", SECURITIES.write_csv())
    for cell, shown, code in (("2.5", True, ""), ("long", False, "columns-not-shown")):
        write("data/prices.csv", prices().with_columns(duration=pl.lit(cell)).write_csv())
        result = cli("holdings", spec(BONDS), "--data", "data", "--date", "2024-03-05")
        assert (pl.read_csv(io.StringIO(result.stdout))["duration"][0] == 2.5) == shown
        assert code in result.stderr


def test_a_restatement_gives_a_notice_that_a_second_run_writes_again(desk, tmp_path):
    desk.use(RATE).publish(call("2024-03-04", 3.65, 3.65, 3.65))
    for _ in range(2):
        done = desk.publish(call("2024-03-06", 7.3), restate=True, reason="오타\n=1+1", out=tmp_path / "out")
        notice = written(done)["notice"].splitlines()
        assert {"Reason: 오타 =1+1", "  2024-03-06 level: 100.02 becomes 100.03"} <= set(notice)
        assert "  cause: CALL on 2024-03-06: value was 3.65, and is now 7.3" in notice


def test_a_fallback_and_a_credit_event_each_give_one_notice(desk, tmp_path):
    events = table("id,date,time,type,price\nA,2024-03-06,10:00,default,4500")
    desk.use(MIXED.replace("CALL", "{series: CALL, fallback: [{series: KOFR}]}"))
    desk.publish({"securities": SECURITIES, "prices": prices(last="2024-03-05"), "rates": rates(CALL=[3, 3])})
    today = {"prices": prices("2024-03-06", "2024-03-06"), "rates": rates("2024-03-06", KOFR=[3]), "events": events}
    notice = written(desk.publish(today, without=["CALL"], out=tmp_path / "out"))["notice"]
    assert "2024-03-06 CALL: KOFR" in notice and "2024-03-06 A: default" in notice
    done = desk.publish({"prices": prices("2024-03-07"), **call("2024-03-07", 3)}, out=tmp_path / "out")
    assert "notice" not in written(done)


def test_users_text_stays_text_and_names_no_other_folder(desk, tmp_path, cli):
    securities = SECURITIES.with_columns(issuer=pl.lit("=1+1"))
    desk.use(BONDS.replace("id: bonds", 'id: "../a:b"'))
    done = desk.publish({"securities": securities, "prices": prices()}, by="@kim", out=tmp_path / "out")
    assert {path.parent.name for path in done.files} == {"out"}
    assert done.files[0].name == "_a_b_20240307_levels.csv"
    assert written(done)["constituents"]["issuer"][0] == "'=1+1"
    assert ",'@kim," in cli("history", "../a:b", "--ledger", desk.ledger, "--log").stdout


def test_the_files_do_not_go_among_the_data(desk, write):
    desk.use(RATE).publish(call("2024-03-04", 3, 4))
    file = write("today/rates.csv", "date,CALL\n2024-03-06,4\n")
    for out, code in ((file.parent, "out-is-data-folder"), (file, "out-is-no-folder")):
        assert desk.refused(file.parent, krindex.UsageError, out=out).problems[0].code == code


def test_history_explain_and_report_need_only_the_ledger(desk, cli, write, tmp_path):
    write("data/securities.csv", SECURITIES.write_csv())
    write("data/prices.csv", prices().write_csv())
    desk.use(BONDS).publish(tmp_path / "data")
    evals = [cli("eval", desk.spec, "--data", "data", *raw).stdout for raw in ((), ("--raw",))]
    explained = cli("explain", desk.spec, "--data", "data", "--date", "2024-03-05").stdout
    desk.publish({"prices": prices(A_05="9900")}, keep=True)
    desk.spec.unlink()
    ledger = "bonds", "--ledger", desk.ledger
    assert [cli("history", *ledger, *raw).stdout for raw in ((), ("--raw",))] == evals
    assert cli("explain", *ledger, "--date", "2024-03-05").stdout == explained
    assert "C" in cli("explain", *ledger, "--date", "2024-03-08", "--id", "C").stdout
    assert "day-not-published" in cli("explain", *ledger, "--date", "2024-03-08").stderr
    assert "not-with-ledger" in cli("explain", *ledger, "--date", "2024-03-05", "--data", "data").stderr
    assert cli("report", *ledger, "--out", "r.html").exit_code == 0
    assert "101.25" in (tmp_path / "r.html").read_text("utf-8")
    assert krindex.recall("bonds", desk.ledger, end="2024-03-05").levels["date"][-1] == day("2024-03-05")
