"""Families: each member is the spec on its own securities, and all at once equal each alone."""

import krindex
import polars as pl
import pytest
from krindex.data.providers.sample import sample_market
from polars.testing import assert_frame_equal

from tests.helpers import codes, column, day, near, panel, refusal, table

SECURITIES = """
    id,kind,sector,rating,issue_date,maturity,coupon,frequency,outstanding
    G,KTB,GOVERNMENT,,2023-06-10,2030-06-10,0,0,400000000000
    A,BANK,FINANCIAL,AAA,2023-03-06,2026-03-06,0,0,100000000000
    B,BANK,FINANCIAL,AA0,2023-06-10,2027-06-10,0,0,300000000000
"""
PRICES = {"G": [10000, 10100, 10100, 10201], "A": [10000, 10000, 10200, 10302], "B": [10000, 9900, 9900, 9900]}
LEVEL = "level: {start: base_level, formula: prev(level) * (1 + bonds.total_return)}"
TERM = "term: 'band(maturity, effective, [1Y, 2Y, 5Y])'"


def market(securities=SECURITIES):
    return {"securities": table(securities), "prices": panel(**PRICES)}


@pytest.fixture
def family(spec):
    def written(split="sector: sector", outputs=LEVEL, basket="", more=""):
        basket = f"rebalance: {{every: day}}, face: outstanding, split: {{{split}}}, {basket}"
        return spec(f"baskets:\n  bonds: {{{basket}}}\noutputs: {{{outputs}}}\n{more}")

    return written


def of(result, output="level", **labels):
    return result.levels.filter(**labels)[output].to_list()


def test_members_margins_and_none(family):
    result = krindex.evaluate(family("sector: sector, rating: rating"), market(), members=True, strict=True)
    assert result.levels.columns == ["date", "sector", "rating", "level"]
    assert result.levels.filter(date=day("2024-03-05")).drop("date").rows() == [
        ("all", "all", pytest.approx(100 * (404 + 100 + 297) / 800)),
        ("all", "AAA", 100),
        ("all", "AA0", pytest.approx(99)),
        ("all", "none", pytest.approx(101)),
        ("FINANCIAL", "all", pytest.approx(100 * 397 / 400)),
        ("FINANCIAL", "AAA", 100),
        ("FINANCIAL", "AA0", pytest.approx(99)),
        ("GOVERNMENT", "all", pytest.approx(101)),
        ("GOVERNMENT", "none", pytest.approx(101)),
    ]


def test_without_members_it_is_the_composite_exactly(family, spec):
    plain = spec(f"baskets:\n  bonds: {{rebalance: {{every: day}}, face: outstanding}}\noutputs: {{{LEVEL}}}", "p.yaml")
    expected = column(krindex.evaluate(plain, market()))
    assert column(krindex.evaluate(family(), market())) == expected
    assert column(krindex.evaluate(family(), market(), member={"sector": "all"})) == expected
    assert of(krindex.evaluate(family(), market(), members=True), sector="all") == expected


@pytest.mark.parametrize(
    "growth", ["1 + bonds.total_return", "bonds.sum(price * face) / bonds.sum(prev(price) * face)"]
)
@pytest.mark.parametrize("rounding", ["{}", "round({}, 9)"])
def test_an_empty_member_holds_its_level_and_is_logged(family, growth, rounding):
    """A has two years left on 6 March, and less on the 7th."""
    formula = rounding.format(f"prev(level) * ({growth})")
    path = family(TERM, f"level: {{start: base_level, formula: '{formula}'}}, size: bonds.mean(face)")
    together = krindex.evaluate(path, market(), members=True, strict=True)
    alone = krindex.evaluate(path, market(), member={"term": "1-2Y"}, strict=True)
    assert of(together, term="1-2Y") == column(alone) == near([100, 100, 100, 101])
    assert of(together, "size", term="1-2Y") == column(alone, "size") == [None, None, None, 1e11]
    for result in (together, alone):
        assert result.log.select("date", "kind", "subject").rows() == [(day("2024-03-05"), "empty", "term=1-2Y")]
        assert "from 2024-03-05 to 2024-03-06" in result.log["detail"].item()


def test_a_move_between_bands_is_a_trade_of_the_members_only(family):
    path = family(TERM, f"{LEVEL}, traded: bonds.turnover", "trading_cost: 1%")
    result = krindex.evaluate(path, market(), members=True)
    assert of(result, "traded", term="all") == near([0, 0, 0, 0])
    assert of(result, "traded", term="2-5Y") == near([0, 0, 0, 102 / 399])
    assert of(result, "traded", term="1-2Y") == near([0, 0, 0, 0.5])
    assert of(result, term="1-2Y")[-1] == pytest.approx(101 * 0.99)


