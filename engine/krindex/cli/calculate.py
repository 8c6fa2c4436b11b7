"""Commands that give tables: eval, holdings, intraday and sweep."""

import gc
import math
import sys
from collections.abc import Callable
from io import BufferedIOBase
from pathlib import Path
from typing import cast

import click
import polars as pl

from krindex import api, figures, progress
from krindex.cli import options as o
from krindex.errors import DataError, UsageError
from krindex.evaluator.inputs.timeline import last_supported
from krindex.evaluator.pipeline import Calculation, Prepared
from krindex.messages import said
from krindex.output import files, terminal
from krindex.request import optional_date
from krindex.result import IntradayResult, Result, input_files, published, published_decimals
from krindex.words import calls, screen
from krindex.words import commands as words

_SHOWN_WARNINGS = 10


def _title(run: Calculation | Prepared) -> str:
    name = run.named(run.spec.name.text()) if isinstance(run, Calculation) else run.spec.name.text()
    return words.ON_SIMULATED_DATA(name=name) if run.dataset.simulated else name


def _end_note(run: Calculation) -> str:
    """Which input ended the run, where another goes on."""
    span, calendar = run.known.span, run.timeline.calendar
    if run.options.end or span.last_supported != span.end_date:
        return ""
    for given in run.known.coverage:
        supported = last_supported(given, calendar, run.spec.every_day)
        is_later_substitute = given.reach is None and given.last > span.end_date
        if is_later_substitute or (supported and supported > calendar.add(span.end_date, 1)):
            return calls.RUN_ENDS_EARLY(end=span.end_date, name=span.ended_by)
    return ""


def _give_levels(result: Result | IntradayResult, raw: bool, out: Path | None) -> None:
    if out:
        result.write(out, raw=raw)
        terminal.tell(words.WROTE_ROWS(rows=result.levels.height, path=out))
    else:
        decimals = {} if raw else published_decimals(result._run, result.levels.columns)
        terminal.show_table(result.levels if raw else result.published, decimals, _title(result._run))


def _give_prices(result: IntradayResult, raw: bool, out: Path | None) -> None:
    if out:
        result.write(out, raw=raw, prices=True)
        terminal.tell(words.WROTE_ROWS(rows=max(result.prices.height, result.levels.height), path=out))
    else:
        decimals = {} if raw else published_decimals(result._run, result.levels.columns)
        terminal.show_table(result._with_prices(raw), decimals, _title(result._run))


def _styles(run: Calculation | Prepared) -> dict[str, Callable[[float], str]]:
    """How a person reads the columns of the holdings and of a sweep."""
    from krindex.analysis.explanation.units import is_in_won

    shares = ("weight", "index_weight", "return", "annual_return", "volatility", "max_drawdown", "turnover")
    return {
        **dict.fromkeys(shares, figures.percent),
        **dict.fromkeys(("price", "previous_price", "accrued", "cashflow", "duration"), "{:,.2f}".format),
        **dict.fromkeys(("ytm", "level"), "{:,.3f}".format),
        "contribution": lambda fraction: figures.basis_points(fraction, 4),
        "face": lambda face: figures.amount(face, is_in_won(run.spec)),
    }


def _give_table(table: pl.DataFrame, name: str, run: Calculation | Prepared, out: Path | None) -> None:
    if out:
        files.check_target(out, input_files(run, out, table.columns))
        files.write_table(out, {name: table}, {}, run.dataset.simulated)
        terminal.tell(words.WROTE_ROWS(rows=table.height, path=out))
    else:
        terminal.show_table(table, {}, _title(run), short=table.height > 200, styles=_styles(run))


def _pass_on(text: str) -> None:
    """Following a feed has no end of its own, so it stops, unfinished, when nothing reads its levels."""
    if not terminal.say_exactly(text):
        raise BrokenPipeError


@click.command("eval")
@o.spec
@click.option(
    "--show", multiple=True, metavar="NAME", help="Add a daily formula, input or basket value; repeat it for more."
)
@click.option("--members", is_flag=True, help="Give every member of a family, with a column for each split.")
@o.raw
@o.out
@o.shared
def evaluate(spec: str, show: tuple[str, ...], members: bool, raw: bool, out: Path | None, given: o.Shared) -> None:
    """Calculate an index's closing levels."""
    if out:
        files.check_target(out)
    result = api.evaluate(spec, start=given.start, show=show, members=members, **given.keywords())
    given.announce(result.simulated, result._findings.distinct)
    if note := _end_note(result._run):
        terminal.tell(screen.NOTE(message=note))
    _give_levels(result, raw, out)


