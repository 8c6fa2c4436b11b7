"""Other markets' conventions, and currencies, on simulated prices. The base date is Monday 2024-03-04."""

import krindex
import pytest

from tests.helpers import codes, column, held, near, panel, rates, refusal, table

TERMS = "id,issue_date,maturity,coupon,frequency"
BASKET = "baskets: {b: {face: 1}}\n"
LEVEL = "outputs: {y: {start: 100, formula: prev(y) * (1 + b.total_return)}}\n"
N = None


def each(name, ids="AB"):
    """An output for each security's value."""
    return BASKET + "outputs:\n" + "".join(f'  {id}: b.sum(if id == "{id}" then {name} else 0)\n' for id in ids)


def test_a_securitys_cell_wins_over_the_spec_which_may_be_a_formula(evaluate):
    rules = 'conventions:\n  day_count: if kind == "KTB" then "korean" else "30/360"\n' + each("accrued", "ABC")
    terms = "2023-01-15,2026-01-15,3.6,2"
    securities = f"{TERMS},kind,day_count\nA,{terms},KTB,\nB,{terms},BANK,\nC,{terms},KTB,Actual/365"
    result = evaluate(rules, securities=securities, prices=panel(A=[1e4], B=[1e4], C=[1e4]))
    assert list(result.levels.row(0)[1:]) == near([180 * 49 / 182, 49, 360 * 49 / 365])


def test_each_security_counts_its_coupon_by_its_own_settlement(evaluate):
    terms = "2023-05-28,2026-05-28,4,2"
    securities = f"{TERMS},settlement,settlement_calendar\nA,{terms},,\nB,{terms},T+2,\nC,{terms},T+2,US"
    prices = panel("2024-05-22", column="ytm", A=[4] * 5, B=[4] * 5, C=[4] * 5)
    result = evaluate(
        "base: {date: 2024-05-22}\nconventions: {}\n" + each("cashflow", "ABC"), securities=securities, prices=prices
    )
    # Monday 27 May was Memorial Day.
    assert [column(result, id).index(200) for id in "ABC"] == [4, 2, 1]


def test_one_markets_wrong_settlement_is_not_outvoted_by_anothers(evaluate):
    terms = "2023-03-06,2024-09-06,4,2"
    securities = f"{TERMS},settlement\nA,{terms},\nB,{terms},\nC,{terms},T+1"
    prices = panel(**{id: [10198, 10199, 10000, 10001] for id in "ABC"})
    with pytest.raises(krindex.DataError, match=r"(?s)not made for T\+1.*same_day.*conventions"):
        evaluate("conventions: {}\n" + BASKET + LEVEL, securities=securities, prices=prices)


def test_a_convention_may_read_the_tenor_and_must_be_decided(evaluate):
    rules = 'conventions:\n  day_count: if tenor > 2 then "30/360" else "ACT/365"\n' + each("accrued", "A")
    result = evaluate(rules, securities=f"{TERMS}\nA,2023-01-15,2026-01-15,3.6,2", prices=panel(A=[1e4]))
    assert column(result) == near([49])
    with pytest.raises(krindex.DataError) as caught:
        evaluate(rules, securities=f"{TERMS}\nA,,2026-01-15,3.6,2", prices=panel(A=[1e4]))
    assert refusal(caught) == "convention-undecided"


def test_a_long_first_coupon_is_paid_whole(evaluate):
    securities = f"{TERMS},first_coupon\nA,2023-01-05,2030-03-05,3.65,1,2024-03-05"
    result = evaluate(
        "conventions: {}\n" + each("cashflow", "A"), securities=securities, prices=panel(column="ytm", A=[3, 3])
    )
    assert column(result) == near([0, 365 + 59])


def test_derived_columns_and_short_functions_follow_the_conventions(evaluate):
    rules = "conventions: {day_count: 30/360, yield_method: street, settlement: T+1}\n" + BASKET
    rules += "outputs: {y: b.sum(ytm), p: b.sum(bond_price(6%)), d: b.sum(duration)}"
    values = [[200 / growth**0.5, 10200 / growth**1.5] for growth in (1.025, 1.03)]
    result = evaluate(rules, securities=f"{TERMS}\nA,2023-06-05,2024-12-05,4,2", prices=panel(A=[sum(values[0])]))
    duration = (0.25 * values[0][0] + 0.75 * values[0][1]) / sum(values[0])
    assert list(result.levels.row(0)[1:]) == near([0.05, sum(values[1]), duration], rel=1e-9)


