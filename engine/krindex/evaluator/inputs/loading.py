"""Read and validate all that a run needs, before any of it is calculated with."""

import contextlib
import math
from collections.abc import Iterator
from functools import reduce

import polars as pl

from krindex.data.store.dataset import Dataset
from krindex.data.tables.parts import Piece
from krindex.errors import DataError
from krindex.evaluator.inputs import plausibility
from krindex.evaluator.inputs.holidays import unknown_calendars, with_holidays
from krindex.evaluator.inputs.outages import read_outages, through_outages, without_suspended_values
from krindex.evaluator.inputs.parameters import parameter_coverage, read_parameters
from krindex.evaluator.inputs.securities import read_securities, security_coverage, security_problems
from krindex.evaluator.inputs.series import calendar_of_fixings, read_series, series_coverage, series_problems
from krindex.evaluator.inputs.shown_events import find_shown_events
from krindex.evaluator.values.columns import date_range
from krindex.evaluator.values.market import Coverage, Market, Outage, Series, ShownEvents
from krindex.evaluator.values.plan import Plan
from krindex.language.dependencies import Reach, Read
from krindex.messages import Finding, Problem
from krindex.words import evaluator as words


def load(plan: Plan, dataset: Dataset, live: bool = False) -> Market:
    """The market, with all that is wrong with it in `problems`. A `live` run also reads what intraday prices need."""
    spec, needs = plan.spec, plan.needs
    problems: list[Problem] = []
    findings: list[Finding] = []
    coverage: list[Coverage] = []
    tables: dict[str, Piece] = {}
    series: dict[str, Series] = {}
    parameters: dict[str, pl.DataFrame] = {}
    outages: list[Outage] = []
    securities, shown_events = None, ShownEvents(ShownEvents.no_rows())

    @contextlib.contextmanager
    def gathering_problems() -> Iterator[None]:
        try:
            yield
        except DataError as error:
            problems.extend(error.problems)

    calendar = named_calendar = spec.calendar
    with gathering_problems():
        if dataset.parts("holidays"):
            tables["holidays"] = dataset.table("holidays", ("open", "calendar"))
            calendar = named_calendar = with_holidays(calendar, tables["holidays"].frame)
            findings += unknown_calendars(tables["holidays"])
    with gathering_problems():
        if needs.series:
            series = read_series(plan, dataset)
            problems += series_problems(plan, dataset, series)
            calendar = calendar_of_fixings(calendar, series[spec.fixings]) if spec.fixings else calendar
            coverage += series_coverage(plan, series, calendar)
            outages, unused, unreadable = read_outages(plan, dataset)
            findings += unused
            problems += unreadable
            series, coverage = (
                without_suspended_values(series, outages),
                through_outages(coverage, plan, outages, calendar),
            )
    with gathering_problems():
        parameters = read_parameters(plan, dataset)
        coverage += parameter_coverage(plan, parameters)
    for name, columns in needs.columns.items():
        with gathering_problems():
            problems += _lacking_columns(plan, dataset, name)
            tables[name] = dataset.table(name, columns)
            coverage += _table_coverage(plan, name, tables[name])
            findings += plausibility.table_doubts(name, tables[name])
    if needs.has_securities:
        with gathering_problems():
            tables["events"] = dataset.table("events", spec.tables["events"].columns)
        with gathering_problems():
            securities = read_securities(plan, dataset, tables.get("events"), live)
            problems += security_problems(plan, dataset, securities, tables)
            coverage += security_coverage(plan, securities)
            findings += plausibility.security_doubts(plan, dataset, securities)
            if not problems:
                shown_events = find_shown_events(spec, securities, dataset.aliases.value)
    problems += [problem for piece in tables.values() for problem in piece.problems]
    return Market(
        calendar=calendar,
        named_calendar=named_calendar,
        series=series,
        tables=tables,
        parameters=parameters,
        outages=tuple(outages),
        known_securities=securities,
        shown_events=shown_events,
        coverage=tuple(coverage),
        our_name=dataset.aliases.value,
        problems=tuple(problems),
        findings=tuple(findings),
    )


def _lacking_columns(plan: Plan, dataset: Dataset, name: str) -> list[Problem]:
    parts, columns = dataset.parts(name), sorted(plan.needs.columns[name])
    if not parts:
        wanted = dict.fromkeys((*(plan.spec.tables[name].key or ("date",)), *columns))
        raise DataError(words.NO_TABLE(table=name, columns=", ".join(wanted)))
    return [parts[0].lacks(column).problems[0] for column in columns if column not in dataset.columns(name)]


def _table_coverage(plan: Plan, name: str, piece: Piece) -> Iterator[Coverage]:
    if "date" not in piece.frame.columns or not (span := date_range(piece.frame["date"])):
        return
    needs, is_carried = plan.needs, plan.spec.tables[name].carried
    row_sets = [group for group in plan.row_sets if plan.spec.row_sets[group].table == name]
    uses = [needs.groups[group] for group in row_sets]
    looked_up = needs.lookups.get(name)
    if looked_up and not is_carried:
        uses.append(looked_up)
    # A list that is carried, or that a basket holds, stands until the next one. So it does not end the run.
    reach = reduce(Reach.widest, uses) if uses else Reach(looked_up.first if looked_up else 0, math.inf)
    reads = [Read("group", group) for group in row_sets]
    reads += [Read("lookup", column, name) for column in ("listed", *needs.columns[name])]
    yield Coverage(name, *span, piece.frame.height, reach, reads=frozenset(reads), stands=is_carried)
