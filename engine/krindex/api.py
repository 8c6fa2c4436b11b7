"""The Python API. Each function is a command, and shares its options:

spec        a path, or the id of a bundled spec
data        a folder, a file, a list of them, or a mapping from table names to paths or frames;
            None for the simulated sample market
parameters  values for the spec's parameters
names       a file's own header or series name, to ours
start, end  `start` only crops the output
base_date, base_level  restart the index
member      one member of a family, as a label for each split that is not `all`
strict      make every warning an error
accept      the codes of warnings that are known, and that `strict` lets pass
"""

import math
import shutil
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl

from krindex.data.store.dataset import SIMULATED_MARK, Dataset
from krindex.errors import UsageError
from krindex.evaluator import pipeline
from krindex.messages import said
from krindex.output import files
from krindex.request import (
    Date,
    Labels,
    Request,
    accepted_codes,
    open_data,
    optional_date,
    refuse_warnings,
    run_options,
)
from krindex.result import IntradayResult, Result
from krindex.spec.loader import load_spec, showing
from krindex.words import calls as words
from krindex.words import screen

if TYPE_CHECKING:
    from krindex.analysis.comparison.compare import Comparison
    from krindex.analysis.verification.check import CheckReport
    from krindex.analysis.verification.conformance import TestReport

Spec = str | Path
Parameters = Mapping[str, Any] | None
Names = Mapping[str, str] | None


def evaluate(
    spec: Spec,
    data: Any = None,
    *,
    parameters: Parameters = None,
    names: Names = None,
    start: Date | None = None,
    end: Date | None = None,
    base_date: Date | None = None,
    base_level: float | None = None,
    member: Labels = None,
    strict: bool = False,
    accept: Collection[str] = (),
    show: Collection[str] = (),
    members: bool = False,
) -> Result:
    """Calculate an index's closing levels. `show` names daily formulas, inputs or basket values to add after them.

    With `members`, the levels are those of a whole family, with a column for each split.
    """
    first = optional_date(start, words.THE_START_DATE())
    request = Request.of(spec, data, parameters, names, end, base_date, base_level, member)
    codes = accepted_codes(accept, request.spec)
    spec_showing = showing(request.spec, [show] if isinstance(show, str) else show)
    run = pipeline.evaluate(spec_showing, request.dataset, replace(request.options, members=members))
    levels, findings = run.levels, run.findings
    if members:
        from krindex.evaluator.families.levels import evaluate_members

        levels, findings = evaluate_members(run)
    result = Result(replace(run, findings=findings.accepting(codes)), first, levels)
    refuse_warnings(result._findings.distinct, strict)
    return result


def replay(
    spec: Spec,
    date: Date,
    data: Any = None,
    *,
    parameters: Parameters = None,
    names: Names = None,
    base_date: Date | None = None,
    base_level: float | None = None,
    member: Labels = None,
    strict: bool = False,
    accept: Collection[str] = (),
) -> IntradayResult:
    """Calculate one day's intraday levels from the ticks table."""
    from krindex.intraday.day import LiveDay
    from krindex.intraday.replay import replay as replay_day

    request = Request.of(spec, data, parameters, names, date, base_date, base_level, member)
    codes = accepted_codes(accept, request.spec)
    result = IntradayResult(replay_day(LiveDay(*request)), codes)
    refuse_warnings(result._findings.distinct, strict)
    return result


def check(
    spec: Spec,
    data: Any = None,
    *,
    parameters: Parameters = None,
    names: Names = None,
    end: Date | None = None,
    base_date: Date | None = None,
    base_level: float | None = None,
    member: Labels = None,
    accept: Collection[str] = (),
) -> "CheckReport":
    """Raise for a spec's mistakes, and report what it needs and, with `data`, all that is wrong with that."""
    from krindex.analysis.verification.check import check_spec

    loaded = load_spec(spec, parameters)
    dataset = None if data is None else open_data(data, loaded, names)
    return check_spec(
        loaded, dataset, run_options(end, base_date, base_level, member), accepted_codes(accept, loaded), names
    )


def test(
    spec: Spec, *, parameters: Parameters = None, markets: int = 25, save: str | Path | None = None
) -> "TestReport":
    """Run a spec's examples and the conformance properties. Failing markets are saved under `save`."""
    from krindex.analysis.verification.conformance import failure_folder, run_tests

    if markets < 1:
        raise UsageError(words.NO_MARKETS())
    report, failed = run_tests(load_spec(spec, parameters), markets)
    for found in report.properties:
        if save is not None and found.name in failed:
            market, options = failed[found.name]
            folder = failure_folder(Path(save), report.spec, found.name)
            if (folder / SIMULATED_MARK).is_file():
                shutil.rmtree(folder)
            settings = "".join(f' --set "{name}={value}"' for name, value in (parameters or {}).items())
            command = f'krindex eval "{spec}" --data "{folder}" {options}{settings}'
            breaks = screen.IT_BREAKS(property=said(found.name))
            files.write_market(folder, market, f"\n{breaks}\n\n{found.detail}\n\n    {command}\n")
            found.saved = str(folder)
    return report


test.__test__ = False  # type: ignore[attr-defined]  # so that pytest does not collect it where it is imported


def compare(
    a: Result | IntradayResult | str | Path | Any,
    b: Result | IntradayResult | str | Path | Any,
    *,
    tolerance: float = 0.0,
    output: str | None = None,
    column: str | None = None,
    start: Date | None = None,
    end: Date | None = None,
    names: Names = None,
    date: Date | None = None,
) -> "Comparison":
    """Compare two results, or a result and published levels in a file or frame. `tolerance` is in index points.

    A replay is compared by time, and so are files of intraday levels, of which `date` picks one day.
    """
    from krindex.analysis.comparison.sides import Side, compare_sides

    if not 0 <= tolerance < math.inf:
        raise UsageError(words.BAD_TOLERANCE(tolerance=tolerance))

    def side(given: Any) -> Side:
        if isinstance(given, Result):
            return Side(given._run.spec.id + _settings(given._run), given._run, given._own_levels)
        if isinstance(given, IntradayResult):
            run = replace(given._run, findings=given._findings)
            return Side(run.spec.id + _settings(run), run, given.levels)
        label = str(given) if isinstance(given, str | Path) else "the frame"
        return Side(label, dataset=Dataset({"rates": given}, names=names), file=(given, names))

    period = optional_date(start, words.THE_START_DATE()), optional_date(end, words.THE_END_DATE())
    return compare_sides(side(a), side(b), tolerance, output, column, period, optional_date(date, words.THE_DATE()))


def _settings(run: pipeline.Calculation) -> str:
    return "".join(f" {name}={value}" for name, value in (*run.options.member, *run.spec.overrides.items()))


def sweep(
    spec: Spec,
    vary: Mapping[str, Sequence[Any]],
    data: Any = None,
    *,
    parameters: Parameters = None,
    names: Names = None,
    start: Date | None = None,
    end: Date | None = None,
    base_date: Date | None = None,
    base_level: float | None = None,
    member: Labels = None,
    output: str | None = None,
    scheduler: str | None = None,
    progress: Callable[[], object] = lambda: None,
) -> pl.DataFrame:
    """A row of return, risk and turnover for each combination of the values in `vary`."""
    from krindex.analysis.summaries.sweep import run_sweep

    request = Request.of(spec, data, parameters, names, end, base_date, base_level, member)
    first = optional_date(start, words.THE_START_DATE())
    return run_sweep(*request, vary, output, first, scheduler, progress)[0]
