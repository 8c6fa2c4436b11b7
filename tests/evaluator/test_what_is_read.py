"""Guards see exactly what was read, and every input is used or reported. The base date is Monday 2024-03-04."""

import krindex
import polars as pl
import pytest

from tests.helpers import codes, column, day, held, near, panel, rates, refusal

LONG_BONDS = "id,issue_date,maturity,coupon,frequency\nA,2023-01-10,2027-01-10,0,0\nB,2023-01-10,2027-01-10,0,0"
N = None
WEEKDAYS = ["02-26", "02-27", "02-28", "02-29", "03-01", "03-04", "03-05", "03-06"]


@pytest.mark.parametrize(
    ("feed", "formula", "odd", "warned"),
    [
        ("R", "r", 4, False),
        ("R", "r", 5, True),
        ("R", "prev(r, 2)", 3, True),
        ("R", "prev(r, 2)", 2, False),
        ("R", "prev(r, 2)", 6, False),
        ("R", "rolling_mean(r, 3)", 3, True),
        ("R", "rolling_mean(r, 3)", 2, False),
        ("R", "rolling_mean(r, 5D)", 3, True),
        ("R", "rolling_mean(r, 5D)", 2, False),
        ("{series: R, lag: 3}", "r", 2, True),
        ("{series: R, lag: 3}", "r", 1, False),
    ],
)
def test_a_typing_error_is_warned_of_on_the_days_that_are_read(evaluate, feed, formula, odd, warned):
    """The base date's is value 5."""
    values = [33 if n == odd else 3.3 for n in range(8)]
    series = pl.DataFrame({"date": [day(f"2024-{d}") for d in WEEKDAYS], "R": values}, strict=False)
    result = evaluate(f"rates: {{r: {feed}}}\noutputs: {{y: '{formula}'}}", {"end": "2024-03-06"}, rates=series)
    # The step back from a value that is not read is itself a jump, if it is out of all proportion.
    assert any("to 33 on" in warning for warning in result.warnings) == warned


def test_the_days_of_a_mean_spread_are_checked_too(evaluate):
    body = "rates: {r: {series: R, fallback: [{series: S, spread: {mean_of_last: 3}}]}}\noutputs: {y: r}"
    rows = "date,R,S\n2024-02-27,3,3\n2024-02-28,3,3\n2024-02-29,3,30\n2024-03-01,3,3\n2024-03-04,,3\n2024-03-05,3,3"
    assert codes(evaluate(body, rates=rows)) == ["series-jumps", "fallback-used"]


def test_an_inner_indexs_look_back_is_checked(evaluate, spec):
    spec("calendar: weekdays\nrates: {r: R}\noutputs: {y: 'prev(r, 2)'}", "inner.yaml")
    rows = "date,R\n2024-02-28,3\n2024-02-29,30\n2024-03-01,3\n2024-03-04,3"
    result = evaluate("indices: {i: inner}\noutputs: {y: i}", rates=rows)
    assert (codes(result), result.warnings[0].startswith("inner: R jumps")) == (["series-jumps"], True)


@pytest.mark.parametrize("index_days", ["calendar", "business"])
def test_a_fallback_on_the_business_day_before_a_weekend_base(evaluate, index_days):
    body = "base: {date: 2024-03-10}\nrates: {r: {series: R, fallback: [{series: S}]}}\n"
    body += f"index_days: {index_days}\n"
    rows = "date,R,S\n2024-03-07,3,2\n2024-03-08,,2\n2024-03-11,3,2"
    result = evaluate(body + "outputs: {y: {start: 0, formula: prev(r)}}", rates=rows)
    assert (column(result)[1], result.warnings) == (0.02, ["R is missing on 2024-03-08; S was used"])


def test_a_value_on_a_holiday_is_named_if_an_older_one_is_carried_past_it(evaluate):
    body = "series: {x: {series: X, fallback: [{previous: true}]}}\noutputs: {y: x}"
    result = evaluate(body, {"end": "2024-03-04"}, rates="date,X\n2024-01-06,1\n2024-02-01,2\n2024-03-02,3")
    assert (column(result), codes(result)) == ([2], ["value-on-closed-day", "last-value-used"])
    assert "on 2024-03-02, when" in result.warnings[0]


@pytest.mark.parametrize(
    ("values", "warned"),
    [
        ([350, 351, 0, 352], ["series-touches-zero"]),
        ([350, 351, -352, 352], ["series-touches-zero"]),
        ([0.91, 0.92, 0.91, 0], ["series-touches-zero"]),
        ([350, 0, 351, 3510], ["series-touches-zero", "series-jumps"]),
        ([1, 0, 1, 1], []),
        ([0, 0, 2.5, 0], []),
        ([0.02, 0.001, 0, -0.01], []),
    ],
)
def test_a_price_series_that_touches_zero(evaluate, values, warned):
    assert codes(evaluate("series: {x: X}\noutputs: {y: x}", rates=rates(X=values))) == warned


