"""A factsheet's numbers, on small simulated markets whose answers follow from the rules. The base is 2024-03-04."""

import statistics

import krindex
import polars as pl
import pytest
from krindex.analysis.factsheet.sources import totals

from tests.helpers import day, days, panel, rates, refusal, table

ONE_BASKET = """
baskets: {b: {face: 1}}
outputs: {y: {start: 100, formula: prev(y) * (1 + b.total_return)}}
"""
EVENTS = 'events: {leave: type == "default"}\n'
BILLS = table("""
    id,kind,issuer,rating,outstanding,issue_date,maturity,coupon,frequency
    A,MSB,BOK,AAA,1000000000,2024-01-02,2024-05-16,0,0
    B,CP,Firm,A1,3000000000,2024-01-02,2024-07-28,0,0
""")


def exactly(value):
    return pytest.approx(value, rel=1e-9, abs=1e-12)


def bill(ytm, days_left):
    return 10000 / (1 + ytm * days_left / 365)


def bills(a=(4, 4, 4), b=(5, 5, 5)):
    """On the base date, A has 73 days left and B has 146."""
    return {"securities": BILLS, "prices": panel(column="ytm", A=a, B=b)}


def weights(figures, by="kind"):
    return {group or type: weight for type, group, weight in figures.breakdown(by)["type", "group", "weight"].rows()}


def sources(result, **options):
    """The sources that are not nothing."""
    found = totals(result.figures(**options).sources)
    assert found.pop("total") == exactly(result.levels["y"][-1] / result.levels["y"][0] - 1)
    return {name: value for name, value in found.items() if value is not None and abs(value) > 1e-12}


# Weights


@pytest.mark.parametrize(
    "accrual",
    [
        "call * (date - prev(date)) / 365",
        "prev(call) * (next_business_day(date) - date) / 360",
        "call / 365",
        "((1 + call / 365) ^ (date - prev(date)) - 1)",
    ],
)
def test_a_weight_is_a_share_of_the_whole_index_at_the_close(spec, accrual):
    path = spec(f"""
        rates: {{call: CALL}}
        baskets: {{b: {{face: 1}}}}
        outputs: {{y: {{start: 100, formula: prev(y) * (1 + 30% * b.price_return + 70% * {accrual})}}}}
    """)
    data = {"prices": panel(A=[10000, 11000], B=[5000, 5000]), "rates": rates(CALL=[0, 0])}
    parts = krindex.evaluate(path, data).figures().composition
    assert dict(parts.select(pl.coalesce("id", "name"), "weight").rows()) == exactly(
        {"A": 22 / 102, "B": 10 / 102, "CALL": 70 / 102}
    )


def test_an_inner_index_is_looked_through_and_borrowing_is_negative(spec):
    spec(ONE_BASKET, "inner.yaml")
    path = spec("""
        rates: {call: CALL}
        indices: {bonds: {spec: inner.yaml}}
        outputs: {y: {start: 100, formula: prev(y) * (1 + 2 * (bonds / prev(bonds) - 1) - call / 365)}}
    """)
    result = krindex.evaluate(path, bills((4, 4), (5, 5)) | {"rates": rates(CALL=[3.65, 3.65])})
    opening, (a, b) = bill(0.04, 73) + bill(0.05, 146), (bill(0.04, 72), bill(0.05, 145))
    level = 2 * (a + b) / opening - 1.0001
    figures = result.figures()
    expected = {"MSB": 2 * a / opening / level, "CP": 2 * b / opening / level, "CALL": -1.0001 / level}
    assert weights(figures) == exactly(expected)
    assert figures.characteristics["duration"] == exactly((expected["MSB"] * 72 + expected["CP"] * 145) / 365)
    assert dict(figures.sources["group", "carry"].drop_nulls().rows()) == exactly(
        {"MSB": 2 * (a - bill(0.04, 73)) / opening, "CP": 2 * (b - bill(0.05, 146)) / opening, "CALL": -0.0001}
    )


