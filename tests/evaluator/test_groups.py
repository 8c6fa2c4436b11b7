"""Aggregates over a security's own group, and keys of several formulas. The base date is Monday 2024-03-04."""

import krindex
import pytest

from tests.helpers import codes, held, near, panel, refusal

SECURITIES = """
id,sector,issuer,rating,outstanding
A,PUBLIC,P,AAA,10
B,PUBLIC,P,AA0,20
C,PUBLIC,Q,AA0,60
D,FINANCIAL,R,AA0,30
E,FINANCIAL,R,AA0,40
F,FINANCIAL,S,A0,500
"""
GROUPS = "groups: {same_sector: sector, same_issuer: issuer, peers: [sector, rating], everyone: []}"
PRICES = panel(**{id: [10000, 10000] for id in "ABCDEF"})


def body(basket, more=""):
    lines = "".join(f"    {line}\n" for line in (GROUPS, *basket.split("; ")))
    return f"baskets:\n  b:\n{lines}outputs: {{n: b.count()}}\n{more}"


@pytest.fixture
def run(evaluate):
    return lambda basket, more="", securities=SECURITIES: evaluate(
        body(basket, more), securities=securities, prices=PRICES
    )


@pytest.mark.parametrize(
    ("rules", "chosen"),
    [
        ("universe: {big: same_issuer.sum(outstanding) >= 60}", "CDEF"),
        ("universe: {top: outstanding > same_sector.median(outstanding)}", "CF"),
        ("universe: {top: outstanding > same_sector.mean(outstanding), fit: rating > 'A0'}", "CE"),
        ("universe: {top: outstanding > same_sector.mean(outstanding) and rating > 'A0'}", "C"),
        ("universe: {company: peers.count() > 1}", "BCDE"),
        ("universe: {top: outstanding > everyone.median(same_issuer.sum(outstanding))}", "F"),
        ("select: {order_by: same_issuer.sum(outstanding) desc, count: 3}", "DEF"),
        (
            "universe: {cut: outstanding < everyone.max(outstanding)}; "
            "select: {order_by: same_sector.sum(outstanding), count: 1}",
            "D",
        ),
        (
            "select: {order_by: id, within: sector, "
            "count: 1 + 2 * same_sector.sum(outstanding) / everyone.sum(outstanding)}",
            "ADE",
        ),
        ("select: {order_by: outstanding desc, within: [sector, rating], count: 1}", "ACEF"),
        ("select: {order_by: outstanding, one_per: [sector, outstanding > 15]}", "ABD"),
    ],
)
def test_who_is_chosen(run, rules, chosen):
    result = run(f"face: 1; {rules}")
    assert ("".join(held(result, "2024-03-05")), codes(result)) == (chosen, [])


def test_a_relax_step_changes_no_group_of_those_that_pass_without_it(run):
    select = "select: {order_by: same_sector.sum(outstanding), count: %d, relax: [{fit: true}]}"
    assert held(run(f"face: 1; universe: {{fit: rating > 'A0'}}; {select % 2}"), "2024-03-05") == ["D", "E"]
    result = run(f"face: same_sector.count(); universe: {{fit: rating > 'A0'}}; {select % 6}")
    assert held(result, "2024-03-05", "face") == [3] * 6


def test_in_sizing_a_group_has_the_chosen(run):
    basket = "weight: share; select: {order_by: outstanding, count: 4}"
    result = run(basket, "formulas: {share: outstanding / same_sector.sum(outstanding)}")
    assert held(result, "2024-03-05", "weight") == near([1 / 6, 2 / 6, 3 / 14, 4 / 14])


def test_caps_take_several_keys_and_read_groups(run):
    result = run("weight: 1; caps: [{by: [sector, rating], max: 1.2 / everyone.count() + 10%}]")
    assert held(result, "2024-03-05", "weight") == near([0.2, 0.15, 0.15, 0.15, 0.15, 0.2])


def test_commas_in_keys_do_not_merge_groups(run):
    securities = 'id,sector,issuer,rating\nA,"X, Y",Z,AAA\nB,X,"Y, Z",AAA\n' + "\n".join(
        f"{id},W,W,AAA" for id in "CDEF"
    )
    result = run("face: 1; select: {order_by: id, one_per: [sector, issuer]}", securities=securities)
    assert held(result, "2024-03-05") == ["A", "B", "C"]


def test_a_security_with_no_key_has_no_group(run):
    securities = SECURITIES.replace("A,PUBLIC,P,AAA", "A,PUBLIC,P,")
    result = run("face: 1; universe: {any: peers.count() > 0}", securities=securities)
    assert (held(result, "2024-03-05"), codes(result)) == (list("BCDEF"), ["rule-undecided"])
    with pytest.raises(krindex.DataError, match=r"rating.* A "):
        run("face: peers.count()", securities=securities)


def test_a_gap_is_traced_to_the_member_that_has_it(run):
    with pytest.raises(krindex.DataError, match=r"outstanding.* E "):
        run("face: same_sector.sum(outstanding)", securities=SECURITIES.replace(",40", ","))


@pytest.mark.parametrize(
    ("basket", "more", "code"),
    [
        ("face: prev(peers.count())", "", "group-outside-rules"),
        ("face: 1; trading_cost: peers.count() * 1bp", "", "group-outside-rules"),
        ("face: 1", "invariants: {few: b.max(peers.count()) < 9}", "group-outside-rules"),
        ("face: 1; universe: {rich: 'ytm > mean(ytm, outstanding)'}", "", "unknown-function"),
        ("face: peers", "", "group-as-value"),
        ("face: peers.total(price)", "", "unknown-function"),
        ("face: peer.count()", "", "unknown-row-set"),
    ],
)
def test_wrong_use(run, basket, more, code):
    with pytest.raises(krindex.SpecError) as caught:
        run(basket, more)
    assert refusal(caught) == code


@pytest.mark.parametrize(
    ("groups", "code"),
    [("g: g.count()", "group-by-itself"), ("g: sectr", "unknown-name"), ("b: id", "name-defined-twice")],
)
def test_wrong_groups(evaluate, groups, code):
    with pytest.raises(krindex.SpecError) as caught:
        evaluate(f"baskets: {{b: {{face: 1, groups: {{{groups}}}}}}}\noutputs: {{n: b.count()}}")
    assert [problem.code for problem in caught.value.problems] == [code]


def test_explain_fills_in_the_group_of_a_security_that_is_no_member(spec, cli, write):
    path = spec(body("face: 1; universe: {top: outstanding > same_sector.mean(outstanding), fit: rating > 'A0'}"))
    folder = write("data/securities.csv", SECURITIES).parent
    PRICES.write_csv(folder / "prices.csv")
    assert "500 > 35" in cli("explain", path, "--data", folder, "--date", "2024-03-05", "--id", "F").output
    path = spec(body("face: outstanding / same_sector.sum(outstanding)"))
    assert "= 60 / 90" in cli("explain", path, "--data", folder, "--date", "2024-03-05", "--id", "C").output


def test_generated_markets_suit_rules_with_groups_and_history(spec, cli):
    path = spec(body("face: 1; universe: {top: ytm >= same_sector.median(ytm) or not is_new}"))
    result = cli("test", path, "--markets", 2)
    assert "2 of 2 generated markets gave levels" in result.output
    assert result.exit_code == 0
