"""A basket's day in a few lines: what it holds, which rules were relaxed, and what came and went."""

from collections.abc import Iterator

from krindex.analysis.explanation.membership import rebalance_of, security_verdict
from krindex.evaluator.baskets.holding import holdings
from krindex.evaluator.pipeline import Calculation
from krindex.evaluator.values.columns import positions
from krindex.words import explaining as words

_CHANGES_SHOWN = 40


def basket_notes(run: Calculation, name: str, day: int) -> Iterator[str]:
    today, before = (set(holdings(name, run.known, positions(row))[0].security) for row in (day, day - 1))
    if choices := run.known.choices.get(name):
        rebalance = rebalance_of(choices, day)
        data_date, effective = choices.rebalances.frame.select("data_date", "effective").row(rebalance)
        yield words.HOLDS_BY_CHOICE(basket=name, count=len(today), effective=effective, data_date=data_date)
        yield from (f"  {line}" for line in _relax_steps(run, name, rebalance))
    else:
        yield words.HOLDS(basket=name, count=len(today))
    if day > run.timeline.base:
        yield from (f"  {line}" for line in _changes(run, name, day, before, today))


def _relax_steps(run: Calculation, name: str, rebalance: int) -> Iterator[str]:
    choices, steps = run.known.choices[name], run.spec.baskets[name].steps
    chosen = choices.frame.filter("chosen", rebalance=rebalance)
    for step in range(1, choices.steps_needed[rebalance] + 1):
        relaxed = [f"{rule}: {node.text}" for rule, node in steps[step].items() if node is not steps[step - 1][rule]]
        added = ", ".join(run.securities.ids.gather(chosen.filter(relax_step=step)["security"])) or words.NOTHING()
        yield words.RELAX_STEP_NEEDED(step=step, steps=len(steps) - 1, rules="; ".join(relaxed), ids=added)


def _changes(run: Calculation, name: str, day: int, before: set[int], today: set[int]) -> Iterator[str]:
    moved = [*sorted(before - today), *sorted(today - before)]
    for security in moved[:_CHANGES_SHOWN]:
        id = run.securities.ids[security]
        if security in today:
            yield words.ENTERED(id=id)
        else:
            yield words.WENT_OUT(id=id, reason=security_verdict(run, name, security, day).reason)
    if len(moved) > _CHANGES_SHOWN:
        yield words.MORE_CHANGES(count=len(moved) - _CHANGES_SHOWN)
