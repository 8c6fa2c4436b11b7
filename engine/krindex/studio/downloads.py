"""Files that a user takes away, written by the functions that `--out` calls."""

import secrets
import tempfile
from collections import OrderedDict
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from krindex.studio.workspace import Workspace

_MOST_WAITING = 4


class Download(NamedTuple):
    name: str
    content: bytes


def written(workspace: Workspace, name: str, write: Callable[[Path], object]) -> Download:
    """Even a passing file is written inside the folder."""
    with tempfile.TemporaryDirectory(prefix=".download-", dir=workspace.folder) as scratch:
        path = Path(scratch, f"file{Path(name).suffix}")
        write(path)
        return Download(name, path.read_bytes())


class Downloads:
    """Downloads that wait for the browser to fetch them, each once."""

    def __init__(self) -> None:
        self._waiting: OrderedDict[str, Download] = OrderedDict()

    def offer(self, download: Download) -> str:
        key = secrets.token_urlsafe(16)
        self._waiting[key] = download
        while len(self._waiting) > _MOST_WAITING:
            self._waiting.popitem(last=False)
        return key

    def take(self, key: str) -> Download | None:
        return self._waiting.pop(key, None)
