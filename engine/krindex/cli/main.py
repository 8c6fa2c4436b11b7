"""The `krindex` command. Exit status: 0, or 1 when `compare` or `test` finds a difference, or 2 for bad input."""

import errno
import os
import sys
from typing import Any

import click

from krindex.cli import calculate, setup, workbench
from krindex.errors import KrindexError
from krindex.output import terminal


class _Krindex(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except KrindexError as error:
            terminal.tell(error.with_codes())
        except OSError as error:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python tries to flush it again
            # A reader that has seen enough, such as `head`, closes the pipe. Windows reports that as EINVAL.
            if error.errno in (errno.EPIPE, errno.EINVAL):
                sys.exit(0)
            terminal.tell(f"error: {error}")
        except KeyboardInterrupt:
            sys.exit(130)  # click's own status, 1, would say that a difference was found
        sys.exit(2)


@click.group(cls=_Krindex, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="krindex")
def app() -> None:
    """Rule-based rate and bond indices, from YAML.

    SPEC is a spec's path, or an id from `krindex list`. With no --data, commands run on a simulated market.
    """


for _command in (
    *(calculate.evaluate, calculate.holdings, calculate.intraday, calculate.sweep),
    *(workbench.check, workbench.explain, workbench.test, workbench.compare, workbench.report),
    *(setup.new, setup.list_specs, setup.schema, setup.sample, setup.fetch),
):
    app.add_command(_command)
