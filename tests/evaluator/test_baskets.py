from textwrap import dedent, indent

import krindex
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from krindex.evaluator.baskets import candidates, holding
from krindex.evaluator.values import price_index

from tests.helpers import column, days, held, near, panel, table

LEVEL = "outputs: {y: {start: 100, formula: prev(y) * (1 + b.total_return)}}"
FLAT = [10000] * 5
N = None


@pytest.fixture
def run(spec):
    def evaluated(basket, securities=None, prices=None, rest="outputs: {y: b.count()}", **tables):
        listed = {} if securities is None else {"securities": table(securities)}
        prices = panel(**dict.fromkeys(listed["securities"]["id"], FLAT)) if prices is None else prices
        path = spec(f"baskets:\n  b:\n{indent(dedent(basket).strip(), '    ')}\n{dedent(rest)}")
        return krindex.evaluate(path, {"prices": prices, **listed, **tables}, end=prices["date"].max())

    return evaluated


def test_decimal_ties_fall_to_the_next_key_and_then_to_the_id(run):
    securities = "id,tenor,outstanding\nD,0.21,5\nC,0.19,5\nB,0.21,1\nA,0.3,9"
    basket = "select: {order_by: [abs(tenor - 0.2), outstanding desc], count: 3}\nface: 4 - rank"
    result = run(basket, securities)
    assert (held(result, "2024-03-05"), held(result, "2024-03-05", "face")) == (["B", "C", "D"], [1, 3, 2])


def test_a_relax_step_only_fills_the_places_left_with_new_issuers(run):
    securities = "id,issuer,tenor,outstanding\nA,x,1,1\nB,x,2,9\nC,y,2,5\nD,z,3,99\nE,w,2,4"
    basket = """
    universe: {term: tenor <= 1}
    select: {order_by: outstanding desc, one_per: issuer, count: 2, relax: [{term: tenor <= 2}, {term: true}]}
    face: 1
    """
    result = run(basket, securities)
    assert held(result, "2024-03-05") == ["A", "C"]
    assert result.log["detail"].to_list() == ["relax steps needed: 1 of 2"]
    assert "A, with the same issuer, ranks ahead" in str(result.explain("2024-03-05", id="B"))
    assert "ranks 3 by outstanding = 4, and 2 are taken" in str(result.explain("2024-03-05", id="E"))


def test_top_n_within_groups(run):
    securities = "id,sector,outstanding\nA,P,1\nB,P,3\nC,P,2\nD,Q,1"
    result = run("select: {order_by: outstanding desc, count: 2, within: sector}\nface: 1", securities)
    assert held(result, "2024-03-05") == ["B", "C", "D"]
    assert result.log["detail"].to_list() == ["Q: 1 of 2 places filled"]


def test_an_undecided_rule_warns_only_if_nothing_else_excludes(run):
    securities = "id,kind,rating\nA,CP,A1\nB,CP,\nC,KTB,\nD,CP,AAA"
    result = run("universe: {paper: kind == 'CP', good: rating >= 'A2'}\nface: 1", securities)
    assert held(result, "2024-03-05") == ["A"]
    assert result.log["subject"].to_list() == ["B", "D"]
    assert "a missing value leaves good undecided" in str(result.explain("2024-03-05", id="B"))


def test_rules_that_differ_for_entering_and_staying(run):
    prices = panel(column="outstanding", A=[10, 7, 4, 7, 7], B=[7, 7, 10, 7, 7]).with_columns(price=10000)
    result = run(
        "rebalance: {every: day}\nuniverse: {size: outstanding >= (if held then 5 else 10)}\nface: 1", None, prices
    )
    assert [held(result, str(date)) for date in days()[1:]] == [["A"], ["A"], ["B"], ["B"]]


def test_a_cutoff_reads_older_data(run):
    prices = panel("2024-02-28", "outstanding", A=[1, 2, 3, 4, 5]).with_columns(price=10000)
    result = run("rebalance: {every: day}\ncutoff: 3\nface: outstanding", None, prices)
    assert result.holdings["face"].to_list() == [1, 1, 2]


def test_a_change_is_phased_in(run):
    prices = panel(column="outstanding", A=[9, 1, 1, 1, 1, 1, 1], B=[1, 9, 9, 9, 9, 9, 9]).with_columns(price=10000)
    basket = """
    rebalance: {dates: [2024-03-06]}
    phase_in: {steps: 3, every: 2}
    select: {order_by: outstanding desc, count: 1}
    face: 3
    """
    result = run(basket, None, prices)
    faces = [held(result, str(date), "face") for date in days(count=7)[1:]]
    assert faces == [near(each) for each in ([3], [2, 1], [2, 1], [1, 2], [1, 2], [3])]
    with pytest.raises(krindex.DataError, match="before its last change is phased in"):
        run(basket.replace("2024-03-06", "2024-03-06, 2024-03-08"), None, prices)


