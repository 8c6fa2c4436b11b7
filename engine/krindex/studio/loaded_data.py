"""The data that runs use. It is read once, and again only when its files change or a spec needs other columns."""

import contextlib
import os
import threading
from collections import OrderedDict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from pathlib import Path

from krindex.data.files.formats import ENDINGS
from krindex.data.providers.sample import sample_market
from krindex.data.store.dataset import SIMULATED_MARK, Dataset
from krindex.errors import KrindexError
from krindex.evaluator.planning.needs import find_needs
from krindex.request import open_data
from krindex.spec.model import Methodology
from krindex.studio.workspace import ALIASES, Workspace, is_hidden, real

_DATASETS_KEPT = 3  # for the saved version, the draft, and the draft before it
Stamp = tuple[str, int, int]


def stamp(path: Path) -> Stamp:
    """What changes when a file does."""
    try:
        found = path.stat()
    except OSError:
        return str(path), -1, -1
    return str(path), found.st_size, found.st_mtime_ns


@dataclass(frozen=True)
class Sources:
    """Each path with the table or series that `--data` named it as, and the state of every file under them.

    With no paths, this is the sample market.
    """

    paths: tuple[tuple[str, Path], ...] = ()
    stamps: tuple[Stamp, ...] = ()

    def as_data(self) -> list[Path | dict[str, Path]] | None:
        return [{name: path} if name else path for name, path in self.paths] or None


def _needs(spec: Methodology) -> Hashable:
    """A dataset's warnings and fingerprint cover all that was read of it, so only specs that read alike share one."""
    read = [(member.tables, find_needs(member, member.shown.values()), member.column_rules) for member in spec.family()]
    return tuple(
        (repr(tables), needs.series, frozenset(needs.fields), frozenset(needs.columns.items()), len(rules))
        for tables, needs, rules in read
    )


class LoadedData:
    """A dataset reads its files as it is asked, so one thread at a time may do that: the one that holds `reading`."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._datasets: OrderedDict[tuple[Sources, Hashable], Dataset] = OrderedDict()
        self.reading = threading.RLock()
        self.uses_sample = False
        folders = (path for name, path in workspace.data if not name and path.is_dir() and workspace.may_write(path))
        self.drop_folder = next(folders, workspace.folder / "data")
        # Beside `--data`, a folder that merely lies there is no input until the user drops a file into it.
        self.uses_drop_folder = not workspace.data

    def own_paths(self) -> list[tuple[str, Path]]:
        paths, folder = list(self._workspace.data), self.drop_folder
        if self.uses_drop_folder and ("", folder) not in paths and folder.is_dir():
            if any(path.name.lower().endswith(ENDINGS) for path in self._files(folder)):
                paths.append(("", folder))
            elif paths and (folder / ALIASES).is_file():
                paths.append(("", folder / ALIASES))
        return paths

    def sources(self) -> Sources:
        """As the files are now. Raises for a link that leads outside the workspace."""
        paths = () if self.uses_sample else tuple(self.own_paths())
        return Sources(paths, tuple(stamp(file) for _, path in paths for file in self._files(path)))

    def _files(self, path: Path, above: tuple[Path, ...] = ()) -> Iterator[Path]:
        """Every file that a run on this path may read."""
        if not self._workspace.readable(path).is_dir():
            yield path
            return
        if real(path) in above or not os.access(path, os.R_OK):
            return
        for entry in sorted(os.scandir(path), key=lambda entry: entry.name):
            if is_hidden(entry.name):
                continue
            if entry.is_dir():
                yield from self._files(Path(entry.path), (*above, real(path)))
            elif entry.name.lower().endswith((*ENDINGS, ALIASES)) or entry.name == SIMULATED_MARK:
                yield self._workspace.readable(Path(entry.path)) if entry.is_symlink() else Path(entry.path)

    def warm_up(self) -> None:
        """Make the sample market while the user is still in the gallery."""
        with contextlib.suppress(KrindexError, OSError), self.reading:
            if not self.own_paths():
                sample_market()

    def dataset(self, spec: Methodology, sources: Sources) -> Dataset:
        key = sources, _needs(spec)
        with self.reading:
            if key not in self._datasets:
                for outdated in [other for other in self._datasets if other[0] != sources]:
                    del self._datasets[outdated]
                self._datasets[key] = open_data(sources.as_data(), spec, None)
            self._datasets.move_to_end(key)
            while len(self._datasets) > _DATASETS_KEPT:
                self._datasets.popitem(last=False)
            return self._datasets[key]
