"""The ledger's SQLite file. A publication is one transaction, and rows are only ever added."""

import contextlib
import itertools
import json
import os
import sqlite3
import threading
import uuid
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from krindex.errors import DataError, KrindexError, Problem, UsageError, did_you_mean
from krindex.ledger.records import Contents, Entry, Level, Record, digest_of, seal_of
from krindex.words import ledger as words

FORMAT = 1
WAIT_SECONDS = 30
_APPLICATION_ID = int.from_bytes(b"KRIX")
_SQLITE_HEADER = b"SQLite format 3\0"
_FORMAT_BYTES, _APPLICATION_BYTES = slice(60, 64), slice(68, 72)
_TABLES = f"""
    PRAGMA page_size = 8192;
    PRAGMA application_id = {_APPLICATION_ID};
    PRAGMA user_version = {FORMAT};
    CREATE TABLE publications (number INTEGER PRIMARY KEY AUTOINCREMENT, record TEXT NOT NULL, seal TEXT NOT NULL);
    CREATE TABLE levels (
        publication INTEGER NOT NULL, date TEXT NOT NULL, output TEXT NOT NULL, unrounded, published,
        PRIMARY KEY (publication, date, output)
    ) WITHOUT ROWID;
    CREATE TABLE contents (digest TEXT PRIMARY KEY, content BLOB NOT NULL);
"""
_CANNOT_USE = ("SQLITE_FULL", "SQLITE_IOERR", "SQLITE_READONLY", "SQLITE_CANTOPEN", "SQLITE_PERM", "SQLITE_TOOBIG")
# Closing any handle of a file drops all of a process's locks on it, so threads take turns.
_ONE_THREAD = threading.RLock()


