"""What a spec's entries accept, and the standard names that came after some specs were written."""

import krindex
import pytest
from krindex.market.calendars import Calendar
from krindex.spec.loader import load_spec

from tests.helpers import column, table

CODE = "parameter-without-unit"


def test_each_entry_keeps_the_codes_that_it_accepts(spec):
    accept = f"accept: [{CODE}]"
    path = spec(f"""
        calendar: {{{accept}}}
        rates: {{cd: {{series: CD91, {accept}}}, call: CALL}}
        series: {{x: {{series: X, accept: {CODE}}}}}
        indices: {{i: {{spec: kap_cd, {accept}}}}}
        tables: {{prices: {{{accept}}}, own: {{key: [date], {accept}}}}}
        rows: {{t: {{table: trades, {accept}}}}}
        baskets: {{b: {{face: 1, {accept}}}}}
        events: {{leave: true, {accept}}}
        outputs: {{y: {{formula: 1, {accept}}}}}
        """)
    entries = "calendar rates.cd series.x indices.i tables.prices tables.own rows.t baskets.b events outputs.y"
    assert load_spec(path).accepted == {entry: {CODE} for entry in entries.split()}


def test_an_unknown_code_is_a_mistake_with_a_suggestion(spec):
    with pytest.raises(krindex.SpecError, match=f"did you mean `{CODE}`"):
        load_spec(spec("calendar: {accept: [parameter-without-units]}\noutputs: {y: 1}"))


@pytest.mark.parametrize(
    "text",
    [
        "parameters: {redemption: 3}\noutputs: {y: redemption}",
        "outputs: {redemption: 1}",
        "tables: {securities: {columns: {redemption: date}}}\nbaskets: {b: {face: 1}}\noutputs: {y: b.price_return}",
        "tables: {prices: {columns: {redemption: text}}}\nrows: {r: {table: prices}}\n"
        "outputs: {y: r.count(redemption == 'early')}",
        "tables: {t: {key: [date, redemption]}}\nrows: {r: {table: t}}\noutputs: {y: r.count(redemption == 'early')}",
        "baskets: {b: {face: 1, universe: {a: kind == 'option', b: kind != 'Option'}}}\noutputs: {y: b.count()}",
    ],
)
def test_a_specs_own_use_of_a_newer_standard_name_loads(spec, text):
    assert len(load_spec(spec(text)).outputs) == 1


def test_a_row_set_on_prices_sees_the_securities_columns(spec):
    path = spec("rows: {r: {table: prices, where: {public: sector == 'PUBLIC'}}}\noutputs: {y: r.sum(price)}")
    data = {
        "prices": table("date,id,price\n2024-03-04,A,9900\n2024-03-04,B,9800"),
        "securities": table("id,sector\nA,CORPORATE\nB,PUBLIC"),
    }
    assert column(krindex.evaluate(path, data, end="2024-03-04")) == [9800]


@pytest.mark.parametrize(
    ("name", "years"),
    [("weekdays", (1950, 2199)), ("KR", (1950, 2100)), ("XKRX", (2000, 2100)), ("TARGET", (1999, 2100))],
)
def test_the_years_that_a_calendar_knows(name, years):
    assert Calendar(name).known_years == years


def test_years_with_only_some_holidays_are_not_known():
    first, last = Calendar("IN").known_years
    assert 1950 < first < 2024 < last < 2100


@pytest.mark.parametrize(
    ("written", "hint"),
    [
        ("KOREA", "`KR`"),
        ("kr", "`KR`"),
        ("한국", "`KR`"),
        ("target", "`TARGET`"),
        ("TARGT", "`TARGET`"),
        ("EUR", "`XECB`"),
        ("London", "`GB-ENG`"),
        ("GB-EN", "`GB-ENG`"),
        ("United States", "`US`"),
        ("weekday", "`weekdays`"),
        ("QQ", "use a country"),
        ("PRICE", "use a country"),
    ],
)
def test_an_unknown_calendar_gets_a_hint(spec, written, hint):
    with pytest.raises(krindex.SpecError, match=hint):
        load_spec(spec(f"calendar: {written}\noutputs: {{y: 1}}"))


def test_only_a_table_that_says_so_is_carried(spec):
    tables = load_spec(
        spec("tables: {a: {key: [date, id], carry: true}, b: {key: [date, id]}}\noutputs: {y: 1}")
    ).tables
    assert [name for name, declared in tables.items() if declared.carried] == ["a"]
