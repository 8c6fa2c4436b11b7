"""A day's holdings, and the funnel that chose them."""

from collections.abc import Callable
from functools import partial

import polars as pl

from krindex.analysis.explanation.funnel import Funnel, Sieve, Stage, funnels
from krindex.analysis.summaries.holdings import holdings_on
from krindex.studio.session import Session
from krindex.studio.views.components import Grid
from krindex.studio.views.panes import Found, Pane
from krindex.studio.views.widgets import box, field, row_button, said, text
from krindex.words import studio as words

_SIEVES = {
    Sieve.NO_GROUP: words.SIEVE_NO_GROUP,
    Sieve.ONE_PER: words.SIEVE_ONE_PER,
    Sieve.COUNT: words.SIEVE_COUNT,
    Sieve.NOT_HELD: words.SIEVE_NOT_HELD,
}


class _DayPane(Pane[Found]):
    def key(self) -> object:
        outcome = self.session.outcome
        return (outcome.inputs, self.session.day) if outcome and outcome.run.baskets else None


class HoldingsPane(_DayPane[pl.DataFrame]):
    def __init__(self, session: Session, ask_about: Callable[[str], object]) -> None:
        super().__init__(session, "stacked")
        with self.body:
            with box("toolbar"):
                field(words.FILTER(), "", lambda wanted: self._grid.search(wanted), words.FILTER()).props("clearable")
                self._count = text("", "caption")
            self._grid = Grid(lambda row: ask_about(row["id"]))

    def job(self) -> Callable[[], pl.DataFrame]:
        outcome, day = self.session.chosen()
        return partial(holdings_on, outcome.run, day)

    def draw(self, found: pl.DataFrame) -> None:
        first = [name for name in ("basket", "id", "name", "weight", "face") if name in found.columns]
        table = found.select(*first, pl.exclude(first))
        self._grid.show(table if found["basket"].n_unique() > 1 else table.drop("basket"), (), {"previous_price": 2})
        self._count.text = said(words.HOLDINGS_COUNT(count=found.height))


def _title(stage: Stage) -> str:
    return stage.name if stage.sieve is Sieve.RULE else _SIEVES[stage.sieve]()


class FunnelPane(_DayPane[list[Funnel]]):
    def __init__(self, session: Session, ask_about: Callable[[str], object]) -> None:
        super().__init__(session, "funnel")
        self._listed: tuple[str, str] | None = None  # the basket and the stage whose securities are listed
        with self.body:
            self._stages = box("scrolls padded")
            with box("removed") as self._removed:
                self._caption = text("", "toolbar strong")
                self._grid = Grid(lambda row: ask_about(row["id"]))

    def job(self) -> Callable[[], list[Funnel]]:
        outcome, day = self.session.chosen()
        return partial(funnels, outcome.run, day)

    def draw(self, found: list[Funnel]) -> None:
        self._stages.clear()
        self._removed.set_visibility(False)
        with self._stages:
            for funnel in found:
                self._funnel(funnel)

    def _funnel(self, funnel: Funnel) -> None:
        with box("funnel-head"):
            text(funnel.basket, "code strong")
            text(words.CHOSEN_FOR(effective=funnel.effective, data_date=funnel.data_date), "caption")
            if funnel.relax_step:
                text(words.RELAXED(step=funnel.relax_step), "tag is-warning")
        with box("stage"):
            self._stage_cells(words.CANDIDATES(), "", funnel.candidates, 0, funnel.candidates)
        for stage in funnel.stages:
            with row_button("stage", partial(self._toggle, funnel.basket, stage)) as row:
                self._stage_cells(_title(stage), stage.formula, stage.left, stage.removed.height, funnel.candidates)
            row.props["title"] = stage.formula
            if self._listed == (funnel.basket, _title(stage)):
                self._list(stage)

    def _stage_cells(self, title: str, formula: str, left: int, removed: int, candidates: int) -> None:
        with box("stage-name clipped"):
            text(title, "strong")
            text(formula, "code faint clipped")
        whole = candidates or 1
        box("stage-bar").style(f"--left: {left / whole:.1%}; --before: {(left + removed) / whole:.1%}")
        text(f"\N{MINUS SIGN}{removed:,}" if removed else "", "number stage-removed")
        text(f"{left:,}", "number strong stage-left")

    def _toggle(self, basket: str, stage: Stage) -> None:
        self._listed = None if self._listed == (basket, _title(stage)) else (basket, _title(stage))
        self._removed.set_visibility(False)
        if self._listed:
            self._list(stage)

    def _list(self, stage: Stage) -> None:
        self._caption.text = said(words.REMOVED_BY(rule=_title(stage), count=stage.removed.height))
        self._grid.show(stage.removed)
        self._removed.set_visibility(True)
