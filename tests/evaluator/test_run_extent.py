"""An input limits a run only as far as it is read, and an inner index is restarted as far back as it is read."""

import datetime as dt

import krindex
import polars as pl
import pytest

from tests.helpers import codes, column, day, near, refusal, table


def weekdays(first, last):
    return [date for date in pl.date_range(day(first), day(last), eager=True) if date.weekday() < 5]


def series(**spans):
    """Each series is the day of the month, on the weekdays from one date to another."""
    rows = [(date, name, float(date.day)) for name, span in spans.items() for date in weekdays(*span)]
    return pl.DataFrame(rows, ["date", "series", "value"], orient="row")


def last_day(result):
    return str(result.levels["date"][-1])


OLD_AND_NEW = series(OLD=("2024-02-01", "2024-03-08"), NEW=("2024-02-01", "2024-03-20"))
INPUTS = """
parameters: {switched: {default: false, changes: {2024-03-11: true}}}
schedules: {monthly: {every: month}}
series: {old: OLD, new: NEW}
"""


@pytest.mark.parametrize(
    ("formula", "end", "last_value"),
    [
        ("if date < 2024-03-11 then old else new", "2024-03-20", 20),
        ("if switched then new else old", "2024-03-20", 20),
        ("if date >= 2024-03-11 or new > 99 then new else old", "2024-03-20", 20),
        ("if not switched and old > 0 then old else new", "2024-03-20", 20),
        ("prev(if switched then new else old, 2)", "2024-03-22", 20),
        ("if switched then new else prev(old)", "2024-03-20", 20),
        ("new + at(old, 2024-02-15)", "2024-03-20", 35),
        ("new + at(old, base_date)", "2024-03-20", 24),
        ("new + at(old, month_start(date) - 1D)", "2024-03-20", 49),
        ("new + (if monthly then old else 0)", "2024-03-20", 20),
        ("new ?? old", "2024-03-20", 20),
        ("rolling_sum(if switched then new else old, 3)", "2024-03-20", 57),
        # These read it after it has ended, or may.
        ("if date < 2024-03-13 then old else new", "2024-03-08", 8),
        ("if date < 2024-03-13 then prev(old) else new", "2024-03-11", 8),
        ("if new > 0 then new else old", "2024-03-08", 8),
        ("if switched and new > 0 then new else old", "2024-03-08", 8),
        ("old ?? new", "2024-03-08", 8),
        ("new + (at(old, date - 7D) ?? 0)", "2024-03-15", 23),
        ("new + (if weekday(date) == 4 then old ?? 0 else 0)", "2024-03-13", 13),
    ],
)
def test_a_series_ends_a_run_only_where_a_day_reads_past_it(evaluate, formula, end, last_value):
    result = evaluate(INPUTS + f"outputs: {{x: '{formula}'}}", rates=OLD_AND_NEW)
    assert (last_day(result), column(result)[-1]) == (end, last_value)
    assert set(codes(result)) <= {"series-jumps"}  # at the turn of the month


def test_a_series_that_a_level_has_left_draws_no_fallback(evaluate):
    text = """
series: {old: {series: OLD, fallback: [{previous: true}]}, new: NEW}
outputs:
  total: {start: 0, formula: prev(total) + (if date < 2024-03-11 then old else new)}
"""
    result = evaluate(text, rates=OLD_AND_NEW)
    assert column(result)[-1] == sum(date.day for date in weekdays("2024-03-05", "2024-03-20"))
    assert result.warnings == []
    read_longer = text.replace("03-11", "03-12")
    assert last_day(evaluate(read_longer, rates=OLD_AND_NEW)) == "2024-03-08"
    assert codes(evaluate(read_longer, {"end": "2024-03-20"}, rates=OLD_AND_NEW)) == ["last-value-used"]


