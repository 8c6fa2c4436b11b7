"""Each property fails for a spec or an evaluator that is broken on purpose."""

import json
from dataclasses import replace

import krindex
import polars as pl
import pytest
from krindex.analysis.verification import search
from krindex.analysis.verification.trials import run_on
from krindex.evaluator import pipeline
from krindex.evaluator.baskets import candidates, ranking
from krindex.evaluator.inputs import feeds
from krindex.evaluator.pricing import events, payments
from krindex.evaluator.pricing.quotes import Quotes
from krindex.evaluator.review import levels
from krindex.evaluator.values.securities import Securities
from krindex.spec.loader import load_spec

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
    monkeypatch.setattr(search, "_SHRINK_TRIES", 8)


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
    # An output that looks further back makes the run longer too.
    assert list(failed(spec(RATE))) == ["a shorter run is a prefix of a longer one", "another output changes nothing"]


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
    assert found["enough markets give levels"].detail.startswith("0 of 5")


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


ANOTHER_OUTPUT = "another output changes nothing"
DERIVED = "giving a derived column changes nothing"
PAYMENTS = "each security's payments add up to its terms and events"
NO_JUMPS = "at constant yields, a basket's return never jumps"
EVERY_BOND = """
baskets: {b: {face: outstanding}}
events: {leave: type == "default"}
outputs:
  y: {start: 100, formula: prev(y) * (1 + b.total_return)}
  figures: b.mean(duration + ytm + accrued + redemption)
"""


def failed_property(path, name, markets=4):
    """How one property fails, with the others left out for speed."""
    finder = search.Search(load_spec(path))
    finder.properties = {name: finder.properties[name]}
    finder.explore(markets)
    assert not any(outcome.refusal for outcome in finder.outcomes.values())
    return "\n".join(outcome.failures.get(name, "") for outcome in finder.outcomes.values()).strip()


@pytest.mark.parametrize(
    "settings",
    [
        "",
        "settlement: next_day\nindex_days: calendar\n",
        "settlement: next_business_day\nrows: {quoted: {table: prices}}\ninvariants: {any: quoted.count() >= 0}\n",
    ],
)
def test_a_sound_spec_with_calls_cash_and_costs_passes(spec, settings):
    basket = "face: outstanding, rebalance: {every: week}, cash: {policy: hold, rate: 9%}, trading_cost: 1%"
    assert not failed(spec(settings + EVERY_BOND.replace("face: outstanding", basket)))


def test_the_first_market_already_has_a_holding_that_pays_one_that_matures_and_one_that_is_called(spec):
    finder = search.Search(load_spec(spec(EVERY_BOND)))
    finder.explore(1)
    (recipe,) = finder.outcomes
    run = run_on(finder.spec, finder.maker.market(recipe), finder.maker.options(recipe, recipe.days))
    paid = run.known.pricing.payments.frame.filter(pl.col("day").is_between(run.timeline.base + 1, run.timeline.end))
    paid = paid.filter(run.known.positions["b"].find(paid["day"], paid["security"]).is_not_null())
    assert set(paid["principal"]) == {0, 10_000, 10_050}


def test_an_evaluator_whose_prices_depend_on_the_outputs(spec, monkeypatch):
    honest = pipeline.price_without_events

    def careless(plan, securities, timeline):
        if "accrued" in plan.needs.fields:
            return honest(plan, securities, timeline)
        return honest(
            plan,
            securities,
            replace(timeline, frame=timeline.frame.with_columns(settlement_date=pl.col("date") + pl.duration(days=1))),
        )

    monkeypatch.setattr(pipeline, "price_without_events", careless)
    assert "with more outputs, y on" in failed_property(spec(BASKET), ANOTHER_OUTPUT)
    assert "with no output but y, y on" in failed_property(spec(EVERY_BOND), ANOTHER_OUTPUT, markets=12)


@pytest.mark.parametrize("column", ["price", "ytm", "accrued", "duration", "cashflow", "redemption"])
def test_an_evaluator_that_misreads_a_given_column(spec, monkeypatch, column):
    honest = Securities.daily

    def careless(self, name, rows):
        is_misread = name == column and (name != "ytm" or self.is_daily("price"))
        return honest(self, name, rows) * 0.999 if is_misread else honest(self, name, rows)

    monkeypatch.setattr(Securities, "daily", careless)
    assert column in failed_property(spec(EVERY_BOND), DERIVED, markets=8)


def test_an_evaluator_that_loses_coupons(spec, monkeypatch):
    honest = payments.coupons_before_maturity
    monkeypatch.setattr(payments, "coupons_before_maturity", lambda *arguments: honest(*arguments).clear())
    assert "adds up to 0, but its terms and events say" in failed_property(spec(EVERY_BOND), PAYMENTS, markets=1)
    assert "b returns -" in failed_property(spec(EVERY_BOND), NO_JUMPS, markets=1)


def test_an_evaluator_that_loses_the_principal(spec, monkeypatch):
    honest = payments.final_payments
    monkeypatch.setattr(payments, "final_payments", lambda *arguments: honest(*arguments).with_columns(principal=0.0))
    assert "but its terms and events say 10" in failed_property(spec(EVERY_BOND), PAYMENTS, markets=1)
    assert "b returns -" in failed_property(spec(EVERY_BOND), NO_JUMPS, markets=1)


def test_an_evaluator_that_pays_a_call_twice(spec, monkeypatch):
    honest = events._payments_after
    monkeypatch.setattr(
        events, "_payments_after", lambda calls, quotes: honest(calls.with_columns(pl.col("price") * 2), quotes)
    )
    assert "adds up to 20100, but its terms and events say 10050" in failed_property(spec(EVERY_BOND), PAYMENTS, 1)


def test_an_evaluator_that_keeps_the_price_of_a_redeemed_bond(spec, monkeypatch):
    honest = Quotes.price.func
    monkeypatch.setattr(Quotes, "price", property(lambda quotes: honest(quotes).replace(0.0, 10_000.0)))
    assert "b returns +" in failed_property(spec(EVERY_BOND), NO_JUMPS, markets=1)


def test_an_inner_index_has_rates_on_its_own_business_days(spec):
    spec(RATE, "inner.yaml")
    assert not failed(spec("calendar: {add_holidays: [2024-03-05]}\nindices: {i: inner.yaml}\noutputs: {y: i}"))


def test_two_specs_of_a_family_may_key_a_table_differently(spec):
    scores = "tables: {scores: {key: [id], columns: {score: number}}}\n"
    spec(scores + "baskets: {b: {face: 1}}\noutputs: {y: b.sum(scores.score)}", "inner.yaml")
    path = spec(scores.replace("[id]", "[date, id]") + "indices: {i: inner.yaml}\noutputs: {y: i}")
    assert krindex.test(path, markets=1).passed
