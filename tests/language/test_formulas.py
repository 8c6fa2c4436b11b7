import datetime as dt
import json
import math

import krindex
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from krindex.spec.loader import load_spec

from tests.helpers import column, day, days, near, rates

X = [1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 64.0, 128.0]  # from Monday 2024-02-26; 1 March is a holiday
STAND_INS = {"number": "0", "boolean": "false", "date": "date", "text": "''", "rating": "worst_rating('D', 'D')"}


def values(spec, formula, more=""):
    """A formula from the base date on, with None where it is missing."""
    head = f"series: {{x: X}}\n{more}\noutputs:\n  _: x\n"
    kind = load_spec(spec(f"{head}  y: {json.dumps(formula)}")).outputs["y"].node.type
    filled, present = json.dumps(f"({formula}) ?? {STAND_INS[kind]}"), json.dumps(f"present({formula})")
    result = krindex.evaluate(spec(f"{head}  y: {filled}\n  has: {present}"), {"rates": rates("2024-02-26", X=X)})
    return [value if has else None for value, has in result.levels.select("y", "has").rows()]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("1 + 2 * 3 ^ 2", 19),
        ("-2 ^ 2", -4),
        ("2 ^ -1", 0.5),
        ("2 ^ 3 ^ 2", 512),
        ("10 - 4 - 3", 3),
        ("3.5% + 25bp", 0.0375),
        ("10bn / 100억 + 1_000 + 1e3 + .5", 2001.5),
        ("3.53 - 3.530 == 0 and 0.1 + 0.2 == 0.3", True),
        ("abs(0.19 - 0.2) < abs(0.21 - 0.2) or abs(0.19 - 0.2) > abs(0.21 - 0.2)", False),
        ("1e15 + 1 > 1e15", False),
        ("1 + 1e-11 > 1", True),
        ("0.1 + 0.2 in [0.3] and 0.1 + 0.2 between 0 and 0.3", True),
        ("'a' not in ['b', 'c'] and not 1 in []", True),
        ("if 1 > 2 then 1 else if 2 > 1 then 2 else 3", 2),
        ("missing + 1", None),
        ("missing ?? 1 + 1", 2),
        ("missing > 1 and false", False),
        ("missing > 1 or true", True),
        ("if missing > 1 then 1 else 2", None),
        ("min(1, missing)", None),
        ("1 / (1 / 0) > -1", None),
        ("ln(0) ?? sqrt(-1) ?? (-8) ^ 0.5 ?? exp(1000)", None),
        ("round(1.005, 2)", 1.01),
        ("round(3.53 - 3.525, 2)", 0.01),
        ("round(-2.5) + round(0.5)", -2),
        ("round(1250, -2)", 1300),
        ("truncate(4.35 * 100) + truncate(-1.99, 1)", 433.1),
        ("item([4, 5, 6], 30% / 10%)", 6),
        ("item([4, 5, 6], 2.5)", None),
        ("prev(x, 30% / 10%)", 2),
        ("rolling_sum(x, 30% / 10%)", 28),
        ("round(0.12345, 30% / 10%)", 0.123),
        ("add_business_days(date, 30% / 10%)", day("2024-03-07")),
        ("rolling_quantile(x, 0.07 * 100 + 43, 5)", 4),
        ("payments_left(date, date + 1Y, 4%, 30% / 10%, missing)", 3),
        ("2199-12-30 + 1D", day("2199-12-31")),
        ("2199-12-31 + 1D", None),
        ("1950-01-02 - 1D", day("1950-01-01")),
        ("1950-01-01 - 1D", None),
        ("date + 99999Y", None),
        ("date - 99999Y", None),
        ("month_end(9999-12-31) ?? month_start(0001-01-01)", None),
        ("business_days(date, date + 9000Y) ?? business_days(date, 2200-01-01)", None),
        ("business_days(1900-01-01, date)", None),
        ("next_business_day(2199-12-31) ?? next_business_day(9999-12-31) ?? next_business_day(1900-01-01)", None),
        ("previous_business_day(9999-12-31) ?? add_business_days(9999-12-31, 0)", None),
        ("is_business_day(9999-12-31)", None),
        ("next_payment_date(2199-12-30, 9999-12-31, 4%, 1, 2020-06-01)", None),
        ("date < date + 99999Y - 1D and date between date - 9000Y and date + 999Y", True),
        ("9999-12-31 - 3M > date and month_end(9999-12-31) > date", True),
        ("9999-12-31 - date", (dt.date.max - day("2024-03-04")).days),
        ("if date + 999Y > date then date + 999Y else date", None),
        ("2024-01-31 + 1M", day("2024-02-29")),
        ("2024-03-31 - 1M - 1W + 1Y", day("2025-02-22")),
        ("2024-03-04 - 2024-02-28", 5),
        ("max(date, 2024-01-01)", day("2024-03-04")),
        ("year(date) + month(date) + day(date) + weekday(date) + days_in_year(date)", 2024 + 3 + 4 + 1 + 366),
        ("month_end(date) - month_start(date)", 30),
        ("previous_business_day(date)", day("2024-02-29")),
        ("next_business_day(2024-12-31)", day("2025-01-02")),
        ("add_business_days(2024-03-02, -2)", day("2024-02-28")),
        ("business_days(2024-02-28, 2024-03-05)", 3),
        ("is_business_day(2024-05-01)", False),
        ("year_fraction(2024-01-31, 2024-07-31, '30/360')", 0.5),
        ("9:00 < 16:30:15", True),
        ("interpolate(4, 1, 10, 3, 30, 5, 10) + interpolate(9, 1, 10, 3, 30)", 50),
        ("extrapolate(0, 1, 10, 3, 30, 5, 10) + extrapolate(6, 1, 10, 3, 30, 5, 10)", 0),
        ("interpolate(2, 3, 10, 1, 30)", None),
        ("item([4, 5], 2)", 5),
        ("item([4, 5], 3)", None),
        ("contains('국민은행', '은행')", True),
        ("worst_rating('AA', missing, 'A+')", "A+"),
        ("best_rating('AA', 'AA-')", "AA0"),
        ("middle_rating('AAA', 'A', 'AA') == 'AA' and middle_rating('AAA', 'A') == 'A'", True),
        ("worst_rating('AAA', 'A1')", None),
        ("best_rating('A1', 'A2') >= 'AA'", None),
        ("best_rating('A3-', 'D') > 'B+' and investment_grade('A3-') and not investment_grade('BB+')", True),
        ("bond_price(4%, date, date + 2Y, 4%, 2, missing)", 10000),
        ("bond_yield(10000, date, date + 2Y, 4%, 4, missing)", 0.04),
        ("next_payment_date(date, 2025-08-31, 4%, 4, missing)", day("2024-05-31")),
        ("payments_left(date, 2025-08-31, 4%, 4, missing)", 6),
        ("prev(x)", 8),
        ("prev(x + prev(x), 2)", 6),
        ("prev(date)", day("2024-02-29")),
        ("prev(date, 20)", day("2024-01-31")),
        ("prev(x, 5)", None),
        ("rolling_sum(x, 3)", 28),
        ("rolling_sum(x, 5D)", 24),
        ("rolling_sum(x, 6)", None),
        ("rolling_count(1W)", 4),
        ("rolling_count(x > 3, 5)", 3),
        ("rolling_mean(x, 1 / x, 2)", 32 / 3),
        ("rolling_trimmed_mean(x, 20%, 5)", 14 / 3),
        ("rolling_median(x, 4) + rolling_median(x, x * x, 4)", 22),
        ("rolling_quantile(x, 25, 5)", 2),
        ("rolling_std(x, 2)", math.sqrt(32)),
        ("rolling_product(x, 2) + rolling_min(x, 3) + rolling_max(prev(x), 2)", 140),
        ("rolling_any(x == 4, 3) and not rolling_all(x > 4, 3)", True),
    ],
)
def test_value_on_the_base_date(spec, formula, expected):
    found = values(spec, formula)[0]
    assert found == (pytest.approx(expected, abs=1e-9) if type(expected) in (int, float) else expected)


