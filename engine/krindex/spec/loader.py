"""A spec's file to a checked Methodology, with all of its mistakes reported at once."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from krindex.errors import KrindexError, Problem, SpecError, did_you_mean
from krindex.language.checker import BROKEN, MAX_LOOKBACK_DAYS, Checker
from krindex.language.dependencies import Group, Reach, find_reach, find_recurrences
from krindex.language.syntax import Source
from krindex.language.tree import DTYPES
from krindex.market.calendars import FIRST_DATE, LAST_DATE
from krindex.spec.acceptance import read_accepted
from krindex.spec.baskets import read_basket, read_events
from krindex.spec.document import Item
from krindex.spec.examples import read_examples
from krindex.spec.library import Document, find_spec, read_document
from krindex.spec.model import Feed, Methodology, Output, Prose, RowSet, Substitute
from krindex.spec.names import gather_names, read_tables
from krindex.spec.parameters import read_parameters
from krindex.spec.reader import Reader, prose
from krindex.spec.timing import read_calendar, read_intraday, read_schedule

MAX_INDICES = 50


def load_spec(spec: str | Path, parameters: Mapping[str, Any] | None = None) -> Methodology:
    """Load a spec by its path or its bundled id."""
    return build(read_document(find_spec(spec)), parameters or {})


def with_parameters(spec: Methodology, parameters: Mapping[str, Any]) -> Methodology:
    return build(spec.document, {**spec.overrides, **parameters}) if parameters else spec


def build(
    document: Document, overrides: Mapping[str, Any], parents: tuple[Path, ...] = (), loaded: list[Path] | None = None
) -> Methodology:
    """`parents` are the specs built on this one, and `loaded` every spec that the top one has needed so far."""
    root, problems = document.root, list(document.problems)
    parameters, notices = read_parameters(root, overrides, problems)
    tables = read_tables(root["tables"], problems)
    checker = Checker(gather_names(root, parameters, tables, problems), problems)
    reader = Reader(checker)

    schedules = {name: read_schedule(item, reader, {}) for name, item in root["schedules"].entries().items()}
    feeds = {
        name: _feed(item, item.main("series").text, reader, percent=section == "rates")
        for section in ("rates", "series")
        for name, item in root[section].entries().items()
    }
    chain, loaded = (*parents, document.path), [] if loaded is None else loaded
    for name, item in root["indices"].entries().items():
        own = {key.removeprefix(f"{name}."): value for key, value in overrides.items() if key.startswith(f"{name}.")}
        if feed := _index_feed(item, reader, own, chain, loaded):
            feeds[name] = feed
    row_sets = {
        name: RowSet(item["table"].text, reader.rules(item["where"], name), item.key_span)
        for name, item in root["rows"].entries().items()
    }
    baskets = {
        name: read_basket(name, item, reader, schedules, tables) for name, item in root["baskets"].entries().items()
    }
    events = read_events(root["events"], reader)
    outputs = {name: _output(name, item, reader) for name, item in root["outputs"].entries().items()}
    warnings = {
        name: (node, prose(item["message"]))
        for name, item in root["warnings"].entries().items()
        if (node := reader.formula(item["when"], "", "boolean"))
    }
    invariants = reader.rules(root["invariants"], "")
    intraday = read_intraday(root["intraday"], reader, outputs)
    examples = read_examples(root["examples"], reader, baskets)
    calendar = read_calendar(root["calendar"], reader)
    accepted = read_accepted(root, problems)
    base_date, end_date = reader.date(root["base"]["date"]), reader.fixed(root["end"], "date", None)
    if end_date and not (base_date or FIRST_DATE) <= end_date <= LAST_DATE:
        reader.report(f"the index must end between its base date and {LAST_DATE}", root["end"].span)
    if "outputs" not in root.value:
        reader.report("the spec has no `outputs`", root.key_span, "add at least one, such as `total_return`")
    checker.finish()

    groups = {name: Group(tuple(rows.where.values())) for name, rows in row_sets.items()}
    on_events = events.formulas if events else ()
    groups |= {name: Group(basket.formulas + on_events, basket.cutoff) for name, basket in baskets.items()}
    recurrences = find_recurrences(checker.formulas, groups, problems)
    if problems:
        raise SpecError(*sorted(problems, key=lambda p: (p.span.file, p.span.start) if p.span else ("", 0)))
    reach = find_reach([(output.node, Reach(0, 0)) for output in outputs.values()], checker.formulas, groups)
    if min((found.first for found in reach.values()), default=0) < -MAX_LOOKBACK_DAYS:
        message = f"the formulas look back more than {MAX_LOOKBACK_DAYS} days, which is the limit"
        raise SpecError(Problem(message, root["outputs"].key_span))
    spec_id = root["id"].get(document.path.stem)
    return Methodology(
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
    )


def _output(name: str, item: Item, reader: Reader) -> Output:
    node = reader.checker.daily(name, Source(name, item.key_span))
    if node.type not in (*DTYPES, BROKEN) or node.type == "period":
        reader.report(f"an output cannot be a {node.type}", item.key_span)
    if name == "time":
        reader.report("`time` cannot be an output", item.key_span, "intraday levels have a column of that name")
    decimals = item["decimals"].get(None)
    if decimals is not None and node.type not in ("number", BROKEN):
        reader.report("only a number has decimals", item["decimals"].key_span)
    level = node.type == "number" and item["level"].get(bool(item["start"]))
    return Output(node, None if decimals is None else int(decimals), level, prose(item["label"]), item["role"].text)


def _substitute(item: Item, reader: Reader) -> Substitute:
    previous, spread = item["previous"], item["spread"]
    carries = previous.value is True or isinstance(previous.value, dict)
    if carries == bool(item["series"]) or (carries and (spread or item["lag"])):
        reader.report("a fallback is either a `series`, with any lag and spread, or `previous`", item.span)
    return Substitute(
        series=item["series"].text,
        lag=reader.whole(item["lag"], 0, 0, 250),
        spread=0.0 if isinstance(spread.value, dict) else reader.fixed(spread, "number", 0.0),
        mean_of_last=reader.whole(spread["mean_of_last"], 0, 1),
        max_days=reader.whole(previous["max_days"], 0, 1, 10_000) or None,
    )


def _feed(item: Item, series: str, reader: Reader, percent: bool, index: Methodology | None = None) -> Feed:
    fallback = tuple(_substitute(step, reader) for step in item["fallback"].elements())
    return Feed(series, item.key_span, percent, reader.whole(item["lag"], 0, 0, 250), fallback, index)


def _index_feed(
    item: Item, reader: Reader, overrides: Mapping[str, Any], chain: tuple[Path, ...], loaded: list[Path]
) -> Feed | None:
    link = item.main("spec")
    if not link:
        return None
    try:
        path = find_spec(link.value, chain[-1], link.span)
        if any(path.samefile(parent) for parent in chain):
            circle = " -> ".join(step.name for step in (*chain, path))
            raise SpecError(Problem(f"`indices` goes in a circle: {circle}", link.span))
        loaded.append(path)
        if len(loaded) > MAX_INDICES:
            raise SpecError(Problem(f"a spec is built on more than {MAX_INDICES} others, which is the limit"))
        index = build(read_document(path), {**(item["parameters"].plain() or {}), **overrides}, chain, loaded)
    except KrindexError as error:
        reader.checker.problems += error.problems
        return None
    numbers = [name for name, output in index.outputs.items() if output.node.type == "number"]
    output = item["output"].get(next(iter(index.outputs)))
    if output not in numbers:
        reader.report(f"`{index.id}` has no number `{output}`", item["output"].span, did_you_mean(output, numbers))
    return _feed(item, output, reader, percent=False, index=index)
