"""Only what was observed is evidence, and a price that stands earns nothing twice. The base is Monday 2024-03-04."""

import krindex
import pytest

from tests.conformance import plain
from tests.helpers import codes, column, day, near, panel, rates

TERMS = "id,issue_date,maturity,coupon,frequency"
BOND = {"issue_date": day("2022-03-06"), "maturity": day("2027-03-06"), "coupon": 3.6, "frequency": 4}
A = f"{TERMS}\nA,2022-03-06,2027-03-06,3.6,4"  # it accrues 90 over 91 days, and pays that on Wednesday
PRICE = "baskets: {b: {face: 1}}\noutputs: {p: b.sum(price)}\n"
LEVEL = "baskets: {b: {face: 1}}\noutputs: {y: {start: 100, formula: prev(y) * (1 + b.total_return)}}\n"
TO_FRIDAY = {"end": "2024-03-08"}
N = None


def own(table="prices", **columns):
    return f"tables: {{{table}: {{columns: {{{', '.join(f'{name}: {kind}' for name, kind in columns.items())}}}}}}}\n"


def stays(price="last_price", until="next_close"):
    return f"events: {{reprice: {{when: type != \"rating\", price: '{price}', until: '\"{until}\"'}}}}\n"


def event(date, kind, **cells):
    return f"id,date,time,type{''.join(f',{name}' for name in cells)}\n" + ",".join(
        map(str, ("A", f"2024-03-{date:02}", "10:00", kind, *cells.values()))
    )


def at_yield(date, percent, **terms):
    return plain.quote(BOND | terms, day(f"2024-03-{date:02}"), percent / 100)[0]


# What is observed


@pytest.mark.parametrize(
    ("columns", "quotes", "ends_on_thursday"),
    [
        ("ytm: ktb + 1%", [N] * 5, False),
        ("price: bond_price(ktb + 1%)", [N] * 5, False),
        ("price: q ?? bond_price(ktb)", [9990, N, N, N, N], False),
        ("price: q ?? bond_price(ktb)", [9990, N, N, 5000, 5000], True),
        ("price: if q > 0 then q else bond_price(ktb)", [9990, 0, 0, 0, 0], False),
        ("price: 'q ?? prev(q) ?? prev(q, 2)'", [9990, 9991, N, N, N], False),
        ("price: 'max(q, bond_price(ktb))'", [9990, N, N, 5000, 5000], False),
        ("price: 'min(q, bond_price(ktb))'", [9990, N, N, 5000, 5000], True),
    ],
)
def test_only_an_observed_close_ends_a_defaults_price(evaluate, columns, quotes, ends_on_thursday):
    body = "rates: {ktb: KTB}\n" + own(q="number") + f"columns: {{{columns}}}\n" + stays("3000") + PRICE
    prices = panel(column="volume", A=[1] * 5).join(panel(column="q", A=quotes), ["date", "id"], "left")
    result = evaluate(body, securities=A, prices=prices, rates=rates(KTB=[3] * 5), events=event(5, "default"))
    assert column(result)[1:] == [3000, 3000, *[5000 if ends_on_thursday else 3000] * 2]


def test_a_closed_day_is_no_later_close(evaluate):
    body = "index_days: calendar\n" + stays("3000") + PRICE
    prices = panel(A=[10000] * 5 + [4000])
    result = evaluate(body, securities=A, prices=prices, events=event(8, "default"))
    assert column(result)[4:] == [3000, 3000, 3000, 4000]


@pytest.mark.parametrize(
    ("master", "daily", "days_held"),
    [("D,D", ["A,A", "A,A", "D,A"], 3), ("D,A", [",A"] * 3, 5), ("D,A", [",A", ",D", ",D"], 2)],
)
def test_a_rating_from_the_master_shows_no_default_through_a_formula(evaluate, master, daily, days_held):
    body = "tables:\n  securities: {columns: {x: rating, z: rating}}\n  prices: {columns: {x: rating, z: rating}}\n"
    body += "columns: {rating: 'worst_rating(x, z)'}\nevents: {in_prices: {default: rating == \"D\"}, leave: true}\n"
    cells = [*daily, daily[-1], daily[-1]]
    prices = "date,id,price,x,z\n" + "\n".join(f"2024-03-0{4 + n},A,9000,{row}" for n, row in enumerate(cells))
    securities = f"{TERMS},x,z\nA,2022-01-06,2027-01-06,3.6,4,{master}"
    result = evaluate(body + "baskets: {b: {face: 1}}\noutputs: {n: b.count()}", securities=securities, prices=prices)
    assert sum(column(result)) == days_held


