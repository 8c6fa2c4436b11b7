"""Every figure of a factsheet. Each is worked out when it is first asked for."""

import datetime as dt
from dataclasses import replace
from functools import cached_property

import polars as pl

from krindex.analysis.comparison.sides import Side, levels_in_file
from krindex.analysis.factsheet import changes, members, sources
from krindex.analysis.factsheet.composition import SCHEMA, SECURITY, breakdown, characteristics, composition
from krindex.analysis.factsheet.descriptions import GROUPINGS, Described
from krindex.analysis.factsheet.exposure import Exposure
from krindex.analysis.factsheet.relative import Relative, active_positions, relative_to
from krindex.errors import UsageError
from krindex.evaluator.pipeline import Evaluation
from krindex.spec.model import Methodology
from krindex.words import factsheet as words

_c = pl.col


def main_output(spec: Methodology, levels: pl.DataFrame) -> str | None:
    """Of the numbers that have started: the first level, or else the first."""
    numbers = tuple(
        name for name, output in spec.outputs.items() if output.node.type == "number" and levels[name].count()
    )
    return spec.output_named(None, among=numbers) if numbers else None


class Figures:
    """The numbers of a factsheet, unrounded. Returns, weights and yields are fractions. Tables are polars frames."""

    def __init__(self, run: Evaluation, levels: pl.DataFrame, by: str | None = None) -> None:
        """`levels` are the run's, over the period that is shown."""
        if by is not None:
            _check_grouping(by)
        self._run, self._by, self._described = run, by, Described()
        self._output = main_output(run.spec, levels)
        self._levels = pl.DataFrame(schema={"date": pl.Date, "level": pl.Float64})
        if self._output:
            self._levels = levels.select("date", level=self._output).drop_nulls()
        self._is_level = self._output is not None and run.spec.outputs[self._output].level
        self._exposure = Exposure(run, self._output) if self._output else None
        self.date: dt.date = levels["date"][-1]
        """The last day."""
        dates = self._levels["date"] if self._output else levels["date"]
        self.period: tuple[dt.date, dt.date] = dates[0], dates[-1]
        """The closes between which returns are measured."""

    @property
    def _faults(self) -> list[str]:
        """Why columns that only describe the holdings could not be read."""
        return list(dict.fromkeys(fault for descriptions in self._described.values() for fault in descriptions.faults))

    def composition_on(self, *dates: dt.date) -> pl.DataFrame:
        """The `composition` at the close of each of some dates."""
        if self._exposure is None or not (self._is_level or self._run.baskets):
            return SCHEMA.to_frame()
        parts = composition(self._exposure, dates, self._described)
        return parts if self._is_level else parts.filter(type=SECURITY)

    @cached_property
    def composition(self) -> pl.DataFrame:
        """Each holding, rate and series at the last close, with its `weight` in the whole index."""
        return self.composition_on(self.date)

    @cached_property
    def characteristics(self) -> dict[str, float | None]:
        """`count`, `market_value`, `ytm`, `duration`, `convexity`, `years_left` and `coupon`."""
        return characteristics(self.composition)

    def breakdown(self, by: str) -> pl.DataFrame:
        """Weight and duration by kind, sector, rating, term or issuer."""
        _check_grouping(by)
        return breakdown(self.composition, by)

    @cached_property
    def by(self) -> str:
        """The grouping of `sources`. Unless it is given, it is the first that tells the holdings apart."""
        securities = self.composition.filter(type=SECURITY)
        telling = (name for name in ("kind", "sector", "term") if securities[name].n_unique() > 1)
        return self._by or next(telling, "kind")

    @cached_property
    def rebalances(self) -> dict[str, dt.date]:
        """By basket: the day on which its last rebalance took effect."""
        return {rebalance.part: rebalance.effect for rebalance in self._rebalances}

    @cached_property
    def _rebalances(self) -> list[changes.Rebalance]:
        return list(changes.last_rebalances(self._exposure, self.date)) if self._exposure and self._is_level else []

    @cached_property
    def changes(self) -> pl.DataFrame:
        """The adds and drops of those rebalances."""
        if self._exposure is None or not self._rebalances:
            return SCHEMA.to_frame().with_columns(change=pl.lit(changes.ADD))
        return changes.adds_and_drops(self._exposure, self._rebalances, self._described)

    @property
    def _has_return(self) -> bool:
        return self._is_level and self._levels.height > 1 and self._levels["level"][0] > 0

    @cached_property
    def sources(self) -> pl.DataFrame | None:
        """Where the period's return came from, by group; None if there is no return."""
        if self._exposure is None or not self._has_return:
            return None
        return sources.sources_of_return(self._exposure, self._levels, self.by, self._described)

    @cached_property
    def members(self) -> pl.DataFrame | None:
        """The period's return of each member; None if the index is no family."""
        if self._output is None or not self._has_return or not members.open_splits(self._run):
            return None
        return members.member_returns(self._run, self._output, *self.period)

    def _against(self, other: Side, column: str | None) -> Relative:
        if self._output is None or not self._is_level:
            raise UsageError(words.NO_LEVEL_TO_SET_AGAINST(index=self._run.spec.id))
        if not isinstance(other.run, Evaluation) or other.levels is None:
            found = relative_to(self._levels, levels_in_file(other, self._output, column), other.label)
            return replace(found, findings=tuple(other.dataset.notices if other.dataset else ()))
        theirs = Figures(other.run, other.levels)
        if not theirs._is_level:
            raise UsageError(words.NO_LEVEL_TO_SET_AGAINST(index=other.run.spec.id))
        found = relative_to(self._levels, theirs._levels, other.label)
        found = replace(found, simulated=other.run.dataset.simulated, findings=tuple(other.run.findings.distinct))
        sides = [figures.composition_on(found.levels["date"][-1]) for figures in (self, theirs)]
        show_weights = all(side.height and not side["weight"].has_nulls() for side in sides)
        if not show_weights or SECURITY not in sides[1]["type"]:
            return found
        active = [active_positions(sides[0], sides[1], by).select(pl.lit(by).alias("by"), pl.all()) for by in GROUPINGS]
        return replace(found, active=pl.concat(active))


def _check_grouping(by: str) -> None:
    if by not in GROUPINGS:
        raise UsageError(words.UNKNOWN_GROUPING(by=by, groupings=", ".join(GROUPINGS)))
