"""A live price starts from the close, and all else is as the close has it. The live day is Tuesday 2024-03-05."""

import datetime as dt
import json
import math

import krindex
import pytest

from tests.conformance import plain
from tests.helpers import codes, column, day, near, refusal, table

LEVEL = "level: {start: 100, formula: prev(level) * (1 + b.total_return)}"
TERMS = "id,kind,issue_date,maturity,coupon,frequency\n"
TEN_YEARS = "A,KTB,2022-09-20,2032-09-20,3,2"
PAYS_TODAY = "A,BANK,2022-03-05,2042-03-05,4,4"
FLOATER = """
rates: {cd: CD91}
tables: {securities: {columns: {margin: rate}}}
columns: {coupon: "at(cd, previous_business_day(period_start())) + margin"}
"""
FLOATING = {
    "securities": "id,issue_date,maturity,frequency,margin\nA,2023-12-05,2028-12-05,4,0.5",
    "rates": "date,CD91\n2023-12-04,4.5\n2024-03-04,3.5",
}


def quote(terms, date, percent):
    _, _, issue, maturity, coupon, frequency = terms.split(",")
    bond = {"issue_date": day(issue), "maturity": day(maturity), "coupon": float(coupon), "frequency": int(frequency)}
    return plain.quote(bond, day(f"2024-03-{date:02}"), percent / 100)


def price(terms, date, percent):
    return quote(terms, date, percent)[0]


@pytest.fixture
def live(spec):
    """Levels at 09:00, 10:00 and 11:00. Ticks and events are of the live day, unless events have a `date`."""

    def replayed(body="", outputs=LEVEL, intraday="", date="2024-03-05", ticks="time,id,type,ytm", **tables):
        section = f"intraday: {{from: 09:00, to: 11:00, step_seconds: 3600, {intraday}}}"
        baskets = "" if "baskets" in body else "baskets: {b: {face: 1}}"
        calendar = "" if "calendar" in body else "calendar: weekdays"
        path = spec("\n".join([calendar, baskets, body, f"outputs: {{{outputs}}}", section]))
        data = {name: table(rows) for name, rows in {**tables, "ticks": ticks}.items()}
        for name in {"ticks", "events"} & data.keys():
            if "date" not in data[name].columns:
                data[name] = data[name].with_columns(date=day(date))
        return krindex.replay(path, date, data)

    return replayed


def trade(ytm="", price="", id="A", time="09:30"):
    return f"time,id,type,ytm,price\n{time},{id},trade,{ytm},{price}"


def prices_of(result, id="A", name="price"):
    return result.prices.filter(id=id)[name].to_list()


def test_a_bond_quoted_to_its_call_earns_its_carry_at_an_unchanged_yield(live):
    terms = "A,BANK,2021-01-20,2051-01-20,3,4"
    result = live(securities=TERMS + terms, prices="date,id,price,ytm\n2024-03-04,A,9750,4.5", ticks=trade(4.5))
    assert column(result) == near([100 * price(terms, 5, 4.5) / price(terms, 4, 4.5)] * 3)
    assert codes(result) == []


def test_with_no_duration_its_move_is_to_maturity_and_that_is_said(live):
    terms = "A,BANK,2021-01-20,2051-01-20,3,4"
    result = live(securities=TERMS + terms, prices="date,id,price,ytm\n2024-03-04,A,9750,4.5", ticks=trade(4.6))
    assert column(result)[1] == pytest.approx(100 * price(terms, 5, 4.6) / price(terms, 4, 4.5))
    assert codes(result) == ["yield-not-to-maturity"]


