import krindex
import polars as pl
import pytest

from tests.helpers import column, day, near, rates, table

CHAIN = """
rates:
  r:
    series: A
    fallback:
      - {series: B, spread: {mean_of_last: 2}}
      - {series: C, lag: 1, spread: 10bp}
      - {previous: {max_days: 1}}
outputs: {y: 100 * r}
"""
ACCRUAL = "rates: {r: A}\noutputs: {y: {start: base_level, formula: prev(y) * (1 + r * (date - prev(date)) / 365)}}"
N = None


def test_each_step_of_a_chain_serves_in_turn_and_is_reported(spec):
    data = rates(A=[3, 3.2, 3.1, N, N, N, N, 3], B=[2.9, 3, N, 3.1, 3.2, N, N, N], C=[N, N, N, N, 2.5, N, N, N])
    result = krindex.evaluate(spec(CHAIN), {"rates": data})
    assert column(result) == near([3, 3.2, 3.1, 3.25, 3.35, 2.6, 2.6, 3])
    assert result.warnings == [
        "A is missing on 2 days from 2024-03-07 to 2024-03-08; B plus a spread was used",
        "A is missing on 2024-03-11; C plus a spread was used",
        "A is missing on 2024-03-12; its last value was used",
    ]
    assert result.log["detail"].to_list()[::2] == [
        "B of 2024-03-07 with a spread of +15 bp",
        "C of 2024-03-08 with a spread of +10 bp",
    ]
    with pytest.raises(krindex.DataError, match="--strict"):
        krindex.evaluate(spec(CHAIN), {"rates": data}, strict=True)


def test_a_gap_names_the_series_the_date_the_formula_and_what_was_tried(spec):
    path = spec(CHAIN)
    with pytest.raises(krindex.DataError) as caught:
        krindex.evaluate(path, {"rates": rates(A=[3, N, N, 3], B=[3, 3, 3, 3])})
    assert str(caught.value).splitlines() == [
        "error: no A for 2024-03-06, a business day, and no fallback has a value",
        "  tried: B (fewer than 2 earlier days for its spread), C (not in the data), "
        "the last value (none within 1 business days)",
        f"  needed by: y, {path}:11",
        "  help: add the value to the rates, or add the day to the calendar's holidays",
    ]


def test_a_file_that_stops_is_no_outage(spec, cli, write):
    data = write("rates.csv", rates(A=[3, 3, N, N], B=[3, 3, 3, 3]).write_csv())
    assert krindex.evaluate(spec(CHAIN), data).levels["date"][-1] == day("2024-03-05")
    assert "the last day that A supports" in cli("eval", spec(CHAIN), "--data", data).stderr
    assert len(krindex.evaluate(spec(CHAIN), data, end="2024-03-07").log) == 2


def test_a_lagged_rate_supports_a_later_day(spec):
    path = spec("rates: {r: {series: A, lag: 1}}\noutputs: {y: {start: 0, formula: prev(r)}}")
    assert krindex.evaluate(path, {"rates": rates("2024-02-29", A=[3, 3])}).levels["date"][-1] == day("2024-03-06")


def test_late_data_points_to_a_base_date_that_works(spec):
    path, data = spec(ACCRUAL.replace("r * ", "prev(prev(r)) * ")), {"rates": rates("2024-03-07", A=[3] * 5)}
    with pytest.raises(krindex.DataError, match="--base-date 2024-03-08"):
        krindex.evaluate(path, data)
    assert column(krindex.evaluate(path, data, base_date="2024-03-08", base_level=7))[0] == 7


def test_on_a_holiday_base_only_levels_are_given(spec):
    path = spec(ACCRUAL.replace("outputs: {", "outputs: {z: r, "))
    levels = krindex.evaluate(path, {"rates": rates("2024-02-29", A=[3.65] * 2)}, base_date="2024-03-02").levels
    assert levels.rows() == [(day("2024-03-02"), None, 100), (day("2024-03-04"), *near([0.0365, 100.02]))]


def test_start_only_crops(spec):
    data = {"rates": rates(A=[3.65] * 3)}
    assert column(krindex.evaluate(spec(ACCRUAL), data, start="2024-03-06")) == near([100 * 1.0001**2])


def test_every_calendar_day_and_an_end_date(spec):
    path = spec(f"index_days: calendar\nend: 2024-03-10\n{ACCRUAL}")
    result = krindex.evaluate(path, {"rates": rates(A=[0, 0, 0, 0, 0.365, 0.7, 0.7])})
    assert column(result)[-4:] == near([100, 100.001, 100 * 1.00001**2, 100 * 1.00001**3])


