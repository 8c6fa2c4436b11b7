"""Commands that give tables: eval, holdings, intraday and sweep."""

import math
import sys
from pathlib import Path
from typing import Annotated

import polars as pl
import typer

from krindex import api
from krindex.cli import options as o
from krindex.errors import DataError, UsageError
from krindex.evaluator.run import Run
from krindex.output import files, terminal
from krindex.request import Request, optional_date
from krindex.result import IntradayResult, Result, input_files, published, published_decimals


def _title(run: Run) -> str:
    return run.spec.name.en + " (simulated data)" * run.dataset.simulated


def _give_levels(result: Result | IntradayResult, raw: bool, out: Path | None) -> None:
    if out:
        result.write(out, raw=raw)
        terminal.tell(f"wrote {result.levels.height:,} rows to {out}")
    else:
        decimals = {} if raw else published_decimals(result._run, result.levels.columns)
        terminal.show_table(result.levels if raw else result.published, decimals, _title(result._run))


def _give_table(table: pl.DataFrame, name: str, run: Run, out: Path | None) -> None:
    if out:
        files.check_target(out, input_files(run))
        files.write_table(out, {name: table}, {}, run.dataset.simulated)
        terminal.tell(f"wrote {table.height:,} rows to {out}")
    else:
        terminal.show_table(table, {}, _title(run), short=table.height > 200)


def evaluate(
    spec: o.Spec, data: o.Data = None, settings: o.Set = None, start: o.From = None, end: o.To = None,
    base_date: o.BaseDate = None, base_level: o.BaseLevel = None, names: o.Names = None, strict: o.Strict = False,
    raw: o.Raw = False, out: o.Out = None,
) -> None:  # fmt: skip
    """Calculate an index's closing levels."""
    if out:
        files.check_target(out)
    result = api.evaluate(
        spec, data, parameters=o.pairs(settings, "--set"), names=o.pairs(names, "--name"),
        start=start, end=end, base_date=base_date, base_level=base_level,
    )  # fmt: skip
    o.announce(result.simulated, result.warnings, strict)
    if note := result._run.end_note():
        terminal.tell(f"note: {note}")
    _give_levels(result, raw, out)


def holdings(
    spec: o.Spec, date: o.Day, data: o.Data = None, settings: o.Set = None, start: o.From = None, end: o.To = None,
    base_date: o.BaseDate = None, base_level: o.BaseLevel = None, names: o.Names = None, strict: o.Strict = False,
    out: o.Out = None,
) -> None:  # fmt: skip
    """Show the baskets that earn a day's return; for the next business day, the pro-forma ones."""
    from krindex.analysis.holdings import holdings_on

    day = o.day_within(date, start, end)
    request = Request.of(spec, data, o.pairs(settings, "--set"), o.pairs(names, "--name"), day, base_date, base_level)
    run = Run(request.spec, request.dataset, request.options)
    table = holdings_on(run, day)
    o.announce(run.dataset.simulated, run.journal.warnings, strict)
    _give_table(table, "holdings", run, out)


def intraday(
    spec: o.Spec, date: o.Day, data: o.Data = None, settings: o.Set = None, start: o.From = None, end: o.To = None,
    base_date: o.BaseDate = None, base_level: o.BaseLevel = None, names: o.Names = None, strict: o.Strict = False,
    raw: o.Raw = False, out: o.Out = None,
    follows: Annotated[bool, typer.Option("--follow", help="Read ticks from standard input, as CSV or JSON lines.")] = False,
) -> None:  # fmt: skip
    """Calculate a day's intraday levels from ticks."""
    from krindex.intraday.day import LiveDay
    from krindex.intraday.follow import follow
    from krindex.intraday.replay import replay

    if follows and out:
        raise UsageError("--follow writes each level to standard output as it comes, so it takes no --out")
    day = o.day_within(date, start, end)
    request = Request.of(spec, data, o.pairs(settings, "--set"), o.pairs(names, "--name"), day, base_date, base_level)
    live = LiveDay(request.spec, request.dataset, request.options)
    if not follows:
        result = IntradayResult(replay(live))
        o.announce(result.simulated, result.warnings, strict)
        _give_levels(result, raw, out)
        return
    o.announce(request.dataset.simulated, live.run.journal.warnings, strict)
    decimals = {} if raw else published_decimals(live.run, live.rules.outputs)
    terminal.say(",".join(("time", *live.rules.outputs)))
    for levels in follow(live, sys.stdin.buffer, lambda warning: o.announce(False, [warning], strict)):
        terminal.say_exactly(files.csv_text(published(levels, decimals), decimals, header=False))


def sweep(
    spec: o.Spec,
    vary: Annotated[list[str], typer.Option("--vary", metavar="NAME=A,B,C", help="A parameter's values. Repeat it for a grid.")],
    data: o.Data = None, settings: o.Set = None, start: o.From = None, end: o.To = None,
    base_date: o.BaseDate = None, base_level: o.BaseLevel = None, names: o.Names = None, strict: o.Strict = False,
    output: o.Output = None, out: o.Out = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
) -> None:  # fmt: skip
    """Run a grid of parameters, and give each run's return, risk and turnover."""
    from krindex.analysis.sweep import run_sweep

    if out:
        files.check_target(out)
    grid = {name: o.listed(values) for name, values in o.pairs(vary, "--vary").items()}
    request = Request.of(spec, data, o.pairs(settings, "--set"), o.pairs(names, "--name"), end, base_date, base_level)
    first = optional_date(start, "--from")
    with terminal.progress("runs", math.prod(map(len, grid.values()))) as done:
        table, warnings, run = run_sweep(request.spec, request.dataset, request.options, grid, output, first, scheduler, done)
    errors = table["error"].drop_nulls()
    warnings = warnings[:10] + [f"and {len(warnings) - 10:,} more warnings"] * (len(warnings) > 10)
    o.announce(request.dataset.simulated, warnings, strict)
    _give_table(table, "sweep", run, out)
    if len(errors):
        failed = f"{len(errors):,} of {table.height:,} runs failed; the first: {errors[0]}"
        if strict or len(errors) == table.height:
            raise DataError(failed)
        o.announce(False, [failed])
