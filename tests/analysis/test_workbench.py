import json

import krindex
import polars as pl
import pytest
from distributed import LocalCluster
from krindex.data.providers.sample import sample_market
from krindex.spec.library import bundled_specs

from tests.helpers import day, rates

SHORT = {"base_date": "2024-01-02", "end": "2024-06-28"}


def test_explain_fills_in_the_numbers_and_names_the_fallback():
    found = krindex.evaluate("kap_cd").explain("2017-09-08")
    rate = found.steps[0].steps[1].steps[1]
    assert rate.name == "cd"
    assert rate.note.startswith("fallback 3 for CD91: KOFR of 2017-09-07 with a spread of +")
    assert f"1 + {rate.value:.12g} * 3 / 365" in str(found)
    assert found.days_accrued["until_next"] == 3


@pytest.mark.parametrize("name", bundled_specs())
def test_explain_gives_the_level_and_parts_that_add_up(name):
    result = krindex.evaluate(name, base_date="2025-08-01", end="2025-10-01")
    found = result.explain("2025-09-10")
    assert found.steps[0].value == result.levels.filter(date=day("2025-09-10"))[found.steps[0].name].item()
    assert sum(part.contribution for part in found.contributions) == pytest.approx(found.day_return, abs=1e-13)
    if result.holdings.height:
        assert all(part.part != "the rest of the formula" for part in found.contributions)


def test_a_holdings_contribution_is_its_weight_times_its_return():
    result = krindex.evaluate("fnguide_ktb_30y", **SHORT)
    today, tomorrow = (result.holdings.filter(date=day(date)) for date in ("2024-02-01", "2024-02-02"))
    expected = today["weight"] * (tomorrow["previous_price"] / today["previous_price"] - 1)
    assert [part.contribution for part in result.explain("2024-02-01").contributions] == pytest.approx(list(expected))


def test_explain_a_default_a_failed_rule_and_an_unknown_id(cli):
    args = "explain", "kis_mmf", "--base-date", "2022-09-01", "--date", "2022-10-13"
    assert "it left on 2022-10-13 through its default" in cli(*args, "--id", "SIM-CP-220811").stdout
    verdict = json.loads(cli(*args, "--id", "SIM-KTB-200310-30Y", "--format", "json").stdout)["verdicts"][1]
    assert (verdict["included"], verdict["rules"][0]["passed"]) == (False, False)
    assert verdict["rules"][0]["filled"] == "2050-03-10 between 2022-10-13 + 1M and 2022-10-13 + 3M"
    assert "not issued until" in cli(*args, "--id", "SIM-KTB-250310-30Y").stdout
    assert "did you mean" in cli(*args, "--id", "SIM-CP-22081").stderr


def test_explain_a_rejected_trade():
    date = sample_market()["trades"].filter(pl.col("date") > day("2024-01-02"), issuer="부산은행")["date"][0]
    (first, *_) = krindex.evaluate("fnguide_cd", **SHORT).explain(date, id="부산은행").verdicts
    assert not first.included
    assert next(rule for rule in first.rules if rule.rule == "bank").filled.startswith('"부산은행" in ["국민은행"')


@pytest.fixture(scope="module")
def levels():
    return krindex.evaluate("kap_cd", **SHORT)


def test_compare_finds_the_first_largest_and_last_difference(levels):
    moved = (
        pl.when(pl.col("date") == day("2024-03-05"))
        .then(0.5)
        .when(pl.col("date") > day("2024-02-01"))
        .then(0.1)
        .otherwise(0)
    )
    other = levels.levels.with_columns(pl.col("total_return") - moved)
    (found,) = krindex.compare(levels, other).series
    assert [(d.date, round(d.difference, 9)) for d in (found.first, found.largest, found.last)] == [
        (day("2024-02-02"), 0.1), (day("2024-03-05"), 0.5), (day("2024-06-28"), 0.1),
    ]  # fmt: skip
    assert found.tracking_error > 0
    assert found.patterns == []
    assert krindex.compare(levels, other, tolerance=0.5).same
    assert krindex.compare(levels, levels.published.rename({"total_return": "종가"})).same


def test_tell_tale_patterns(levels, write):
    def pattern(other):
        return krindex.compare(levels, other).series[0].patterns[0]

    assert "A is B times 0.1 throughout" in pattern(levels.levels.with_columns(pl.col("total_return") * 10))
    assert "B is A one business day late" in pattern(levels.levels.with_columns(pl.col("total_return").shift()))
    backward = write("b.yaml", "extends: kap_cd\nformulas: {ahead: date - prev(date)}")
    assert "weekends are counted on the other side: A earns" in pattern(krindex.evaluate(backward, **SHORT))


def test_compare_one_spec_under_two_settings(cli):
    args = "compare", "kis_mmf", "kis_mmf", "--base-date", "2024-01-02", "--to", "2024-03-29", "--format", "json"
    assert cli(*args).exit_code == 0
    result = cli(*args, "--set-b", "cp_count=2")
    (basket,) = json.loads(result.stdout)["baskets"]
    assert (result.exit_code, basket["basket"], len(basket["only_in_a"]), basket["only_in_b"]) == (1, "cp", 1, [])


def test_nothing_in_common_is_not_agreement(levels):
    with pytest.raises(krindex.UsageError, match="no date in common"):
        krindex.compare(levels, rates("2010-01-04", total_return=[1, 2]))


def test_a_sweep_keeps_the_runs_that_work():
    vary = {"issuer_cap": ["2%", "x"], "least_rating": ["AAA", "AA-"]}
    table = krindex.sweep("kr_aggregate", vary, **SHORT)
    alone = krindex.evaluate("kr_aggregate", parameters={"least_rating": "AAA"}, **SHORT).levels["total_return"]
    assert table["error"].is_null().to_list() == [True, True, False, False]
    assert table.row(0, named=True)["return"] == pytest.approx(alone[-1] / 100 - 1)
    assert table["max_drawdown"][0] == pytest.approx((alone / alone.cum_max() - 1).min())
    assert table["level"][0] != table["level"][1]
    assert 0 < table["turnover"][0] < 2


def test_a_sweep_goes_on_when_its_first_run_cannot_start():
    table = krindex.sweep("target_maturity", {"last_maturity": ["2024-06-28", "2025-12-31"]}, base_date="2025-01-02")
    alone = krindex.evaluate("target_maturity", base_date="2025-01-02").levels["total_return"][-1]
    assert "before its base date" in table["error"][0]
    assert table["level"].to_list() == [None, alone]
    with pytest.raises(krindex.KrindexError, match="before its base date"):
        krindex.sweep("target_maturity", {"last_maturity": ["2024-06-28", "2024-09-30"]}, base_date="2025-01-02")


def test_a_sweep_on_a_cluster_gives_the_same_rows(cli, write):
    path = write("mine.yaml", "extends: ktb_30y_levered")
    args = "sweep", path, "--vary", "leverage=1,2,x", "--vary", "ktb.years=20,30", "--base-date", "2026-01-02"
    with LocalCluster(
        n_workers=1, host="127.0.0.1", protocol="tcp://", dashboard_address=None, scheduler_port=0
    ) as cluster:
        remote = cli(*args, "--scheduler", cluster.scheduler_address)
    assert (remote.exit_code, remote.stdout) == (0, cli(*args).stdout)
    assert "2 of 6 runs failed" in remote.stderr
