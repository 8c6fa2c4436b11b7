"""A spec's files and its calendars' holidays, noted as a run reads them and given back as they were."""

import datetime as dt
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from krindex.errors import Span, SpecError
from krindex.market.holiday_sources import HolidaySource
from krindex.spec.library import Shelf
from krindex.words import spec as words

_OPEN_DAYS = "open_days"


@dataclass
class SpecFiles:
    """`files` are names with their texts, the spec itself first. A link is a file's place among them, a name that it
    gives, and the place of the file that the name meant.
    """

    files: list[tuple[str, str]] = field(default_factory=list)
    links: list[tuple[int, str, int]] = field(default_factory=list)

    @staticmethod
    def from_json(stored: Mapping[str, Any]) -> "SpecFiles":
        return SpecFiles(list(map(tuple, stored["files"])), list(map(tuple, stored["links"])))


class NotingShelf(Shelf):
    """The user's files. Each is read once, so that what is recorded is what was calculated with."""

    def __init__(self) -> None:
        self.noted = SpecFiles()
        self._places: dict[Path, int] = {}

    def _place(self, path: Path) -> int:
        if path.resolve() not in self._places:
            self.noted.files.append((path.name, super().read(path)))
            self._places[path.resolve()] = len(self._places)
        return self._places[path.resolve()]

    def find(self, name: str | Path, beside: Path | None = None, span: Span | None = None) -> Path:
        path = super().find(name, beside, span)
        # A link that the loader made absolute stands in no file, and would only record this machine's folders.
        is_loaders = str(name) == str(path.resolve()) and not any(str(name) in text for _, text in self.noted.files)
        if beside and not is_loaders:
            link = self._place(beside), str(name), self._place(path)
            if link not in self.noted.links:
                self.noted.links.append(link)
        return path

    def read(self, path: Path) -> str:
        return self.noted.files[self._place(path)][1]


class RecordedShelf(Shelf):
    """The files of a publication. Each has a made-up path, whose folder is its place."""

    def __init__(self, recorded: SpecFiles) -> None:
        self.paths = [Path(f"<{place}>", name) for place, (name, _) in enumerate(recorded.files)]
        self._texts = {path: text for path, (_, text) in zip(self.paths, recorded.files, strict=True)}
        self._links = {(self.paths[asking], name): self.paths[meant] for asking, name, meant in recorded.links}

    def find(self, name: str | Path, beside: Path | None = None, span: Span | None = None) -> Path:
        path = self._links.get((beside or Path(), str(name)), Path(name))
        if path not in self._texts:
            raise SpecError(words.UNKNOWN_SPEC(span, name=name))
        return path

    def read(self, path: Path) -> str:
        return self._texts[path]

    def full_path(self, path: Path) -> Path:
        return path

    def same(self, one: Path, other: Path) -> bool:
        return one == other


class Holidays(HolidaySource):
    """Answers from `answers`. Any other question goes to the installed package, and its answer is added to them.

    A year of a calendar is a 1 or a 0 for each of its days.
    """

    def __init__(self, answers: Mapping[str, Any]) -> None:
        self.answers = dict(answers)
        self._years: dict[tuple[str, int], frozenset[dt.date]] = {}

    def _answer(self, question: str, ask: Callable[[], Any]) -> Any:
        if question not in self.answers:
            self.answers[question] = ask()
        return self.answers[question]

    def open_days(self, name: str, year: int) -> frozenset[dt.date]:
        def ask() -> str:
            installed = HolidaySource().open_days(name, year)
            return "".join("1" if day in installed else "0" for day in _days_of(year))

        if (name, year) not in self._years:
            flags = self._answer(f"{_OPEN_DAYS} {year} {name}", ask)
            self._years[name, year] = frozenset(d for d, flag in zip(_days_of(year), flags, strict=True) if flag == "1")
        return self._years[name, year]

    def known_years(self, name: str, earliest: int, latest: int) -> tuple[int, int]:
        question = f"known_years {earliest} {latest} {name}"
        first, last = self._answer(question, lambda: list(HolidaySource().known_years(name, earliest, latest)))
        return first, last

    def is_calendar(self, name: str) -> bool:
        return bool(self._answer(f"is_calendar {name}", lambda: HolidaySource().is_calendar(name)))

    def calendar_meant(self, name: str) -> str:
        return str(self._answer(f"calendar_meant {name}", lambda: HolidaySource().calendar_meant(name)))


@dataclass(frozen=True)
class MovedDay:
    """A day that the package now opens or closes."""

    calendar: str
    date: dt.date
    is_open: bool

    def applied(self, answers: Mapping[str, Any]) -> dict[str, Any]:
        question, place = f"{_OPEN_DAYS} {self.date.year} {self.calendar}", self.date.timetuple().tm_yday - 1
        flags = answers[question]
        return {**answers, question: f"{flags[:place]}{int(self.is_open)}{flags[place + 1 :]}"}


def moved_days(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[MovedDay]:
    moved = []
    for question in sorted(old.keys() & new.keys()):
        if question.startswith(_OPEN_DAYS) and old[question] != new[question]:
            _, year, name = question.split(" ", 2)
            days = zip(_days_of(int(year)), old[question], new[question], strict=True)
            moved += [MovedDay(name, day, now == "1") for day, before, now in days if before != now]
    return moved


def _days_of(year: int) -> list[dt.date]:
    first, last = dt.date(year, 1, 1), dt.date(year, 12, 31)
    return list(map(dt.date.fromordinal, range(first.toordinal(), last.toordinal() + 1)))
