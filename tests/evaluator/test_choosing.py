"""Counts, groups, sort keys and `held`. The base date is Monday 2024-03-04."""

import krindex
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.helpers import codes, column, days, held, near, panel, refusal

N = None


@pytest.fixture
def choose(evaluate):
    def chosen(basket, securities):
        ids = [line.partition(",")[0] for line in securities.splitlines()[1:]]
        body = f"baskets: {{b: {{{basket}}}}}\noutputs: {{n: b.count()}}"
        return evaluate(body, securities=securities, prices=panel(**{id: [10000, 10000] for id in ids}))

    return chosen


@pytest.mark.parametrize(("count", "taken"), [("30% / 10%", 3), ("0.1 * 3 * 10", 3), ("2.9", 2), ("1 / 49 * 49", 1)])
def test_a_computed_count(choose, count, taken):
    result = choose(f"face: 1, select: {{order_by: id, count: {count}}}", "id,tenor\nA,1\nB,1\nC,1\nD,1")
    assert (column(result)[-1], codes(result)) == (taken, [])


SECTORS = "id,kind,sector,tenor\nA,BANK,PUBLIC,3\nB,BANK,FINANCIAL,1\nC,KTB,GOVERNMENT,3"


@pytest.mark.parametrize(
    ("rules", "unfilled"),
    [
        ("a: tenor > 2", ["FINANCIAL"]),
        ("a: tenor > 2, b: kind == 'BANK'", ["FINANCIAL"]),
        ("a: tenor > 2, b: sector != 'FINANCIAL'", []),
        ("a: kind == 'BANK'", []),
    ],
)
def test_a_group_that_fills_no_place_is_warned_of_unless_it_is_not_meant(choose, rules, unfilled):
    result = choose(f"face: 1, universe: {{{rules}}}, select: {{order_by: id, count: 1, within: sector}}", SECTORS)
    assert result.log["detail"].to_list() == [f"{group}: 0 of 1 places filled" for group in unfilled]


def test_a_relax_step_fills_an_empty_group(choose):
    select = "select: {order_by: id, count: 1, within: sector, relax: [{a: tenor > 0}]}"
    result = choose(f"face: 1, universe: {{a: tenor > 2}}, {select}", SECTORS)
    assert (held(result, "2024-03-05"), codes(result)) == (["A", "B", "C"], ["rules-relaxed"])


RATED = "id,kind,tenor,rating\nA,BANK,1,AAA\nB,CP,2,A3-\nC,BANK,3,B0"


@pytest.mark.parametrize(
    "basket",
    [
        "face: 1, select: {order_by: rating desc, count: 1}",
        "face: 1, select: {order_by: rating, count: 2}",
        "face: rank, select: {order_by: rating}",
    ],
)
def test_ratings_of_both_scales_cannot_be_sorted(choose, basket):
    with pytest.raises(krindex.DataError, match="AAA and A3- are on different scales") as caught:
        choose(basket, RATED)
    assert refusal(caught) == "rating-scales-mixed"


@pytest.mark.parametrize(
    ("basket", "chosen"),
    [
        ("select: {order_by: rating desc, count: 3}", "ABC"),
        ("select: {order_by: rating desc, count: 1, within: kind}", "AB"),
        ("select: {order_by: [tenor, rating], count: 1}", "A"),
        ("universe: {a: tenor > 1}, select: {order_by: rating desc, count: 1}", "B"),
    ],
)
def test_ratings_of_both_scales_where_their_order_decides_nothing(choose, basket, chosen):
    assert held(choose(f"face: 1, {basket}", RATED), "2024-03-05") == list(chosen)


@pytest.mark.parametrize("order", ["tenor", "tenor desc"])
def test_a_missing_sort_key_sorts_last_either_way(choose, order):
    result = choose(f"face: rank, select: {{order_by: {order}}}", "id,tenor\nA,\nB,2\nC,1")
    assert held(result, "2024-03-05", "face") == ([3, 2, 1] if order == "tenor" else [3, 1, 2])
    assert (codes(result), result.log["subject"].to_list()) == (["sort-key-missing"], ["A"])


def test_a_missing_group_leaves_a_security_out(choose):
    result = choose("face: 1, select: {order_by: id, one_per: issuer}", "id,issuer\nA,\nB,x\nC,x")
    assert (held(result, "2024-03-05"), codes(result)) == (["B"], ["group-missing"])


@pytest.mark.parametrize("sizing", ["face: tenor", "weight: tenor", "face: tenor, caps: [{by: id, max: 90%}]"])
def test_total_face_scales_the_faces(choose, sizing):
    assert held(choose(f"{sizing}, total_face: 8", "id,tenor\nA,1\nB,3"), "2024-03-05", "face") == near([2, 6])


def test_a_negative_total_face_is_refused(choose):
    with pytest.raises(krindex.DataError, match="negative amount of A"):
        choose("face: 1, total_face: -1", "id,tenor\nA,1")


@settings(max_examples=25)
@given(st.lists(st.lists(st.integers(1, 9), min_size=4, max_size=4), min_size=5, max_size=5), st.booleans())
def test_rules_that_read_held_against_a_plain_loop(evaluate, sizes, ranked):
    """A holding stays down to size 3 and ranks as if 2 larger. A newcomer needs size 5."""
    select = ", select: {order_by: outstanding + (if held then 2 else 0) desc, count: 2}" if ranked else ""
    universe = "universe: {a: outstanding >= (if held then 3 else 5)}"
    body = f"baskets: {{b: {{rebalance: {{every: day}}, {universe}{select}, face: if held then 2 else 1}}}}\n"
    by_id = dict(zip("ABCD", zip(*sizes, strict=True), strict=True))
    prices = panel(column="outstanding", **by_id).with_columns(price=10000)
    result = evaluate(body + "outputs: {n: b.count()}", prices=prices)
    members = []
    for today, effective in zip(sizes, days(count=6)[1:], strict=True):
        size = dict(zip("ABCD", today, strict=True))
        passing = [id for id in size if size[id] >= (3 if id in members else 5)]
        best = sorted(passing, key=lambda id, size=size, members=members: -size[id] - 2 * (id in members))
        faces = {id: 1 + (id in members) for id in sorted(best[:2] if ranked else passing)}
        assert dict(result.holdings.filter(pl.col("date") == effective).select("id", "face").rows()) == faces
        members = list(faces)


@pytest.mark.parametrize("index_days", ["business", "calendar"])
@pytest.mark.parametrize("threshold", ["every.mean(price)", "every.value * 5000", "10 * level"])
def test_a_first_choice_sees_other_baskets_and_levels_from_a_holiday_base(evaluate, index_days, threshold):
    baskets = f"{{every: {{face: 1}}, dear: {{universe: {{dear: price > {threshold}}}, face: 1}}}}"
    body = f"base: {{date: 2024-03-10}}\nindex_days: {index_days}\nbaskets: {baskets}\n"
    body += "outputs: {n: dear.count(), level: {start: 1000, formula: prev(level)}}"
    result = evaluate(body, prices=panel(A=[9900] * 7, B=[10100] * 7))
    assert (column(result, "n")[1:], codes(result)) == ([1, 1, 1], [])