def test_a_given_duration_to_the_call_sets_the_move_and_stays(live):
    terms, closes = "A,BANK,2021-01-20,2051-01-20,3,4", "date,id,price,ytm,duration\n2024-03-04,A,9750,4.5,1.8"
    result = live(
        outputs=LEVEL + ", years: b.mean(duration)", securities=TERMS + terms, prices=closes, ticks=trade(4.6)
    )
    assert column(result)[1] / column(result)[0] - 1 == pytest.approx(-0.001 * 1.8 / 1.01125, rel=0.01)
    assert column(result, "years")[1] == pytest.approx(1.8, abs=0.02)
    assert codes(result) == []


def test_the_coupon_of_a_bond_quoted_to_its_call_counts_once(live):
    result = live(securities=TERMS + PAYS_TODAY, prices="date,id,price,ytm\n2024-03-04,A,10050,6", ticks=trade(6))
    assert column(result)[1] == pytest.approx(100 * (price(PAYS_TODAY, 5, 6) + 100) / price(PAYS_TODAY, 4, 6))


@pytest.mark.parametrize(("tick", "expected"), [(trade(price=9790), 9790), (trade(3.49, 9790), 9790)])
def test_a_trades_price_is_used_as_given(live, tick, expected):
    result = live(securities=TERMS + TEN_YEARS, prices="date,id,price,ytm\n2024-03-04,A,9772,3.5", ticks=tick)
    assert (prices_of(result)[1:], codes(result)) == ([expected] * 2, [])


def test_a_later_trade_with_no_price_does_not_keep_the_last_ones(live):
    ticks = trade(3.49, 9790) + "\n10:30,A,trade,3.52,"
    result = live(securities=TERMS + TEN_YEARS, prices="date,id,ytm\n2024-03-04,A,3.5", ticks=ticks)
    assert prices_of(result)[1:] == near([9790, price(TEN_YEARS, 5, 3.52)])


@pytest.mark.parametrize("wrong", [97.9, 9634, 0])
def test_a_price_that_contradicts_its_ticks_yield_is_not_used(live, wrong):
    result = live(securities=TERMS + TEN_YEARS, prices="date,id,ytm\n2024-03-04,A,3.5", ticks=trade(3.49, wrong))
    assert prices_of(result)[1] == pytest.approx(price(TEN_YEARS, 5, 3.49))
    assert codes(result) == ["tick-price-not-used"]


def test_a_floaters_reset_leaves_its_price_and_shortens_no_duration(live):
    outputs = LEVEL + ", years: b.mean(duration), rate: b.mean(coupon)"
    result = live(FLOATER, outputs, prices="date,id,ytm\n2024-03-04,A,5", ticks=trade(4), **FLOATING)
    carried = 100 * 10125 / (10125 / (1 + 0.0125 / 91))
    assert result.levels.drop("time").rows() == [pytest.approx((carried, 91 / 365 + 1 / 365, 0.04))] * 3


def test_the_index_ratio_is_todays_and_a_price_has_it_already(live):
    body = "columns: {index_ratio: 1.1 + (date - 2024-03-04) / 1000}"
    terms = "A,KTBI,2022-09-20,2032-09-20,1,2"
    result = live(body, securities=TERMS + terms, prices="date,id,ytm\n2024-03-04,A,1.2", ticks=trade(price=10900))
    assert prices_of(result) == near([1.101 * price(terms, 5, 1.2), 10900, 10900])
    assert price(terms, 5, prices_of(result, name="ytm")[1]) * 1.101 == pytest.approx(10900)


def test_a_price_tick_of_a_bond_that_has_repaid_a_part(live):
    half = price(TEN_YEARS, 4, 3.5) / 2
    closes = f"date,id,price,redemption,cashflow\n2024-02-28,A,{half},5000,5000\n2024-03-04,A,{half},,"
    result = live(securities=TERMS + TEN_YEARS, prices=closes, ticks=trade(price=price(TEN_YEARS, 5, 3.6) / 2))
    assert prices_of(result, name="ytm") == near([3.5, 3.6, 3.6], abs=1e-8)