def test_a_series_that_ended_before_the_base_date_is_missed_only_if_it_is_read(evaluate):
    text = INPUTS + "outputs: {x: if date < 2024-03-11 then old else new}"
    assert column(evaluate(text, {"base_date": "2024-03-19"}, rates=OLD_AND_NEW)) == [19, 20]
    with pytest.raises(krindex.DataError) as caught:
        evaluate(text.replace("03-11", "04-11"), {"base_date": "2024-03-19"}, rates=OLD_AND_NEW)
    assert refusal(caught) == "data-ends-before-base"


def test_where_every_day_is_an_index_day_prev_counts_closed_days(evaluate):
    result = evaluate(
        "index_days: calendar\nseries: {old: OLD}\noutputs: {x: 'prev(old, 4)'}",
        rates=series(OLD=("2024-02-01", "2024-03-07")),
    )
    assert (last_day(result), column(result)[-1]) == ("2024-03-11", 7)


def test_a_late_output_needs_nothing_before_it_starts(evaluate):
    result = evaluate(INPUTS + "outputs: {x: new, y: {from: 2024-03-18, formula: old}}", rates=OLD_AND_NEW)
    assert last_day(result) == "2024-03-15"


def test_a_run_that_no_input_ends_stops_with_its_data(evaluate):
    assert last_day(evaluate("series: {old: OLD}\noutputs: {x: 'at(old, 2024-02-15)'}", rates=OLD_AND_NEW)) == (
        "2024-03-08"
    )


LISTS = "date,name,size\n2024-03-01,a,1\n2024-03-06,a,2\n2024-03-06,b,3"


@pytest.mark.parametrize(
    ("carry", "formula", "end", "last_value"),
    [
        (True, "new + listed.sum(size)", "2024-03-20", 25),
        (True, "listed.sum(size)", "2024-03-06", 5),
        (False, "new + listed.sum(size)", "2024-03-06", 11),
        (False, "if date <= 2024-03-06 then listed.sum(size) else new", "2024-03-20", 20),
    ],
)
def test_a_table_of_rows_ends_a_run_unless_it_is_carried_or_left(evaluate, carry, formula, end, last_value):
    text = f"""
series: {{new: NEW}}
tables: {{lists: {{key: [date, name], columns: {{name: text, size: number}}, carry: {str(carry).lower()}}}}}
rows: {{listed: {{table: lists}}}}
outputs: {{x: '{formula}'}}
"""
    result = evaluate(text, rates=OLD_AND_NEW, lists=LISTS)
    assert (last_day(result), column(result)[-1], result.warnings) == (end, last_value, [])


def test_each_parameter_from_the_data_limits_the_run_by_itself(evaluate):
    text = """
parameters: {a: {default: 1, table: fund}, b: {default: 1, table: fund}}
series: {new: NEW}
outputs: {x: 'new + at(b, base_date)', y: YY}
"""
    tables = {"rates": OLD_AND_NEW, "fund": "date,a,b\n2024-03-04,5,7\n2024-03-05,6,8"}
    assert last_day(evaluate(text.replace("YY", "a"), **tables)) == "2024-03-05"
    assert last_day(evaluate(text.replace("YY", "'at(a, base_date)'"), **tables)) == "2024-03-20"


def test_a_series_that_a_baskets_rules_read_is_needed_while_the_basket_is_chosen(evaluate):
    text = INPUTS + "baskets: {b: {rebalance: {every: day}, universe: {on: old > 0}, face: 1}}\n"
    text += "outputs: {x: if switched then new else b.count()}"
    prices = pl.DataFrame({"date": weekdays("2024-03-01", "2024-03-20"), "id": "A", "price": 10_000.0})
    assert last_day(evaluate(text, rates=OLD_AND_NEW, prices=prices)) == "2024-03-11"


CPI = table("date,CPI\n2023-10,100\n2023-11,101\n2023-12,102\n2024-01,103")
MONTHLY = "series: {cpi: {series: CPI, every: month}}\n"


