"""The function table: each operator and function with its signature, its polars form and its line in the docs."""

from krindex.language.functions import bands, bonds, comparisons, dates, kinds, numbers, ratings, values
from krindex.language.functions.aggregates import AGGREGATES, OVER_NO_ROWS
from krindex.language.functions.bonds import BOND_TERMS
from krindex.language.functions.signatures import WHOLE_RANGES, Function, is_fixed

__all__ = [
    "AGGREGATES",
    "BOND_TERMS",
    "FUNCTIONS",
    "OPERATORS",
    "OVER_NO_ROWS",
    "WHOLE_RANGES",
    "Function",
    "is_fixed",
    "overloads",
]

# A call takes the first overload that fits.
OPERATORS = (*numbers.OPERATORS, *dates.OPERATORS, *comparisons.OPERATORS, *values.OPERATORS)
FUNCTIONS = (
    *values.FUNCTIONS,
    *numbers.FUNCTIONS,
    *dates.FUNCTIONS,
    *ratings.FUNCTIONS,
    *kinds.FUNCTIONS,
    *bonds.FUNCTIONS,
    *bands.FUNCTIONS,
)


def overloads(table: tuple[Function, ...], name: str) -> list[Function]:
    return [function for function in table if function.name == name]
