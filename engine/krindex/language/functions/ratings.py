"""Functions of credit ratings."""

from collections.abc import Callable

import polars as pl
from polars import Expr

from krindex.language import numeric
from krindex.language.functions.signatures import Function
from krindex.market import ratings


def _picking(name: str, doc: str, position: Callable[[Expr], Expr]) -> Function:
    """`position` is the place to take, from 0 for the worst, given how many agencies have a rating."""

    def pick(*agencies: Expr) -> Expr:
        given = pl.concat_list(agency.to_physical() for agency in agencies).list.drop_nulls().list.sort()
        one_scale = pl.all_horizontal(ratings.comparable(a, b).fill_null(True) for a in agencies for b in agencies)
        code = given.list.get(position(given.list.len().cast(pl.Int64)), null_on_oob=True)
        return pl.when(one_scale).then(pl.lit(pl.Series(ratings.RATINGS, dtype=ratings.RATING)).gather(code))

    return Function(name, "a: rating, b: rating, ... -> rating", doc, pick, takes_missing=True)


def nearest_rating(score: Expr) -> Expr:
    return ratings.from_score(numeric.rounded(score))


def _mean_rating(*agencies: Expr) -> Expr:
    scores = [ratings.score(agency) for agency in agencies]
    are_long_term = pl.all_horizontal(agency.is_null() | ratings.score(agency).is_not_null() for agency in agencies)
    return nearest_rating(pl.when(are_long_term).then(pl.mean_horizontal(scores)))


FUNCTIONS = (
    Function(
        "investment_grade", "rating: rating -> boolean", "BBB- or better, or A3- or better.", ratings.investment_grade
    ),
    _picking("worst_rating", "The lowest of those that have a value.", lambda count: count * 0),
    _picking("best_rating", "The highest of those that have a value.", lambda count: count - 1),
    _picking(
        "middle_rating",
        "The middle of those that have a value; the lower of two middles.",
        lambda count: (count - 1) // 2,
    ),
    Function(
        "mean_rating",
        "a: rating, b: rating, ... -> rating",
        "The rating nearest the mean score of those that have a value; a half goes to the lower.",
        _mean_rating,
        takes_missing=True,
    ),
    Function(
        "rating_score",
        "rating: rating",
        "1 for AAA, 2 for AA+, 10 for BBB-, 22 for D. Missing for A1 to A3-, which are short-term.",
        ratings.score,
    ),
    Function(
        "rating_from_score",
        "score -> rating",
        "The rating nearest a score; a half goes to the lower rating.",
        nearest_rating,
    ),
)
