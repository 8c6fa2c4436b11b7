"""What `--data` names: which files there are, and which table each one is named for."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from krindex.data.files.formats import ENDINGS
from krindex.data.store.recognition import Recogniser
from krindex.errors import DataError, did_you_mean
from krindex.words import reading as words

_NOT_DATA = (".yaml", ".yml", ".md", ".py")


@dataclass(frozen=True)
class Source:
    """A path or a frame. `name` is what the user called it: a table, or the series that it leaves unnamed."""

    content: Any
    name: str = ""


class Found(NamedTuple):
    """A file or a subfolder in a folder: its `table` where a name gives one, or why it is `passed_over`."""

    path: Path
    real_path: str = ""
    table: str = ""
    passed_over: str = ""


def list_sources(data: Any, name: str = "") -> list[Source]:
    if isinstance(data, Mapping):
        return [source for key, value in data.items() for source in list_sources(value, str(key))]
    if isinstance(data, list | tuple):
        return [source for value in data for source in list_sources(value, name)]
    if not isinstance(data, str | os.PathLike):
        return [Source(data, name)]
    text = os.fspath(data)
    if not name and "=" in text and not os.path.exists(text):
        name, _, text = text.partition("=")
    path = Path(os.path.expanduser(text))
    if not text or not os.path.exists(path):
        beside = os.listdir(path.parent) if os.path.isdir(path.parent) and os.access(path.parent, os.R_OK) else []
        raise DataError(words.NO_SUCH_FILE(label=did_you_mean(path.name, beside), path=text))
    return [Source(path, name)]


def alias_files(sources: Sequence[Source]) -> list[Path]:
    paths = [source.content for source in sources if isinstance(source.content, Path)]
    found = [path / "aliases.yaml" if path.is_dir() else path for path in paths]
    return [path for path in found if path.suffix in (".yaml", ".yml") and os.path.isfile(path)]


def _entries(folder: Path) -> list[os.DirEntry[str]]:
    with os.scandir(folder) as entries:
        shown = (entry for entry in entries if not entry.name.startswith((".", "~$", "__")))
        return sorted(shown, key=lambda entry: entry.name)


def _is_data(entry: os.DirEntry[str]) -> bool:
    return entry.name.lower().endswith(ENDINGS) and entry.is_file()


def _unrelated_folder(path: Path) -> Iterator[Found]:
    try:
        if any(map(_is_data, _entries(path))):
            yield Found(path, passed_over=words.NAMED_FOR_NO_TABLE())
    except OSError as error:
        yield Found(path, passed_over=error.strerror or str(error))


def folder_files(folder: Path, table: str, recogniser: Recogniser) -> Iterator[Found]:
    """What a folder holds. Its subfolders are read only if they, or it, are named for a table."""
    try:
        entries = _entries(folder)
    except OSError as error:
        raise DataError(words.CANNOT_READ(file=str(folder), reason=error.strerror)) from None
    real_folder = os.path.realpath(folder)
    for entry in entries:
        path = folder / entry.name
        stem, ending = (entry.name, "") if entry.is_dir() else os.path.splitext(entry.name)
        named = table or recogniser.table_named(stem)
        if stem.lower() == "readme":
            continue
        if entry.name.lower() == "aliases.yaml.txt":
            yield Found(path, passed_over=words.ALIASES_AS_TEXT())
        elif entry.name.lower().endswith((".yaml.txt", ".yml.txt")):  # a spec, as Notepad saves it
            continue
        elif _is_data(entry):
            real_path = os.path.realpath(path) if entry.is_symlink() else real_folder + os.sep + entry.name
            yield Found(path, real_path, named)
        elif not entry.is_dir():
            if named and ending not in _NOT_DATA:
                yield Found(path, passed_over=words.OTHER_ENDING(endings=", ".join(ENDINGS)))
        elif not named:
            yield from _unrelated_folder(path)
        elif not Path(real_folder).is_relative_to(os.path.realpath(path)):  # a link that leads back would never end
            yield from folder_files(path, named, recogniser)
