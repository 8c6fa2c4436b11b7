"""Commands that answer a designer's questions: check, explain, test, compare and report."""

import datetime as dt
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from krindex import api
from krindex.cli import options as o
from krindex.data.files.formats import ENDINGS
from krindex.errors import KrindexError, UsageError
from krindex.evaluator.pipeline import Calculation, evaluate
from krindex.output import files, terminal
from krindex.request import as_time
from krindex.result import Result, input_files
from krindex.spec.loader import load_spec
from krindex.words import commands as words
from krindex.words import proof as proof_words


def _answer(found: Any, shape: str) -> None:
    if shape == "json":
        terminal.say_json(found.to_dict())
    else:
        terminal.say(found)


def _check_one(spec: str, shape: str, given: o.Shared) -> dict[str, Any]:
    """The report as JSON has it, with every error that would stop a run under the given options."""
    found: dict[str, Any] = {"spec": spec, "errors": []}
    try:
        report = api.check(spec, **given.keywords())
        found = report.to_dict()
        if shape == "text":
            terminal.say(report)
        for problem in report.errors:
            terminal.tell(f"{problem.with_code()}\n")
        given.announce(False, report.findings)
    except KrindexError as error:
        if error.problems[0].code == words.CANNOT_PRINT.code:
            raise
        terminal.tell(error.with_codes())
        found["errors"] += [problem.to_dict() for problem in error.problems]
    return found


@click.command()
@o.specs
@o.shape
@o.shared
def check(specs: Sequence[str], shape: str, given: o.Shared) -> None:
    """List every mistake in a spec, and the data that it needs.

    With --data, also list every problem in that data, each input's coverage, and what became of each file's rows.
    """
    reports = [_check_one(spec, shape, given) for spec in specs]
    if shape == "json":
        terminal.say_json(reports)
    sys.exit(2 if any(report["errors"] for report in reports) else 0)


@click.command()
@o.spec
@o.date
@click.option("--id", help="A security's id, or a trade's issuer, time or row number.")
@click.option("--time", metavar="HH:MM", help="Explain an intraday level.")
@o.output
@click.option("--out", type=o.PATH, metavar="FILE", help="Write the day as an .xlsx workbook of live formulas.")
@o.shape
@o.ledger
@o.as_of
@o.shared
def explain(
    spec: str,
    date: str,
    id: str | None,
    time: str | None,
    output: str | None,
    out: Path | None,
    shape: str,
    ledger: Path | None,
    as_of: int | None,
    given: o.Shared,
) -> None:
    """Show why a level is what it is, or why a bond is in or out."""
    from krindex.analysis.explanation.explain import explain_day, explain_moment
    from krindex.intraday.day import LiveDay
    from krindex.intraday.replay import replay

    day = given.day(date)
    given.check_beside(ledger, as_of, time)
    if out:
        _refuse_beside_out({"--id": id, "--time": time, "--output": output, "--format json": shape == "json"})
        _write_workbook(spec, day, out, ledger, as_of, given)
        return
    if ledger:
        from krindex.ledger.commands import run_to_explain

        run = run_to_explain(spec, ledger, given.member, as_of, day, id)
        found, findings = explain_day(run, day, id, output), run.findings
    elif time is not None:
        replayed = replay(LiveDay(*given.request(spec, day)))
        found, findings = explain_moment(replayed, as_time(time), id, output), replayed.findings
    else:
        # A security can be asked about even where there is no level: on the pro-forma day, or at a gap in the data.
        run = evaluate(*given.request(spec, day)) if id is None else given.calculation(spec, day)
        found, findings = explain_day(run, day, id, output), run.findings
    given.announce(found.simulated, findings.distinct)
    _answer(found, shape)


def _refuse_beside_out(options: dict[str, Any]) -> None:
    for option, value in options.items():
        if value:
            raise UsageError(proof_words.NOT_WITH_OUT(option=option))


def _write_workbook(
    spec: str, day: dt.date, out: Path, ledger: Path | None, as_of: int | None, given: o.Shared
) -> None:
    from krindex.output.proof.day import write_day

    files.check_target(out, endings=(".xlsx",))
    run: Calculation
    if ledger:
        from krindex.ledger.commands import run_to_explain

        run, inputs = run_to_explain(spec, ledger, given.member, as_of, day, None), [ledger]
    else:
        run = evaluate(*given.request(spec, day))
        inputs = input_files(run)
    given.announce(run.dataset.simulated, run.findings.distinct)
    write_day(run, day, out, inputs)
    terminal.tell(words.WROTE(path=out))


@click.command()
@o.specs
@o.parameters
@click.option("--markets", default=25, show_default=True, help="How many markets to generate.")
@click.option("--save", type=o.PATH, default="krindex-failures", show_default=True, help="Where failing markets go.")
@o.shape
def test(specs: Sequence[str], parameters: dict[str, str], markets: int, save: Path, shape: str) -> None:
    """Run a spec's examples and the conformance properties."""
    reports = []
    for spec in specs:
        reports.append(api.test(spec, parameters=parameters, markets=markets, save=save))
        if shape == "text":
            terminal.say(reports[-1])
    if shape == "json":
        terminal.say_json([report.to_dict() for report in reports])
    sys.exit(0 if all(report.passed for report in reports) else 1)


def _is_spec(side: str) -> bool:
    """Notepad saves a spec as NAME.yaml.txt."""
    return side.lower().endswith((".yaml.txt", ".yml.txt")) or Path(side).suffix.lower() not in ENDINGS


