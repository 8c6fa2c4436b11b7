"""Results to standard output, and everything else to standard error."""

import contextlib
import json
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import polars as pl

from krindex.output.files import csv_text

_SHOWN_ROWS = 24


def prepare_streams() -> None:
    """A console that is not UTF-8 shows escapes for what it lacks, and does not crash."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")


def _printable(text: str) -> str:
    """Users' text must not be able to send control codes to a terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def say(text: object) -> None:
    print(_printable(str(text)), flush=True)


def tell(text: object) -> None:
    print(_printable(str(text)), file=sys.stderr, flush=True)


def say_exactly(text: str) -> None:
    """Piped data must lose nothing, so what the stream's encoding cannot hold goes out as UTF-8."""
    if sys.stdout.isatty():
        say(text.removesuffix("\n"))
        return
    try:
        data = text.encode(sys.stdout.encoding or "utf-8")
    except UnicodeEncodeError:
        data = text.encode()
    sys.stdout.flush()
    sys.stdout.buffer.write(data)
    sys.stdout.buffer.flush()


def say_json(value: Any) -> None:
    say_exactly(json.dumps(value, ensure_ascii=False, indent=2, default=str) + "\n")


def show_table(frame: pl.DataFrame, decimals: Mapping[str, int], title: str = "", short: bool = True) -> None:
    """A table on a terminal, cut to its first and last rows if `short`; whole CSV when piped."""
    if not sys.stdout.isatty():
        say_exactly(csv_text(frame, decimals))
        return
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    def cell(name: str, value: Any) -> Text:
        if isinstance(value, float):
            value = (
                f"{value:,.{decimals[name]}f}"
                if name in decimals
                else f"{value:,.0f}"
                if abs(value) > 1e6
                else f"{value:,.10g}"
            )
        return Text("" if value is None else _printable(str(value)))

    cut = short and frame.height > _SHOWN_ROWS
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for name, dtype in frame.schema.items():
        table.add_column(Text(name), justify="right" if dtype.is_numeric() else "left", overflow="fold")
    for number, row in enumerate((pl.concat([frame.head(5), frame.tail(10)]) if cut else frame).iter_rows()):
        if cut and number == 5:
            table.add_row("...")
        table.add_row(*map(cell, frame.columns, row))
    console = Console()
    console.print(Text(_printable(title), "bold"))
    # A number that is folded or cut to fit would be misread, so a wide table runs over instead.
    console.width = max(console.width, console.measure(table, options=console.options.update_width(1000)).maximum)
    console.print(table)
    if cut:
        console.print(f"{frame.height:,} rows. For all of them, add --out FILE.csv or FILE.xlsx.", highlight=False)


@contextlib.contextmanager
def progress(label: str, total: int) -> Iterator[Callable[[], object]]:
    """A bar on a terminal. Call what this yields after each piece of work."""
    if not sys.stderr.isatty():
        yield lambda: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(label, total=total)
        yield lambda: bar.advance(task)