def test_columns_and_names_that_a_stored_spec_never_meant_change_nothing(evaluate):
    rules = "parameters: {currency: 2, exchange_rate: 3, day_count: 5, period_start: 7}\n" + BASKET
    rules += "outputs: {y: b.sum(accrued * currency * exchange_rate * day_count * period_start)}"
    securities = f"{TERMS},day_count,first_coupon,settlement,currency\nA,2022-03-20,2026-03-20,3.64,4,30/360,soon,2,원"
    result = evaluate(rules, securities=securities, prices=panel(A=[1e4]))
    assert (column(result), codes(result)) == (near([75 * 210]), [])


@pytest.mark.parametrize(
    ("cells", "code"),
    [
        ("BUS/252,", "unknown-convention"),
        (",2024-03-06", "first-coupon-off-schedule"),
        (",2022-03-05", "first-coupon-off-schedule"),
        (",2031-03-05", "first-coupon-off-schedule"),
    ],
)
def test_a_wrong_convention_in_the_data_is_refused(evaluate, cells, code):
    securities = f"{TERMS},day_count,first_coupon\nA,2023-01-05,2030-03-05,3,1,{cells}"
    with pytest.raises(krindex.DataError) as caught:
        evaluate("conventions: {}\n" + BASKET + LEVEL, securities=securities, prices=panel(A=[1e4, 1e4]))
    assert refusal(caught) == code


@pytest.mark.parametrize(
    ("section", "code"),
    [
        ("conventions: {day_count: ACT/364}", "not-a-choice"),
        ("conventions: {yield_method: if guaranteed then 'street' else 'icma'}", "not-a-choice"),
        ("conventions: {settlement_calendar: Atlantis}", "unknown-calendar"),
        ("conventions: {end_of_month: month(date) == 2}", "convention-varies"),
        ("conventions: {end_of_month: price > 0}", "convention-varies"),
        ("currency: {index: KRW, rates: {KRW: 1}}", "rate-of-own-currency"),
        ("currency: {index: KRW, rates: {US$: 1}}", "not-a-currency"),
        ("currency: {index: KRW, rates: {USD: date}}", "wrong-type"),
        ("currency: KRW\nformulas: {exchange_rate: 1}", "name-defined-twice"),
    ],
)
def test_a_wrong_section_is_refused(evaluate, section, code):
    with pytest.raises(krindex.SpecError) as caught:
        evaluate(f"{section}\n{BASKET}{LEVEL}")
    assert refusal(caught) == code


CONVERTED = "series: {usd: USDKRW}\ncurrency: {index: KRW, rates: {USD: usd}}\n"
# B, in dollars, pays 100 on Tuesday.
MARKET = {
    "securities": f"{TERMS},currency,outstanding\nA,2023-01-05,2030-01-05,0,0,KRW,3000\n"
    "B,2023-03-05,2030-03-05,2,2,USD,1",
    "prices": panel(A=[10000, 10100, 10100], B=[10000, 9900, 9900]),
    "rates": rates(USDKRW=[1000, 1100, 1210]),
}


def test_values_and_returns_are_in_the_indexs_currency(evaluate):
    names = ("value", "paid", "cash", "total_return", "price_return", "local_return")
    outputs = "".join(f"  {name}_: {{start: 0, formula: b.{name}}}\n" for name in names)
    result = evaluate(f"{CONVERTED}baskets: {{b: {{face: outstanding, cash: hold}}}}\noutputs:\n{outputs}", **MARKET)
    assert list(result.levels.row(1)[1:]) == near([3030 + 1089, 11, 11, 130 / 4000, 119 / 4000, 30 / 4000])
    assert list(result.levels.row(2)[3:]) == near([11, 108.9 / 4130, 108.9 / 4119, 0])
    assert held(result, "2024-03-05", "weight") == near([0.75, 0.25])
    assert codes(result) == []


@pytest.mark.parametrize("sizing", ["weight: 1", "face: outstanding, caps: [{by: currency, max: 50%}]"])
def test_weights_caps_and_turnover_are_in_the_indexs_currency(evaluate, sizing):
    basket = f"baskets: {{b: {{rebalance: {{every: day}}, {sizing}}}}}\n"
    result = evaluate(CONVERTED + basket + LEVEL.replace("}}", "}, traded: b.turnover}"), **MARKET)
    assert column(result)[:2] == near([100, 50 * 1.01 + 50 * 1.1])
    assert column(result, "traded")[2] == pytest.approx(1.089 / (1.01 + 1.089) - 0.5)


