"""What must hold for any methodology on any market. Each property gives the way in which it fails, or ""."""

from collections.abc import Callable
from functools import partial

from krindex.analysis.verification import earnings, live_days, probes, reruns
from krindex.analysis.verification.obedience import rules_obeyed
from krindex.analysis.verification.quoting import Quoter
from krindex.analysis.verification.trials import Trial
from krindex.evaluator.planning.steps import plan
from krindex.evaluator.review.levels import has_started
from krindex.evaluator.values.columns import is_missing
from krindex.language.tree import Node, show
from krindex.messages import english
from krindex.spec.column_rules import DERIVED_FROM
from krindex.spec.model import Methodology
from krindex.words import testing as words

Property = Callable[[Trial], str]


def properties(spec: Methodology) -> dict[str, Property]:
    """Those that bear on a spec, by their English names, which JSON and the folders of failures have."""
    steps, with_more_outputs = plan(spec), probes.with_more_outputs(spec)
    found: dict[str, Property] = {
        words.FINITE(): _finite,
        words.PREFIX(): reruns.shorter_run,
        words.LATER_DATA(): reruns.later_data,
        words.ROW_ORDER(): reruns.order_and_unrelated_rows,
        words.ANOTHER_OUTPUT(): partial(reruns.another_output, with_more_outputs=with_more_outputs),
    }
    if steps.needs.has_securities:
        if _share_one_set_of_prices(spec) and reruns.derived_names(spec):
            found[words.DERIVED_COLUMN()] = reruns.derived_columns
        if not any(rule.name in DERIVED_FROM["cashflow"] for rule in spec.column_rules):
            found[words.PAYMENTS()] = earnings.payments_add_up
    if steps.baskets and "ytm" not in spec.columns:
        found[words.NO_JUMPS()] = partial(
            earnings.returns_never_jump, with_more_outputs=with_more_outputs, quoter=Quoter(spec)
        )
    if spec.baskets:
        found[words.RULES_OBEYED()] = rules_obeyed
    if spec.intraday:
        # Another index stands still all day, so with no basket there is nothing to set against the close.
        if steps.baskets or len(spec.family()) == 1:
            found[words.TICKS_END_AT_CLOSE()] = live_days.closing_quotes_end_at_close
            found[words.CARRY_ALONE()] = live_days.unchanged_quotes_earn_carry
        found[words.FOLLOW_IS_REPLAY()] = live_days.following_equals_replay
    for name, invariant in spec.invariants.items():
        found[words.INVARIANT(name=name)] = partial(_holds, invariant)
    return {english(name): holds for name, holds in found.items()}


def _share_one_set_of_prices(spec: Methodology) -> bool:
    """Prices are made for one settlement, calendar and convention, so no set suits a family that has several."""
    pricing_specs = [member for member in spec.family() if plan(member).needs.has_securities]
    if len(pricing_specs) > 1 and any(member.column_rules for member in pricing_specs):
        return False
    return all((member.settlement, member.calendar) == (spec.settlement, spec.calendar) for member in pricing_specs)


def _finite(trial: Trial) -> str:
    run, levels = trial.run, trial.run.levels.slice(1)
    for name, output in run.spec.outputs.items():
        is_due = has_started(output.node, run.known).slice(run.timeline.base + 1, levels.height)
        for row in (is_missing(levels[name]) & is_due).arg_true().head(1):
            return words.NOT_FINITE(output=name, date=levels["date"][row], value=show(levels[name][row]))
    return ""


def _holds(invariant: Node, trial: Trial) -> str:
    timeline = trial.run.timeline
    is_after_base = timeline.days.is_between(timeline.base + 1, timeline.end)
    for part in invariant.walk():
        is_after_base &= has_started(part, trial.run.known)
    for day in (is_after_base & ~trial.run.days.column(invariant).fill_null(False)).arg_true().head(1):
        return words.NOT_TRUE(formula=invariant.text, date=timeline.date_of(day))
    return ""
