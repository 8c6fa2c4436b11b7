"""Baskets whose bonds stay after an event, on quotes of several origins. The events gather around one day."""

import datetime as dt
from dataclasses import replace

from tests.interpreter.events import day_of
from tests.interpreter.generators import baskets, bonds, events, markets, rates, tables
from tests.interpreter.generators.cases import Case
from tests.interpreter.generators.draft import Draft
from tests.interpreter.values import DAY

QUOTE_CELLS = ("price", "ytm", "accrued", "duration", "clean")
EVENT_CELLS = dict.fromkeys(("rating", "price", "spread", "write_off"))
BY_TYPE = (
    'if type == "write_off" then 10000 * (1 - write_off) else if type == "default" then min(last_price, 10000) '
    'else if type == "suspension" then last_price else price'
)
WHEN = [
    'type in ["default", "suspension", "write_off"] or (type == "rating" and present(price))',
    'type in ["default", "write_off"] or (type == "rating" and present(price))',
]
UNTIL = ['"close"', '"next_close"', '"next_event"', 'if type == "write_off" then "next_event" else "close"']


def rows_of(draft, id):
    return [row for row in draft.market["prices"] if row["id"] == id]


def declare(draft, table, column, kind):
    draft.spec["tables"].setdefault(table, {"columns": {}})["columns"][column] = kind


def payment_day(draft, life):
    """The day that counts its first payment of the run, if there is one."""
    due = life.terms.next_payment_date(draft.days.settlement(draft.base_date))
    return day if due and (day := draft.days.counting(due)) in draft.run_days else None


def quote_clean(draft, lives):
    """Clean prices per 100. A day with none takes the last."""
    declare(draft, "prices", "clean", "number")
    fallback = [{"formula": "prev(price - accrued) + accrued"}]
    draft.define("columns", "price", {"formula": "(100 * clean + accrued) ?? price", "fallback": fallback})
    for life in lives:
        for row in rows_of(draft, life.id):
            terms, settlement = life.terms_on(row["date"]), draft.days.settlement(row["date"])
            share = life.share_left(settlement)
            if row.get("price") is not None or row.get("ytm") is not None:
                price = row.get("price") or terms.price(settlement, row["ytm"] / 100) * share
                row.update(price=None, clean=round((price - terms.accrued(settlement) * share) / 100, 4))


def quote_from_a_curve(draft, lives):
    """A day with no yield takes one from a rate and the bond's own spread."""
    markets.leave_only_yields(draft, draft.dice.noise)
    declare(draft, "securities", "over", "rate")
    for master in markets.bonds_of(draft):
        master["over"] = 0.25
    draft.define("columns", "ytm", "ytm ?? (call + over)")


def from_yields(add):
    def quote(draft, lives):
        markets.leave_only_yields(draft, draft.dice.noise)
        draft.spec.setdefault("columns", {})
        add(draft, draft.dice.noise)

    return quote


def quote_floaters_by_price(draft, lives):
    """Their yields are then solved, and a reset moves them."""
    from_yields(markets.add_floating_rates)(draft, lives)
    for life in lives:
        for row in rows_of(draft, life.id):
            settlement = draft.days.settlement(row["date"])
            if row.get("ytm") is not None and settlement < life.terms.maturity:
                terms = replace(life.terms, coupon=0.0325) if life.terms.frequency >= 2 else life.terms
                row.update(price=round(terms.price(settlement, row["ytm"] / 100), 2), ytm=None)


def quote_as_drawn(draft, lives):
    """Each bond keeps the columns that it was given."""


WAYS_TO_QUOTE = [
    *[quote_as_drawn] * 4,
    *[from_yields(markets.add_floating_rates)] * 2,
    quote_floaters_by_price,
    *[quote_clean] * 2,
    quote_from_a_curve,
    from_yields(markets.add_indexation),
    from_yields(markets.add_conventions),
]


def draft_of_bonds(dice):
    """A draft, its bonds' lives, and a day of the run, on which one of them often pays."""
    draft = Draft(dice)
    rates.add_rates(draft)
    if dice.chance(10):
        rates.add_daily_formulas(draft)
    if dice.chance(12):
        rates.add_inner_index(draft)
    lives = bonds.add_securities(draft)
    baskets.add_basket(draft, "bonds")
    if dice.chance(10):
        tables.add_fees(draft)
    if dice.chance(20):
        draft.spec.update(index_days="calendar", accrual="calendar")
    dice.pick(WAYS_TO_QUOTE)(draft, lives)

    # This basket holds every bond, so that no event or tick is wasted.
    draft.define("baskets", "every", {"face": 1})
    draft.level("1 + every.total_return")
    for value in ("ytm", "duration", "accrued"):
        draft.output(f"every.sum({value} ?? 0)")
    paying = [day for life in lives if (day := payment_day(draft, life))]
    return draft, lives, dice.pick(paying if paying and dice.chance(75) else draft.run_days)


