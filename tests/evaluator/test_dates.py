"""Values at calculated dates, and windows that start on one."""

import datetime as dt

import krindex
import polars as pl
import pytest

from tests.helpers import codes, column, day, near, refusal

SECURITIES = """
    id,issue_date,maturity,coupon,frequency
    OLD,2009-06-06,2039-06-06,0,0
    NEW,2024-02-28,2027-02-28,0,0
"""
PRICES = """
    date,id,price
    2024-02-28,NEW,9000
    2024-03-04,NEW,9090
    2024-03-05,NEW,9180
    2024-03-04,OLD,7000
    2024-03-05,OLD,7000
"""


def stamped(first="2023-10-02", last="2024-03-08", **changed):
    """Series X on weekdays. Each value spells its own date, as 20240304."""
    dates = [date for date in pl.date_range(day(first), day(last), eager=True) if date.weekday() < 5]
    values = [changed.get(f"on{date:%m%d}", stamp(date)) for date in dates]
    return pl.DataFrame({"date": dates, "X": pl.Series(values, dtype=pl.Float64)})


def stamp(date):
    return float(f"{date:%Y%m%d}")


def with_x(formula):
    return f"series: {{x: X}}\noutputs:\n  y: {formula}\n"


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("at(x, date)", [20240304, 20240305, 20240306, 20240307, 20240308]),
        ("at(x, date - 2D)", [20240301, 20240301, 20240304, 20240305, 20240306]),
        ("at(x, date - 3M)", [20231204, 20231205, 20231206, 20231207, 20231208]),
        ("at(x, month_start(date) - 2M)", [20240101] * 5),
        ("at(x, 2023-10-08)", [20231006] * 5),
        ("at(x, base_date)", [20240304] * 5),
        ("at(prev(x, 2), base_date - 1W)", [20240222] * 5),
        ("prev(at(x, month_start(date)), 2)", [20240201, 20240301, 20240301, 20240301, 20240301]),
        ("at(at(x, month_start(date)), date - 5D)", [20240201, 20240201, 20240301, 20240301, 20240301]),
        ("if date >= 2024-03-07 then at(x, 2024-03-07) else 0", [0, 0, 0, 20240307, 20240307]),
        ("rolling_count(2024-03-01)", [1, 2, 3, 4, 5]),
        ("rolling_count(base_date)", [0, 1, 2, 3, 4]),
        ("rolling_min(x, month_start(date) - 1M)", [20240202] * 5),
        ("rolling_sum(x - 20240300, 2024-03-02)", [4, 9, 15, 22, 30]),
    ],
)
def test_a_value_on_a_date(evaluate, formula, expected):
    result = evaluate(with_x(formula), {"end": "2024-03-08"}, rates=stamped())
    assert (column(result), codes(result)) == (expected, [])


def test_a_holiday_base_date_stands_for_the_business_day_before(evaluate):
    result = evaluate(
        "base: {date: 2024-03-03}\n" + with_x("at(x, 2024-03-01)"), {"end": "2024-03-04"}, rates=stamped()
    )
    assert column(result) == [None, 20240301]


@pytest.mark.parametrize(
    "date", ["date + 1D", "next_business_day(date)", "month_start(date) + 1M", "max(base_date, date + 1W)"]
)
@pytest.mark.parametrize("function", ["at", "rolling_sum"])
def test_a_date_that_is_always_later_is_refused_on_loading(spec, function, date):
    with pytest.raises(krindex.SpecError) as caught:
        krindex.evaluate(spec(with_x(f"{function}(x, {date})")), {})
    assert refusal(caught) == "date-in-future"


@pytest.mark.parametrize("formula", ["at(x, month_end(date))", "at(x, 2024-03-05)", "rolling_sum(x, 2024-03-05)"])
def test_a_date_that_turns_out_later_is_refused_on_running(evaluate, formula):
    with pytest.raises(krindex.DataError) as caught:
        evaluate(with_x(formula), rates=stamped(last="2024-04-30"))
    assert refusal(caught) == "reads-the-future"


@pytest.mark.parametrize("formula", ["at(x)", "at(x, 3)", "at(x, 3M)", "at([1], date)", "at(x, date, 1)"])
def test_at_takes_a_value_and_a_date(evaluate, formula):
    with pytest.raises(krindex.SpecError) as caught:
        evaluate(with_x(formula))
    assert refusal(caught) == "at-arguments"


def test_each_bond_reads_its_own_date_however_long_ago(evaluate):
    body = """
baskets: {b: {face: 1}}
series: {x: X}
outputs:
  earliest: b.min(at(x, issue_date))
  latest: b.max(at(x, previous_business_day(issue_date)))
  since_issue: b.sum(if id == "NEW" then price / at(price, issue_date) else 0)
  days: b.min(rolling_count(present(x), issue_date))
"""
    result = evaluate(body, rates=stamped("2009-01-01"), securities=SECURITIES, prices=PRICES)
    assert (column(result, "earliest"), column(result, "latest")) == ([20090605] * 2, [20240227] * 2)
    assert (column(result, "since_issue"), column(result, "days")) == (near([1.01, 1.02]), [3, 4])


def test_a_rule_reads_a_date_of_its_own(evaluate):
    body = """
series: {x: X}
baskets: {b: {face: 1, universe: {late: "at(x, issue_date) > at(x, effective - 1M)"}}}
outputs: {y: b.sum(price)}
"""
    assert column(evaluate(body, rates=stamped("2009-01-01"), securities=SECURITIES, prices=PRICES)) == [9090, 9180]