def test_a_membership_list_and_ratings_by_issuer(run):
    rest = """
    tables:
      members: {key: [date, id], carry: true}
      grades: {key: [issuer], columns: {first: rating, second: rating}}
    outputs: {y: b.count()}
    """
    basket = """
    rebalance: {every: day}
    universe:
      listed: members.listed
      good: worst_rating(grades.first, grades.second) >= "AA-"
    face: 1
    """
    members = table("date,id\n2024-01-02,A\n2024-01-02,B\n2024-03-06,B\n2024-03-06,C")
    grades = table("issuer,first,second\nx,AA,\ny,AAA,A+")
    result = run(basket, "id,issuer\nA,x\nB,y\nC,x", None, rest, members=members, grades=grades)
    assert [held(result, str(date)) for date in days()[1:]] == [["A"], ["A"], ["C"], ["C"]]


def test_a_column_of_the_specs_own_and_a_window_in_a_rule(run):
    rest = "tables: {prices: {columns: {score: number}}}\noutputs: {y: b.count()}"
    prices = panel("2024-02-29", "score", A=[9, 1, 1], B=[3, 3, 3]).with_columns(price=10000)
    assert held(run("universe:\n  a: rolling_mean(score, 2) > 4\nface: 1", None, prices, rest), "2024-03-05") == ["A"]


def test_target_weights_drift_until_the_next_change(run):
    prices = panel(A=[5000, 10000, 10000], B=[10000] * 3).with_columns(cashflow=0)
    result = run("weight: if id == 'A' then 1 else 3", None, prices, LEVEL)
    assert held(result, "2024-03-05", "weight") == near([0.25, 0.75])
    assert held(result, "2024-03-06", "weight") == near([0.4, 0.6])
    assert column(result) == near([100, 125, 125])


def test_the_excess_over_a_cap_is_spread_until_it_holds(run):
    securities = "id,issuer,outstanding\nA,a,30\nB,a,30\nC,c,28\nD,d,8\nE,e,4"
    result = run("face: outstanding\ncaps: [{by: issuer, max: 35%}]", securities)
    assert held(result, "2024-03-05", "weight") == near([0.175, 0.175, 0.35, 0.2, 0.1])


@settings(max_examples=12)
@given(st.lists(st.integers(1, 1000), min_size=9, max_size=9))
def test_issuer_and_sector_caps_hold_together_in_either_order(run, sizes):
    securities = "id,issuer,sector,outstanding\n" + "\n".join(
        f"S{n},i{n // 2},s{n % 3},{size}" for n, size in enumerate(sizes)
    )
    caps = ["{by: issuer, max: 25%}", "{by: sector, max: 40%}"]
    one, other = (run(f"face: outstanding\ncaps: [{', '.join(order)}]", securities) for order in (caps, caps[::-1]))
    basket = one.holdings.head(9)
    assert basket.group_by("issuer").agg(pl.col("weight").sum())["weight"].max() <= 0.25 + 1e-11
    assert basket.group_by("sector").agg(pl.col("weight").sum())["weight"].max() <= 0.4 + 1e-11
    assert other.holdings.head(9)["weight"].to_list() == near(basket["weight"], abs=1e-10)


@pytest.mark.parametrize(
    ("caps", "says"),
    [
        ("{by: issuer, max: 30%}", "can hold only 90.00%"),
        ("{by: issuer, max: 34%}, {by: sector, max: 55%}", "no weights meet them all"),
    ],
)
def test_caps_that_cannot_hold(run, caps, says):
    with pytest.raises(krindex.DataError, match=f"cannot hold on 2024-03-05.*{says}"):
        run(f"face: 1\ncaps: [{caps}]", "id,issuer,sector\nA,a,p\nB,b,p\nC,c,q")


def test_cash_reinvested_or_held(run):
    prices = panel(A=[10000, 9000, 9900, 9900, 10890]).with_columns(cashflow=pl.Series([0, 1000, 0, 0, 0]))
    basket = "rebalance: {dates: [2024-03-08]}\nface: 1\ncash: "
    assert column(run(basket + "reinvest", None, prices, LEVEL)) == near([100, 100, 110, 110, 121])
    assert column(run(basket + "hold", None, prices, LEVEL)) == near([100, 100, 109, 109, 119.9])
    assert column(run(basket + "{policy: hold, rate: 36.5%}", None, prices, LEVEL))[2] == pytest.approx(109.01)


def test_trading_costs_fall_on_what_is_bought_and_sold(run):
    prices = panel(column="outstanding", A=[1, 3, 3], B=[1, 1, 1]).with_columns(price=10000, cashflow=0)
    result = run("rebalance: {every: day}\nface: outstanding\ntrading_cost: 10bp", None, prices, LEVEL)
    assert column(result) == near([100, 100, 100 * (1 - 0.001 * 0.5)])


@pytest.mark.parametrize("formula", ["prev(age) + face", "round(prev(age) + face)"])
def test_a_holdings_recurrence_starts_again_when_it_comes_back(run, formula):
    prices = panel(column="outstanding", A=[1, 1, 0, 1, 1, 1]).with_columns(price=10000)
    rest = (
        f"formulas: {{age: {{start: 10, formula: {formula}}}}}\noutputs: {{y: b.sum(age), z: b.sum(prev(face) ?? 0)}}"
    )
    result = run("rebalance: {every: day}\nface: outstanding", None, prices, rest)
    assert (column(result), column(result, "z")) == ([10, 11, 12, 0, 11, 12], [0, 1, 1, 0, 0, 1])
    assert result.warnings == ["b holds nothing on 2024-03-07"]


