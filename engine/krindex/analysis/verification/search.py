"""Try the properties on markets that hypothesis chooses, and shrink one that fails."""

import tempfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from random import Random

from krindex import progress
from krindex.analysis.verification.markets import MarketMaker, Recipe
from krindex.analysis.verification.pools import LEAST_DAYS, MOST_DAYS, Market
from krindex.analysis.verification.properties import properties
from krindex.analysis.verification.trials import Trial, run_on
from krindex.data.store.dataset import Dataset
from krindex.errors import KrindexError
from krindex.evaluator.pipeline import calculate, prepare
from krindex.evaluator.review.gaps import UNDEFINED_CODES
from krindex.evaluator.values.timeline import Options
from krindex.messages import english
from krindex.spec.model import Methodology
from krindex.words import testing as words

_SHRINK_TRIES = 60


@dataclass(frozen=True)
class Outcome:
    """How each property that failed did so, by its name; and the `refusal`, if the market gave no levels."""

    failures: dict[str, str]
    refusal: str = ""


class Search:
    """`outcomes` are those of the markets that were tried with every property."""

    def __init__(self, spec: Methodology) -> None:
        self.spec, self.maker, self.properties = spec, MarketMaker(spec), properties(spec)
        self.outcomes: dict[Recipe, Outcome] = {}

    def explore(self, markets: int) -> None:
        def try_all(recipe: Recipe) -> bool:
            if recipe not in self.outcomes:
                self.outcomes[recipe] = self._try(recipe, list(self.properties))
                done(1)
            return False

        with progress.task(words.MARKETS_TRIED(), markets) as done:
            self._find(try_all, markets)

    def smallest_failure(self, name: str) -> tuple[Recipe, str] | None:
        """The smallest market found on which a property fails, and how it does."""
        failures = {recipe: outcome.failures.get(name, "") for recipe, outcome in self.outcomes.items()}
        first = next((recipe for recipe, failure in failures.items() if failure), None)
        if first is None:
            return None

        def fails(recipe: Recipe) -> bool:
            if recipe not in failures and len(failures) < len(self.outcomes) + _SHRINK_TRIES:
                failures[recipe] = self._try(recipe, [name]).failures.get(name, "")
            return bool(failures.get(recipe))

        smallest = self._find(fails, len(self.outcomes)) or first
        # Hypothesis shrinks toward the first market, which has payments. The failure may not need them.
        without_payments = replace(smallest, payments=False)
        if failure := self._try(without_payments, [name]).failures.get(name):
            return without_payments, failure
        return smallest, failures[smallest]

    def _try(self, recipe: Recipe, names: list[str]) -> Outcome:
        market, options = self.maker.market(recipe), self.maker.options(recipe, recipe.days)
        try:
            run = run_on(self.spec, market, options)
        except KrindexError as error:
            problem = error.problems[0]
            # An empty basket is a gap in the market, not a fault of the formula that divides by its value.
            is_undefined = problem.code in UNDEFINED_CODES and not self._has_empty_basket(market, options)
            return Outcome({english(words.FINITE()): str(problem)} if is_undefined else {}, problem.message)
        if any(not run.known.positions[name].height for name in run.baskets):
            return Outcome({}, words.BASKET_ALWAYS_EMPTY())
        dates = run.levels["date"]
        cut = dates[(recipe.seed + len(dates) // 2 - 1) % max(len(dates) - 1, 1)]
        # Hypothesis gives many markets the same seed, so the properties' choices go by the whole recipe.
        trial = Trial(run, market, cut, seed=zlib.crc32(repr(recipe).encode()))
        return Outcome({name: failure for name in names if (failure := self.properties[name](trial))})

    def _has_empty_basket(self, market: Market, options: Options) -> bool:
        try:
            run = calculate(prepare(self.spec, Dataset(market, self.spec.all_tables(), simulated=True), options))
        except KrindexError:
            return False
        return "empty" in run.findings.log()["kind"]

    def _find(self, is_wanted: Callable[[Recipe], bool], tries: int) -> Recipe | None:
        import hypothesis
        from hypothesis import strategies as st
        from hypothesis.configuration import set_hypothesis_home_dir

        recipes = st.builds(
            Recipe,
            start=st.integers(0, len(self.maker.starts) - 1),
            days=st.integers(LEAST_DAYS, MOST_DAYS),
            securities=st.integers(0, 8),
            rows=st.integers(1, 4),
            outage=st.booleans(),
            event=st.booleans(),
            seed=st.integers(0, 10_000),
            payments=st.sampled_from([True, False]),  # the first market has them, however few are tried
        )
        settings = hypothesis.settings(
            max_examples=tries,
            derandomize=True,
            database=None,
            deadline=None,
            verbosity=hypothesis.Verbosity.quiet,
            suppress_health_check=list(hypothesis.HealthCheck),
            phases=[hypothesis.Phase.generate, hypothesis.Phase.shrink],
        )
        with tempfile.TemporaryDirectory() as home:  # hypothesis would leave a folder where the user works
            set_hypothesis_home_dir(home)
            try:
                return hypothesis.find(recipes, is_wanted, settings=settings, random=Random(0))
            except hypothesis.errors.NoSuchExample:
                return None
            finally:
                set_hypothesis_home_dir(None)
