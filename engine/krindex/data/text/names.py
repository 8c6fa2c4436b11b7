"""When two spellings are one name. Case and spacing never count; a sign, a digit or a decimal point always does."""

import functools
import re
import unicodedata
from collections.abc import Iterable

from krindex.errors import closest

_DASHES = str.maketrans("\u2212\u2010\u2011\u2013\u2014", "-----")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x3000: 0x20}
_RATING = r"(?<![a-z])(?:a[123]|a{1,3}|b{1,3}|c{1,3})"
# A hyphen is a sign after a rating (AA-), at the end of a word, or before a number that stands alone (-10).
# Anywhere else it only joins words, as in issue-date or CD-91.
_SIGN = re.compile(rf"({_RATING})\s*-|(?<=\w)-(?!\w)|(?<![\w)\]])-(?=\.?\d)")
_MINUS = "\u2212"
_BETWEEN_DIGITS = re.compile(rf"(?<=\d)(?!\.\d)(?:[^\w+%<>{_MINUS}]|_)+(?=\d)")
_IGNORED = re.compile(rf"[^\w*+%~.<>{_MINUS}]|_|\.(?!\d)|[<>](?!=?\s*\d)|(?<!\d)~")
_GRADE_OR_TERM = re.compile(rf"{_RATING}(?![a-z])[-+0]?|\d+(?:\.\d+)?")
_TERM = re.compile(r"(\d+(?:\.\d+)?)\s*(y|년|m|개월|월|w|주|d|일)")
_TERM_LETTERS = {"년": "y", "개월": "m", "월": "m", "주": "w", "일": "d"}


def narrowed(text: str) -> str:
    """With plain brackets, signs and letters in place of the full-width ones of a Korean keyboard."""
    return text.translate(_FULL_WIDTH)


def plain(text: str) -> str:
    """Text in one case and one width, with one kind of dash."""
    return unicodedata.normalize("NFKC", text).casefold().translate(_DASHES)


@functools.lru_cache(maxsize=8192)
def fold(name: str) -> str:
    """What the spellings of one name have in common: `CD(91일)` is `cd 91일`, but `1.0년` is not `10년`."""
    signed = _SIGN.sub(lambda sign: (sign[1] or "") + _MINUS, plain(name))
    return _IGNORED.sub("", _BETWEEN_DIGITS.sub("~", signed))


def fold_series(name: str) -> str:
    """As `fold`, but all punctuation counts except brackets: a user's series may differ by nothing else."""
    return re.sub(r"[\s_()\[\]]", "", re.sub(r"(?<=\d)[\s_()\[\]]+(?=\d)", "~", plain(name)))


def _contradict(one: str, other: str) -> bool:
    """Whether two names state different ratings or terms."""
    names = plain(one), plain(other)
    terms = [{(size, _TERM_LETTERS.get(unit, unit)) for size, unit in _TERM.findall(name)} for name in names]
    if all(terms) and terms[0] != terms[1]:
        return True
    marks = [set(_GRADE_OR_TERM.findall(name)) for name in names]
    grades = [{mark for mark in found if mark[0].isalpha()} for found in marks]
    numbers = [found - graded for found, graded in zip(marks, grades, strict=True)]
    return any(all(pair) and pair[0] != pair[1] for pair in (grades, numbers))


def likely_name(wanted: str, names: Iterable[str], likeness: float = 0.6) -> str:
    """The name that most likely stands for `wanted`, or "". It is never one of another rating or term."""
    return closest(wanted, [name for name in names if not _contradict(wanted, name)], likeness)
