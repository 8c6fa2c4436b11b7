"""Every payment counts once. The base date is Monday 2024-03-04, and amounts are worked out from the rules."""

import krindex
import polars as pl
import pytest

from tests.helpers import codes, column, held, near, panel, refusal, table

PAID = "baskets: {b: {face: 1}}\noutputs: {cash: b.sum(cashflow), principal: b.sum(redemption), n: b.count()}\n"
LEVEL = "baskets: {b: {face: 1}}\noutputs: {y: {start: 100, formula: prev(y) * (1 + b.total_return)}}\n"
CALLS = "events: {leave: type == 'default'}\n"
N = None


def bond(maturity, coupon=6, frequency=4, issue="2022-01-05"):
    """Unless told otherwise, it pays 150 a quarter."""
    return f"id,issue_date,maturity,coupon,frequency\nA,{issue},{maturity},{coupon},{frequency}"


def prices(**columns):
    """A's cells on successive business days."""
    height = len(next(iter(columns.values())))
    rows = panel(A=[0] * height).drop("price")
    return rows.with_columns(pl.Series(name, cells, strict=False) for name, cells in columns.items())


def paid(result):
    """The day of the month, cash flow and principal of each payment."""
    rows = result.levels.filter(pl.col("cash") != 0).select("date", "cash", "principal").rows()
    return [(date.day, *near([cash, principal])) for date, cash, principal in rows]


@pytest.mark.parametrize(
    ("last_row", "cash", "principal"),
    [
        ({"price": N, "cashflow": N}, 10150, 10000),
        ({"price": 10000, "cashflow": 150}, 10150, 10000),
        ({"price": 0, "cashflow": 162}, 10162, 10000),
        ({"price": 10150, "cashflow": 0}, 10150, 10000),
        ({"price": N, "cashflow": 10150}, 10150, 10000),
        ({"price": N, "cashflow": 10162}, 10162, 10000),
        ({"price": N, "cashflow": 9642.5}, 9642.5, 9500),
        ({"price": N, "cashflow": 10150, "redemption": 9990}, 10150, 9990),
        ({"price": N, "cashflow": N, "redemption": 9990}, 10140, 9990),
    ],
)
def test_a_bond_that_matures_has_paid_its_principal_once(evaluate, last_row, cash, principal):
    earlier = {"price": 10148, "cashflow": 0, "redemption": 0}
    rows = prices(**{name: [earlier[name], earlier[name], cell] for name, cell in last_row.items()})
    result = evaluate(PAID, {"end": "2024-03-06"}, securities=bond("2024-03-06"), prices=rows)
    assert (paid(result), codes(result)) == ([(6, cash, principal)], [])


def test_a_zero_with_no_price_on_the_day_of_redemption_is_queried(evaluate):
    result = evaluate(PAID, securities=bond("2024-03-06"), prices=prices(price=[10148, 10149, 0], cashflow=[0, 0, 0]))
    assert (paid(result), codes(result)) == ([(6, 10150, 10000)], ["nothing-at-redemption"])


@pytest.mark.parametrize(("stated", "warned"), [(10150, []), (150, []), (4000, ["other-redemption"])])
def test_a_redemption_that_the_file_dates_after_settlement_counted_it(evaluate, stated, warned):
    rows = prices(price=[10148, N, N], cashflow=[0, 0, stated])
    result = evaluate(PAID + "settlement: next_day", securities=bond("2024-03-06"), prices=rows)
    assert (paid(result), codes(result)) == ([(5, 10150, 10000)], ["basket-empty", *warned])


def test_a_redemption_far_from_the_last_price_is_pointed_out(evaluate):
    result = evaluate(PAID, {"end": "2024-03-06"}, securities=bond("2024-03-06"), prices=prices(price=[7000, 7000]))
    assert codes(result) == ["redemption-far-from-price"]
    assert "for 10,150.00, but its last price was 7,000.00" in result.warnings[0]


def test_a_return_on_prices_alone_is_warned_of_when_a_holding_is_redeemed(evaluate):
    formula = "prev(y) * b.sum(price) / b.sum(prev(price))"
    body = f"baskets: {{b: {{face: 1}}}}\noutputs: {{y: {{start: 100, formula: {formula}}}}}"
    securities = bond("2024-03-06") + "\nB,2022-01-05,2027-01-05,6,4"
    result = evaluate(body, securities=securities, prices=panel(A=[10148, 10149, N], B=[10000] * 3))
    assert codes(result) == ["redemption-not-counted"]