def add_reprice(draft):
    dice = draft.dice
    reprice = {"when": dice.pick(WHEN)}
    section = {"cutoff": "19:00", "reprice": reprice}
    if dice.chance(80):
        reprice["price"] = BY_TYPE
    elif dice.chance(50):
        reprice["when"] = 'type != "redemption"'
    if dice.chance(80):
        reprice["until"] = dice.pick([*UNTIL, UNTIL[-1]])
    if "price" not in reprice or dice.chance(30):
        section["write_off"] = 'write_off ?? (if type == "default" then 60% else 0)'
        section["yield"] = "prev(ytm) + (spread ?? 0)"
        section["leave"] = 'type == "rating" and rating < "B0"'
    draft.spec["events"] = section


def draw_story(dice, share):
    """What happens to one bond, a business day or two apart."""
    default, suspension = {"type": "default"}, {"type": "suspension"}
    write_off = {"type": "write_off", "write_off": 0.4}
    spread = {"type": "rating", "rating": "BB0", "spread": dice.pick([0.8, 4])}
    priced = {"type": "rating", "rating": "BB+", "price": 9700 * share}
    call = {"type": "redemption"}
    stories = [[default], [suspension], [suspension], [spread], [spread], [spread], [write_off], [priced], [call]]
    stories += [[write_off, suspension], [write_off, suspension], [default, write_off], [default, call]]
    stories += [[priced], [spread, default], [spread | {"rating": "CCC"}]]
    return dice.pick(stories)


def drop_quotes(draft, id, first, last):
    for row in rows_of(draft, id):
        if first <= row["date"] <= last:
            row.update({name: None for name in QUOTE_CELLS if name in row})


def add_stories(draft, lives, day, times):
    """Each story ends on the day or shortly before it, and the bond's quotes often stop for a while."""
    dice, calendar = draft.dice, draft.calendar
    paying = [life for life in lives if payment_day(draft, life) == day]
    for life in [*paying, *dice.some([life for life in lives if life not in paying], 1, 3)]:
        story = draw_story(dice, life.share_left(draft.days.settlement(day)) or 1)
        last = calendar.add(day, -dice.pick([0, 0, 0, 0, 1, 1, 2, 3]))
        dates = [calendar.add(last, -dice.between(1, 2)), last][-len(story) :]
        if dates[0] <= calendar.add(life.terms.issue_date, 2):
            continue
        rows = []
        for date, details in zip(dates, story, strict=True):
            rows.append({"id": life.id, "date": date, "time": dice.pick(times)} | EVENT_CELLS | details)
        draft.add_rows("events", rows)
        if "reprice" in draft.spec.get("events", {}) and dice.chance(75):
            lag = 0 if story[0]["type"] == "rating" else dice.pick([1, 0])
            first = calendar.add(day_of(calendar, rows[0], dt.time(19)), lag)
            drop_quotes(draft, life.id, first, calendar.add(day, dice.pick([1, 3, 40])))


def show_defaults(draft, lives, day):
    """One agency's rating stands in `securities`, where it shows nothing, and the other's is in `prices`."""
    dice = draft.dice
    declare(draft, "securities", "first_agency", "rating")
    for column in ("second_agency", "opinion"):
        declare(draft, "prices", column, "rating")
    draft.define("columns", "opinion", "worst_rating(first_agency, second_agency)")
    draft.spec["events"]["in_prices"] = {"default": 'opinion == "D"'}
    unshown, shown = (life.id for life in dice.some(lives, 2, 2))
    for master in draft.market["securities"]:
        master["first_agency"] = "D" if master["id"] == unshown else "A0"
    first = draft.calendar.add(day, -dice.between(1, 2))
    for row in draft.market["prices"]:
        row["second_agency"] = "D" if row["id"] == shown and row["date"] >= first else "A0"


def case_of(draft, end):
    return Case(draft.spec, end, draft.other_specs, draft.market)


def case_with_stays(dice):
    draft, lives, day = draft_of_bonds(dice)
    add_reprice(draft)
    add_stories(draft, lives, day, [dt.time(10), *events.TIMES])
    if dice.chance(20):
        show_defaults(draft, lives, day)
    return case_of(draft, draft.calendar.following(min(day + DAY * 8, draft.end)))
