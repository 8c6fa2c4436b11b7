"""Weighted statistics, means of what is present, and rating scores. The base date is Monday 2024-03-04."""

import krindex
import pytest

from tests.helpers import column, rates, refusal

DEALS = """
date,x,w,gappy,grade
2024-03-04,3,50,,A0
2024-03-04,1,10,4,AAA
2024-03-04,9,20,,BBB-
2024-03-04,2,20,10,AA+
2024-03-04,0,0,1,AAA
"""


@pytest.fixture
def value(evaluate):
    def of(formula):
        tables = "tables: {deals: {columns: {x: number, w: number, gappy: number, grade: rating}}}"
        body = f"{tables}\nrows: {{d: {{table: deals}}}}\noutputs:\n  y: |\n    {formula}"
        return column(evaluate(body, {"end": "2024-03-04"}, deals=DEALS))[0]

    return of


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("d.trimmed_mean(x, 0, w)", (10 + 40 + 150 + 180) / 100),
        ("d.trimmed_mean(x, 5%, w)", (5 + 40 + 150 + 135) / 90),
        ("d.trimmed_mean(x, 10%, w)", (40 + 150 + 90) / 80),
        ("d.trimmed_mean(x, 25%, w)", (10 + 135) / 50),
        ("d.trimmed_mean(x, 49%, w)", 3),
        ("d.trimmed_mean(x, 50%, w) ?? -1", -1),
        ("d.trimmed_mean(x, 5, w) ?? -1", -1),
        ("d.trimmed_mean(x, 5%, w - 15) ?? -1", -1),
        ("d.trimmed_mean(gappy, 5%, w) ?? -1", -1),
        ("d.quantile(x, 0, w)", 1),
        ("d.quantile(x, 10, w)", 1),
        ("d.quantile(x, 11, w)", 2),
        ("d.quantile(x, 30, w / 300)", 2),
        ("d.quantile(x, 100, w)", 9),
        ("d.quantile(x, 50, 0) ?? -1", -1),
        ("d.mean_present(gappy)", 5),
        ("d.mean_present(gappy, w)", (40 + 200) / 30),
        ("d.mean_present(x, gappy) ?? -1", -1),
        ("d.mean_present(gappy / 0) ?? -1", -1),
        ("d.sum(mean(x, gappy))", 3 + 2.5 + 9 + 6 + 0.5),
        ("d.count_distinct(grade) + d.count_distinct(w) / 10", 4.4),
        ("d.count_distinct(gappy) ?? -1", -1),
        ("mean(1, missing, 4)", 2.5),
        ("mean(missing, missing) ?? -1", -1),
        ("d.sum(rating_score(grade))", 6 + 1 + 10 + 2 + 1),
        ("rating_score('D')", 22),
        ("rating_score('A1') ?? -1", -1),
    ],
)
def test_numbers(value, formula, expected):
    assert value(formula) == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("rating_from_score(10.49)", "BBB-"),
        ("rating_from_score(10.5)", "BB+"),
        ("rating_from_score(0) ?? 'D'", "D"),
        ("mean_rating('AAA', missing, 'AA+')", "AA+"),
        ("mean_rating('AAA', 'AAA', 'AA+')", "AAA"),
        ("mean_rating('AAA', 'A1') ?? 'D'", "D"),
        ("d.mean_rating(grade)", "AA-"),
        ("d.mean_rating(grade, w)", "A0"),  # a score of 5.5
        ("d.mean_rating(if x > 2 then 'A1' else grade) ?? 'D'", "D"),
    ],
)
def test_ratings(value, formula, expected):
    assert value(formula) == expected


def test_they_serve_as_windows(evaluate):
    body = """
base: {date: 2024-03-06}
series: {x: X, w: W}
outputs:
  trimmed: rolling_trimmed_mean(x, 25%, w, 3)
  quantile: rolling_quantile(x, 75, w, 3)
  present: rolling_mean_present(if x > 1 then x else missing, 3)
"""
    result = evaluate(body, rates=rates(X=[4, 1, 2], W=[2, 1, 1]))
    assert result.levels.row(0)[1:] == (3, 4, 3)


def test_a_mean_of_nothing_is_an_error_where_it_is_needed(value):
    with pytest.raises(krindex.DataError) as caught:
        value("d.mean_present(if x > 100 then x else missing)")
    assert refusal(caught) == "no-value"


def test_a_share_without_its_unit_is_explained(value):
    with pytest.raises(krindex.DataError, match="a share runs from 0 to under 50%"):
        value("d.trimmed_mean(x, 5, w)")


def test_the_mean_of_one_column_is_an_aggregate(value):
    with pytest.raises(krindex.SpecError, match=r"did you mean `d\.mean`"):
        value("mean(x)")
