"""What a run gives back."""

import datetime as dt
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl

from krindex.data.store.dataset import Dataset
from krindex.errors import UsageError
from krindex.evaluator.pipeline import Calculation, Evaluation, Prepared
from krindex.evaluator.values.findings import Findings
from krindex.language import numeric
from krindex.output import files
from krindex.request import Date, as_date, as_time
from krindex.translation import current_language
from krindex.words import calls as words

if TYPE_CHECKING:
    from krindex.analysis.explanation.explain import Explanation
    from krindex.analysis.factsheet.figures import Figures
    from krindex.analysis.factsheet.relative import Relative
    from krindex.intraday.replay import Replay


def published_decimals(run: Calculation, columns: Iterable[str]) -> dict[str, int]:
    outputs = run.spec.outputs
    return {name: places for name in columns if name in outputs and (places := outputs[name].decimals) is not None}


def published(levels: pl.DataFrame, decimals: Mapping[str, int]) -> pl.DataFrame:
    return levels.with_columns(numeric.rounded(pl.col(name), places).alias(name) for name, places in decimals.items())


def input_files(run: Calculation | Prepared, target: Path | None = None, columns: Sequence[str] = ()) -> list[Path]:
    """An earlier result with these `columns` at `target` is no input, though it lies in a data folder."""
    if target and run.dataset.holds_a_result(target, columns):
        return []
    return [*run.dataset.paths, *(path for spec in run.spec.family() for path in spec.document.files)]


class _Levels:
    def __init__(self, run: Calculation, levels: pl.DataFrame, findings: Findings) -> None:
        self._run, self._findings = run, findings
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
        """What looks wrong or was worked around, less what has been accepted."""
        return self._findings.messages

    @property
    def findings(self) -> pl.DataFrame:
        """The warnings, accepted ones too: `code`, the first `date` concerned, `accepted` and `message`."""
        rows = [(found.code, found.date, found.accepted, str(found)) for found in self._findings.distinct]
        schema = {"code": pl.String, "date": pl.Date, "accepted": pl.Boolean, "message": pl.String}
        return pl.DataFrame(rows, schema, orient="row")

    @property
    def log(self) -> pl.DataFrame:
        """Every fallback, carried value, relaxed rule and event: `date`, `kind`, `subject`, `detail`, `code`."""
        return self._findings.log()

    @cached_property
    def fingerprints(self) -> dict[str, str]:
        from krindex.analysis.summaries.fingerprints import fingerprints

        return fingerprints(self._run)

    def _write(
        self, path: Path, raw: bool, details: Callable[[], dict[str, pl.DataFrame]], levels: pl.DataFrame | None = None
    ) -> None:
        files.check_target(path, input_files(self._run, path, self.levels.columns))
        if levels is None:
            levels = self.levels if raw else self.published
        sheets = {"levels": levels}
        if path.suffix.lower() == ".xlsx":
            about = {"index": self._run.named(self._run.spec.name.en), **self.fingerprints}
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

    _run: Evaluation

    def __init__(self, run: Evaluation, start: dt.date | None = None, levels: pl.DataFrame | None = None) -> None:
        """`levels` may be those of a whole family, in place of the run's own."""
        is_shown = pl.col("date") >= (start or dt.date.min)
        super().__init__(run, (run.levels if levels is None else levels).filter(is_shown), run.findings)
        self._own_levels = run.levels.filter(is_shown)
        if self.levels.is_empty():
            raise UsageError(words.NO_LEVELS_FROM(start=start, end=run.levels["date"][-1]))

    @cached_property
    def holdings(self) -> pl.DataFrame:
        """The baskets that earn each day's return: `date`, `basket`, `id`, `face`, `weight` and more."""
        from krindex.analysis.summaries.holdings import all_holdings

        return all_holdings(self._run).filter(pl.col("date") >= self.levels["date"][0])

    def constituents(self, date: Date, *, projected: bool = False) -> pl.DataFrame:
        """One day's holdings, with their quotes and weights in the whole index; or the next rebalance's choice."""
        from krindex.analysis.explanation.projection import holdings_table

        run = self._run
        return holdings_table(run.spec, run.dataset, run.options, as_date(date, words.THE_DATE()), projected)[0]

    def explain(self, date: Date, *, id: str | None = None, output: str | None = None) -> "Explanation":
        """Why a day's level is what it is; or, with `id`, why a security or a trade is in or out."""
        from krindex.analysis.explanation.explain import explain_day

        return explain_day(self._run, as_date(date, words.THE_DATE()), id, output)

    def write(self, path: str | Path, *, raw: bool = False) -> None:
        """Write CSV, Parquet, JSON or xlsx, by the ending. A workbook also has holdings, the log and fingerprints."""
        self._write(Path(path), raw, lambda: {"holdings": self.holdings})

    def figures(self, *, by: str | None = None) -> "Figures":
        """A factsheet's numbers. `by` groups the sources of return: by kind, sector, rating, term or issuer."""
        from krindex.analysis.factsheet.figures import Figures

        return Figures(self._run, self._own_levels, by)

    def against(self, other: Any, *, column: str | None = None, names: Mapping[str, str] | None = None) -> "Relative":
        """This index against another result, or against levels in a file or frame, over the dates that both have."""
        from krindex.analysis.comparison.sides import Side
        from krindex.words import factsheet

        if isinstance(other, Result):
            side = Side(_title(other._run), other._run, other._own_levels)
        else:
            label = Path(other).name if isinstance(other, str | Path) else factsheet.THE_OTHER_SIDE()
            side = Side(label, dataset=Dataset({"rates": other}, names=names))
        return self.figures()._against(side, column)

    def workbook(self, date: Date, path: str | Path) -> None:
        """Write one day as an .xlsx file, with its inputs in cells and the spec's formulas as Excel's."""
        from krindex.output.proof.day import write_day

        write_day(self._run, as_date(date, words.THE_DATE()), Path(path), input_files(self._run))

    def report(
        self, path: str | Path, *, language: str | None = None, against: Any = None, by: str | None = None
    ) -> None:
        """Write a factsheet as one HTML file, in "en" or "ko".

        `against` is what the method of that name takes, or what it gives.
        """
        from krindex.analysis.factsheet.relative import Relative
        from krindex.output.report import factsheet, in_language

        files.check_target(Path(path), input_files(self._run), (".html", ".htm"))
        with in_language(language):
            relative = against if against is None or isinstance(against, Relative) else self.against(against)
            page = factsheet(self._run, self._own_levels, self.figures(by=by), relative, self.fingerprints)
        files.write_text(Path(path), page)