def test_korean_names_in_any_order(spec):
    assert values(spec, "수익률", "formulas: {수익률: 금리 * 2, 금리: x}") == [32, 64, 128, 256]


@pytest.mark.parametrize(
    ("formulas", "expected"),
    [
        ("a: {start: 1, formula: prev(a) * x}", [1, 32, 2048, 262144]),
        ("a: {start: x, formula: prev(a) + x}", [16, 48, 112, 240]),
        ("a: {start: 1, formula: (prev(a) - x) / -2}", [1, 15.5, 24.25, 51.875]),
        ("a: {start: 5, formula: b + 1}\n  b: if x == 64 then 0 else prev(a)", [5, 6, 1, 2]),
        ("a: {start: 1, formula: 'round(prev(a) * 1.25, 1)'}", [1, 1.3, 1.6, 2]),
        ("a: {start: 1, formula: 'prev(a) + (prev(a, 2) ?? 1)'}", [1, 2, 3, 5]),
        ("a: {start: 1, formula: prev(b)}\n  b: {start: 2, formula: prev(a) + prev(b)}", [1, 2, 3, 5]),
        ("a: {start: 50, formula: 'max(prev(a), x)'}", [50, 50, 64, 128]),
        ("a: {start: 0, formula: 'interpolate(prev(a), 0, 1, 4, 3)'}", [0, 1, 1.5, 1.75]),
        ("a: {start: false, formula: not prev(a)}", [False, True, False, True]),
        ("a: {start: date, formula: prev(a) + 1W}", [day("2024-03-04") + dt.timedelta(7 * n) for n in range(4)]),
        ("a: {start: 2100-01-01, formula: prev(a) + 60Y}", [day("2100-01-01"), day("2160-01-01"), None, None]),
        ("a: {start: date, formula: if prev(a) + 9000Y > date then date else missing}", days(count=4)),
        ("a: {start: 1, formula: prev(a) * (if x == 32 then missing else 2)}", [1, None, None, None]),
        ("a: {start: missing, formula: if x == 64 then 1 else prev(a) * 2}", [None, None, 1, 2]),
    ],
)
def test_recurrences(spec, formulas, expected):
    assert values(spec, "a", f"formulas:\n  {formulas}") == expected


