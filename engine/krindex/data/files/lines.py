"""A stream's lines as they arrive, in any encoding that a file may have."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass
from io import BufferedIOBase

from krindex.text import decode, wide_encoding
from krindex.words import feed as words

MAX_LINE_BYTES = 65_536
_BYTES_THAT_SHOW_THE_ENCODING = 4
_LINE_END = re.compile(rb"\r*\n|\r")


@dataclass(frozen=True)
class Line:
    """One line, or the `fault` for which it has no text. Only a stream's last line can be not `ended`."""

    text: str = ""
    ended: bool = True
    fault: str = ""


def _blocks(stream: BufferedIOBase) -> Iterator[bytes]:
    """Whatever has arrived, without waiting for more. UTF-16 and UTF-32 are turned into UTF-8."""
    block = stream.read(_BYTES_THAT_SHOW_THE_ENCODING)
    encoding = wide_encoding(block)
    decoder = codecs.getincrementaldecoder(encoding)("replace") if encoding else None
    while block:
        yield decoder.decode(block).encode() if decoder else block
        block = stream.read1(MAX_LINE_BYTES)
    if decoder:
        yield decoder.decode(b"", final=True).encode()


def _line(raw: bytes, ended: bool) -> Line:
    if len(raw) > MAX_LINE_BYTES:
        return Line(fault=words.LINE_TOO_LONG(limit=MAX_LINE_BYTES))
    try:
        text = decode(raw)
    except UnicodeDecodeError:
        return Line(fault=words.LINE_NOT_TEXT())
    return Line(fault=words.LINE_NOT_TEXT()) if "\ufffd" in text else Line(text, ended)


def read_lines(stream: BufferedIOBase) -> Iterator[Line]:
    """Memory stays bounded: of a line that is too long, only enough is kept to tell that it is."""
    pending, after_return = b"", False
    for block in filter(None, _blocks(stream)):
        # A line is given as soon as its carriage return arrives, so the line feed may open the next block.
        unread = block.removeprefix(b"\n") if after_return else block
        after_return = block.endswith(b"\r")
        *ended, pending = _LINE_END.split(pending + unread)
        yield from (_line(raw, ended=True) for raw in ended)
        pending = pending[: MAX_LINE_BYTES + 1]
    if pending:
        yield _line(pending, ended=False)