def test_held_cash_has_its_weight(spec):
    path = spec(ONE_BASKET.replace("face: 1", "face: 1, cash: hold, rebalance: {every: year}"))
    prices = table("date,id,price,cashflow\n20240304,A,10000,0\n20240305,A,9900,100\n20240306,A,9900,0")
    assert weights(krindex.evaluate(path, {"prices": prices}).figures()) == exactly({"security": 0.99, "cash": 0.01})


def test_exchange_rates_move_weights_and_are_a_source_of_their_own(spec):
    path = spec("series: {usd: USDKRW}\ncurrency: {index: KRW, rates: {USD: usd}}" + ONE_BASKET)
    data = bills((0, 0), (0, 0)) | {"rates": rates(USDKRW=[3.0, 3.3])}
    data["securities"] = BILLS.with_columns(currency=pl.Series(["KRW", "USD"]))
    result = krindex.evaluate(path, data)
    assert weights(result.figures()) == exactly({"MSB": 1 / 4.3, "CP": 3.3 / 4.3})
    assert sources(result) == exactly({"currency": 0.075})


def test_characteristics_and_breakdowns_use_columns_that_the_spec_does_not_read(spec):
    figures = krindex.evaluate(spec(ONE_BASKET), bills((4, 4), (5, 5))).figures()
    a, b = bill(0.04, 72), bill(0.05, 145)
    share = a / (a + b)
    years = (share * 72 + (1 - share) * 145) / 365
    convexity = sum(
        w * 2 * (t / (1 + y * t)) ** 2 for w, y, t in ((share, 0.04, 72 / 365), (1 - share, 0.05, 145 / 365))
    )
    assert figures.characteristics == exactly(
        {
            "count": 2,
            "market_value": a * 1e5 + b * 3e5,
            "ytm": share * 0.04 + (1 - share) * 0.05,
            "duration": years,
            "convexity": convexity,
            "years_left": years,
            "coupon": 0,
        }
    )
    for by, labels in {"rating": ["AAA", "A1"], "term": ["<3M", "3M-1Y"], "issuer": ["BOK", "Firm"]}.items():
        assert list(weights(figures, by).items()) == list(zip(labels, map(exactly, [share, 1 - share]), strict=True))


def test_what_the_data_lacks_is_missing_and_not_zero(spec):
    result = krindex.evaluate(spec(ONE_BASKET.replace("total", "price")), {"prices": panel(A=[10000, 10100])})
    assert {name for name, value in result.figures().characteristics.items() if value is not None} == {"count"}
    found = totals(result.figures().sources)
    assert (found["carry"], found["yields"], found["events"], found["unsplit"]) == (None, None, None, exactly(0.01))


def test_a_median_gives_no_weights_and_no_split(spec):
    path = spec(ONE_BASKET.replace("b.total_return", "b.median(price / prev(price) - 1)"))
    result = krindex.evaluate(path, bills())
    assert result.figures().composition["weight"].to_list() == [None, None]
    assert list(sources(result)) == ["unsplit"]


def test_adds_and_drops_are_those_of_the_last_rebalance(spec):
    rules = "face: 1, rebalance: {dates: [2024-03-07]}, universe: {cheap: price < 9950}"
    prices = panel(A=[9900, 9900, 10000, 10000, 10000], B=[9900] * 5, C=[10000, 10000, 9900, 9900, 9800])
    figures = krindex.evaluate(
        spec(ONE_BASKET.replace("face: 1", rules).replace("total", "price")), {"prices": prices}
    ).figures()
    assert figures.rebalances == {"b": day("2024-03-07")}
    assert figures.changes["change", "id", "weight"].rows() == [
        ("add", "C", exactly(0.5)),
        ("drop", "A", exactly(100 / 199)),
    ]