@pytest.mark.parametrize(
    ("values", "warned"),
    [([-0.07, -0.06], False), ([0.05, -0.01, 0.1], False), ([0.035, 0.036], True), ([0, 0], False)],
)
def test_a_series_with_a_negative_value_is_never_taken_for_fractions(evaluate, values, warned):
    result = evaluate("rates: {r: R}\noutputs: {y: r}", {"end": "2024-03-04"}, rates=rates(R=values))
    assert codes(result) == ["looks-like-fractions"] * warned


def test_negative_yields_are_not_taken_for_fractions(evaluate):
    prices = panel(column="ytm", A=[0.05, 0.05], B=[-0.1, -0.1])
    assert codes(evaluate("baskets: {b: {face: 1}}\noutputs: {v: b.value}", securities=LONG_BONDS, prices=prices)) == []


@pytest.mark.parametrize(
    ("start", "step", "warned"), [(2, -1, True), (100, -150, True), (0, -1, False), (100, -1, False)]
)
def test_a_level_at_or_below_zero(evaluate, start, step, warned):
    result = evaluate(f"outputs: {{y: {{start: {start}, formula: prev(y) + {step}}}}}", {"end": "2024-03-06"})
    assert codes(result) == ["level-not-positive"] * warned


@pytest.mark.parametrize(
    ("calendar", "base", "end", "warned"),
    [
        ("XKRX", "1999-12-01", "2000-01-31", True),
        ("XKRX", "2000-02-01", "2000-03-31", False),
        ("KR", "2100-12-01", "2101-01-31", True),
        ("weekdays", "1950-02-01", "1950-03-31", False),
    ],
)
def test_a_calendar_outside_the_years_that_it_knows(evaluate, calendar, base, end, warned):
    result = evaluate(f"calendar: {calendar}\noutputs: {{y: date}}", {"base_date": base, "end": end})
    assert codes(result) == ["calendar-years"] * warned


def bonds_with(evaluate, basket, a, formula="b.count()"):
    """A's prices from Tuesday 2024-02-27, beside B's steady ones. The base date's is the fifth."""
    prices = pl.DataFrame({"date": [day(f"2024-{d}") for d in WEEKDAYS[1:]], "A": a, "B": 9000.0}, strict=False)
    prices = prices.unpivot(index="date", variable_name="id", value_name="price")
    body = f"baskets:\n  b: {basket}\noutputs: {{y: {{start: 0, formula: '{formula}'}}}}"
    return evaluate(body, securities=LONG_BONDS, prices=prices)


@pytest.mark.parametrize(
    ("basket", "formula", "place"),
    [
        ("{weight: 1, cutoff: 3}", "b.count()", 2),
        ("{face: 1, caps: [{by: id, max: 60%}], cutoff: 2}", "b.count()", 3),
        ("{face: 1 / price, cutoff: 2}", "b.count()", 3),
        ("{face: 1}", "b.sum(prev(price, 4))", 1),
        ("{face: 1}", "b.sum(rolling_mean(price, 4))", 2),
        ("{face: 1}", "b.sum(ytm)", 5),
        ("{face: 1}", "b.sum(duration)", 5),
        ("{face: 1, rebalance: {every: day}}", "b.turnover", 5),
    ],
)
def test_a_price_per_100_is_refused_wherever_it_reaches_a_holding(evaluate, basket, formula, place):
    with pytest.raises(krindex.DataError) as caught:
        bonds_with(evaluate, basket, [90.0 if n == place else 9000.0 for n in range(7)], formula)
    assert refusal(caught) == "price-per-100"
    assert codes(bonds_with(evaluate, basket, [90.0 if n == place - 2 else 9000.0 for n in range(7)], formula)) == []


def test_a_price_that_keeps_a_candidate_out_is_pointed_out_unless_another_rule_does(evaluate):
    odd = [9000.0] * 4 + [90.0] * 3
    kept_out = bonds_with(evaluate, "{face: 1, universe: {dear: price > 8000}}", odd)
    assert (held(kept_out, "2024-03-05"), codes(kept_out)) == (["B"], ["unheld-price-off-scale", "quote-jumps"])
    assert codes(bonds_with(evaluate, "{face: 1, universe: {dear: price > 8000, one: id == 'B'}}", odd)) == []


def test_a_yield_that_a_sort_key_reads_is_checked(evaluate):
    body = "baskets: {b: {face: 1, select: {order_by: ytm, count: 1}}}\noutputs: {n: b.count()}"
    prices = "date,id,ytm\n2024-03-01,A,3\n2024-03-01,B,4\n2024-03-04,A,30\n2024-03-04,B,4"
    assert codes(evaluate(body, securities=LONG_BONDS, prices=prices)) == ["quote-jumps"]


@pytest.mark.parametrize(
    ("days", "closed", "warned"),
    [("calendar", "09", True), ("business", "09", False), ("business", "06", True), ("business", "06 09", False)],
)
def test_prices_on_closed_days(evaluate, days, closed, warned):
    dates = sorted(["04", "05", "07", "08", "11", *closed.split()])
    prices = "date,id,price\n" + "\n".join(f"2024-03-{date},A,9000" for date in dates)
    body = (
        f"calendar: {{name: weekdays, add_holidays: [2024-03-06]}}\nindex_days: {days}\nbaskets: {{b: {{face: 1}}}}\n"
    )
    assert codes(evaluate(body + "outputs: {v: b.value}", prices=prices)) == ["prices-on-closed-days"] * warned


