"""What a caller passes to the API, as the objects that the engine takes."""

import datetime as dt
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from krindex.data.store.dataset import Dataset
from krindex.data.text import cells
from krindex.errors import DataError, Problem, UsageError
from krindex.evaluator.run import Options
from krindex.spec.loader import load_spec
from krindex.spec.model import Methodology

Date = dt.date | str


def as_date(value: Date, name: str) -> dt.date:
    try:
        return cells.date(str(value.date() if isinstance(value, dt.datetime) else value))
    except ValueError as error:
        raise UsageError(f"{name} cannot be `{value}`: {error}") from None


def optional_date(value: Date | None, name: str) -> dt.date | None:
    return None if value is None else as_date(value, name)


def as_time(value: dt.time | str) -> dt.time:
    try:
        return cells.time(str(value))
    except ValueError as error:
        raise UsageError(f"the time cannot be `{value}`: {error}") from None


def open_data(data: Any, spec: Methodology, names: Mapping[str, str] | None) -> Dataset:
    """No data at all means the sample market. Nothing is ever taken from it to fill in a user's."""
    if data is not None:
        return Dataset(data, spec.all_tables(), names)
    from krindex.data.providers.sample import sample_market

    return Dataset(sample_market(), spec.all_tables(), simulated=True)


def run_options(end: Date | None, base_date: Date | None, base_level: float | None) -> Options:
    if base_level is not None and not (isinstance(base_level, int | float) and 0 < base_level < math.inf):
        raise UsageError(f"the base level must be a number above 0, not {base_level}")
    level = None if base_level is None else float(base_level)
    return Options(optional_date(end, "the end date"), optional_date(base_date, "the base date"), level)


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
    ) -> "Request":
        options, loaded = run_options(end, base_date, base_level), load_spec(spec, parameters)
        return Request(loaded, open_data(data, loaded, names), options)


def refuse_warnings(warnings: Sequence[str], strict: bool) -> None:
    if strict and warnings:
        raise DataError(
            *(Problem(warning, help="this is a warning, which --strict makes an error") for warning in warnings)
        )