@pytest.mark.parametrize(
    ("date", "end"),
    [
        ("date - 14D - 1M", "2024-03-14"),
        ("date - 50D", "2024-03-21"),
        ("quarter_start(date) - 1D", "2024-03-29"),
        ("month_start(date) - 4M", "2024-05-31"),  # 1 June is a Saturday
        ("month_start(next_business_day(date)) - 2M", "2024-03-28"),
    ],
)
def test_a_monthly_figure_serves_to_the_last_day_that_asks_for_it(evaluate, date, end):
    assert last_day(evaluate(MONTHLY + f"outputs: {{x: 'at(cpi, {date})'}}", rates=CPI)) == end


LINKER = (
    MONTHLY
    + """
conventions: {CONVENTIONS}
columns:
  index_ratio: at(cpi, month_start(settlement_date) - 2M) / BASE_CPI
baskets: {b: {face: 1}}
outputs: {ratio: b.mean(index_ratio)}
"""
)


@pytest.mark.parametrize("base_cpi", ["100", "at(cpi, issue_date - 3M)"])
@pytest.mark.parametrize(
    ("conventions", "end"),
    [
        ("principal_floor: true", "2024-03-29"),
        ("settlement: T+2", "2024-03-27"),
        ("settlement: T+1, settlement_calendar: GB-ENG", "2024-03-27"),  # Easter takes the 28th into April
        ('settlement: \'if coupon > 5% then "T+5" else "T+1"\'', "2024-03-28"),
    ],
)
def test_a_linker_runs_while_its_settlement_date_has_a_figure(evaluate, conventions, end, base_cpi):
    securities = "id,kind,issue_date,maturity,coupon,frequency\nA,KTBI,2024-01-10,2034-01-10,1,2"
    prices = pl.DataFrame({"date": weekdays("2024-03-01", "2024-04-10"), "id": "A", "ytm": 1.5})
    text = LINKER.replace("CONVENTIONS", conventions).replace("BASE_CPI", base_cpi)
    result = evaluate(text, rates=CPI, securities=securities, prices=prices)
    assert (last_day(result), column(result)[-1]) == (end, pytest.approx(1.03))


# Inner indices

COUNTER = """
calendar: weekdays
base: {date: 2024-01-02, level: 100}
series: {step: STEP}
outputs: {level: {start: base_level, formula: prev(level) + prev(step)}}
"""


def steps(first, last):
    return pl.DataFrame({"date": weekdays(first, last), "series": "STEP", "value": 1.0})


@pytest.mark.parametrize("inner", ["{spec: inner.yaml}", "{spec: middle.yaml}"])
@pytest.mark.parametrize("data_from", ["2023-01-02", "2024-01-15"])
@pytest.mark.parametrize(
    ("date", "since"),
    [
        ("2024-01-17", "2024-01-17"),
        ("2024-01-20", "2024-01-19"),
        ("month_start(date) - 1D", "2024-01-31"),
        ("base_date - 3W", "2024-01-15"),
        ("date - 2W", "2024-01-23"),
    ],
)
def test_a_restarted_inner_index_has_the_days_that_are_read(evaluate, spec, inner, data_from, date, since):
    spec(COUNTER, "inner.yaml")
    spec("calendar: weekdays\nindices: {own: {spec: inner.yaml}}\noutputs: {level: own}", "middle.yaml")
    text = f"indices: {{count: {inner}}}\noutputs: {{gain: 'count - at(count, {date})'}}"
    result = evaluate(text, {"base_date": "2024-02-05", "end": "2024-02-06"}, rates=steps(data_from, "2024-02-29"))
    assert column(result)[-1] == len(weekdays(since, "2024-02-06")) - 1


