"""A run's warnings, and its log of the days that they concern."""

import datetime as dt
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import polars as pl

from krindex.messages import Finding
from krindex.words import review as words

LOG_SCHEMA = {"date": pl.Date, "kind": pl.String, "subject": pl.String, "detail": pl.String, "code": pl.String}


@dataclass(frozen=True, eq=False)
class Logged:
    """A warning with a line of the log for each of its dates. `subject` and `detail` may hold for all of them."""

    finding: Finding
    kind: str
    dates: pl.Series
    subject: str | pl.Series
    detail: str | Sequence[str]

    def lines(self) -> pl.DataFrame:
        detail = pl.lit(str(self.detail)) if isinstance(self.detail, str) else pl.Series(list(map(str, self.detail)))
        return self.dates.to_frame("date").with_columns(
            kind=pl.lit(self.kind), subject=pl.lit(self.subject), detail=detail, code=pl.lit(self.finding.code)
        )


Remark = Finding | Logged


def _finding_of(remark: Remark) -> Finding:
    return remark.finding if isinstance(remark, Logged) else remark


def _with_finding(remark: Remark, finding: Finding) -> Remark:
    return replace(remark, finding=finding) if isinstance(remark, Logged) else finding


@dataclass(frozen=True, eq=False)
class Findings:
    """`base_date` dates the log's line for an accepted warning that concerns no particular day."""

    remarks: tuple[Remark, ...]
    base_date: dt.date

    @property
    def distinct(self) -> list[Finding]:
        """Each finding once. One that two inputs share is accepted only if both accept it."""
        by_message: dict[str, Finding] = {}
        for finding in map(_finding_of, self.remarks):
            if finding.message not in by_message or not finding.accepted:
                by_message[finding.message] = finding
        return list(by_message.values())

    @property
    def warnings(self) -> list[Finding]:
        return [finding for finding in self.distinct if not finding.accepted]

    @property
    def messages(self) -> list[str]:
        """The words of the warnings."""
        return list(map(str, self.warnings))

    def log(self) -> pl.DataFrame:
        """An accepted warning is always in the log, since it is no longer among the warnings."""
        logged = [remark for remark in self.remarks if isinstance(remark, Logged)]
        has_lines = {remark.finding.message for remark in logged}
        for finding in self.distinct:
            if finding.accepted and finding.message not in has_lines:
                dates = pl.Series([finding.date or self.base_date])
                logged.append(Logged(finding, "accepted", dates, ", ".join(finding.about), finding.message))
        lines = pl.concat([pl.DataFrame(schema=LOG_SCHEMA), *(remark.lines() for remark in logged)])
        return lines.sort("date", "kind", "subject", maintain_order=True)

    def adding(self, remarks: Iterable[Remark]) -> "Findings":
        return replace(self, remarks=(*self.remarks, *remarks))

    def accepting(
        self, codes: Collection[str] = (), by_input: Mapping[str, frozenset[str]] | None = None
    ) -> "Findings":
        """These findings, with `codes` taken as known everywhere, and others for one entry of the spec."""
        by_input = by_input or {}

        def judged(remark: Remark) -> Remark:
            finding = _finding_of(remark)
            known = {*codes, *(code for entry in finding.about for code in by_input.get(entry, ()))}
            return _with_finding(remark, finding.accepting(known))

        return replace(self, remarks=tuple(map(judged, self.remarks)))

    def of_inner_index(self, index_id: str, entry: str, already_said: Collection[Finding]) -> list[Remark]:
        """These remarks as the spec that reads the index, under its `entry`, reports them."""
        found, said = [], {finding.message for finding in already_said}
        for remark in self.remarks:
            finding = _finding_of(remark)
            if finding.message in said:
                continue
            message = words.OF_INNER_INDEX(index=index_id, message=finding.message)
            outer = _with_finding(remark, replace(finding, message=message, about=(entry,)))
            if isinstance(outer, Logged):
                outer = replace(outer, subject=f"{index_id}: " + outer.subject)
            found.append(outer)
        return found
