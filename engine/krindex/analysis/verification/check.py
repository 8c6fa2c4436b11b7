"""`krindex check`: the data that a spec needs, and everything that is wrong with some."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass, field

from krindex.data.store.dataset import Dataset
from krindex.errors import KrindexError, Problem
from krindex.evaluator.inputs import Inputs
from krindex.evaluator.needs import describe_needs, find_needs
from krindex.evaluator.run import Options, Run
from krindex.market.calendars import FIRST_DATE, LAST_DATE
from krindex.spec.model import Methodology


@dataclass
class CheckReport:
    """`errors` are what would stop a run. `coverage` has each input's name, first and last date, and rows."""

    spec: str
    needs: list[str]
    parameters: list[str]
    coverage: list[tuple[str, dt.date, dt.date, int]] = field(default_factory=list)
    errors: list[Problem] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    runs: str = ""

    def __str__(self) -> str:
        return "\n".join(self._lines())

    def _lines(self) -> Iterator[str]:
        yield f"{self.spec}: the spec is sound"
        yield from (f"  needs {line}" for line in self.needs)
        yield from (f"  parameter {line}" for line in self.parameters)
        yield from (f"  has {name}: {first} to {last}, {rows:,} rows" for name, first, last, rows in self.coverage)
        yield from [f"  runs {self.runs}"] * bool(self.runs)


def check_spec(spec: Methodology, dataset: Dataset | None, options: Options) -> CheckReport:
    parameters = [f"{name} = {parameter.written}" for name, parameter in spec.parameters.items()]
    report = CheckReport(spec.id, describe_needs(spec), parameters, warnings=list(map(str, spec.notices)))
    if dataset is None:
        return report
    warnings = []
    for member in spec.family():
        inputs = Inputs(member, dataset, find_needs(member))
        report.errors += inputs.problems
        report.coverage += [(c.name, c.first, c.last, c.rows) for c in inputs.coverage]
        spans = [day for c in inputs.coverage for day in (c.first, c.last)]
        first = max(options.base_date or member.base_date or FIRST_DATE, min(spans, default=LAST_DATE))
        warnings += inputs.warnings(first, min(options.end or LAST_DATE, max(spans, default=FIRST_DATE)))
    if not report.errors:
        try:
            run = Run(spec, dataset, options)
            report.runs = f"from {run.levels['date'][0]} to {run.levels['date'][-1]}"
            warnings = run.journal.warnings
        except KrindexError as error:
            report.errors += error.problems
    report.errors, report.coverage = list(dict.fromkeys(report.errors)), list(dict.fromkeys(report.coverage))
    report.warnings = list(dict.fromkeys(warnings))
    return report
