"""Guards on a formula's inputs, on what events read, and on a price beside its yield. The base is 2024-03-04."""

import krindex
import pytest

from tests.conformance import plain
from tests.helpers import codes, day, days, refusal

A = "id,issue_date,maturity,coupon,frequency\nA,2022-01-20,2032-01-20,3,2"
BOND = {"issue_date": day("2022-01-20"), "maturity": day("2032-01-20"), "coupon": 3, "frequency": 2}
LEVEL = "baskets: {b: {face: 1}}\noutputs: {y: {start: 100, formula: prev(y) * (1 + b.total_return)}}\n"


def closes(headers, *rows):
    return "\n".join([f"date,id,{headers}", *(f"{date},A,{row}" for date, row in zip(days(), rows, strict=False))])


def by_formula(columns, kind="number"):
    return (
        f"tables: {{prices: {{columns: {{q: {kind}, r: {kind}, s: {kind}, m: {kind}}}}}}}\ncolumns: {{{columns}}}\n"
        + LEVEL
    )


MEANS = [
    "price: 'mean(q, r, s) * 100 + accrued'",
    "price: '100 * (q + r + s - min(q, r, s) - max(q, r, s))'",
    "m: (r + s) / 2, price: 50 * q + 50 * m",
]


@pytest.mark.parametrize("columns", MEANS)
@pytest.mark.parametrize("rows", [("95,95,95", "95,95,0"), ("95,95,0", "95,95,95", "95,95,95")])
def test_a_zero_among_the_quotes_is_refused_by_its_cell(evaluate, columns, rows):
    with pytest.raises(krindex.DataError, match=r"`s` of A on 2024-03-0. is 0") as caught:
        evaluate(by_formula(columns), securities=A, prices=closes("q,r,s", *rows))
    assert refusal(caught) == "quote-off-scale"


@pytest.mark.parametrize("columns", MEANS)
def test_a_typing_error_that_the_mean_hides_is_pointed_out(evaluate, columns):
    result = evaluate(by_formula(columns), securities=A, prices=closes("q,r,s", "95,95,95", "95,95,59"))
    assert codes(result) == ["quote-jumps"] and "the s of A on 2024-03-05 jumps from 95 to 59" in result.warnings[0]


@pytest.mark.parametrize(
    "columns",
    [
        "price: 100 * (if s > 0 then s else q)",
        "price: '100 * max(q, s)'",
        "price: 100 * q + s",
        "price: bond_price(3% + s / 10000)",
        "ytm: 3% + s / 10000",
    ],
)
def test_a_zero_that_is_no_quote_or_is_passed_over_draws_nothing(evaluate, columns):
    prices = closes("q,s", "95,95", "95,0", "95,95") if "q" in columns else closes("s", 25, 0, 25)
    assert codes(evaluate(by_formula(columns), securities=A, prices=prices)) == []


@pytest.mark.parametrize("columns", ["ytm: 'mean(q, r, s)'", "price: 'bond_price(mean(q, r, s))'"])
def test_a_zero_among_yields_is_pointed_out(evaluate, columns):
    result = evaluate(by_formula(columns, "rate"), securities=A, prices=closes("q,r,s", "3,3,3", "3,3,0"))
    assert codes(result) == ["quote-jumps"] and "the s of A" in result.warnings[0]


def test_a_yield_that_only_a_columns_formula_reads_is_checked(evaluate):
    body = "tables: {prices: {columns: {gap: rate}}}\ncolumns: {gap: ytm - 3%}\nbaskets: {b: {face: 1}}\n"
    result = evaluate(body + "outputs: {g: b.sum(gap)}", securities=A, prices=closes("ytm", 3.5, 35))
    assert codes(result) == ["quote-jumps"]


def test_a_result_that_is_wrong_does_not_blame_a_cell(evaluate):
    with pytest.raises(krindex.DataError) as caught:
        evaluate(by_formula("price: q + r"), securities=A, prices=closes("q,r", "95,1", "95,1"))
    assert "by the formula for `price`" in str(caught.value) and "column `price`" not in str(caught.value)