def test_a_flag_that_is_only_in_the_master_shows_no_event(evaluate):
    body = own("securities", failed="boolean") + "events: {in_prices: {default: failed}, leave: true}\n" + PRICE
    result = evaluate(body, securities=f"{TERMS},failed\nA,2022-01-06,2027-01-06,3.6,4,Y", prices=panel(A=[9000] * 3))
    assert (column(result), codes(result)) == ([9000] * 3, [])


SHOWN = (
    'events: {in_prices: {default: rating == "D", suspension: rating == "C"}, leave: true, write_off: 75%, yield: 5%}\n'
)


@pytest.mark.parametrize("price", ["{formula: q, fallback: [prev(price)]}", "q ?? bond_price(3%)"])
def test_a_default_in_the_prices_is_written_off_unless_its_row_has_a_price(evaluate, price):
    prices = "date,id,q,rating\n2024-03-04,A,10000,A\n2024-03-05,A,,D"
    result = evaluate(own(q="number") + f"columns: {{price: {price}}}\n" + SHOWN + PRICE, securities=A, prices=prices)
    assert column(result) == near([10000, at_yield(5, 5) / 4])


def test_a_clean_price_of_zero_is_a_price_of_zero(evaluate):
    body = own(q="number") + "columns: {price: 100 * q + 3 * accrued}\n" + SHOWN + PRICE
    prices = "date,id,q,rating\n2024-03-04,A,99,A\n2024-03-05,A,0,"
    assert column(evaluate(body, securities=A, prices=prices + "D"))[1] == 0
    with pytest.raises(krindex.DataError, match="by the formula for `price`"):
        evaluate(body, securities=A, prices=prices + "C")


# A price that stands


@pytest.mark.parametrize(
    ("date", "price", "closes", "expected"),
    [
        (5, "last_price", [10090], [10090, 10090, 10000, 10000, 10000]),
        (6, "last_price", [10090, 10091], [10090, 10091, 10001, 10001, 10001]),
        (5, "9500", [10090], [10090, 9500, 9410, 9410, 9410]),
        (6, "9500", [10090, 10091], [10090, 10091, 9500, 9500, 9500]),
        (5, "last_price", [10090, N, N, 9900], [10090, 10090, 10000, 9900, 9900]),
    ],
)
def test_a_suspended_bonds_price_falls_by_its_coupon(evaluate, date, price, closes, expected):
    result = evaluate(
        stays(price) + PRICE, TO_FRIDAY, securities=A, prices=panel(A=closes), events=event(date, "suspension")
    )
    assert column(result) == near(expected)


def test_so_the_coupon_is_earned_once(evaluate):
    tables = {"securities": A, "prices": panel(A=[10090]), "events": event(5, "suspension")}
    assert column(evaluate(stays() + LEVEL, TO_FRIDAY, **tables)) == near([100] * 5)


@pytest.mark.parametrize(("until", "after"), [("next_close", 2500), ("next_event", 3000)])
def test_a_recovery_comes_out_of_a_defaults_price_but_not_out_of_a_write_off(evaluate, until, after):
    prices = "date,id,price,cashflow\n2024-03-04,A,10090,\n2024-03-07,A,,500"
    result = evaluate(stays("3000", until) + PRICE, TO_FRIDAY, securities=A, prices=prices, events=event(5, "default"))
    assert column(result) == [10090, 3000, 3000, after, after]


def test_a_defaulted_bond_accrues_nothing(evaluate):
    body = own(q="number") + "columns: {price: 100 * q + accrued}\n" + stays(until="close")
    body += "baskets: {b: {face: 1}}\noutputs: {p: b.sum(price), a: b.sum(accrued)}"
    result = evaluate(body, securities=A, prices=panel(column="q", A=[99, 30, 30, 30, 30]), events=event(5, "default"))
    assert column(result) == near([9900 + 90 * 89 / 91, 3000, 3000, 3000, 3000])
    assert column(result, "a")[1:] == [0] * 4


def test_a_spread_moves_a_bond_that_is_quoted_to_its_call_from_its_close(evaluate):
    prices = "date,id,price,ytm\n2024-03-04,A,10000,6"
    tables = {"securities": A, "prices": prices, "events": event(5, "rating", spread=0.1)}
    result = evaluate(stays() + LEVEL, {"end": "2024-03-06"}, **tables)
    assert column(result) == near(
        [100, *(100 * worth / at_yield(4, 6) for worth in (at_yield(5, 6.1), at_yield(6, 6.1) + 90))]
    )


