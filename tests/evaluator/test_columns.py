"""Columns by formula, on simulated prices. The base date is Monday 2024-03-04, when A has accrued 75, at 1 a day."""

import re

import krindex
import pytest
from krindex.analysis.summaries.data_needs import Need, needed_tables
from krindex.spec.loader import load_spec

from tests.helpers import codes, column, held, near, panel, rates, refusal, table

A = "id,issue_date,maturity,coupon,frequency\nA,2022-03-20,2024-03-20,3.64,4"
AB = A + "\nB,2022-03-20,2024-03-20,3.64,4"
CLEAN = "tables: {prices: {columns: {clean: number}}}\ncolumns: {price: 100 * clean + accrued}\n"
PRICE = "baskets: {b: {face: 1}}\noutputs: {p: b.sum(price)}\n"
LEVEL = "outputs: {y: {start: 100, formula: prev(y) * (1 + b.total_return)}}\n"
N = None


def with_fallback(fallback, more=""):
    declared = "tables: {prices: {columns: {q: number}}}"
    return f"{declared}\ncolumns: {{price: {{formula: q, fallback: {fallback}{more}}}}}\n"


def test_weights_caps_and_returns_use_a_price_by_formula(evaluate):
    basket = "baskets: {b: {face: 1, caps: [{by: id, max: 50%}]}}\n"
    result = evaluate(CLEAN + basket + LEVEL, securities=AB, prices=panel(column="clean", A=[99, 100], B=[90, 90]))
    assert column(result) == near([100, 50 * 10076 / 9975 + 50 * 9076 / 9075])
    assert codes(result) == []


def test_a_formula_reads_the_datas_own_column_of_its_name(evaluate):
    result = evaluate("columns: {price: 100 * price + accrued}\n" + PRICE, securities=A, prices=panel(A=[99, 100]))
    assert column(result) == near([9975, 10076])


def test_its_own_name_is_never_derived(evaluate):
    prices = panel(A=[99, N]).join(panel(column="ytm", A=[4, 4]), ["date", "id"], "right")
    result = evaluate("columns: {price: 100 * price + accrued}\n" + PRICE, securities=A, prices=prices)
    assert column(result) == near([9975, 10091 / (1 + 0.01 * 15 / 91)])
    assert codes(result) == ["price-from-yield"]


def test_formulas_may_stand_in_any_order(evaluate):
    rules = "columns: {price: 100 * price + accrued, coupon: 2 * coupon, frequency: 4}\n"
    result = evaluate(rules + PRICE, securities=A.replace(",frequency", "")[:-2], prices=panel(A=[99, 100]))
    assert column(result) == near([9900 + 150, 10000 + 152])


def test_a_yield_by_formula_needs_no_prices(evaluate):
    rules = "rates: {curve: KTB}\ncolumns: {ytm: curve + 1%}\n"
    result = evaluate(rules + PRICE, securities=A, rates=rates(KTB=[3, 7]))
    assert column(result) == near([10091 / (1 + 0.01 * 16 / 91), 10091 / (1 + 0.02 * 15 / 91)])


def test_rules_faces_and_events_see_attributes_by_formula(evaluate):
    rules = """
tables: {prices: {columns: {kis: rating, nice: rating}}}
columns: {rating: 'worst_rating(kis, nice)', outstanding: outstanding * 1bn}
events: {in_prices: {default: rating == "D"}, leave: type == "default"}
baskets: {b: {universe: {good: rating >= "A0"}, face: outstanding}}
outputs: {total: b.sum(face)}
"""
    days = [("04", "AA0"), ("05", "D"), ("06", "D")]
    rows = "".join(f"\n2024-03-{day},A,10000,AAA,{nice},7\n2024-03-{day},B,10000,BBB0,AAA,9" for day, nice in days)
    result = evaluate(rules, securities=AB, prices="date,id,price,kis,nice,outstanding" + rows)
    assert column(result) == [7e9, 7e9, 0, 0]


def test_cash_flows_by_formula_count_from_closed_days_and_from_before_the_run(evaluate):
    rules = "columns: {price: 100 * price, redemption: 100 * redemption}\nbaskets: {b: {face: 1}}\n"
    prices = "date,id,price,redemption\n2024-01-06,A,,50\n2024-03-04,A,50,\n2024-03-05,A,50,"
    result = evaluate(rules + "outputs: {interest: b.sum(accrued)}", securities=A, prices=prices)
    assert column(result) == near([75 / 2, 76 / 2])