def test_caps_are_those_of_the_composite(family):
    path = family(outputs="size: bonds.sum(face)", basket="caps: [{by: id, max: 40%}]")
    result = krindex.evaluate(path, market(), members=True, end="2024-03-05")
    assert result.levels.tail(3)["size"].to_list() == near([8e11, 0.6 * 8e11, 0.4 * 8e11])


@pytest.mark.parametrize(
    ("split", "labels"),
    [
        ("x: 'band(outstanding / 100bn, [1, 3, 3.5])'", ["1~3", "3~3.5", "3.5+"]),
        ("x: 'band(outstanding / 1tn + 0.6, [0.8, 0.9])'", ["<0.8", "0.9+"]),
        ("x: 'band(maturity, effective, [30M, 4Y])'", ["<30M", "30M-4Y", "4Y+"]),
        ("x: 'band(maturity, effective, [3Y, 6Y, 10Y])'", ["<3Y", "3-6Y", "6-10Y"]),
        ("x: outstanding / 40bn", ["2.5", "7.5", "10"]),
        ("x: kind == 'KTB'", ["false", "true"]),
        ("x: issue_date", ["2023-03-06", "2023-06-10"]),
    ],
)
def test_labels_and_their_order(family, split, labels):
    result = krindex.evaluate(family(split), market(), members=True, end="2024-03-04")
    assert result.levels["x"].to_list() == ["all", *labels]


@pytest.mark.parametrize("member", [{"kind": "BANK"}, {"kind": "bank"}, {"kind": "은행채"}, {"rating": "AA"}])
def test_a_member_may_be_spelt_as_data_may(family, member):
    result = krindex.evaluate(family("kind: kind, rating: rating"), market(), member=member)
    assert "B" in result.holdings["id"]
    assert "G" not in result.holdings["id"]


def test_members_within_one_member(family):
    path = family("sector: sector, rating: rating")
    whole = krindex.evaluate(path, market(), members=True).levels.filter(sector="FINANCIAL")
    part = krindex.evaluate(path, market(), members=True, member={"sector": "financial"}).levels
    assert_frame_equal(part, whole, rel_tol=1e-14)


@pytest.mark.parametrize(
    ("options", "code", "says"),
    [
        ({"member": {"sectr": "X"}}, "no-such-split", "did you mean `sector`"),
        ({"member": {"sector": "FINANCAL"}}, "no-such-member", "did you mean `FINANCIAL`"),
        ({"member": {"sector": "GOVERNMENT", "rating": "AAA"}}, "no-such-member", "holds no such security"),
    ],
)
def test_a_member_that_is_none_is_refused(family, options, code, says):
    with pytest.raises(krindex.UsageError, match=says) as caught:
        krindex.evaluate(family("sector: sector, rating: rating"), market(), **options)
    assert refusal(caught) == code


def test_a_spec_with_no_split_has_no_members():
    with pytest.raises(krindex.UsageError, match="kofr has no members"):
        krindex.evaluate("kofr", members=True)


@pytest.mark.parametrize(
    ("split", "code"),
    [
        ("level: sector", "split-name-taken"),
        ("date: sector", "split-name-taken"),
        ("x: 3M", "cannot-split-by"),
        ("x: 'band(duration, [3, 1])'", "edges-must-rise"),
        ("x: 'band(maturity, effective, [12M, 1Y])'", "edges-must-rise"),
        ("x: 'band(duration, [])'", "edges-must-rise"),
    ],
)
def test_mistakes_in_a_split(family, split, code):
    with pytest.raises(krindex.SpecError) as caught:
        krindex.check(family(split))
    assert refusal(caught) == code


def test_baskets_are_split_alike(spec):
    path = spec("baskets:\n  a: {face: 1, split: {x: kind}}\n  b: {face: 1, split: {y: kind}}\noutputs: {z: a.value}")
    with pytest.raises(krindex.SpecError, match="`b` is split by y, but `a` by x"):
        krindex.check(path)


def test_a_value_called_all_is_refused(family):
    with pytest.raises(krindex.DataError, match="the split `x` is `all` for G"):
        krindex.evaluate(family("""x: 'if kind == "KTB" then "all" else "rest"'"""), market(), members=True)


def test_over_ten_thousand_members_are_refused(family):
    path = family(", ".join(f"s{number}: id" for number in range(12)))
    with pytest.raises(krindex.UsageError, match="over 10,000 members"):
        krindex.evaluate(path, market(), members=True)
    assert krindex.evaluate(path, market()).levels.height == 4


def test_a_members_own_warning_is_raised(family):
    path = family(more="warnings: {lone: {when: bonds.count() == 1, message: it holds one bond}}")
    assert codes(krindex.evaluate(path, market())) == []
    assert krindex.evaluate(path, market(), members=True).warnings == ["it holds one bond (in sector=GOVERNMENT)"]


