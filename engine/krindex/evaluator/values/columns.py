"""Small operations on whole columns that every stage uses."""

import datetime as dt

import polars as pl

# The type of a day's place on the timeline, of a security's number, and of any other position.
INDEX = pl.UInt32
# Long columns are worked through in blocks: fresh memory costs more than the arithmetic done in it.
BLOCK_ROWS = 250_000


def nulls(height: int, dtype: pl.DataType | type[pl.DataType]) -> pl.Series:
    return pl.Series([None], dtype=dtype).new_from_index(0, height)


def repeated(value: object, height: int, dtype: pl.DataType | type[pl.DataType]) -> pl.Series:
    return pl.Series([value], dtype=dtype).new_from_index(0, height)


def counting(height: int) -> pl.Series:
    return pl.int_range(height, dtype=INDEX, eager=True)


def positions(*places: int) -> pl.Series:
    return pl.Series(places, dtype=INDEX)


def where(test: pl.Series, then: pl.Series | float | None, otherwise: pl.Series) -> pl.Series:
    """`then` where the test is true, and `otherwise` where it is false or missing."""
    if not test.any():
        return otherwise
    return pl.select(pl.when(test).then(then).otherwise(otherwise)).to_series()


def only_where(test: pl.Series, values: pl.Series) -> pl.Series:
    """`values` where the test is true, and missing elsewhere."""
    return pl.select(pl.when(test).then(values)).to_series()


def with_values_at(values: pl.Series, places: pl.Series, new: pl.Series | float | None) -> pl.Series:
    return values.clone().scatter(places, new) if len(places) else values


def is_missing(values: pl.Series) -> pl.Series:
    """A number that has overflowed is as good as missing."""
    return ~values.is_finite().fill_null(False) if values.dtype == pl.Float64 else values.is_null()


def shifted(places: pl.Series, by: int) -> pl.Series:
    """Positions moved by a number of places. One that would fall before the first is missing."""
    least = places.min()
    if isinstance(least, int) and least + by >= 0:
        return places + by if by >= 0 else places - -by
    return (places.cast(pl.Int64) + by).cast(INDEX, strict=False)


def pair_key(major: pl.Series, minor: pl.Series) -> pl.Series:
    """One number that sorts as the pair does, such as a day and a security."""
    return major.cast(pl.Int64) * 2**32 + minor.cast(pl.Int64)


def find_in(ordered: pl.Series, wanted: pl.Series) -> pl.Series:
    """The place of each wanted value in an ordered column; missing if it is not there."""
    if ordered.is_empty():
        return nulls(len(wanted), INDEX)
    places = ordered.search_sorted(wanted, side="left").clip(0, len(ordered) - 1)
    return only_where(ordered.gather(places) == wanted, places)


def latest_in(ordered: pl.Series, wanted: pl.Series) -> pl.Series:
    """The place of the last value of an ordered column that is at most each wanted one; missing if there is none."""
    return only_where(wanted.is_not_null(), shifted(ordered.search_sorted(wanted, side="right"), -1))


def date_range(dates: pl.Series) -> tuple[dt.date, dt.date] | None:
    first, last = dates.min(), dates.max()
    return (first, last) if isinstance(first, dt.date) and isinstance(last, dt.date) else None
