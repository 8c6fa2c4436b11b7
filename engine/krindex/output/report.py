"""A factsheet as one HTML file, with no script and nothing to fetch: two A4 pages, and an appendix."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from importlib import resources
from typing import Any

import polars as pl

from krindex.analysis.factsheet.figures import Figures, main_output
from krindex.analysis.factsheet.relative import Relative
from krindex.errors import KrindexError, UsageError, missing_extra
from krindex.evaluator.pipeline import Calculation
from krindex.messages import said
from krindex.output.factsheet import facts, holdings, log, pictures, returns
from krindex.output.factsheet.cells import MINUS, Table
from krindex.output.rulebook import rulebook
from krindex.spec.reader import prose
from krindex.translation import LANGUAGES, current_language, speaking
from krindex.words import factsheet as words
from krindex.words import summaries

# The rows that fit on the two pages. A comparison takes the room of some.
_FACTS, _LEVELS = 11, 5
_YEARS, _YEARS_WITH_COMPARISON = 10, 5
_ROWS_BELOW_HOLDINGS, _GRID_ROWS_ON_FIRST_PAGE = 19, 12


def _resource(*path: str) -> str:
    return resources.files("krindex.output").joinpath(*path).read_text(encoding="utf-8")


def in_language(language: str | None) -> AbstractContextManager[None]:
    """A page is built inside this. With no `language`, it is in the one that is being spoken."""
    if language is not None and language not in LANGUAGES:
        raise UsageError(summaries.REPORT_LANGUAGE(language=language))
    return speaking(language or current_language())


def factsheet(
    run: Calculation, levels: pl.DataFrame, figures: Figures, relative: Relative | None, fingerprints: Mapping[str, str]
) -> str:
    try:
        import jinja2
    except ImportError:
        raise missing_extra("report", summaries.A_REPORT()) from None
    page = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    return page.from_string(_resource("templates", "report.html.jinja")).render(
        style=_resource("templates", "report.css"),
        language=current_language(),
        words=words,
        minus=MINUS,
        simulated=run.dataset.simulated or (relative is not None and relative.simulated),
        last=levels["date"][-1],
        relative=relative,
        fingerprints=fingerprints,
        **_first_page(run, levels, figures, relative),
        **_second_page(run, figures, relative),
        **_appendix(run, levels, figures, relative),
    )


def _charted(run: Calculation, levels: pl.DataFrame, main: str | None) -> dict[str, pl.DataFrame]:
    """By output, the main one first: the levels that have started, or the main number of a spec that has none."""
    names = [name for name, output in run.spec.outputs.items() if output.level and output.node.type == "number"]
    series = {name: levels.select("date", level=name).drop_nulls() for name in names or filter(None, [main])}
    return {name: values for name, values in series.items() if values.height}


def _first_page(run: Calculation, levels: pl.DataFrame, figures: Figures, relative: Relative | None) -> dict[str, Any]:
    spec, language = run.spec, current_language()
    main = main_output(spec, levels)
    name = run.named(spec.name.text(language))
    labels = {name: facts.label_of(name, output) for name, output in spec.outputs.items()}
    series = _charted(run, levels, main)
    growing = {
        name: values for name, values in series.items() if spec.outputs[name].level and (values["level"] > 0).all()
    }
    latest = facts.latest_values(run, levels)
    headline = [latest.pop(main or next(iter(latest)))]
    picture = None
    if main in series:
        headline += facts.headline(series[main], spec.outputs[main])
        picture = pictures.main_picture(series, labels, spec.outputs[main].level)
    key_facts = [*facts.key_facts(run, levels), *latest.values()]
    years = _YEARS_WITH_COMPARISON if relative else _YEARS
    shown_levels = dict(list(growing.items())[:_LEVELS])
    return {
        "name": name,
        "description": prose(spec.document.root["description"]).text(language),
        "headline": headline,
        "picture": pictures.both_lines(relative, name) if relative else picture,
        "facts": key_facts[:_FACTS],
        "more_facts": key_facts[_FACTS:],
        "against": returns.against(relative) if relative else [],
        "returns": returns.by_period(shown_levels, labels),
        "small_pictures": pictures.small_pictures(figures, spec, levels, growing.get(main or "")),
        "monthly": returns.by_month(growing[main], years + 1 - len(shown_levels)) if main in growing else None,
    }


def _member_grid(figures: Figures, most_rows: int) -> Table | None:
    """A family that cannot be calculated whole, such as one that is too large, still has its composite's page."""
    try:
        members = figures.members
    except KrindexError as error:
        return Table([], [], notes=[words.MEMBERS_FAILED(reason=error.problems[0].message)])
    return None if members is None else returns.member_grid(members, most_rows)


def _second_page(run: Calculation, figures: Figures, relative: Relative | None) -> dict[str, Any]:
    active = holdings.active_positions(relative, figures.by)
    sources = returns.by_source(figures, run.spec)
    grid_rows = _ROWS_BELOW_HOLDINGS - (len(sources.rows) if sources else 0)
    return {
        "characteristics": holdings.characteristics(figures, run.spec),
        "has_weights": not figures.composition["weight"].has_nulls(),
        "breakdowns": holdings.breakdowns(figures),
        "holdings": holdings.top_holdings(figures),
        "changes": holdings.last_changes(figures),
        "sources": sources,
        "period": figures.period,
        "active": active,
        "members": _member_grid(figures, _GRID_ROWS_ON_FIRST_PAGE if active else grid_rows),
    }


def _appendix(run: Calculation, levels: pl.DataFrame, figures: Figures, relative: Relative | None) -> dict[str, Any]:
    table, count = log.log_table(run, levels["date"][0], levels["date"][-1])
    unread = [words.COLUMNS_UNREAD(reason=said(fault)) for fault in figures._faults]
    of_other_side = [
        words.OF_OTHER_SIDE(message=said(finding.message))
        for finding in (relative.findings if relative else ())
        if not finding.accepted and finding not in run.findings.distinct
    ]
    return {
        "log": table,
        "log_count": count,
        "warnings": [*(finding.again() for finding in run.findings.warnings), *of_other_side, *unread],
        "source": prose(run.spec.document.root["source"]).text(current_language()),
        "rulebook": rulebook(run.spec, current_language()),
    }