@pytest.mark.parametrize(("due", "share", "paid"), [("2024-03-05", 0.8, 2000), ("2024-03-04", 0.8, 0)])
def test_an_instalment_by_formula_counts_on_its_own_day_alone(live, due, share, paid):
    body = """
tables: {plan: {key: [date, id], columns: {date: date, id: text, amount: number}}}
columns: {redemption: plan.amount, cashflow: plan.amount}
"""
    tables = {"plan": f"date,id,amount\n{due},A,2000", "prices": "date,id,ytm\n2024-03-04,A,3.5"}
    result = live(body, "p: b.sum(price), paid: b.sum(cashflow)", securities=TERMS + TEN_YEARS, **tables)
    assert result.levels.row(0)[1:] == pytest.approx((share * price(TEN_YEARS, 5, 3.5), paid))


def test_yesterdays_payment_under_another_name_is_not_paid_again(live):
    body = "tables: {prices: {columns: {paid: number}}}\ncolumns: {cashflow: 100 * paid}"
    terms, closes = "A,BANK,2022-03-04,2032-03-04,4,4", "date,id,ytm,paid\n2024-03-04,A,4,1"
    assert column(live(body, "cash: b.sum(cashflow)", securities=TERMS + terms, prices=closes)) == [0] * 3


def test_columns_by_formula_follow_the_live_yield(live):
    body = """
rates: {ktb: KTB3Y}
tables: {prices: {columns: {spread: rate, risk: number}}}
columns: {spread: ytm - ktb, duration: modified_duration(ytm), risk: spread * duration}
"""
    tables = {"prices": "date,id,ytm\n2024-03-04,A,3.5", "rates": "date,KTB3Y\n2024-03-04,3.3\n2024-03-05,9"}
    result = live(body, "total: b.sum(risk)", securities=TERMS + TEN_YEARS, ticks=trade(3.7), **tables)
    slope = (price(TEN_YEARS, 5, 3.6999) - price(TEN_YEARS, 5, 3.7001)) / 2e-6 / price(TEN_YEARS, 5, 3.7)
    assert column(result)[1] == pytest.approx(0.004 * slope)


@pytest.mark.parametrize("formula", ["100 * a + accrued", "100 * mean(a, c) + accrued", "100 * mid + accrued"])
def test_the_quotes_that_a_price_is_made_from_move_with_it(live, formula):
    body = "tables: {prices: {columns: {a: number, c: number, mid: number}}}\n"
    body += f"columns: {{mid: (a + c) / 2, price: '{formula}'}}"
    read = "mid" if "mid" in formula else "a"
    closes = "date,id,a,c\n2024-03-04,A,96,96"
    result = live(body, f"q: b.sum({read})", securities=TERMS + TEN_YEARS, prices=closes, ticks=trade(3.7))
    dirty, accrued, _ = quote(TEN_YEARS, 5, 3.7)
    assert (column(result)[1], codes(result)) == (pytest.approx((dirty - accrued) / 100), [])


@pytest.mark.parametrize(("before", "said"), [(96.1, ["column-stands-still"]), (96, [])])
def test_a_number_that_only_the_close_changes_is_pointed_out(live, before, said):
    closes = f"date,id,ytm,clean\n2024-03-01,A,3.5,{before}\n2024-03-04,A,3.5,96"
    body = "tables: {prices: {columns: {clean: number}}}"
    result = live(body, "q: b.sum(clean)", securities=TERMS + TEN_YEARS, prices=closes, ticks=trade(3.7))
    assert (column(result), codes(result)) == ([96] * 3, said)


def test_given_accrued_interest_moves_on_from_the_close(live):
    closes = "date,id,ytm,accrued\n2024-03-04,A,3.5,130"
    result = live(outputs="a: b.sum(accrued)", securities=TERMS + TEN_YEARS, prices=closes)
    assert column(result) == near([130 + 150 / 182] * 3)