def test_holidays_from_the_spec_and_from_a_table(spec):
    path = spec(f"calendar: {{name: KR, add_holidays: [2024-03-05]}}\n{ACCRUAL}")
    data = {
        "rates": pl.DataFrame({"date": [day(f"2024-03-0{n}") for n in range(4, 10)], "A": 3.0}),
        "holidays": table("date,open,calendar\n2024-03-07,,\n2024-03-09,Y,\n2024-03-08,N,GB"),
    }
    result = krindex.evaluate(path, data)
    assert [date.day for date in result.levels["date"]] == [4, 6, 8, 9]
    assert "A has a value on 2024-03-05 (and 1 more closed days)" in result.warnings[0]


def test_a_series_own_days_as_the_calendar(spec):
    path = spec(f"calendar: {{fixings: A}}\n{ACCRUAL.replace('r * ', 'prev(r) * ')}")
    result = krindex.evaluate(path, {"rates": rates(A=[3.65, N, 3.65])})
    assert column(result) == near([100, 100.02, 100.02 * 1.0001])
    assert result.warnings == ["A has no fixing on 2024-03-05, against the calendar KR; such days are taken as closed"]


@pytest.mark.parametrize(
    ("formula", "says"),
    [
        ("1 / (r - 3%)", "division by zero on 2024-03-05"),
        ("ln(r - 3%)", "`ln` has no result for 0"),
        ("1e300 * (r * 1e300)", "cannot be worked out on 2024-03-04"),
    ],
)
def test_undefined_arithmetic_is_an_error(spec, formula, says):
    with pytest.raises(krindex.DataError, match=says):
        krindex.evaluate(spec(f"rates: {{r: A}}\noutputs: {{y: {formula}}}"), {"rates": rates(A=[4, 3])})


@pytest.mark.parametrize(
    ("values", "says"),
    [([0.035, 0.036, 0.035], "looks like fractions"), ([3.5, 35, 3.5], "typing error"), ([3.5, 3.5, 0.35], "typing")],
)
def test_suspicious_rates(spec, values, says):
    assert says in krindex.evaluate(spec(ACCRUAL), {"rates": rates(A=values)}).warnings[0]


def test_a_real_move_of_policy_is_not_suspicious(spec):
    assert not krindex.evaluate(spec(ACCRUAL), {"rates": rates(A=[1.25, 0.5, 0.5])}).warnings


def test_an_index_on_another_with_its_parameters_and_warnings(spec):
    spec(CHAIN.replace("{y: 100 * r}", "{y: k * r}\nparameters: {k: 1}"), "inner.yaml")
    path = spec("indices: {i: {spec: inner.yaml, parameters: {k: 100}}}\noutputs: {y: -i}")
    data = {"rates": rates(A=[3, N, 3.5])}
    assert column(krindex.evaluate(path, data)) == near([-3, -3, -3.5])
    result = krindex.evaluate(path, data, parameters={"i.k": 200})
    assert column(result) == near([-6, -6, -7])
    assert result.warnings == ["inner: A is missing on 2024-03-05; its last value was used"]


TRADES = "rows: {t: {table: trades, where: {big: amount >= 10}}}\noutputs: {n: t.count()}"


def test_a_row_that_cannot_be_judged_or_placed_is_reported(spec):
    trades = table("date,amount\n2024-03-04,10\n2024-03-04,\n2024-03-09,10\n2024-03-11,9")
    result = krindex.evaluate(spec(TRADES), {"trades": trades})
    assert column(result) == [1, 0, 0, 0, 0, 0]
    assert result.log["kind"].to_list() == ["undecided", "closed"]


def test_trades_that_start_late_are_a_gap_not_a_quiet_market(spec):
    with pytest.raises(krindex.DataError, match="--base-date 2024-06-03"):
        krindex.evaluate(spec(TRADES), {"trades": table("date,amount\n2024-06-03,10\n2024-06-04,10")})


def test_a_mean_of_no_rows_says_what_to_do(spec):
    trades = table("date,amount\n2024-03-04,10\n2024-03-06,10")
    with pytest.raises(krindex.DataError, match=r"(?s)2024-03-05: there are no rows.*t\.count\(\) == 0"):
        krindex.evaluate(spec(TRADES.replace("t.count()", "t.mean(amount)")), {"trades": trades})


@pytest.mark.parametrize("days", ["business", "calendar"])
@pytest.mark.parametrize("base", ["2024-03-09", "2024-02-28"])
def test_a_tracker_equals_its_index_from_any_base(spec, days, base):
    inner = spec(f"index_days: {days}\n{ACCRUAL}", "inner.yaml")
    tracker = spec(
        f"index_days: {days}\nindices: {{i: inner}}\noutputs: {{y: {{start: 100, formula: prev(y) * i / prev(i)}}}}"
    )
    data = {"rates": rates("2024-02-26", A=[3.0] * 16)}
    assert column(krindex.evaluate(tracker, data, base_date=base)) == near(
        column(krindex.evaluate(inner, data, base_date=base))
    )


def test_an_empty_table_of_trades_is_pointed_out(spec):
    result = krindex.evaluate(spec(TRADES), {"trades": table("date,amount")}, end="2024-03-05")
    assert result.warnings == ["trades has no rows at all"]