def test_each_member_has_its_return(spec):
    path = spec(ONE_BASKET.replace("face: 1", "face: 1, split: {kind: kind}"))
    members = krindex.evaluate(path, bills(), start="2024-03-05").figures().members.unnest("member")
    a, b = (bill(0.04, 72), bill(0.04, 71)), (bill(0.05, 145), bill(0.05, 144))
    assert dict(members["kind", "return"].rows()) == exactly(
        {"all": (a[1] + b[1]) / (a[0] + b[0]) - 1, "MSB": a[1] / a[0] - 1, "CP": b[1] / b[0] - 1}
    )


# Where the return came from


@pytest.mark.parametrize("settlement", ["same_day", "next_business_day"])
@pytest.mark.parametrize(
    "formula",
    [
        "prev(y) * (1 + b.total_return)",
        "prev(y) * (1 + b.price_return)",
        "prev(y) * (1 + b.mean((price + cashflow) / prev(price) - 1, prev(price)))",
    ],
)
def test_with_constant_yields_it_is_all_carry_through_coupons_and_a_redemption(spec, settlement, formula):
    securities = table("""
        id,issue_date,maturity,coupon,frequency
        A,2023-03-07,2026-03-07,4,4
        B,2023-03-09,2024-03-09,3,2
    """)
    path = spec(f"settlement: {settlement}" + ONE_BASKET.replace("prev(y) * (1 + b.total_return)", f'"{formula}"'))
    result = krindex.evaluate(path, {"securities": securities, "prices": panel(column="ytm", A=[5] * 8, B=[3.5] * 8)})
    assert list(sources(result)) == ["carry"]


def test_a_move_in_yields_is_apart_from_carry_and_days_are_linked(spec):
    result = krindex.evaluate(spec(ONE_BASKET), bills(a=(4, 4.5, 4.2)))
    opening = bill(0.04, 73) + bill(0.05, 146)
    moved = bill(0.045, 72) - bill(0.04, 72) + bill(0.042, 71) - bill(0.045, 71)
    carried = bill(0.04, 72) - bill(0.04, 73) + bill(0.045, 71) - bill(0.045, 72)
    found = {group: parts for group, *parts in result.figures().sources["group", "carry", "yields"].rows()}
    assert found["MSB"] == exactly([carried / opening, moved / opening])
    assert found["CP"] == exactly([(bill(0.05, 144) - bill(0.05, 146)) / opening, 0])


def test_a_period_starts_from_its_own_first_close(spec):
    result = krindex.evaluate(spec(ONE_BASKET), bills(a=(3, 4, 4)), start="2024-03-05")
    assert list(sources(result, by="issuer")) == ["carry"]
    assert result.figures(by="issuer").sources["group"].to_list() == ["Firm", "BOK", None]


def test_a_default_lands_in_events(spec):
    data = bills() | {"events": table("date,time,id,type,price\n2024-03-06,10:00,B,default,4000")}
    found = sources(krindex.evaluate(spec(EVENTS + ONE_BASKET), data))
    opening = bill(0.04, 73) + bill(0.05, 146)
    carry = bill(0.04, 71) + bill(0.05, 145) - opening
    assert found == exactly({"events": (4000 - bill(0.05, 145)) / opening, "carry": carry / opening})


def test_trading_costs_and_fees_are_costs(spec):
    rules = "face: 1, rebalance: {every: day}, trading_cost: 10bp, select: {order_by: [ytm desc], count: 1}"
    data = bills(a=(4, 6, 6))
    traded = krindex.evaluate(spec(ONE_BASKET.replace("face: 1", rules)), data)
    before_costs = bill(0.05, 145) / bill(0.05, 146) * bill(0.06, 71) / bill(0.06, 72)
    assert sources(traded) == exactly({"carry": before_costs - 1, "costs": -0.002 * before_costs})
    with_fee = spec(ONE_BASKET.replace("b.total_return", "b.total_return - 36.5bp * (date - prev(date)) / 365"))
    assert sources(krindex.evaluate(with_fee, bills((0, 0), (0, 0)))) == exactly({"costs": -0.00001})