def test_principal_above_the_whole_cash_flow_is_refused(evaluate):
    rows = prices(price=[10148, 9000], cashflow=[0, 150], redemption=[0, 1000])
    with pytest.raises(krindex.DataError, match=r"`redemption` of 1,000\.00 within a `cashflow` of only 150\.00"):
        evaluate(PAID, securities=bond("2026-03-05"), prices=rows)


@pytest.mark.parametrize(
    ("settlement", "cells", "payments", "warned"),
    [
        ("same_day", [N, N, N, N, N], [(6, 150)], []),
        ("same_day", [N, N, 151, N, N], [(6, 151)], []),
        ("same_day", [N, 150, N, N, N], [(5, 150)], []),
        ("same_day", [0, 0, 0, 0, 150], [(8, 150)], []),
        ("same_day", [N, N, N, N, 150], [(6, 150)], ["coupon-paid-later"]),
        ("same_day", [0, 0, 0, 0, 0], [], ["coupon-not-paid"]),
        ("next_day", [N, N, 150, N, N], [(5, 150)], []),
        ("next_day", [N, N, 155, N, N], [(5, 150), (6, 5)], []),
        ("next_day", [N, 150, N, N, N], [(5, 150)], []),
    ],
)
def test_a_given_coupon_stands_for_the_one_by_terms(evaluate, settlement, cells, payments, warned):
    rows = prices(ytm=[6] * 5, cashflow=cells)
    result = evaluate(f"{PAID}settlement: {settlement}", securities=bond("2026-03-06"), prices=rows)
    assert (paid(result), codes(result)) == ([(day, cash, 0) for day, cash in payments], warned)


@pytest.mark.parametrize(
    ("settlement", "friday", "saturday", "sunday", "counted"),
    [
        ("same_day", 0, 150, 0, 11),
        ("same_day", 0, 150, 150, 11),
        ("next_day", 0, 150, 0, 8),
        ("next_business_day", 0, 0, 150, 8),
        ("next_business_day", 150, 150, 150, 8),
    ],
)
@pytest.mark.parametrize("index_days", ["business", "calendar"])
def test_a_coupon_on_a_closed_day(evaluate, index_days, settlement, friday, saturday, sunday, counted):
    cells = [0, 0, 0, 0, friday, saturday, sunday, 0]
    rows = "date,id,ytm,cashflow\n" + "\n".join(f"2024-03-{4 + n:02},A,6,{cell}" for n, cell in enumerate(cells))
    body = f"{PAID}settlement: {settlement}\nindex_days: {index_days}"
    result = evaluate(body, securities=bond("2026-03-09"), prices=rows)
    assert (paid(result), codes(result)) == ([(counted, 150, 0)], [])


def test_a_cash_flow_on_a_closed_day_needs_no_terms(evaluate):
    rows = "date,id,price,cashflow\n2024-03-04,A,10150,0\n2024-03-05,A,10000,150\n2024-03-06,A,10000,0"
    result = evaluate(LEVEL + "calendar: {name: weekdays, add_holidays: [2024-03-05]}", prices=rows)
    assert column(result) == near([100, 100])


@pytest.mark.parametrize(
    "instalment", [{"cashflow": 2150}, {"redemption": 2000}, {"cashflow": 2150, "redemption": 2000}]
)
def test_an_amortising_bond_pays_and_is_priced_on_what_is_left(evaluate, instalment):
    days = pl.date_range(pl.date(2024, 3, 4), pl.date(2024, 9, 5), eager=True).alias("date").to_frame()
    on_march_5 = {name: pl.when(date=pl.date(2024, 3, 5)).then(cell) for name, cell in instalment.items()}
    body = PAID.replace("n: b.count()", "p: b.sum(price), a: b.sum(accrued), y: b.sum(ytm)")
    rows = days.with_columns(id=pl.lit("A"), ytm=6, **on_march_5)
    result = evaluate(body, securities=bond("2024-09-05"), prices=rows)
    assert paid(result) == [(5, 2150, 2000), (5, 120, 0), (5, 8120, 8000)]
    assert result.levels.select("p", "a").rows()[1:3] == [
        tuple(near([8000, 0])),
        tuple(near([8120 / (1 + 0.015 * 91 / 92), 120 / 92])),
    ]
    assert codes(result) == []
    from_prices = rows.drop("ytm").join(result.levels.select("date", price="p"), "date", "left")
    assert column(evaluate(body, securities=bond("2024-09-05"), prices=from_prices), "y")[:-1] == near(
        [0.06] * 133, 1e-9
    )


