"""Whole cases, from hypothesis or from a seed."""

import datetime as dt
from dataclasses import dataclass, field

from tests.interpreter.generators import baskets, bonds, events, rates, tables
from tests.interpreter.generators.dice import drawn, seeded
from tests.interpreter.generators.draft import Draft


@dataclass(frozen=True)
class Case:
    spec: dict
    end: dt.date
    other_specs: dict
    market: dict = field(repr=False)


def make_case(dice):
    draft = Draft(dice)
    rates.add_rates(draft)
    has_baskets = dice.chance(75)
    if not has_baskets or dice.chance(20):
        rates.add_daily_formulas(draft)
    if dice.chance(15 if has_baskets else 50):
        rates.add_inner_index(draft)
    if dice.chance(10 if has_baskets else 50):
        tables.add_trades(draft)
    if not has_baskets and dice.chance(30):
        baskets.add_basket_without_terms(draft)
    if has_baskets:
        lives = bonds.add_securities(draft)
        if dice.chance(55):
            events.add_events(draft, lives)
        baskets.add_basket(draft, "bonds")
        if dice.chance(15):
            baskets.add_basket(draft, "others")
        if dice.chance(10):
            tables.add_quoted(draft)
        if dice.chance(15):
            tables.add_fees(draft)
        if dice.chance(8):
            baskets.add_inner_basket(draft)
    return Case(draft.spec, draft.end, draft.other_specs, draft.market)


def seeded_case(seed):
    return seeded(make_case, seed)


def cases():
    return drawn(make_case)
