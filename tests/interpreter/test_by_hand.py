"""The interpreter against published figures and sums done by hand, so that it is no mere echo of the engine."""

import ast
from pathlib import Path

import pytest

from tests.helpers import day
from tests.interpreter.arithmetic import Terms
from tests.interpreter.comparison import Outcome, differences
from tests.interpreter.index import Index
from tests.interpreter.values import Refusal


@pytest.mark.parametrize(
    ("coupon", "frequency", "maturity", "settlement", "ytm", "published"),
    [
        (0.02125, 2, "2047-03-10", "2019-06-05", 0.01733, 10911.02),
        (0.0325, 2, "2033-06-10", "2026-02-24", 0.03563, 9867.70),
        (0.0254, 4, "2026-11-09", "2026-09-23", 0.03145, 10023.23),
        (0, 0, "2026-10-06", "2026-09-23", 0.0307, 9989.07),
    ],
)
def test_prices_are_the_published_ones(coupon, frequency, maturity, settlement, ytm, published):
    terms = Terms(day("2017-03-10"), day(maturity), coupon, frequency)
    price = terms.price(day(settlement), ytm)
    assert published <= price < published + 0.01  # evaluators cut at 0.01
    assert terms.solve_yield(day(settlement), price) == pytest.approx(ytm, abs=1e-13)


def two_bonds(prices_of_b):
    """A is redeemed with its last coupon on Tuesday, and the cash buys B on Wednesday."""
    basket = {"face": 1, "rebalance": {"dates": ["2024-03-06"]}, "cash": "hold", "trading_cost": "1%"}
    level = {"start": "base_level", "formula": "prev(level) * (1 + bonds.total_return)"}
    spec = {"base": {"date": "2024-03-04"}, "baskets": {"bonds": basket}, "outputs": {"level": level}}
    terms = {"issue_date": day("2023-03-05"), "coupon": 4, "frequency": 2}
    securities = [
        {"id": "A", "maturity": day("2024-03-05"), **terms},
        {"id": "B", "maturity": day("2026-06-05"), **terms},
    ]
    prices = [{"date": day("2024-03-04"), "id": "A", "price": 10_200}]
    prices += [{"date": day(date), "id": "B", "price": price} for date, price in prices_of_b.items()]
    return Index(spec, {"securities": securities, "prices": prices}, day("2024-03-06"))


def test_a_redemption_waits_as_cash_and_costs_are_paid_on_what_it_buys():
    index = two_bonds({"2024-03-04": 10_200, "2024-03-05": 10_200, "2024-03-06": 10_302})
    assert [row["level"] for row in index.levels()] == pytest.approx([100, 100, 100 * 1.01 * (1 - 0.5 * 0.01)])


def test_a_missing_price_is_refused():
    with pytest.raises(Refusal, match="price of B on 2024-03-05"):
        two_bonds({"2024-03-04": 10_200, "2024-03-06": 10_302}).levels()


def test_the_comparison_sees_a_small_difference_an_absent_figure_and_a_lone_refusal():
    figures = {(day("2024-03-04"), "level"): 100.0}
    assert differences(Outcome(figures), Outcome(figures)) == []
    for other in (Outcome(dict.fromkeys(figures, 100.0000001)), Outcome({}), Outcome(refusal="no price")):
        assert len(differences(Outcome(figures), other)) == len(differences(other, Outcome(figures))) == 1


def test_only_the_comparison_imports_the_engine():
    def imports_engine(path):
        nodes = ast.walk(ast.parse(path.read_text("utf-8")))
        imports = [ast.unparse(node) for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)]
        return any("krindex" in line for line in imports)

    assert [path.name for path in Path(__file__).parent.rglob("*.py") if imports_engine(path)] == ["comparison.py"]