def test_a_level_that_a_member_cannot_have_is_an_error(family):
    path = family(outputs="level: {start: base_level, formula: prev(level) + bonds.std(price)}")
    with pytest.raises(krindex.DataError, match="in the member sector=GOVERNMENT"):
        krindex.evaluate(path, market(), members=True)


def test_a_gap_in_the_data_is_still_an_error_in_one_member(family):
    data = market(SECURITIES.replace("2027-06-10,0,0", ",,"))
    with pytest.raises(krindex.DataError, match="for B"):
        krindex.evaluate(family(outputs="years: bonds.mean(duration)"), data, member={"sector": "FINANCIAL"})


def test_a_member_as_an_inner_index(family, spec):
    family()
    outer = spec("indices: {banks: {spec: spec.yaml, member: {sector: FINANCIAL}}}\noutputs: {x: banks}", "outer.yaml")
    assert column(krindex.evaluate(outer, market()))[:2] == near([100, 100 * 397 / 400])


def test_explain_names_the_member(family):
    whole = krindex.evaluate(family(TERM), market())
    assert "A is in the member term=2-5Y" in str(whole.explain("2024-03-06", id="A"))
    short = krindex.evaluate(family(TERM), market(), member={"term": "1-2Y"})
    assert "belongs to the member term=2-5Y" in str(short.explain("2024-03-06", id="A"))
    assert "spec, term=1-2Y" in str(short.explain("2024-03-07"))
    assert "the level is held" in str(short.explain("2024-03-06"))


def test_the_command(cli, family, tmp_path):
    for name, frame in market().items():
        frame.write_csv(tmp_path / f"{name}.csv")
    given = family(), "--data", "securities.csv", "--data", "prices.csv", "--to", "2024-03-05"
    assert cli("eval", *given, "--members").stdout.splitlines()[0] == "date,sector,level"
    assert cli("eval", *given, "--member", "sector=GOVERNMENT").stdout.splitlines()[-1] == "2024-03-05,101"
    held = cli("holdings", *given, "--member", "sector=GOVERNMENT", "--date", "2024-03-05").stdout
    assert [line.split(",")[1] for line in held.splitlines()[1:]] == ["G"]
    assert cli("eval", *given, "--members", "--out", "family.xlsx").exit_code == 0
    assert cli("check", *given, "--member", "sector=NOTHING").exit_code == 2


SIDE_BY_SIDE = """
    base: {date: 2024-01-15}
    rates: {call: CALL}
    baskets:
      bonds:
        rebalance: {every: month}
        phase_in: {steps: 2}
        universe: {kinds: 'kind in ["CORPORATE", "MSB"]'}
        face: outstanding
        cash: {policy: hold, rate: call}
        trading_cost: 5bp
        split: {term: 'band(maturity, effective, [1M, 2Y])', rating: rating >= "AA0"}
      state: {universe: {kinds: kind == "KTB"}, face: 1, rebalance: {every: quarter}}
    formulas:
      share: price * face / bonds.value
      peak: {start: base_level, formula: 'max(prev(peak), level)'}
      cost: {start: price, formula: prev(cost)}
    outputs:
      level: {start: base_level, formula: prev(level) * (1 + 0.7 * bonds.total_return + 0.3 * state.total_return)}
      drawdown: level / peak - 1
      traded: bonds.turnover
      years: bonds.sum(share * duration)
      middle: bonds.median(ytm)
      mean: bonds.mean(ytm, face)
      plain: bonds.mean(ytm)
      last: bonds.max(maturity)
      rich: bonds.any(ytm > 4%)
      smooth: rolling_mean(prev(level) ?? 100, 3)
      changed: bonds.rebalanced
"""


@pytest.mark.parametrize(
    "more",
    [
        "",
        "      gain: bonds.sum(price - cost)",
        "      added: bonds.sum(face - (prev(face) ?? 0))",
        "      blend: state.sum(price * bonds.count())",
    ],
)
def test_all_at_once_equal_each_alone(spec, more):
    path, data = spec(SIDE_BY_SIDE + more), dict(sample_market())
    data["prices"] = data["prices"].filter(pl.col("date").is_between(day("2024-01-02"), day("2024-03-08")))
    data = {name: data[name] for name in ("rates", "securities", "prices")}
    together = krindex.evaluate(path, data, members=True, show=["bonds.cash"]).levels
    members = together.partition_by("term", "rating", as_dict=True)
    assert len(members) == 4 * 4 - 1  # the unrated paper is never as long as two years
    for (term, rating), levels in list(members.items())[:: 7 if more else 1]:
        member = {"term": term, "rating": rating}
        alone = krindex.evaluate(path, data, member=member, show=["bonds.cash"]).levels
        assert_frame_equal(levels.drop("term", "rating"), alone, rel_tol=1e-12, abs_tol=1e-13)
    assert together.filter(pl.col("level").is_null()).is_empty()
