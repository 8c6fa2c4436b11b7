"""The funnel, the effect of a change, a chart's marks, and what some data has of what a spec needs."""

import datetime as dt

import krindex
import pytest
from krindex.analysis.comparison.effect import Measured, find_effect
from krindex.analysis.explanation.day_values import runs_of_unused, values_on
from krindex.analysis.explanation.finding import find_securities
from krindex.analysis.explanation.funnel import funnels
from krindex.analysis.summaries.marks import find_marks
from krindex.analysis.summaries.supply import find_stretches, find_supply
from krindex.evaluator.pipeline import prepare
from krindex.request import open_data
from krindex.spec.library import bundled_specs
from krindex.spec.loader import load_spec

from tests.studio.market import SECURITIES, SPEC, write_market

MARCH = {day: dt.date(2024, 3, day) for day in range(1, 32)}


@pytest.fixture
def run(write, tmp_path):
    write_market(tmp_path)
    return lambda text=SPEC, **options: krindex.evaluate(write("banks.yaml", text), tmp_path / "data", **options)._run


def stages(funnel):
    return [(stage.name or str(stage.sieve), stage.removed["id"].to_list(), stage.left) for stage in funnel.stages]


def test_each_security_is_removed_by_the_first_rule_that_it_fails(run):
    (funnel,) = funnels(run(), MARCH[6])
    assert (funnel.candidates, funnel.effective, funnel.data_date) == (6, MARCH[5], MARCH[4])
    assert stages(funnel) == [("bank", ["F"], 5), ("quality", ["E"], 4), ("one_per", ["B"], 3), ("count", ["D"], 2)]


def test_the_funnel_has_the_rules_as_they_were_relaxed(run):
    relaxed = SPEC.replace("count: size}", 'count: 4, relax: [{quality: rating == "AA-"}]}')
    (funnel,) = funnels(run(relaxed), MARCH[5])
    assert funnel.relax_step == 1
    assert stages(funnel) == [("bank", ["F"], 5), ("quality", [], 5), ("one_per", ["B"], 4), ("count", [], 4)]


def test_a_missing_value_and_an_exit_show_in_the_funnel(run, write):
    write("data/securities.csv", SECURITIES.replace("600000000000,AAA", "600000000000,").replace(",one,", ",,", 1))
    write("data/events.csv", "id,date,time,type,price\nC,2024-03-05,10:00,default,9000\n")
    (funnel,) = funnels(run(f'{SPEC}events: {{cutoff: 19:00, leave: type == "default"}}\n'), MARCH[6])
    assert [stage for stage in stages(funnel) if stage[1]] == [
        ("bank", ["F"], 5),
        ("quality", ["D", "E"], 3),
        ("no_group", ["A"], 2),
        ("not_held", ["C"], 1),
    ]


@pytest.mark.parametrize("name", ["kis_mmf", "sub_index_grid"])
def test_a_funnel_ends_in_the_days_holdings(name):
    result = krindex.evaluate(bundled_specs()[name], base_date="2022-09-01", end="2022-10-13")
    held = result.holdings.filter(date=dt.date(2022, 10, 13))
    for funnel in funnels(result._run, dt.date(2022, 10, 13)):
        assert funnel.stages[-1].left == held.filter(basket=funnel.basket).height
        assert sum(stage.removed.height for stage in funnel.stages) == funnel.candidates - funnel.stages[-1].left


def test_the_effect_of_a_change_is_over_the_days_that_both_versions_have(run):
    effect = find_effect(Measured(run(parameters={"size": 3})), Measured(run(end="2024-03-05")), "level")
    assert (effect.first, effect.last, effect.entered, effect.left) == (MARCH[4], MARCH[5], ["D"], [])
    assert effect.change("return") == pytest.approx(0.003 - 0.002)
    assert effect.change("duration") == pytest.approx((1.8 * 20_040 + 1.5 * 10_050) / 30_090 - 1.8)
    assert (effect.change("holdings"), effect.change("turnover")) == (1, 0)
    assert find_effect(Measured(run()), None, "level").change("return") is None


def test_an_unused_formula_has_its_value_and_cannot_stop_the_run(run):
    found = run(SPEC.replace("formulas:", "rates: {cd: CD91}\nformulas:\n  twice: 2 * net\n  lacking: cd + 1"))
    assert values_on(found, MARCH[5])["net"] == pytest.approx(0.002)
    (unused,) = runs_of_unused(found, lambda spec: prepare(spec, found.dataset, found.options))
    assert values_on(unused, MARCH[5])["twice"] == pytest.approx(0.004)


@pytest.mark.parametrize(("text", "ids"), [("first", ["A", "B"]), ("a", ["A"]), (" TWO ", ["C"]), (".*", [])])
def test_a_security_is_found_by_a_part_of_its_name_or_issuer(run, text, ids):
    assert find_securities(run(), text)["id"].to_list() == ids


def test_rebalances_fallbacks_and_gaps_are_found_by_day(run, write, tmp_path):
    write("data/rates.csv", "date,CD91\n2024-02-29,3.6\n2024-03-04,3.6\n2024-03-05,3.6\n2024-03-08,3.6\n")
    text = SPEC.replace("- fee", "+ cd / 365") + "rates: {cd: {series: CD91, fallback: [{previous: true}]}}\n"
    found = run(text)
    assert find_marks(found).select("date", "kind").rows() == [(MARCH[5], "rebalance"), (MARCH[6], "fallback")]
    stretches = {own.name: (own.spans, own.days_missing) for own in find_stretches(found.spec, found.dataset)}
    assert stretches == {
        "CD91": ([(dt.date(2024, 2, 29), MARCH[5]), (MARCH[8], MARCH[8])], 2),  # 1 March is a holiday
        "prices": ([(MARCH[4], MARCH[6])], 0),
    }


def test_what_a_spec_still_needs(run, write, tmp_path):
    write("data/securities.csv", SECURITIES.replace(",rating", ",grade_of_ours"))
    spec = load_spec(write("x.yaml", SPEC.replace("- fee", "+ cd") + "rates: {cd: CD91}\n"))
    supply = find_supply(spec, open_data(tmp_path / "data", spec, None))
    lacking = [found.column.name for table in supply.values() for found in table if found.is_lacking]
    assert lacking == ["date", "CD91", "rating"]
