"""Bytes to text, in the encodings that users' files come in."""

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_ABOVE_ASCII = re.compile(rb"[\x80-\xff]+")
_UTF8_LETTER = re.compile(rb"[\xc2-\xc5][\x80-\xbf]")
# Hangul in CP949 has pairs of high bytes; its rarest syllables may instead start with one that Latin-1 does not use.
_KOREAN_BYTES = re.compile(rb"[\x80-\xff]{2}|[\x81-\x9f][A-Za-z]")


def wide_encoding(head: bytes) -> str:
    """The form of UTF-16 or UTF-32 that text starting with `head` is in, or ""."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # Every table and spec has digits and separators, whose other byte is zero in UTF-16.
    if head.count(0) > len(head) // 8:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return ""


def _is_western(raw: bytes) -> bool:
    """Any bytes decode as Latin-1, so it is believed only where they stand as accents do: singly, or two in a word."""
    for run in _ABOVE_ASCII.finditer(raw):
        in_a_word = raw[max(run.start() - 1, 0) : run.start()].isalpha()
        if len(run[0]) > (2 if in_a_word else 1) or _UTF8_LETTER.match(run[0]):
            return False
    return True


def stops_inside_a_character(error: UnicodeDecodeError) -> bool:
    return error.reason in ("unexpected end of data", "incomplete multibyte sequence", "truncated data")


def decode(raw: bytes) -> str:
    """Decode by the byte-order mark, else as UTF-16, UTF-8, CP949 or Latin-1. Raises UnicodeDecodeError."""
    if encoding := wide_encoding(raw[:4096].rstrip(b"\x00") or raw[:4096]):
        return raw.decode(encoding).removeprefix("\ufeff")
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        if raw.startswith(codecs.BOM_UTF8) or (stops_inside_a_character(error) and error.end - error.start > 1):
            raise
    if not _KOREAN_BYTES.search(raw) and raw[-1:].isascii():
        return raw.decode("cp1252")
    try:
        return raw.decode("cp949")
    except UnicodeDecodeError as error:
        if stops_inside_a_character(error) or not _is_western(raw):
            raise
    return raw.decode("cp1252")


def printable(text: str) -> str:
    """Users' text must not be able to send control codes to a terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)
