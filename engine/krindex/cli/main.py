"""The `krindex` command, and its exit statuses. 0 means that the work was done, and 1 only ever a difference."""

import contextlib
import os
import sys
import traceback
from collections.abc import Iterator, Sequence
from typing import Any

import click

from krindex import progress
from krindex.cli import calculate, publishing, setup, studio, workbench
from krindex.cli.language import chosen_language, offer_languages
from krindex.errors import KrindexError
from krindex.output import terminal
from krindex.translation import ENGLISH, speaking
from krindex.words import commands as words

REFUSED = 2  # a bad spec, data or call, or a write that failed
UNEXPECTED = 3
INTERRUPTED = 130
PIPE_CLOSED = 141  # before the work was done


def _report(error: BaseException) -> int:
    """Say what ended a command, and give its status."""
    if isinstance(error, KeyboardInterrupt | click.Abort):
        return INTERRUPTED
    if isinstance(error, BrokenPipeError):
        terminal.silence(sys.stdout)
        return PIPE_CLOSED
    status = REFUSED
    with contextlib.suppress(OSError, KrindexError):  # if standard error has failed too, the status must still tell
        if isinstance(error, KrindexError):
            terminal.tell(error.with_codes())
        elif isinstance(error, click.ClickException):
            error.show()
        elif isinstance(error, OSError):
            terminal.tell(words.SYSTEM_ERROR(reason=str(error)).with_code())
        else:
            status = UNEXPECTED
            problem = words.OUT_OF_MEMORY() if isinstance(error, MemoryError) else words.UNEXPECTED(error=repr(error))
            terminal.tell(problem.with_code())
            if os.environ.get("KRINDEX_DEBUG"):
                terminal.tell("".join(traceback.format_exception(error)))
    terminal.drop_unwritten()
    return status


@contextlib.contextmanager
def _ending_with_a_status() -> Iterator[None]:
    """Left to click and Python, a closed pipe, Ctrl-C and any unexpected error would all give status 1."""
    try:
        yield
    except (SystemExit, click.exceptions.Exit):
        raise
    except BaseException as error:  # a panic inside polars is no Exception
        sys.exit(_report(error))


class _Krindex(click.Group):
    def main(self, args: Sequence[str] | None = None, *others: Any, **settings: Any) -> Any:
        language = chosen_language(sys.argv[1:] if args is None else args)
        with speaking(language):
            if language == ENGLISH:
                return super().main(args, *others, **settings)
            from krindex.cli.help import translate_click, translated

            translate_click()
            return click.Command.main(translated(self), args, *others, **settings)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _ending_with_a_status():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        with _ending_with_a_status(), progress.shown_by(terminal.ProgressBars().task):
            return super().invoke(ctx)


@click.group(cls=_Krindex, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="krindex")
def app() -> None:
    """Rule-based rate and bond indices, from YAML.

    SPEC is a spec's path, or an id from `krindex list`. With no --data, commands run on a simulated market.
    """


for _command in (
    studio.studio,
    *(calculate.evaluate, calculate.holdings, calculate.intraday, calculate.sweep),
    *(workbench.check, workbench.explain, workbench.test, workbench.compare, workbench.report),
    *(publishing.publish, publishing.history, publishing.verify),
    *(setup.new, setup.list_specs, setup.schema, setup.sample, setup.fetch),
):
    app.add_command(_command)
offer_languages(app)
