"""Why a security is in a basket or out of it, and why a trade counted or did not."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import polars as pl

from krindex.analysis.explanation.trace import filled_in
from krindex.evaluator.holdings import Holdings
from krindex.evaluator.run import Run
from krindex.evaluator.scopes import Rows
from krindex.evaluator.selection import verdict
from krindex.evaluator.tables import SOURCE_ROW
from krindex.evaluator.universe import INDEX
from krindex.language.tree import show
from krindex.spec.model import Rules

_c = pl.col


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
        yield f"{self.subject} is {'in' if self.included else 'out of'} {self.group}: {self.reason}"
        for rule in self.rules:
            yield f"  {({True: 'pass', False: 'FAIL', None: '????'})[rule.passed]}  {rule.rule}: {rule.formula}"
            if rule.filled != rule.formula:
                yield f"        {' ' * len(rule.rule)}  {rule.filled}"


def _results(rows: Rows, rules: Rules, row: int) -> list[RuleResult]:
    return [RuleResult(name, n.text, filled_in(rows, n, row), rows.column(n)[row]) for name, n in rules.items()]


def _failure(results: list[RuleResult]) -> str:
    failed = [result.rule for result in results if result.passed is False]
    undecided = [result.rule for result in results if result.passed is None]
    return f"it fails {', '.join(failed)}" if failed else f"a missing value leaves {', '.join(undecided)} undecided"


def change_of(holdings: Holdings, day: int) -> int:
    """The change whose choice is in force on a day."""
    assert holdings.selection is not None
    effective = holdings.selection.changes.dates["effective"]
    return max(effective.search_sorted(holdings.run.timeline.days[day], side="right") - 1, 0)


def _gone(run: Run, number: int, day: int) -> str:
    """Why a security can no longer be held on a day, or ""."""
    timeline, last = run.timeline, run.events.last_day[number]
    if last is not None and last < day and run.events.exits is not None:
        event = run.events.exits.filter(_c("number") == number).row(0, named=True)
        what = f"its {event['type']} of {event['date']} at {event['time']}"
        if last <= timeline.base:
            return f"it is out for good through {what}"
        return f"it left on {timeline.days[last + 1]} through {what}, which counted on {timeline.days[last]}"
    maturity = run.universe.static("maturity")[number]
    if maturity is not None and maturity <= timeline.settlement[day - 1]:
        return f"it has been redeemed: it matures on {maturity}"
    return ""


def _ranked(holdings: Holdings, entry: dict[str, int], one: Rows, ranking: pl.DataFrame) -> str:
    basket, ids = holdings.basket, holdings.run.universe.ids
    keys = ", ".join(f"{node.text} = {show(one.column(node)[0])}" for node, _ in basket.order)
    keys = f" by {keys}" if keys else ""
    step = f", at relax step {entry['step']}" if entry["step"] else ""
    if entry["chosen"]:
        return f"it passes every rule{step}" + (f" and ranks {entry['rank']}{keys}" if basket.order else "")
    if not entry["first"] and basket.one_per:
        ahead = ids[ranking.filter("first", _c("one_per") == entry["one_per"])["number"][0]]
        return f"it passes every rule{step}, but {ahead}, with the same {basket.one_per.text}, ranks ahead of it{keys}"
    return f"it passes every rule{step}, but ranks {entry['rank']}{keys}, and {show(entry['count'])} are taken"


def security_verdict(run: Run, name: str, number: int, day: int) -> Verdict:
    holdings, subject = run.holdings(name), run.universe.ids[number]
    held = number in holdings.rows.number.gather(holdings.on(day))
    gone = "" if held else _gone(run, number, day)
    if holdings.selection is None:
        listed = f"the list in {holdings.basket.table} {'has' if held else 'does not have'} it"
        return Verdict(name, subject, held, gone or listed)
    basket, changes, change = holdings.basket, holdings.selection.changes, change_of(holdings, day)
    data_day, effective = changes.dates.row(change)[:2]
    everyone = holdings.selection.ranking
    ranking = everyone.filter(_c("change") == change)
    before = everyone.filter("chosen", _c("change").cast(pl.Int64) == change - 1)["number"]
    one = Rows(
        changes,
        pl.Series([change], dtype=INDEX),
        pl.Series([number], dtype=INDEX),
        {"held": pl.Series([number in before])},
    )
    entry = next(ranking.filter(_c("number") == number).iter_rows(named=True), None)
    step = entry["step"] if entry else holdings.selection.reached[change]
    results = _results(one, basket.steps[step], 0)
    issued = one.field("issue_date")[0]
    if entry:
        reason = _ranked(holdings, entry, one, ranking)
        reason += ", but its face is 0" if entry["chosen"] and not held and not gone else ""
    elif issued and issued > data_day:
        reason, results = f"it is not issued until {issued}", []
    elif not verdict(one, basket.steps[step])[0]:
        reason = _failure(results) + (f", even at relax step {step}" if step else "")
    else:
        lacking = [node.text for node in (basket.one_per, basket.within) if node and one.column(node)[0] is None]
        reason = f"its {lacking[0]} is missing" if lacking else "it has no row in the prices, or is redeemed"
    reason = f"in the choice for {effective}, from the data of {data_day}, {reason}"
    if held and not (entry and entry["chosen"]):
        reason = f"it is being phased out; {reason}"
    if gone:
        reason, results = (f"{gone}; {reason}", results) if entry else (gone, [])
    return Verdict(name, subject, held, reason, results)


def row_verdicts(run: Run, name: str, day: int, wanted: str | None) -> list[Verdict]:
    """The day's rows of a row set: all, or those with `wanted` as their id, issuer, time or row number."""
    found = run.row_set(name)
    rows = found.every.take((found.every.day == day).arg_true())
    verdicts = []
    for row, passed in enumerate(verdict(rows, found.spec.where)):
        place = found.piece.place(rows.own[SOURCE_ROW][row])
        labels = [str(rows.own[key][row]) for key in ("time", "id", "issuer") if key in rows.own]
        if wanted is None or wanted in (*labels, place.rpartition(" ")[2]):
            results = _results(rows, found.spec.where, row)
            shown = results if wanted else [result for result in results if not result.passed]
            subject = f"{' '.join(labels)} ({place})".strip()
            verdicts.append(
                Verdict(name, subject, bool(passed), "it passes every rule" if passed else _failure(results), shown)
            )
    return verdicts