def test_a_holding_with_no_price_is_an_error(run):
    prices = panel(A=FLAT, B=[10000, 10000, N, 10000, 10000]).with_columns(cashflow=0)
    with pytest.raises(krindex.DataError, match=r"no price for B on 2024-03-06\n  needed by: b\.value"):
        run("face: 1", None, prices, LEVEL)


def test_prices_that_start_late_point_to_a_base_date(run):
    with pytest.raises(krindex.DataError, match="--base-date 2024-03-06"):
        run("face: 1", None, panel("2024-03-06", A=FLAT))


def test_a_rule_may_use_an_alias_of_a_value(run):
    result = run("universe: {a: kind == '국고채'}\nface: 1", "id,kind\nA,국고채\nB,KTB\nC,CP")
    assert held(result, "2024-03-05") == ["A", "B"]


def test_the_pro_forma_basket_needs_no_prices_of_its_own_day(cli, spec, write):
    path = spec("baskets: {b: {rebalance: {every: day}, face: outstanding}}\noutputs: {y: b.value}")
    data = write("prices.csv", panel(column="outstanding", A=[1, 3], B=[1, 1]).with_columns(price=9000).write_csv())
    printed = cli("holdings", path, "--data", data, "--date", "2024-03-06").stdout
    released_columns = [",".join(line.split(",")[:5]) for line in printed.splitlines()[:2]]
    assert released_columns == ["basket,id,face,weight,previous_price", "b,A,3,0.75,9000"]
    assert "the last basket that is known" in cli("holdings", path, "--data", data, "--date", "2024-03-07").stderr


@pytest.mark.parametrize("name", ["kis_mmf", "kr_aggregate", "fnguide_ktb_10y"])
def test_working_in_blocks_changes_nothing(monkeypatch, name):
    options = {"base_date": "2022-09-01", "end": "2023-01-31"}
    whole = krindex.evaluate(name, **options)
    monkeypatch.setattr(holding, "BLOCK_ROWS", 70 if "agg" not in name else 2000)
    monkeypatch.setattr(candidates, "BLOCK_ROWS", 1000)
    monkeypatch.setattr(price_index, "BLOCK_ROWS", 50_000)
    blocks = krindex.evaluate(name, **options)
    run = blocks._run
    assert len(holding.in_blocks(len, run.known.positions[run.baskets[-1]], run.timeline.days)) > 3
    assert blocks.levels.equals(whole.levels)
    assert blocks.warnings == whole.warnings


def test_an_unknown_spelling_of_a_kind_is_pointed_out(run):
    result = run("universe: {a: kind == 'KTB' or kind == 'ABS'}\nface: 1", "id,kind\nA,국고채\nB,국채\nC,ABS")
    assert [warning.partition(". ")[0].rpartition(": ")[2] for warning in result.warnings] == ["국채"]


def test_tables_by_date_alone_and_by_a_number(run):
    rest = """
    tables:
      daily: {key: [date], carry: true, columns: {x: number}}
      curve: {key: [tenor], columns: {x: number}}
    outputs: {y: daily.x * b.sum(curve.x)}
    """
    tables = {"daily": table("date,x\n2024-03-01,1\n2024-03-07,2"), "curve": table("tenor,x\n3.0,5\n10,7")}
    assert column(run("face: 1", "id,tenor\nA,3\nB,10", None, rest, **tables)) == [12, 12, 12, 24, 24]


def test_an_unknown_id_in_a_list_of_members(run):
    rest = "tables: {members: {key: [id]}}\noutputs: {y: b.count()}"
    with pytest.raises(krindex.DataError, match="`BB` is not in securities"):
        run("universe: {a: members.listed}\nface: 1", "id,kind\nB,CP", None, rest, members=table("id\nBB"))


def test_spending_held_cash_and_selling_everything_cost_too(run):
    prices = panel(column="outstanding", A=[1, 1, 0, 0]).with_columns(
        price=pl.Series([10000, 8000, 8000, 8000]), cashflow=pl.Series([0, 2000, 0, 0])
    )
    result = run("rebalance: {every: day}\nface: outstanding\ncash: hold\ntrading_cost: 1%", None, prices, LEVEL)
    assert column(result) == near([100, 100, 99.8, 99.8 * 0.99])


@pytest.mark.parametrize("setting", ["trading_cost: 5", "caps: [{by: id, max: 10}]", "cash: {policy: hold, rate: 2}"])
def test_a_share_without_its_unit(run, setting):
    with pytest.raises(krindex.SpecError, match="write its unit"):
        run(f"face: 1\n{setting}", "id,kind\nA,CP")


def test_a_negative_face(run):
    with pytest.raises(krindex.DataError, match="negative amount of A"):
        run("face: -1", "id,kind\nA,CP")
