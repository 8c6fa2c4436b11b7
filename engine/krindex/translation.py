"""The language that messages are said in, and the gettext catalogues that hold their Korean.

There is a catalogue in `words/ko/` for each module of `words`. Nothing is loaded for English.
"""

import contextlib
import functools
import json
import os
import re
import sys
from collections.abc import Iterator, Mapping
from contextvars import ContextVar
from pathlib import Path

ENGLISH, KOREAN = LANGUAGES = "en", "ko"
_LOCALE_VARIABLES = "LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"
_WINDOWS_KOREAN = 0x412
_ENTRY = r'^msgid ((?:".*"\n)+)msgstr ((?:".*"\n?)+)'
_language: ContextVar[str | None] = ContextVar("language", default=None)


def language_of(locale: str) -> str | None:
    """`ko`, `ko_KR.UTF-8` and `Korean_Korea.949` all name Korean. None for a language that krindex does not speak."""
    name = re.split(r"[-_.@]", locale.strip().lower())[0]
    return {"en": ENGLISH, "english": ENGLISH, "ko": KOREAN, "korean": KOREAN}.get(name)


def current_language() -> str:
    """A program that calls krindex hears English, whatever the system speaks, unless KRINDEX_LANG says otherwise."""
    return _language.get() or language_of(os.environ.get("KRINDEX_LANG", "")) or ENGLISH


def system_language() -> str:
    """The first locale variable that is set decides, as in gettext. Windows seldom has one, and is asked itself."""
    for variable in _LOCALE_VARIABLES:
        if locales := os.environ.get(variable):
            return next(filter(None, map(language_of, locales.split(":"))), ENGLISH)
    if sys.platform == "win32":
        import ctypes

        if ctypes.windll.kernel32.GetUserDefaultUILanguage() == _WINDOWS_KOREAN:
            return KOREAN
    return ENGLISH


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


def translations(language: str) -> Mapping[str, str]:
    return _catalogue(language)


def _unquoted(lines: str) -> str:
    if "\\" not in lines:
        return "".join(line[1:-1] for line in lines.splitlines())
    return "".join(json.loads(line, strict=False) for line in lines.splitlines())


@functools.cache
def _catalogue(language: str) -> dict[str, str]:
    """Babel keeps the files. Loading it to read them would slow every Korean run, so their entries are matched here."""
    found: dict[str, str] = {}
    for path in sorted((Path(__file__).parent / "words" / language).glob("*.po")):
        entries = re.findall(_ENTRY, path.read_text(encoding="utf-8"), re.MULTILINE)
        found |= {_unquoted(english): _unquoted(translated) for english, translated in entries}
    return {english: translated for english, translated in found.items() if english and translated}
