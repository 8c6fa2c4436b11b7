"""What an index carries from day to day: its business days, its formulas with a `start`, and its chosen baskets.

Each publication records this for its days, so that history can be kept whatever has changed since, krindex included.
A row has the columns of `Kept`, and `since`: the day of the published index that first rested on it.
"""

import datetime as dt
from collections.abc import Iterator

import polars as pl

from krindex.evaluator.pipeline import Calculation
from krindex.evaluator.values.columns import INDEX, find_in, nulls, pair_key
from krindex.evaluator.values.kept import Carried, Kept, as_cells, state_name
from krindex.evaluator.values.known import Known
from krindex.evaluator.values.plan import Job
from krindex.ledger.levels import TOLERANCE
from krindex.market.calendars import DAY

_c = pl.col
_SCHEMA = {**Kept.SCHEMA, "since": pl.Date}
_KEY = ("index", "kind", "name", "date", "id")
_DAYS_PER_LAG = 14  # calendar days, which no run of holidays fills


def no_state() -> pl.DataFrame:
    return pl.DataFrame(schema=_SCHEMA)


def state_of(run: Calculation, first: dt.date) -> pl.DataFrame:
    """For the days from `first` on."""
    timeline = run.timeline
    first, last = max(first, timeline.base_date), timeline.date_of(timeline.end)
    own = [rows.with_columns(index=pl.lit(""), since="date") for rows in _own_state(run.known, first, last)]
    inner = [_inner_state(name, run, first) for name in run.inner]
    state = pl.concat([no_state(), *own, *inner], how="diagonal_relaxed").cast(pl.Schema(_SCHEMA))
    return state.filter(_c("since").is_between(first, last))


def _inner_state(name: str, run: Calculation, first: dt.date) -> pl.DataFrame:
    """An inner index that is read late is calculated that much later, and may have started long before."""
    calendar, base_date = run.timeline.calendar, run.timeline.base_date
    reach = run.known.plan.needs.feeds[name].before(run.spec.feeds[name].lag)
    lag = int(min(max(reach.lag, 0), run.timeline.height))
    state = state_of(run.inner[name], dt.date.min if first == base_date else first - DAY * _DAYS_PER_LAG * (lag + 1))
    dates = state["since"].unique()
    read_on = pl.Series([max(calendar.add(date, lag), base_date) for date in dates], dtype=pl.Date)
    return state.with_columns(index=f"{name}." + _c("index"), since=_c("since").replace(dates, read_on))


def _rows(kind: Carried, name: str, **columns: pl.Series) -> pl.DataFrame:
    return pl.DataFrame(columns).with_columns(kind=pl.lit(kind.value), name=pl.lit(name))


def _own_state(known: Known, first: dt.date, last: dt.date) -> Iterator[pl.DataFrame]:
    timeline = known.timeline
    if first > last:
        return
    dates = pl.date_range(first, last, eager=True)
    yield _rows(Carried.DAY, "", date=dates, number=pl.Series([float(timeline.calendar.is_open(d)) for d in dates]))
    is_wanted = timeline.dates.is_between(first, last)
    for step in known.plan.steps:
        for state in step.nodes if step.job is Job.RECURRENCE else ():
            values = known.daily[state.identity].filter(is_wanted)
            yield _rows(Carried.FORMULA, state_name(state), date=timeline.dates.filter(is_wanted), **as_cells(values))
        for state in step.nodes if step.job is Job.HOLDING_RECURRENCE else ():
            solved = known.by_holding[state.identity]
            places = is_wanted.gather(solved.keys // 2**32).arg_true()
            keys, cells = solved.keys.gather(places), as_cells(solved.values.gather(places))
            ids = known.market.securities.ids.gather(keys % 2**32)
            yield _rows(Carried.FORMULA, state_name(state), date=timeline.dates.gather(keys // 2**32), id=ids, **cells)
    for name in known.choices:
        yield from _choices(name, known, first, last)


def _choices(basket: str, known: Known, first: dt.date, last: dt.date) -> Iterator[pl.DataFrame]:
    choices, targets = known.choices[basket], known.targets[basket]
    rebalances = choices.rebalances.frame.with_row_index("rebalance").filter(_c("effective").is_between(first, last))
    if rebalances.is_empty():
        return
    dates = rebalances.select("data_date", "scheduled", date="effective").to_dict()
    yield _rows(Carried.REBALANCE, basket, **dates)
    wanted = rebalances["rebalance"][0], rebalances["rebalance"][-1]
    chosen = choices.frame.filter("chosen", _c("rebalance").is_between(*wanted))
    sized = targets.frame.filter(_c("period").is_between(*wanted))
    target = find_in(pair_key(sized["period"], sized["security"]), pair_key(chosen["rebalance"], chosen["security"]))
    rows = _rows(
        Carried.CHOICE,
        basket,
        date=choices.rebalances["effective"].gather(chosen["rebalance"]),
        id=known.market.securities.ids.gather(chosen["security"]),
        # Targets leave out a security that is chosen at a face of 0.
        number=sized["face"].gather(target).fill_null(0.0),
        rank=chosen["rank"] if known.spec.baskets[basket].order else nulls(chosen.height, INDEX),
    )
    if known.options.member and known.spec.baskets[basket].split:
        first_days = choices.rebalances["first_day"].gather(chosen["rebalance"])
        is_outside = known.positions[basket].find(first_days, chosen["security"]).is_null()
        rows = rows.with_columns(kind=pl.when(is_outside).then(pl.lit(Carried.OTHER_MEMBERS.value)).otherwise("kind"))
    yield rows


def first_difference(old: pl.DataFrame, new: pl.DataFrame) -> dt.date | None:
    """The first day that rests on anything which differs."""
    both = old.join(new, _KEY, "full", nulls_equal=True, suffix=" new")
    number, new_number = _c("number"), _c("number new")
    has_moved = (number - new_number).abs() > TOLERANCE * number.abs().clip(1.0)
    others = (_c(name).ne_missing(_c(f"{name} new")) for name in ("text", "rank", "data_date", "scheduled", "since"))
    differing = both.filter(pl.any_horizontal(has_moved.fill_null(number.ne_missing(new_number)), *others))
    found: dt.date | None = differing.select(pl.min_horizontal("since", "since new").min()).item()
    return found
