import functools

import krindex
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from krindex.analysis.verification.markets import MarketMaker, Recipe
from krindex.data.providers.sample import sample_market
from krindex.spec.library import bundled_specs
from krindex.spec.loader import load_spec

from tests.conformance.plain import INDICES
from tests.helpers import day, near

# Stretches of the sample market with its outage, its credit events, changes of basket, reinvestment and redemptions.
STRETCHES = {
    "kap_cd": ("2015-12-31", "2018-03-30"),
    "kis_range": ("2024-01-02", "2025-06-30"),
    "kis_mmf": ("2022-08-27", "2023-01-31"),
    "kr_aggregate": ("2023-11-15", "2024-01-31"),
    "market_value": ("2021-01-20", "2021-03-15"),
    "target_maturity": ("2025-08-01", "2025-12-31"),
    "kap_inav": ("2025-07-01", "2025-10-31"),
    "kis_inav": ("2025-07-01", "2025-10-31"),
    **dict.fromkeys(("estr", "polstr", "zaronia", "estr_averages", "sofr_averages"), ("2024-03-04", "2025-06-30")),
}


def agrees(name, tables, base, end):
    levels = krindex.evaluate(name, tables, base_date=base, end=end).levels
    for output, expected in INDICES[name](tables, base, end).items():
        first = expected[0] is None
        assert levels[output].to_list()[first:] == near(expected[first:], 1e-11, 1e-11), output


def test_every_book_and_example_has_a_plain_twin():
    assert set(INDICES) == set(bundled_specs("book", "example"))


@pytest.mark.parametrize("name", INDICES)
def test_on_the_sample_market(name):
    tables = dict(sample_market())
    if "ktb" in name:
        tables["prices"] = tables["prices"].filter(tables["prices"]["id"].str.contains("KTB"))
    agrees(name, tables, *map(day, STRETCHES.get(name, ("2019-03-04", "2021-08-31"))))


@functools.cache
def maker(name):
    return MarketMaker(load_spec(name))


recipes = st.builds(
    Recipe, st.integers(0, 3), st.integers(3, 30), st.integers(0, 8), st.integers(1, 4), st.booleans(), st.booleans(),
    st.integers(0, 10_000),
)  # fmt: skip


@pytest.mark.parametrize("name", INDICES)
@settings(max_examples=12)
@given(recipe=recipes)
def test_on_generated_markets(name, recipe):
    options = maker(name).options(recipe, recipe.days)
    try:
        agrees(name, maker(name).market(recipe), options.base_date, options.end)
    except krindex.DataError as error:
        assume("caps" not in str(error))  # a market of corporate bonds alone cannot meet a cap on them
        raise