def test_an_instalment_from_before_the_run_still_counts(evaluate):
    rows = "date,id,ytm,redemption\n2023-12-06,A,6,2500\n2024-03-04,A,6,\n2024-03-05,A,6,"
    result = evaluate(PAID, {"end": "2024-03-06"}, securities=bond("2024-03-06"), prices=rows)
    assert paid(result) == [(6, 7612.5, 7500)]


def test_a_floaters_higher_coupon_is_not_taken_for_principal(evaluate):
    rows = prices(ytm=[6] * 3, cashflow=[0, 160, 0])
    assert paid(evaluate(PAID, securities=bond("2026-03-05", coupon=0.5), prices=rows)) == [(5, 160, 0)]


@pytest.mark.parametrize("column_name", ["cashflow", "redemption"])
def test_a_bond_that_is_repaid_in_the_prices_alone_leaves(evaluate, column_name):
    rows = prices(price=[10000, N], **{column_name: [0, 10000]})
    result = evaluate(PAID, {"end": "2024-03-07"}, securities=bond("2026-01-05", 0, 0), prices=rows)
    assert (paid(result), column(result, "n"), codes(result)) == ([(5, 10000, 10000)], [1, 1, 0, 0], ["basket-empty"])


@pytest.mark.parametrize(
    ("price", "cells", "cash", "warned"),
    [
        ("", {}, 10000 + 150 * 60 / 91, []),
        ("", {"accrued": 70}, 10070, []),
        ("", {"cashflow": 10080}, 10080, []),
        ("", {"cashflow": 9950}, 9950, []),
        ("10090", {}, 10090, []),
        ("10090", {"cashflow": 10090}, 10090, []),
        ("10090", {"cashflow": 10000}, 10090, ["other-redemption"]),
    ],
)
def test_a_call_is_paid_once(evaluate, price, cells, cash, warned):
    rows = prices(ytm=[6, N], **{name: [N, cell] for name, cell in cells.items()})
    events = f"id,date,time,type,price\nA,2024-03-05,10:00,redemption,{price}"
    result = evaluate(PAID + CALLS, {"end": "2024-03-06"}, securities=bond("2026-01-05"), prices=rows, events=events)
    assert (paid(result), codes(result)) == ([(5, cash, cash)], ["basket-empty", "early-redemption", *warned])


@pytest.mark.parametrize("cell", [N, 150, 10150])
def test_a_call_on_a_coupon_date_pays_that_coupon_too(evaluate, cell):
    events = "id,date,time,type\nA,2024-03-05,10:00,redemption"
    rows = prices(price=[10148, N], cashflow=[0, cell])
    result = evaluate(PAID + CALLS, {"end": "2024-03-05"}, securities=bond("2026-03-05"), prices=rows, events=events)
    assert paid(result) == [(5, 10150, 10000)]


@pytest.mark.parametrize(
    ("settlement", "new_from", "counted"), [("same_day", 2, 6), ("next_day", 1, 5), ("next_day", 2, 5)]
)
def test_a_period_pays_the_rate_that_stood_during_it(evaluate, settlement, new_from, counted):
    rows = prices(ytm=[6] * 4, coupon=[6] * new_from + [8] * (4 - new_from))
    result = evaluate(f"{PAID}settlement: {settlement}", securities=bond("2026-03-06", coupon=2), prices=rows)
    assert paid(result) == [(counted, 150, 0)]


def test_a_step_up_stands_through_a_gap_of_several_days(evaluate):
    rows = prices(ytm=[6] * 4, coupon=[8, N, N, N])
    result = evaluate(PAID, {"end": "2024-03-08"}, securities=bond("2024-03-08", coupon=2), prices=rows)
    assert paid(result) == [(8, 10200, 10000)]