def test_a_window_of_live_prices_is_refused_by_that_name(live):
    closes = "date,id,ytm\n2024-03-01,A,3.5\n2024-03-04,A,3.5"
    with pytest.raises(krindex.DataError) as caught:
        live(outputs='m: "b.sum(rolling_mean(price, 2))"', securities=TERMS + TEN_YEARS, prices=closes)
    assert refusal(caught) == "no-live-quote"


@pytest.mark.parametrize("curve", ["", "curve: {members: 'false', future_coupon: 5%}"])
@pytest.mark.parametrize("tick", [111.2, 11120])
def test_a_future_can_be_held(live, curve, tick):
    future = "id,kind,maturity,tenor\nA,FUTURE,2024-06-18,10"
    result = live(intraday=curve, securities=future, prices="date,id,price\n2024-03-04,A,112", ticks=trade(price=tick))
    assert (column(result), codes(result)) == (near([100, *[100 * 111.2 / 112] * 2]), [])
    assert prices_of(result, name="ytm") == [None] * 3


PERPETUAL = TERMS + "A,BANK,2023-01-10,9999-12-31,5,4"


def test_a_perpetual_moves_by_its_given_duration(live):
    closes = "date,id,price,ytm,duration\n2024-03-04,A,10200,4.8,3.5"
    carried = 10200 + 125 / 91
    result = live(securities=PERPETUAL, prices=closes, ticks=trade(4.9))
    assert prices_of(result) == near([carried, *[carried * math.exp(-3.5 / 1.012 * 0.001)] * 2])


def test_a_perpetual_with_no_duration_moves_by_prices_alone(live):
    ticks = trade(4.9) + "\n09:40,A,trade,4.8,\n09:50,B,trade,3.8,\n10:30,A,trade,,10150"
    result = live(
        intraday='sources: [trade, curve], curve: {members: id == "B"}',
        securities=PERPETUAL + "\n" + TEN_YEARS.replace("A,", "B,"),
        prices="date,id,price,ytm\n2024-03-04,A,10200,4.8\n2024-03-04,B,,3.5",
        ticks=ticks,
    )
    assert prices_of(result) == near([10200 + 125 / 91] * 2 + [10150])
    assert result.dropped["time"].to_list() == [dt.time(9, 30)]
    assert {"moves-by-price-alone", "ticks-dropped"} <= set(codes(result))


def test_a_future_with_no_tenor_does_not_move_the_curve(live):
    result = live(
        'baskets: {b: {universe: {bond: id == "A"}, face: 1}}',
        intraday='sources: [curve], curve: {members: id == "F", future_coupon: 5%}',
        securities=f"{TERMS}{TEN_YEARS}\nF,FUTURE,2023-12-20,2024-06-18,,",
        prices="date,id,ytm,price\n2024-03-04,A,3.5,\n2024-03-04,F,,112",
        ticks=trade(price=111.5, id="F"),
    )
    assert (prices_of(result, name="ytm"), codes(result)) == (near([3.5] * 3), ["future-off-curve"])


@pytest.mark.parametrize(("close", "tick"), [(1.8, 0.0181), (0.2, 0.002), (1.8, 0)])
def test_fractions_and_zeros_do_not_confirm_one_another(live, close, tick):
    ticks = trade(tick) + f"\n09:31,A,trade,{tick},"
    result = live(securities=TERMS + TEN_YEARS, prices=f"date,id,ytm\n2024-03-04,A,{close}", ticks=ticks)
    assert (prices_of(result, name="ytm"), result.dropped.height) == (near([close] * 3), 2)


def test_a_mistyped_close_of_the_curve_is_pointed_out(live):
    result = live(
        'baskets: {b: {universe: {bond: id == "A"}, face: 1}}',
        intraday='sources: [curve], curve: {members: id == "B"}',
        securities=f"{TERMS}{TEN_YEARS}\n{TEN_YEARS.replace('A,', 'B,')}",
        prices="date,id,ytm\n2024-03-01,B,3.5\n2024-03-04,A,3.5\n2024-03-04,B,5.3",
        ticks=trade(3.5),
    )
    assert codes(result) == ["quote-jumps"]