# Calls


@pytest.mark.parametrize(
    ("settlement", "date", "interest"),
    [
        ("T+0", 5, 90 * 90 / 91),
        ("T+1", 5, 90 * 90 / 91),
        ("T+1", 6, 90),
        ("T+2", 7, 90 + 90 / 92),
        ("T+3", 5, 90 * 90 / 91),
        ("T+0", 9, 90 + 90 * 3 / 92),
    ],
)
def test_interest_stops_on_the_date_of_a_call(evaluate, settlement, date, interest):
    body = (
        f"base: {{date: 2024-02-26}}\nsettlement: {settlement}\nevents: {{leave: false}}\nbaskets: {{b: {{face: 1}}}}\n"
    )
    prices = panel("2024-02-26", "ytm", A=[3.6] * 10).vstack(panel("2024-03-01", "ytm", A=[3.6]))
    result = evaluate(
        body + "outputs: {paid: b.sum(cashflow)}", securities=A, prices=prices, events=event(date, "redemption")
    )
    assert sum(column(result)) == pytest.approx(10000 + interest)


# Floaters

FLOATERS = f"{TERMS},margin\nA,2022-03-06,2027-03-06,,4,0.2\nB,2022-03-06,2027-03-06,3.6,4,"
CD = "date,CD91\n2022-03-04,2\n2023-12-05,4.8\n2023-12-08,4.8\n" + "\n".join(
    f"2024-03-{n:02},3.4" for n in (1, 4, 5, 6, 7, 8, 11)
)


def floating(coupon="at(cd, previous_business_day(period_start())) + margin"):
    formula = f"if present(margin) then {coupon} else coupon"
    return "rates: {cd: CD91}\n" + own("securities", margin="rate") + f"columns: {{coupon: '{formula}'}}\n"


@pytest.mark.parametrize(
    ("coupon", "floats"),
    [
        ("at(cd, previous_business_day(period_start())) + margin", True),
        ("max(at(cd, previous_business_day(period_start())), 1%)", True),
        ("at(cd, previous_business_day(issue_date)) + 1.6%", False),
        ("(if date > 2025-01-01 then 5% else 3.6%)", False),
    ],
)
def test_a_floaters_duration_runs_to_its_next_reset(evaluate, coupon, floats):
    outputs = "baskets: {b: {face: 1}}\noutputs: {a: b.min(duration), z: b.max(duration)}"
    prices = panel(column="ytm", A=[3.6] * 3, B=[3.6] * 3)
    result = evaluate(floating(coupon) + outputs, securities=FLOATERS, prices=prices, rates=CD)
    fixed = [plain.quote(BOND, day(f"2024-03-0{date}"), 0.036)[2] for date in (4, 5, 6)]
    assert column(result, "z") == near(fixed)
    assert column(result, "a") == near([2 / 365, 1 / 365, 92 / 365] if floats else fixed)


@pytest.mark.parametrize("rules", [stays(), "events: {leave: true, write_off: 0, yield: prev(ytm) + spread}\n"])
def test_a_spread_on_the_reset_day_costs_the_spread_alone(evaluate, rules):
    tables = {"prices": panel(column="ytm", A=[5, 5]), "rates": CD, "events": event(6, "rating", spread=0.1)}
    result = evaluate(
        floating() + rules + LEVEL, {"end": "2024-03-06"}, securities=FLOATERS.rpartition("\n")[0], **tables
    )
    growth = column(result)[2] / column(result)[1]
    assert growth == pytest.approx((at_yield(6, 3.7) + 125) / at_yield(5, 5, coupon=5))


def test_a_period_that_starts_on_a_closed_day_accrues_its_own_rate(evaluate):
    body = (
        "index_days: calendar\naccrual: calendar\n"
        + floating()
        + "baskets: {b: {face: 1}}\noutputs: {a: b.sum(accrued)}"
    )
    securities = f"{TERMS},margin\nA,2022-03-09,2027-03-09,,4,0.2"
    result = evaluate(body, securities=securities, prices=panel(column="ytm", A=[5] * 6), rates=CD)
    assert column(result)[4:] == near([125 * 90 / 91, 0, 90 / 92, 180 / 92])


# Events and the columns that follow them


