"""click's help and its own errors, in the language being spoken. Only a command that is not in English loads this."""

import copy
import inspect
import re
from collections.abc import Iterable, Iterator

import click
from click import core, decorators, exceptions, formatting, parser, types

from krindex.translation import translate
from krindex.widths import display_width, padded

_WIDEST_TERM = 30


def help_of(command: click.Command) -> str:
    """As the catalogue has it: each paragraph on one line."""
    return re.sub(r"(?<!\n)\n(?!\n)", " ", inspect.cleandoc(command.help or ""))


def _wrapped(text: str, width: int) -> Iterator[str]:
    for paragraph in text.split("\n"):
        line = ""
        for word in paragraph.split():
            if line and display_width(f"{line} {word}") > width:
                yield line
                line = ""
            line = f"{line} {word}".lstrip()
        yield line


class _WideFormatter(click.HelpFormatter):
    """click counts a Hangul syllable as one column, and so would run its lines off the screen."""

    def _write_line(self, line: str) -> None:
        self.write(f"{' ' * self.current_indent}{line}".rstrip() + "\n")

    def write_text(self, text: str) -> None:
        for line in _wrapped(text, self.width - self.current_indent):
            self._write_line(line)

    def write_dl(self, rows: Iterable[tuple[str, str]], col_max: int = _WIDEST_TERM, col_spacing: int = 2) -> None:
        rows = list(rows)
        widest = min(max(display_width(term) for term, _ in rows), col_max)
        for term, meaning in rows:
            if display_width(term) > widest:
                self._write_line(term)
                term = ""
            for line in _wrapped(meaning, self.width - self.current_indent - widest - col_spacing):
                self._write_line(padded(term, widest + col_spacing) + line)
                term = ""


class _WideContext(click.Context):
    formatter_class = _WideFormatter


def _by_number(singular: str, plural: str, count: int) -> str:
    return translate(singular if count == 1 else plural)


def translate_click() -> None:
    """click asks gettext, which knows one language a process. Ours is chosen for each call, so it is asked instead."""
    for module in (core, decorators, exceptions, formatting, parser, types):
        vars(module).update(_=translate, ngettext=_by_number)


def translated(command: click.Command) -> click.Command:
    """A copy of a command, and of those under it, with its help translated."""
    said = copy.copy(command)
    said.context_class = _WideContext
    said.help = translate(help_of(command))
    said.short_help = said.help.partition("\n")[0]
    said.params = list(map(copy.copy, command.params))
    for option in said.params:
        if isinstance(option, click.Option):
            option.help = translate(option.help or "")
    vars(said)["_help_option"] = None  # click keeps the one that it made first, in whichever language
    if isinstance(said, click.Group):
        said.commands = {name: translated(under) for name, under in said.commands.items()}
    return said
