"""Functions of credit ratings."""

from collections.abc import Callable

import polars as pl
from polars import Expr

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
)
