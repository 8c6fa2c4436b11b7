"""The engine agrees with the interpreter on groups, history, costs by security and the rarer schedules."""

from tests.interpreter.generators.basket_rules import case_with_basket_rules
from tests.interpreter.test_against_engine import CASES, compare

WANTED = {
    "own group",
    "several keys",
    "relax",
    "security that comes back",
    "cost by security",
    "schedule with offset",
    "rebalance on a closed day",
    "steps by a period",
    "steps past the next rebalance",
}


def test_seeded_cases_agree_and_try_every_feature(tmp_path):
    compared = [compare(case_with_basket_rules(seed), tmp_path / f"seed-{seed}") for seed in range(CASES // 8)]
    assert not (failures := [failure for _, failure in compared if failure]), "\n\n".join(failures)
    with_levels = [outcome for outcome, _ in compared if outcome.figures]
    assert len(with_levels) > 0.8 * len(compared)
    assert WANTED - {feature for outcome in with_levels for feature in outcome.features} == set()
