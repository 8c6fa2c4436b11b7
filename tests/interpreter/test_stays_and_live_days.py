"""The engine agrees with the interpreter on securities that stay after an event, and on a day's live levels.

These cases are slow, so a short run takes the few seeds that between them try every feature. For a long run on fresh
cases, which prints its counts, and a new list of such seeds for when the generators have changed:

    KRINDEX_CASES=1600 pytest -s tests/interpreter/test_stays_and_live_days.py
"""

import random
import shutil
from collections.abc import Callable
from dataclasses import dataclass

import hypothesis
import pytest

from tests.interpreter import comparison, features
from tests.interpreter.generators.dice import drawn, seeded
from tests.interpreter.generators.intraday import live_case
from tests.interpreter.generators.stays import case_with_stays
from tests.interpreter.test_against_engine import CASES, IS_LONG_RUN

HYPOTHESIS_CASES = CASES // 16 if IS_LONG_RUN else 4


@dataclass(frozen=True)
class Kind:
    make_case: Callable
    by_the_engine: Callable
    by_the_interpreter: Callable
    features: list
    covering_seeds: list

    def compare(self, case, folder):
        """The interpreter's outcome, and how the engine's differs."""
        expected = self.by_the_interpreter(case)
        if lines := comparison.differences(self.by_the_engine(case, folder), expected):
            return expected, "\n".join([f"{folder}, to {case.end}:", *lines[:5]])
        shutil.rmtree(folder)
        return expected, ""


STAYS = Kind(
    case_with_stays,
    comparison.by_the_engine,
    comparison.by_the_interpreter,
    features.FEATURES_OF_STAYS,
    covering_seeds=[12, 21, 51, 183, 187, 261],
)
LIVE = Kind(
    live_case,
    comparison.replayed_by_the_engine,
    comparison.replayed_by_the_interpreter,
    features.LIVE_FEATURES,
    covering_seeds=[14, 47, 48, 87, 103, 106, 118, 121, 178, 241],
)
of_each_kind = pytest.mark.parametrize("kind", [STAYS, LIVE], ids=["closing", "intraday"])


def covering_seeds(outcomes, wanted):
    """Each is the seed that tries the most of what is still wanted."""
    seeds, wanted = [], set(wanted)
    while counts := {seed: count for seed in outcomes if (count := len(outcomes[seed].features & wanted))}:
        seeds.append(max(counts, key=counts.get))
        wanted -= outcomes[seeds[-1]].features
    return sorted(seeds)


@of_each_kind
def test_seeded_cases_agree_and_try_every_feature(kind, tmp_path):
    first_seed = random.randrange(10**6)
    seeds = range(first_seed, first_seed + CASES - HYPOTHESIS_CASES) if IS_LONG_RUN else kind.covering_seeds
    compared = {seed: kind.compare(seeded(kind.make_case, seed), tmp_path / f"seed-{seed}") for seed in seeds}
    failures = [failure for _, failure in compared.values() if failure]
    with_levels = {seed: outcome for seed, (outcome, _) in compared.items() if outcome.figures}
    agreeing = {seed: outcome for seed, outcome in with_levels.items() if not compared[seed][1]}
    figures = sum(len(outcome.figures) for outcome in with_levels.values())
    print(f"\n{len(seeds)} cases from seed {seeds[0]}: {len(with_levels)} with levels, {len(failures)} differ")
    print(f"{figures} figures compared; covering seeds: {covering_seeds(agreeing, kind.features)}")

    assert not failures, "\n\n".join(failures)
    assert len(with_levels) > 0.8 * len(seeds)
    assert set(kind.features).difference(*(outcome.features for outcome in with_levels.values())) == set()


@of_each_kind
def test_cases_from_hypothesis_agree(kind, tmp_path_factory):
    @hypothesis.settings(max_examples=HYPOTHESIS_CASES, derandomize=not IS_LONG_RUN)
    @hypothesis.given(case=drawn(kind.make_case))
    def run(case):
        _, failure = kind.compare(case, tmp_path_factory.mktemp("case"))
        if failure:
            pytest.fail(failure)

    run()
