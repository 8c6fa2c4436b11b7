"""Causes of suspension that only the prices show, on a simulated money market."""

import krindex
import pytest

from tests.helpers import column, day, days, rates, table

MASTER = "id,issuer,kind,sector,issue_date,maturity,coupon,frequency,guaranteed"
SECURITIES = [
    "P,one,CP,PUBLIC,2024-02-20,2024-05-20,0,0,false",
    "Q,two,CP,PUBLIC,2024-02-20,2024-05-20,0,0,false",
    "M,state,MSB,GOVERNMENT,2024-02-20,2024-05-20,0,0,false",
]


def market(on_wednesday, events=()):
    """P's price, amount outstanding and rating are sound, but for 2024-03-06."""
    prices = [
        f"{date},{id},{on_wednesday if (id, date) == ('P', day('2024-03-06')) else '9900,5e10,A1'}"
        for date in days()
        for id in "PQM"
    ]
    return {
        "rates": rates(KOFR=[3.5] * 5, CALL=[3.5] * 5, CD91=[3.5] * 5),
        "securities": table("\n".join([MASTER, *SECURITIES])),
        "prices": table("\n".join(["date,id,price,outstanding,rating", *prices])),
        "events": table("\n".join(["id,date,time,type,price", *events])),
    }


def run(data, base_date="2024-03-05"):
    return krindex.evaluate("kis_mmf", data, base_date=base_date, parameters={"cp_count": 2}, show=["cp_index"])


@pytest.mark.parametrize(
    "row",
    ["8000,5e10,D", "8000,5e10,WR", "8000,5e10,취소", "8000,5e10,소멸", "8000,5e10,A1(취소)", "8000,0,A1", "8000,0,D"],
)
def test_it_is_held_that_day_at_that_days_price_and_is_then_out_for_good(row):
    result = run(market(row))
    assert column(result, "count") == [3, 3, 2, 2]
    assert column(result, "cp_index")[-1] == pytest.approx(100 * 17900 / 19800)
    assert result.findings["code"].to_list() == ["credit-event"]
    assert "as the prices show" in result.warnings[0]


@pytest.mark.parametrize("row", ["9900,5e10,", "9900,,A1", "9900,5e10,NR", "9900,5e10,B"])
def test_a_gap_or_a_downgrade_in_the_prices_is_no_event(row):
    result = run(market(row))
    assert (column(result, "count"), result.warnings) == ([3] * 4, [])


def test_with_no_price_a_default_is_written_off():
    assert column(run(market(",5e10,D")), "cp_index")[-1] == pytest.approx(50)


def test_a_row_in_the_events_is_used_in_its_place():
    result = run(market("9900,0,A1", ["P,2024-03-06,10:00,redemption,9950"]))
    assert column(result, "cp_index")[-1] == pytest.approx(100 * 19850 / 19800)
    assert result.findings["code"].to_list() == ["early-redemption"]


def test_a_later_base_date_does_not_bring_it_back():
    result = run(market("8000,5e10,D"), base_date="2024-03-07")
    assert column(result, "count") == [2, 2]
    assert "default of 2024-03-06 in the prices" in str(result.explain("2024-03-08", id="P"))


def test_a_price_of_zero_beside_nothing_outstanding_is_not_taken_for_a_total_loss():
    with pytest.raises(krindex.DataError, match="the price of P on 2024-03-06 is 0"):
        run(market("0,0,A1"))


def test_the_masters_amount_of_today_is_no_event(tmp_path):
    spec = tmp_path / "equal.yaml"
    spec.write_text("extends: kis_mmf\nkrindex: 1\nbaskets: {bonds: {face: 1}}")
    data = market("9900,5e10,A1")
    data |= {"prices": data["prices"].drop("outstanding"), "securities": data["securities"].with_columns(outstanding=0)}
    assert column(krindex.evaluate(spec, data, base_date="2024-03-05"), "count") == [3] * 4


def test_a_withdrawn_rating_is_still_no_rating_to_other_rules(tmp_path):
    spec = tmp_path / "rated.yaml"
    spec.write_text(
        "krindex: 1\nrows: {all: {table: prices, where: {rated: present(rating)}}}\noutputs: {rated: all.count()}"
    )
    assert column(krindex.evaluate(spec, market("9900,5e10,WR"))) == [3, 3, 2, 3, 3]
