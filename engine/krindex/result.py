"""What a run gives back."""

import datetime as dt
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

from krindex.errors import UsageError
from krindex.evaluator.run import Run
from krindex.language import numeric
from krindex.output import files
from krindex.request import Date, as_date, as_time

if TYPE_CHECKING:
    from krindex.analysis.explanation.explain import Explanation
    from krindex.intraday.day import Batch


def published_decimals(run: Run, columns: Iterable[str]) -> dict[str, int]:
    outputs = run.spec.outputs
    return {name: places for name in columns if name in outputs and (places := outputs[name].decimals) is not None}


def published(levels: pl.DataFrame, decimals: Mapping[str, int]) -> pl.DataFrame:
    return levels.with_columns(numeric.rounded(pl.col(name), places).alias(name) for name, places in decimals.items())


def input_files(run: Run) -> list[Path]:
    return [*run.dataset.paths, *(path for spec in run.spec.family() for path in spec.document.files)]


class _Levels:
    def __init__(self, run: Run, levels: pl.DataFrame) -> None:
        self._run = run
        self.levels = levels.with_columns(numeric.unsigned_zero(pl.col(pl.Float64)).name.keep())
        """The outputs, unrounded."""
        self.simulated = run.dataset.simulated
        """Whether the data is simulated, as the sample market is."""

    @property
    def published(self) -> pl.DataFrame:
        """The outputs, rounded as the spec publishes them."""
        return published(self.levels, published_decimals(self._run, self.levels.columns))

    @property
    def warnings(self) -> list[str]:
        return list(self._run.journal.warnings)

    @property
    def log(self) -> pl.DataFrame:
        """Every fallback, carried value, relaxed rule and event: `date`, `kind`, `subject`, `detail`."""
        return self._run.journal.log()

    @cached_property
    def fingerprints(self) -> dict[str, str]:
        from krindex.analysis.summaries.fingerprints import fingerprints

        return fingerprints(self._run)

    def _write(self, path: Path, raw: bool, details: Callable[[], dict[str, pl.DataFrame]]) -> None:
        files.check_target(path, input_files(self._run))
        sheets = {"levels": self.levels if raw else self.published}
        if path.suffix.lower() == ".xlsx":
            about = {"index": self._run.spec.name.en, **self.fingerprints}
            about |= {"notice": files.SIMULATED} if self.simulated else {}
            about |= {f"warning {number}": warning for number, warning in enumerate(self.warnings, 1)}
            sheets |= details() | {
                "log": self.log,
                "fingerprints": pl.DataFrame({"item": list(about), "value": list(about.values())}),
            }
        files.write_table(
            path, sheets, {} if raw else published_decimals(self._run, self.levels.columns), self.simulated
        )


class Result(_Levels):
    """Closing levels, and all that went into them. Tables are polars frames."""

    def __init__(self, run: Run, start: dt.date | None = None) -> None:
        super().__init__(run, run.levels.filter(pl.col("date") >= (start or dt.date.min)))
        if self.levels.is_empty():
            raise UsageError(f"there are no levels from {start}: the run ends on {run.levels['date'][-1]}")

    @cached_property
    def holdings(self) -> pl.DataFrame:
        """The baskets that earn each day's return: `date`, `basket`, `id`, `face`, `weight` and more."""
        from krindex.analysis.summaries.holdings import all_holdings

        return all_holdings(self._run).filter(pl.col("date") >= self.levels["date"][0])

    def explain(self, date: Date, *, id: str | None = None, output: str | None = None) -> "Explanation":
        """Why a day's level is what it is; or, with `id`, why a security or a trade is in or out."""
        from krindex.analysis.explanation.explain import explain_day

        return explain_day(self._run, as_date(date, "the date"), id, output)

    def write(self, path: str | Path, *, raw: bool = False) -> None:
        """Write CSV, Parquet, JSON or xlsx, by the ending. A workbook also has holdings, the log and fingerprints."""
        self._write(Path(path), raw, lambda: {"holdings": self.holdings})

    def report(self, path: str | Path, *, language: str = "en") -> None:
        """Write a factsheet as one HTML file, in "en" or "ko"."""
        from krindex.output.report import factsheet

        files.check_target(Path(path), input_files(self._run), (".html", ".htm"))
        files.write_text(Path(path), factsheet(self._run, self.levels, self.holdings, self.fingerprints, language))


class IntradayResult(_Levels):
    """One day's intraday levels, by `time`."""

    def __init__(self, batch: "Batch") -> None:
        super().__init__(batch.moments.run, batch.levels)
        self._batch = batch
        self.dropped = batch.dropped
        """Each tick that was dropped, with its `reason`."""

    @cached_property
    def prices(self) -> pl.DataFrame:
        """Each holding's `ytm`, `price` and `source` at each time."""
        return self._batch.sources()

    def explain(self, time: dt.time | str, *, id: str | None = None, output: str | None = None) -> "Explanation":
        from krindex.analysis.explanation.explain import explain_moment

        return explain_moment(self._batch, as_time(time), id, output)

    def write(self, path: str | Path, *, raw: bool = False) -> None:
        self._write(Path(path), raw, lambda: {"dropped ticks": self.dropped})
