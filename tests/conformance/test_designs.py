"""Each recipe against the expected results of its design, where those are at hand."""

import json

import polars as pl
import pytest
from krindex.spec.library import bundled_specs

from tests.helpers import near

OUR_OWN = {"blend_reset_on_drift", "currency_hedged", "futures_roll", "volatility_target"}


@pytest.mark.parametrize("name", sorted(set(bundled_specs("recipe")) - OUR_OWN))
def test_a_recipe_gives_its_designs_results(shared, cli, name):
    folder = shared / "designs" / name.replace("_", "-")
    case = json.loads((folder / "case.json").read_text("utf-8"))
    printed = cli(*(folder / word if word == "data" else word for word in case["run"])).stdout
    expected, key = pl.read_csv(folder / "expected.csv", infer_schema_length=None), case.get("key", ["date"])
    ours = expected.select(key).join(
        pl.read_csv(printed.encode(), infer_schema_length=None), key, "left", maintain_order="left"
    )
    tolerance = {"rel": 0, "abs": case["absolute"]} if "absolute" in case else {"rel": 1e-10, "abs": 1e-10}
    for output in expected.drop(key):
        wanted = near(output.to_list(), **tolerance) if output.dtype.is_numeric() else output.to_list()
        assert ours[output.name].to_list() == wanted, output.name
