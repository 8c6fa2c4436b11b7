"""All that an index's levels are calculated from."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from krindex.data.text.aliases import AliasFile
from krindex.evaluator import pipeline
from krindex.evaluator.values.kept import Kept
from krindex.evaluator.values.timeline import Options
from krindex.ledger.recorded_data import RecordedData
from krindex.ledger.rules import Holidays, RecordedShelf, SpecFiles
from krindex.ledger.tables import Stored
from krindex.market.holiday_sources import holidays_from
from krindex.spec.loader import load_spec
from krindex.spec.model import Methodology


@dataclass(frozen=True, eq=False)
class Inputs:
    """`options` has the base and the member. `first_day` is where the index started, if its spec names no base.

    `loaded` is the spec, where it has been built already.
    """

    spec_files: SpecFiles
    parameters: Mapping[str, Any]
    options: Options
    first_day: dt.date | None
    names: Mapping[str, str]
    aliases: Sequence[AliasFile]
    holidays: Holidays
    tables: Mapping[str, Stored]
    simulated: bool
    loaded: Methodology | None = None

    @cached_property
    def spec(self) -> Methodology:
        shelf = RecordedShelf(self.spec_files)
        with holidays_from(self.holidays):
            spec = self.loaded or load_spec(shelf.paths[0], self.parameters, shelf)
        return spec if spec.base_date else replace(spec, base_date=self.first_day)

    @cached_property
    def dataset(self) -> RecordedData:
        return RecordedData(self.tables, self.spec.all_tables(), self.names, self.simulated, self.aliases)

    def prepare(self, end: dt.date | None, kept: Kept | None) -> pipeline.Prepared:
        with holidays_from(self.holidays):
            return pipeline.prepare(self.spec, self.dataset, replace(self.options, end=end, described=True, kept=kept))

    def finish(self, prepared: pipeline.Prepared) -> pipeline.Evaluation:
        with holidays_from(self.holidays):
            return pipeline.close(pipeline.calculate(prepared))

    def evaluate(self, end: dt.date, kept: Kept | None) -> pipeline.Evaluation:
        return self.finish(self.prepare(end, kept))
