"""A family as a grid of its members. A click puts one on the chart."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import polars as pl

from krindex.analysis.summaries.members import summarise_members
from krindex.evaluator.families.levels import evaluate_members
from krindex.evaluator.values.timeline import Options
from krindex.spec.families import as_member
from krindex.studio import runs
from krindex.studio.session import Session
from krindex.studio.views.components import Grid
from krindex.studio.views.panes import Pane
from krindex.studio.views.widgets import box, field, said, text
from krindex.words import studio as words

_SPLIT = "\N{ZERO WIDTH SPACE}"  # after a split's name, which may be that of one of our figures


class FamilyPane(Pane[tuple[pl.DataFrame, pl.DataFrame]]):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "stacked")
        with self.body:
            with box("toolbar"):
                field(words.FILTER(), "", lambda wanted: self._grid.search(wanted), words.FILTER()).props("clearable")
                self._count = text("", "caption")
            self._grid = Grid(self._choose)

    def key(self) -> object:
        outcome = self.session.outcome
        is_family = outcome and outcome.run.known.plan.split_baskets
        return (replace(outcome.inputs, member=()), self.session.output) if outcome and is_family else None

    def job(self) -> Callable[[], tuple[pl.DataFrame, pl.DataFrame]]:
        (outcome, _), data, output = self.session.chosen(), self.session.studio.data, self.session.output

        def members() -> tuple[pl.DataFrame, pl.DataFrame]:
            spec = outcome.run.spec
            levels = evaluate_members(runs.evaluate(spec, data, outcome.inputs.sources, Options(members=True))).levels
            return summarise_members(levels, [name for name in runs.splits_of(spec) if name in levels.columns], output)

        return members

    def draw(self, found: tuple[pl.DataFrame, pl.DataFrame]) -> None:
        splits, figures = found[0].rename(lambda name: name + _SPLIT), found[1]
        self._grid.show(splits.hstack(figures.drop("return")), splits.columns, {"level": 4})
        self._count.text = said(words.MEMBERS_COUNT(count=splits.height))

    def _choose(self, row: dict[str, Any]) -> None:
        labels = {name.removesuffix(_SPLIT): str(label) for name, label in row.items() if name.endswith(_SPLIT)}
        self.session.choose_member(as_member(labels))
