import krindex
import pytest
from krindex.spec.loader import load_spec

Y = "outputs: {y: 1}\n"
BASKET = "baskets:\n  b:\n    face: 1\n    "

# A broken spec, the text that is underlined, and what the message must say.
MISTAKES = [
    ("outputs: {y: 1 +}", "}", "ends too soon"),
    ("outputs: {y: (1 + 2}", "}", "expected `)`"),
    ("outputs: {y: 1 = 2}", "=", "write `==`"),
    ("outputs: {y: =1+2}", "=", "does not start with `=`"),
    ("outputs: {y: 2 ** 3}", "*", "write `^`"),
    ("outputs: {y: 1 < 2 < 3}", "<", "between"),
    ("outputs: {y: date + 3m}", "m", "periods end in"),
    ("outputs:\n  y: 10,000", ",", "no commas"),
    ("outputs: {y: 2024-02-30}", "2024-02-30", "not a valid date"),
    ("outputs: {y: date + 1}", "date + 1", "add a period"),
    ("outputs: {y: date > '2024-01-02'}", "date > '2024-01-02'", "without quotes"),
    ("outputs: {y: if 1 then 2 else 3}", "if 1 then 2 else 3", "true or false"),
    ("outputs: {y: abss(1)}", "abss", "did you mean `abs`?"),
    ("outputs:\n  y: prev(date, -1)", "-1", "future"),
    ("outputs:\n  y: round(1, day(date))", "day(date)", "same all through"),
    ("outputs: {y: y + 1}", "y", "depends on itself"),
    ("outputs: {y: prev(y)}", "y", "`start`"),
    ("outputs: {y: {start: 1, formula: y + 1}}", "y", "prev(y)"),
    ("outputs: {y: {start: 1, formula: date}}", "date", "must be a number"),
    ("outputs:\n  y: >-\n    1 +\n    종가 * 2", "종가", "unknown name"),
    ('outputs:\n  y: "1 + nope"  # nope', "nope", "unknown name"),
    ("formulas: {unused: 1 + true}\n" + Y, "1 + true", "cannot take"),
    ("formulas: {date: 1}\n" + Y, "date", "cannot be a name"),
    ("parameters: {y: 2}\n" + Y, "y", "already defined"),
    ("outputs: {y: 1, y: 2}", "y", "given twice"),
    ("output: {y: 1}", "output", "did you mean `outputs`?"),
    ("outputs: {y: {decimals: 2}}", "y", "lacks `formula`"),
    ("outputs: {y: {formula: 1, decimals: two}}", "two", "whole number"),
    ("outputs: {y: !!python/name:os.system 1}", "!!python/name:os.system 1", "no YAML tags"),
    ("outputs:\n\ty: 1", "\t", "spaces, not tabs"),
    ("calendar: KOREA\n" + Y, "KOREA", "unknown calendar"),
    ("base: {date: 20240102}\n" + Y, "20240102", "2024-01-02"),
    ("base: {date: 1800-01-02}\n" + Y, "1800-01-02", "the limit"),
    ("settlement: nextday\n" + Y, "nextday", "did you mean `next_day`?"),
    ("extends: kap_cdd\n" + Y, "kap_cdd", "did you mean `kap_cd`?"),
    ("indices: {a: {spec: kap_cd, output: total}}\n" + Y, "total", "no number `total`"),
    ("rates: {r: {series: A, fallback: [{lag: 1}]}}\n" + Y, "{lag: 1}", "either a `series`"),
    ("rates: {r: {series: A, lag: -1}}\n" + Y, "-1", "from 0 to"),
    ("parameters: {p: {default: c, choices: [a, b]}}\n" + Y, "c", "one of a, b"),
    ("rows: {t: {table: trades, where: {a: side == 'sel'}}}\n" + Y, "'sel'", "did you mean `sell`?"),
    ("rows: {t: {table: trades, where: {a: prev(ytm) > 0}}}\n" + Y, "ytm", "`ytm`"),
    (BASKET + "select: {order_by: [abs(durration - 1)]}\n" + Y, "durration", "did you mean `duration`?"),
    (BASKET + "select: {order_by: [min(1, 2)]}\n" + Y, "min(1", "quote a formula"),
    (BASKET + "universe: {a: rating >= 'AAAA'}\n" + Y, "'AAAA'", "unknown rating"),
    (BASKET + "universe: {a: kind == 'cp'}\n" + Y, "'cp'", "did you mean `CP`?"),
    (BASKET + "universe: {a: kind == CP}\n" + Y, "CP", 'write "CP"'),
    (BASKET + "universe: {a: price}\n" + Y, "price", "true or false"),
    (BASKET + "universe: {a: face > 0}\n" + Y, "face", "not known on these rows"),
    (BASKET + "universe: {a: b.count() > 0}\n" + Y, "b.count()", "depends on itself"),
    (BASKET + "select: {order_by: id, count: 1, relax: [{nope: true}]}\n" + Y, "nope", "not a rule"),
    (BASKET + "rebalance: {every: montly}\n" + Y, "montly", "did you mean `month`?"),
    (BASKET + "rebalance: {every: month, day: 1, weekday: monday}\n" + Y, "weekday", "no meaning"),
    (BASKET + "weight: 1\n" + Y, "b", "either `face` or `weight`"),
    (BASKET + "\noutputs: {y: price}", "y", "inside an aggregate"),
    (BASKET + "\noutputs: {y: sum(price)}", "sum", "did you mean `b.sum`?"),
    (BASKET + "\noutputs: {duration: b.mean(duration)}", "duration", "both a column"),
    (BASKET + "\noutputs: {y: {start: 1, formula: b.sum(prev(y))}}", "y", "own past through an aggregate"),
]


@pytest.mark.parametrize(("text", "underlined", "says"), MISTAKES)
def test_a_mistake_is_underlined_and_explained(spec, text, underlined, says):
    with pytest.raises(krindex.SpecError) as caught:
        load_spec(spec(text))
    problem = next((problem for problem in caught.value.problems if says in str(problem)), None)
    assert problem, str(caught.value)
    assert problem.span.source[problem.span.start : problem.span.end] == underlined


def test_the_layout_of_a_message_lines_up_under_hangul(spec):
    path = spec("formulas:\n  금리: 1\noutputs:\n  수익: 금리 + durration\n  duration: 1")
    with pytest.raises(krindex.SpecError) as caught:
        load_spec(path)
    assert str(caught.value).splitlines() == [
        "error: unknown name `durration`",
        f" --> {path}:6:12",
        "  |",
        "6 |   수익: 금리 + durration",
        "  |                ^^^^^^^^^ did you mean `duration`?",
    ]


def test_all_mistakes_come_at_once_and_none_is_an_echo(spec):
    with pytest.raises(krindex.SpecError) as caught:
        load_spec(
            spec("""
            calender: KR
            formula:
              a: 1 +
              b: nope * a
              c: {formula: [1]}
            outputs:
              y: {formula: a + b + c, decimals: -1}
              z: date * 2
            """)
        )
    assert [problem.span.line for problem in caught.value.problems] == [4, 5, 6, 7, 8, 10, 11]
