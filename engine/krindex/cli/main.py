"""The `krindex` command. Exit status: 0, or 1 when `compare` or `test` finds a difference, or 2 for bad input."""

import errno
import functools
import os
import sys
from collections.abc import Callable
from typing import Annotated, Any

import typer

from krindex.cli import calculate, setup, workbench
from krindex.errors import KrindexError
from krindex.output import terminal

_SETTINGS: dict[str, Any] = {"no_args_is_help": True, "add_completion": False, "pretty_exceptions_enable": False, "rich_markup_mode": None}
app = typer.Typer(help="Rule-based rate and bond indices, from YAML.", context_settings={"help_option_names": ["-h", "--help"]}, **_SETTINGS)
fetch = typer.Typer(help="Download data.", **_SETTINGS)


def _guarded(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def run(*args: Any, **options: Any) -> None:
        try:
            command(*args, **options)
        except KrindexError as error:
            terminal.tell(error)
            raise typer.Exit(2) from None
        except OSError as error:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python tries to flush it again
            # A reader that has seen enough, such as `head`, closes the pipe. Windows reports that as EINVAL.
            if error.errno not in (errno.EPIPE, errno.EINVAL):
                terminal.tell(f"error: {error}")
                raise typer.Exit(2) from None

    return run


def _version(asked: bool) -> None:
    if asked:
        from importlib import metadata

        terminal.say(f"krindex {metadata.version('krindex')}")
        raise typer.Exit


@app.callback()
def _top(version: Annotated[bool, typer.Option("--version", callback=_version, help="Show the version.")] = False) -> None:
    pass


_COMMANDS: dict[str, Callable[..., None]] = {
    "eval": calculate.evaluate,
    "holdings": calculate.holdings,
    "intraday": calculate.intraday,
    "sweep": calculate.sweep,
    "check": workbench.check,
    "explain": workbench.explain,
    "test": workbench.test,
    "compare": workbench.compare,
    "report": workbench.report,
    "new": setup.new,
    "list": setup.list_specs,
    "schema": setup.schema,
    "sample": setup.sample,
}
for _name, _command in _COMMANDS.items():
    app.command(_name)(_guarded(_command))
fetch.command("ecos")(_guarded(setup.ecos))
app.add_typer(fetch, name="fetch")


def main() -> None:
    terminal.prepare_streams()
    app(prog_name="krindex")
