"""The language that messages are said in, and the gettext catalogues that hold their Korean.

There is a catalogue in `words/ko/` for each module of `words`. Nothing is loaded for English.
"""

import contextlib
import functools
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path

ENGLISH, KOREAN = LANGUAGES = "en", "ko"
_language = ContextVar("language", default=ENGLISH)


def current_language() -> str:
    return _language.get()


@contextlib.contextmanager
def speaking(language: str) -> Iterator[None]:
    """Every message that is made inside this, on this thread or task, is in that language."""
    token = _language.set(language)
    try:
        yield
    finally:
        _language.reset(token)


def translate(template: str) -> str:
    language = current_language()
    return template if language == ENGLISH else _catalogue(language).get(template, template)


@functools.cache
def _catalogue(language: str) -> dict[str, str]:
    from babel.messages.pofile import read_po

    found: dict[str, str] = {}
    for path in sorted((Path(__file__).parent / "words" / language).glob("*.po")):
        with path.open("rb") as file:
            found |= {str(entry.id): str(entry.string) for entry in read_po(file) if entry.id and entry.string}
    return found
