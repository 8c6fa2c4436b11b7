"""The files that go to an index's clients."""

import datetime as dt
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import polars as pl

from krindex.analysis.explanation.constituents import constituents, has_baskets, pro_forma, return_parts
from krindex.analysis.explanation.projection import projection
from krindex.evaluator.pipeline import Evaluation, prepare
from krindex.ledger.index import Index
from krindex.ledger.notices import draft_notice
from krindex.market.calendars import DAY
from krindex.output import files

_MOST_DAYS = 31  # that get files of their own, when many are published or restated at once


def write_client_files(
    folder: Path, index: Index, run: Evaluation, start: dt.date | None, inputs: Sequence[Path]
) -> Iterator[Path]:
    """Those of the index's last publication. Each is given once it is written, so a failure loses none before it."""
    record = index.record
    # A name that Windows would refuse, or that would lead out of the folder, is made harmless.
    stem = re.sub(r'[\x00-\x20<>:"/\\|?*]', "_", "_".join([record.index, *map("=".join, record.member.items())]))

    def path_of(date: dt.date, ending: str) -> Path:
        path = folder / f"{stem.lstrip('.')}{'_SIMULATED' if index.simulated else ''}_{date:%Y%m%d}_{ending}"
        files.check_target(path, inputs, (".csv", ".txt"))
        return path

    def written(date: dt.date, name: str, table: pl.DataFrame, decimals: dict[str, int] | None = None) -> Path:
        path = path_of(date, f"{name}.csv")
        files.write_table(path, {name: table}, decimals or {}, index.simulated)
        return path

    levels = index.frame(raw=False).filter(pl.col("date") >= (start or dt.date.min))
    yield written(record.last_day, "levels", levels, index.decimals)
    if notice := draft_notice(index, run.spec.name.text()):
        path = path_of(record.last_day, f"notice_{index.number}.txt")
        files.write_text(path, notice, "utf-8-sig")
        yield path
    for date in _days_to_describe(index, run):
        if has_baskets(run):
            yield written(date, "constituents", constituents(run, date, with_inner=True))
        if (parts := return_parts(run, date)).height:
            yield written(date, "return", parts)
    next_day = record.last_day + DAY if run.spec.every_day else run.timeline.calendar.add(record.last_day, 1)
    next_business_day = run.timeline.calendar.add(record.last_day, 1)
    if has_baskets(run) and next_business_day <= (run.spec.end_date or next_business_day):
        ahead = pro_forma(prepare(run.spec, run.dataset, replace(run.options, end=next_business_day)), with_inner=True)
        yield written(record.last_day, "opening", constituents(ahead, next_day, with_inner=True, at_open=True))
        yield written(record.last_day, "projected", projection(ahead, record.last_day, with_inner=True))


def _days_to_describe(index: Index, run: Evaluation) -> list[dt.date]:
    """A first publication's history is no news. A kept day's files are out, and the run does not explain its level."""
    record = index.record
    first = record.first_written if record.first_written and len(index.entries) > 1 else record.last_day
    dates = run.levels["date"].filter(run.levels["date"] >= first)
    return dates.filter(dates > (record.kept_through or dt.date.min)).tail(_MOST_DAYS).to_list()
