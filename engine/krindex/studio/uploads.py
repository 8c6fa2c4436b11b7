"""Files that a user drops in: where each goes, and what is refused."""

import contextlib
import os
import uuid
from collections.abc import AsyncIterator
from pathlib import Path

from krindex.data.files.formats import ENDINGS
from krindex.errors import UsageError
from krindex.studio.session import Studio
from krindex.studio.workspace import plain_name
from krindex.words import commands as command_words
from krindex.words import studio as words

MAX_MEGABYTES = 500
DATA, PUBLISHED = "data", "published"


def folder_for(studio: Studio, purpose: str) -> Path:
    """Published levels are kept apart, so that they never become an input of the index that they check."""
    return studio.workspace.folder / PUBLISHED if purpose == PUBLISHED else studio.data.drop_folder


def _check_size(name: str, size: int) -> None:
    if size > MAX_MEGABYTES * 1_000_000:
        raise UsageError(words.UPLOAD_TOO_LARGE(file=name, limit=MAX_MEGABYTES))


def target_of(studio: Studio, purpose: str, name: str, size: int) -> Path:
    """Raises for a file that would be refused, before any of it is sent."""
    _check_size(plain_name(name), size)
    if not name.lower().endswith(ENDINGS):
        raise UsageError(words.NOT_A_DATA_FILE(file=name, endings=", ".join(ENDINGS)))
    return studio.workspace.writable(folder_for(studio, purpose) / name)


async def receive(path: Path, chunks: AsyncIterator[bytes], may_replace: bool) -> None:
    """The file appears whole or not at all."""

    def check_place() -> None:
        if os.path.lexists(path) and not may_replace:
            raise UsageError(command_words.EXISTS_ALREADY(path=path.name))

    check_place()
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        path.parent.mkdir(exist_ok=True)
        with partial.open("xb") as file:
            async for chunk in chunks:
                _check_size(path.name, file.tell() + len(chunk))
                file.write(chunk)
        check_place()
        partial.replace(path)
    except OSError as error:
        cure = command_words.CLOSE_IT() if isinstance(error, PermissionError) else ""
        raise UsageError(command_words.CANNOT_WRITE(help=cure, path=path.name, reason=error.strerror)) from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()