@pytest.mark.parametrize(("days", "warned"), [("business", True), ("calendar", False)])
def test_a_tables_row_on_a_closed_day(evaluate, days, warned):
    body = f"index_days: {days}\ntables: {{t: {{key: [date], columns: {{x: number}}}}}}\noutputs: {{y: t.x ?? 0}}"
    result = evaluate(body, t="date,x\n2024-03-02,9\n2024-03-04,1\n2024-03-10,2\n2024-03-11,3")
    assert result.warnings == ["t has rows on 2024-03-10, when the calendar is closed; they were not used"] * warned
    assert sum(column(result)) == (4 if warned else 6)


@pytest.mark.parametrize(
    ("formula", "first", "warned"),
    [
        ("t.sum(amount)", "03-04", False),
        ("t.sum(amount)", "03-05", True),
        ("prev(t.count())", "03-04", True),
        ("rolling_sum(t.count(), 3)", "03-01", True),
        ("rolling_sum(t.count(), 3)", "02-29", False),
        ("rolling_sum(t.count(), 1W)", "02-27", False),
    ],
)
def test_a_day_before_a_table_is_not_known_to_be_empty(evaluate, formula, first, warned):
    trades = f"date,amount\n2024-{first},1\n2024-03-06,1"
    result = evaluate(f"rows: {{t: {{table: trades}}}}\noutputs: {{y: '{formula}'}}", trades=trades)
    assert codes(result) == ["read-before-table"] * warned


def test_on_a_holiday_a_row_set_has_no_flows_and_fridays_mean(evaluate):
    body = "index_days: calendar\nbase: {date: 2024-03-08}\nrows: {t: {table: trades}}\n"
    trades = "date,amount\n2024-03-08,4\n2024-03-08,6\n2024-03-10,1\n2024-03-11,2"
    result = evaluate(body + "outputs: {total: t.sum(amount), mean: t.mean(amount)}", trades=trades)
    assert (column(result), column(result, "mean"), codes(result)) == ([10, 0, 1, 2], [5, 5, 1, 2], [])
    with pytest.raises(krindex.DataError, match="division by zero on 2024-03-09"):
        evaluate(body + "outputs: {y: t.sum(amount) / t.count()}", trades=trades)


def test_a_row_set_on_a_carried_table_has_the_list_in_force(evaluate):
    body = "tables: {m: {key: [date, id], carry: true, columns: {x: number}}}\n"
    body += "rows: {big: {table: m, where: {a: x > 1}}}\n"
    lists = "date,id,x\n2024-03-02,A,1\n2024-03-02,B,2\n2024-03-02,C,3\n2024-03-06,A,7"
    result = evaluate(body + "outputs: {y: big.sum(x)}", {"end": "2024-03-07"}, m=lists)
    assert (column(result), codes(result)) == ([5, 5, 7, 7], [])
    with pytest.raises(krindex.DataError, match="the rows of big are not known on 2024-03-01"):
        evaluate(body + "outputs: {y: prev(big.sum(x))}", m=lists)


def test_a_row_set_on_prices_has_all_of_a_securitys_columns(evaluate):
    body = "rows: {m: {table: prices, where: {a: issuer == 'x' and maturity > date}}}\noutputs: {y: m.sum(price)}"
    securities = "id,issuer,maturity,coupon,frequency\nA,x,2024-03-14,0,0\nB,y,2024-03-14,0,0"
    result = evaluate(body, securities=securities, prices=panel(column="ytm", A=[3.65, 3.65], B=[9, 9]))
    assert column(result) == near([10000 / 1.001, 10000 / 1.0009])


@pytest.mark.parametrize(
    ("rebalance", "dated", "warned"),
    [
        ("dates: [2024-03-07]", "07", True),
        ("dates: [2024-03-07]", "06", False),
        ("dates: [2024-03-07]", "08", False),
        ("every: day", "07", False),
    ],
)
def test_a_list_that_is_dated_after_its_rebalances_data_day(evaluate, rebalance, dated, warned):
    body = "tables: {m: {key: [date, id], carry: true}}\noutputs: {n: b.count()}\n"
    body += f"baskets: {{b: {{rebalance: {{{rebalance}}}, universe: {{a: m.listed}}, face: 1}}}}"
    result = evaluate(body, {"end": "2024-03-11"}, securities=LONG_BONDS, m=f"date,id\n2024-03-01,A\n2024-03-{dated},B")
    assert codes(result) == ["list-misses-rebalance"] * warned


def test_days_after_a_row_sets_table_has_ended_are_warned_of(evaluate):
    body = "rows: {t: {table: trades}}\noutputs: {y: t.sum(amount)}"
    trades = "date,time,amount\n2024-03-04,10:00,5\n2024-03-05,10:00,7"
    result = evaluate(body, {"end": "2024-03-07"}, trades=trades)
    assert column(result) == [5, 7, 0, 0]
    assert result.warnings == ["trades ends on 2024-03-05; later days are taken to have no rows"]