def _shared_out(specs: Sequence[str], settings: dict[str, str]) -> list[dict[str, str]]:
    """--set goes to each spec that has the parameter. One that none has goes to all, to be refused."""
    known = [{*loaded.parameters, *loaded.feeds} for loaded in map(load_spec, specs)]
    roots = {key: key.partition("@")[0].partition(".")[0] for key in settings}
    return [
        {key: value for key, value in settings.items() if roots[key] in own or all(roots[key] not in k for k in known)}
        for own in known
    ]


@click.command()
@click.argument("a")
@click.argument("b")
@click.option("--tolerance", default=0.0, help="The largest difference, in index points, that counts as none.")
@click.option("--set-b", multiple=True, callback=o.pairs, metavar="NAME=VALUE", help="Set a parameter for B alone.")
@click.option("--data-b", multiple=True, metavar="PATH", help="B's data, in place of --data.")
@click.option("--column", metavar="HEADER", help="The file's column of levels.")
@click.option("--date", metavar="DATE", help="Compare this day's intraday levels, by time.")
@o.output
@o.shape
@o.shared
def compare(
    a: str,
    b: str,
    tolerance: float,
    set_b: dict[str, str],
    data_b: tuple[str, ...],
    column: str | None,
    date: str | None,
    output: str | None,
    shape: str,
    given: o.Shared,
) -> None:
    """Compare two specs, or a spec and published levels.

    A and B are each a spec or a file of levels. For one spec under two settings, name it twice and use --set-b or
    --data-b.
    """
    sides: list[Any] = [a, b]
    day = None if date is None else given.day(date)
    specs = [n for n, side in enumerate(sides) if _is_spec(side)]
    if (set_b or data_b) and 1 not in specs:
        raise UsageError(words.B_NOT_A_SPEC())
    if data_b and not given.data and 0 in specs:
        raise UsageError(words.DATA_B_ALONE())
    for n, parameters in zip(specs, _shared_out([sides[n] for n in specs], given.parameters), strict=True):
        own = replace(given, parameters=parameters | (set_b if n else {}), data=data_b if n and data_b else given.data)
        keywords = own.keywords()
        end = keywords.pop("end")
        sides[n] = api.replay(sides[n], day, **keywords) if day else api.evaluate(sides[n], end=end, **keywords)
    days: dict[str, Any] = {"start": given.start, "end": given.end, "date": day}
    found = api.compare(*sides, tolerance=tolerance, output=output, column=column, names=given.names, **days)
    of_runs = (finding for n in specs for finding in sides[n]._findings.distinct)
    given.announce(found.simulated, list(dict.fromkeys([*of_runs, *found.file_findings])))
    _answer(found, shape)
    sys.exit(0 if found.same else 1)


def _recalled(spec: str, ledger: Path, as_of: int | None, given: o.Shared) -> Result:
    from krindex.ledger.commands import recall

    return recall(spec, ledger, as_of=as_of, start=given.start, end=given.end, member=given.member)


def _run_and_other_side(
    spec: str, against: str | None, set_against: dict[str, str], ledger: Path | None, as_of: int | None, given: o.Shared
) -> tuple[Result, Result | str | None]:
    """Another spec is run on the same data, or is in the same ledger. It is whole: --member is for SPEC alone."""
    if against is None or not _is_spec(against):
        if ledger:
            return _recalled(spec, ledger, as_of, given), against
        return api.evaluate(spec, start=given.start, **given.keywords()), against
    if ledger:
        return _recalled(spec, ledger, as_of, given), _recalled(against, ledger, as_of, replace(given, member={}))
    ours, theirs = _shared_out([spec, against], given.parameters)
    own, other = replace(given, parameters=ours), replace(given, parameters=theirs | set_against, member={})
    return api.evaluate(spec, start=given.start, **own.keywords()), api.evaluate(against, **other.keywords())


@click.command()
@o.spec
@click.option("--out", type=o.PATH, required=True, metavar="FILE.html", help="Where to write it.")
@click.option("--against", metavar="SPEC|FILE", help="Another spec, or a file of levels, to set the index against.")
@click.option("--column", metavar="HEADER", help="The file's column of levels.")
@click.option(
    "--set-against", multiple=True, callback=o.pairs, metavar="NAME=VALUE", help="Set a parameter of that spec alone."
)
@click.option("--by", metavar="GROUP", help="Group the return's sources by kind, sector, rating, term or issuer.")
@o.ledger
@o.as_of
@o.shared
def report(
    spec: str,
    out: Path,
    against: str | None,
    column: str | None,
    set_against: dict[str, str],
    by: str | None,
    ledger: Path | None,
    as_of: int | None,
    given: o.Shared,
) -> None:
    """Write a factsheet as one HTML file."""
    from krindex.words import factsheet

    given.check_beside(ledger, as_of)
    if column is not None and (against is None or _is_spec(against)):
        raise UsageError(factsheet.NEEDS_AGAINST(option="--column"))
    if set_against and (against is None or not _is_spec(against) or ledger):
        raise UsageError(factsheet.NEEDS_AGAINST(option="--set-against"))
    files.check_target(out, [Path(path) for path in (ledger, against) if path], (".html", ".htm"))
    result, other = _run_and_other_side(spec, against, set_against, ledger, as_of, given)
    relative = None if other is None else result.against(other, column=column, names=given.names)
    of_both = [*result._findings.distinct, *(relative.findings if relative else ())]
    given.announce(result.simulated, list(dict.fromkeys(of_both)))
    result.report(out, against=relative, by=by)
    terminal.tell(words.WROTE(path=out))
