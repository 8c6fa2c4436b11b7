"""The arguments that commands share."""

import datetime as dt
import re
from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from krindex.errors import Problem, UsageError
from krindex.output.terminal import tell
from krindex.request import as_date, optional_date, refuse_warnings


class Format(StrEnum):
    text = "text"
    json = "json"


Spec = Annotated[str, typer.Argument(metavar="SPEC", help="A spec's path, or an id from `krindex list`.")]
Specs = Annotated[list[str], typer.Argument(metavar="SPEC...", help="Specs' paths, or ids from `krindex list`.")]
Data = Annotated[
    list[str] | None,
    typer.Option("--data", metavar="PATH", help="A folder, a file or TABLE=FILE. Repeat it for more. Default: the simulated sample market."),
]
Names = Annotated[
    list[str] | None,
    typer.Option("--name", metavar="THEIRS=OURS", help="Read a file's header or series under our name."),
]
Set = Annotated[list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Set a parameter.")]
From = Annotated[str | None, typer.Option("--from", metavar="DATE", help="Leave out earlier rows. The levels stay the same.")]
To = Annotated[str | None, typer.Option("--to", metavar="DATE", help="The last day. Default: the last that the data supports.")]
BaseDate = Annotated[str | None, typer.Option("--base-date", metavar="DATE", help="Restart the index on this day.")]
BaseLevel = Annotated[float | None, typer.Option("--base-level", metavar="LEVEL", help="Its level on the base date.")]
Strict = Annotated[bool, typer.Option("--strict", help="Make every warning an error.")]
Raw = Annotated[bool, typer.Option("--raw", help="Leave the levels unrounded.")]
Out = Annotated[Path | None, typer.Option("--out", metavar="FILE", help="Write .csv, .xlsx, .parquet or .json.")]
Day = Annotated[str, typer.Option("--date", metavar="DATE", help="The day.")]
Output = Annotated[str | None, typer.Option("--output", metavar="NAME", help="Which output. Default: the first level.")]
As = Annotated[Format, typer.Option("--format", help="How to print the answer.")]


def pairs(given: Sequence[str] | None, option: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in given or ():
        name, equals, value = (part.strip() for part in text.partition("="))
        if not equals or not name:
            raise UsageError(Problem(f"{option} cannot be `{text}`", help=f"write {option} NAME=VALUE"))
        if found.setdefault(name, value) != value:
            raise UsageError(f"{option} gives `{name}` twice")
    return found


def listed(text: str) -> list[str]:
    """Values between commas, except the commas inside brackets."""
    return [value.strip() for value in re.findall(r"(?:\[[^\]]*\]|\{[^}]*\}|[^,])+", text)]


def day_within(date: str, start: str | None, end: str | None) -> dt.date:
    """A command about one day takes --from and --to like any other, and they must not rule that day out."""
    day = as_date(date, "--date")
    if not (optional_date(start, "--from") or day) <= day <= (optional_date(end, "--to") or day):
        raise UsageError(f"--date {day} is outside --from and --to")
    return day


def announce(simulated: bool, warnings: Sequence[str] = (), strict: bool = False) -> None:
    if simulated:
        tell("note: this run is on simulated sample data, so no figure is a real level. Give your own with --data")
    refuse_warnings(warnings, strict)
    for warning in warnings:
        tell(f"warning: {warning}")
