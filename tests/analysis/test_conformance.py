"""Each property fails for a spec or an evaluator that is broken on purpose."""

import json

import krindex
import polars as pl
import pytest
from krindex.analysis.verification import conformance
from krindex.evaluator.baskets import candidates, ranking
from krindex.evaluator.inputs import feeds
from krindex.evaluator.review import levels
from krindex.evaluator.values.securities import Securities

RATE = "rates: {r: A}\noutputs: {y: {start: 100, formula: prev(y) * (1 + r / 365)}}\n"
BASKET = """
baskets:
  b:
    rebalance: {every: week}
    universe: {good: rating >= "AA" and kind == "BANK"}
    face: outstanding
outputs: {y: {start: 100, formula: prev(y) * (1 + b.total_return)}}
"""


@pytest.fixture(autouse=True)
def little_shrinking(monkeypatch):
    monkeypatch.setattr(conformance, "_SHRINK_TRIES", 8)


def failed(path, **options):
    report = krindex.test(path, markets=5, **options)
    assert report.passed == all(check.passed for check in report.properties + report.examples)
    return {check.name: check for check in report.properties + report.examples if not check.passed}


def test_sound_specs_pass(spec):
    assert not failed(spec(RATE))
    assert not failed(spec(BASKET))


def test_a_spec_with_tables_of_its_own_and_caps_passes(spec):
    path = spec("""
        tables:
          esg: {key: [issuer], columns: {score: number}}
          auctions: {columns: {size: number, cover: rate}}
        rows: {big: {table: auctions, where: {size: size > 70}}}
        baskets:
          b:
            universe: {green: esg.score >= 60}
            weight: esg.score
            caps: [{by: issuer, max: 20%}]
        outputs: {y: {start: 100, formula: prev(y) * (1 + b.total_return + big.sum(cover) / 365)}}
    """)
    assert not failed(path)


def test_an_evaluator_that_reads_tomorrows_rate(spec, monkeypatch):
    honest = feeds._on_dates
    monkeypatch.setattr(
        feeds,
        "_on_dates",
        lambda series, *rest: honest(series.with_columns(pl.col("value").shift(-1).forward_fill()), *rest),
    )
    assert list(failed(spec(RATE))) == ["later data never changes an earlier level"]


def test_an_evaluator_that_depends_on_row_order(spec, monkeypatch):
    honest = Securities.static

    def careless(self, name):
        return self.master.frame[name] / 100 if name == "coupon" else honest(self, name)

    monkeypatch.setattr(Securities, "static", careless)
    assert list(failed(spec(BASKET))) == ["row order and unrelated rows change nothing"]


def test_an_evaluator_that_depends_on_the_runs_length(spec, monkeypatch):
    honest = feeds._on_dates
    monkeypatch.setattr(feeds, "_on_dates", lambda series, days, *rest: honest(series, days, *rest) + len(days))
    assert list(failed(spec(RATE))) == ["a shorter run is a prefix of a longer one"]


def test_a_spec_that_divides_by_zero(spec):
    assert (
        "division by zero"
        in failed(spec("rates: {r: A}\noutputs: {y: 1 / (r - prev(r))}"))["outputs are finite"].detail
    )


def test_an_evaluator_that_lets_infinity_through(spec, monkeypatch):
    monkeypatch.setattr(levels, "is_missing", lambda values: values.is_null())
    assert "outputs are finite" in failed(spec("rates: {r: A}\noutputs: {y: r * 1e300 * 1e300}"))


def test_an_evaluator_that_ignores_a_rule(spec, monkeypatch):
    monkeypatch.setattr(candidates, "_may_pass", lambda rows, _: pl.repeat(True, rows.height, eager=True))
    monkeypatch.setattr(ranking, "verdict", lambda rows, _: pl.repeat(True, rows.height, eager=True))
    assert "but fails `good`" in failed(spec(BASKET))["every holding obeyed its rules when chosen"].detail


def test_a_spec_that_hardly_ever_gives_levels(spec):
    found = failed(spec(BASKET.replace('"BANK"', '"BANK" and kind == "CP"')))
    assert found[conformance.ENOUGH].detail.startswith("0 of 5")


def test_a_broken_invariant_is_shrunk_and_saved(spec, cli, tmp_path):
    path = spec(BASKET + "invariants: {never_falls: y >= prev(y)}")
    result = cli("test", path, "--markets", 5, "--format", "json")
    (check,) = [check for check in json.loads(result.stdout)[0]["properties"] if not check["passed"]]
    assert (result.exit_code, check["name"]) == (1, "invariant never_falls")
    folder = tmp_path / check["saved"]
    assert pl.read_csv(folder / "securities.csv").height <= 6
    options = (folder / "SIMULATED.md").read_text().split()[-4:]
    printed = pl.read_csv(cli("eval", path, "--data", folder, *options).stdout.encode())
    assert printed["y"].diff().min() < 0


def test_a_wrong_example(spec):
    example = 'examples: [{name: one, data: {rates: "date,A\\n2024-03-05,3.65"}, expect: {2024-03-05: {y: 100.02}}}]'
    assert "y on 2024-03-05 is 100.01, not 100.02" in failed(spec(RATE + example))["one"].detail


@pytest.mark.parametrize("rule", ["ytm - r >= 50bp", "id in ['KR1', 'KR2', 'KR3']"])
def test_narrow_rules_are_met(spec, rule):
    assert not failed(spec("rates: {r: A}" + BASKET.replace('rating >= "AA" and kind == "BANK"', f'"{rule}"')))