def test_guards_see_the_result(evaluate):
    with pytest.raises(krindex.DataError) as caught:
        evaluate(CLEAN.replace("100 * ", "") + PRICE, securities=A, prices=panel(column="clean", A=[99, 100]))
    assert refusal(caught) == "price-per-100"


def test_a_gap_is_traced_to_the_column_that_the_formula_reads(evaluate):
    with pytest.raises(krindex.DataError, match=r"clean.* A .*2024-03-05"):
        evaluate(CLEAN + PRICE, securities=A, prices=panel(column="clean", A=[99, N, 100]))


def test_a_fallback_builds_on_itself_for_days_that_have_no_row(evaluate):
    at_4_percent = [10091 / (1 + 0.01 * days / 91) for days in (16, 15, 14, 13)]
    prices = panel(column="q", A=[at_4_percent[0], N, N, N, 10080])
    result = evaluate(with_fallback("bond_price(prev(ytm))") + PRICE, securities=A, prices=prices)
    assert column(result) == near([*at_4_percent, 10080], rel=1e-10)
    assert codes(result) == ["column-fallback"]
    assert result.log.filter(kind="fallback")["date"].dt.day().to_list() == [5, 6, 7]


def test_fallbacks_serve_in_order_and_for_their_days(evaluate):
    steps = "[{formula: prev(price) + 1, max_days: 2}, {formula: 9000, max_days: 3}]"
    prices = panel(column="q", A=[10000, N, N, N, 10010, N, 10020])
    result = evaluate(with_fallback(steps, ", accept: column-fallback") + PRICE, securities=A, prices=prices)
    assert (column(result), codes(result)) == ([10000, 10001, 10002, 9000, 10010, 10011, 10020], [])
    with pytest.raises(krindex.DataError, match=r"(?s)2024-03-08.*no `fallback`"):
        evaluate(with_fallback(steps) + PRICE, securities=A, prices=panel(column="q", A=[10000, N, N, N, N, 10010]))


def test_a_gap_that_starts_long_before_the_base_date_is_filled(evaluate):
    prices = "date,id,q\n2024-02-19,A,10000\n2024-03-05,A,10060"
    assert column(evaluate(with_fallback("prev(price) + 1") + PRICE, securities=A, prices=prices)) == [10010, 10060]


def test_a_fallback_that_reaches_no_level_is_not_warned_of(evaluate):
    rules = with_fallback("prev(price)") + 'baskets: {b: {universe: {one: id == "A"}, face: 1}}\n' + LEVEL
    prices = "date,id,q\n2024-02-28,A,10000\n2024-02-28,B,10000\n2024-03-04,A,10000\n2024-03-05,A,10000"
    assert codes(evaluate(rules, securities=AB, prices=prices)) == []


def test_no_fallback_goes_past_the_prices(evaluate):
    with pytest.raises(krindex.DataError, match="2024-03-06"):
        evaluate(
            with_fallback("prev(price)") + PRICE,
            {"end": "2024-03-06"},
            securities=A,
            prices=panel(column="q", A=[1e4, 1e4]),
        )


def test_a_fallback_does_not_undo_a_default(evaluate):
    rules = with_fallback("prev(price)") + "events: {reprice: {when: type == 'default'}}\n" + PRICE
    events = "id,date,time,type,price\nA,2024-03-05,10:00,default,3000"
    result = evaluate(rules, securities=A, prices=panel(column="q", A=[10000, N, N, 2500]), events=events)
    assert column(result) == [10000, 3000, 3000, 2500]


def test_rows_that_only_a_formula_fills_are_no_rows_of_the_prices(evaluate):
    rules = with_fallback("prev(price)") + "rows: {quoted: {table: prices}}\noutputs: {n: quoted.count()}"
    assert column(evaluate(rules, securities=AB, prices=panel(column="q", A=[1e4] * 3, B=[1e4, N, 1e4]))) == [2, 1, 2]


def test_holdings_and_explain_show_the_formula(spec):
    path = spec(with_fallback("prev(price) + 1") + "baskets: {b: {face: 1}}\n" + LEVEL)
    data = {"securities": table(AB), "prices": panel(column="q", A=[10000, N, 10000], B=[30000] * 3)}
    assert held(krindex.evaluate(path, data), "2024-03-06", "weight") == near([10001 / 40001, 30000 / 40001])
    text = str(krindex.evaluate(path, data).explain("2024-03-05", id="A"))
    assert "price = 10001  (by fallback 1" in text
    assert "= 10000 + 1" in text


