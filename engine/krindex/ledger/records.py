"""What a ledger keeps of each publication. These names and shapes are format 1, and are kept for good."""

import datetime as dt
import functools
import hashlib
import io
import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field, fields
from enum import StrEnum, auto
from importlib import metadata
from typing import Any, NamedTuple

import polars as pl

_DATES = ("base_date", "first_day", "last_day", "first_written", "kept_through", "state_from")


class Action(StrEnum):
    PUBLISHED = auto()  # new days, and no earlier level moved
    RECORDED = auto()  # no new day, and no level moved
    KEPT = auto()
    TOLERATED = auto()  # kept without asking, under the spec's threshold
    RESTATED = auto()


class Origin(StrEnum):
    """Where an index's data comes from."""

    REAL = auto()
    SIMULATED = auto()  # files that are marked so
    SAMPLE = auto()  # the built-in market


class Level(NamedTuple):
    """One output on one day. Dates and times are ISO text, and true is 1."""

    date: str
    output: str
    unrounded: Any
    published: Any


@dataclass(frozen=True)
class Record:
    """`spec`, `aliases`, `holidays` and `state` are the digests of contents, and `tables` holds more of them.

    `base_date` and `base_level` are those that a run set. The index has levels from `first_day` to `last_day`, and this
    publication gives those from `first_written`. Up to `kept_through` they are not calculated again. `state` is what
    the index carried from day to day, from `state_from` on. `change` says what was kept or restated, and why.
    `findings` and `log`, which has the fallbacks and events, hold only what is new.
    """

    index: str
    member: dict[str, str]
    time: str
    by: str
    reason: str
    action: str
    versions: dict[str, str]
    origin: str
    spec: str
    parameters: dict[str, Any]
    base_date: dt.date | None
    base_level: float | None
    names: dict[str, str]
    aliases: str
    holidays: str
    tables: dict[str, dict[str, Any]]
    outputs: list[dict[str, Any]]
    first_day: dt.date
    last_day: dt.date
    first_written: dt.date | None
    withdrawn_days: list[str]
    kept_through: dt.date | None
    state: str | None
    state_from: dt.date | None
    without: list[str]
    change: list[str]
    findings: list[dict[str, Any]]
    log: list[dict[str, Any]]

    def to_json(self) -> str:
        return as_json(asdict(self)).decode()

    @staticmethod
    def from_json(text: str) -> "Record":
        stored = json.loads(text)
        dates: dict[str, Any] = {name: dt.date.fromisoformat(stored[name]) for name in _DATES if stored[name]}
        return Record(**{part.name: stored[part.name] for part in fields(Record)} | dates)

    def digests(self) -> list[str]:
        of_tables = [table[part] for table in self.tables.values() for part in ("rows", "removed")]
        return [digest for digest in (self.spec, self.aliases, self.holidays, self.state, *of_tables) if digest]


@dataclass(frozen=True)
class Entry:
    """A publication as the ledger holds it. `seal` is a hash of it and of all before it."""

    number: int
    record: Record
    levels: Sequence[Level]
    seal: str


@dataclass
class Contents:
    """What a new record refers to, by digest. Equal contents are stored once."""

    by_digest: dict[str, bytes] = field(default_factory=dict)

    def add(self, content: bytes) -> str:
        digest = digest_of(content)
        self.by_digest[digest] = content
        return digest

    def add_json(self, value: Any) -> str:
        return self.add(as_json(value))

    def add_frame(self, frame: pl.DataFrame) -> str | None:
        """As Parquet with plain types, which any later tool can read."""
        if frame.is_empty():
            return None
        buffer = io.BytesIO()
        coded = [name for name, dtype in frame.schema.items() if dtype in (pl.Enum, pl.Categorical)]
        frame.with_columns(pl.col(coded).cast(pl.String)).write_parquet(buffer, statistics=False)
        return self.add(buffer.getvalue())


@functools.cache
def versions() -> dict[str, str]:
    return {name: metadata.version(name) for name in ("krindex", "polars", "holidays")}


def as_json(value: Any) -> bytes:
    """A name that a console passed in another encoding cannot be UTF-8, and is stored with question marks."""
    return json.dumps(value, ensure_ascii=False, default=str, separators=(",", ":")).encode(errors="replace")


def digest_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def seal_of(previous_seal: str, number: int, record: str, levels: Iterable[Sequence[Any]]) -> str:
    """`levels` are in order of date and output."""
    return digest_of(json.dumps([previous_seal, number, record, list(levels)], default=repr).encode())