@pytest.mark.parametrize(
    "rules",
    [
        "{leave: true, write_off: 10%, yield: prev(ytm)}",
        "{reprice: {when: true, price: bond_price(prev(ytm))}}",
        "{leave: prev(ytm) > 1%, write_off: 10%, yield: 4%}",
        "{reprice: {when: false}}",
    ],
)
def test_a_yield_that_only_an_event_reads_is_checked(evaluate, rules):
    tables = {"securities": A, "events": "id,date,time,type,spread\nA,2024-03-06,10:00,rating,1"}
    for ytm, is_told in ((3.5, False), (35, True)):
        prices = closes("price,ytm", "9690,3.5", f"9691,{ytm}")
        result = evaluate(f"events: {rules}\n" + LEVEL, {"end": "2024-03-06"}, prices=prices, **tables)
        assert ("quote-jumps" in codes(result)) == is_told


def quoted(*yields, maturity="2032-01-20", errors=(0, 0)):
    bond = BOND | {"maturity": day(maturity)}
    prices = (plain.quote(bond, date, ytm / 100)[0] for date, ytm in zip(days(), yields, strict=False))
    return [f"{price + error:.2f},{ytm}" for price, error, ytm in zip(prices, errors, yields, strict=True)]


@pytest.mark.parametrize(
    ("rows", "is_told"),
    [
        (quoted(3.5, 3.5, errors=(0, -90)), True),
        (quoted(3.5, 3.6, errors=(0, 200)), True),
        ([quoted(3.5, 3.5)[0], quoted(3.5, 3.5)[1].replace(",3.5", ",4.5")], True),
        (quoted(3.5, 4.4), False),
        (quoted(3.5, 2.8), False),
        (quoted(3.5, 4.1, maturity="2025-01-20"), False),
        (quoted(3.0, 3.6, maturity="2025-01-20"), False),
        (quoted(3.5, 3.5, maturity="2025-01-20", errors=(0, -90)), True),
    ],
    ids=["typo", "wrong way", "yield typo", "fall", "rise", "to call", "to call at par", "typo to call"],
)
def test_a_price_is_set_against_its_own_yield(evaluate, rows, is_told):
    result = evaluate(LEVEL, securities=A, prices=closes("price,ytm", *rows))
    assert codes(result) == ["price-contradicts-yield"] * is_told


@pytest.mark.parametrize(("price", "is_told"), [(9930, False), (10300, True)])
def test_a_perpetuals_price_is_too(evaluate, price, is_told):
    securities = "id,issue_date,maturity,coupon,frequency\nA,2022-01-20,9999-12-31,5,2"
    result = evaluate(LEVEL, securities=securities, prices=closes("price,ytm", "10000,5", f"{price},5.2"))
    assert codes(result) == ["price-contradicts-yield"] * is_told


def test_clean_prices_that_no_coupon_moves_contradict_no_yield(evaluate):
    securities = "id,issue_date,maturity,coupon,frequency\nA,2022-03-05,2032-03-05,6,1"
    body = "baskets: {b: {face: 1}}\noutputs: {p: b.sum(price)}"
    assert codes(evaluate(body, securities=securities, prices=closes("price,ytm", "10000,6", "9920,6.13"))) == []


def test_a_step_up_contradicts_no_yield(evaluate):
    securities = "id,issue_date,maturity,frequency\nA,2022-03-05,2032-03-05,4"
    assert (
        codes(evaluate(LEVEL, securities=securities, prices=closes("price,ytm,coupon", "11460,4,4", "11361,4,6"))) == []
    )


def test_a_quote_on_another_scale_than_its_peers_is_refused(evaluate):
    with pytest.raises(krindex.DataError, match=r"`s` of A on 2024-03-05 is 0\.95"):
        evaluate(by_formula(MEANS[0]), securities=A, prices=closes("q,r,s", "95,95,95", "95,95,0.95"))


def test_a_formula_may_give_each_security_its_own_scale(evaluate):
    securities = A + "\nB,2022-01-20,2032-01-20,3,2\nC,2022-01-20,2032-01-20,3,2"
    prices = "date,id,q\n2024-03-04,A,95\n2024-03-04,B,95\n2024-03-04,C,9500"
    body = by_formula('price: if id == "C" then q else 100 * q')
    assert codes(evaluate(body, securities=securities, prices=prices)) == []


@pytest.mark.parametrize(("maturity", "after"), [("2027", "10000,4.4"), ("2051", "9982,4.05")], ids=["reset", "call"])
def test_a_price_that_falls_by_its_coupon_is_dirty_whatever_its_yield_does(evaluate, maturity, after):
    securities = f"id,issue_date,maturity,coupon,frequency\nA,2022-03-05,{maturity}-03-05,4,4"
    assert codes(evaluate(LEVEL, securities=securities, prices=closes("price,ytm", "10099,4", after))) == []
