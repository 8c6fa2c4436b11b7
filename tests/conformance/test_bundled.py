import re
from pathlib import Path

import krindex
import pytest
from krindex.spec.library import bundled_specs
from krindex.spec.loader import load_spec

from tests.helpers import day

ENGINE = Path(__file__).parents[2] / "engine/krindex"
RECIPES = bundled_specs("recipe")


@pytest.mark.parametrize("name", bundled_specs())
def test_passes_its_examples_and_the_properties(name):
    report = krindex.test(name, markets=2 if name in RECIPES else 4)
    assert report.examples
    assert report.passed, str(report)


@pytest.mark.parametrize("name", bundled_specs())
def test_runs_on_the_sample_market_to_the_middle_of_2026(name):
    spec, result = load_spec(name), krindex.evaluate(name)
    assert result.simulated
    assert result.levels["date"][0] <= day("2025-07-01")
    assert spec.base_date in (None, result.levels["date"][0])
    assert result.levels["date"][-1] >= (spec.end_date or day("2026-06-30"))
    assert name not in RECIPES or result.warnings == []
    if spec.intraday:
        assert krindex.replay(name, "2026-07-01").levels.height > 300


@pytest.mark.parametrize("name", RECIPES)
def test_a_recipe_is_short(name):
    rules = RECIPES[name].read_text("utf-8").partition("\nexamples:")[0]
    assert len(rules.strip().splitlines()) < 40


def test_the_engine_names_no_index():
    """Only the sample market may name an index, its publisher or its rate."""
    indices = "|".join(name for name in bundled_specs() if name != "market_value")
    names = re.compile(rf"\b({indices}|kis|kap|fnguide|mmf|cd91|inav)\b", re.IGNORECASE)
    found = {
        path.name: {name.lower() for name in names.findall(path.read_text("utf-8"))} for path in ENGINE.rglob("*.py")
    }
    assert {name: words for name, words in found.items() if words and not name.startswith("sample")} == {}
