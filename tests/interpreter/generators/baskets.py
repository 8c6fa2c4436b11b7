"""Baskets with every kind of rule, and outputs that show all that they do."""

from tests.interpreter.generators import tables
from tests.interpreter.generators.formulas import draw_aggregate, draw_window
from tests.interpreter.generators.schedules import draw_schedule
from tests.interpreter.values import DAY, SHORT_TERM

SORT_KEYS = ["outstanding desc", "score", "score desc", "maturity", "abs(duration - 1)", "rating desc", "issuer"]
SORT_KEYS += ["ytm desc", "(if held then 0 else 1)"]
HOLDING_VALUES = ["ytm", "duration", "accrued", "price - accrued", "cashflow", "redemption", "prev(price)"]
HOLDING_VALUES += ["(maturity - date) / 365", "tenor", "price / prev(price) - 1", "outstanding / 1tn"]
BOND_VALUES = ["bond_price(ytm + 10bp)", "modified_duration(ytm)", "accrued_interest()", "payments_left()"]


def draw_rules(draft):
    dice = draft.dice
    makers = {
        "quality": lambda: f'kind == "KTB" or rating >= {draft.parameter(["AA-", "A+", "AA0"])}',
        "buffer": lambda: 'rating >= (if held then "A+" else "AA0")',
        "loyal": lambda: "if held then score >= 2 else score >= 3",
        "term": lambda: f"maturity between effective + {dice.pick(['5D', '1M'])} and scheduled + 10Y",
        "size": lambda: f"outstanding >= {draft.parameter(['200bn', '100bn'])}",
        "type": lambda: dice.pick(['kind not in ["KTB"]', 'kind != "은행채"', "issue_date + 1W < date"]),
        "carry": lambda: "ytm > cd - 30bp",
        "member": lambda: tables.add_members(draft),
        "graded": lambda: tables.add_grades(draft),
    }
    if "bonds" in draft.spec.get("baskets", ()) and dice.chance(60):
        return {"richer": "ytm >= (bonds.mean(ytm, face) ?? 0) - 20bp"}
    names = [name for name in dice.some(makers, 0, 2) if name not in draft.used_rules]
    draft.used_rules.update(names)
    return {name: makers[name]() for name in names}


def draw_select(draft, rules):
    dice = draft.dice
    # The engine sorts ratings of both scales where the order does not matter. The interpreter never does.
    rows = [*draft.market["securities"], *draft.market["prices"]]
    has_both_scales = any(row.get("rating") in SHORT_TERM for row in rows)
    keys = [key for key in SORT_KEYS if not (has_both_scales and key == "rating desc")]
    select = {"order_by": dice.some(keys, 1, 2)}
    limit = dice.pick(["count", "count", "within", "one_per", "both"])
    if limit != "one_per":
        select["count"] = dice.pick([3, 2, 4, "30% / 10%", "2.5", draft.parameter([2, 3])])
    if limit == "within":
        select |= {"within": "sector", "count": dice.between(1, 2)}
    if limit in ("one_per", "both"):
        select["one_per"] = dice.pick(["issuer", "issuer", "sector"])
    if rules and "count" in select and dice.chance(70):
        select["relax"] = [{name: dice.pick([True, "outstanding >= 200bn"])} for name in rules]
    return select


def draw_sizes(draft, basket):
    dice = draft.dice
    is_ranked = "select" in basket
    is_wide = not is_ranked and "universe" not in basket  # a small basket can seldom meet its caps
    sizes = ["outstanding", 1, "(score ?? 2)", 'if kind == "KTB" then 0 else outstanding']
    if is_ranked:
        sizes.append("1 / rank")
    entry = {dice.pick(["face", "face", "weight"]): dice.pick(sizes)}
    if dice.chance(25):
        entry["total_face"] = dice.pick([1, "10bn"])
    if dice.chance(70 if is_wide else 8):
        caps = [
            {"by": "id", "max": draft.parameter(["53%", "37%"])},
            {"by": "issuer", "max": "13%", "where": 'kind == "CORPORATE"'},
            {"by": "sector", "max": "23%", "where": 'kind in ["CORPORATE", "BANK"]'},
        ]
        entry["caps"] = dice.some(caps, 1, 2)
    return entry


