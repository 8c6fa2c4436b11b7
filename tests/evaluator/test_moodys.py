"""Moody's scale, whose A1, A2 and A3 are also Korean short-term ratings."""

import krindex
import pytest

from tests.helpers import codes, held, panel, refusal

TOLD = "tables: {securities: {columns: {rating: moodys_rating}}}"


@pytest.fixture
def run(evaluate):
    def on(ratings, basket, more=""):
        ids = [f"S{number:02}" for number in range(len(ratings))]
        securities = "id,rating\n" + "\n".join(map(",".join, zip(ids, ratings, strict=True)))
        body = f"baskets: {{b: {{{basket}}}}}\noutputs: {{n: b.count()}}\n{more}"
        return evaluate(body, securities=securities, prices=panel(**{id: [10000, 10000] for id in ids}))

    return on


def scores(run, ratings, more=""):
    return held(run(ratings.split(), "face: rating_score(rating) ?? 99", more), "2024-03-05", "face")


def test_the_whole_scale(run):
    scale = "Aaa Aa1 Aa2 Aa3 A1 A2 A3 Baa1 Baa2 Baa3 Ba1 Ba2 Ba3 B1 B2 B3 Caa1 Caa2 Caa3 Ca C"
    assert scores(run, scale, TOLD) == list(range(1, 22))


def test_marks_and_capitals(run):
    assert scores(run, "BAA3 (P)Aa1 A2(sf) WR P-1 AA+", TOLD) == [10, 2, 6, 99, 99, 2]


def test_a_column_needs_no_telling_where_each_rating_has_one_meaning(run):
    assert scores(run, "Aaa Baa3 B1 C") == [1, 10, 14, 21]
    assert scores(run, "AAA A1 A2") == [1, 99, 99]


@pytest.mark.parametrize("ratings", ["Aa2 A1", "Aaa A3", "A2 P-1"])
def test_a_column_that_shows_moodys_must_be_told_how_to_read_a1(run, ratings):
    with pytest.raises(krindex.DataError, match="moodys_rating"):
        scores(run, ratings)


@pytest.mark.parametrize(("rule", "chosen"), [("rating >= 'Baa3'", 2), ("rating == 'A+'", 1), ("rating < 'Aaa'", 3)])
def test_formulas_may_spell_ratings_either_way(run, rule, chosen):
    assert len(held(run(["A1", "Baa3", "Ba1"], f"face: 1, universe: {{a: {rule}}}", TOLD), "2024-03-05")) == chosen


@pytest.mark.parametrize(
    ("rule", "more"),
    [
        ("rating == 'A1'", ""),
        ("rating in ['Aaa', 'A2']", ""),
        ("rating >= floor", "parameters: {floor: {default: Aaa, changes: {2025-01-01: A3}}}"),
        ("lookup(points, rating) > 0", "parameters: {points: {default: {A1: 1}}}"),
        ("rating >= floor", "formulas: {floor: \"'A1'\"}"),
    ],
)
def test_beside_moodys_a_formula_may_not_say_a1(run, rule, more):
    with pytest.raises(krindex.SpecError) as caught:
        run(["A1"], f'face: 1, universe: {{a: "{rule}"}}', f"{TOLD}\n{more}")
    assert refusal(caught) == "rating-on-two-scales"


@pytest.mark.parametrize(
    ("kind", "maturity", "frequency", "is_warned"),
    [
        ("CORPORATE", "2033-06-10", 2, True),
        ("카드채", "2025-06-10", 0, True),
        ("", "2033-06-10", 2, True),
        ("CORPORATE", "2024-06-10", 0, False),
        ("CP", "2026-06-10", 0, False),
        ("CD", "2026-06-10", 4, False),
        ("", "2026-06-10", 0, False),
    ],
)
@pytest.mark.parametrize("rule", ["rating in ['A+', 'A0']", "rating != 'A0'", "own == 'A0'"])
def test_a_short_term_rating_on_a_long_bond_is_pointed_out(evaluate, rule, kind, maturity, frequency, is_warned):
    result = evaluate(
        "tables: {securities: {columns: {own: rating}}}\noutputs: {n: b.count()}\n"
        f'baskets: {{b: {{face: 1, universe: {{a: "{rule}"}}}}}}',
        securities=f"id,kind,issue_date,maturity,frequency,rating,own\nA,{kind},2023-06-10,{maturity},{frequency},A2,A2",
        prices=panel(A=[10000, 10000]),
    )
    assert ("short-term-rating-on-bond" in codes(result)) == is_warned


@pytest.mark.parametrize(
    ("items", "warned"), [("'Aa3', 'A1'", ["short-term-rating-in-list"]), ("'Aa3', 'A+'", []), ("'AA-', 'A1'", [])]
)
def test_an_a1_in_a_list_of_moodys_ratings_is_pointed_out(run, items, warned):
    assert codes(run(["AA-", "A+"], f'face: 1, universe: {{a: "rating in [{items}]"}}')) == warned
