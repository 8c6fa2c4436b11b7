"""What `--data` names: which files there are, and which table each one is."""

import os
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from krindex.data.files.formats import ENDINGS
from krindex.data.files.sheets import Sheet
from krindex.data.text.aliases import Aliases, fold
from krindex.errors import DataError, Problem, UsageError, closest, did_you_mean
from krindex.market.tables import CLOSED_VALUES, QUOTES, STANDARD_TABLES, Table


@dataclass(frozen=True)
class Source:
    """A path or a frame. `name` is what the user called it: a table, or the series that it leaves unnamed."""

    content: Any
    name: str = ""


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
        beside = os.listdir(path.parent) if os.path.isdir(path.parent) else []
        raise DataError(Problem(f"there is no file or folder `{text}`", label=did_you_mean(path.name, beside)))
    return [Source(path, name)]


def alias_files(sources: Sequence[Source]) -> list[Path]:
    paths = [source.content for source in sources if isinstance(source.content, Path)]
    found = [path / "aliases.yaml" if path.is_dir() else path for path in paths]
    return [path for path in found if path.suffix in (".yaml", ".yml") and path.is_file()]


def table_named(name: str, tables: Mapping[str, Table], aliases: Aliases) -> str:
    """The table that a file, folder or sheet is named for, as in `prices` or `prices_2024`; else ""."""
    own = {fold(table): table for table in tables}
    undated = re.sub(r"[\s_(.-]*\d[\d\s_().-]*$", "", unicodedata.normalize("NFC", name))
    return own.get(fold(name)) or own.get(fold(undated)) or aliases.tables.get(fold(undated), "")


def _is_data(path: Path) -> bool:
    return path.suffix.lower() in ENDINGS and not path.name.startswith((".", "~$")) and path.is_file()


def folder_files(
    folder: Path, table: str, tables: Mapping[str, Table], aliases: Aliases, notices: list[str]
) -> Iterator[tuple[Path, str]]:
    """Each data file in a folder, with its table where a name gives it."""
    try:
        entries = sorted(folder.iterdir())
    except OSError as error:
        raise DataError(Problem(f"cannot read {folder}: {error.strerror}")) from None
    for path in entries:
        named = table or table_named(path.stem if path.is_file() else path.name, tables, aliases)
        if path.name.startswith((".", "~$", "__")) or path.stem.lower() == "readme":
            continue
        if _is_data(path):
            yield path, named
        elif path.is_dir() and named:
            yield from folder_files(path, named, tables, aliases, notices)
        elif path.is_dir() and any(map(_is_data, path.iterdir())):
            notices.append(f"the folder {path} was not read: it is named for no table")
        elif path.is_file() and named and path.suffix not in (".yaml", ".yml", ".md", ".py"):
            notices.append(f"{path} was not read: data files end in {', '.join(ENDINGS)}")


def table_shown(sheet: Sheet, tables: Mapping[str, Table], aliases: Aliases) -> str:
    """The table that a sheet's headers show it to be, or ""."""

    def found(table: str) -> dict[str, int]:
        roles = (aliases.column(header, tables[table]) for header in sheet.headers)
        return {role[0]: n for n, role in enumerate(roles) if role}

    for table in tables.values():
        if (
            table.name not in STANDARD_TABLES
            and set(table.columns) == set(found(table.name))
            and len(table.columns) > 2
        ):
            return table.name
    prices, ticks = found("prices"), found("ticks")
    if "id" not in prices:
        if {"ytm", "amount"} <= set(found("trades")):
            return "trades"
        return "holidays" if "open" in found("holidays") and len(sheet.headers) <= 4 else "rates"
    if "type" in ticks and "time" in ticks:
        first = sheet.first()[ticks["type"]] if ticks["type"] < len(sheet.first()) else ""
        return "ticks" if aliases.value("type", first) in CLOSED_VALUES["ticks", "type"] else "events"
    if "face" in found("holdings"):
        return "holdings"
    if set(prices) & set(QUOTES) or ("date" in prices and len(prices) > 2):
        return "prices"
    return "securities" if len(prices) > 1 and "date" not in prices else ""


def check_name(name: str, tables: Mapping[str, Table], table: str) -> None:
    """A name that is no table can only name a series."""
    if name and (table != "rates" or closest(name, tables, 0.8)):
        label = did_you_mean(name, tables) or f"the tables are {', '.join(tables)}"
        raise UsageError(Problem(f"there is no table `{name}`", label=label))
