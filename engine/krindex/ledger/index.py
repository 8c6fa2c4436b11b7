"""One index of a ledger, as it stood after a publication."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import polars as pl

from krindex.data.text.aliases import Aliases, AliasFile
from krindex.data.text.names import fold_series
from krindex.errors import UsageError, did_you_mean
from krindex.evaluator.pipeline import Evaluation
from krindex.evaluator.values.kept import Kept
from krindex.evaluator.values.timeline import Options
from krindex.ledger.file import Ledger
from krindex.ledger.inputs import Inputs
from krindex.ledger.levels import Levels, as_frame
from krindex.ledger.records import Entry, Origin, Record
from krindex.ledger.rules import Holidays, SpecFiles
from krindex.ledger.state import no_state
from krindex.ledger.tables import read_table
from krindex.market import ratings
from krindex.spec.model import Member
from krindex.words import families as family_words
from krindex.words import ledger as words


def title_of(index: str, member: Mapping[str, str]) -> str:
    return family_words.OF_MEMBER(name=index, member=family_words.member_name(member.items())) if member else index


def _member_key(member: Mapping[str, str]) -> dict[str, str]:
    """The same member in any order, case or built-in spelling: `은행채` is BANK, and AA is AA0."""
    aliases = Aliases() if member else None
    spelt = {split: aliases.value(split, label) for split, label in member.items() if aliases}
    return {split: fold_series(ratings.SPELLINGS.get(label.upper(), label)) for split, label in spelt.items()}


@dataclass(frozen=True, eq=False)
class Index:
    """`entries` are its own publications, in order. There is at least one."""

    ledger: Ledger
    entries: Sequence[Entry]

    @staticmethod
    def find(ledger: Ledger, id: str, member: Member) -> "Index | None":
        of_id = [entry for entry in ledger.entries if entry.record.index == id]
        spellings = {tuple(entry.record.member.items()) for entry in of_id}
        meant = {spelt for spelt in spellings if _member_key(dict(spelt)) == _member_key(dict(member))}
        entries = [entry for entry in of_id if tuple(entry.record.member.items()) in meant]
        return Index(ledger, entries) if entries else None

    @staticmethod
    def named(ledger: Ledger, id: str, member: Member, as_of: int | None) -> "Index":
        index = Index.find(ledger, id, member)
        if index is None:
            titles = dict.fromkeys(title_of(entry.record.index, entry.record.member) for entry in ledger.entries)
            label = "" if id in titles else did_you_mean(id, titles)
            notes = [words.LEDGER_HAS(names=", ".join(titles))]
            raise UsageError(
                words.NO_SUCH_INDEX(label=label, notes=notes, path=ledger.path, index=title_of(id, dict(member)))
            )
        if as_of is None:
            return index
        first, last = index.entries[0].number, len(ledger.entries)
        if not first <= as_of <= last:
            raise UsageError(words.NO_SUCH_PUBLICATION(number=as_of, index=index.title, first=first, last=last))
        return index.as_of(as_of)

    def as_of(self, number: int) -> "Index":
        return Index(self.ledger, [entry for entry in self.entries if entry.number <= number])

    @property
    def record(self) -> Record:
        return self.entries[-1].record

    @property
    def number(self) -> int:
        return self.entries[-1].number

    @property
    def title(self) -> str:
        return title_of(self.record.index, self.record.member)

    @property
    def simulated(self) -> bool:
        return self.record.origin != Origin.REAL

    # Levels

    @cached_property
    def publisher(self) -> dict[str, dict[str, Entry]]:
        """By date and output: the publication whose value stands."""
        found: dict[str, dict[str, Entry]] = {}
        for entry in self.entries:
            for date in entry.record.withdrawn_days:
                found.pop(date, None)
            for level in entry.levels:
                found.setdefault(level.date, {})[level.output] = entry
        return found

    @cached_property
    def levels(self) -> Levels:
        found: Levels = {date: {} for date in self.publisher}
        for entry in self.entries:
            for level in entry.levels:
                if self.publisher.get(level.date, {}).get(level.output) is entry:
                    found[level.date][level.output] = level
        return found

    @cached_property
    def _outputs(self) -> dict[str, list[dict[str, Any]]]:
        """Each output as the standing publications describe it, the latest first. Today's outputs come first."""
        standing = {(entry.number, name) for day in self.publisher.values() for name, entry in day.items()}
        found: dict[str, list[dict[str, Any]]] = {}
        for entry in reversed(self.entries):
            for output in entry.record.outputs:
                if entry.number == self.number or (entry.number, output["name"]) in standing:
                    found.setdefault(output["name"], []).append(output)
        return found

    def frame(self, raw: bool) -> pl.DataFrame:
        return as_frame(self.levels, {name: versions[0]["type"] for name, versions in self._outputs.items()}, raw)

    @property
    def decimals(self) -> dict[str, int]:
        """Enough for every standing value, though the spec has changed its rounding since."""
        places = {name: [output["decimals"] for output in versions] for name, versions in self._outputs.items()}
        return {name: max(found) for name, found in places.items() if None not in found}

    # What they were calculated from

    @cached_property
    def inputs(self) -> Inputs:
        record, ledger = self.record, self.ledger
        revisions: dict[str, list[dict[str, Any]]] = {}
        for entry in self.entries:
            for slot, revision in entry.record.tables.items():
                revisions.setdefault(slot, []).append(revision)
        return Inputs(
            spec_files=SpecFiles.from_json(ledger.json(record.spec)),
            parameters=record.parameters,
            options=Options(None, record.base_date, record.base_level, member=tuple(record.member.items())),
            first_day=record.first_day,
            names=record.names,
            aliases=[AliasFile(*file) for file in ledger.json(record.aliases)],
            holidays=Holidays(ledger.json(record.holidays)),
            tables={slot: read_table(ledger, found) for slot, found in revisions.items()},
            simulated=self.simulated,
        )

    def state(self, first: dt.date, last: dt.date) -> pl.DataFrame:
        """A publication's state takes the place of any earlier one's, from its `state_from` on."""
        parts, replaced_from = [no_state()], dt.date.max
        for record in (entry.record for entry in reversed(self.entries)):
            if record.state_from is None or record.state_from >= replaced_from:
                continue
            if record.state and record.state_from <= last:
                rows = pl.read_parquet(self.ledger.content(record.state))
                parts.append(rows.filter(pl.col("since").is_between(first, last), pl.col("since") < replaced_from))
            replaced_from = record.state_from
            if replaced_from <= first:
                break
        return pl.concat(reversed(parts))

    def kept(self, through: dt.date | None) -> Kept | None:
        if through is None or through < self.record.first_day:
            return None
        return Kept(self.state(dt.date.min, through).sort("date", maintain_order=True))

    def replay(self) -> Evaluation:
        return self.inputs.evaluate(self.record.last_day, self.kept(self.record.kept_through))