def test_a_parameter_changes_on_its_date_and_leaves_history_alone(spec):
    path = spec("parameters: {w: {default: 1, changes: {2024-03-06: 2}}}\noutputs: {y: w}")
    assert column(krindex.evaluate(path, {}, end="2024-03-07")) == [1, 1, 2, 2]
    assert column(krindex.evaluate(path, {}, end="2024-03-07", parameters={"w@2024-03-07": 3})) == [1, 1, 2, 3]
    assert column(krindex.evaluate(path, {}, end="2024-03-07", parameters={"w": 5})) == [5, 5, 5, 5]


# A generated formula is its text, and a plain interpretation: a function of the day and of the level so far.
def strict(function):
    def applied(*args):
        try:
            result = None if None in args else function(*args)
        except ZeroDivisionError:
            return None
        return result

    return applied


def same(a, b):
    return abs(a - b) <= 1e-12 * max(1, abs(a))


def combined(template, function):
    def build(parts):
        return template.format(*(text for text, _ in parts)), lambda *at: function(*(f(*at) for _, f in parts))

    return build


def earlier(part):
    return f"prev({part[0]})", lambda t, levels: part[1](t - 1, levels)


ARITHMETIC = {
    "({} + {})": strict(lambda a, b: a + b),
    "({} - {})": strict(lambda a, b: a - b),
    "({} * {})": strict(lambda a, b: a * b),
    "({} / {})": strict(lambda a, b: a / b),
    "min({}, {})": strict(min),
    "({} ?? {})": lambda a, b: b if a is None else a,
}
CHOICES = {
    "(if {} < {} then {} else {})": lambda a, b, c, d: None if None in (a, b) else c if a < b and not same(a, b) else d,
    "(if {} == {} then {} else {})": lambda a, b, c, d: None if None in (a, b) else c if same(a, b) else d,
}
LEAVES = [
    ("x", lambda t, _: X[t] if t >= 0 else None),
    ("prev(level)", lambda t, levels: levels.get(t - 1)),
    ("missing", lambda *_: None),
    *((text, lambda *_, text=text: float(text)) for text in ("0", "2", "0.5", "-4")),
]
formulas = st.recursive(
    st.sampled_from(LEAVES + LEAVES[:2]),
    lambda inner: st.one_of(
        inner.map(earlier),
        *(st.tuples(inner, inner).map(combined(*item)) for item in ARITHMETIC.items()),
        *(st.tuples(inner, inner, inner, inner).map(combined(*item)) for item in CHOICES.items()),
    ),
    max_leaves=8,
)


@settings(max_examples=200)
@given(formula=formulas)
def test_generated_formulas_against_a_plain_interpreter(spec, formula):
    text, meaning = formula
    levels = {4: 3.0}
    for t in range(5, 8):
        levels[t] = meaning(t, levels)
    found = values(spec, "level", f"formulas: {{level: {{start: 3, formula: '{text}'}}}}")
    assert found == near(levels.values())


WORDS = (
    "x y date prev ( ) ( ) [ ] , if then else and or not in between ?? + - * / ^ == < 1 0 2.5% 3M 09:00 2024-01-02 'AA'"
)
WORDS += (
    " true missing round rolling_mean b.sum b.count price rating face bond_price item lookup interpolate 1e999 \\ 금"
)


@settings(max_examples=300)
@given(st.lists(st.sampled_from(WORDS.split()), max_size=9).map(" ".join) | st.text(max_size=12))
def test_any_text_gives_levels_or_a_krindex_error(spec, text):
    data = {"rates": rates(X=[1, 2]), "prices": rates(price=[1, 2]).with_columns(id=1)}
    path = spec(f"series: {{x: X}}\nbaskets: {{b: {{face: 1}}}}\noutputs: {{y: {json.dumps(text)}}}")
    try:
        assert krindex.evaluate(path, data, end="2024-03-05").levels.height == 2
    except krindex.KrindexError as error:
        assert str(error).startswith("error: ")
