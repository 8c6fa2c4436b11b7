"""Rules that the reference states with an example, each run on a small simulated market."""

import krindex
import polars as pl
import pytest

from tests.helpers import column, day, held, near, panel, rates, table


def test_weights_are_scaled_to_one(spec):
    path = spec("baskets: {b: {weight: 10%}}\noutputs: {y: b.total_return}")
    prices = panel("2024-02-29", A=[8000, 8000, 8080], B=[10000] * 3, C=[9000] * 3, D=[9500] * 3)
    prices = prices.with_columns(cashflow=0)
    assert column(krindex.evaluate(path, {"prices": prices}))[1:] == near([0.25 * 0.01])


def test_a_list_of_holdings_earns_the_return_of_its_own_date(spec):
    path = spec("base: {date: 2024-03-07}\nbaskets: {b: {table: holdings}}\noutputs: {y: b.total_return}")
    data = {
        "prices": panel("2024-03-06", A=[10000] * 4, B=[10000, 10000, 10100, 10100], C=[10000, 10000, 10000, 10200]),
        "holdings": table("date,id,face\n2024-03-07,A,100\n2024-03-08,B,100\n2024-03-09,C,100"),
    }
    data["prices"] = data["prices"].with_columns(cashflow=0)
    assert column(krindex.evaluate(path, data))[1:] == near([0.01, 0.02])


def test_a_rule_sees_another_basket_as_it_stood_on_the_data_day(spec):
    path = spec("""
        baskets:
          dearest: {rebalance: {every: day}, select: {order_by: price desc, count: 1}, face: 1}
          alike: {rebalance: {every: day}, universe: {same: price == dearest.max(price)}, face: 1}
        outputs: {y: dearest.count() + alike.count()}
        """)
    result = krindex.evaluate(path, {"prices": panel(A=[10010, 10000, 10000, 10000], B=[10000, 10020, 10020, 10020])})

    def holding(date):
        rows = result.holdings.filter(pl.col("date") == day(date))
        return dict(rows.select("basket", "id").rows())

    assert held(result, "2024-03-05") == ["A", "A"]
    assert holding("2024-03-06") == {"dearest": "B", "alike": "A"}
    assert holding("2024-03-07") == {"dearest": "B", "alike": "B"}


@pytest.mark.parametrize(("today", "first"), [("2025-04-15", "2025-03-16"), ("2025-03-31", "2025-03-01")])
def test_a_months_window_starts_the_day_after_a_month_ago(spec, today, first):
    path = spec(f"""
        calendar: every_day
        base: {{date: {today}}}
        outputs:
          first: rolling_min(date, 1M)
          last: rolling_max(date, 1M)
        """)
    assert krindex.evaluate(path, {}, end=today).levels.select("first", "last").row(0) == (day(first), day(today))


@pytest.mark.parametrize(("substitute", "wednesday"), [("{series: CALL}", 0.033), ("{series: CALL, lag: 1}", 0.032)])
def test_a_fallback_does_not_inherit_the_lag(spec, substitute, wednesday):
    path = spec(f"""
        base: {{date: 2024-03-05}}
        rates: {{r: {{series: KOFR, lag: 1, fallback: [{substitute}]}}}}
        outputs: {{y: r}}
        """)
    data = {"rates": rates(KOFR=[3.5, None, 3.5], CALL=[3.1, 3.2, 3.3])}
    assert column(krindex.evaluate(path, data, end="2024-03-06")) == near([0.035, wednesday])
