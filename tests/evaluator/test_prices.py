"""Derived quotes, credit events, and the guards on prices."""

import krindex
import polars as pl
import pytest
from krindex.data.providers.sample import sample_market
from krindex.evaluator.baskets.holding import holdings

from tests.conformance import plain
from tests.helpers import KR, column, day, days, held, near, panel, rates, table

TERMS = "id,issuer,kind,sector,issue_date,maturity,coupon,frequency,guaranteed,outstanding,rating\n"
QUOTES = """
baskets: {b: {face: 1}}
outputs: {p: b.sum(price), y: b.sum(ytm), a: b.sum(accrued), c: b.sum(cashflow), d: b.sum(duration), n: b.count()}
"""
N = None


def bond(maturity="2026-03-06", coupon=4, frequency=2, kind="KTB", issue="2023-03-06"):
    return table(f"{TERMS}A,x,{kind},PUBLIC,{issue},{maturity},{coupon},{frequency},false,1,AAA")


def quotes(spec, securities, prices, settlement="same_day", **options):
    data = {"securities": securities, "prices": prices}
    return krindex.evaluate(spec(QUOTES), data, parameters={"settlement": settlement}, **options)


def test_either_price_or_yield_gives_the_rest(spec):
    from_yield = quotes(spec, bond(), panel(column="ytm", A=[4, 4, 4]))
    assert from_yield.levels.row(2)[1:5] == tuple(near([10000, 0.04, 0, 200]))
    from_price = quotes(spec, bond(), panel(A=column(from_yield, "p")))
    for name in "yacd":
        assert column(from_price, name) == near(column(from_yield, name), abs=1e-11)


def test_what_is_given_is_used_as_given(spec):
    prices = panel(A=[9000]).with_columns(ytm=1.5, accrued=7, cashflow=3, duration=9)
    assert quotes(spec, bond(), prices).levels.row(0)[1:6] == (9000, 0.015, 7, 3, 9)


@pytest.mark.parametrize(
    ("settlement", "saturday", "monday"), [("same_day", 11, 11), ("next_day", 8, 11), ("next_business_day", 8, 8)]
)
def test_the_day_that_counts_a_payment(spec, settlement, saturday, monday):
    for due, counted in (("09", saturday), ("11", monday)):
        levels = quotes(spec, bond(f"2026-03-{due}"), panel(column="ytm", A=[4] * 7), settlement).levels
        assert [date.day for date in levels.filter(pl.col("c") > 0)["date"]] == [counted]


def test_redemption_needs_no_price_and_then_the_bond_leaves(spec):
    levels = quotes(spec, bond("2024-03-06"), panel(column="ytm", A=[4, 4]), end="2024-03-07").levels
    assert levels.drop("date").rows()[2:] == [(0, 0, 0, 10200, 0, 1), (0, 0, 0, 0, 0, 0)]


def test_terms_may_stand_in_the_prices(spec):
    prices = panel(column="ytm", A=[4, 4]).join(bond("2024-03-06"), "id")
    assert column(krindex.evaluate(spec(QUOTES), {"prices": prices}, end="2024-03-06"), "c") == [0, 0, 10200]


def test_an_inflation_linked_bond_is_never_priced(spec):
    with pytest.raises(krindex.DataError, match="A is of kind KTBI, which the bond formulas do not fit"):
        quotes(spec, bond(kind="물가채"), panel(column="ytm", A=[1, 1]))


def test_an_unknown_kind_is_priced_only_with_a_warning(spec):
    assert "kind FRN are taken to be plain" in quotes(spec, bond(kind="FRN"), panel(column="ytm", A=[4, 4])).warnings[0]


def test_a_yield_that_cannot_be_solved_names_its_bond_and_date(spec):
    prices = panel(A=[9999, 1e-310]).with_columns(rating=pl.lit("D"))
    with pytest.raises(krindex.DataError, match="the yield of A on 2024-03-05 cannot be solved from its price"):
        path = spec("baskets: {b: {universe: {a: present(rating)}, face: 1}}\noutputs: {y: b.sum(ytm)}")
        krindex.evaluate(path, {"securities": bond("2024-03-06", 0, 0), "prices": prices})


def test_one_missing_price_among_given_ones_is_reported(spec):
    prices = panel(column="ytm", A=[4] * 3).with_columns(price=pl.Series([10190, N, 10192]))
    result = quotes(spec, bond("2026-03-12"), prices)
    assert result.warnings == ["the price of A is missing on 2024-03-05, and was derived from the yield"]


