"""The engine agrees with the interpreter on columns by formula, conventions, accrual by the calendar and currencies."""

from random import Random

from tests.interpreter.generators.markets import DAY_COUNTS, market_case
from tests.interpreter.test_against_engine import CASES, IS_LONG_RUN, compare

FEATURES = {
    *DAY_COUNTS[1:],
    *(f"{method} yield" for method in ("korean", "street", "compound")),
    *(f"{column} by formula" for column in ("price", "coupon", "index_ratio")),
    "month ends",
    "convention in the data",
    "own settlement",
    "column's fallback",
    "exchange rate",
    "accrual on a closed day",
}


def test_other_markets_agree(tmp_path):
    first_seed = Random().randrange(10**9) if IS_LONG_RUN else 0
    cases = {seed: case for seed in range(first_seed, first_seed + CASES // 6) if (case := market_case(seed))}
    outcomes, failures = zip(*(compare(case, tmp_path / str(seed)) for seed, case in cases.items()), strict=True)
    assert not any(failures), "\n\n".join(filter(None, failures))
    with_levels = [outcome for outcome in outcomes if outcome.figures]
    assert len(with_levels) > 0.6 * len(outcomes)
    assert FEATURES - {feature for outcome in with_levels for feature in outcome.features} == set()