@pytest.mark.parametrize("entry", ["series: {x: {series: US, calendar: USGS}}", "indices: {x: {spec: inner.yaml}}"])
def test_an_input_stands_at_a_value_from_our_holiday(live, spec, entry):
    spec(
        "base: {date: 2024-02-28}\ncalendar: USGS\nseries: {us: US}\noutputs: {level: {formula: us, level: true}}",
        "inner.yaml",
    )
    rates = "date,US\n2024-02-28,100\n2024-02-29,101\n2024-03-01,103\n2024-03-04,999"
    body = f"base: {{date: 2024-02-28}}\ncalendar: KR\nbaskets: {{}}\n{entry}"
    assert column(live(body, "y: x", date="2024-03-04", rates=rates)) == [103] * 3


# Events

TWO = {"securities": f"{TERMS}{TEN_YEARS}\n{TEN_YEARS.replace('A,', 'B,')}"}
TWO["prices"] = "date,id,ytm,volume\n2024-03-04,A,3.5,9\n2024-03-04,B,3.5,1"
REPRICE = 'events: {cutoff: 10:30, reprice: {when: type != "rating", price: last_price * (1 - (write_off ?? 0))}}'


@pytest.mark.parametrize("follows", ["benchmark], benchmark: volume", 'curve], curve: {members: id == "A"}'])
@pytest.mark.parametrize(("event", "moved"), [("default,", 3.55), ("rating,2", 3.6)])
def test_a_leaders_own_event_is_no_move_of_the_market(live, follows, event, moved):
    ticks = trade(3.55, time="09:10") + "\n10:10,A,trade,5.6,\n10:11,A,trade,5.6,"
    events = f"id,time,type,spread\nA,09:30,{event}"
    result = live(intraday=f"events: true, sources: [last_trade, {follows}", ticks=ticks, events=events, **TWO)
    assert prices_of(result, "B", "ytm") == near([3.5, 3.55, moved])


@pytest.mark.parametrize("setting", ["events: true", "events: closing"])
def test_a_failure_on_the_day_that_paper_is_due_stops_its_redemption(live, setting):
    body = "events: {reprice: {when: true, price: 10000 * (1 - write_off)}}" if "closing" in setting else ""
    paper = {"securities": TERMS + "A,CP,2024-01-05,2024-03-05,0,0", "prices": "date,id,price\n2024-03-04,A,9999"}
    result = live(body, intraday=setting, events="id,time,type,write_off\nA,09:30,write_off,0.7", **paper)
    assert column(result) == near([100 * 10000 / 9999, *[100 * 3000 / 9999] * 2])


def test_a_default_on_that_day_holds_the_last_close(live):
    paper = {"securities": TERMS + "A,CP,2024-01-05,2024-03-05,0,0", "prices": "date,id,price\n2024-03-04,A,9999"}
    assert column(live(intraday="events: true", events="id,time,type\nA,09:30,default", **paper))[1] == 100


@pytest.mark.parametrize("lost", [1, 0.6])
def test_an_earlier_write_off_holds_though_todays_events_are_off(live, lost):
    events = f"id,date,time,type,write_off\nA,2024-03-05,10:00,write_off,{lost}\nB,2024-03-06,09:30,write_off,1"
    tables = TWO | {"prices": TWO["prices"] + "\n2024-03-05,B,3.5,1", "events": events}
    result = live(REPRICE, date="2024-03-06", ticks=trade(3.5), **tables)
    assert prices_of(result) == near([(1 - lost) * price(TEN_YEARS, 4, 3.5)] * 3)
    assert prices_of(result, "B") == near([price(TEN_YEARS, 6, 3.5)] * 3)


