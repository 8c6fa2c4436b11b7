"""Results to standard output, and everything else to standard error."""

import codecs
import contextlib
import errno
import json
import math
import os
import re
import stat
import sys
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TextIO

import polars as pl

from krindex.errors import UsageError
from krindex.messages import said
from krindex.output.files import csv_text
from krindex.progress import Advance
from krindex.text import printable
from krindex.translation import current_language, speaking
from krindex.widths import Screen
from krindex.words import commands as words

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID

QUIET_SECONDS = 0.5  # a job that is done sooner shows no bar
_SHOWN_ROWS, _FIRST_ROWS, _LAST_ROWS = 24, 5, 10


def prepare_streams() -> None:
    """A console that is not UTF-8 shows escapes for what it lacks, and does not crash."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")


def silence(stream: TextIO) -> None:
    """Send the rest of a stream nowhere. Otherwise Python fails on it again at exit, and changes the status."""
    with contextlib.suppress(OSError, ValueError, AttributeError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def drop_unwritten() -> None:
    """Give up on whatever a failed stream still holds."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            silence(stream)


def _reader_has_left(stream: TextIO, error: OSError) -> bool:
    """A reader that has seen enough, as `head`, closes its pipe. Windows calls that EINVAL, like much else."""
    if error.errno == errno.EINVAL and os.name == "nt":
        return stat.S_ISFIFO(os.fstat(stream.fileno()).st_mode)
    return error.errno == errno.EPIPE


def _write(stream: TextIO | None, name: str, content: str | bytes) -> bool:
    """Whether anyone was there to read it. If not, the work goes on, to the same files and the same status."""
    if stream is None:
        raise UsageError(words.CANNOT_PRINT(stream=name, reason=words.STREAM_CLOSED()))
    try:
        if isinstance(content, str):
            stream.write(content)
        else:
            stream.flush()
            unwritten = memoryview(content)
            while unwritten:  # an unbuffered stream may take only a part
                unwritten = unwritten[stream.buffer.write(unwritten) :]
        stream.flush()
    except OSError as error:
        has_left = _reader_has_left(stream, error)
        silence(stream)
        if not has_left:
            raise UsageError(words.CANNOT_PRINT(stream=name, reason=error.strerror or str(error))) from None
        return False
    return True


def _is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty()


def _encoding() -> str:
    return codecs.lookup(getattr(sys.stdout, "encoding", None) or "utf-8").name


def say(text: object) -> bool:
    return _write(sys.stdout, words.STANDARD_OUTPUT(), printable(str(text)) + "\n")


def tell(text: object) -> None:
    if sys.stderr is not None:  # closing it is a way to ask for silence
        _write(sys.stderr, words.STANDARD_ERROR(), printable(str(text)) + "\n")


def say_exactly(text: str) -> bool:
    """Piped data must lose nothing, so what the stream's encoding cannot hold goes out as UTF-8."""
    if _is_terminal(sys.stdout):
        return say(text.removesuffix("\n"))
    try:
        content = text.encode(_encoding())
    except UnicodeEncodeError:
        content = text.encode(errors="backslashreplace")
    return _write(sys.stdout, words.STANDARD_OUTPUT(), content)


def _finite(value: Any) -> Any:
    """JSON has no NaN and no infinity."""
    if isinstance(value, dict):
        return {key: _finite(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_finite, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def say_json(value: Any) -> None:
    """JSON is UTF-8. Under any other code page it is escaped to ASCII, which every reader takes the same way."""
    text = json.dumps(_finite(value), ensure_ascii=_encoding() != "utf-8", indent=2, default=str)
    escaped = re.sub(r"[\x7f-\x9f\ud800-\udfff]", lambda found: f"\\u{ord(found[0]):04x}", text)
    if _is_terminal(sys.stdout):
        say(escaped)
    else:
        _write(sys.stdout, words.STANDARD_OUTPUT(), f"{escaped}\n".encode())


def show_table(
    frame: pl.DataFrame,
    decimals: Mapping[str, int],
    title: str = "",
    short: bool = True,
    styles: Mapping[str, Callable[[float], str]] | None = None,
) -> None:
    """A table on a terminal, cut to its first and last rows if `short`; whole CSV when piped.

    `styles` say how a person reads some columns, such as a weight in percent. CSV does not use them.
    """
    if not _is_terminal(sys.stdout):
        say_exactly(csv_text(frame, decimals))
        return
    from rich.console import Console
    from rich.text import Text

    from krindex.output import screen_tables

    is_cut = short and frame.height > _SHOWN_ROWS
    shown = pl.concat([frame.head(_FIRST_ROWS), frame.tail(_LAST_ROWS)]) if is_cut else frame
    styles = {**(styles or {}), **{name: screen_tables.fixed(places) for name, places in decimals.items()}}
    console = Console()
    tables = screen_tables.lay_out(shown, styles, console.width, _FIRST_ROWS if is_cut else None, Screen.of(sys.stdout))
    console.print(Text(printable(title), "bold"))
    console.width = max(console.width, screen_tables.MOST_WIDTH)  # on a very narrow screen, run over and cut nothing
    for table in tables:
        console.print()
        console.print(screen_tables.drawn(table, console))
    console.print()
    if is_cut:
        console.print(words.ROWS_LEFT_OUT(rows=frame.height), highlight=False)


def show_groups(frame: pl.DataFrame, by: str, titles: Mapping[str, str], hidden: Sequence[str]) -> None:
    """On a terminal, a table under each group's title, without the `hidden` columns. When piped, one CSV."""
    if not _is_terminal(sys.stdout):
        show_table(frame, {})
        return
    for (group,), rows in frame.partition_by(by, as_dict=True, include_key=False).items():
        show_table(rows.drop(hidden), {}, titles[group], short=False)


class ProgressBars:
    """Bars on a terminal, for the jobs that last long enough to need one. A short run never loads their library."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._bars: Progress | None = None
        self._language = current_language()  # a job may work in English, and its bar is still for a person

    def _add(self, label: str, steps: int, done: int) -> "TaskID":
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

        if self._bars is None:
            columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
            console = Console(stderr=True)
            self._bars = Progress(
                *columns, console=console, transient=True, redirect_stdout=False, redirect_stderr=False
            )
            self._bars.start()
        return self._bars.add_task(printable(label), total=steps if steps > 1 else None, completed=done)

    def _remove(self, bar: "TaskID") -> None:
        assert self._bars is not None
        self._bars.remove_task(bar)
        if not self._bars.tasks:
            self._bars.stop()
            self._bars = None

    @contextlib.contextmanager
    def task(self, label: str, steps: int) -> Iterator[Advance]:
        if not _is_terminal(sys.stderr):
            yield lambda _: None
            return
        with speaking(self._language):
            label = said(label)
        bar: TaskID | None = None
        done = 0

        def show() -> None:
            nonlocal bar
            with self._lock:
                bar = self._add(label, steps, done)

        def advance(count: int) -> None:
            nonlocal done
            with self._lock:
                done += count
                if self._bars and bar is not None:
                    self._bars.update(bar, completed=done)

        timer = threading.Timer(QUIET_SECONDS, show)
        timer.start()
        try:
            yield advance
        finally:
            timer.cancel()
            timer.join()
            if bar is not None:
                self._remove(bar)
