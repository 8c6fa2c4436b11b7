"""Check a ledger's chain and contents, and calculate its levels again.

A publication is refused unless its inputs give every earlier level that is not kept. So one run from an index's last
publication checks all of them, back to the last keep or restatement, where another run takes over.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from krindex import progress
from krindex.errors import KrindexError, Problem
from krindex.ledger.differences import describe_moves
from krindex.ledger.file import Ledger
from krindex.ledger.index import Index
from krindex.ledger.levels import Move, find_moves, levels_of
from krindex.ledger.records import Origin, versions
from krindex.words import ledger as words

SHORTEST_SEAL = 8


@dataclass
class Verification:
    """`problems` is empty if all is well. `seal` is the last publication's, and `runs` counts the calculations."""

    publications: int
    seal: str
    simulated: bool
    levels: int = 0
    runs: int = 0
    problems: list[Problem] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        return not self.problems

    def to_dict(self) -> dict[str, Any]:
        return {**vars(self), "passed": self.passed, "problems": [problem.to_dict() for problem in self.problems]}

    def __str__(self) -> str:
        if self.problems:
            return "\n\n".join(problem.with_code() for problem in self.problems)
        return words.VERIFIED(publications=self.publications, levels=self.levels, seal=self.seal)


def verify_ledger(ledger: Ledger, seal: str | None) -> Verification:
    is_simulated = any(entry.record.origin != Origin.REAL for entry in ledger.entries)
    found = Verification(len(ledger.entries), ledger.seal, is_simulated)
    if flaw := ledger.first_flaw():
        found.problems.append(flaw)
    elif seal and not any(entry.seal.startswith(seal) for entry in ledger.entries):
        found.problems.append(words.SEAL_NOT_FOUND(path=ledger.path, seal=seal, last=len(ledger.entries)))
    else:
        members = dict.fromkeys((entry.record.index, tuple(entry.record.member.items())) for entry in ledger.entries)
        with progress.task(words.VERIFYING(), len(members)) as done:
            failures = []
            for id, member in members:
                failures += sorted(_failures(Index.named(ledger, id, member, None), found), key=lambda pair: pair[0])[
                    :1
                ]
                done(1)
        found.problems += [problem for _, problem in sorted(failures, key=lambda pair: pair[0])]
    return found


def _failures(index: Index, found: Verification) -> Iterator[tuple[int, Problem]]:
    """Each with its publication's number."""
    unchecked = {entry.number: {level[:2] for level in entry.levels} for entry in index.entries}
    for number in sorted(unchecked, reverse=True):
        if not unchecked[number] and number != index.number:
            continue
        then = index.as_of(number)
        found.runs += 1
        try:
            run = then.replay()
        except KrindexError as error:
            notes = [error.problems[0].message, *_other_version(then, number)]
            yield number, words.CANNOT_REPLICATE(notes=notes, number=number, index=index.title)
            continue
        kept_through = then.record.kept_through
        for date, by_output in then.publisher.items():
            for output, entry in by_output.items() if date > str(kept_through or "") else ():
                if output in run.spec.outputs and (date, output) in unchecked[entry.number]:
                    unchecked[entry.number].remove((date, output))
                    found.levels += 1
        moves = find_moves(then.levels, levels_of(run), kept_through, then.record.last_day)
        if moves:
            first = min(_publisher(move, then) for move in moves)
            own = [move for move in moves if _publisher(move, then) == first]
            notes = [*describe_moves(own, run.spec), *_other_version(then, first)]
            yield first, words.LEVEL_DIFFERS(notes=notes, number=first, index=index.title, date=own[0].date)


def _publisher(move: Move, index: Index) -> int:
    return index.publisher[str(move.date)][move.output].number if move.old else index.number


def _other_version(index: Index, number: int) -> list[str]:
    recorded, now = index.as_of(number).record.versions, versions()
    others = [name for name in ("krindex", "polars") if recorded[name] != now[name]]
    return [words.OTHER_VERSION(name=name, old=recorded[name], new=now[name]) for name in others]
