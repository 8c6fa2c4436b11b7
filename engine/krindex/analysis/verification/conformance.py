"""`krindex test`: a spec's examples, then the properties on markets that hypothesis generates and shrinks."""

import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from krindex.analysis.verification.examples import example_failures
from krindex.analysis.verification.markets import LEAST_DAYS, MOST_DAYS, Market, MarketMaker, Recipe
from krindex.analysis.verification.properties import FINITE, Trial, properties, run_on
from krindex.data.store.dataset import Dataset
from krindex.errors import KrindexError
from krindex.evaluator.pipeline import calculate, prepare
from krindex.evaluator.review.gaps import UNDEFINED_CODES
from krindex.evaluator.values.timeline import Options
from krindex.spec.model import Methodology

ENOUGH = "enough markets give levels"
_SHRINK_TRIES = 60


@dataclass
class Check:
    """`saved` is the folder with the smallest market found that fails."""

    name: str
    passed: bool
    detail: str = ""
    saved: str | None = None


@dataclass
class TestReport:
    """Print it, or take `to_dict()`."""

    __test__ = False  # not one of pytest's

    spec: str
    passed: bool = True
    markets: int = 0
    markets_with_levels: int = 0
    examples: list[Check] = field(default_factory=list)
    properties: list[Check] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def __str__(self) -> str:
        return "\n".join(self._lines())

    def _lines(self) -> Iterator[str]:
        yield f"{self.spec}: {'passed' if self.passed else 'FAILED'}"
        yield from ["  (no examples: add some under `examples`)"] * (not self.examples)
        for kind, checks in (("example: ", self.examples), ("", self.properties)):
            for check in checks:
                yield f"  {'ok  ' if check.passed else 'FAIL'}  {kind}{check.name}"
                yield from (f"          {line}" for line in check.detail.splitlines())
                yield from [f"          a small simulated market that shows it is in {check.saved}"] * bool(check.saved)


@dataclass(frozen=True)
class _Outcome:
    failures: dict[str, str]
    refusal: str = ""


def _had_empty_basket(spec: Methodology, market: Market, options: Options) -> bool:
    try:
        run = calculate(prepare(spec, Dataset(market, spec.all_tables(), simulated=True), options))
    except KrindexError:
        return False
    return "empty" in run.findings.log()["kind"]


class _Search:
    def __init__(self, spec: Methodology) -> None:
        self.spec, self.maker, self.checks = spec, MarketMaker(spec), properties(spec)
        self.outcomes: dict[Recipe, _Outcome] = {}

    def outcome(self, recipe: Recipe) -> _Outcome:
        if recipe not in self.outcomes:
            self.outcomes[recipe] = self._tried(recipe)
        return self.outcomes[recipe]

    def _tried(self, recipe: Recipe) -> _Outcome:
        market = self.maker.market(recipe)
        options = self.maker.options(recipe, recipe.days)
        try:
            run = run_on(self.spec, market, options)
            days = run.levels["date"]
        except KrindexError as error:
            problem = error.problems[0]
            # An empty basket is a gap in the market, not a fault of the formula that divides by its value.
            undefined = problem.code in UNDEFINED_CODES and not _had_empty_basket(self.spec, market, options)
            return _Outcome({FINITE: str(problem)} if undefined else {}, problem.message)
        if any(not run.known.positions[name].height for name in run.baskets):
            return _Outcome({}, "a basket was empty all through")
        trial = Trial(run, market, days[(recipe.seed + len(days) // 2 - 1) % max(len(days) - 1, 1)])
        return _Outcome({name: failure for name, check in self.checks.items() if (failure := check(trial))})

    def explore(self, markets: int, failing: str = "") -> Recipe | None:
        """Try `markets` markets; or, for a property that is `failing`, find the smallest market that shows it."""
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
        )
        budget = len(self.outcomes) + markets + _SHRINK_TRIES
        quiet = hypothesis.settings(
            max_examples=markets,
            derandomize=True,
            database=None,
            deadline=None,
            verbosity=hypothesis.Verbosity.quiet,
            suppress_health_check=list(hypothesis.HealthCheck),
            phases=[hypothesis.Phase.generate, hypothesis.Phase.shrink],
        )

        def fails(recipe: Recipe) -> bool:
            return (recipe in self.outcomes or len(self.outcomes) < budget) and failing in self.outcome(recipe).failures

        with tempfile.TemporaryDirectory() as home:  # hypothesis would leave a folder where the user works
            set_hypothesis_home_dir(home)
            try:
                return hypothesis.find(recipes, fails, settings=quiet)
            except hypothesis.errors.NoSuchExample:
                return None
            finally:
                set_hypothesis_home_dir(None)


def run_tests(spec: Methodology, markets: int) -> tuple[TestReport, dict[str, tuple[dict[str, Any], str]]]:
    """The report, and for each failed property its smallest market and the options that run the spec on it."""
    report, search, failed = TestReport(spec.id), _Search(spec), {}
    for example in spec.examples:
        failures = example_failures(spec, example)
        report.examples.append(Check(example.name, not failures, "\n".join(failures)))
    search.explore(markets)
    tried = dict(search.outcomes)
    refusals = Counter(outcome.refusal for outcome in tried.values() if outcome.refusal)
    report.markets, report.markets_with_levels = len(tried), len(tried) - refusals.total()
    for name in search.checks:
        first = next((recipe for recipe, outcome in tried.items() if name in outcome.failures), None)
        if first is None:
            report.properties += [Check(name, True)] * bool(report.markets_with_levels)
            continue
        recipe = search.explore(markets, name) or first
        options = search.maker.options(recipe, recipe.days)
        report.properties.append(Check(name, False, search.outcome(recipe).failures[name]))
        failed[name] = search.maker.market(recipe), f"--base-date {options.base_date} --to {options.end}"
    enough = report.markets_with_levels * 2 >= report.markets
    detail = f"{report.markets_with_levels} of {report.markets} generated markets gave levels"
    detail += "" if enough else f"; the commonest reason: {refusals.most_common(1)[0][0]}"
    detail += (
        "" if enough else "\nif the rules are sound, they are too narrow to meet by chance: loosen them with --set"
    )
    report.properties.append(Check(ENOUGH, enough, detail))
    report.passed = all(check.passed for check in (*report.examples, *report.properties))
    return report, failed


def failure_folder(root: Path, spec: str, check: str) -> Path:
    words = "".join(char if char.isalnum() else " " for char in f"{spec} {check}").split()
    return root / "-".join(words)[:80]
