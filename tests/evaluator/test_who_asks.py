"""A value does not depend on who asks: other outputs, a later end, or an outer spec. And a name means one thing."""

import krindex
import polars as pl
import pytest

from tests.helpers import codes, column, held, near, panel, rates, refusal

TWO_BONDS = "id,issue_date,maturity,coupon,frequency,name,kind\n" + "\n".join(
    ["A,2023-01-05,2026-01-05,3,4,Bank 2Y,은행채", "B,2023-01-05,2026-01-05,3,4,Bank  2Y,CP"]
)
TO_FRIDAY = {"end": "2024-03-08"}
N = None


def test_aggregates_that_differ_inside_their_text_are_two(evaluate):
    outputs = "outputs:\n  a: b.count(name == 'Bank 2Y' and id == 'A')\n  c: b.count(name == 'Bank  2Y' and id == 'A')"
    result = evaluate("baskets: {b: {face: 1}}\n" + outputs, TO_FRIDAY, securities=TWO_BONDS)
    assert result.levels.row(-1)[1:] == (1, 0)


@pytest.mark.parametrize("other", ["0", "b.total_return", "b.cash"])
def test_turnover_counts_held_cash_whatever_the_outputs(evaluate, other):
    body = f"""baskets: {{b: {{face: 1, rebalance: {{dates: [2024-03-07]}}, cash: hold, trading_cost: 2%}}}}
outputs:
  turnover: b.turnover
  price_return: {{start: 0, formula: b.price_return}}
  other: {{start: 0, formula: {other}}}"""
    prices = panel(A=[10000, 6000, 6000, 6000]).with_columns(cashflow=pl.Series([0, 4000, 0, 0]))
    result = evaluate(body, prices=prices)
    assert result.levels.row(-1)[1:3] == tuple(near([0.2, -0.008]))


@pytest.mark.parametrize("more", ["", ", a: b.sum(accrued)"])
def test_a_call_pays_the_given_accrued_whatever_the_outputs(evaluate, more):
    body = f"baskets: {{b: {{face: 1}}}}\nevents: {{leave: false}}\noutputs: {{c: b.sum(cashflow){more}}}"
    prices = panel(A=[10040, 10041], B=[10040, 10041]).with_columns(accrued=33)
    result = evaluate(body, securities=TWO_BONDS, prices=prices, events="id,date,time,type\nA,2024-03-05,9:00,조기상환")
    assert column(result) == [0, 10033]


@pytest.mark.parametrize("more", ["", ", z: 'prev(date, 60)'"])
def test_an_old_event_is_judged_by_the_rule_and_data_of_its_own_day(evaluate, more):
    body = f"""parameters: {{floor: {{default: 1%, changes: {{2024-02-01: 9%}}}}}}
rates: {{r: R}}
baskets: {{b: {{face: 1}}}}
events: {{leave: spread < floor or (r > 4% and date < 2024-01-16)}}
outputs: {{n: b.count(){more}}}"""
    events = "id,date,time,type,spread\nA,2024-01-10,10:00,rating,5\nB,2024-01-15,10:00,rating,5"
    series = "date,R\n2024-01-10,3.9\n2024-01-15,4.1\n2024-03-07,3.9"
    assert held(evaluate(body, TO_FRIDAY, securities=TWO_BONDS, events=events, rates=series), "2024-03-05") == ["A"]


COUNTER = "rates: {r: R}\noutputs: {y: {start: 0, formula: prev(y) + 1 + 0 * prev(r)}}\n"


@pytest.mark.parametrize("end", ["2024-03-09", "2024-03-10", "2024-03-11", "2024-03-12", None])
def test_an_inner_index_does_not_depend_on_where_the_run_ends(evaluate, spec, end):
    spec(f"calendar: weekdays\nindex_days: calendar\n{COUNTER}", "inner.yaml")
    body = "index_days: calendar\nindices: {i: inner}\noutputs: {y: {start: -1, formula: prev(i)}}"
    levels = column(evaluate(body, {"end": end}, rates=rates(R=[3] * 7)))
    assert levels == list(range(-1, len(levels) - 1))
    assert len(levels) >= 6


def test_an_inner_indexs_later_data_neither_stops_nor_warns(evaluate, spec):
    spec(f"calendar: weekdays\n{COUNTER}", "inner.yaml")
    body = "rates: {s: S}\nindices: {i: inner}\noutputs: {y: i + s}"
    result = evaluate(body, rates=rates(R=[3, 3, 3, 30, N, 3], S=[1, 1, 1, N, N, N]))
    assert (column(result), codes(result)) == (near([0.01, 1.01, 2.01]), [])


