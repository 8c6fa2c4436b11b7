"""The evaluators' classes: known, kept as they are written, and taken by each bundled spec as its rules say."""

import krindex
import polars as pl
import pytest

from tests.helpers import codes, held, panel, rates, table

FINANCIAL = ["금융채", "기타금융채", "여전채", "카드채", "캐피탈채", "산금채", "중금채"]
PUBLIC = ["지방채", "국민주택채"]
STRIPS = ["STRIP", "스트립", "원금분리채"]
EVERY = ["국고채", "은행채", "회사채", *FINANCIAL, *PUBLIC, *STRIPS, "전단채"]
UNRATED = dict.fromkeys(["국고채", *PUBLIC, *STRIPS]) | {"전단채": "A1", "기업어음": "A1"}


def market(kinds, maturity="2024-05-20", ratings=UNRATED, guaranteed=False):
    """One discount bond of each kind, whose id and issuer are that kind."""
    terms = {"issue_date": "2024-02-20", "maturity": maturity, "coupon": 0, "frequency": 0, "sector": "공기업"}
    terms |= {"guaranteed": guaranteed, "outstanding": 1e11}
    securities = [
        {"id": kind, "issuer": kind, "kind": kind, "rating": ratings.get(kind, "AA+"), **terms} for kind in kinds
    ]
    return {
        "securities": pl.DataFrame(securities),
        "prices": panel(column="ytm", **{kind: [3.7, 3.7] for kind in kinds}),
        "rates": rates("2024-02-29", KOFR=[3.5] * 3, CALL=[3.5] * 3, CD91=[3.7] * 3),
    }


def run(spec, data, **options):
    return krindex.evaluate(spec, data, base_date="2024-03-04", **options)


def ids(result, basket="bonds"):
    return set(result.holdings.filter(basket=basket)["id"])


def in_folder(data, aliases, write):
    for name, frame in data.items():
        write(f"data/{name}.csv", frame.write_csv())
    return write("data/aliases.yaml", f"values: {{kind: {aliases}}}").parent


def picking(spec, rule, more=""):
    return spec(f"baskets: {{bonds: {{universe: {{a: '{rule}'}}, face: 1{more}}}}}\noutputs: {{v: bonds.value}}")


def test_the_money_market_index_takes_every_class_of_financial_bond():
    result = run("kis_mmf", market([*EVERY, "기업어음"]), parameters={"cp_count": 1})
    assert ids(result) == {"국고채", "은행채", "회사채", *FINANCIAL}
    assert (ids(result, "cp"), codes(result)) == ({"기업어음"}, [])


@pytest.mark.parametrize(("rating", "taken"), [("AA0", FINANCIAL + PUBLIC), ("AA-", [])])
def test_the_money_market_index_takes_a_class_by_its_rating(rating, taken):
    kinds = [*FINANCIAL, *PUBLIC, *STRIPS]
    assert ids(run("kis_mmf", market(kinds, ratings=dict.fromkeys(kinds, rating)))) == set(taken)


def test_only_corporate_bonds_are_out_for_a_guarantee():
    assert ids(run("kis_mmf", market(["회사채", "산금채", "카드채"], guaranteed=True))) == {"산금채", "카드채"}


@pytest.mark.parametrize(
    ("aliases", "bonds", "cp"),
    [
        ("{CP: [전단채]}", {"은행채", "여전채"}, {"전단채"}),
        ("{REGIONAL: [지방채]}", {"은행채", "여전채", "지방채"}, set()),
        ("{FINANCIAL: [여전채]}", {"은행채"}, set()),
        ("{LENDERS: [BANK, 은행채]}", {"은행채", "여전채"}, set()),
    ],
)
def test_a_users_alias_wins_in_a_bundled_spec(write, aliases, bonds, cp):
    result = run("kis_mmf", in_folder(market(["은행채", "여전채", "지방채", "전단채"]), aliases, write))
    assert (ids(result), ids(result, "cp")) == (bonds, cp)


