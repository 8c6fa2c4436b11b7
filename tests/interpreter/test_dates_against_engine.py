"""The engine gives the interpreter's figures on simulated cases about time. KRINDEX_CASES sets how many."""

import os

from tests.interpreter.generators.dates import seeded_case
from tests.interpreter.test_against_engine import compare

CASES = int(os.environ.get("KRINDEX_CASES", 40))
FEATURES = {
    "at an open day",
    "at a closed day",
    "at a later day",
    "at on a security",
    "window from a date",
    "window cut short",
    "named calendar",
    "input with its own calendar",
    "monthly input",
    "fallback on an own timetable",
    "late level",
    "late output",
}


def test_seeded_cases_agree_and_try_every_feature(tmp_path):
    outcomes, failures = zip(
        *(compare(seeded_case(seed), tmp_path / f"seed-{seed}") for seed in range(CASES)), strict=True
    )
    with_levels = [outcome for outcome in outcomes if outcome.figures]
    assert not any(failures), "\n\n".join(filter(None, failures))
    assert len(with_levels) > 0.8 * CASES
    assert FEATURES - {feature for outcome in with_levels for feature in outcome.features} == set()