@pytest.mark.parametrize("prices", [[101.9, 101.9], [10190, 101.9], [101.9, 10190]])
def test_prices_per_100(spec, prices):
    with pytest.raises(krindex.DataError, match=r"(?s)looks like a price per 100 face.*multiply"):
        quotes(spec, bond(), panel(A=prices))


def test_a_price_of_zero_is_not_taken_for_a_loss(spec):
    with pytest.raises(krindex.DataError, match="A on 2024-03-05 is 0"):
        quotes(spec, bond(), panel(A=[10190, 0]))


def test_a_jump_in_a_yield(spec):
    assert "jumps from 3.5 to 35" in quotes(spec, bond(), panel(column="ytm", A=[3.5, 35, 3.5])).warnings[0]


SETTLE = {"same_day": lambda date: date, "next_day": lambda date: date + plain.DAY, "next_business_day": plain.next_day}


@pytest.mark.parametrize("with_yields", [True, False])
@pytest.mark.parametrize("made_for", SETTLE)
@pytest.mark.parametrize("assumed", SETTLE)
def test_prices_made_for_another_settlement_day(made_for, assumed, with_yields):
    """On 30-year bonds, whose daily moves are as large as their coupons."""
    market = sample_market()
    terms = {row["id"]: row for row in market["securities"].filter(pl.col("id").str.ends_with("30Y")).to_dicts()}
    prices = market["prices"].filter(
        pl.col("id").is_in(list(terms)),
        pl.col("id") > "SIM-KTB-20",
        pl.col("ytm").is_not_null(),
        pl.col("date").is_between(day("2022-07-01"), day("2025-04-30")),
    )
    made = [plain.quote(terms[name], SETTLE[made_for](date), ytm / 100)[0] for date, name, ytm in prices[:, :3].rows()]
    prices = prices.select("date", "id", *["ytm"] * with_yields, price=pl.Series(made).round(2))
    data = {"rates": market["rates"], "securities": market["securities"], "prices": prices}
    options = {"base_date": "2022-07-04", "parameters": {"settlement": assumed}}
    if made_for == assumed:
        assert not krindex.evaluate("fnguide_ktb_30y", data, **options).warnings
    else:
        with pytest.raises(krindex.DataError, match=f"(?s)not made for {assumed}.*--set settlement={made_for}"):
            krindex.evaluate("fnguide_ktb_30y", data, **options)


def test_clean_prices(spec):
    with pytest.raises(krindex.DataError, match="the prices look clean"):
        quotes(spec, bond(), panel(A=[10000] * 5))


def mmf(event, maturity="2024-05-20"):
    """The MMF's bond part, with two bonds of one issuer and an event for the first."""
    securities = table(
        f"{TERMS}A,x,BANK,FINANCIAL,2023-05-20,{maturity},4,4,false,1,AAA\n"
        "B,x,BANK,FINANCIAL,2023-05-20,2024-05-20,4,4,false,1,AAA"
    )
    data = {
        "securities": securities,
        "prices": panel(column="ytm", A=[4, 4, 4.5, 5, 5, 5], B=[4] * 6).with_columns(duration=0.2),
        "rates": rates("2024-02-29", KOFR=[3] * 7, CALL=[3] * 7, CD91=[3] * 7),
        "events": table(f"id,date,time,type,rating,price,spread\nA,{event}"),
    }
    return krindex.evaluate("kis_mmf", data, base_date="2024-03-04")


def on_last_day(result, *names):
    run = result._run
    rows, _ = holdings("bonds", run.known, run.timeline.days)
    last = (rows.field("id") == "A").arg_true()[-1]
    return run.timeline.date_of(rows.day[last]).day, *(rows.field(name)[last] for name in names)


@pytest.mark.parametrize(
    ("when", "last"), [("2024-03-06,18:59:59", 6), ("2024-03-06,19:00:00", 7), ("2024-03-09,10:00:00", 11)]
)
def test_the_day_on_which_an_event_falls(when, last):
    assert on_last_day(mmf(f"{when},default,,9000,"), "price", "duration") == (last, 9000, 0.2)