def test_a_given_duration_splits_a_bond_with_no_terms(spec):
    prices = table("date,id,price,ytm,duration,cashflow\n20240304,A,10000,4,5.2,0\n20240305,A,9952,4.1,5.2,0")
    found = sources(krindex.evaluate(spec(ONE_BASKET), {"prices": prices}))
    carry = 1.04 ** (1 / 365) - 1
    assert found == exactly({"carry": carry, "yields": -0.005, "rest": 0.0002 - carry})


def test_a_series_is_named_but_not_split(spec):
    path = spec("series: {s: EQUITY}\noutputs: {y: {start: 100, formula: prev(y) * (1 + (s / prev(s) - 1) / 2)}}")
    result = krindex.evaluate(path, {"rates": rates(EQUITY=[200, 220])})
    assert sources(result) == exactly({"unsplit": 0.05})
    assert weights(result.figures()) == exactly({"EQUITY": 55 / 105, "cash": 50 / 105})


@pytest.mark.parametrize("name", ["kap_cd", "kofr", "cd_plus", "ftiie_in_advance"])
def test_an_index_of_a_rate_is_all_carry(name):
    found = totals(krindex.evaluate(name, base_date="2024-01-02", end="2024-06-28").figures().sources)
    assert found["carry"] == pytest.approx(found["total"], rel=1e-9)


# Against another side


@pytest.fixture
def index(spec):
    path = spec("series: {s: EQUITY}\noutputs: {y: {start: 100, formula: prev(y) * s / prev(s)}}")
    return krindex.evaluate(path, {"rates": rates(EQUITY=[90, 100, 102, 95, 101, 104])})


def test_a_file_is_compared_over_the_dates_that_both_have(index, write):
    dates = [date for date in days("2024-03-05", 7) if date != day("2024-03-07")]
    rows = "".join(f"{date},{level}\n" for date, level in zip(dates, [1000, 1010, 1020, 1030, 9, 9], strict=True))
    found = index.against(write("fund.csv", f"일자,기준가\n{rows}", "cp949"))
    ours, theirs = [0.02, 101 / 102 - 1, 104 / 101 - 1], [0.01, 102 / 101 - 1, 103 / 102 - 1]
    spread = statistics.stdev(a - b for a, b in zip(ours, theirs, strict=True))
    assert found.levels["other"].to_list() == exactly([100, 101, 102, 103])
    assert (found.excess_return, found.active) == (exactly(0.01), None)
    assert found.tracking_error == exactly(spread * (3 / (6 / 365.25)) ** 0.5)
    assert found.correlation == exactly(statistics.correlation(ours, theirs))


def test_a_side_that_never_varies_has_no_correlation(index):
    assert index.against(rates(level=[100] * 6)).correlation is None


@pytest.mark.parametrize(
    ("other", "code"),
    [
        (rates("2024-03-11", level=[1, 2]), "too-few-common-dates"),
        (rates(level=[1, 0, 2]), "compared-level-not-positive"),
    ],
)
def test_levels_that_give_no_return_are_refused(index, other, code):
    with pytest.raises(krindex.UsageError) as caught:
        index.against(other)
    assert refusal(caught) == code


def test_active_weight_and_duration_by_group(spec):
    data = bills((0, 0), (0, 0))
    only_cp = spec(ONE_BASKET.replace("face: 1", 'face: 1, universe: {paper: kind == "CP"}'), "cp.yaml")
    active = krindex.evaluate(spec(ONE_BASKET), data).against(krindex.evaluate(only_cp, data)).active.filter(by="kind")
    assert active["group", "active_weight", "active_duration"].rows() == [
        ("CP", exactly(-0.5), exactly(-0.5 * 145 / 365)),
        ("MSB", exactly(0.5), exactly(0.5 * 72 / 365)),
    ]