def _title(run: Calculation) -> str:
    """The index's name, with what this run has set."""
    settings = (f"{name}={value}" for name, value in run.spec.overrides.items())
    return ", ".join([run.named(run.spec.name.text(current_language())), *settings])


class IntradayResult(_Levels):
    """One day's intraday levels, by `time`."""

    def __init__(self, replayed: "Replay", accept: Collection[str] = ()) -> None:
        super().__init__(replayed.live.run, replayed.levels, replayed.findings.accepting(accept))
        self._replayed = replayed
        self.dropped = replayed.dropped
        """Each tick that was dropped, with its `reason`."""

    @cached_property
    def prices(self) -> pl.DataFrame:
        """Each holding's `ytm`, `price` and `source` at each time."""
        return pl.concat(batch.sources() for batch in self._replayed.batches())

    def explain(self, time: dt.time | str, *, id: str | None = None, output: str | None = None) -> "Explanation":
        from krindex.analysis.explanation.explain import explain_moment

        return explain_moment(self._replayed, as_time(time), id, output)

    def write(self, path: str | Path, *, raw: bool = False, prices: bool = False) -> None:
        """Write CSV, Parquet, JSON or xlsx, by the ending. With `prices`, each level has a row for each holding."""
        levels = self._with_prices(raw) if prices else None
        self._write(Path(path), raw, lambda: {"dropped ticks": self.dropped}, levels)

    def _with_prices(self, raw: bool) -> pl.DataFrame:
        from krindex.intraday.progress import beside_prices

        return beside_prices(self.levels if raw else self.published, self.prices)
