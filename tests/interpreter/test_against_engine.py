"""The engine gives the interpreter's levels and holdings on simulated specs and markets, or both refuse.

For a long run on fresh cases, which prints its counts:

    KRINDEX_CASES=3000 pytest -s tests/interpreter/test_against_engine.py

A case that fails is left in the folder that the failure names, as files that `krindex eval` reads.
"""

import os
import random
import shutil
from collections import Counter

import hypothesis
import pytest

from tests.interpreter.comparison import by_the_engine, by_the_interpreter, differences
from tests.interpreter.features import FEATURES
from tests.interpreter.generators.cases import cases, seeded_case

IS_LONG_RUN = "KRINDEX_CASES" in os.environ
CASES = int(os.environ.get("KRINDEX_CASES", 200))
HYPOTHESIS_CASES = CASES // 8


def compare(case, folder):
    """The interpreter's outcome, and how the engine's differs."""
    expected = by_the_interpreter(case)
    lines = differences(by_the_engine(case, folder), expected)
    if lines:
        return expected, "\n".join([f"{folder}, to {case.end}:", *lines[:5]])
    shutil.rmtree(folder)
    return expected, ""


def test_seeded_cases_agree_and_try_every_feature(tmp_path):
    """Hypothesis makes many near copies and changes with the source, so coverage is asserted on plain seeds."""
    first_seed = random.randrange(10**9) if IS_LONG_RUN else 0
    outcomes, failures = [], []
    for seed in range(first_seed, first_seed + CASES - HYPOTHESIS_CASES):
        outcome, failure = compare(seeded_case(seed), tmp_path / f"seed-{seed}")
        outcomes.append(outcome)
        if failure:
            failures.append(failure)

    with_levels = [outcome for outcome in outcomes if outcome.figures]
    met = Counter(feature for outcome in with_levels for feature in outcome.features)
    figures = sum(len(outcome.figures) for outcome in with_levels)
    print(f"\n{len(outcomes)} cases from seed {first_seed}: {len(with_levels)} with levels, {len(failures)} differ")
    print(f"{figures} figures compared; the rarest features: {met.most_common()[-3:]}")

    assert not failures, "\n\n".join(failures)
    assert 0.85 * len(outcomes) < len(with_levels) < len(outcomes)
    assert sorted(met) == sorted(FEATURES)


@hypothesis.settings(max_examples=HYPOTHESIS_CASES, derandomize=not IS_LONG_RUN)
@hypothesis.given(case=cases())
def test_cases_from_hypothesis_agree(case, tmp_path_factory):
    """These lean to the ends of each range, and a failure is shrunk to a small case."""
    _, failure = compare(case, tmp_path_factory.mktemp("case"))
    if failure:
        pytest.fail(failure)