@pytest.mark.parametrize(("section", "code"), [("", "mixed-currencies"), ("currency: KRW\n", "no-exchange-rate")])
def test_currencies_that_nothing_converts_are_refused(evaluate, section, code):
    with pytest.raises(krindex.DataError, match="B is in USD") as caught:
        evaluate(section + BASKET + LEVEL, **MARKET)
    assert refusal(caught) == code


def test_one_currency_needs_no_rate(evaluate):
    result = evaluate('baskets: {b: {universe: {dollars: currency == "USD"}, face: 1}}\n' + LEVEL, **MARKET)
    assert column(result) == near([100, 100, 100])


def test_a_spec_with_its_own_currency_column_converts_as_it_did(evaluate):
    rules = "tables: {securities: {columns: {currency: text}}}\n" + BASKET
    rules += 'outputs: {y: b.sum(price * (if currency == "USD" then 2 else 1))}'
    assert column(evaluate(rules, **MARKET)) == [30000, 29900, 29900]


def test_a_missing_currency_or_rate_is_named(evaluate):
    with pytest.raises(krindex.DataError, match=r"currency.* A "):
        evaluate(CONVERTED + BASKET + LEVEL, **MARKET | {"securities": MARKET["securities"].replace("KRW", "")})
    with pytest.raises(krindex.DataError, match="USDKRW for 2024-03-05"):
        evaluate(CONVERTED + BASKET + LEVEL, **MARKET | {"rates": rates(USDKRW=[1000, N, 1210])})


def test_a_sum_of_faces_that_is_not_converted_is_warned_of(evaluate):
    result = evaluate(CONVERTED + BASKET + "outputs: {y: 'b.mean(coupon, price * face)'}", **MARKET)
    assert codes(result) == ["sum-not-converted"]


def test_explain_gives_each_holding_its_exchange_gain(spec):
    path = spec(CONVERTED + "baskets: {b: {face: outstanding}}\n" + LEVEL)
    data = MARKET | {"securities": table(MARKET["securities"])}
    parts = krindex.evaluate(path, data).explain("2024-03-05").contributions
    assert {part.id: part.contribution for part in parts} == pytest.approx({"A": 30 / 4000, "B": 100 / 4000})
    assert "exchange_rate = 1100" in str(krindex.evaluate(path, data).explain("2024-03-05", id="B"))


# The index is 1 on the base date, and gains a thousandth each calendar day.
LINKED = """
formulas: {reference: 1 + (settlement_date - base_date) / 1000}
tables: {securities: {columns: {first_index: number}}}
columns: {index_ratio: reference / first_index}
baskets: {b: {face: 1}}
outputs: {worth: b.sum(price), interest: b.sum(accrued), paid: b.sum(cashflow), principal: b.sum(redemption)}
"""


def linker(maturity, first_index):
    return f"{TERMS},kind,first_index\nA,2022-03-09,{maturity},3.64,4,KTBI,{first_index}"


def test_a_linkers_price_and_interest_grow_with_its_ratio_and_its_coupon_takes_its_own_dates(evaluate):
    result = evaluate(LINKED, securities=linker("2024-06-09", 0.5), prices=panel(column="ytm", A=[0] * 6))
    assert list(result.levels.row(1)[1:3]) == near([10182 * 2.002, 87 * 2.002])
    # The coupon of Saturday the 9th counts on Monday.
    assert column(result, "paid") == near([0, 0, 0, 0, 0, 91 * 2.010])


@pytest.mark.parametrize(
    ("first_index", "floor", "principal"), [(0.5, "true", 20100), (2, "false", 5025), (2, "true", 10000)]
)
def test_a_linker_repays_its_indexed_principal_or_its_floor(evaluate, first_index, floor, principal):
    rules, prices = f"{LINKED}conventions: {{principal_floor: {floor}}}", panel(column="ytm", A=[0] * 6)
    result = evaluate(rules, securities=linker("2024-03-09", first_index), prices=prices)
    assert list(result.levels.row(5)[3:]) == near([principal + 91 * 1.005 / first_index, principal])


def test_a_linkers_yield_is_real(evaluate):
    rules = LINKED.replace("worth: b.sum(price)", "real: b.sum(ytm)")
    result = evaluate(rules, securities=linker("2024-03-09", 0.5), prices=panel(A=[2 * 10091 / (1 + 0.0025 * 5 / 91)]))
    assert column(result) == near([0.01], rel=1e-7)


def test_a_linker_with_no_ratio_has_no_price(evaluate):
    with pytest.raises(krindex.DataError, match=r"first_index.* A "):
        evaluate(LINKED, securities=linker("2024-06-09", ""), prices=panel(column="ytm", A=[0] * 6))
