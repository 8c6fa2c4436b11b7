"""Commands that answer a designer's questions: check, explain, test, compare and report."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from krindex import api
from krindex.cli import options as o
from krindex.data.formats import ENDINGS
from krindex.errors import KrindexError, UsageError
from krindex.output import terminal
from krindex.request import refuse_warnings
from krindex.spec.loader import load_spec


def _answer(found: Any, shape: o.Format) -> None:
    if shape == o.Format.json:
        terminal.say_json(found.to_dict())
    else:
        terminal.say(found)


def check(
    specs: o.Specs, data: o.Data = None, settings: o.Set = None, start: o.From = None, end: o.To = None,
    base_date: o.BaseDate = None, base_level: o.BaseLevel = None, names: o.Names = None, strict: o.Strict = False,
) -> None:  # fmt: skip
    """List every mistake in a spec and the data that it needs; with --data, every problem in that too."""
    failed = False
    for spec in specs:
        try:
            report = api.check(
                spec, data, parameters=o.pairs(settings, "--set"), names=o.pairs(names, "--name"),
                end=end, base_date=base_date, base_level=base_level,
            )  # fmt: skip
            terminal.say(report)
            o.announce(False, [] if strict else report.warnings)
            if report.errors:
                raise KrindexError(*report.errors, *report.warnings * strict)
            refuse_warnings(report.warnings, strict)
        except KrindexError as error:
            terminal.tell(error)
            failed = True
    raise typer.Exit(2 if failed else 0)


def explain(
    spec: o.Spec, date: o.Day,
    id: Annotated[str | None, typer.Option("--id", help="A security's id, or a trade's issuer, time or row number.")] = None,
    time: Annotated[str | None, typer.Option("--time", metavar="HH:MM", help="Explain an intraday level.")] = None,
    output: o.Output = None, shape: o.As = o.Format.text,
    data: o.Data = None, settings: o.Set = None, start: o.From = None, end: o.To = None,
    base_date: o.BaseDate = None, base_level: o.BaseLevel = None, names: o.Names = None, strict: o.Strict = False,
) -> None:  # fmt: skip
    """Show why a level is what it is, or why a security or trade is in or out."""
    from krindex.analysis.explain import explain_day, explain_moment
    from krindex.evaluator.run import Run
    from krindex.intraday.day import LiveDay
    from krindex.intraday.replay import replay
    from krindex.request import Request, as_time

    day = o.day_within(date, start, end)
    request = Request.of(spec, data, o.pairs(settings, "--set"), o.pairs(names, "--name"), day, base_date, base_level)
    if time is not None:
        live = LiveDay(request.spec, request.dataset, request.options)
        run, found = live.run, explain_moment(replay(live), as_time(time), id, output)
    else:
        run = Run(request.spec, request.dataset, request.options)
        found = explain_day(run, day, id, output)
    o.announce(run.dataset.simulated, run.journal.warnings, strict)
    _answer(found, shape)


def test(
    specs: o.Specs, settings: o.Set = None, shape: o.As = o.Format.text,
    markets: Annotated[int, typer.Option(help="How many markets to generate.")] = 25,
    save: Annotated[Path, typer.Option(metavar="DIR", help="Where failing markets go.")] = Path("krindex-failures"),
) -> None:  # fmt: skip
    """Run specs' own examples, then the conformance properties on generated markets."""
    reports = []
    for spec in specs:
        reports.append(api.test(spec, parameters=o.pairs(settings, "--set"), markets=markets, save=save))
        if shape == o.Format.text:
            terminal.say(reports[-1])
    if shape == o.Format.json:
        terminal.say_json([report.to_dict() for report in reports])
    raise typer.Exit(0 if all(report.passed for report in reports) else 1)


def _shared_settings(specs: Sequence[str], settings: dict[str, str]) -> list[dict[str, str]]:
    """--set goes to each spec that has the parameter. One that none has goes to all, to be refused."""
    known = [{*(loaded := load_spec(spec)).parameters, *loaded.feeds} for spec in specs]
    roots = {key: key.partition("@")[0].partition(".")[0] for key in settings}
    return [
        {key: value for key, value in settings.items() if roots[key] in own or all(roots[key] not in k for k in known)}
        for own in known
    ]


def compare(
    a: Annotated[str, typer.Argument(metavar="A", help="A spec, or a file of levels.")],
    b: Annotated[str, typer.Argument(metavar="B", help="Another, or the same spec again.")],
    tolerance: Annotated[float, typer.Option(help="The largest difference, in index points, that counts as none.")] = 0.0,
    settings_b: Annotated[list[str] | None, typer.Option("--set-b", metavar="NAME=VALUE", help="Set a parameter for B alone.")] = None,
    data_b: Annotated[list[str] | None, typer.Option("--data-b", metavar="PATH", help="B's data, in place of --data.")] = None,
    column: Annotated[str | None, typer.Option(metavar="HEADER", help="The file's column of levels.")] = None,
    output: o.Output = None, shape: o.As = o.Format.text,
    data: o.Data = None, settings: o.Set = None, start: o.From = None, end: o.To = None,
    base_date: o.BaseDate = None, base_level: o.BaseLevel = None, names: o.Names = None, strict: o.Strict = False,
) -> None:  # fmt: skip
    """Compare two specs, one spec under two settings, or a spec and published levels."""
    sides: list[Any] = [a, b]
    specs = [n for n, side in enumerate(sides) if Path(side).suffix.lower() not in ENDINGS]
    if (settings_b or data_b) and 1 not in specs:
        raise UsageError("--set-b and --data-b need B to be a spec")
    if data_b and not data and 0 in specs:
        raise UsageError("--data-b needs --data: the sample market is never set against your own data")
    shared, renamed = _shared_settings([sides[n] for n in specs], o.pairs(settings, "--set")), o.pairs(names, "--name")
    for n, parameters in zip(specs, shared, strict=True):
        sides[n] = api.evaluate(
            sides[n], data_b if n and data_b else data, parameters=parameters | o.pairs(settings_b if n else None, "--set-b"),
            names=renamed, end=end, base_date=base_date, base_level=base_level,
        )  # fmt: skip
    found = api.compare(*sides, tolerance=tolerance, output=output, column=column, start=start, end=end, names=renamed)
    o.announce(found.simulated, found.warnings, strict)
    _answer(found, shape)
    raise typer.Exit(0 if found.same else 1)


def report(
    spec: o.Spec,
    out: Annotated[Path, typer.Option("--out", metavar="FILE.html", help="Where to write it.")],
    language: Annotated[str, typer.Option("--lang", "--language", metavar="en|ko", help="English or Korean.")] = "en",
    data: o.Data = None, settings: o.Set = None, start: o.From = None, end: o.To = None,
    base_date: o.BaseDate = None, base_level: o.BaseLevel = None, names: o.Names = None, strict: o.Strict = False,
) -> None:  # fmt: skip
    """Write a factsheet as one HTML file."""
    result = api.evaluate(
        spec, data, parameters=o.pairs(settings, "--set"), names=o.pairs(names, "--name"),
        start=start, end=end, base_date=base_date, base_level=base_level,
    )  # fmt: skip
    o.announce(result.simulated, result.warnings, strict)
    result.report(out, language=language)
    terminal.tell(f"wrote {out}")
