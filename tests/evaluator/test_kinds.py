"""The evaluators' classes: known, kept as they are written, and taken by each bundled spec as its rules say."""

from pathlib import Path

import krindex
import polars as pl
import pytest
from krindex.data.store.dataset import Dataset
from krindex.evaluator.inputs.named_kinds import naming_doubts
from krindex.market.kinds import CLASSES
from krindex.retelling import retell
from krindex.spec.loader import load_spec
from krindex.translation import speaking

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
    data = market(["회사채", "은행채", *FINANCIAL], guaranteed=True)
    assert ids(run("kis_mmf", data)) == {"은행채", "금융채", "산금채", "중금채"}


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


@pytest.mark.parametrize(
    ("rule", "missed"),
    [
        ('kind in ["KTB", "BANK"] or broad_kind(kind) == "CORPORATE"', "BANK: 금융채, 산금채, 중금채"),
        ('kind == "은행채" and broad_kind(kind) != "CP"', "BANK: 금융채, 산금채, 중금채"),
        ('kind in ["BANK", "산금채"]', "BANK: 금융채, 중금채"),
        ('kind != "CP"', "CP: 전단채"),
        ('kind == "BANK", b: broad_kind(kind) == "BANK"', "BANK: 금융채, 산금채, 중금채"),
        ("is_bank", "BANK: 금융채, 산금채, 중금채"),
        ('is_bank and broad_kind(kind) == "BANK"', ""),
        ('kind == "KTB" and sector != "CORPORATE"', ""),
    ],
)
def test_each_rule_is_judged_for_the_classes_that_it_misses(spec, rule, missed):
    rules = "".join(f"      {line}\n" for line in f"a: {rule}".replace(", b:", "\nb:").splitlines())
    named = 'formulas: {is_bank: kind == "BANK"}\n' if "is_bank" in rule else ""
    path = spec(f"{named}baskets:\n  bonds:\n    face: 1\n    universe:\n{rules}outputs: {{v: bonds.value}}")
    warnings = run(path, market(EVERY)).warnings
    assert [f"as {missed}. " in text and "`broad_kind(kind)`" in text for text in warnings] == [True] * bool(missed)
    assert run(path, market(EVERY), accept=["unknown-kind-or-sector"]).warnings == []


def test_a_class_is_never_a_broad_kind(spec):
    assert codes(run(picking(spec, 'broad_kind(kind) in ["KTB", "산금채"]'), market(EVERY))) == ["not-a-broad-kind"]
    assert codes(run(picking(spec, 'broad_kind(kind) in ["BANK", "산금채"]'), market(EVERY))) == []


def test_the_word_for_any_strip_misses_a_strip_of_principal(spec):
    assert "원금스트립" in run(picking(spec, 'kind != "STRIP"'), market(["국고채", "원금스트립"])).warnings[0]


def test_the_words_for_an_unknown_kind_are_those_that_ledgers_hold(spec):
    recorded = (
        "`kind` has values that neither krindex nor the spec knows: 외평채. "
        "Give them in aliases.yaml, under `values: kind`, as other names of ours or as your own"
    )
    assert recorded in run(picking(spec, 'kind == "KTB"'), market(["국고채", "외평채"])).warnings
    with speaking("ko"):
        assert retell(recorded).startswith("`kind` 열에 krindex도 명세도 모르는 값이 있습니다: 외평채.")


def test_no_bundled_spec_is_in_doubt_of_a_class(spec):
    data = market(["국고채", *CLASSES])
    securities = run(picking(spec, 'kind == "KTB"'), data)._run.securities
    paths = (Path(__file__).parents[2] / "methodologies").rglob("*.yaml")
    specs = [load_spec(path) for path in paths if path.parent.name != "families"]
    doubts = [(each.id, doubt) for each in specs for doubt in naming_doubts("kind", each, Dataset(data), securities)]
    assert (len(specs) > 20, doubts) == (True, [])


@pytest.mark.parametrize(
    ("coupon", "rule", "warned"), [(3, "true", True), (0, "true", False), (3, 'kind == "KTB"', False)]
)
def test_a_strip_with_a_coupon_is_pointed_out_if_it_is_held(spec, coupon, rule, warned):
    data = market(["국고채", "원금스트립"], "2026-02-20")
    data["securities"] = data["securities"].with_columns(coupon=pl.Series([3, coupon]), frequency=2)
    result = run(picking(spec, rule), data)
    assert codes(result) == ["strip-with-coupon"] * warned
    assert all("원금스트립" in text and "국고채" not in text for text in result.warnings)
