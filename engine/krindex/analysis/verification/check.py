"""`krindex check`: the data that a spec needs, and everything that is wrong with some."""

import datetime as dt
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from krindex.analysis.summaries.data_needs import not_from_data
from krindex.analysis.verification.refusals import intraday_problems, refuse_without_data
from krindex.data.store.dataset import Dataset
from krindex.data.tables.accounts import FileAccount
from krindex.errors import KrindexError, Problem
from krindex.evaluator.inputs.loading import load
from krindex.evaluator.pipeline import evaluate
from krindex.evaluator.planning.needs import DERIVED, TERMS, find_needs
from krindex.evaluator.planning.steps import plan
from krindex.evaluator.review.inputs import review_parameters
from krindex.evaluator.review.series import review_whole_series
from krindex.evaluator.values.timeline import Options
from krindex.market.tables import QUOTES
from krindex.messages import Finding
from krindex.spec.model import Methodology
from krindex.words import checking as words


@dataclass
class CheckReport:
    """`errors` are what would stop a run. `coverage` has each input's name, first and last date, and rows.

    `files` has an account of each file: its table, its columns and units, and its rows.
    """

    spec: str
    needs: list[str]
    parameters: list[str]
    coverage: list[tuple[str, dt.date, dt.date, int]] = field(default_factory=list)
    errors: list[Problem] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    runs: str = ""
    findings: list[Finding] = field(default_factory=list)
    files: list[FileAccount] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        return {
            "spec": self.spec,
            "needs": self.needs,
            "parameters": self.parameters,
            "coverage": [dict(zip(("name", "first", "last", "rows"), found, strict=True)) for found in self.coverage],
            "files": [account.to_dict() for account in self.files],
            "runs": self.runs,
            "errors": [problem.to_dict() for problem in self.errors],
            "warnings": [
                {"code": found.code, "message": str(found), "date": found.date, "accepted": found.accepted}
                for found in self.findings
            ],
        }

    def __str__(self) -> str:
        return "\n".join(self._lines())

    def _lines(self) -> Iterator[str]:
        yield words.SPEC_IS_SOUND(spec=self.spec)
        yield from (f"  {words.NEEDS(inputs=line)}" for line in self.needs)
        yield from (f"  {words.PARAMETER(setting=line)}" for line in self.parameters)
        for before, account in zip([None, *self.files], self.files, strict=False):
            yield from (f"  {line}" for line in account.lines(before))
        for name, first, last, rows in self.coverage:
            yield f"  {words.HAS(name=name, first=first, last=last, rows=rows)}"
        if self.runs:
            yield f"  {words.RUNS(span=self.runs)}"


def describe_needs(spec: Methodology) -> list[str]:
    """One line for each table that the spec reads."""
    lines: dict[str, dict[str, None]] = {}
    for member in spec.family():
        needs = find_needs(member)
        for feed in (member.feeds[name] for name in sorted(needs.feeds)):
            others = ", ".join(step.series for step in feed.fallback if step.series)
            if not feed.index:
                series = words.SERIES_OR_ELSE(series=feed.series, others=others) if others else feed.series
                lines.setdefault("rates", {})[series] = None
        if needs.has_securities:
            by_formula = not_from_data(member)
            fields = sorted(needs.fields.keys() - by_formula)
            given = [name for name in fields if name not in DERIVED]
            derived = [name for name in fields if name in QUOTES]
            names = ["id", *given, *derived]
            lines.setdefault(words.SECURITIES_OR_PRICES(), {}).update(dict.fromkeys(names))
            if derived:
                quotes = [] if by_formula & {"price", "ytm"} else [words.EITHER_COLUMN(one="price", other="ytm")]
                sources = [*quotes, *(term for term in TERMS if term not in by_formula)]
                lines[words.TO_DERIVE(columns=", ".join(QUOTES))] = dict.fromkeys(sources)
            if member.events:
                lines[words.EVENTS_IF_ANY()] = dict.fromkeys(("id", "date", "time", "type"))
        for table, columns in needs.columns.items():
            key = member.tables[table].key or ("date",)
            lines.setdefault(table, {}).update(dict.fromkeys((*key, *sorted(columns))))
        if member.outages and needs.series:
            lines[words.IF_THERE_IS_ONE(table=member.outages)] = dict.fromkeys(("series", "start", "end"))
        for name in needs.parameters:
            lines.setdefault(words.IF_THERE_IS_ONE(table=member.parameters[name].table), {"date": None})[name] = None
        if member is spec and spec.intraday and needs.has_securities:
            quote = words.EITHER_COLUMN(one="ytm", other="price")
            lines[words.TICKS_FOR_INTRADAY()] = dict.fromkeys(("date", "time", "id", "type", quote))
    return [f"{table}: {', '.join(names)}" for table, names in lines.items()]


def check_spec(
    spec: Methodology,
    dataset: Dataset | None,
    options: Options,
    accept: Collection[str] = (),
    names: Mapping[str, str] | None = None,
) -> CheckReport:
    if dataset is None:
        refuse_without_data(spec, options, names)
    parameters = [f"{name} = {parameter.written}" for name, parameter in spec.parameters.items()]
    plans = [plan(member) for member in spec.family()]
    report = CheckReport(spec.id, describe_needs(spec), parameters, findings=list(spec.notices))
    if dataset is not None:
        for steps in plans:
            market = load(steps, dataset.typed_as(steps.spec.all_tables()))
            report.errors += market.problems
            report.coverage += [(c.name, c.first, c.last, c.rows) for c in market.coverage]
            report.findings += [*review_parameters(steps.spec, dataset.simulated), *dataset.notices, *market.findings]
            report.findings += review_whole_series(steps, market)
    if dataset is not None and not report.errors:
        try:
            run = evaluate(spec, dataset, options)
            report.runs = words.FROM_TO(first=run.levels["date"][0], last=run.levels["date"][-1])
            report.findings = run.findings.distinct
        except KrindexError as error:
            report.errors += error.problems
    report.errors += intraday_problems(spec)
    report.files = dataset.accounts() if dataset else []
    report.errors, report.coverage = list(dict.fromkeys(report.errors)), list(dict.fromkeys(report.coverage))
    report.findings = [finding.accepting(accept) for finding in dict.fromkeys(report.findings)]
    report.warnings = [str(finding) for finding in report.findings if not finding.accepted]
    return report
