import polars as pl
from hypothesis import given
from hypothesis import strategies as st
from krindex.data.store.dataset import Dataset
from krindex.evaluator.universe import INDEX, Universe

from tests.helpers import day, days

DATES = [day("1950-01-02"), *days(count=3), day("2199-01-02")]
CELLS = [(date, name) for date in DATES for name in ("A", "B", "C")]
tables = st.sampled_from([CELLS, CELLS[3:9] + CELLS[12:]]) | st.lists(st.sampled_from(CELLS), min_size=1, unique=True)


@given(tables, st.booleans(), st.sampled_from([0, 20]))
def test_each_way_of_finding_a_price_finds_the_right_one(cells, in_order, unpriced):
    """A full table is its own grid; one with gaps gets a grid; a sparse one is searched."""
    cells = sorted(cells) if in_order else cells
    prices = pl.DataFrame(cells, ["date", "id"], orient="row").with_row_index("price")
    securities = pl.DataFrame({"id": ["A", "B", "C", *(f"Z{n}" for n in range(unpriced))], "kind": "CP"})
    universe = Universe(Dataset({"prices": prices, "securities": securities}), ["price"])
    at, numbers = (pl.Series(values, dtype=INDEX) for values in zip(*(divmod(n, 3) for n in range(15)), strict=True))
    found = universe.daily("price", universe.rows_of(numbers, pl.Series(DATES), at))
    assert found.to_list() == [cells.index(cell) if cell in cells else None for cell in CELLS]
