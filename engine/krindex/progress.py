"""How far a long job has come. The engine only counts; the command line decides whether and how to show it."""

import contextlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from contextvars import ContextVar

Advance = Callable[[int], object]
Display = Callable[[str, int], AbstractContextManager[Advance]]

_display: ContextVar[Display | None] = ContextVar("display", default=None)


@contextlib.contextmanager
def shown_by(display: Display) -> Iterator[None]:
    token = _display.set(display)
    try:
        yield
    finally:
        _display.reset(token)


def task(label: str, steps: int) -> AbstractContextManager[Advance]:
    """A job of so many steps. Call what it yields with the number of steps that were just done."""
    display = _display.get()
    return display(label, steps) if display else contextlib.nullcontext(lambda done: None)
