"""Whether new inputs would change published levels, apart from the differences that have been kept already."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from krindex.errors import DataError
from krindex.evaluator.pipeline import Evaluation
from krindex.ledger.index import Index
from krindex.ledger.inputs import Inputs
from krindex.ledger.levels import Move, find_moves, levels_of
from krindex.ledger.recorded_data import shown
from krindex.ledger.records import Action, Level
from krindex.ledger.state import first_difference, state_of
from krindex.market.calendars import DAY
from krindex.spec.model import Methodology, Threshold
from krindex.words import ledger as words


@dataclass(frozen=True, eq=False)
class Difference:
    """What a restatement would publish: the levels of `run`, in which history still stands up to `kept_through`.

    `moves` lead there from the published levels. `new_moves` leave out what has been kept by a decision before.
    """

    run: Evaluation
    kept_through: dt.date | None
    moves: Sequence[Move]
    new_moves: Sequence[Move]

    @property
    def first_day(self) -> dt.date:
        return self.moves[0].date

    def is_under(self, thresholds: Mapping[str, Threshold]) -> bool:
        return all(_is_under(move, thresholds.get(move.output)) for move in self.new_moves)


def _is_under(move: Move, threshold: Threshold | None) -> bool:
    if threshold is None or move.old is None or not move.size:  # a day that comes or goes, or a change of rounding
        return False
    limit = threshold.size * abs(move.old.unrounded) if threshold.relative else threshold.size
    return bool(abs(move.size) < limit * (1 - 1e-9))  # a move of just the threshold is not under it


def find_difference(index: Index, inputs: Inputs, run: Evaluation, touched: dt.date | None) -> Difference | None:
    """`run` keeps what has been kept so far. `touched` is the first day that the changed inputs could bear on."""
    kept_through = index.record.kept_through
    is_kept = kept_through and touched and touched <= kept_through
    if touched and is_kept and (found := _among_kept_days(index, inputs, run.timeline.end_date, touched)):
        return found
    return against_published(index, run, kept_through)


def against_published(index: Index, run: Evaluation, kept_through: dt.date | None) -> Difference | None:
    moves = find_moves(index.levels, levels_of(run), kept_through, index.record.last_day)
    return Difference(run, kept_through, moves, moves) if moves else None


def day_before(day: dt.date) -> dt.date | None:
    return None if day == dt.date.min else day - DAY


def _among_kept_days(index: Index, inputs: Inputs, end: dt.date, touched: dt.date) -> Difference | None:
    """Kept days differ from any calculation, so the new inputs are set against the last ones instead."""
    last_day, untouched = index.record.last_day, index.kept(day_before(touched))
    try:
        before = index.inputs.evaluate(last_day, untouched)
    except DataError:  # these days were kept because they could no longer be calculated
        return None
    after = inputs.evaluate(last_day, untouched)
    new_moves = find_moves(levels_of(before), levels_of(after), None, last_day)
    if not new_moves:
        return None
    first_carried = first_difference(state_of(before, touched), state_of(after, touched))
    first = min(new_moves[0].date, first_carried or dt.date.max)
    kept_through = min(first - DAY, index.record.kept_through or dt.date.min)
    found = against_published(index, inputs.evaluate(end, index.kept(kept_through)), kept_through)
    if found is None:
        return None
    # Small revisions of one day add up, until somebody has decided.
    was_decided = any(entry.record.action == Action.KEPT for entry in index.entries)
    return Difference(found.run, kept_through, found.moves, new_moves if was_decided else found.moves)


def _figure(level: Level | None) -> str:
    value = level.unrounded if level else None
    return f"{value:.12g}" if isinstance(value, float) else shown(value)


def as_published(level: Level, decimals: int | None) -> str:
    """With its trailing zeros, and with any more decimals that it had when it was published."""
    value = level.published
    fits = decimals is not None and isinstance(value, float) and round(value, decimals) == value
    return f"{value:.{decimals}f}" if fits else shown(value)


def _described(move: Move) -> str:
    if move.old is None:
        return words.DAY_ADDED(date=move.date)
    if move.new is None:
        return words.DAY_REMOVED(date=move.date)
    facts = {"date": move.date, "output": move.output}
    if move.size is None:
        return words.VALUE_CHANGES(**facts, old=_figure(move.old), new=_figure(move.new))
    if not move.size:
        return words.ROUNDING_CHANGES(**facts, old=shown(move.old.published), new=shown(move.new.published))
    return words.LEVEL_MOVES(**facts, old=_figure(move.old), new=_figure(move.new), size=move.size)


def describe_moves(moves: Sequence[Move], spec: Methodology) -> Iterator[str]:
    """The first, each output's largest, and how many figures differ once they are rounded."""
    main_output = spec.output_named(None)
    first = next((move for move in moves if move.date == moves[0].date and move.output == main_output), moves[0])
    yield words.FIRST_MOVE(move=_described(first))
    for output in sorted(dict.fromkeys(move.output for move in moves), key=lambda name: name != main_output):
        sized = [move for move in moves if move.output == output and move.size]
        largest = max(sized, key=lambda move: abs(move.size or 0), default=first)
        if largest is not first:
            yield words.LARGEST_MOVE(move=_described(largest))
    for move in [move for move in moves if not (move.old and move.new) and move is not first][:3]:
        yield _described(move)
    rounded = [(m, m.old, m.new) for m in moves if m.old and m.new and m.old.published != m.new.published]
    if not rounded:
        if all(move.old and move.new for move in moves):
            yield words.SAME_WHEN_ROUNDED()
        return
    move, old, new = next((found for found in rounded if found[0].output == main_output), rounded[0])
    decimals = spec.outputs[move.output].decimals
    figures = {"old": as_published(old, decimals), "new": as_published(new, decimals)}
    yield words.DIFFER_WHEN_ROUNDED(count=len(rounded), output=move.output, date=move.date, **figures)
