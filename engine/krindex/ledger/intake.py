"""An evening's spec, settings and files, put together with what the ledger has of the index."""

import datetime as dt
import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from krindex.data.store.sources import list_sources
from krindex.data.text.aliases import AliasFile
from krindex.errors import UsageError, did_you_mean
from krindex.evaluator.values.timeline import Options
from krindex.ledger.delivery import Delivery, open_delivery, read_delivery
from krindex.ledger.file import Ledger
from krindex.ledger.index import Index
from krindex.ledger.inputs import Inputs
from krindex.ledger.merging import Absent, Skipped, merge_delivery
from krindex.ledger.records import Origin
from krindex.ledger.rules import Holidays, NotingShelf
from krindex.ledger.tables import Revision, Stored, revised
from krindex.market.holiday_sources import holidays_from
from krindex.messages import Finding
from krindex.request import sample_for
from krindex.spec.library import Document, read_document
from krindex.spec.loader import build
from krindex.spec.model import Methodology
from krindex.words import ledger as words


@dataclass(frozen=True)
class Offer:
    """What the publisher gives. Settings add to the earlier ones, less those in `unset`. `absent` is by table."""

    spec: str | Path
    data: Any
    parameters: Mapping[str, Any]
    unset: Collection[str]
    names: Mapping[str, str]
    options: Options
    absent: Mapping[str, str]


@dataclass(frozen=True, eq=False)
class Intake:
    """`inputs` are the index's with the `revisions` made. `findings` are about the files, and `paths` are all read."""

    index: Index | None
    inputs: Inputs
    revisions: Mapping[str, Revision]
    skipped: Mapping[str, Skipped]
    extended: Collection[str]
    headers_only: Collection[str]
    findings: Sequence[Finding]
    origin: Origin
    paths: Sequence[Path]
    folders: Collection[Path]

    @property
    def base_date(self) -> dt.date | None:
        return self.inputs.options.base_date or self.inputs.spec.base_date

    def up_to(self, end: dt.date, last_close: dt.date, daily_inputs: Collection[str]) -> "Intake":
        """Without the later days of the daily inputs, which arrive on their own evenings.

        Series that give the business days stay whole, since a level may count the days to the next one. A table with no
        row of the `last_close` keeps its next day, which shows that it has not just ended.
        """
        stored, revisions = _stored(self.index), dict(self.revisions)
        has_fixings = any(member.fixings for member in self.inputs.spec.family())
        for slot, revision in self.revisions.items():
            table = revision.layout.table
            if not revision.layout.is_dated or not (table in daily_inputs or (table == "rates" and not has_fixings)):
                continue
            last = max([end, *(stored[slot].rows["date"].tail(1) if slot in stored and not revision.afresh else ())])
            dates = self.inputs.tables[slot].rows["date"]
            if table not in ("rates", "prices") and last_close not in dates:
                last = max([last, *dates.filter(dates > end).head(1)])
            if (count := revision.rows["date"].search_sorted(last, side="right")) < revision.rows.height:
                revisions[slot] = replace(revision, rows=revision.rows.head(count))
                if not (count or revision.removed.height or revision.afresh):
                    del revisions[slot]
        if revisions == self.revisions:
            return self
        return replace(self, revisions=revisions, inputs=replace(self.inputs, tables=_revised(stored, revisions)))


def _stored(index: Index | None) -> Mapping[str, Stored]:
    return index.inputs.tables if index else {}


def _revised(stored: Mapping[str, Stored], revisions: Mapping[str, Revision]) -> dict[str, Stored]:
    return {**stored, **{slot: revised(stored.get(slot), revision) for slot, revision in revisions.items()}}


