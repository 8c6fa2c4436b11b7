"""Which language a command speaks: by --lang, else by KRINDEX_LANG, else the system's."""

import itertools
import os
from collections.abc import Sequence

import click

from krindex.translation import LANGUAGES, language_of, system_language

_FLAGS = "--lang", "--language"


def chosen_language(args: Sequence[str]) -> str:
    """It is needed before the arguments are parsed, since a mistake in them is told in it. The last --lang counts."""
    options = list(itertools.takewhile(lambda arg: arg != "--", args))
    chosen = language_of(os.environ.get("KRINDEX_LANG", "")) or system_language()
    for option, following in itertools.pairwise([*options, ""]):
        flag, equals, attached = option.partition("=")
        value = attached if equals else following
        if flag in _FLAGS and value in LANGUAGES:
            chosen = value
    return chosen


def offer_languages(command: click.Command) -> None:
    """Give --lang to a command and to all those under it."""
    help = "The language. Default: KRINDEX_LANG, or the system's."
    command.params.append(click.Option(_FLAGS, type=click.Choice(LANGUAGES), expose_value=False, help=help))
    if isinstance(command, click.Group):
        for under in command.commands.values():
            offer_languages(under)
