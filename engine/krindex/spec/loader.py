"""A spec's file to a checked Methodology, with all of its mistakes reported at once."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from krindex.errors import Problem, SpecError, UsageError
from krindex.language.checker import Checker
from krindex.language.dependencies import Group, Reach, find_reach, find_recurrences
from krindex.language.late_starts import late_start_problems
from krindex.language.lookback import MAX_LOOKBACK_DAYS
from krindex.language.syntax import Source
from krindex.language.tree import BROKEN, DTYPES, Node
from krindex.market.calendars import FIRST_DATE, LAST_DATE
from krindex.market.tables import Table
from krindex.spec.acceptance import read_accepted
from krindex.spec.baskets import read_basket
from krindex.spec.column_rules import Rule
from krindex.spec.columns import in_order, read_columns
from krindex.spec.conventions import read_accrual, read_conventions, with_market_columns
from krindex.spec.currency import read_currency
from krindex.spec.document import Item
from krindex.spec.events import read_events
from krindex.spec.examples import read_examples
from krindex.spec.families import check_splits
from krindex.spec.feeds import read_index_feed, read_series_feeds
from krindex.spec.intraday import read_intraday
from krindex.spec.library import FILES, Document, Shelf, read_document
from krindex.spec.model import Methodology, Output, Prose, RowSet
from krindex.spec.moodys import unclear_ratings
from krindex.spec.names import CURRENCY, SECURITY, declares_column, gather_names
from krindex.spec.parameters import read_parameters
from krindex.spec.reader import Reader, prose
from krindex.spec.revisions import read_thresholds
from krindex.spec.tables import read_corrections, read_tables, with_implied_tables
from krindex.spec.timing import check_closed_days, read_calendar, read_schedule
from krindex.words import spec as words

MAX_INDICES = 50


@dataclass(frozen=True)
class _Nesting:
    """Where a spec stands among those that are built on one another."""

    outer_specs: tuple[Path, ...] = ()
    prefix: str = ""  # before its parameters' names, as `--set` takes them
    loaded: list[Path] = field(default_factory=list)  # every spec that the outermost has needed so far
    shelf: Shelf = FILES


def load_spec(spec: str | Path, parameters: Mapping[str, Any] | None = None, shelf: Shelf = FILES) -> Methodology:
    """Load a spec by its path or its bundled id."""
    return build(read_document(shelf.find(spec), shelf), parameters or {})


def showing(spec: Methodology, names: Collection[str]) -> Methodology:
    """The spec, with some more of its daily values to be given after the outputs."""
    wanted = [name for name in map(str.strip, names) if name != "date" and name not in spec.outputs]
    try:
        return _build(spec.document, spec.overrides, _Nesting(), wanted) if wanted else spec
    except SpecError as error:
        raise UsageError(*error.problems) from None


def with_parameters(spec: Methodology, parameters: Mapping[str, Any]) -> Methodology:
    return build(spec.document, {**spec.overrides, **parameters}) if parameters else spec


def build(document: Document, overrides: Mapping[str, Any]) -> Methodology:
    return _build(document, overrides, _Nesting())


def _build(
    document: Document, overrides: Mapping[str, Any], nesting: _Nesting, show: Collection[str] = ()
) -> Methodology:
    root, problems = document.root, list(document.problems)
    parameters, notices = read_parameters(document, overrides, problems, nesting.prefix)
    tables = with_market_columns(root, with_implied_tables(root, read_tables(root["tables"], problems), problems))
    checker = Checker(gather_names(root, parameters, tables, problems), problems)
    reader = Reader(checker)

    schedules = {name: read_schedule(item, reader, {}) for name, item in root["schedules"].entries().items()}
    feeds = read_series_feeds(root, reader)
    for name, item in root["indices"].entries().items():
        inner = _Nesting(
            (*nesting.outer_specs, document.path), f"{nesting.prefix}{name}.", nesting.loaded, document.shelf
        )
        if index := _inner_index(name, item, reader, overrides, inner):
            # The outermost spec warns of all parameters, so that each warning is given once.
            notices += index.notices
            feeds[name] = read_index_feed(item, replace(index, notices=()), reader)
    row_sets = {name: _row_set(name, item, reader, tables) for name, item in root["rows"].entries().items()}
    baskets = {
        name: read_basket(name, item, reader, schedules, tables) for name, item in root["baskets"].entries().items()
    }
    if currency := read_currency(root["currency"], checker, SECURITY):
        baskets = {name: replace(basket, exchange_rate=currency.rate) for name, basket in baskets.items()}
    column_rules: list[Rule] = [
        *read_conventions(root["conventions"], reader),
        *read_columns(root["columns"], reader, tables),
    ]
    events = read_events(root["events"], reader)
    outputs = {name: _output(name, item, reader) for name, item in root["outputs"].entries().items()}
    check_splits(root["baskets"].entries(), [*outputs, *show], reader)
    warnings = {
        name: (node, prose(item["message"]))
        for name, item in root["warnings"].entries().items()
        if (node := reader.formula(item["when"], "", "boolean"))
    }
    invariants = reader.rules(root["invariants"], "")
    intraday = read_intraday(root["intraday"], reader, outputs, events)
    examples = read_examples(root["examples"], reader, baskets)
    calendar = read_calendar(root["calendar"], reader)
    accrues_every_day = read_accrual(root, reader)
    thresholds = read_thresholds(root["revisions"], reader, outputs)
    check_closed_days(root, reader)
    accepted = read_accepted(root, problems)
    base_date, end_date = reader.date(root["base"]["date"]), reader.fixed(root["end"], "date", None)
    if end_date and not (base_date or FIRST_DATE) <= end_date <= LAST_DATE:
        reader.report(words.END_OUT_OF_RANGE(root["end"].span, last=LAST_DATE))
    if "outputs" not in root.value:
        reader.report(words.NO_OUTPUTS(root.key_span))
    held_cash = {
        name: checker.daily(f"{name}.cash", Source(f"{name}.cash", basket.span))
        for name, basket in baskets.items()
        if f"{name}.cash" in checker.names.drafts
    }
    shown = {name: _shown(name, reader) for name in show}
    checker.finish()

    groups = {name: Group(tuple(rows.where.values())) for name, rows in row_sets.items()}
    # Where events only put securities out, they are among the rules of each basket.
    on_events = events.formulas if events and not events.reprice else ()
    for name, basket in baskets.items():
        groups[name] = Group(basket.formulas + on_events, basket.cutoff, basket.reads_prices, held_cash.get(name))
    recurrences = find_recurrences(checker.formulas, groups, problems)
    problems += late_start_problems(checker.formulas, recurrences) if not problems else ()
    if problems:
        raise SpecError(*sorted(problems, key=_place))
    reach = find_reach([(output.node, Reach(0, 0)) for output in outputs.values()], checker.formulas, groups)
    if min((found.first for found in reach.values()), default=0) < -MAX_LOOKBACK_DAYS:
        raise SpecError(words.LOOKS_BACK_TOO_FAR(root["outputs"].key_span, limit=MAX_LOOKBACK_DAYS))
    spec_id = root["id"].get(document.path.stem)
    spec = Methodology(
        document=document,
        overrides=dict(overrides),
        id=spec_id,
        name=Prose(root["name"].get(spec_id), root["name_ko"].text),
        calendar=calendar,
        fixings=root["calendar"]["fixings"].text,
        every_day=root["index_days"].value == "calendar",
        base_date=base_date,
        base_level=float(root["base"]["level"].get(100)),
        end_date=end_date,
        settlement=parameters["settlement"].value if "settlement" in parameters else "same_day",
        parameters=parameters,
        feeds=feeds,
        tables=tables,
        schedules=schedules,
        row_sets=row_sets,
        baskets=baskets,
        events=events,
        formulas=checker.formulas,
        recurrences=recurrences,
        groups=groups,
        outputs=outputs,
        warnings=warnings,
        invariants=invariants,
        intraday=intraday,
        examples=examples,
        notices=tuple(notices),
        accepted=accepted,
        accrues_every_day=accrues_every_day,
        column_rules=in_order(column_rules, checker.formulas, groups, baskets),
        currency=currency,
        declares_currency=declares_column(root, CURRENCY),
        outages=root["outages"].main("table").text,
        shown=shown,
        thresholds=thresholds,
    )
    if unclear := list(unclear_ratings(spec)):
        raise SpecError(*unclear)
    return spec


def _row_set(name: str, item: Item, reader: Reader, tables: Mapping[str, Table]) -> RowSet:
    table = item["table"].text
    corrections = read_corrections(item["corrections"], tables.get(table), reader.checker.problems)
    return RowSet(table, reader.rules(item["where"], name), item.key_span, corrections)


def _shown(name: str, reader: Reader) -> Node:
    node = reader.checker.check(Source.alone(name, "--show"))
    if node.type not in (*DTYPES, BROKEN):
        reader.report(words.CANNOT_SHOW(node.span, name=name))
    return node


def _output(name: str, item: Item, reader: Reader) -> Output:
    node = reader.checker.daily(name, Source(name, item.key_span))
    if node.type not in (*DTYPES, BROKEN) or node.type == "period":
        reader.report(words.OUTPUT_TYPE(item.key_span, type=node.type))
    if name == "time":
        reader.report(words.OUTPUT_NAMED_TIME(item.key_span))
    decimals = item["decimals"].get(None)
    if decimals is not None and node.type not in ("number", BROKEN):
        reader.report(words.DECIMALS_WITHOUT_NUMBER(item["decimals"].key_span))
    level = node.type == "number" and item["level"].get(bool(item["start"]))
    return Output(node, None if decimals is None else int(decimals), level, prose(item["label"]), item["role"].text)


def _place(problem: Problem) -> tuple[str, int]:
    return (problem.span.file, problem.span.start) if problem.span else ("", 0)


def _inner_path(link: Item, nesting: _Nesting) -> Path:
    path = nesting.shelf.find(link.value, nesting.outer_specs[-1], link.span)
    if any(nesting.shelf.same(path, outer) for outer in nesting.outer_specs):
        circle = " -> ".join(step.name for step in (*nesting.outer_specs, path))
        raise SpecError(words.CIRCLE_OF_SPECS(link.span, key="indices", circle=circle))
    nesting.loaded.append(path)
    if len(nesting.loaded) > MAX_INDICES:
        raise SpecError(words.TOO_MANY_INDICES(limit=MAX_INDICES))
    return path


def _inner_index(
    name: str, item: Item, reader: Reader, overrides: Mapping[str, Any], nesting: _Nesting
) -> Methodology | None:
    """The spec that an entry of `indices` names, with the entry's parameters and then the run's."""
    link = item.main("spec")
    if not link:
        return None
    set_by_run = {key.removeprefix(f"{name}."): value for key, value in overrides.items() if key.startswith(f"{name}.")}
    try:
        document = read_document(_inner_path(link, nesting), nesting.shelf)
        return _build(document, {**(item["parameters"].plain() or {}), **set_by_run}, nesting)
    except UsageError as error:
        reader.report(*(replace(problem, span=item["parameters"].key_span) for problem in error.problems))
    except SpecError as error:
        reader.report(*error.problems)
    return None
