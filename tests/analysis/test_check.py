"""`check` with no data refuses what `eval` refuses whatever the data, under the same code, and nothing else."""

import krindex
import polars as pl
import pytest

from tests.helpers import days, rates

DAYS = days("2024-02-01", 70)
DATA = {
    "rates": rates("2024-02-01", CD91=[3.5] * 70),
    "securities": pl.DataFrame({"id": list("ABCDE"), "issuer": list("VWXYZ"), "outstanding": 1e10}),
    "prices": pl.DataFrame([{"date": date, "id": id, "price": 10_000.0} for date in DAYS for id in "ABCDE"]),
    "scores": pl.DataFrame({"id": list("ABCDE"), "score": 1.0}),
    "limits": pl.DataFrame({"date": DAYS[:1], "most": 1.0}),
}
RATE = "rates: {r: CD91}\n"
NO_BASE = "# The data sets the base date.\n"
TOP_THREE = "face: 1, select: {order_by: [id], count: 3}"
INNER = {
    "late.yaml": "base: {date: 2024-03-11}\n" + RATE + "outputs: {y: {start: 100, formula: prev(y) + r}}",
    "ended.yaml": "base: {date: 2024-02-05}\nend: 2024-02-20\n" + RATE + "outputs: {y: r}",
    "broken.yaml": RATE + "outputs: {y: r / 0}",
    "by_id.yaml": "tables: {scores: {key: [id], columns: {score: number}}}\n"
    "baskets: {b: {face: scores.score}}\noutputs: {y: b.sum(price)}",
}


def basket(settings, output="b.sum(price * face)"):
    return f"baskets: {{b: {{{settings}}}}}\noutputs: {{y: '{output}'}}\n"


def level(formula):
    return f"outputs: {{y: {{start: 100, formula: '{formula}'}}}}\n"


CASES = [
    (basket("face: -1"), {}, "negative-face"),
    (basket("weight: 1 - 2"), {}, "negative-face"),
    (basket("face: 1, total_face: -5"), {}, "negative-face"),
    (NO_BASE + basket("face: size") + "formulas: {size: -base_level}", {}, "negative-face"),
    (basket("face: p") + "parameters: {p: 1}", {"parameters": {"p": -1}}, "negative-face"),
    (basket("face: p") + "parameters: {p: -1}", {"parameters": {"p@2024-03-05": 1}}, None),
    (basket("face: 0"), {}, None),
    (basket("weight: 0"), {}, "no-valid-weight"),
    (basket("face: outstanding / 0"), {}, "division-by-zero"),
    (basket("weight: ln(0)"), {}, "no-result"),
    (basket("face: 1, select: {order_by: [id], count: sqrt(-1)}"), {}, "no-result"),
    (basket("face: outstanding * (1 / 0 ?? 1)"), {}, None),
    (basket("face: if outstanding > 0 then 1 else -1"), {}, None),
    ("baskets: {unused: {face: -1}}\n" + RATE + "outputs: {y: r}", {}, None),
    (basket(TOP_THREE + ", caps: [{by: issuer, max: 30%}]"), {}, "caps-cannot-hold"),
    (basket(TOP_THREE + ", caps: [{by: issuer, max: 1 / 3}]"), {}, None),
    (basket(TOP_THREE + ", caps: [{by: issuer, max: 30%, where: id == 'A'}]"), {}, None),
    (basket("face: 1, caps: [{by: id == 'A', max: 40%}]"), {}, "caps-cannot-hold"),
    (basket("face: 1, caps: [{by: issuer, max: 30%}]"), {}, None),
    (basket("face: 1, rebalance: {every: day}, phase_in: {steps: 2}"), {}, "phases-overlap"),
    (NO_BASE + basket("face: 1, rebalance: {every: week}, phase_in: {steps: 9}"), {}, "phases-overlap"),
    (basket("face: 1, rebalance: {every: month}, phase_in: {steps: 3}"), {}, None),
    # The week of the election on 2024-04-10 has four business days.
    (basket("face: 1, rebalance: {every: week}, phase_in: {steps: 5}"), {"end": "2024-04-30"}, "phases-overlap"),
    (basket("face: 1, rebalance: {every: week}, phase_in: {steps: 5}"), {"end": "2024-03-29"}, None),
    (RATE + "outputs: {y: r + 1 / 0}", {}, "division-by-zero"),
    (NO_BASE + RATE + level("prev(y) * (1 + r / (365 - 365))"), {}, "division-by-zero"),
    (RATE + level("prev(y) + r / 0"), {"end": "2024-03-04"}, None),
    (RATE + "outputs: {y: r, z: date + 500Y}", {}, "no-result"),
    (RATE + "outputs: {y: if r > 0 then r else 1 / 0}", {}, None),
    (RATE + "outputs: {y: r / (date - base_date)}", {}, "division-by-zero"),
    (RATE + "outputs: {y: if date == base_date then 0 else r / (date - base_date)}", {}, None),
    ("base: {date: 2024-03-03}\n" + RATE + "outputs: {y: r / (date - base_date)}", {}, None),
    (RATE + "outputs: {y: r}\nwarnings: {w: {when: r > 1 / 0, message: odd}}", {}, "division-by-zero"),
    (RATE + level("prev(y, 2) + r"), {}, "no-value-before-base"),
    (RATE + level("(prev(y, 2) ?? 100) + r"), {}, None),
    (basket("face: 1", "prev(b.sum(price))"), {}, "rows-not-known"),
    (NO_BASE + basket("face: 1", "rolling_mean(b.sum(price), 3)"), {}, "rows-not-known"),
    (basket("face: 1", "prev(b.turnover)"), {}, "no-value-before-base"),
    (basket("face: 1", "b.sum(prev(price))"), {}, None),
    (basket("face: 1", "prev(b.sum(price)) ?? 0"), {}, None),
    (RATE + "outputs: {y: r}", {"end": "2024-03-01"}, "run-ends-before-base"),
    (RATE + "end: 2024-03-08\noutputs: {y: r}", {"base_date": "2024-03-11"}, "run-ends-before-base"),
    (level("prev(y) + 1"), {}, "no-start-or-end"),
    (level("prev(y) + 1"), {"end": "2024-03-08"}, None),
    (level("prev(y) / (day(date) - 7)"), {"end": "2024-03-08"}, "division-by-zero"),
    (
        "tables: {limits: {key: [date], carry: true, columns: {most: number}}}\noutputs: {y: limits.most}",
        {},
        "no-start-or-end",
    ),
    ("indices: {i: late.yaml}\noutputs: {y: i}", {}, "no-rate"),
    ("indices: {i: late.yaml}\noutputs: {y: i}", {"base_date": "2024-03-04"}, None),
    ("indices: {i: ended.yaml}\noutputs: {y: i}", {}, "data-ends-before-base"),
    ("indices: {i: broken.yaml}\noutputs: {y: i}", {}, "division-by-zero"),
    (
        "indices: {i: by_id.yaml}\ntables: {scores: {key: [issuer], columns: {score: number}}}\noutputs: {y: i}",
        {},
        None,
    ),
    (
        "rows: {all: {table: prices}}\nevents: {leave: price < all.mean(price)}\n" + basket("face: 1"),
        {},
        "events-depend-on-themselves",
    ),
]


