"""Whether a security or a row is in, and how it fared under each rule."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from krindex.analysis.explanation.trace import filled_in
from krindex.evaluator.formulas.scopes import Rows
from krindex.figures import separated
from krindex.spec.model import Rules
from krindex.words import explaining as words

_MARKS = {True: words.RULE_PASSED, False: words.RULE_FAILED, None: words.RULE_UNDECIDED}


@dataclass(frozen=True)
class RuleResult:
    rule: str
    formula: str
    filled: str
    passed: bool | None


@dataclass
class Verdict:
    """`group` is a basket or a row set, and `subject` a security or a row."""

    group: str
    subject: str
    included: bool
    reason: str
    rules: list[RuleResult] = field(default_factory=list)

    def lines(self) -> Iterator[str]:
        heading = words.IS_IN if self.included else words.IS_OUT
        yield heading(subject=self.subject, group=self.group, reason=self.reason)
        for rule in self.rules:
            yield f"  {_MARKS[rule.passed]()}  {rule.rule}: {rule.formula}"
            if rule.filled != rule.formula:
                yield f"        {' ' * len(rule.rule)}  {separated(rule.filled)}"


def rule_results(one_row: Rows, rules: Rules) -> list[RuleResult]:
    return [
        RuleResult(name, rule.text, filled_in(one_row, rule, 0), one_row.column(rule)[0])
        for name, rule in rules.items()
    ]


def failure(results: Sequence[RuleResult]) -> str:
    """Why a row that did not pass did not."""
    if failed := [result.rule for result in results if result.passed is False]:
        return words.FAILS(rules=", ".join(failed))
    return words.UNDECIDED(rules=", ".join(result.rule for result in results if result.passed is None))
