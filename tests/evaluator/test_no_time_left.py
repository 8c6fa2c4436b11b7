"""On the eve of maturity, a count of 30 days a month may have no time left."""

import pytest

from tests.helpers import column, near


@pytest.mark.parametrize("method", ["street", "compound", "korean"])
@pytest.mark.parametrize(
    ("conventions", "eve", "maturity", "coupon", "frequency"),
    [
        ("day_count: 30/360", "2024-07-31", "2024-08-01", 4, 2),
        ("day_count: 30/360, end_of_month: true", "2024-07-30", "2024-07-31", 4, 2),
        ("day_count: 30E/360", "2024-07-30", "2024-07-31", 4, 1),
        ("day_count: 30E/360", "2024-07-30", "2024-07-31", 0, 0),
    ],
)
@pytest.mark.parametrize("discount", [0, 1, -1])
def test_the_duration_is_0_and_the_yield_is_over_the_actual_day(
    evaluate, method, conventions, eve, maturity, coupon, frequency, discount
):
    per_year = frequency or 1
    payment = 10000 + 100 * coupon / per_year
    result = evaluate(
        f"base: {{date: {eve}}}\nconventions: {{{conventions}, yield_method: {method}}}\n"
        "rows: {r: {table: prices}}\n"
        "outputs: {y: r.max(ytm), d: r.max(duration), m: r.max(modified_duration(ytm)), p: r.max(bond_price(ytm))}",
        securities=f"id,issue_date,maturity,coupon,frequency\nA,2019{maturity[4:]},{maturity},{coupon},{frequency}",
        prices=f"date,id,price\n{eve},A,{payment - discount}",
    )
    growth = payment / (payment - discount)
    ytm = per_year * (growth ** (360 / per_year) - 1) if method == "compound" else 360 * (growth - 1)
    assert [column(result, name)[0] for name in "ydmp"] == near([ytm, 0, 0, payment], abs=1e-9)