@pytest.mark.parametrize(("limit", "works"), [("true", True), ("{max_days: 2}", True), ("{max_days: 1}", False)])
def test_previous_carries_an_inner_level_from_a_day_that_is_closed_here(evaluate, spec, limit, works):
    spec(f"calendar: {{name: weekdays, add_holidays: [2024-03-07, 2024-03-08]}}\n{COUNTER}", "inner.yaml")
    body = "calendar: {name: weekdays, add_holidays: [2024-03-06]}\noutputs: {y: i}\n"
    body += f"indices: {{i: {{spec: inner, fallback: [{{previous: {limit}}}]}}}}"
    series = "date,R\n2024-03-04,3\n2024-03-05,3\n2024-03-06,3"
    if works:
        assert column(evaluate(body, rates=series)) == [0, 1, 2, 2, 3]
    else:
        with pytest.raises(krindex.DataError, match="no level of inner for 2024-03-08"):
            evaluate(body, rates=series)


@pytest.mark.parametrize("outer_type", ["number", "text"])
def test_an_inner_index_reads_its_columns_as_it_declares_them(evaluate, spec, outer_type):
    basket = "baskets: {b: {face: 1}}\n"
    spec(f"tables: {{prices: {{columns: {{oas: rate}}}}}}\n{basket}outputs: {{y: b.sum(oas)}}", "inner.yaml")
    body = f"tables: {{prices: {{columns: {{oas: {outer_type}}}}}}}\n{basket}indices: {{i: inner}}\n"
    result = evaluate(body + "outputs: {y: i, n: b.count(present(oas))}", prices=panel(A=[9000]).with_columns(oas=2))
    assert result.levels.row(0)[1:] == (0.02, 1)


def test_a_table_that_does_not_fit_an_inner_indexs_key_is_refused(evaluate, spec):
    spec(
        "tables: {marks: {key: [id], columns: {x: number}}}\nbaskets: {b: {face: 1}}\noutputs: {y: b.sum(marks.x)}",
        "in.yaml",
    )
    body = "tables: {marks: {key: [date, id], columns: {x: number}}}\nindices: {i: in.yaml}\noutputs: {y: i}"
    with pytest.raises(krindex.DataError, match="marks has different values of `x` for A"):
        evaluate(body, prices=panel(A=[9000, 9000]), marks=panel(column="x", A=[1, 2]))


@pytest.mark.parametrize(
    "rule",
    [
        "kind == '은행채'",
        "'은행채' == kind",
        "kind != '기업어음'",
        "kind in ['은행채', '국고채']",
        "kind not in barred",
        "kind == wanted",
        "class == '은행채'",
        "(kind ?? 'CP') == (if true then '은행채' else 'CP')",
        "prev(kind) == '은행채'",
        "(lookup(scores, kind) ?? 0) > 0",
    ],
)
def test_text_that_is_set_against_a_column_is_read_through_the_aliases(evaluate, rule):
    body = f"""parameters:
  barred: [기업어음]
  wanted: {{default: CD, changes: {{2024-01-01: 은행채}}}}
  scores: {{default: {{은행채: 1}}}}
formulas: {{class: kind}}
baskets: {{b: {{face: 1, universe: {{a: "{rule}"}}}}}}
outputs: {{n: b.count()}}"""
    result = evaluate(body, TO_FRIDAY, securities=TWO_BONDS)
    assert (held(result, "2024-03-05"), codes(result)) == (["A"], [])


@pytest.mark.parametrize("name", ["redemption", "price", "cashflow", "tenor"])
def test_a_row_sets_own_column_is_not_shadowed(evaluate, name):
    body = f"tables: {{flows: {{key: [date, id], columns: {{{name}: number}}}}}}\nrows: {{f: {{table: flows}}}}\n"
    body += f"baskets: {{b: {{face: 1}}}}\noutputs: {{y: f.sum({name}), v: b.value}}"
    assert column(evaluate(body, prices=panel(A=[9000, 9000]), flows=panel(column=name, A=[3, 4]))) == [3, 4]


def test_rules_for_events_that_read_the_prices_they_set_are_refused(evaluate):
    body = "rows: {all: {table: prices}}\nbaskets: {b: {face: 1}}\nevents: {leave: all.mean(price) < 9000}\n"
    with pytest.raises(krindex.SpecError) as caught:
        evaluate(body + "outputs: {v: b.value}", prices=panel(A=[9000]))
    assert refusal(caught) == "events-depend-on-themselves"