def refusal(command, *arguments, **options):
    try:
        command(*arguments, **options)
    except krindex.KrindexError as error:
        return error.problems[0]
    return None


@pytest.mark.parametrize(("body", "options", "code"), CASES)
def test_check_and_eval_agree(spec, write, body, options, code):
    for name, inner in INNER.items():
        spec(inner, name)
    path = write("spec.yaml", "krindex: 1\n" + body) if body.startswith(NO_BASE) else spec(body)
    data = {name: frame for name, frame in DATA.items() if name in ("rates", "securities", "prices") or name in body}
    data |= {"scores": DATA["scores"]} if "by_id" in body else {}
    problems = refusal(krindex.evaluate, path, data, **options), refusal(krindex.check, path, **options)
    assert [problem and problem.code for problem in problems] == [code, code], problems


def test_one_series_under_two_names(spec):
    path = spec("rates: {a: CD91, b: cd 91}\noutputs: {y: a + b}")
    problem = refusal(krindex.check, path)
    assert "two names" in problem.message
    assert problem == refusal(krindex.evaluate, path, {"rates": DATA["rates"]})


@pytest.mark.parametrize(
    ("formula", "code"),
    [
        ("rolling_mean(r, 2)", "window-has-no-intraday"),
        ("all.count()", "row-set-has-no-intraday"),
        ("prev(rolling_mean(r, 2)) + prev(all.count())", None),
    ],
)
def test_check_and_intraday_agree(spec, formula, code):
    sections = "rows: {all: {table: prices}}\nintraday: {from: '09:00', to: '09:02'}\n"
    path = spec(f"{RATE}{sections}formulas: {{f: '{formula}'}}\noutputs: {{y: f + r}}")
    data = {name: DATA[name] for name in ("rates", "prices")}
    problems = refusal(krindex.replay, path, "2024-03-06", data), refusal(krindex.check, path)
    assert [problem and problem.code for problem in problems] == [code, code], problems
    assert [problem.code for problem in krindex.check(path, data).errors] == ([code] if code else [])
    assert krindex.evaluate(path, data).levels.height > 1


def test_the_command_does_not_call_a_refused_spec_sound(spec, cli):
    result = cli("check", spec(basket("face: -1")))
    assert (result.exit_code, result.stdout) == (2, "")
    assert "b would hold a negative amount of every security" in result.stderr


def test_a_long_chain_of_formulas_is_followed(spec):
    chain = "".join(f"  f{n}: f{n - 1} + 1\n" for n in range(1, 400))
    path = spec(f"{RATE}formulas:\n  f0: r / 0\n{chain}outputs: {{y: f399}}")
    assert refusal(krindex.check, path).code == refusal(krindex.evaluate, path, {"rates": DATA["rates"]}).code