def test_an_inner_index_is_restarted_for_a_bonds_own_date(evaluate, spec):
    spec(COUNTER, "inner.yaml")
    text = "indices: {count: {spec: inner.yaml}}\nbaskets: {b: {face: 1}}\n"
    text += "outputs: {gain: 'b.mean(count - at(count, issue_date))'}"
    securities = "id,issue_date,maturity,coupon,frequency\nA,2024-01-29,2026-01-29,0,0"
    prices = "date,id,price\n2024-02-05,A,9000\n2024-02-06,A,9000"
    tables = {"securities": securities, "prices": prices, "rates": steps("2024-01-02", "2024-02-29")}
    assert column(evaluate(text, {"base_date": "2024-02-05", "end": "2024-02-06"}, **tables)) == [5, 6]


def test_a_restart_does_not_depend_on_where_the_run_ends(evaluate, spec):
    spec(COUNTER, "inner.yaml")
    text = "indices: {count: {spec: inner.yaml}}\n"
    text += "outputs: {x: 'if date < 2024-02-20 then count else at(count, 2024-01-29)'}"
    data = steps("2024-01-02", "2024-02-29")
    for end in ("2024-02-06", None):
        assert column(evaluate(text, {"base_date": "2024-02-05", "end": end}, rates=data))[:2] == [105, 106]


@pytest.mark.parametrize("options", [{}, {"end": "2024-03-20"}, {"base_date": "2024-03-14"}])
def test_an_inner_index_that_is_left_does_not_end_the_run(evaluate, spec, options):
    spec(COUNTER, "inner.yaml")
    text = INPUTS + "indices: {count: {spec: inner.yaml}}\noutputs: {x: if switched then new else count}"
    data = pl.concat([steps("2024-01-02", "2024-03-07"), OLD_AND_NEW])
    assert last_day(evaluate(text, options, rates=data)) == "2024-03-20"


def test_an_inner_index_of_carried_lists_goes_on_with_the_outer(evaluate, spec):
    lists = "tables: {lists: {key: [date, name], columns: {name: text, size: number}, carry: true}}"
    spec(f"calendar: weekdays\n{lists}\nrows: {{r: {{table: lists}}}}\noutputs: {{all: r.sum(size)}}", "inner.yaml")
    text = INPUTS + "indices: {size: {spec: inner.yaml}}\noutputs: {x: new + size}"
    assert column(evaluate(text, rates=OLD_AND_NEW, lists=LISTS))[-1] == 25


# Those that wait for inputs

SWITCHING = """
id: switching
calendar: weekdays
series: {old: OLD, new: NEW}
outputs:
  level: {start: 0, formula: prev(level) + (if date < SWITCH then old else new)}
intraday: {from: "09:00", to: "09:01", step_seconds: 60}
"""


def test_a_ledger_waits_only_for_what_the_day_reads(spec, tmp_path):
    ledger = tmp_path / "book.db"
    done = krindex.publish(spec(SWITCHING.replace("SWITCH", "2024-03-11")), ledger, {"rates": OLD_AND_NEW})
    assert done.levels["date"][-1] == day("2024-03-20")
    for number, excuse in enumerate([{}, {"without": ["OLD"], "reason": "discontinued"}]):
        date = day("2024-03-21") + dt.timedelta(days=number)
        tonight = {"rates": series(NEW=(str(date), str(date)))}
        done = krindex.publish(spec(SWITCHING.replace("SWITCH", "2024-03-11")), ledger, tonight, **excuse)
        assert done.levels["date"].to_list() == [date]

    waiting = spec(SWITCHING.replace("SWITCH", "2024-03-12"))
    with pytest.raises(krindex.DataError, match="OLD") as caught:
        krindex.publish(waiting, tmp_path / "other.db", {"rates": OLD_AND_NEW}, end="2024-03-20")
    assert refusal(caught) == "not-arrived"


def test_a_live_day_needs_the_last_close_only_of_what_that_reads(spec):
    text, data = SWITCHING.replace("else new", "else prev(new)"), {"rates": OLD_AND_NEW}
    live = krindex.replay(spec(text.replace("SWITCH", "2024-03-11")), "2024-03-13", data)
    assert live.levels["level"].to_list() == near([5 + 6 + 7 + 8 + 8 + 11 + 12] * 2)
    with pytest.raises(krindex.DataError, match="OLD"):
        krindex.replay(spec(text.replace("SWITCH", "2024-03-12")), "2024-03-13", data)