@pytest.mark.parametrize(
    ("time", "share", "code"), [("10:29", 0.5, "intraday-event"), ("10:30", 1, "event-after-cutoff")]
)
def test_an_event_from_the_cutoff_on_waits_for_tomorrow(live, time, share, code):
    events = f"id,time,type,write_off\nA,{time},write_off,0.5"
    result = live(REPRICE, intraday="events: closing", events=events, ticks=trade(3.5), **TWO)
    assert (prices_of(result)[2], codes(result)) == (pytest.approx(share * price(TEN_YEARS, 5, 3.5)), [code])


def test_a_suspension_is_over_once_there_are_closes_again(live):
    closes = "date,id,ytm\n2024-03-04,A,3.5\n2024-03-06,A,3.6"
    tables = {
        "securities": TERMS + TEN_YEARS,
        "prices": closes,
        "events": "id,date,time,type\nA,2024-03-05,09:00,suspension",
    }
    result = live(REPRICE, intraday="events: closing", date="2024-03-07", ticks=trade(3.7), **tables)
    assert prices_of(result)[1] == pytest.approx(price(TEN_YEARS, 7, 3.7))


def test_an_event_that_reads_the_days_yield_takes_the_live_one(live):
    body = 'events: {leave: type == "default", write_off: 50%, yield: ytm + 1%}'
    result = live(body, intraday="events: closing", events="id,time,type\nA,10:30,default", ticks=trade(3.7), **TWO)
    assert prices_of(result)[2] == pytest.approx(price(TEN_YEARS, 5, 4.7) / 2)


@pytest.mark.parametrize(
    ("stamp", "is_taken"),
    [
        ({"time": "2024-03-05 09:30:00"}, True),
        ({"time": "2024-03-05T00:30:00Z"}, True),
        ({"time": "2024-03-04 09:30:00"}, False),
        ({"time": "2024-03-06T09:30:00+09:00"}, False),
        ({"time": "2024-03-04 09:30:00", "date": "2024-03-05"}, False),
    ],
)
def test_a_feeds_time_stamp_says_its_day(cli, spec, write, stamp, is_taken):
    path = spec("baskets: {b: {face: 1}}\noutputs: {y: 100 * b.mean(ytm)}\nintraday: {from: 10:00, to: 10:00}")
    write("data/securities.csv", TERMS + TEN_YEARS + "\n")
    write("data/prices.csv", "date,id,ytm\n2024-03-04,A,3.5\n")
    feed = json.dumps(stamp | {"id": "A", "type": "trade", "ytm": 3.75}) + '\n{"time": "09:40:00"}\n'
    followed = cli("intraday", path, "--date", "2024-03-05", "--data", "data", "--follow", input=feed)
    assert float(table(followed.stdout)["y"][0]) == pytest.approx(3.75 if is_taken else 3.5)
    assert ("line-skipped" in followed.stderr) != is_taken


def test_a_column_by_formula_sees_an_events_price(live):
    body = "tables: {prices: {columns: {twice: number}}}\ncolumns: {twice: 2 * price}"
    events = "id,time,type,write_off\nA,09:30,write_off,0.7\nB,09:30,write_off,1"
    assert column(live(body, "t: b.sum(twice)", "events: true", events=events, **TWO))[1] == pytest.approx(6000)


def test_the_mid_lasts_if_it_is_listed_before_the_trade(live):
    ticks = trade(3.6) + "\n09:31,A,bid,3.72,\n09:31,A,ask,3.68,"
    result = live(intraday="sources: [mid, trade, last_yield]", ticks=ticks, **TWO)
    assert prices_of(result, name="ytm") == near([3.5, 3.7, 3.7])