def test_a_gap_in_a_rating_does_not_go_back_to_the_one_at_issue(evaluate):
    body = "baskets: {b: {rebalance: {every: day}, universe: {good: rating >= 'AA'}, face: 1}}\noutputs: {n: b.count()}"
    rows = prices(price=[10000] * 5, rating=[N, "A", N, N, N])
    assert column(evaluate(body, securities="id,rating\nA,AAA", prices=rows))[:5] == [1, 1, 0, 0, 0]


@pytest.mark.parametrize("in_master", [True, False])
@pytest.mark.parametrize("rebalance", ["", ", rebalance: {every: day}"])
def test_a_maturity_that_is_extended_or_brought_forward(evaluate, in_master, rebalance):
    body = PAID.replace("face: 1", f"face: 1{rebalance}")
    terms = {"issue_date": ["2023-01-05"] * 4, "coupon": [0] * 4, "frequency": [0] * 4, "ytm": [3] * 4}

    def with_maturities(*maturities):
        master = {"securities": bond(maturities[0], 0, 0)} if in_master else {}
        return evaluate(body, {"end": "2024-03-08"}, prices=prices(maturity=maturities, **terms), **master)

    extended = with_maturities("2024-03-06", "2024-03-06", "2024-03-08", N)
    assert (paid(extended), codes(extended)) == ([(8, 10000, 10000)], [])
    brought_forward = with_maturities("2025-03-06", "2024-03-07", N, N)
    assert (paid(brought_forward), column(brought_forward, "n")) == ([(7, 10000, 10000)], [1, 1, 1, 1, 0])
    too_late = with_maturities("2024-03-06", N, N, "2024-09-06")
    assert (paid(too_late), "extended-after-redemption" in codes(too_late)) == ([(6, 10000, 10000)], True)


def test_no_coupon_is_paid_just_after_issue(evaluate):
    result = evaluate(PAID, securities=bond("2026-06-06", issue="2024-03-04"), prices=prices(ytm=[6] * 4))
    assert paid(result) == []


@pytest.mark.parametrize("kind", ["FUTURE", "OPTION", "국채선물"])
@pytest.mark.parametrize("settlement", ["same_day", "next_business_day"])
def test_a_future_or_an_option_has_its_price_to_the_end_and_repays_nothing(evaluate, kind, settlement):
    body = f"settlement: {settlement}\n" + LEVEL.replace("face: 1", "rebalance: {every: day}, face: 1")
    securities = f"id,kind,maturity\nA,{kind},2024-03-06\nB,{kind},2024-06-05"
    result = evaluate(body, securities=securities, prices=panel(A=[1.0, 1.1, 1.2, N], B=[2.0, 2.0, 2.0, 2.2]))
    assert column(result) == near([100, 310 / 3, 320 / 3, 320 / 3 * 1.1])
    assert (held(result, "2024-03-06"), held(result, "2024-03-07"), codes(result)) == (["A", "B"], ["B"], [])


def test_an_option_may_double_or_expire_worthless_with_no_warning(evaluate):
    body = "baskets: {b: {face: 1}}\noutputs: {v: b.sum(price)}"
    result = evaluate(body, securities="id,kind,maturity\nA,OPTION,2024-03-06", prices=panel(A=[0.4, 0.9, 0]))
    assert (column(result), codes(result)) == ([0.4, 0.9, 0], [])


def test_a_perpetual_pays_from_its_issue_date_and_is_never_redeemed(evaluate):
    securities = table(bond("2199-12-31", issue="2020-03-06")).with_columns(maturity=pl.lit("9999-12-31"))
    result = evaluate(PAID, securities=securities, prices=prices(price=[10147, 10148, 10000, 10002]))
    assert (paid(result), column(result, "n")) == ([(6, 150, 0)], [1] * 4)


@pytest.mark.parametrize("cells", [{}, {"cashflow": [0, 0, 150, 0]}])
def test_clean_prices_are_refused_with_or_without_a_cashflow_column(evaluate, cells):
    with pytest.raises(krindex.DataError) as caught:
        evaluate(LEVEL, securities=bond("2026-03-06"), prices=prices(price=[10000] * 4, ytm=[6] * 4, **cells))
    assert refusal(caught) == "prices-look-clean"


