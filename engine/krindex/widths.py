"""How many columns text takes. Hangul takes two, and on a Korean console so do signs such as ① and ※."""

import codecs
import os
import sys
import unicodedata
from typing import NamedTuple, TextIO

_KOREAN_CODE_PAGE = 949


def _width(char: str, wide_kinds: tuple[str, ...]) -> int:
    # The vowel and the last consonant of a decomposed syllable, as macOS writes file names, join its first consonant.
    if unicodedata.combining(char) or "\u1160" <= char <= "\u11ff":
        return 0
    return 2 if unicodedata.east_asian_width(char) in wide_kinds else 1


def display_width(text: str) -> int:
    return len(text) if text.isascii() else sum(_width(char, ("W", "F")) for char in text)


def _is_korean_windows_console() -> bool:
    """Python writes Unicode to it, but its font is the code page's. Windows Terminal draws the signs narrow."""
    if sys.platform == "win32" and "WT_SESSION" not in os.environ:
        import ctypes

        return bool(ctypes.windll.kernel32.GetConsoleOutputCP() == _KOREAN_CODE_PAGE)
    return False


class Screen(NamedTuple):
    encoding: str = "utf-8"
    has_wide_signs: bool = False

    @staticmethod
    def of(stream: TextIO | None) -> "Screen":
        encoding = codecs.lookup(getattr(stream, "encoding", None) or "utf-8").name
        return Screen(encoding, encoding in ("cp949", "euc_kr") or _is_korean_windows_console())

    def shown(self, text: str) -> str:
        """What the encoding lacks appears as an escape."""
        return text.encode(self.encoding, "backslashreplace").decode(self.encoding)

    def width(self, text: str) -> int:
        wide_kinds = ("W", "F", "A") if self.has_wide_signs else ("W", "F")
        # In the code page itself, each byte takes a column.
        if self.encoding in ("cp949", "euc_kr"):
            return len(text.encode(self.encoding, "backslashreplace"))
        return sum(_width(char, wide_kinds) for char in self.shown(text))


def padded(text: str, width: int) -> str:
    return text + " " * (width - display_width(text))