def test_an_event_price_leaves_a_given_yield_and_other_paper_is_flagged():
    result = mmf("2024-03-06,10:00:00,default,,9000,")
    assert on_last_day(result, "ytm") == (6, 0.045)
    assert any("x defaulted on A, but bonds holds its B" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("event", "kept", "ytm"),
    [
        ("rating,BB+,,", 1, 0.04),
        ("rating,B,,2", 0.9525, 0.06),
        ("rating,CCC,,", 0.735, 0.04),
        ("suspension,,,1", 1, 0.05),
    ],
)
def test_a_distressed_price_from_the_write_off_and_the_spread(event, kept, ytm):
    price = kept * 10100 / (1 + ytm / 4 * 74 / 90)
    solved = (10100 / price - 1) * 4 * 90 / 74
    found = on_last_day(mmf(f"2024-03-06,10:00:00,{event}"), "price", "ytm", "duration")
    assert found == (6, *near([price, solved, 74 / 360]))


def test_an_event_with_no_price_is_not_logged_as_worthless(spec):
    path = spec("baskets: {b: {face: 1}}\nevents: {cutoff: 19:00, leave: true}\noutputs: {n: b.count()}")
    events = table("id,date,time,type\nA,2024-03-05,10:00:00,suspension")
    data = {"securities": bond(), "prices": panel(column="ytm", A=[4, 4, 4]), "events": events}
    log = krindex.evaluate(path, data).log.filter(kind="event")
    assert log["detail"].to_list() == ["suspension on 2024-03-05 at 10:00:00; it leaves b at an unknown price"]


def test_a_default_with_no_price_is_worth_nothing():
    assert on_last_day(mmf("2024-03-06,10:00:00,default,,,"), "price", "ytm", "duration") == (6, 0, 0, 0)


def test_a_downgrade_within_investment_grade_is_no_credit_event():
    assert held(mmf("2024-03-06,10:00:00,rating,BBB-,,"), "2024-03-11") == ["A", "B"]


@pytest.mark.parametrize(("price", "paid"), [("10050", 10050), ("", 10000 + 100 * 15 / 90)])
def test_an_early_redemption(price, paid):
    assert on_last_day(mmf(f"2024-03-06,10:00:00,조기상환,,{price},"), "price", "cashflow") == (6, 0, *near([paid]))


def test_a_rating_event_with_no_rating_is_an_error():
    with pytest.raises(krindex.DataError, match="cannot tell whether the rating event of A"):
        mmf("2024-03-06,10:00:00,rating,,,")


@pytest.mark.parametrize(("price", "worth"), [("4000", 4000), ("", 0)])
def test_a_default_on_the_day_of_redemption_is_not_also_repaid(spec, price, worth):
    path = spec(f"{QUOTES}events: {{leave: true, write_off: 1, yield: prev(ytm)}}")
    data = {
        "securities": bond("2024-03-06"),
        "prices": panel(column="ytm", A=[4, 4]),
        "events": table(f"id,date,time,type,price\nA,2024-03-06,10:00,default,{price}"),
    }
    result = krindex.evaluate(path, data, end=KR.add(days()[0], 2))
    assert column(result, "p")[-1] + column(result, "c")[-1] == worth


@pytest.mark.parametrize(
    ("first", "second", "price"),
    [
        ("default,,,", "suspension,,,", 0),
        ("default,,6000,", "rating,D,,", 6000),
        ("suspension,,,", "default,,7000,", 7000),
    ],
)
def test_a_days_events_count_as_one(first, second, price):
    result = mmf(f"2024-03-06,10:00:00,{first}\nA,2024-03-06,11:00:00,{second}")
    assert on_last_day(result, "price") == (6, price)


def test_an_event_price_per_100():
    with pytest.raises(krindex.DataError, match="100 looks like a price per 100 face"):
        mmf("2024-03-06,10:00:00,redemption,,100,")


def test_an_event_that_misses_the_level_is_pointed_out():
    left = mmf("2024-03-07,10:00:00,default,,6000,", maturity="2024-04-06")
    assert any("its default of 2024-03-07 does not touch the level" in warning for warning in left.warnings)
    assert any("does not pass `leave`" in warning for warning in mmf("2024-03-07,10:00:00,write_off,,,").warnings)


@pytest.mark.parametrize("odd", [0.009, 0])
def test_a_low_yield_given_as_a_fraction_or_as_zero(spec, odd):
    assert "typing error" in quotes(spec, bond(), panel(column="ytm", A=[0.9, odd, 0.9])).warnings[0]


def test_terms_and_durations_that_look_wrong(spec):
    prices = panel(column="ytm", A=[4, 4]).with_columns(duration=4)
    frequency, duration = quotes(spec, bond(frequency=6), prices).warnings
    assert "look like months" in frequency
    assert "longer than its bond has left" in duration
