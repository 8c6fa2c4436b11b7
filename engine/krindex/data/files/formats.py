"""Open a file by what it holds, whatever its ending says."""

import io
import re
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import polars as pl

from krindex.data.files.delimited import read_delimited
from krindex.data.files.frames import UNREADABLE, cannot_read, frame_sheet
from krindex.data.files.records import read_json
from krindex.data.files.sheets import Grid, Sheet
from krindex.errors import DataError
from krindex.text import decode, stops_inside_a_character, wide_encoding
from krindex.words import reading as words

ENDINGS = (
    *(".csv", ".tsv", ".txt", ".parquet", ".pq", ".json", ".jsonl", ".ndjson"),
    *(".xlsx", ".xlsm", ".xls", ".cell", ".xml", ".mht", ".mhtml"),
)
# Of a longer file of delimited text, only the two ends are read at first.
SAMPLE_FROM_BYTES = 100_000
_HEAD_BYTES = 32_768
_TAIL_BYTES = 8_192
_STRAY_CONTROL_BYTES = 8
_XLSX, _XLS, _PARQUET = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"
# How the wrappers of Korean document security open: Fasoo's two, SoftCamp's, NASCA and MarkAny's.
_PROTECTED = (b"\x9b DRMONE", b"<!-- FasooSecureContainer", b"SCDSA0", b"<## NASCA DRM", b"<DOCUMENT SAFER")
_CONTROL_BYTES = re.compile(rb"[\x01-\x08\x0e-\x19]")
_JSON = re.compile(r'\s*(\{|\[\s*[{\["\]])')
_MARKUP = re.compile(r"\s*<([?!]|[A-Za-z][\w:.-]*(\s[^<>]*)?>\s*<|(?i:html|table|body|meta|div|p|h\d|style|title)\b)")
_MHTML = re.compile(rb"(?is)(\xef\xbb\xbf)?\s*([\w-]+:[^\n]*\n([ \t][^\n]*\n)*){0,9}?MIME-Version:")


def _sample(file: BinaryIO, head: bytes, label: str) -> Grid | None:
    """The first and last lines of a long file, if it is delimited text. They show its layout."""
    if head.startswith((_XLSX, _XLS, *_PROTECTED)) or _MHTML.match(head[:2000]):
        return None
    file.seek(max(len(head), (file.seek(0, io.SEEK_END) - _TAIL_BYTES) // 4 * 4))
    tail = file.read()
    if encoding := wide_encoding(head):
        head, tail = (end.decode(encoding, "ignore").encode() for end in (head, tail))
    if tail and (b"\n" not in head or b"\n" not in tail[:-1]):
        return None
    try:
        text = _decoded(head[: head.rindex(b"\n") + 1] + tail[tail.index(b"\n") + 1 :] if tail else head, label)
        if _JSON.match(text) or _MARKUP.match(text):
            return None
        return replace(read_delimited(text, label), sampled=True)
    except DataError:  # the whole file will show where
        return None


def read_file(path: Path, whole: bool = False) -> list[Grid | Sheet]:
    """A file's sheets. Unless it is wanted `whole`, a long file of delimited text gives a `sampled` grid."""
    label = str(path)
    try:
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
            if head.startswith(_PARQUET):
                file.seek(-len(_PARQUET), io.SEEK_END)
                if file.read() != _PARQUET:
                    raise DataError(words.CUT_SHORT(file=label))
                return [frame_sheet(label, pl.scan_parquet(path, glob=False))]
            if not whole and path.is_file() and path.stat().st_size >= SAMPLE_FROM_BYTES:
                if sample := _sample(file, head, label):
                    return [sample]
                file.seek(len(head))
            return list(read_bytes(head + file.read(), label, from_file=True))
    except UNREADABLE as error:
        raise DataError(cannot_read(label, error)) from None


def _decoded(raw: bytes, label: str) -> str:
    try:
        text = decode(raw).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        if not wide_encoding(raw[:4096]) and len(_CONTROL_BYTES.findall(raw[:4096])) > _STRAY_CONTROL_BYTES:
            raise DataError(words.UNKNOWN_FORMAT(file=label)) from None
        if stops_inside_a_character(error):
            raise DataError(words.CUT_SHORT(file=label)) from None
        raise DataError(words.NOT_TEXT(file=label, line=raw.count(b"\n", 0, error.start) + 1)) from None
    if "\ufffd" in text:
        raise DataError(words.GARBLED(file=label, line=text.count("\n", 0, text.index("\ufffd")) + 1))
    return text


def _read_workbook(raw: bytes, label: str) -> list[Grid]:
    from krindex.data.files.workbooks import read_xls

    try:
        if raw.startswith(_XLS):
            return read_xls(raw, label)
        from krindex.data.files.xlsx import read_xlsx

        return read_xlsx(raw, label)
    except (DataError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # a damaged workbook can fail anywhere inside its reader, even with a Rust panic
        if raw.startswith(_XLS) and len(raw) % 512:  # such a file is made of whole sectors
            raise DataError(words.CUT_SHORT(file=label)) from None
        raise DataError(words.BROKEN_WORKBOOK(file=label, reason=str(error))) from None


def _read_markup(raw: bytes, text: str, label: str) -> list[Grid]:
    from krindex.data.files import markup

    if _MHTML.match(raw[:2000]):
        try:
            return markup.read_mhtml(raw, label)
        except UnicodeDecodeError:
            raise DataError(words.NOT_TEXT(file=label, line=1)) from None
    is_page = re.search(r"(?i)<t[dh][\s>]|<html", text) and not re.search(r"<(\w+:)?Workbook\s", text[:2000])
    return [markup.read_html(text, label)] if is_page else markup.read_xml(text, label)


def read_bytes(raw: bytes, label: str, from_file: bool = False) -> list[Grid]:
    if raw.startswith(_PROTECTED):
        raise DataError(words.PROTECTED(file=label))
    if raw.startswith((_XLSX, _XLS)):
        return _read_workbook(raw, label)
    text = _decoded(raw, label)
    if _JSON.match(text):
        return read_json(text, label)
    is_page = text.lstrip()[:1] == "<" and re.search(r"(?i)<table[^<>]*>\s*<", text)
    if is_page or (_MARKUP.match(text) and re.search(r"</|<[?!]|/>", text)) or _MHTML.match(raw[:2000]):
        return _read_markup(raw, text, label)
    return [read_delimited(text, label, from_file)]
