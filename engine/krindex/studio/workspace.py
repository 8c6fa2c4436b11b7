"""The folder that the studio was started on, and the limits of what it may read and write."""

import os
import re
from collections.abc import Iterator, Sequence
from importlib import resources
from pathlib import Path

from krindex.data.store.sources import list_sources
from krindex.errors import UsageError
from krindex.words import studio as words

SPEC_ENDINGS = (".yaml", ".yml")
ALIASES = "aliases.yaml"
_LONGEST_NAME_BYTES = 200
_MOST_FOLDERS_DEEP = 3
# What Windows refuses or takes for a device, and what would be hidden or lead elsewhere.
_BAD_NAME = re.compile(
    r'[\x00-\x1f<>:"/\\|?*]|^[.\s]|^~\$|^__|[.\s]$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)', re.IGNORECASE
)


def real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def plain_name(name: str) -> str:
    """A file's name, with no folder in it, that every system can store."""
    if not name or _BAD_NAME.search(name) or len(name.encode(errors="replace")) > _LONGEST_NAME_BYTES:
        raise UsageError(words.BAD_FILE_NAME(name=name[:80]))
    return name


def is_hidden(name: str) -> bool:
    return name.startswith((".", "~$", "__"))


class Workspace:
    """`data` is what `--data` gave. Every limit is judged on a path's real place, after any links."""

    def __init__(self, folder: Path, data: Sequence[str] = ()) -> None:
        self.folder = real(folder)
        self.data = [(source.name, Path(os.path.abspath(source.content))) for source in list_sources(list(data))]
        self._library = real(Path(str(resources.files("krindex.methodologies"))))
        self._readable = [self.folder, self._library, *(real(path) for _, path in self.data)]

    def is_bundled(self, path: Path) -> bool:
        return real(path).is_relative_to(self._library)

    def may_read(self, path: Path) -> bool:
        place = real(path)
        return any(place.is_relative_to(root) for root in self._readable)

    def may_write(self, path: Path) -> bool:
        return real(path).is_relative_to(self.folder) and not self.is_bundled(path)

    def readable(self, path: Path) -> Path:
        if not self.may_read(path):
            raise UsageError(words.OUTSIDE_FOLDER(path=self.shown(path)))
        return path

    def writable(self, path: Path) -> Path:
        if not self.may_write(path):
            raise UsageError(words.WRITES_OUTSIDE(path=self.shown(path)))
        return path

    def shown(self, path: Path) -> str:
        """A path as the user would type it in the folder."""
        return path.relative_to(self.folder).as_posix() if path.is_relative_to(self.folder) else str(path)

    def files(self) -> Iterator[Path]:
        """The user's own files in the folder, and a few levels below it."""
        for parent, folders, names in os.walk(self.folder):
            is_deepest = len(Path(parent).relative_to(self.folder).parts) >= _MOST_FOLDERS_DEEP
            folders[:] = [] if is_deepest else sorted(name for name in folders if not is_hidden(name))
            for path in (Path(parent, name) for name in sorted(names) if not is_hidden(name)):
                if self.may_write(path) and path.is_file():
                    yield path

    def free_path(self, stem: str) -> Path:
        """For a new spec: the stem itself, or else with the first number that no file has."""
        path, number = self.folder / f"{stem}.yaml", 1
        while os.path.lexists(path):
            number += 1
            path = self.folder / f"{stem}_{number}.yaml"
        return path