SPLICE = "prev(level) * (if date <= 2024-03-15 then old / prev(old) else new / prev(new))"
SPLICED = series(OLD=("2024-03-01", "2024-03-15"), NEW=("2024-03-15", "2024-03-22"))


@pytest.mark.parametrize("old", ["old / prev(old)", "rolling_mean(old, 3)"])
def test_a_spliced_index_restarts_after_its_splice(spec, old):
    formula = SPLICE.replace("old / prev(old)", old)
    path = spec(f"series: {{old: OLD, new: NEW}}\noutputs: {{level: {{start: 100, formula: '{formula}'}}}}")
    result = krindex.evaluate(path, {"rates": SPLICED}, base_date="2024-03-20")
    assert (column(result, "level"), codes(result)) == (near([100, 105, 110]), [])


@pytest.mark.parametrize("retired", ["", "end: 2024-03-15\n"])
@pytest.mark.parametrize(
    ("options", "first", "last"),
    [
        ({"base_date": "2024-03-06"}, 6, 22),
        ({"base_date": "2024-03-14"}, 14, 22),
        ({"base_date": "2024-03-06", "end": "2024-03-08"}, 6, 8),
        ({"end": "2024-03-08"}, 4, 8),
        ({"base_date": "2024-03-20"}, 20, 22),
        ({"base_date": "2024-03-20", "end": "2024-03-21"}, 20, 21),
    ],
)
def test_spliced_inner_indices_are_run_only_as_they_are_read(spec, retired, options, first, last):
    follows = "series: {s: NAME}\noutputs: {level: {start: 100, formula: prev(level) * s / prev(s)}}"
    spec(retired + follows.replace("NAME", "OLD"), "old.yaml")
    spec("base: {date: 2024-03-15}\n" + follows.replace("NAME", "NEW"), "new.yaml")
    inner = "indices: {old: {spec: old.yaml}, new: {spec: new.yaml}}"
    path = spec(f"{inner}\noutputs: {{level: {{start: 100, formula: '{SPLICE}'}}}}")
    result = krindex.evaluate(path, {"rates": SPLICED}, **options)
    assert (column(result, "level")[-1:], codes(result)) == (near([100 * last / first]), [])


def test_an_inner_index_gives_no_level_outside_its_life(spec):
    spec("base: {date: 2024-03-15}\nend: 2024-03-18\nseries: {s: NEW}\noutputs: {level: s}", "inner.yaml")
    path = spec("indices: {inner: {spec: inner.yaml}}\noutputs: {x: inner}")
    for options in ({"end": "2024-03-08"}, {"base_date": "2024-03-20"}):
        with pytest.raises(krindex.KrindexError):
            krindex.evaluate(path, {"rates": SPLICED}, **options)


def test_an_inner_index_that_takes_over_later_may_be_yet_to_start(evaluate, spec):
    spec(
        "base: {date: 2024-03-15}\nseries: {s: NEW}\noutputs: {y: {start: 100, formula: prev(y) * s / prev(s)}}",
        "n.yaml",
    )
    body = "series: {old: OLD}\nindices: {new: {spec: n.yaml}}\noutputs: {x: if date <= 2024-03-15 then old else new}"
    result = evaluate(body, rates="date,OLD,NEW\n2024-03-04,10,20\n2024-03-05,11,21")
    assert result.levels["x"].to_list() == [10, 11]


def test_an_input_that_is_not_read_yet_takes_no_run_past_its_data(evaluate):
    body = "series: {old: OLD}\noutputs: {x: {formula: old, from: 2024-04-01}}"
    assert evaluate(body, rates="date,OLD\n2024-03-04,10\n2024-03-05,11").levels.height == 2
