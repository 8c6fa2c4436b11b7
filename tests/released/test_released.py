"""The specs of release 0.1.0 give the figures that they gave then, on the simulated sample market.

`specs/` holds the released files, in one folder so that they extend and read one another and no bundled spec.
`record.py` wrote the other folders with the released engine. None of these files is ever edited.
"""

from pathlib import Path

import krindex
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from tests.released.record import FAMILIES, INTRADAY_DATE

HERE = Path(__file__).parent
SPECS = sorted(path.stem for path in (HERE / "specs").glob("*.yaml") if path.stem not in FAMILIES)
INTRADAY_SPECS = sorted(path.stem for path in (HERE / "intraday").glob("*.csv"))


def assert_has_recorded_rows(today, path, key):
    recorded = pl.read_csv(path, schema_overrides=today.schema)
    same_rows = recorded.select(key).join(today, on=key, how="left", maintain_order="left")
    assert_frame_equal(same_rows.select(recorded.columns), recorded, rel_tol=1e-10, abs_tol=1e-10)


@pytest.mark.parametrize("name", SPECS)
def test_closing_levels_and_holdings_are_the_released_ones(name):
    result = krindex.evaluate(HERE / "specs" / f"{name}.yaml")
    assert_has_recorded_rows(result.levels, HERE / "levels" / f"{name}.csv", ["date"])

    recorded_holdings = HERE / "holdings" / f"{name}.csv"
    assert recorded_holdings.exists() == (result.holdings.height > 0)
    if recorded_holdings.exists():
        holdings = result.holdings.with_columns(securities_that_day=pl.len().over("date"))
        assert_has_recorded_rows(holdings, recorded_holdings, ["date", "basket", "id"])


@pytest.mark.parametrize("name", INTRADAY_SPECS)
def test_intraday_levels_are_the_released_ones(name):
    result = krindex.replay(HERE / "specs" / f"{name}.yaml", INTRADAY_DATE)
    assert_has_recorded_rows(result.levels, HERE / "intraday" / f"{name}.csv", ["time"])


def test_every_released_spec_is_kept():
    assert len(SPECS) == 19
    assert len(INTRADAY_SPECS) == 5
