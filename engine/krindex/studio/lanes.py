"""Work off the page's thread. In one lane jobs take turns, and a newer job supersedes those before it."""

import asyncio
import concurrent.futures
import contextlib
import contextvars
import os
import threading
import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeVar

from krindex.errors import KrindexError
from krindex.progress import Advance, shown_by
from krindex.words import commands as words

_T = TypeVar("_T")
_is_superseded: contextvars.ContextVar[Callable[[], bool]] = contextvars.ContextVar("is_superseded")
_may_stop = contextvars.ContextVar("may_stop", default=True)


class Superseded(BaseException):
    """Nobody wants this job's result any more. Like a cancellation, it passes through handlers of errors."""


@dataclass
class Progress:
    label: str
    steps: int
    done: int = 0


def stop_if_superseded() -> None:
    if _may_stop.get() and _is_superseded.get(bool)():
        raise Superseded


@contextlib.contextmanager
def to_the_end() -> Iterator[None]:
    """For work that the next job would only have to do again, such as reading data."""
    token = _may_stop.set(False)
    try:
        yield
    finally:
        _may_stop.reset(token)


def _as_our_error(error: BaseException) -> BaseException:
    if isinstance(error, KrindexError | Superseded):
        return error
    if os.environ.get("KRINDEX_DEBUG"):
        traceback.print_exception(error)
    if isinstance(error, OSError):
        return KrindexError(words.SYSTEM_ERROR(reason=str(error)))
    return KrindexError(
        words.OUT_OF_MEMORY() if isinstance(error, MemoryError) else words.UNEXPECTED(error=repr(error))
    )


async def in_thread(job: Callable[[], _T]) -> _T:
    """In the caller's language, on a thread that does not keep the program from ending. Errors are KrindexErrors."""
    future = concurrent.futures.Future[_T]()

    def work() -> None:
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(job())
            except BaseException as error:  # a panic inside polars is no Exception
                future.set_exception(_as_our_error(error))

    threading.Thread(target=contextvars.copy_context().run, args=(work,), daemon=True).start()
    return await asyncio.wrap_future(future)


class Lane:
    def __init__(self) -> None:
        self._turn = asyncio.Lock()
        self._latest = 0
        self._tasks: list[Progress] = []

    @property
    def progress(self) -> Progress | None:
        """Of the running job's outermost task."""
        return next(iter(self._tasks), None)

    def supersede(self) -> None:
        """A job that waits never starts, and one that runs stops at its next step."""
        self._latest += 1

    async def run(self, job: Callable[[], _T]) -> _T:
        """Raises Superseded, in place of a result or an error, if a newer job has come meanwhile."""
        self.supersede()
        ticket = self._latest

        def watched() -> _T:
            _is_superseded.set(lambda: ticket != self._latest)
            stop_if_superseded()
            with shown_by(self._task):
                return job()

        async with self._turn:
            try:
                return await in_thread(watched)
            finally:
                if ticket != self._latest:
                    raise Superseded from None

    @contextlib.contextmanager
    def _task(self, label: str, steps: int) -> Iterator[Advance]:
        task = Progress(label, steps)

        def advance(count: int) -> None:
            task.done += count
            stop_if_superseded()

        self._tasks.append(task)
        try:
            yield advance
        finally:
            self._tasks.pop()