@pytest.mark.parametrize("rules", [stays("price"), "events: {leave: true}\n"])
def test_a_column_that_is_made_from_the_price_sees_an_events_price(evaluate, rules):
    body = own(twice="number") + "columns: {twice: 2 * price, duration: 1000 / price}\n" + rules
    body += "baskets: {b: {face: 1}}\noutputs: {t: b.sum(twice), d: b.sum(duration)}"
    result = evaluate(body, securities=A, prices=panel(A=[10000, 10001]), events=event(5, "default", price=4000))
    assert (column(result), column(result, "d")) == ([20000, 8000], [0.1, 0.25])


def test_a_default_after_a_spread_keeps_the_coupon_that_it_stops_in_its_price(evaluate):
    events = "id,date,time,type,spread\nA,2024-03-05,10:00,rating,1\nA,2024-03-06,10:00,default,"
    result = evaluate(stays() + PRICE, TO_FRIDAY, securities=A, prices=panel(column="ytm", A=[4]), events=events)
    assert column(result)[1:] == near([at_yield(5, 5)] * 4)


def test_a_spread_keeps_a_yield_and_a_duration_to_the_call(evaluate):
    body = stays() + "baskets: {b: {face: 1}}\noutputs: {y: b.sum(ytm), d: b.sum(duration)}"
    tables = {"prices": "date,id,price,ytm,duration\n2024-03-04,A,10000,6,0.5", "events": event(5, "rating", spread=1)}
    result = evaluate(body, {"end": "2024-03-05"}, securities=A, **tables)
    assert result.levels.row(1)[1:] == (pytest.approx(0.07), pytest.approx(0.5, abs=0.002))


@pytest.mark.parametrize("date", [6, 7])
def test_a_small_recovery_at_maturity_brings_no_principal_with_it(evaluate, date):
    body = stays("3000") + "baskets: {b: {table: holdings}}\noutputs: {paid: b.sum(cashflow), p: b.sum(price)}"
    tables = {
        "securities": A.replace("2027", "2024"),
        "holdings": "date,id,face\n2024-03-04,A,1",
        "prices": f"date,id,price,cashflow\n2024-03-04,A,10080,\n2024-03-0{date},A,,200",
    }
    result = evaluate(body, TO_FRIDAY, events=event(5, "default"), **tables)
    assert (sum(column(result)), column(result, "p")[-1]) == (200, 2800)


@pytest.mark.parametrize(
    "rules", [stays(), "events: {leave: spread > 0.15%, write_off: 0, yield: prev(ytm) + spread}\n"]
)
def test_spreads_cost_a_bond_that_is_quoted_to_its_call_what_its_duration_says(evaluate, rules):
    tables = {
        "securities": f"{TERMS}\nA,2021-01-20,2051-01-20,3,4",
        "prices": "date,id,price,ytm,duration\n2024-03-04,A,9750,4.5,1.8"
        + "\n2024-03-05,A,9734,4.6,1.8" * ("leave" in rules),
        "events": "id,date,time,type,spread\nA,2024-03-05,10:00,rating,0.1\nA,2024-03-06,10:00,rating,0.2",
    }
    result = evaluate(rules + PRICE, {"end": "2024-03-06"}, **tables)
    assert column(result)[2] == pytest.approx(9750 * (1 - 1.8 * 0.003 + 0.045 * 2 / 365), abs=2)


def test_a_spread_on_a_monday_starts_from_fridays_yield(evaluate):
    body = "index_days: calendar\naccrual: calendar\n" + stays() + PRICE
    tables = {"securities": A, "prices": panel(column="ytm", A=[6] * 5), "events": event(11, "rating", spread=1)}
    assert column(evaluate(body, {"end": "2024-03-11"}, **tables))[-1] == pytest.approx(at_yield(11, 7), rel=1e-12)


def test_no_interest_is_added_to_the_clean_price_that_shows_a_default(evaluate):
    body = own(q="number") + "columns: {price: 100 * q + accrued}\n" + SHOWN + PRICE
    assert (
        column(evaluate(body, securities=A, prices="date,id,q,rating\n2024-03-04,A,99,A\n2024-03-05,A,30,D"))[1] == 3000
    )


def test_each_of_several_suspended_bonds_falls_by_its_own_coupon(evaluate):
    tables = {
        "securities": A + "\nB,2022-03-07,2027-03-07,6,4",
        "prices": panel(A=[10090], B=[10140]),
        "events": event(5, "suspension") + "\nB,2024-03-05,10:00,suspension",
    }
    assert column(evaluate(stays() + PRICE, TO_FRIDAY, **tables)) == near([20230, 20230, 20140, 19990, 19990])


