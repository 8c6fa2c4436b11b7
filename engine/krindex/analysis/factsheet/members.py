"""The return of each member of a family over a period."""

import datetime as dt
from dataclasses import replace

import polars as pl

from krindex.evaluator.families.levels import evaluate_members
from krindex.evaluator.pipeline import Calculation, Evaluation, evaluate

_c = pl.col
ALL = "all"


def open_splits(run: Calculation) -> list[str]:
    """The splits that `--member` has not fixed. A ledger's run has the published history of one member only."""
    if run.options.kept:
        return []
    fixed = dict(run.options.member)
    splits = (split for basket in run.known.plan.split_baskets for split in run.spec.baskets[basket].split)
    return [split for split in dict.fromkeys(splits) if split not in fixed]


def member_returns(run: Evaluation, output: str, first: dt.date, last: dt.date) -> pl.DataFrame:
    """Each `member`, as its label in every open split, with its last `level` and its `return`. The widest is first.

    A member whose level never moved held nothing, and has no return.
    """
    if not run.options.members:
        run = evaluate(run.spec, run.dataset, replace(run.options, members=True))
    levels = evaluate_members(run).levels.filter(_c("date").is_between(first, last))
    level = _c(output)
    members = levels.group_by(open_splits(run), maintain_order=True).agg(
        level.last().alias(" level"),
        pl.when(level.n_unique() > 1, level.first() > 0).then(level.last() / level.first() - 1).alias(" return"),
    )
    return members.select(pl.struct(open_splits(run)).alias("member"), _c(" level", " return").name.map(str.strip))
