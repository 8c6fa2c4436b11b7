"""Every output of every member, in long form.

A member is the spec with its split baskets cut down to the member's positions. The composite's run has all that the
members share, so only the steps that differ are taken again, for all members side by side.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from krindex import progress
from krindex.errors import DataError
from krindex.evaluator import pipeline
from krindex.evaluator.families.dependence import Dependence
from krindex.evaluator.families.grid import Grid, lay_out_grid
from krindex.evaluator.families.scope import Family
from krindex.evaluator.families.totals import account_for_members, find_emptiness
from krindex.evaluator.families.turnover import turnover_of_members
from krindex.evaluator.formulas.daily import work_out
from krindex.evaluator.formulas.recurrences import solve_on_days
from krindex.evaluator.review.levels import closed_days, has_market, has_started
from krindex.evaluator.review.members import MemberLog
from krindex.evaluator.values.columns import is_missing, only_where, repeated
from krindex.evaluator.values.findings import Findings, Remark
from krindex.evaluator.values.plan import Job, Step
from krindex.words import families as words


class Members(NamedTuple):
    """`levels` has the `date`, a column for each split and then the outputs, by date and from the widest member."""

    levels: pl.DataFrame
    findings: Findings


class _MemberColumns(NamedTuple):
    """Columns that have every day of the first member, then of the second, and so on."""

    outputs: dict[str, pl.Series]
    warnings: dict[str, pl.Series]
    is_empty: dict[str, pl.Series]


def evaluate_members(run: pipeline.Evaluation) -> Members:
    """`run` was asked for its `members`."""
    known = run.known
    family = Family(known, lay_out_grid(known), Dependence(known.plan), {})
    is_empty = {basket: find_emptiness(basket, family) for basket in known.splits}
    if family.dependence.allows_one_pass():
        found = _side_by_side(family, is_empty)
    else:
        found = _one_by_one(run, family.grid, is_empty)
    days = family.every_day()
    is_closed = closed_days(known).gather(days.day)
    _refuse_gaps(run, family, found, is_closed)
    labels = family.grid.members.select(pl.all().cast(pl.String))[days.member]
    table = pl.DataFrame({"date": known.timeline.dates.gather(days.day), **labels.to_dict(), **found.outputs})
    levels = table.filter(is_closed).sort("date", maintain_order=True)
    findings = run.findings.adding(_review(family, found, is_closed)).accepting(by_input=run.spec.accepted)
    return Members(levels, findings)


def _side_by_side(family: Family, is_empty: dict[str, pl.Series]) -> _MemberColumns:
    known = family.known
    stands_still = pl.select(pl.any_horizontal(is_empty.values())).to_series()
    for step in family.dependence.steps():
        family = family.adding(_take_step(step, family, stands_still))
    days = family.every_day()
    is_described = has_market(known).gather(days.day)
    columns = {name: days.column(output.node) for name, output in known.spec.outputs.items()}
    columns |= {name: days.column(node) for name, node in known.spec.shown.items()}
    for name, values in columns.items():
        if not known.spec.is_level(name):
            columns[name] = only_where(is_described, values)
    return _MemberColumns(
        columns, {name: days.column(when) for name, (when, _) in known.spec.warnings.items()}, is_empty
    )


def _take_step(step: Step, family: Family, stands_still: pl.Series) -> dict[str, pl.Series]:
    match step.job:
        case Job.TOTALS:
            return account_for_members(step.name, step.nodes, family)
        case Job.TURNOVER:
            return turnover_of_members(step.name, step.nodes, family)
        case Job.RECURRENCE:
            return solve_on_days(step.nodes, family.every_day(), stands_still)
    return {node.identity: work_out(node, family.every_day()) for node in step.nodes}


def _alone(run: pipeline.Evaluation, grid: Grid, number: int) -> pipeline.Evaluation:
    member = grid.member(number)
    options = replace(run.options, member=member, members=False)
    try:
        return pipeline.evaluate(run.spec, run.dataset, options)
    except DataError as error:
        note = words.IN_MEMBER(member=words.member_name(member))
        raise DataError(*(replace(problem, notes=(*problem.notes, note)) for problem in error.problems)) from None


def _one_by_one(run: pipeline.Evaluation, grid: Grid, is_empty: dict[str, pl.Series]) -> _MemberColumns:
    spec, dates = run.spec, run.timeline.dates.to_frame("date")
    outputs, warnings = [], []
    with progress.task(words.MEMBERS(), grid.size) as done:
        for number in range(grid.size):
            alone = _alone(run, grid, number)
            outputs.append(dates.join(alone.levels, "date", "left", maintain_order="left").drop("date"))
            warnings.append(pl.DataFrame({name: alone.days.column(when) for name, (when, _) in spec.warnings.items()}))
            done(1)
    return _MemberColumns(pl.concat(outputs).to_dict(), pl.concat(warnings).to_dict(), is_empty)


def _refuse_gaps(run: pipeline.Evaluation, family: Family, found: _MemberColumns, is_closed: pl.Series) -> None:
    """A level must have a value. The first member without one is run alone, which raises the error."""
    day = family.every_day().day
    for name, output in run.spec.outputs.items():
        if output.level:
            is_due = is_closed & has_started(output.node, run.known).gather(day)
            for slot in (is_missing(found.outputs[name]) & is_due).arg_true().head(1):
                _alone(run, family.grid, slot // run.timeline.height)


def _review(family: Family, found: _MemberColumns, is_closed: pl.Series) -> Iterator[Remark]:
    """The first member is the run's own, and has been reviewed."""
    known, grid = family.known, family.grid
    log = MemberLog(pl.Series([words.member_name(grid.member(n)) for n in range(grid.size)]), known.timeline)
    days = family.every_day()
    is_unreviewed = is_closed & (days.member > 0)
    has_holdings = repeated(True, family.height, pl.Boolean)
    for basket, is_empty in found.is_empty.items():
        has_holdings &= ~is_empty
        yield from log.empty(basket, is_empty & is_unreviewed)
    for name, output in known.spec.outputs.items():
        is_due = is_unreviewed & has_started(output.node, known).gather(days.day)
        yield from log.undefined(name, is_missing(found.outputs[name]) & has_holdings & is_due)
    for name, (when, message) in known.spec.warnings.items():
        if family.dependence.differs(when):
            yield from log.own_warning(name, message, found.warnings[name] & is_unreviewed)
