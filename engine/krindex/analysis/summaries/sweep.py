"""One run for each combination of parameters, on data that is read once."""

import datetime as dt
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import polars as pl

from krindex.analysis.summaries import statistics
from krindex.data.store.dataset import Dataset
from krindex.errors import KrindexError, UsageError, missing_extra, working_in_english
from krindex.evaluator.pipeline import Prepared, evaluate, prepare
from krindex.evaluator.values.timeline import Options
from krindex.messages import Finding, english
from krindex.spec.loader import with_parameters
from krindex.spec.model import Methodology
from krindex.translation import ENGLISH, speaking
from krindex.words import summaries as words

MAX_RUNS = 100_000
_FIGURES = ("level", "return", "annual_return", "volatility", "max_drawdown", "turnover")
Row = dict[str, Any]


def _row(spec: Methodology, dataset: Dataset, options: Options, output: str, start: dt.date | None) -> Row:
    try:
        with speaking(ENGLISH):  # since its error goes into the table
            run = evaluate(spec, dataset, options)
        levels = run.levels.select("date", level=output).drop_nulls().filter(pl.col("date") >= (start or dt.date.min))
        if levels.is_empty():
            raise UsageError(words.SWEPT_RUN_ENDS_EARLY(start=start))
        traded = list(statistics.turnover(run, levels["date"][0]).values())
        turnover = sum(value or 0 for value in traded) / len(traded) if traded and None not in traded else None
        return {
            **statistics.summary(levels),
            "turnover": turnover,
            "end": levels["date"][-1],
            "warnings": run.findings.distinct,
        }
    except KrindexError as error:
        return {"error": english(error.problems[0].message)}


def _remote_rows(job: bytes, frames: Sequence[Any]) -> list[Row]:
    import cloudpickle

    specs, simulated, settings = cloudpickle.loads(job)
    dataset = Dataset(frames[0], specs[0].all_tables(), simulated=simulated)
    return [_row(spec, dataset, *settings) for spec in specs]


def _on_cluster(
    address: str, specs: dict[int, Methodology], dataset: Dataset, *settings: Any
) -> Iterator[tuple[int, Row]]:
    """Workers get the specs and the validated tables themselves, so they need none of the files."""
    try:
        import cloudpickle
        import distributed
    except ImportError:
        raise missing_extra("cluster", "`--scheduler`") from None
    dask: Any = distributed
    try:
        client = dask.Client(address, timeout="10s", set_as_default=False)
    except (OSError, ValueError, AssertionError) as error:
        raise UsageError(words.SCHEDULER_UNREACHABLE(address=address, notes=[str(error)])) from None
    with client:
        if not (threads := sum(client.nthreads().values())):
            raise UsageError(words.NO_WORKERS(address=address))
        frames = client.scatter([[dataset.frames()]], hash=False)[0]
        numbers = list(specs)
        batches = [numbers[n :: threads * 4] for n in range(min(threads * 4, len(numbers)))]
        futures = {
            client.submit(
                _remote_rows,
                cloudpickle.dumps(([specs[n] for n in batch], dataset.simulated, settings)),
                frames,
                pure=False,
            ): batch
            for batch in batches
        }
        for future in dask.as_completed(futures, loop=client.loop):
            if future.status == "finished":
                yield from zip(futures[future], future.result(), strict=True)
            else:
                failure = {"error": english(words.WORKER_FAILED(reason=str(future.exception())))}
                yield from ((number, failure) for number in futures[future])


def _first_to_start(specs: Iterable[Methodology], dataset: Dataset, options: Options) -> Prepared:
    """This reads the data. If no run can start on it, the first one's error is given whole."""
    failure = None
    for spec in specs:
        try:
            return prepare(spec, dataset, options)
        except KrindexError as error:
            failure = failure or error
    assert failure is not None
    raise failure


def _column(values: list[Any]) -> pl.Series:
    numbers = all(isinstance(value, int | float) for value in values)
    return pl.Series(values if numbers else list(map(str, values)), strict=False)


def run_sweep(
    spec: Methodology,
    dataset: Dataset,
    options: Options,
    vary: Mapping[str, Sequence[Any]],
    output: str | None,
    start: dt.date | None,
    scheduler: str | None,
    done: Callable[[], object],
) -> tuple[pl.DataFrame, list[Finding], Prepared]:
    """A row for each run, their distinct warnings, and one of them. A run that fails has only its `error`."""
    if not vary or not 0 < math.prod(map(len, vary.values())) <= MAX_RUNS:
        raise UsageError(words.SWEEP_SIZE(limit=MAX_RUNS))
    grid = [dict(zip(vary, values, strict=True)) for values in itertools.product(*vary.values())]
    rows: dict[int, Row] = {}
    specs, refusals = {}, []
    for number, parameters in enumerate(grid):
        try:
            specs[number] = with_parameters(spec, parameters)
        except KrindexError as error:
            refusals.append(error)
            rows[number] = {"error": english(error.problems[0].message)}
            done()
    if not specs:
        raise refusals[0]
    with working_in_english():
        first = _first_to_start(specs.values(), dataset, options)
    settings = options, spec.output_named(output), start
    local = ((number, _row(variant, dataset, *settings)) for number, variant in specs.items())
    for number, row in _on_cluster(scheduler, specs, dataset, *settings) if scheduler else local:
        rows[number] = row
        done()
    ordered = [rows[number] for number in range(len(grid))]
    own = (*_FIGURES, "end", "error")
    varied = {f"{name} (parameter)" if name in own else name: _column([p[name] for p in grid]) for name in vary}
    schema = dict.fromkeys(_FIGURES, pl.Float64) | {"end": pl.Date, "error": pl.String}
    table = pl.DataFrame(varied).hstack(
        pl.DataFrame([{name: row.get(name) for name in own} for row in ordered], schema)
    )
    warnings = dict.fromkeys([*dataset.notices, *(warning for row in ordered for warning in row.get("warnings", ()))])
    return table, list(dict.fromkeys(warning.again() for warning in warnings)), first