def test_the_examples_and_the_template_take_a_class_as_its_broad_kind(cli):
    data, credit = market(EVERY, "2025-11-20"), {"은행채", "회사채", *FINANCIAL}
    aggregate = run("kr_aggregate", data)
    assert ids(aggregate) == credit | {"국고채", *PUBLIC}
    capped = aggregate.holdings.filter((pl.col("weight") - 0.02).abs() < 1e-9)
    assert set(capped["id"]) == {"회사채", "기타금융채", "여전채", "카드채", "캐피탈채"}
    assert ids(run("target_maturity", data, end="2024-03-05")) == credit | {"국고채", "국민주택채"}
    cli("new", "new.yaml", "--kind", "basket")
    assert ids(run("new.yaml", data)) == credit


@pytest.mark.parametrize(("kind", "is_held"), [*((kind, False) for kind in (*STRIPS, "국민주택채")), ("국고채", True)])
def test_a_strip_enters_a_treasury_basket_only_as_a_treasury_and_with_a_warning(kind, is_held):
    securities = table(f"""
        id,kind,issue_date,maturity,coupon,frequency
        A,국고채,2021-12-10,2031-12-10,3,2
        B,국고채,2022-06-10,2032-06-10,3,2
        C,국고채,2022-12-10,2032-12-10,3,2
        S,{kind},2023-06-10,2033-06-10,0,0
    """)
    prices = panel(column="ytm", **{id: [3.5, 3.5] for id in "ABCS"})
    result = run("fnguide_ktb_10y", {"securities": securities, "prices": prices, "rates": rates(CALL=[3.5, 3.5])})
    assert ("S" in ids(result), codes(result)) == (is_held, ["strip_held"] * is_held)


@pytest.mark.parametrize(
    ("rule", "taken"),
    [
        ('kind == "여전채"', {"여전채"}),
        ('broad_kind(kind) == "BANK"', {"은행채", "금융채", "산금채", "중금채"}),
        ('broad_kind(kind) == "회사채"', {"회사채", "기타금융채", "여전채", "카드채", "캐피탈채"}),
    ],
)
def test_a_rule_picks_one_class_or_its_broad_kind(spec, rule, taken):
    result = run(picking(spec, rule), market(EVERY))
    assert (ids(result), codes(result)) == (taken, [])


def test_a_class_that_a_rule_may_mean_by_its_broad_kind_is_pointed_out(spec):
    result = run(picking(spec, 'kind in ["BANK"]'), market(EVERY))
    assert (ids(result), codes(result)) == ({"은행채"}, ["unknown-kind-or-sector"])
    assert "산금채" in result.warnings[0] and "카드채" not in result.warnings[0]


def test_a_class_that_a_rule_spells_another_way_is_pointed_out(spec):
    result = run(picking(spec, 'kind != "STRIP"'), market(["국고채", "스트립", "산업금융채권"]))
    assert codes(result) == ["unknown-kind-or-sector"]
    assert "스트립" in result.warnings[0] and "산업금융채권" not in result.warnings[0]


def test_holdings_and_members_show_the_class(spec):
    path, data = picking(spec, "true", ", split: {kind: kind}"), market(["은행채", "산금채", "카드채"])
    assert held(run(path, data), "2024-03-05", "kind") == ["산금채", "BANK", "카드채"]
    assert set(run(path, data, members=True).levels["kind"]) == {"all", "BANK", "산금채", "카드채"}


def test_a_spec_may_have_a_name_of_its_own_called_broad_kind(spec):
    rule = "baskets: {bonds: {universe: {a: broad_kind == 'x'}, face: 1}}\noutputs: {n: bonds.count()}"
    path = spec(f"formulas: {{broad_kind: \"if kind == '카드채' then 'x' else 'y'\"}}\n{rule}")
    assert ids(run(path, market(EVERY))) == {"카드채"}
