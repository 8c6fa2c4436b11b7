"""What a caller passes to the API, as the objects that the engine takes."""

import datetime as dt
import math
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from krindex.data.store.catalogue import SAMPLES_OWN_TABLES
from krindex.data.store.dataset import Dataset
from krindex.data.text import cells
from krindex.errors import DataError, UsageError, did_you_mean
from krindex.evaluator.values.timeline import Options
from krindex.language.tree import show
from krindex.messages import Finding, Problem
from krindex.spec.families import as_member
from krindex.spec.loader import load_spec
from krindex.spec.model import Member, Methodology
from krindex.words import calls as words
from krindex.words import warning_codes

Date = dt.date | str
Labels = Mapping[str, Any] | None  # of a member, by split


def as_date(value: Date, name: str) -> dt.date:
    try:
        return cells.date(str(value.date() if isinstance(value, dt.datetime) else value))
    except ValueError as error:
        raise UsageError(words.BAD_OPTION_VALUE(option=name, value=value, why=error.args[0])) from None


def optional_date(value: Date | None, name: str) -> dt.date | None:
    return None if value is None else as_date(value, name)


def as_time(value: dt.time | str) -> dt.time:
    try:
        return cells.time(str(value))
    except ValueError as error:
        raise UsageError(words.BAD_OPTION_VALUE(option=words.THE_TIME(), value=value, why=error.args[0])) from None


def open_data(data: Any, spec: Methodology, names: Mapping[str, str] | None) -> Dataset:
    """No data at all means the sample market. Nothing is ever taken from it to fill in a user's."""
    if data is not None:
        return Dataset(data, spec.all_tables(), names)
    return Dataset(sample_for(spec), spec.all_tables(), simulated=True)


def sample_for(spec: Methodology) -> Mapping[str, Any]:
    from krindex.data.providers.sample import own_tables, sample_market

    return sample_market() | {name: own_tables()[name] for name in SAMPLES_OWN_TABLES if name in spec.all_tables()}


def member_of(labels: Labels) -> Member:
    """A label that is not text is spelt as formulas spell it."""
    spelt = {split: label if isinstance(label, str) else show(label) for split, label in (labels or {}).items()}
    return as_member(spelt)


def run_options(end: Date | None, base_date: Date | None, base_level: float | None, member: Labels = None) -> Options:
    if base_level is not None and not (isinstance(base_level, int | float) and 0 < base_level < math.inf):
        raise UsageError(words.BAD_BASE_LEVEL(level=base_level))
    level = None if base_level is None else float(base_level)
    last, first = optional_date(end, words.THE_END_DATE()), optional_date(base_date, words.THE_BASE_DATE())
    return Options(last, first, level, member=member_of(member))


class Request(NamedTuple):
    spec: Methodology
    dataset: Dataset
    options: Options

    @staticmethod
    def of(
        spec: str | Path,
        data: Any,
        parameters: Mapping[str, Any] | None,
        names: Mapping[str, str] | None,
        end: Date | None,
        base_date: Date | None,
        base_level: float | None,
        member: Labels = None,
    ) -> "Request":
        options, loaded = run_options(end, base_date, base_level, member), load_spec(spec, parameters)
        return Request(loaded, open_data(data, loaded, names), options)


def accepted_codes(accept: Collection[str], spec: Methodology) -> frozenset[str]:
    """The codes that a caller takes as known. A spec's own warnings go by their names."""
    codes = frozenset([accept] if isinstance(accept, str) else accept)
    if codes:
        known = {*warning_codes(), *(name for member in spec.family() for name in member.warnings)}
        for code in sorted(codes - known):
            raise UsageError(words.NOT_A_WARNING_CODE(given=code, label=did_you_mean(code, known)))
    return codes


def refuse_warnings(findings: Iterable[Finding], strict: bool) -> None:
    warnings = [finding for finding in findings if not finding.accepted]
    if strict and warnings:
        raise DataError(*map(_as_error, warnings))


def _as_error(warning: Finding) -> Problem:
    return Problem(warning.message, help=words.STRICT_MAKES_IT_AN_ERROR(code=warning.code), code=warning.code)