class Ledger:
    """`entries` are the publications as far as the chain is whole. Ask for its flaws before reading contents."""

    def __init__(self, path: Path, connection: sqlite3.Connection) -> None:
        self.path, self._connection = path, connection
        self.entries: list[Entry] = []
        self._break = self._read_chain()

    def _read_chain(self) -> Problem | None:
        query = self._connection.execute
        if (verdict := query("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
            raise DataError(words.DAMAGED(path=self.path, reason=" ".join(verdict.split())))
        rows = query("SELECT publication, date, output, unrounded, published FROM levels ORDER BY 1, 2, 3")
        levels = {number: [Level(*row[1:]) for row in own] for number, own in itertools.groupby(rows, lambda r: r[0])}
        stored = {digest for (digest,) in query("SELECT digest FROM contents")}
        for number, text, seal in query("SELECT number, record, seal FROM publications ORDER BY 1").fetchall():
            if number != self.next_number:
                return words.PUBLICATION_MISSING(path=self.path, number=self.next_number)
            own = levels.pop(number, [])
            if seal != seal_of(self.seal, number, text, own):
                return words.PUBLICATION_EDITED(path=self.path, number=number)
            try:
                record = Record.from_json(text)
            except (ValueError, KeyError, TypeError):
                return words.PUBLICATION_EDITED(path=self.path, number=number)
            if not stored.issuperset(record.digests()):
                return words.INPUTS_MISSING(path=self.path, number=number)
            self.entries.append(Entry(number, record, own, seal))
        # The end of a chain vouches for nothing after it, but a publication that was cut off leaves traces.
        counted = query("SELECT seq FROM sqlite_sequence WHERE name = 'publications'").fetchone() or (0,)
        unclaimed = stored.difference(*(entry.record.digests() for entry in self.entries))
        if levels or unclaimed or counted[0] != len(self.entries):
            return words.PUBLICATION_MISSING(path=self.path, number=self.next_number)
        return None

    @property
    def next_number(self) -> int:
        return len(self.entries) + 1

    @property
    def seal(self) -> str:
        return self.entries[-1].seal if self.entries else ""

    def first_flaw(self) -> Problem | None:
        """In the contents of `entries`, or else in the chain after them."""
        checked = set()
        for entry in self.entries:
            for digest in entry.record.digests():
                if digest not in checked and digest_of(self.content(digest)) != digest:
                    return words.INPUTS_EDITED(path=self.path, number=entry.number)
                checked.add(digest)
        return self._break

    def refuse_if_flawed(self) -> None:
        if flaw := self.first_flaw():
            raise DataError(flaw)

    def content(self, digest: str) -> bytes:
        found = self._connection.execute("SELECT content FROM contents WHERE digest = ?", (digest,)).fetchone()
        return found[0] if found and isinstance(found[0], bytes) else b""

    def json(self, digest: str) -> Any:
        return json.loads(self.content(digest))

    def append(self, record: Record, levels: Sequence[Level], contents: Contents) -> Entry:
        number, text, levels = self.next_number, record.to_json(), sorted(levels, key=lambda level: level[:2])
        entry = Entry(number, record, levels, seal_of(self.seal, number, text, levels))
        connection = self._connection
        connection.executemany("INSERT OR IGNORE INTO contents VALUES (?, ?)", contents.by_digest.items())
        connection.executemany("INSERT INTO levels VALUES (?, ?, ?, ?, ?)", ((number, *level) for level in levels))
        connection.execute("INSERT INTO publications VALUES (?, ?, ?)", (number, text, entry.seal))
        connection.execute("COMMIT")
        if not connection.execute("PRAGMA database_list").fetchone()[2]:
            _save_new(connection, self.path)
        self.entries.append(entry)
        return entry


@contextlib.contextmanager
def reading(path: Path) -> Iterator[Ledger]:
    """The ledger as it stands now. What is in it never changes, so no publisher is kept waiting."""
    if not os.path.exists(path):
        beside = os.listdir(path.parent) if os.path.isdir(path.parent) and os.access(path.parent, os.R_OK) else []
        raise UsageError(words.NO_LEDGER(path=path, label=did_you_mean(path.name, beside)))
    with _connected(path) as connection:
        connection.execute("BEGIN")
        ledger = Ledger(path, connection)
        connection.execute("COMMIT")
        yield ledger


@contextlib.contextmanager
def writing(path: Path, dry_run: bool) -> Iterator[Ledger]:
    """The ledger, which no other publisher can add to meanwhile. A new one is in memory until it has a publication."""
    if not os.path.exists(path):
        with _errors_explained(path), contextlib.closing(sqlite3.connect(":memory:", isolation_level=None)) as memory:
            memory.executescript(_TABLES)
            memory.execute("BEGIN")
            yield Ledger(path, memory)
    elif dry_run:
        with reading(path) as ledger:
            yield ledger
    else:
        with _connected(path) as connection:
            connection.execute("BEGIN IMMEDIATE")
            yield Ledger(path, connection)


def _check_header(path: Path) -> None:
    """SQLite may repair or convert what it opens, so it is not given a file that is not ours."""
    try:
        with path.open("rb") as file:
            header = file.read(100)
    except OSError as error:
        raise UsageError(words.CANNOT_USE_LEDGER(path=path, reason=error.strerror)) from None
    if not header.startswith(_SQLITE_HEADER) or int.from_bytes(header[_APPLICATION_BYTES]) != _APPLICATION_ID:
        raise DataError(words.NOT_A_LEDGER(path=path))
    if (found := int.from_bytes(header[_FORMAT_BYTES])) > FORMAT:
        raise DataError(words.NEWER_FORMAT(path=path, found=found, known=FORMAT))
    if found < 1:
        raise DataError(words.NOT_A_LEDGER(path=path))


def _open(path: Path, mode: str) -> sqlite3.Connection:
    # A share such as \\server\folder has no host in SQLite's form of a URI.
    location = path.resolve().as_uri().removeprefix("file://")
    uri = f"file://{location if location.startswith('/') else '//' + location}?mode={mode}"
    connection = sqlite3.connect(uri, uri=True, timeout=WAIT_SECONDS, isolation_level=None)
    connection.text_factory = lambda stored: stored.decode(errors="replace")
    return connection


@contextlib.contextmanager
def _connected(path: Path) -> Iterator[sqlite3.Connection]:
    with _ONE_THREAD, _errors_explained(path):
        _check_header(path)
        try:
            with contextlib.closing(_open(path, "rw")) as connection:
                connection.execute("PRAGMA synchronous = EXTRA")
                connection.execute("PRAGMA cache_spill = OFF")  # the file is not touched before the commit
                yield connection
        finally:
            _clear_journal(path)


def _clear_journal(path: Path) -> None:
    """After a kill or a failed write, have SQLite undo what was begun, so that the one file is the whole ledger."""
    if not os.path.exists(f"{path.resolve()}-journal"):
        return
    with contextlib.suppress(sqlite3.Error), contextlib.closing(_open(path, "rw")) as connection:
        connection.execute("PRAGMA busy_timeout = 0")
        connection.execute("SELECT count(*) FROM publications").fetchall()
        # Leaving this mode deletes a journal that holds nothing, unless a publisher is at work on it.
        connection.execute("PRAGMA journal_mode = TRUNCATE").fetchall()
        connection.execute("PRAGMA journal_mode = DELETE").fetchall()


def _save_new(memory: sqlite3.Connection, path: Path) -> None:
    """The file appears whole or not at all, and never in the place of one that another publisher has just made."""
    path = path.resolve()
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with contextlib.closing(_open(partial, "rwc")) as file:
            file.execute("PRAGMA journal_mode = OFF").fetchall()
            memory.backup(file)
        with partial.open("r+b") as written:
            os.fsync(written.fileno())
        _rename_unless_taken(partial, path)
    except FileExistsError:
        raise UsageError(words.LEDGER_BUSY(path=path)) from None
    except OSError as error:
        raise UsageError(words.CANNOT_USE_LEDGER(path=path, reason=error.strerror)) from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def _rename_unless_taken(partial: Path, path: Path) -> None:
    try:
        os.link(partial, path)
    except OSError:  # the name is taken, or the disk has no links. On Windows, renaming never replaces a file
        if os.path.lexists(path):
            raise FileExistsError from None
        partial.rename(path)


@contextlib.contextmanager
def _errors_explained(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        raise _explained(error, path) from None


def _explained(error: sqlite3.Error, path: Path) -> KrindexError:
    name = getattr(error, "sqlite_errorname", "")
    if name.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
        return UsageError(words.LEDGER_BUSY(path=path))
    if name.startswith(_CANNOT_USE):
        return UsageError(words.CANNOT_USE_LEDGER(path=path, reason=str(error)))
    return DataError(words.DAMAGED(path=path, reason=str(error)))
