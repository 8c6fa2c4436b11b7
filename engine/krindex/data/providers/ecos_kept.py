"""What has come of a series' download, kept beside the rates file until that is written."""

import contextlib
import datetime as dt
import json
from collections.abc import Mapping
from pathlib import Path

from krindex.errors import UsageError
from krindex.words import commands as words


class KeptPages:
    """A hidden file with a line for each page, so that even a download that is killed loses only its last one."""

    def __init__(self, rates_file: Path, series: str) -> None:
        self._path = rates_file.with_name(f".{rates_file.name}.{series}.partial")

    def values(self, first: dt.date) -> dict[dt.date, str]:
        """Those of earlier downloads that started at `first`, up to the first line that cannot be read."""
        found: dict[dt.date, str] = {}
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
            for page in map(json.loads, self._path.read_bytes().splitlines()):
                if page["first"] == str(first):
                    found |= {dt.date.fromisoformat(day): str(value) for day, value in page["values"].items()}
        return found

    def start(self, first: dt.date, values: Mapping[dt.date, str]) -> None:
        """Keep these values and no others."""
        self.discard()
        if values:
            self.add(first, values)

    def add(self, first: dt.date, values: Mapping[dt.date, str]) -> None:
        page = {"first": str(first), "values": {str(day): value for day, value in values.items()}}
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with self._path.open("a", encoding="ascii") as file:
                file.write(json.dumps(page) + "\n")
        except OSError as error:
            raise UsageError(words.CANNOT_WRITE(path=self._path, reason=error.strerror or str(error))) from None

    def discard(self) -> None:
        with contextlib.suppress(OSError):
            self._path.unlink()
