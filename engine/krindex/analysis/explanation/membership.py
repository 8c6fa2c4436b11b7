"""Why a security is in a basket or out of it, and why a trade counted or did not."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import polars as pl

from krindex.analysis.explanation.trace import filled_in
from krindex.evaluator.baskets.candidates import rows_at, verdict
from krindex.evaluator.baskets.ranking import whole_places
from krindex.evaluator.baskets.row_sets import rows_of
from krindex.evaluator.formulas.scopes import RebalanceDays, Rows
from krindex.evaluator.pipeline import Calculation
from krindex.evaluator.pricing.quotes import Quotes
from krindex.evaluator.values.baskets import Choices
from krindex.evaluator.values.columns import positions
from krindex.evaluator.values.pricing import EXPIRY, REPAID
from krindex.language.tree import show
from krindex.spec.model import Basket, Rules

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


def rebalance_of(choices: Choices, day: int) -> int:
    """The rebalance whose choice is in force on a day."""
    return max(choices.rebalances["first_day"].search_sorted(day, side="right") - 1, 0)


def _gone(run: Calculation, number: int, day: int) -> str:
    """Why a security can no longer be held on a day, or ""."""
    timeline, pricing = run.timeline, run.known.pricing
    last = pricing.event_day[number]
    if last < day and run.known.events is not None:
        event = run.known.events.counted.filter(security=number).row(0, named=True)
        what = f"its {event['type']} of {event['date']} at {event['time']}"
        if last <= timeline.base:
            return f"it is out for good through {what}"
        return f"it left on {timeline.date_of(last + 1)} through {what}, which counted on {timeline.date_of(last)}"
    for reason, date in pricing.exits.frame.filter(_c("day") < day, security=number).select("reason", "date").rows():
        if reason == EXPIRY:
            return f"it has expired, on {date}"
        if reason == REPAID:
            return f"it has been repaid in full, on {date}"
    yesterday = Quotes(pricing, positions(day - 1), positions(number))
    return f"it has been redeemed: it matures on {yesterday.given('maturity')[0]}" if yesterday.redeemed[0] else ""


def _ranked(basket: Basket, entry: dict[str, int], one: Rows, ranking: pl.DataFrame) -> str:
    assert isinstance(one.days, RebalanceDays)
    keys = ", ".join(f"{node.text} = {show(one.column(node)[0])}" for node, _ in basket.order)
    keys = f" by {keys}" if keys else ""
    step = f", at relax step {entry['relax_step']}" if entry["relax_step"] else ""
    if entry["chosen"]:
        return f"it passes every rule{step}" + (f" and ranks {entry['rank']}{keys}" if basket.order else "")
    if not entry["leads"] and basket.one_per:
        leaders = ranking.filter("leads")
        rivals = rows_at(one.days, leaders["rebalance"], leaders["security"], held=leaders["held"])
        ahead = rivals.field("id").filter(rivals.column(basket.one_per) == one.column(basket.one_per)[0])[0]
        return f"it passes every rule{step}, but {ahead}, with the same {basket.one_per.text}, ranks ahead of it{keys}"
    assert basket.count is not None
    count = whole_places(one.column(basket.count))[0]
    return f"it passes every rule{step}, but ranks {entry['rank']}{keys}, and {count} are taken"


def security_verdict(run: Calculation, name: str, number: int, day: int) -> Verdict:
    basket, subject = run.spec.baskets[name], run.securities.ids[number]
    held = run.known.positions[name].find(positions(day), positions(number))[0] is not None
    gone = "" if held else _gone(run, number, day)
    if basket.table:
        listed = f"the list in {basket.table} {'has' if held else 'does not have'} it"
        return Verdict(name, subject, held, gone or listed)
    choices = run.known.choices[name]
    rebalance = rebalance_of(choices, day)
    data_day, effective = choices.rebalances.frame.select("data_date", "effective").row(rebalance)
    ranking = choices.frame.filter(rebalance=rebalance)
    before = choices.frame.filter("chosen", _c("rebalance") + 1 == rebalance)["security"]
    days = RebalanceDays(run.known, choices.rebalances)
    one = rows_at(days, positions(rebalance), positions(number), held=pl.Series([number in before]))
    entry = next(ranking.filter(security=number).iter_rows(named=True), None)
    step = entry["relax_step"] if entry else choices.steps_needed[rebalance]
    results = _results(one, basket.steps[step], 0)
    issued = one.field("issue_date")[0]
    if entry:
        reason = _ranked(basket, entry, one, ranking)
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


def row_verdicts(run: Calculation, name: str, day: int, wanted: str | None) -> list[Verdict]:
    """The day's rows of a row set: all, or those with `wanted` as their id, issuer, time or row number."""
    row_set, rules = run.known.row_sets[name], run.spec.row_sets[name]
    piece = run.securities.prices if rules.table == "prices" else run.known.market.tables[rules.table]
    todays = row_set.frame.filter(day=day)
    rows, _ = rows_of(row_set, todays, run.known)
    if rules.table == "prices":
        rows = rows.with_columns(id=rows.field("id"))
    verdicts = []
    for row, passed in enumerate(todays["passes"]):
        place = piece.place(todays["row"][row])
        labels = [str(rows.own[key][row]) for key in ("time", "id", "issuer") if key in rows.own]
        if wanted is None or wanted in (*labels, place.rpartition(" ")[2]):
            results = _results(rows, rules.where, row)
            shown = results if wanted else [result for result in results if not result.passed]
            subject = f"{' '.join(labels)} ({place})".strip()
            verdicts.append(
                Verdict(name, subject, bool(passed), "it passes every rule" if passed else _failure(results), shown)
            )
    return verdicts