def test_a_perpetual_is_at_the_long_end_of_the_curve(live):
    result = live(
        intraday='sources: [last_trade, curve], curve: {members: id == "B"}',
        securities=PERPETUAL + "\n" + TEN_YEARS.replace("A,", "B,"),
        prices="date,id,price,ytm,duration\n2024-03-04,A,10200,4.8,3.5\n2024-03-04,B,,3.5,",
        ticks=trade(3.6, id="B"),
    )
    assert prices_of(result, name="ytm") == near([4.8, 4.9, 4.9])


@pytest.mark.parametrize("closes", ["price\n2024-03-04,A,10300", "price,ytm\n2024-03-04,A,10300,4"])
def test_a_step_up_is_in_the_closing_price_already(live, closes):
    body = "columns: {coupon: if date >= 2024-03-05 then 6% else 4%}"
    result = live(body, securities=TERMS + PAYS_TODAY, prices="date,id," + closes)
    assert column(result) == near([100 * (1 + 0.04 / 365)] * 3, abs=0.001)


@pytest.mark.parametrize("closes", ["price\n2024-03-04,A,10120", "price,ytm,duration\n2024-03-04,A,10120,4,0.003"])
def test_a_floater_feels_the_market_up_to_its_next_reset(live, closes):
    tables = {
        "securities": FLOATING["securities"].replace("12-05", "12-06") + "\nB,2023-12-05,2028-12-05,4,0",
        "rates": "date,CD91\n2023-12-04,4.5\n2023-12-05,4.5\n2024-03-04,4.5",
        "prices": f"date,id,{closes}\n2024-03-04,B,10120" + ",4.5,4" * ("ytm" in closes),
    }
    ticks = trade(price=9965, id="B")
    result = live(FLOATER, intraday='sources: [trade, curve], curve: {members: id == "B"}', ticks=ticks, **tables)
    assert prices_of(result, "B", "ytm")[1] - prices_of(result, "B", "ytm")[0] > 0.05
    assert -0.2 < prices_of(result)[1] - prices_of(result)[0] < 0


def test_yields_to_a_call_do_not_move_a_close_that_has_none(live):
    closes = "date,id,price,ytm\n2024-03-01,A,9750,4.5\n2024-03-04,A,9752,"
    ticks = trade(4.5) + "\n09:31,A,trade,4.5,"
    result = live(securities=TERMS + "A,BANK,2021-01-20,2051-01-20,3,4", prices=closes, ticks=ticks)
    assert (prices_of(result), result.dropped.height) == (near([9752 + 75 / 91] * 3), 2)


@pytest.mark.parametrize("time", ["08:00", "09:30"])
def test_a_default_on_a_coupon_day_does_not_lose_the_coupon_twice(live, time):
    tables = {"securities": TERMS + PAYS_TODAY, "prices": "date,id,ytm\n2024-03-04,A,5"}
    result = live(intraday="events: true", events=f"id,time,type\nA,{time},default", **tables)
    worth = price(PAYS_TODAY, 4, 5) if time == "08:00" else price(PAYS_TODAY, 5, 5) + 100
    assert column(result)[2] == pytest.approx(100 * worth / price(PAYS_TODAY, 4, 5))


def test_a_given_yield_stays_beside_the_price_of_an_exit(live):
    events = "id,time,type,price\nA,10:30,default,7000"
    result = live("events: {leave: true}", intraday="events: closing", events=events, ticks=trade(3.7), **TWO)
    assert (prices_of(result)[2], prices_of(result, name="ytm")[2]) == (7000, pytest.approx(3.7))


def test_a_substitute_for_a_lagged_rate_stands_at_its_last_value(live):
    body = "baskets: {}\nrates: {x: {series: X, lag: 1, fallback: [{series: Y}]}}"
    rates = "date,X,Y\n2024-03-01,3,2\n2024-03-04,,2.5\n2024-03-05,9,9"
    assert column(live(body, "y: x", rates=rates)) == [0.025] * 3


