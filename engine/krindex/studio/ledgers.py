"""The ledgers in the folder, and what each publication in one did. Nothing here writes to a ledger."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl

from krindex.analysis.comparison.effect import side_by_side
from krindex.data.files.formats import ENDINGS
from krindex.ledger import file
from krindex.ledger.commands import history_of
from krindex.ledger.index import Index, title_of
from krindex.ledger.levels import find_moves
from krindex.ledger.records import Action, Record
from krindex.studio.workspace import SPEC_ENDINGS, Workspace

_SQLITE = b"SQLite format 3"
_MOVES = {"date": pl.String, "output": pl.String, "old_level": pl.Float64, "new_level": pl.Float64}


@dataclass(frozen=True)
class Reading:
    """One index of a ledger as it stood after one publication. `levels` has its main output `after` that, and, if it
    was a restatement, `before` it too. `moves` are the published numbers that it changed.
    """

    titles: list[str]
    title: str
    simulated: bool
    log: pl.DataFrame
    number: int
    record: Record
    output: str
    levels: pl.DataFrame
    moves: pl.DataFrame


def _is_database(path: Path) -> bool:
    try:
        with path.open("rb") as opened:
            return opened.read(len(_SQLITE)) == _SQLITE
    except OSError:
        return False


def find_ledgers(workspace: Workspace) -> list[Path]:
    others = (path for path in workspace.files() if not path.name.lower().endswith((*ENDINGS, *SPEC_ENDINGS)))
    return list(filter(_is_database, others))


def _levels(index: Index, output: str) -> pl.DataFrame:
    frame = index.frame(raw=False)
    level = pl.col(output).cast(pl.Float64, strict=False) if output in frame.columns else pl.lit(None, pl.Float64)
    return frame.select("date", level=level).drop_nulls()


def _moves(before: Index, after: Index) -> pl.DataFrame:
    moves = find_moves(before.levels, after.levels, None, before.record.last_day)
    rows = [
        (str(move.date), move.output, *(level.published if level else None for level in (move.old, move.new)))
        for move in moves
    ]
    numbers = [row for row in rows if row[2] != row[3] and not any(isinstance(value, str) for value in row[2:])]
    return pl.DataFrame(numbers, _MOVES, orient="row")


def read_ledger(workspace: Workspace, path: Path, title: str, number: int | None) -> Reading | None:
    """Of the index with that title or else the first, at that publication or else its last. None if there is none."""
    with file.reading(workspace.readable(path)) as book:
        book.refuse_if_flawed()
    records = {title_of(entry.record.index, entry.record.member): entry.record for entry in book.entries}
    if not records:
        return None
    title = title if title in records else next(iter(records))
    whole = Index.named(book, records[title].index, tuple(records[title].member.items()), None)
    index = whole.as_of(number) if number and number in [entry.number for entry in whole.entries] else whole
    outputs = index.record.outputs
    output = next((own["name"] for own in outputs if own["type"] == "number"), outputs[0]["name"])
    now = _levels(index, output)
    then, moves = now.clear(), pl.DataFrame(schema=_MOVES)
    if index.record.action == Action.RESTATED:
        before = index.as_of(index.number - 1)
        then, moves = _levels(before, output), _moves(before, index)
    log = history_of(whole, raw=False, log=True, start=None, end=None)
    levels = side_by_side(now, then)
    return Reading(list(records), title, whole.simulated, log, index.number, index.record, output, levels, moves)
