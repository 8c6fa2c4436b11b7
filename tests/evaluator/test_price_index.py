import datetime as dt

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from krindex.evaluator.values.columns import INDEX
from krindex.evaluator.values.price_index import PriceIndex

from tests.helpers import day, days

DATES = [day("1950-01-02"), *days(count=3), day("2199-01-02")]
CELLS = [(date, security) for date in DATES for security in range(3)]
tables = st.sampled_from([CELLS, CELLS[3:9] + CELLS[12:]]) | st.lists(st.sampled_from(CELLS), min_size=1, unique=True)


def columns(cells):
    return pl.DataFrame(cells, {"date": pl.Date, "security": INDEX}, orient="row").get_columns()


def rows_found(index, cells):
    dates, securities = columns(cells)
    return index.rows(index.date_numbers(dates), securities).to_list()


@given(tables, st.booleans(), st.sampled_from([0, 20]))
def test_a_grid_and_a_table_with_gaps(cells, in_order, unpriced):
    cells = sorted(cells) if in_order else cells
    index = PriceIndex(*columns(cells), 3 + unpriced, in_order)
    assert rows_found(index, CELLS) == [cells.index(cell) if cell in cells else None for cell in CELLS]
    on_two_dates = index.rows_on(pl.Series(DATES[1:3])).to_list()
    assert on_two_dates == [row for row, (date, _) in enumerate(cells) if date in DATES[1:3]]


@pytest.mark.parametrize("in_order", [True, False])
def test_securities_that_are_priced_only_now_and_then(in_order):
    """2,000 securities with a price on the first and the last of 2,000 dates would leave 4 million empty cells."""
    dates = [DATES[1] + dt.timedelta(days=n) for n in range(2000)]
    cells = sorted({(date, 0) for date in dates} | {(date, n) for date in dates[::1999] for n in range(2000)})
    cells = cells if in_order else cells[::-1]
    wanted = [(dates[0], 7), (dates[5], 0), (dates[-1], 1999)]
    index = PriceIndex(*columns(cells), 2000, in_order)
    assert rows_found(index, [*wanted, (dates[5], 7)]) == [*map(cells.index, wanted), None]


@pytest.mark.parametrize("in_order", [True, False])
def test_securities_with_short_lives(in_order):
    """A grid of 2,000 securities by 2,000 dates would be nearly empty, but their lives have one gap each."""
    dates = [DATES[1] + dt.timedelta(days=n) for n in range(2003)]
    cells = sorted((dates[n + age], n) for n in range(2000) for age in (0, 1, 3))
    cells = cells if in_order else cells[::-1]
    rows = {cell: row for row, cell in enumerate(cells)}
    wanted = [(date, security) for date in dates for security in (0, 1, 1000, 1999, 2000)]
    assert rows_found(PriceIndex(*columns(cells), 2001, in_order), wanted) == list(map(rows.get, wanted))