def test_a_default_keeps_the_coupon_that_it_stops_after_a_spread_of_the_same_day(evaluate):
    events = "id,date,time,type,spread\nA,2024-03-06,09:00,rating,1\nA,2024-03-06,10:00,default,"
    result = evaluate(stays() + PRICE, TO_FRIDAY, securities=A, prices=panel(column="ytm", A=[4, 4]), events=events)
    assert column(result)[2:] == near([at_yield(6, 5) + 90] * 3)


LEAVES = "events: {leave: true, write_off: 0, yield: prev(ytm) + spread}\n"


@pytest.mark.parametrize("maturity", ["2051-01-20", "9999-12-31"])
def test_a_bond_near_par_leaves_by_its_duration_to_the_call(evaluate, maturity):
    tables = {
        "securities": f"{TERMS}\nA,2021-01-20,{maturity},4.5,4",
        "prices": "date,id,price,ytm,duration\n2024-03-04,A,10050,4.52,2",
    }
    result = evaluate(LEAVES + PRICE, {"end": "2024-03-05"}, events=event(5, "rating", spread=1), **tables)
    assert column(result)[1] == pytest.approx(10050 * (1 - 0.01 * 2 / 1.0113), abs=5)


@pytest.mark.parametrize("rules", [stays(), LEAVES])
def test_with_no_such_duration_its_move_to_maturity_is_pointed_out(evaluate, rules):
    tables = {
        "securities": f"{TERMS}\nA,2021-01-20,2051-01-20,3,4",
        "prices": "date,id,price,ytm\n2024-03-04,A,9750,4.5",
    }
    result = evaluate(rules + PRICE, {"end": "2024-03-05"}, events=event(5, "rating", spread=1), **tables)
    assert "yield-not-to-maturity" in codes(result)


BY_RULES = """events:
  {section}
  in_prices: {{default: rating == "D"}}
  write_off: write_off ?? (if type == "default" then 60% else if (rating ?? "A0") == "CCC" then 25% else 0)
  yield: prev(ytm) + (spread ?? 0)
"""
IT_LEAVES, IT_STAYS = 'leave: type != "rating" or not present(spread)', "reprice: {when: not present(spread)}"


@pytest.mark.parametrize("section", [IT_LEAVES, IT_STAYS])
@pytest.mark.parametrize(
    ("first", "kept", "ytm"),
    [("default,,,", 0.4, 4), ("write_off,,0.8,", 0.2, 4), ("rating,CCC,,", 0.75, 4), ("rating,BBB0,,2", 1, 6)],
)
def test_a_suspension_does_not_undo_a_graver_event_of_its_day(evaluate, section, first, kept, ytm):
    events = f"id,date,time,type,rating,write_off,spread\nA,2024-03-05,10:00,{first}\nA,2024-03-05,11:00,suspension,,,"
    tables = {"securities": A, "prices": "date,id,ytm,rating\n2024-03-04,A,4,A0", "events": events}
    result = evaluate(BY_RULES.format(section=section) + PRICE, {"end": "2024-03-05"}, **tables)
    assert column(result)[1] == pytest.approx(kept * at_yield(5, ytm))


@pytest.mark.parametrize("section", [IT_LEAVES, IT_STAYS])
@pytest.mark.parametrize(
    ("listed", "expected"),
    [
        (event(5, "suspension"), 3000),
        (event(5, "rating", rating="CCC"), 3000),
        (event(5, "suspension", price=2500), 2500),
    ],
)
def test_a_milder_event_in_the_table_hides_no_default_in_the_prices(evaluate, section, listed, expected):
    closes = "date,id,price,rating\n2024-03-04,A,9990,A0\n2024-03-05,A,3000,D"
    body = BY_RULES.format(section=section) + PRICE
    assert column(evaluate(body, {"end": "2024-03-05"}, securities=A, prices=closes, events=listed))[1] == expected


@pytest.mark.parametrize("maturity", ["2051-01-20", "9999-12-31"])
@pytest.mark.parametrize(("price", "ytm"), [(9750, 4.5), (9575, 5.5)])
def test_an_events_price_keeps_a_yield_and_a_duration_to_the_call(evaluate, maturity, price, ytm):
    body = stays(price) + "baskets: {b: {face: 1}}\noutputs: {y: b.sum(ytm), d: b.sum(duration)}"
    closes = "date,id,price,ytm,duration\n2024-03-04,A,9750,4.5,1.8"
    securities = f"{TERMS}\nA,2021-01-20,{maturity},3,4"
    result = evaluate(body, TO_FRIDAY, securities=securities, prices=closes, events=event(5, "suspension"))
    assert column(result)[1:] == near([ytm / 100] * 4, abs=0.0005)
    assert column(result, "d")[1:] == near([1.8] * 4, abs=0.03)


