"""Which of an evening's changes move published levels. Most move none, so each is found by trying, not by guessing.

The changes are put in a row. With none of them the levels are the old ones, and with all of them they are not, so
halving the row leads to one change that makes the difference. It is then left out, and the search is made again.
"""

import datetime as dt
from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property

from krindex.errors import KrindexError
from krindex.ledger.changes import Changes, Single, setting_changes, spec_has_changed, table_changes
from krindex.ledger.index import Index
from krindex.ledger.inputs import Inputs
from krindex.ledger.levels import Levels, Move, find_moves, levels_of
from krindex.ledger.records import versions
from krindex.ledger.rule_changes import Edit, find_edits, undone
from krindex.ledger.tables import Revision
from krindex.market.holiday_sources import holidays_from
from krindex.spec.loader import build
from krindex.words import ledger as words

_MOST_CAUSES = 5
_MOST_RUNS = 30  # after which no further cause is looked for
_MOST_EDITS = 12


class Search:
    def __init__(
        self, index: Index, new: Inputs, revisions: Mapping[str, Revision], kept_through: dt.date | None
    ) -> None:
        self.index, self.old, self.new = index, index.inputs, new
        self.last_day, self.kept_through, self.kept = index.record.last_day, kept_through, index.kept(kept_through)
        self.rules = Single([], lambda inputs: replace(inputs, spec_files=new.spec_files))
        self.kinds: list[Changes] = [
            *table_changes(self.old, revisions, self.last_day),
            *([self.rules] if spec_has_changed(self.old, new) else []),
            *setting_changes(self.old, new),
        ]
        self.count = sum(kind.count for kind in self.kinds)
        self.found: list[int] = []
        self.runs = 0

    def _with_first(self, count: int) -> Inputs:
        inputs, start = self.old, 0
        for kind in self.kinds:
            if count > start and kind.count:
                left_out = [place - start for place in self.found if start <= place < start + kind.count]
                inputs = kind.made(inputs, count - start, left_out)
            start += kind.count
        return inputs

    def _levels(self, inputs: Inputs) -> Levels | None:
        """None where they cannot be calculated, as when only half of two changes that go together is made."""
        self.runs += 1
        try:
            return levels_of(inputs.evaluate(self.last_day, self.kept))
        except KrindexError:
            return None

    @cached_property
    def _old_levels(self) -> Levels:
        return self._levels(self.old) or self.index.levels

    def _moves(self, inputs: Inputs) -> list[Move]:
        levels = self._levels(inputs)
        return find_moves(self._old_levels, levels, self.kept_through, self.last_day) if levels else []

    def _first_that(self, has_effect: Callable[[Inputs], bool]) -> int:
        """The place of a change with which the effect sets in. All of them together have it."""
        return bisect_left(range(1, self.count), True, key=lambda count: has_effect(self._with_first(count)))

    def _first_to_move(self, day: dt.date) -> int:
        return self._first_that(lambda inputs: any(move.date <= day for move in self._moves(inputs)[:1]))

    def _described(self, place: int) -> list[str]:
        within = place
        for kind in self.kinds:
            if within < kind.count:
                return self._edits(self._with_first(place + 1)) if kind is self.rules else kind.described(within)
            within -= kind.count
        return []

    def _edits(self, inputs: Inputs) -> list[str]:
        """Those without which the levels would be others."""
        edits = list(find_edits(self.old.spec, self.new.spec))
        if 1 < len(edits) <= _MOST_EDITS and (levels := self._levels(inputs)):
            edits = [edit for edit in edits if self._matters(edit, inputs, levels)] or edits
        return [edit.line for edit in edits[:_MOST_EDITS]] or [words.SPEC_CHANGES()]

    def _matters(self, edit: Edit, inputs: Inputs, levels: Levels) -> bool:
        if not edit.entry:
            return True
        try:
            with holidays_from(inputs.holidays):
                spec = build(undone(inputs.spec.document, self.old.spec.document, edit.entry), inputs.parameters)
        except KrindexError:
            return True
        without = self._levels(replace(inputs, loaded=spec))
        return without is None or bool(find_moves(levels, without, self.kept_through, self.last_day))

    def causes_of_moves(self) -> Iterator[str]:
        """First that of the first day."""
        recorded, now = self.index.record.versions["krindex"], versions()["krindex"]
        is_replicated = not find_moves(
            self.index.levels, self._old_levels, self.index.record.kept_through, self.last_day
        )
        if not is_replicated and self.kept_through == self.index.record.kept_through:
            yield words.CAUSE(cause=words.KRINDEX_CHANGES(old=recorded, new=now))
        while len(self.found) < self.count and (moves := self._moves(self._with_first(self.count))):
            if len(self.found) == _MOST_CAUSES or self.runs > _MOST_RUNS:
                yield words.MORE_CAUSES(count=self.count - len(self.found))
                return
            place = self._first_to_move(moves[0].date)
            yield from (words.CAUSE(cause=line) for line in self._described(place))
            self.found.append(place)

    def cause_of_failure(self) -> list[str]:
        """Nothing if the published days can still be calculated."""
        if not self.count or self._levels(self.new) or not self._levels(self.old):
            return []
        place = self._first_that(lambda inputs: self._levels(inputs) is None)
        return [words.CAUSE(cause=line) for line in self._described(place)]
