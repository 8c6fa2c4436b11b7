"""One member alone has the rows that it has among all the members."""

import krindex
import polars as pl
import pytest
from krindex.language.functions import AGGREGATES
from polars.testing import assert_frame_equal

from tests.helpers import column, near, panel

LEVEL = "level: {start: 100, formula: prev(level) * (1 + b.total_return)}"
SECURITIES = """
    id,kind,rating,maturity,outstanding
    A,KTB,,2026-06-10,0
    B,BANK,AA,2026-06-10,100
    C,BANK,,2027-06-10,300
    D,CORPORATE,A+,2028-06-10,200
"""
PRICES = panel(A=[10000, 10010, 10030], B=[10000, 9990, 9950], C=[9000, 9020, 9010], D=[9500, 9510, 9540])
PRICES = PRICES.with_columns(cashflow=0)
ARGUMENTS = {
    "weight": "outstanding",
    "share": "10%",
    "percent": "30",
    "test": "price > 9500",
    "rating": "rating ?? 'AAA'",
}


def call_of(function):
    x = "rating_score(rating)" if function.takes_missing else "price / 10000"
    arguments = [ARGUMENTS.get(name, "maturity" if kind == "date" else x) for name, kind in function.parameters]
    return f"b.{function.name}({', '.join(arguments)})"


def test_every_aggregate_and_what_is_made_of_it(evaluate):
    score = "b.mean_present(rating_score(rating))"
    formulas = [*map(call_of, AGGREGATES), f"rating_from_score({score})", f"b.sum(price - {score})"]
    formulas += ["if b.count() > 1 then b.max(price) else missing"]
    outputs = "".join(f'\n  x{number}: "{formula}"' for number, formula in enumerate(formulas))
    body = "baskets: {b: {face: 1, split: {kind: kind}}}\n"
    body += (
        f"warnings: {{wide: {{when: b.std(price) > 5000 or {score} > 9, message: wide}}}}\noutputs:\n  {LEVEL}{outputs}"
    )
    together = evaluate(body, {"members": True}, securities=SECURITIES, prices=PRICES).levels
    assert together.filter(kind="KTB")["x7"].null_count() == 3
    for kind in ("KTB", "BANK", "CORPORATE"):
        alone = evaluate(body, {"member": {"kind": kind}}, securities=SECURITIES, prices=PRICES).levels
        assert_frame_equal(alone, together.filter(kind=kind).drop("kind"), rel_tol=1e-12, abs_tol=1e-12)


def test_a_gap_in_the_data_is_still_an_error(evaluate):
    body = "baskets: {b: {face: 1, split: {kind: kind}}}\noutputs: {score: b.mean(rating_score(rating))}"
    with pytest.raises(krindex.DataError, match="rating"):
        evaluate(body, {"member": {"kind": "BANK"}}, securities=SECURITIES, prices=PRICES)


def test_a_member_pays_for_selling_out_and_for_buying_again(evaluate):
    """B is out of its member on the 6th and the 7th."""
    prices = panel(A=[10000] * 5, B=[10000] * 5).with_columns(sector=pl.Series([*"XXXXX", *"YXXYY"]), cashflow=0)
    body = "baskets: {b: {rebalance: {every: day}, face: 1, trading_cost: 1%, split: {sector: sector}}}"
    body, expected = f"{body}\noutputs: {{{LEVEL}}}", near([100, 100, 99, 99, 99 * 0.99])
    assert column(evaluate(body, {"member": {"sector": "Y"}}, prices=prices)) == expected
    assert evaluate(body, {"members": True}, prices=prices).levels.filter(sector="Y")["level"].to_list() == expected
