"""The options that commands share."""

import datetime as dt
import functools
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import click

from krindex.errors import UsageError
from krindex.evaluator.pipeline import Calculation, calculate, prepare
from krindex.messages import Finding
from krindex.output.terminal import tell
from krindex.request import Request, accepted_codes, as_date, optional_date, refuse_warnings
from krindex.words import commands as words
from krindex.words import revisions, screen

Command = Callable[..., None]


def pairs(_: click.Context, option: click.Parameter, given: Sequence[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in given:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not equals or not name:
            raise UsageError(words.NOT_A_PAIR(option=option.opts[0], text=text, form=option.metavar))
        if found.setdefault(name, value) != value:
            raise UsageError(words.GIVEN_TWICE(option=option.opts[0], name=name))
    return found


def listed(text: str) -> list[str]:
    """Values between commas, except the commas inside brackets."""
    return [value.strip() for value in re.findall(r"(?:\[[^\]]*\]|\{[^}]*\}|[^,])+", text)]


PATH = click.Path(path_type=Path)
spec = click.argument("spec")
specs = click.argument("specs", metavar="SPEC...", nargs=-1, required=True)
date = click.option("--date", required=True, metavar="DATE", help="The day.")
raw = click.option("--raw", is_flag=True, help="Leave the levels unrounded.")
out = click.option("--out", type=PATH, metavar="FILE", help="Write .csv, .xlsx, .parquet or .json.")
output = click.option("--output", metavar="NAME", help="Which output. Default: the first level.")
shape = click.option("--format", "shape", type=click.Choice(["text", "json"]), default="text", help="Default: text.")
parameters = click.option(
    "--set", "parameters", multiple=True, callback=pairs, metavar="NAME=VALUE", help="Set a parameter."
)
member = click.option(
    "--member",
    multiple=True,
    callback=pairs,
    metavar="SPLIT=VALUE",
    help="One member of a family; repeat it for more splits.",
)
ledger = click.option(
    "--ledger", type=PATH, metavar="FILE", help="Run from this ledger alone. SPEC is then an id in it."
)
as_of = click.option("--as-of", type=int, metavar="N", help="As it stood after publication N. Default: the last.")
_SHARED = (
    click.option(
        "--data",
        multiple=True,
        metavar="PATH",
        help="A folder, a file or TABLE=FILE; repeat it for more. Default: the simulated sample market.",
    ),
    parameters,
    click.option("--from", "start", metavar="DATE", help="Leave out earlier rows. The levels stay the same."),
    click.option("--to", "end", metavar="DATE", help="The last day. Default: the last that the data supports."),
    click.option("--base-date", metavar="DATE", help="Restart the index on this day."),
    click.option("--base-level", type=float, metavar="LEVEL", help="Its level on the base date."),
    member,
    click.option(
        "--name", "names", multiple=True, callback=pairs, metavar="THEIRS=OURS", help="Rename a header or series."
    ),
    click.option("--strict", is_flag=True, help="Make every warning an error."),
    click.option(
        "--accept", multiple=True, metavar="CODE", help="Take a kind of warning as known; repeat it for more."
    ),
)


@dataclass(frozen=True)
class Shared:
    data: tuple[str, ...]
    parameters: dict[str, str]
    start: str | None
    end: str | None
    base_date: str | None
    base_level: float | None
    member: dict[str, str]
    names: dict[str, str]
    strict: bool
    accept: tuple[str, ...]

    def keywords(self) -> dict[str, Any]:
        """As the Python API takes them."""
        shared = ("parameters", "names", "end", "base_date", "base_level", "member", "accept")
        return {"data": self.data or None, **{name: getattr(self, name) for name in shared}}

    def request(self, spec: str, day: dt.date | None = None) -> Request:
        span = day or self.end, self.base_date, self.base_level
        request = Request.of(spec, self.data or None, self.parameters, self.names, *span, self.member)
        accepted_codes(self.accept, request.spec)
        return request

    def calculation(self, spec: str, day: dt.date) -> Calculation:
        """A run up to a day whose own close may not be in the data yet."""
        loaded, dataset, options = self.request(spec, day)
        return calculate(prepare(loaded, dataset, replace(options, pro_forma=True)))

    def check_beside(self, ledger: Path | None, as_of: int | None, time: str | None = None) -> None:
        """A ledger has its own data and settings."""
        if ledger is None:
            if as_of is not None:
                raise UsageError(revisions.AS_OF_NEEDS_LEDGER())
            return
        given = {"--data": self.data, "--set": self.parameters, "--name": self.names, "--time": time}
        for option, value in (given | {"--base-date": self.base_date, "--base-level": self.base_level}).items():
            if value:
                raise UsageError(revisions.NOT_WITH_LEDGER(option=option))

    def day(self, date: str) -> dt.date:
        """A command about one day takes --from and --to like any other, and they must not rule that day out."""
        day = as_date(date, "--date")
        if not (optional_date(self.start, "--from") or day) <= day <= (optional_date(self.end, "--to") or day):
            raise UsageError(words.DATE_OUTSIDE(date=day))
        return day

    def announce(self, simulated: bool, findings: Sequence[Finding]) -> None:
        if simulated:
            tell(screen.NOTE(message=words.SIMULATED_RUN()))
        findings = [finding.accepting(self.accept) for finding in findings]
        refuse_warnings(findings, self.strict)
        for finding in findings:
            tell(screen.warning_line(finding))


def shared(command: Command) -> Command:
    """Give a command the shared options, as its argument `given`."""

    @functools.wraps(command)
    def gathered(**options: Any) -> None:
        given = Shared(**{field.name: options.pop(field.name) for field in fields(Shared)})
        command(given=given, **options)

    return functools.reduce(lambda wrapped, option: option(wrapped), _SHARED[::-1], gathered)