def draw_chosen_basket(draft):
    dice, entry = draft.dice, {}
    if dice.chance(88):
        entry["rebalance"] = draw_schedule(draft)
        if entry["rebalance"].get("every") in ("month", "quarter", "2W", "10D", None) and dice.chance(45):
            entry["phase_in"] = {"steps": dice.between(2, 4), "every": dice.between(1, 2)}
    if dice.chance(30):
        entry["cutoff"] = dice.between(2, 4)
    if rules := draw_rules(draft):
        entry["universe"] = rules
    if dice.chance(50):
        entry["select"] = draw_select(draft, rules)
    return entry | draw_sizes(draft, entry)


def add_basket(draft, name):
    dice = draft.dice
    is_listed = "holdings" not in draft.market and dice.chance(10)
    entry = {"table": tables.add_holdings(draft)} if is_listed else draw_chosen_basket(draft)
    if dice.chance(40):
        entry["cash"] = dice.pick(["hold", {"policy": "hold", "rate": "2%"}, {"policy": "hold", "rate": "call"}])
    if dice.chance(40):
        entry["trading_cost"] = draft.parameter(["5bp", "1%"])
    draft.define("baskets", name, entry)

    for kind in dice.pick([["total_return"], ["total_return", "price_return"], ["price_return"]]):
        draft.level(f"1 + {name}.{kind}")
    values = [f"{name}.{value}" for value in ("turnover", "turnover", "value", "opening_value", "paid")]
    if "cash" in entry:
        values.append(f"{name}.cash")
    for formula in dice.some([*values, f"if {name}.rebalanced then 1 else 0", f"{name}.count()"], 1, 3):
        draft.output(formula)
    add_holding_outputs(draft, name)


def add_holding_outputs(draft, name):
    dice = draft.dice
    has_future = any(row["kind"] == "FUTURE" for row in draft.market["securities"])
    for value in dice.some(HOLDING_VALUES + ([] if has_future else BOND_VALUES), 1, 3):
        draft.output(draw_aggregate(dice, name, f"({value})", "face"))
    if dice.chance(15):
        draft.output(draw_aggregate(dice, name, f"({draw_window(dice, 'ytm', 'duration')})", "face"))
    if dice.chance(30):
        start, formula = dice.pick([("0", "prev({}) * 1.001 + cashflow"), ("price", "max(prev({}), price)")])
        running = draft.define(
            "formulas", f"{name}_running", {"start": start, "formula": formula.format(f"{name}_running")}
        )
        draft.output(f"{name}.sum({running} * face) / ({name}.sum(face) + 1)")


def add_basket_without_terms(draft):
    """Only prices are given, so a security is a candidate on the days that it has a row."""
    dice = draft.dice
    for id in ("X", "Y", "Z"):
        listed_on = draft.first_data_day if id == "X" else draft.any_date() - DAY * 10
        for day in draft.data_days:
            if day >= listed_on:
                quotes = {"price": dice.noise.randint(9950, 10_050), "outstanding": dice.noise.randint(1, 9) * 10**10}
                draft.add_rows("prices", [{"date": day, "id": id, **quotes}])
    draft.define("baskets", "market", {"rebalance": draw_schedule(draft), dice.pick(["face", "weight"]): "outstanding"})
    draft.level("1 + market.price_return")


def add_inner_basket(draft):
    """Another index on the same bonds, with a base date and baskets of its own."""
    shared = {key: draft.spec[key] for key in ("krindex", "calendar", "settlement")}
    draft.other_specs["broad.yaml"] = shared | {
        "base": {"date": str(draft.calendar.add(draft.base_date, -3))},
        "baskets": {"bonds": {"rebalance": draw_schedule(draft), "face": "outstanding"}},
        "outputs": {"level": {"start": "base_level", "formula": "prev(level) * (1 + bonds.total_return)"}},
    }
    draft.define("indices", "broad", {"spec": "broad.yaml"})
    draft.level("1 + bonds.total_return - (broad / prev(broad) - 1)")