def test_terms_may_stand_in_the_prices_with_no_master(evaluate):
    terms = "2022-03-20,2024-03-20,3.64,4"
    rows = [f"2024-03-0{day},{id},{terms},99" for day, id in ((4, "A"), (5, "B"), (6, "A"))]
    rules = "columns: {price: {formula: 100 * price + accrued, fallback: prev(price - accrued) + accrued}}\n"
    rules += 'baskets: {b: {universe: {one: id == "A"}, face: 1}}\noutputs: {p: b.sum(price)}'
    result = evaluate(rules, prices="\n".join(["date,id,issue_date,maturity,coupon,frequency,price", *rows]))
    assert column(result) == near([9975, 9976, 9977])


def test_a_column_that_is_not_declared_has_its_cure(evaluate):
    with pytest.raises(krindex.SpecError, match=re.escape("prices: {columns: {clean: number}}")):
        evaluate("columns: {price: 100 * clean}\n" + PRICE)


def test_the_data_is_asked_for_what_the_formula_reads(spec):
    needed = needed_tables(load_spec(spec(CLEAN + PRICE)))
    assert {column.name: column.need for column in needed["prices"]} == {
        **dict.fromkeys(("date", "id", "clean"), Need.REQUIRED),
        "accrued": Need.OPTIONAL,
    }


def test_a_live_day_starts_from_the_yield_of_the_price_by_formula(spec):
    path = spec(CLEAN + "baskets: {b: {face: 1}}\n" + LEVEL + "intraday: {from: 09:00, to: 09:01}")
    ticks = table("date,time,id,type,ytm\n2024-03-05,09:00:30,A,trade,4.01")
    close = 10091 / (1 + 0.01 * 16 / 91)
    data = {"securities": table(A), "prices": panel(column="clean", A=[(close - 75) / 100]), "ticks": ticks}
    levels = krindex.replay(path, "2024-03-05", data).levels["y"].to_list()
    assert levels == near([100 * 10091 / (1 + ytm / 4 * 15 / 91) / close for ytm in (0.04, 0.0401)], rel=1e-10)


FLOATING = """
rates: {cd: CD91}
tables: {securities: {columns: {margin: rate}}}
columns: {coupon: 'at(cd, previous_business_day(period_start())) + margin'}
baskets: {b: {face: 1}}
outputs: {paid: b.sum(cashflow), interest: b.sum(accrued)}
"""
NOTE = "id,issue_date,maturity,frequency,margin\nA,2023-03-06,2026-03-06,4,0.5"
FIXINGS = (
    "date,CD91\n2023-12-04,9\n2023-12-05,3.5\n2023-12-06,9\n2024-03-04,9\n2024-03-05,2.5\n2024-03-06,9\n2024-03-07,9"
)


def test_a_floater_pays_each_periods_own_fixing(evaluate):
    result = evaluate(FLOATING, securities=NOTE, rates=FIXINGS, prices=panel(A=[10098, 10099, 10000, 10001]))
    assert column(result, "paid") == near([0, 0, 100, 0])
    assert column(result, "interest") == near([100 * 89 / 91, 100 * 90 / 91, 0, 75 / 92])


def test_a_floater_keeps_its_rate_on_the_day_that_redeems_it(evaluate):
    rules, note = FLOATING.replace("b.sum(accrued)", "b.sum(coupon)"), NOTE.replace("2026", "2024")
    result = evaluate(rules, {"end": "2024-03-06"}, securities=note, rates=FIXINGS, prices=panel(A=[10098, 10099]))
    assert result.levels.drop("date").rows()[-1] == pytest.approx((10100, 0.04))


def test_a_missing_fixing_is_not_replaced_by_the_next(evaluate):
    rules, fixings = FLOATING.replace(", interest: b.sum(accrued)", ""), FIXINGS.replace("2023-12-05,3.5\n", "")
    with pytest.raises(krindex.DataError, match="CD91 for 2023-12-05"):
        evaluate(rules, securities=NOTE, rates=fixings, prices=panel(A=[10098, 10099, 10000, 10001]))


@pytest.mark.parametrize(
    ("columns", "code"),
    [
        ("{prise: 1}", "not-a-column"),
        ("{id: name}", "not-a-column"),
        ("{price: maturity}", "wrong-type"),
        ("{price: b.count()}", "column-reads-basket"),
        ("{price: bond_price(ytm), ytm: bond_yield(price)}", "columns-in-circle"),
        ("{price: 100 * price + accrued, coupon: ytm}", "columns-in-circle"),
    ],
)
def test_wrong_use_is_refused_before_any_data(evaluate, columns, code):
    with pytest.raises(krindex.SpecError) as caught:
        evaluate(f"columns: {columns}\n{PRICE}")
    assert refusal(caught) == code
