from itertools import product

import polars as pl
from krindex.market import ratings

LONG_TERM = "AAA AA+ AA0 AA- A+ A0 A- BBB+ BBB0 BBB- BB+ BB0 BB- B+ B0 B- CCC+ CCC CCC- CC C D"
SHORT_TERM = "A1 A2+ A20 A2- A3+ A30 A3- B+ B0 B- C D"
SCALES = LONG_TERM.split(), SHORT_TERM.split()
EVERY_RATING = sorted({*SCALES[0], *SCALES[1]})


def column(values):
    return pl.lit(pl.Series(values, dtype=ratings.RATING))


def test_each_scale_sorts_from_best_to_worst():
    for scale in SCALES:
        assert pl.select(column(sorted(scale)).sort(descending=True)).to_series().to_list() == scale


def test_ratings_compare_only_on_one_scale():
    left, right = zip(*product(EVERY_RATING, repeat=2), strict=True)
    expected = [any(a in scale and b in scale for scale in SCALES) for a, b in zip(left, right, strict=True)]
    assert pl.select(ratings.comparable(column(left), column(right))).to_series().to_list() == expected


def test_investment_grade_ends_at_bbb_minus_and_a3_minus():
    every = column(EVERY_RATING)
    passing = pl.select(every.filter(ratings.investment_grade(every))).to_series()
    assert set(passing) == {*SCALES[0][:10], *SCALES[1][:7]}


def test_a_middle_grade_may_leave_out_its_zero():
    spelt = {"AA": "AA0", "A": "A0", "BBB": "BBB0", "BB": "BB0", "B": "B0", "A2": "A20", "A3": "A30", "CCC0": "CCC"}
    assert {written: ratings.SPELLINGS[written] for written in spelt} == spelt