def test_a_gap_is_traced_to_the_date_that_was_asked_for(evaluate):
    body = "baskets: {b: {face: 1}}\n" + with_x("b.sum(at(x, issue_date))")
    with pytest.raises(krindex.DataError, match="no X for 2009-06-05"):
        evaluate(body, rates=stamped("2009-01-01", on0605=None), securities=SECURITIES, prices=PRICES)
    with pytest.raises(krindex.DataError, match="asks for 2009-06-06 for OLD"):
        evaluate(body, rates=stamped(), securities=SECURITIES, prices=PRICES)


@pytest.mark.parametrize(("gap", "expected"), [("on0228", ["last-value-used"]), ("on0227", []), ("on0305", [])])
def test_guards_see_the_days_that_were_read_and_no_others(evaluate, gap, expected):
    body = """
series: {x: {series: X, fallback: [{previous: true}]}}
baskets: {b: {face: 1}}
outputs:
  y: b.sum(price * at(x, issue_date))
"""
    result = evaluate(body, rates=stamped("2009-01-01", **{gap: None}), securities=SECURITIES, prices=PRICES)
    assert codes(result) == expected


def test_a_level_chains_on_its_own_value_at_the_last_month_end(evaluate):
    body = """
base: {date: 2024-01-31}
formulas: {month_before: month_start(date) - 1D}
outputs:
  y:
    start: 100
    formula: at(y, month_before) * (1 + day(date) / 100)
"""
    levels = dict(evaluate(body, {"end": "2024-04-02"}).levels.rows())
    assert [levels[dt.date(2024, *date)] for date in ((2, 29), (3, 29), (4, 2))] == near([129, 166.41, 169.7382])


def test_a_level_cannot_read_itself_on_a_date_that_may_be_today(evaluate):
    with pytest.raises(krindex.SpecError, match="depends on itself"):
        evaluate('outputs: {y: {start: 1, formula: "at(y, month_start(date)) + 1"}}', {"end": "2024-03-08"})


@pytest.mark.parametrize(
    "rules", ['universe: {a: "at(price, maturity) > 0"}', 'select: {order_by: ["-at(price, maturity)"], count: 1}']
)
def test_a_rule_cannot_ask_for_the_future(evaluate, rules):
    with pytest.raises(krindex.DataError) as caught:
        evaluate(
            f"baskets: {{b: {{face: 1, {rules}}}}}\noutputs: {{y: b.count()}}", securities=SECURITIES, prices=PRICES
        )
    assert refusal(caught) == "reads-the-future"


def test_each_row_of_a_row_set_reads_its_own_date(evaluate):
    body = """
tables: {deals: {columns: {date: date, fixed_on: date}}}
rows: {r: {table: deals, where: {known: "at(x, fixed_on) > 0"}}}
"""
    deals = "date,fixed_on\n2024-03-04,2023-11-05\n2024-03-05,%s"
    body += with_x("r.sum(at(x, fixed_on))")
    assert column(evaluate(body, rates=stamped(), deals=deals % "2024-03-05")) == [20231103, 20240305]
    with pytest.raises(krindex.DataError) as caught:
        evaluate(body, rates=stamped(), deals=deals % "2024-03-06")
    assert refusal(caught) == "reads-the-future"


def test_an_events_rule_reads_a_date_of_its_own(evaluate):
    body = """
baskets: {b: {face: 1}}
events: {leave: "at(x, issue_date) > 20240000"}
"""
    events = "id,date,time,type,price\nNEW,2024-03-05,10:00,default,5000\nOLD,2024-03-05,10:00,default,4000"
    tables = {"rates": stamped("2009-01-01"), "securities": SECURITIES, "prices": PRICES, "events": events}
    assert column(evaluate(body + with_x("b.sum(price)"), **tables)) == [9090 + 7000, 5000 + 7000]


@pytest.mark.parametrize(
    ("formula", "code"),
    [("at(x, month_end(date))", "reads-the-future"), ("at(z, date - 1M) + x", "no-value-before-base")],
)
def test_check_needs_no_data_to_see_a_date_out_of_reach(spec, cli, formula, code):
    checked = cli("check", spec("formulas: {z: {start: 1, formula: prev(z)}}\n" + with_x(formula)))
    assert (checked.exit_code != 0, code in checked.output) == (True, True)


def test_a_spec_may_use_the_new_names_for_its_own(evaluate):
    body = "parameters: {at: 2, up_to: 3}\nformulas: {adjust: at * up_to, from: 1}\n" + with_x(
        "at(x, date) + adjust + from"
    )
    assert column(evaluate(body, rates=stamped()))[0] == 20240304 + 7


def test_explain_shows_the_date_that_was_read(spec, cli, write):
    data = write("rates.csv", stamped().write_csv())
    explained = cli("explain", spec(with_x("at(x, date - 2D)")), "--date", "2024-03-05", "--data", data).output
    assert "at(x, date - 2D) = 20,240,229  (X of 2024-02-29)" in explained  # 1 March is a Korean holiday


def test_intraday_reads_closes_and_today_is_live(spec, cli):
    body = """
base: {date: 2024-01-02}
baskets: {b: {face: outstanding, universe: {treasury: kind == "KTB"}}}
outputs:
  live: b.sum(price)
  today: b.sum(at(price, date))
  close: b.sum(prev(price))
  yesterday: b.sum(at(price, date - 1D))
  later: {formula: live, from: 2024-06-03}
intraday: {from: "09:00", to: "09:00", outputs: [live, today, close, yesterday, later]}
"""
    _, live, today, close, yesterday, later = (
        cli("intraday", spec(body), "--date", "2024-01-04").stdout.split()[-1].split(",")
    )
    assert (today, yesterday, later) == (live, close, "")
    assert live != close
