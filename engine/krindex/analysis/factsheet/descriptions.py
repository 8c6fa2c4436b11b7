"""What is said of a holding beside its return: the groups that it is in, and its characteristics."""

from dataclasses import replace
from functools import cached_property

import polars as pl

from krindex.errors import DataError
from krindex.evaluator.formulas.scopes import Rows
from krindex.evaluator.inputs.securities import read_securities
from krindex.evaluator.pipeline import Calculation
from krindex.evaluator.pricing.quotes import Quotes
from krindex.evaluator.values.pricing import Pricing
from krindex.language.dependencies import Reach
from krindex.language.functions.bands import band_labels, band_of_term
from krindex.market.periods import Period

GROUPINGS = ("kind", "sector", "rating", "term", "issuer")
_TERM_EDGES = (Period(3, "M"), *(Period(years, "Y") for years in (1, 3, 5, 10, 20)))
TERMS = band_labels(_TERM_EDGES)
_DESCRIPTIVE = ("name", "issuer", "kind", "sector", "rating", "outstanding", "duration")


class Descriptions:
    """A run reads only the columns that its spec needs. The others are read here, when one is first asked for.

    `faults` in those do not stop a factsheet, which does without them and says so.
    """

    def __init__(self, run: Calculation) -> None:
        self._run = run
        self.faults: list[str] = []

    @cached_property
    def _unread(self) -> set[str]:
        run = self._run
        in_data = run.dataset.columns("securities") | run.dataset.columns("prices")
        return {name for name in _DESCRIPTIVE if name in in_data and not run.securities.has(name)}

    @cached_property
    def _pricing(self) -> Pricing | None:
        known = self._run.known
        fields = {**known.plan.needs.fields, **dict.fromkeys(self._unread, Reach(0, 0))}
        plan = replace(known.plan, needs=replace(known.plan.needs, fields=fields))
        try:
            securities = read_securities(plan, self._run.dataset, None, live=False)
        except DataError as error:
            self.faults = [error.problems[0].message]
            return None
        if problems := (*securities.master.problems, *securities.prices.problems):
            self.faults = [problems[0].message]
            return None
        said = {finding.message for finding in self._run.findings.distinct}
        self.faults = [notice.message for notice in self._run.dataset.notices if notice.message not in said]
        return replace(known.pricing, securities=securities)

    def has(self, name: str) -> bool:
        return name in self._unread or self._run.securities.has(name)

    def column(self, rows: Rows, name: str) -> pl.Series:
        """As a formula would see it, and missing where the data does not have it."""
        if name not in self._unread or self._pricing is None:
            return rows.field(name)
        given = Quotes(self._pricing, rows.day, rows.security).given(name)
        return given.fill_null(rows.field(name)) if name == "duration" and given.has_nulls() else given

    def group(self, rows: Rows, by: str) -> pl.Series:
        """Each holding's label under one of the `GROUPINGS`. A term is the time left to maturity."""
        if by != "term":
            return self.column(rows, by).cast(pl.String)
        dates = pl.DataFrame({"maturity": rows.field("maturity"), "today": self._run.timeline.dates.gather(rows.day)})
        return dates.select(band_of_term(pl.col("maturity"), pl.col("today"), _TERM_EDGES)).to_series()


class Described(dict[Calculation, Descriptions]):
    """The descriptions of a run and of its inner indices, so that each reads its data once."""

    def __missing__(self, run: Calculation) -> Descriptions:
        return self.setdefault(run, Descriptions(run))