def test_a_floaters_given_duration_starts_anew_at_its_reset(live):
    closes = "date,id,price,ytm,duration\n2024-03-04,A,10123.6,5,0.0027"
    prices = prices_of(live(FLOATER, prices=closes, ticks=trade(4.1), **FLOATING))
    assert prices[1] / prices[0] - 1 == pytest.approx(-0.001 * 92 / 365, rel=0.03)


def test_a_default_after_a_suspension_keeps_the_coupon_that_it_stops(live):
    tables = {"securities": TERMS + PAYS_TODAY, "prices": "date,id,ytm\n2024-03-04,A,5"}
    result = live(intraday="events: true", events="id,time,type\nA,09:30,suspension\nA,10:30,default", **tables)
    assert column(result) == near([100 * (price(PAYS_TODAY, 5, 5) + 100) / price(PAYS_TODAY, 4, 5)] * 3)


def test_a_write_off_is_of_the_principal_that_is_still_owed(live):
    closes = "date,id,price,redemption,cashflow\n2024-02-28,A,3900,6000,6000\n2024-03-04,A,3900,,"
    events = "id,time,type,write_off\nA,09:30,write_off,0.3"
    result = live(intraday="events: true", securities=TERMS + TEN_YEARS, prices=closes, events=events)
    assert prices_of(result)[1] == pytest.approx(2800)


def test_an_index_ratio_that_comes_with_the_close_is_pointed_out(live):
    body = "tables: {prices: {columns: {ratio: number}}}\ncolumns: {index_ratio: ratio}"
    closes = "date,id,ytm,ratio\n2024-03-01,A,1,1.1\n2024-03-04,A,1,1.1004"
    result = live(body, securities=TERMS + TEN_YEARS, prices=closes, ticks=trade(1))
    assert codes(result) == ["index-ratio-stands-still"]


def test_a_payment_that_only_the_close_knows_is_refused_by_that_name(live):
    with pytest.raises(krindex.DataError) as caught:
        live(
            securities=TERMS + PAYS_TODAY.replace("BANK", "KTBI"), prices="date,id,price,cashflow\n2024-03-04,A,11000,0"
        )
    assert refusal(caught) == "no-live-payment"


def test_a_floaters_duration_that_is_rounded_to_nothing_still_runs_to_its_reset(live):
    closes = "date,id,price,ytm,duration\n2024-03-04,A,10123.6,5,0.00"
    prices = prices_of(live(FLOATER, prices=closes, ticks=trade(4.1), **FLOATING))
    assert prices[1] / prices[0] - 1 == pytest.approx(-0.001 * 92 / 365, rel=0.03)


def test_a_bond_moves_to_its_call_on_the_day_after_an_event_has_priced_it(live):
    body = "events: {reprice: {when: present(price)}}"
    tables = {
        "securities": TERMS + "A,BANK,2021-01-20,2051-01-20,3,4",
        "prices": "date,id,price,ytm,duration\n2024-03-04,A,9750,4.5,1.8\n2024-03-05,A,9751,4.5,1.8",
        "events": "id,date,time,type,rating,price\nA,2024-03-05,10:00,rating,A0,9751",
    }
    prices = prices_of(live(body, date="2024-03-06", ticks=trade(4.6), **tables))
    assert prices[1] / prices[0] - 1 == pytest.approx(-0.001 * 1.8 / 1.01125, rel=0.02)


def test_an_earlier_default_does_not_bring_back_a_coupon_that_a_closed_day_paid(live):
    terms = "A,BANK,2022-03-09,2042-03-09,4,4"
    result = live(
        "index_days: calendar\naccrual: calendar",
        intraday="events: true",
        date="2024-03-11",
        securities=TERMS + terms,
        prices="date,id,ytm\n" + "\n".join(f"2024-03-0{date},A,5" for date in range(4, 9)),
        events="id,date,time,type\nA,2024-03-07,10:00,default",
    )
    assert prices_of(result) == near([price(terms, 8, 5) - 100 * 90 / 91 + 100 * 1 / 92] * 3)
