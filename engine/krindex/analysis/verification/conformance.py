"""`krindex test`: a spec's examples, then the properties on generated markets."""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from krindex.analysis.verification.examples import example_failures
from krindex.analysis.verification.pools import Market
from krindex.analysis.verification.search import Outcome, Search
from krindex.messages import english, said
from krindex.spec.model import Methodology
from krindex.widths import padded
from krindex.words import testing as words


@dataclass
class Check:
    """`saved` is the folder with the smallest market found that fails."""

    name: str
    passed: bool
    detail: str = ""
    saved: str | None = None

    def lines(self, title: str) -> Iterator[str]:
        yield f"  {padded(words.OK() if self.passed else words.FAIL(), 4)}  {title}"
        yield from (f"          {line}" for line in self.detail.splitlines())
        if self.saved:
            yield f"          {words.SAVED_IN(folder=self.saved)}"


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
        yield words.PASSED(spec=self.spec) if self.passed else words.FAILED(spec=self.spec)
        if not self.examples:
            yield f"  {words.NO_EXAMPLES()}"
        for check in self.examples:
            yield from check.lines(words.EXAMPLE(name=check.name))
        for check in self.properties:
            yield from check.lines(said(check.name))


def run_tests(spec: Methodology, markets: int) -> tuple[TestReport, dict[str, tuple[Market, str]]]:
    """The report, and for each failed property its smallest market and the options that run the spec on it."""
    report, search, failed = TestReport(spec.id), Search(spec), {}
    for example in spec.examples:
        failures = example_failures(spec, example)
        report.examples.append(Check(example.name, not failures, "\n".join(failures)))

    search.explore(markets)
    report.markets = len(search.outcomes)
    report.markets_with_levels = sum(not outcome.refusal for outcome in search.outcomes.values())
    for name in search.properties:
        if smallest := search.smallest_failure(name):
            recipe, failure = smallest
            options = search.maker.options(recipe, recipe.days)
            report.properties.append(Check(name, False, failure))
            failed[name] = search.maker.market(recipe), f"--base-date {options.base_date} --to {options.end}"
        elif report.markets_with_levels:
            report.properties.append(Check(name, True))
    report.properties.append(_enough_markets(search.outcomes.values()))
    report.passed = all(check.passed for check in (*report.examples, *report.properties))
    return report, failed


def _enough_markets(outcomes: Collection[Outcome]) -> Check:
    """At least half must give levels, or the properties have shown little."""
    refusals = Counter(outcome.refusal for outcome in outcomes if outcome.refusal)
    total, count = len(outcomes), len(outcomes) - refusals.total()
    if count * 2 >= total:
        return Check(english(words.ENOUGH()), True, words.MARKETS_WITH_LEVELS(count=count, total=total))
    reason, _ = refusals.most_common(1)[0]
    return Check(english(words.ENOUGH()), False, words.TOO_FEW_MARKETS(count=count, total=total, reason=reason))


def failure_folder(root: Path, spec: str, check: str) -> Path:
    parts = "".join(char if char.isalnum() else " " for char in f"{spec} {check}").split()
    return root / "-".join(parts)[:80]