def take_in(ledger: Ledger, offer: Offer) -> Intake:
    shelf, holidays = NotingShelf(), Holidays({})
    document = read_document(shelf.find(offer.spec), shelf)
    index = Index.find(ledger, str(document.root["id"].get(document.path.stem)), offer.options.member)
    earlier = index.inputs if index else None
    ever_set = {key for entry in (index.entries if index else ()) for key in entry.record.parameters}
    for key in sorted(set(offer.unset) - ever_set):
        raise UsageError(words.NOT_SET_BEFORE(label=did_you_mean(key, ever_set), name=key))
    parameters = _parameters(earlier.parameters if earlier else {}, offer)
    with holidays_from(holidays):
        spec = _built(document, parameters, offer)
    names = {**(earlier.names if earlier else {}), **offer.names}
    data = sample_for(spec) if offer.data is None else offer.data
    delivery = open_delivery(data, spec, names, earlier.aliases if earlier else (), _stored(index))
    origin = _origin(ledger, index, offer, delivery)
    with holidays_from(holidays):
        delivered = read_delivery(delivery, spec)
    merged = merge_delivery(spec, delivered, _stored(index), _told_absent(offer.absent, spec))
    options = replace(offer.options, end=None)
    if earlier:
        base_date, base_level = earlier.options.base_date, earlier.options.base_level
        options = replace(
            earlier.options, base_date=options.base_date or base_date, base_level=options.base_level or base_level
        )
    inputs = Inputs(
        spec_files=shelf.noted,
        parameters=parameters,
        options=options,
        first_day=earlier.first_day if earlier else None,
        names=names,
        aliases=[AliasFile(Path(file.name).name, file.text) for file in delivery.aliases.files],
        holidays=holidays,
        tables=_revised(_stored(index), merged.revisions),
        simulated=origin is not Origin.REAL,
        loaded=spec,
    )
    paths = [*delivery.paths, *(path for member in spec.family() for path in member.document.files)]
    given = (source.content for source in list_sources(data))
    folders = [path.resolve() for path in given if isinstance(path, Path) and path.is_dir()]
    empty = [found.table.name for found in delivered.values() if found.rows.is_empty()]
    findings = [*delivery.notices, *merged.findings]
    return Intake(
        index, inputs, merged.revisions, merged.skipped, merged.extended, empty, findings, origin, paths, folders
    )


def _parameters(earlier: Mapping[str, Any], offer: Offer) -> dict[str, Any]:
    """As JSON holds them, so that the first run has just what a later one will."""
    standing = {key: value for key, value in earlier.items() if key not in offer.unset}
    return {**standing, **json.loads(json.dumps(dict(offer.parameters), default=str))}


def _built(document: Document, parameters: Mapping[str, Any], offer: Offer) -> Methodology:
    try:
        return build(document, parameters)
    except UsageError as error:
        standing = [key for key in parameters if key not in offer.parameters]
        if not standing:
            raise
        note = words.EARLIER_SETTINGS(names=", ".join(standing))
        raise UsageError(*(replace(problem, notes=(*problem.notes, note)) for problem in error.problems)) from None


def _origin(ledger: Ledger, index: Index | None, offer: Offer, delivery: Delivery) -> Origin:
    """A ledger is real or simulated as a whole. One day's file of a simulated market may have lost its mark."""
    origin = Origin.SIMULATED if delivery.is_marked_simulated else Origin.REAL
    origin = Origin.SAMPLE if offer.data is None else origin
    if not ledger.entries:
        return origin
    if ledger.entries[0].record.origin == Origin.REAL:
        if origin is not Origin.REAL:
            cure = words.GIVE_THE_DATA() if origin is Origin.SAMPLE else ""
            raise UsageError(words.SIMULATED_INTO_REAL(help=cure, path=ledger.path))
    elif origin is Origin.REAL:
        if index is None or index.record.origin == Origin.SAMPLE:
            raise UsageError(words.REAL_INTO_SIMULATED(path=ledger.path))
        return Origin.SIMULATED
    return origin


def _told_absent(absent: Mapping[str, str], spec: Methodology) -> dict[str, Absent]:
    tables = spec.all_tables()
    for table, meaning in absent.items():
        if table not in tables or meaning not in tuple(Absent):
            label = did_you_mean(meaning, Absent) if table in tables else did_you_mean(table, tables)
            raise UsageError(words.UNCLEAR_ABSENT(label=label, table=table, meaning=meaning))
    return {table: Absent(meaning) for table, meaning in absent.items()}
