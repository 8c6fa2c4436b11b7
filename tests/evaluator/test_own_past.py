"""Formulas that start late, and windows over a formula's own past."""

import statistics
from itertools import pairwise

import krindex
import pytest

from tests.helpers import codes, column, near, panel, rates, refusal

X = rates(X=[10, 12, 9, 11, 13, 12])  # Monday 4 March to Monday the 11th


def with_x(outputs):
    return f"series: {{x: X}}\noutputs:\n  {outputs}\n"


@pytest.mark.parametrize(
    ("output", "expected"),
    [
        ('{formula: "rolling_sum(x, 3)", from: base_date + 2D}', [None, None, 31, 32, 33, 36]),
        ("{formula: x, from: 2024-03-09}", [None, None, None, None, None, 12]),
        ("{formula: 7, from: 2024-03-08}", [None, None, None, None, 7, 7]),
        ("{formula: x, from: 2020-01-01}", [10, 12, 9, 11, 13, 12]),
        ("{formula: x, from: 2030-01-01}", [None] * 6),
        ("{start: 110, formula: prev(y) * x / prev(x), from: 2024-03-07}", [None, None, None, 110, 130, 120]),
        ("{start: 130, formula: prev(y) * x / prev(x), from: 2024-03-10}", [None, None, None, None, 130, 120]),
        ('{start: x, formula: "max(prev(y), x)", from: 2024-03-06}', [None, None, 9, 11, 13, 13]),
    ],
)
def test_an_output_is_empty_until_its_from(evaluate, output, expected):
    result = evaluate(with_x(f"y: {output}"), {"end": "2024-03-11"}, rates=X)
    assert (column(result), codes(result)) == (near(expected), [])


@pytest.mark.parametrize(("first", "expected"), [("2024-03-06", []), ("2024-03-05", ["last-value-used"])])
def test_the_days_before_are_not_read(evaluate, first, expected):
    body = (
        f"series: {{x: {{series: X, fallback: [{{previous: true}}]}}}}\noutputs: {{y: {{formula: x, from: {first}}}}}"
    )
    assert codes(evaluate(body, rates=rates(X=[10, None, 9, 11]))) == expected


def test_what_reads_a_late_formula_must_allow_for_it(evaluate):
    with pytest.raises(krindex.DataError) as caught:
        evaluate(with_x("y: {formula: x, from: 2024-03-06}\n  z: 2 * y"), rates=X)
    assert refusal(caught) == "no-value-before-from"


@pytest.mark.parametrize(
    ("outputs", "code"),
    [
        ("y: {formula: x, from: date}", "from-varies"),
        ("y: {formula: x, from: 3M}", "wrong-type"),
        ("y: {start: 1, formula: prev(z), from: 2024-03-06}\n  z: {start: 1, formula: prev(y)}", "from-differs"),
        ("y: b.sum(z)\nformulas: {z: {formula: price, from: 2024-03-06}}\nbaskets: {b: {face: 1}}", "from-on-rows"),
        ("y: rolling_max(x, up_to(0))", "window-length"),
        ("y: rolling_max(x, up_to())", "up-to-arguments"),
        ('y: {start: 1, formula: "rolling_max(y, 3)"}', "circular-formula"),
    ],
)
def test_mistakes(evaluate, outputs, code):
    with pytest.raises(krindex.SpecError) as caught:
        evaluate(with_x(outputs), rates=X)
    assert refusal(caught) == code


@pytest.mark.parametrize(
    ("output", "expected"),
    [
        ("rolling_sum(x, up_to(3))", [10, 22, 31, 32, 33, 36]),
        ("rolling_sum(x - prev(x), up_to(2))", [0, 2, -1, -1, 4, 1]),
        ('{start: 1, formula: "rolling_sum(prev(y), up_to(2))", from: 2024-03-06}', [None, None, 1, 1, 2, 3]),
        ("rolling_count(up_to(4D))", [1, 2, 3, 4, 4, 2]),
        ('{start: 1, formula: "rolling_sum(prev(y), up_to(2))"}', [1, 1, 2, 3, 5, 8]),
        ('{start: 1, formula: "rolling_sum(prev(y), 2) ?? 1"}', [1, 1, 2, 3, 5, 8]),
        ('{start: 1, formula: "rolling_sum(prev(y), base_date)"}', [1, 1, 2, 4, 8, 16]),
        ('{start: 0, formula: "rolling_count(prev(y) < 2, up_to(3))"}', [0, 1, 2, 2, 1, 1]),
        ('{start: 5, formula: "rolling_mean(prev(y) + 1, x, up_to(1))"}', [5, 6, 7, 8, 9, 10]),
    ],
)
def test_a_window_may_take_fewer_days_and_read_its_own_past(evaluate, output, expected):
    assert column(evaluate(with_x(f"y: {output}"), {"end": "2024-03-11"}, rates=X)) == near(expected)


def test_a_full_window_over_too_short_a_past_is_refused(evaluate):
    with pytest.raises(krindex.DataError) as caught:
        evaluate(with_x('y: {start: 1, formula: "rolling_max(prev(y), 3) * x"}'), rates=X)
    assert refusal(caught) == "no-value-before-base"


def test_a_volatility_target_corrects_for_its_own_volatility(evaluate):
    body = """y: {start: 100, formula: prev(y) * (1 + exposure * (x / prev(x) - 1))}
formulas:
  exposure: min(1, 10% / rolling_std(prev(y) / prev(y, 2), up_to(3))) ?? 1"""
    levels, prices = [100], X["X"].to_list()
    for before, now in pairwise(prices):
        growth = [later / earlier for earlier, later in pairwise(levels)][-3:]
        exposure = min(1, 0.1 / statistics.stdev(growth)) if len(growth) > 1 else 1
        levels.append(levels[-1] * (1 + exposure * (now / before - 1)))
    assert column(evaluate(with_x(body), rates=X)) == near(levels)


def test_a_date_that_is_part_of_the_recurrence(evaluate):
    body = """y: {start: 0, formula: "x - at(x, prev(peak_day))"}
formulas:
  peak_day: {start: date, formula: if y > 0 then date else prev(peak_day)}"""
    assert column(evaluate(with_x(body), rates=X)) == [0, 2, -3, -1, 1, -1]


def test_each_holding_has_its_own_past(evaluate):
    body = """
baskets: {b: {face: 1}}
formulas:
  total: {start: price / 1000, formula: "rolling_sum(prev(total), up_to(2))"}
outputs: {low: b.min(total), high: b.max(total)}
"""
    result = evaluate(body, prices=panel(A=[9000] * 5, B=[10000] * 5))
    assert (column(result, "low"), column(result, "high")) == ([9, 9, 18, 27, 45], [10, 10, 20, 30, 50])


def test_a_level_that_has_not_started_passes_tests_and_is_left_out_of_a_report(spec, cli):
    late = "z: {start: 1, formula: prev(z) * x / prev(x), from: base_date + 1Y}\ninvariants: {positive: z > 0}"
    path = spec(with_x("y: {start: 1, formula: prev(y) * x / prev(x)}\n  " + late).replace("X", "EQUITY"))
    assert cli("test", path, "--markets", 1).exit_code == 0
    assert cli("report", path, "--to", "2024-04-01", "--out", "report.html").exit_code == 0
