"""Cases whose basket has groups, history, costs by security, weighted statistics and the rarer schedules."""

from itertools import count
from random import Random

from tests.interpreter.generators.cases import seeded_case
from tests.interpreter.generators.dice import Dice

GROUPS = {"same_sector": "sector", "peers": ["kind", "outstanding > 200bn"], "everyone": []}
RULES = {
    "typical": "outstanding >= same_sector.median(outstanding)",
    "nested": "peers.count() <= everyone.mean(peers.count()) + 1",
    "rotating": "not held or choices_since_entry < 2 or id == 'LONG'",
    "lock_out": "(choices_since_exit >= 2) ?? true",
    "waiting": "not present(exit_date) or effective > exit_date + 3D",
    "crowded": "is_new or same_sector.count(held) < 3",
}
SORT_KEYS = ["same_sector.sum(outstanding) desc", "choices_since_entry ?? 0", "outstanding / peers.max(outstanding)"]
SIZES = [
    "outstanding / same_sector.sum(outstanding)",
    "1 + choices_since_entry",
    "everyone.count_distinct(sector) / peers.count()",
]
COSTS = [
    "if sector == 'PUBLIC' then 3bp else 15bp",
    "if is_bought then price / 1mn else 1bp",
    "if is_new then 1% else cd / 10",
]
OUTPUTS = [
    "bonds.count(is_new) + bonds.sum(choices_since_entry) / 10",
    "bonds.sum((entry_date - base_date) + ((exit_date - base_date) ?? 0) / 100 + (choices_since_exit ?? 0))",
    "bonds.trimmed_mean(price, 15%, face)",
    "bonds.quantile(price, 30, face) + rolling_trimmed_mean(cd, 20%, equity, 4)",
    "bonds.mean_present(score, face) + bonds.mean(mean(score, price / 1000))",
    "rating_score(bonds.mean_rating(mean_rating(rating, 'Baa1') ?? 'AAA'))",
]


def draw_timing(dice, spec):
    schedule = {"every": "week", "day": dice.pick([1, 3, 6, 7])}
    if dice.chance(50):
        schedule["offset"] = dice.pick([-3, 1, "1D", "-2D", "1W"])
    if dice.chance(40):
        schedule["roll"] = "preceding"
    if spec["index_days"] == "calendar":
        schedule |= {"day": 6, "roll": "none"}
    if dice.chance(40):
        return {"rebalance": schedule, "phase_in": {"steps": dice.between(2, 3), "every": dice.pick(["1W", "2D"])}}
    return {"rebalance": dice.pick([schedule, {"every": "day", "roll": schedule.get("roll", "following")}])}


def draw_basket(dice, spec):
    rules = dict(dice.some(RULES.items(), 1, 3))
    basket = draw_timing(dice, spec) | {
        "groups": GROUPS,
        "universe": rules,
        dice.pick(["face", "weight"]): dice.pick(SIZES),
    }
    if dice.chance(60):
        limits = [
            {"count": 3, "relax": [dict.fromkeys(rules, True)]},
            {"count": 1, "within": ["sector", "outstanding > 200bn"]},
            {"count": "5 * same_sector.count() / everyone.count()", "within": "sector"},
            {"one_per": ["sector", "kind"]},
        ]
        basket["select"] = {"order_by": dice.some(SORT_KEYS, 1, 2), **dice.pick(limits)}
    if dice.chance(60):
        basket["trading_cost"] = dice.pick(COSTS)
    return basket


def case_with_basket_rules(seed):
    """An ordinary case with bonds, whose baskets and outputs are drawn anew."""
    dice = Dice(Random(seed).randrange)
    case = next(case for n in count(seed * 100) if "bonds" in (case := seeded_case(n)).spec.get("baskets", ()))
    case.spec["baskets"] = {"bonds": draw_basket(dice, case.spec)}
    case.spec["outputs"] = {"level": {"start": "base_level", "formula": "prev(level) * (1 + bonds.total_return)"}}
    case.spec["outputs"] |= {f"output_{n}": f"({text}) ?? -1" for n, text in enumerate(dice.some(OUTPUTS, 2, 3))}
    for section in ("formulas", "indices"):
        case.spec.pop(section, None)
    return case