def test_a_capped_price_falls_by_a_later_recovery(evaluate):
    closes = "date,id,price,cashflow\n2024-03-04,A,10080,\n2024-03-05,A,10020,\n2024-03-07,A,,30"
    body = stays("min(last_price, 10000)", "close") + PRICE
    result = evaluate(body, TO_FRIDAY, securities=A, prices=closes, events=event(5, "default"))
    assert column(result) == [10080, 10020, 10000, 9970, 9970]


@pytest.mark.parametrize(
    ("first", "second", "expected", "stands"),
    [
        ("default,,,", "write_off,,0.8,", 0.2 * at_yield(5, 4), True),
        ("default,,,7000", "write_off,,0.8,", 0.2 * at_yield(5, 4), True),
        ("write_off,,0.8,", "default,,,", 0.2 * at_yield(5, 4), True),
        ("write_off,,0.8,", "suspension,,,", 0.2 * at_yield(5, 4), True),
        ("rating,BB0,,9000", "suspension,CCC,,", 0.75 * at_yield(5, 4), False),
        ("suspension,,,9900", "default,,,", 0.4 * at_yield(5, 4), False),
        ("rating,BB0,,9000", "rating,BB0,,", 9000, False),
        ("rating,BB0,,6000", "rating,CCC,,", 6000, False),
        ("default,,,3000", "default,,,", 3000, False),
        ("default,,,3000", "rating,D,,", 3000, False),
        ("rating,D,,3000", "default,,,", 3000, False),
    ],
)
def test_two_events_of_one_day_for_a_bond_that_stays(evaluate, first, second, expected, stands):
    section = """reprice: {when: true, until: 'if type == "write_off" then "next_event" else "next_close"'}"""
    events = f"id,date,time,type,rating,write_off,price\nA,2024-03-05,10:00,{first}\nA,2024-03-05,11:00,{second}"
    closes = "date,id,price,ytm,rating\n2024-03-04,A,,4,A0\n2024-03-06,A,9900,,"
    body = BY_RULES.format(section=section) + PRICE
    result = evaluate(body, {"end": "2024-03-06"}, securities=A, prices=closes, events=events)
    assert column(result)[1:] == near([expected, expected if stands else 9900])


@pytest.mark.parametrize(
    "closes", ["date,id,price\n2024-03-04,A,10080", "date,id,price,maturity\n2024-03-04,A,10080,2024-03-06"]
)
def test_an_overdue_bond_is_not_redeemed_wherever_its_maturity_stands(evaluate, closes):
    body = stays("3000") + "baskets: {b: {rebalance: {every: day}, face: 1}}\noutputs: {p: b.sum(price)}"
    tables = {"securities": A.replace("2027", "2024"), "prices": closes, "events": event(5, "default")}
    assert column(evaluate(body, TO_FRIDAY, **tables)) == [10080, 3000, 3000, 3000, 3000]


@pytest.mark.parametrize(("later", "kept"), [("suspension", 1), ("default", 0.4)])
def test_a_later_days_event_does_not_let_a_stale_close_end_a_write_off(evaluate, later, kept):
    section = """reprice: {when: true, until: 'if type == "write_off" then "next_event" else "next_close"'}"""
    events = f"id,date,time,type,write_off\nA,2024-03-05,10:00,write_off,0.8\nA,2024-03-06,10:00,{later},"
    closes = "date,id,price,ytm,rating\n2024-03-04,A,,4,A0\n2024-03-07,A,9900,,"
    tables = {"securities": A.replace("-06", "-20"), "prices": closes, "events": events}
    prices = column(evaluate(BY_RULES.format(section=section) + PRICE, {"end": "2024-03-07"}, **tables))
    assert prices[2:] == near([kept * prices[1]] * 2, rel=0.003)


def test_a_spread_leaves_a_price_of_nothing_as_it_is(evaluate):
    events = "id,date,time,type,price,spread\nA,2024-03-05,10:00,rating,0,\nA,2024-03-07,10:00,rating,,1"
    body = "events: {reprice: {when: present(price)}}\n" + PRICE
    result = evaluate(body, TO_FRIDAY, securities=A, prices="date,id,price\n2024-03-04,A,9990", events=events)
    assert column(result) == [9990, 0, 0, 0, 0]
