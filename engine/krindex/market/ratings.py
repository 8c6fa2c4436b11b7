"""Credit ratings on the long-term and the short-term scale."""

import polars as pl

_SHARED = ("D", "C", "B-", "B0", "B+")
LONG_TERM = (
    *("D", "C", "CC", "CCC-", "CCC", "CCC+", "B-", "B0", "B+", "BB-", "BB0", "BB+"),
    *("BBB-", "BBB0", "BBB+", "A-", "A0", "A+", "AA-", "AA0", "AA+", "AAA"),
)
SHORT_TERM = (*_SHARED, "A3-", "A30", "A3+", "A2-", "A20", "A2+", "A1")

# Worst first, so that within either scale the enum's order is the rating's.
RATINGS = (*LONG_TERM, *SHORT_TERM[len(_SHARED) :])
RATING = pl.Enum(RATINGS)

SPELLINGS = {rating: rating for rating in RATINGS}
SPELLINGS |= {rating[:-1]: rating for rating in RATINGS if rating.endswith("0")}
SPELLINGS |= {"CCC0": "CCC", "CC0": "CC", "C0": "C", "A10": "A1", "AAA0": "AAA"}

# Moody's ratings, each as the notch that it matches.
_MOODYS_LONG_TERM = (
    *("C", "Ca", "Caa3", "Caa2", "Caa1", "B3", "B2", "B1", "Ba3", "Ba2", "Ba1"),
    *("Baa3", "Baa2", "Baa1", "A3", "A2", "A1", "Aa3", "Aa2", "Aa1", "Aaa"),
)
MOODYS = dict(zip(_MOODYS_LONG_TERM, LONG_TERM[1:], strict=True)) | {
    "P-1": "A1",
    "P-2": "A20",
    "P-3": "A30",
    "NP": "B0",
}
ON_BOTH_SCALES = ("A1", "A2", "A3")  # long-term at Moody's, and short-term in Korea
ONLY_MOODYS = frozenset(MOODYS.keys() - SPELLINGS.keys())
SPELLINGS |= {spelling: rating for spelling, rating in MOODYS.items() if spelling in ONLY_MOODYS}


def comparable(left: pl.Expr, right: pl.Expr) -> pl.Expr:
    """Whether two ratings stand on one scale. A1 is neither above nor below AA0."""
    same_scale = (left.to_physical() >= len(LONG_TERM)) == (right.to_physical() >= len(LONG_TERM))
    return same_scale | left.is_in(_SHARED) | right.is_in(_SHARED)


def investment_grade(rating: pl.Expr) -> pl.Expr:
    """BBB- or better, or A3- or better."""
    return rating.to_physical() >= RATINGS.index("BBB-")


def score(rating: pl.Expr) -> pl.Expr:
    """1 for AAA, and one more for each notch down. A rating that only the short-term scale has is missing."""
    notches = len(LONG_TERM) - rating.to_physical().cast(pl.Float64)
    return pl.when(notches > 0).then(notches)


def from_score(whole_score: pl.Expr) -> pl.Expr:
    by_score = {float(number): rating for number, rating in enumerate(reversed(LONG_TERM), 1)}
    return whole_score.replace_strict(by_score, default=None, return_dtype=RATING)
