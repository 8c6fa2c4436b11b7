"""Whether a security or a row is in, and how it fared under each rule."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from krindex.analysis.explanation.trace import filled_in, leaves
from krindex.evaluator.formulas.scopes import Rows
from krindex.figures import separated
from krindex.language.tree import Node
from krindex.spec.model import Rules
from krindex.widths import display_width, padded
from krindex.words import explaining as words

_MARKS = {True: words.RULE_PASSED, False: words.RULE_FAILED, None: words.RULE_UNDECIDED}


@dataclass(frozen=True)
class FormulaUsed:
    """A named formula that a rule reads. `filled` has the values in place of the names."""

    name: str
    formula: str
    filled: str


@dataclass(frozen=True)
class RuleResult:
    rule: str
    formula: str
    filled: str
    passed: bool | None
    uses: list[FormulaUsed] = field(default_factory=list)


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
        mark_width = max((display_width(_MARKS[rule.passed]()) for rule in self.rules), default=0)
        for rule in self.rules:
            lead = f"  {padded(_MARKS[rule.passed](), mark_width)}  {rule.rule}: "
            yield lead + rule.formula
            if rule.filled != rule.formula:
                yield " " * display_width(lead) + separated(rule.filled)
            for used in rule.uses:
                yield f"        {used.name}: {used.formula}"
                yield f"        {' ' * len(used.name)}  {separated(used.filled)}"


def _formulas_used(one_row: Rows, node: Node, seen: set[str]) -> Iterator[FormulaUsed]:
    """The formulas of this row that a rule reads, directly or through others, each once."""
    for leaf in leaves(node):
        if leaf.kind != "formula" or not leaf.rows or leaf.name in seen:
            continue
        seen.add(leaf.name)
        formula = one_row.known.spec.formulas[leaf.name, leaf.rows]
        if not formula.start:
            yield FormulaUsed(leaf.name, formula.body.text, filled_in(one_row, formula.body, 0))
            yield from _formulas_used(one_row, formula.body, seen)


def rule_results(one_row: Rows, rules: Rules) -> list[RuleResult]:
    results: list[RuleResult] = []
    seen: set[str] = set()
    for name, rule in rules.items():
        uses = list(_formulas_used(one_row, rule, seen))
        results.append(RuleResult(name, rule.text, filled_in(one_row, rule, 0), one_row.column(rule)[0], uses))
    return results


def failure(results: Sequence[RuleResult]) -> str:
    """Why a row that did not pass did not."""
    if failed := [result.rule for result in results if result.passed is False]:
        return words.FAILS(rules=", ".join(failed))
    return words.UNDECIDED(rules=", ".join(result.rule for result in results if result.passed is None))