@click.command()
@o.spec
@o.date
@click.option("--projected", is_flag=True, help="The baskets that the next rebalance would choose on that day's data.")
@o.out
@o.shared
def holdings(spec: str, date: str, projected: bool, out: Path | None, given: o.Shared) -> None:
    """Show the baskets that earn a day's return.

    For the business day after the last close, these are the pro-forma baskets.
    """
    from krindex.analysis.explanation.projection import holdings_table

    day = given.day(date)
    table, run = holdings_table(*given.request(spec, day), day, projected)
    given.announce(run.dataset.simulated, run.findings.distinct)
    _give_table(table, "holdings", run, out)


@click.command()
@o.spec
@o.date
@click.option(
    "--follow", "follows", is_flag=True, help="Read ticks and events from standard input, as CSV or JSON lines."
)
@click.option("--prices", is_flag=True, help="Give each holding's yield, price and their source beside each level.")
@o.raw
@o.out
@o.shared
def intraday(spec: str, date: str, follows: bool, prices: bool, raw: bool, out: Path | None, given: o.Shared) -> None:
    """Calculate a day's intraday levels from ticks."""
    from krindex.intraday.day import LiveDay
    from krindex.intraday.follow import follow
    from krindex.intraday.progress import SOURCES_SCHEMA, beside_prices
    from krindex.intraday.replay import replay

    if follows and out:
        raise UsageError(words.FOLLOW_WITH_OUT())
    live = LiveDay(*given.request(spec, given.day(date)))
    if not follows:
        result = IntradayResult(replay(live), given.accept)
        given.announce(result.simulated, result._findings.distinct)
        if prices:
            _give_prices(result, raw, out)
        else:
            _give_levels(result, raw, out)
        return
    given.announce(live.run.dataset.simulated, live.findings.distinct)
    decimals = {} if raw else published_decimals(live.run, live.rules.outputs)
    columns = pl.DataFrame(schema={"time": pl.Time} | dict.fromkeys(live.rules.outputs, pl.Float64))
    if prices:
        columns = beside_prices(columns, pl.DataFrame(schema=SOURCES_SCHEMA))
    _pass_on(",".join(columns.columns) + "\n")
    feed = cast(BufferedIOBase, sys.stdin.buffer)
    gc.freeze()
    for batch in follow(live, feed, lambda warning: given.announce(False, [warning])):
        levels = published(batch.levels, decimals)
        rows = beside_prices(levels, batch.sources()) if prices else levels
        _pass_on(files.csv_text(rows, decimals, header=False))
        gc.collect()  # now that the level is out, so that memory stays flat and no later level waits for it


@click.command()
@o.spec
@click.option(
    "--vary",
    required=True,
    multiple=True,
    callback=o.pairs,
    metavar="NAME=A,B,C",
    help="A parameter's values; repeat it for a grid.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@o.output
@o.out
@o.shared
def sweep(
    spec: str, vary: dict[str, str], scheduler: str | None, output: str | None, out: Path | None, given: o.Shared
) -> None:
    """Run a grid of parameters, for return, risk and turnover."""
    from krindex.analysis.summaries.sweep import run_sweep

    if out:
        files.check_target(out)
    grid, first = {name: o.listed(values) for name, values in vary.items()}, optional_date(given.start, "--from")
    with progress.task(words.RUNS(), math.prod(map(len, grid.values()))) as done:
        table, warnings, run = run_sweep(*given.request(spec), grid, output, first, scheduler, lambda: done(1))
    accepted = [finding.accepting(given.accept) for finding in warnings]
    given.announce(run.dataset.simulated, sorted(accepted, key=lambda finding: finding.accepted)[:_SHOWN_WARNINGS])
    if len(warnings) > _SHOWN_WARNINGS:
        terminal.tell(screen.WARNING(message=calls.MORE_WARNINGS(count=len(warnings) - _SHOWN_WARNINGS)))
    _give_table(table, "sweep", run, out)
    errors = table["error"].drop_nulls()
    if len(errors) == table.height:
        raise DataError(calls.ALL_RUNS_FAILED(failed=len(errors), runs=table.height, first=said(errors[0])))
    if len(errors):
        given.announce(False, [calls.SOME_RUNS_FAILED(failed=len(errors), runs=table.height, first=said(errors[0]))])