def test_cash_flows_that_are_given_a_day_after_the_price_drops_are_refused(evaluate):
    rows = prices(price=[10148, 10000, 10002, 10003], ytm=[6] * 4, cashflow=[0, 0, 150, 0])
    with pytest.raises(krindex.DataError) as caught:
        evaluate(LEVEL + "settlement: next_day", securities=bond("2026-03-06"), prices=rows)
    assert refusal(caught) == "cashflows-on-other-day"


@pytest.mark.parametrize(
    ("settlement", "when"),
    [("next_day", "2024-03-06,10:00"), ("next_day", "2024-03-06,20:00"), ("same_day", "2024-03-07,09:00")],
)
def test_a_default_after_the_redemption_was_counted_is_pointed_out(evaluate, settlement, when):
    body = f"{PAID}settlement: {settlement}\nevents: {{cutoff: 19:00, leave: type == 'default'}}"
    securities = bond("2024-03-06") + "\nB,2022-01-05,2027-01-05,6,4"
    rows = panel(column="ytm", A=[6, 6, N, N], B=[6] * 4)
    result = evaluate(body, securities=securities, prices=rows, events=f"id,date,time,type\nA,{when},default")
    assert codes(result) == ["event-misses-level"]
    assert "b had counted its redemption already" in result.warnings[0]


@pytest.mark.parametrize("day_of_month", [5, 6])
def test_a_default_up_to_the_day_of_redemption_reaches_the_level(evaluate, day_of_month):
    securities = bond("2024-03-06") + "\nB,2022-01-05,2027-01-05,6,4"
    events = f"id,date,time,type,price\nA,2024-03-0{day_of_month},10:00,default,4000"
    rows = panel(column="ytm", A=[6, 6, N, N], B=[6] * 4)
    result = evaluate(PAID + CALLS, securities=securities, prices=rows, events=events)
    assert (paid(result), codes(result)) == ([], ["credit-event"])


def test_a_price_that_is_still_printed_after_redemption_is_zero(evaluate):
    body = "rows: {all: {table: prices}}\noutputs: {y: all.sum(price)}"
    result = evaluate(body, securities=bond("2024-03-05"), prices=prices(price=[10148, 10000, 10000, 10000]))
    assert column(result) == [10148, 0, 0, 0]


def test_a_warning_about_several_payments_names_the_first(evaluate):
    securities = bond("2026-03-05") + "\nB,2022-01-05,2026-03-07,6,4"
    rows = panel(column="ytm", A=[6] * 4, B=[6] * 4).with_columns(cashflow=0)
    (warning,) = evaluate(PAID, securities=securities, prices=rows).warnings
    assert "A pays a coupon of 150.00 on 2024-03-05" in warning
    assert "1 more payment" in warning


def test_a_warning_about_several_redemptions_names_the_first(evaluate):
    body = "baskets: {b: {face: 1}}\noutputs: {y: {start: 100, formula: prev(y) * b.sum(price) / b.sum(prev(price))}}"
    securities = bond("2024-03-05") + "\nB,2022-01-05,2024-03-06,6,4\nC,2022-01-05,2027-01-05,6,4"
    rows = panel(A=[10148, N, N], B=[10147, 10148, N], C=[10000] * 3)
    (warning,) = evaluate(body, securities=securities, prices=rows).warnings
    assert warning.startswith("A is redeemed on 2024-03-05")


@pytest.mark.parametrize(("price", "redemption", "principal"), [("", N, 10000), ("", 10000, 10000), (10050, N, 10050)])
def test_a_call_on_a_coupon_date_leaves_the_coupon_out_of_principal_with_no_rate(
    evaluate, price, redemption, principal
):
    rows = prices(price=[10148, 10149, N], cashflow=[N, N, principal + 150], redemption=[N, N, redemption])
    events = f"id,date,time,type,price\nA,2024-03-06,10:00,redemption,{price}"
    result = evaluate(PAID + CALLS, securities=bond("2026-03-06", coupon=""), prices=rows, events=events)
    assert paid(result) == [(6, principal + 150, principal)]
