"""Return and risk of a series of levels. Each function takes a frame of `date` and `level`."""

import datetime as dt
import math
from dataclasses import replace

import polars as pl

from krindex.errors import DataError
from krindex.evaluator.baskets.turnover import find_turnover
from krindex.evaluator.pipeline import Calculation, calculate, prepare
from krindex.evaluator.values.columns import nulls
from krindex.market.calendars import DAY
from krindex.market.periods import Period, clamped_date

YEAR_DAYS = 365.25
_level = pl.col("level")


def years(levels: pl.DataFrame) -> float:
    days: int = (levels["date"][-1] - levels["date"][0]).days
    return days / YEAR_DAYS


def annualised_std(returns: pl.Series, span_years: float) -> float | None:
    """Scaled by the observations that a year really holds, so that it suits any calendar."""
    returns = returns.drop_nulls()
    spread = returns.std()
    return spread * math.sqrt(len(returns) / span_years) if isinstance(spread, float) and span_years else None


def drawdown(levels: pl.DataFrame) -> pl.Series:
    return levels.select(_level / _level.cum_max() - 1).to_series()


def summary(levels: pl.DataFrame) -> dict[str, float | None]:
    """Returns are fractions. They are missing for a series that is not above zero throughout."""
    first, last, span = levels["level"][0], levels["level"][-1], years(levels)
    found: dict[str, float | None] = dict.fromkeys(("return", "annual_return", "volatility", "max_drawdown"))
    if (levels["level"] > 0).all():
        growth = math.log(last / first) / span if span else math.inf
        found = {
            "return": last / first - 1,
            "annual_return": math.expm1(growth) if growth < 700 else None,
            "volatility": annualised_std(levels["level"].pct_change(), span),
            "max_drawdown": drawdown(levels).sort()[0],
        }
    return {"level": last, **found}


def _daily_turnover(run: Calculation, basket: str) -> pl.Series:
    """Where no output reads a basket's held cash, the run is made again with it."""
    held_cash = run.spec.groups[basket].held_cash
    if held_cash and held_cash.identity not in run.known.daily:
        try:
            prepared = prepare(run.spec, run.dataset, run.options, [held_cash])
            run = calculate(replace(prepared, span=run.known.span))
        except DataError:
            return nulls(run.timeline.end - run.timeline.base + 1, pl.Float64)
    return find_turnover(basket, run.known).columns[0][run.timeline.base : run.timeline.end + 1]


def turnover(run: Calculation, first: dt.date, last: dt.date | None = None) -> dict[str, float | None]:
    """Each basket's one-way turnover a year, after `first` and up to `last` or the run's end."""
    timeline = run.timeline
    last, dates = last or timeline.date_of(timeline.end), timeline.dates[timeline.base : timeline.end + 1]
    span, counted = (last - first).days / YEAR_DAYS, (dates > first) & (dates <= last)
    daily = {name: _daily_turnover(run, name).filter(counted) for name in run.baskets}
    return {
        name: float(values.sum()) / span if span and not values.has_nulls() else None for name, values in daily.items()
    }


def trailing_returns(levels: pl.DataFrame) -> dict[str, float | None]:
    """The return over each usual period that the history covers. Those over a year are yearly rates."""
    last, level = levels.row(-1)

    def months_back(count: int) -> dt.date:
        date = Period(count, "M").after(last, -1)
        is_month_end = (last + DAY).day == 1  # from a month's end, periods reach back to months' ends
        return clamped_date(date.year, date.month, 31) if is_month_end else date

    starts = {f"{count}M": months_back(count) for count in (1, 3, 6)}
    starts["YTD"] = dt.date(last.year - 1, 12, 31)
    starts |= {f"{count}Y": months_back(12 * count) for count in (1, 3, 5)}
    found: dict[str, float | None] = {}
    for name, start in starts.items():
        before = levels.filter(pl.col("date") <= start)["level"].last()
        count = int(name[:-1]) if name.endswith("Y") else 1
        found[name] = (level / before) ** (1 / count) - 1 if isinstance(before, float) else None
    return found


def returns_by(levels: pl.DataFrame, every: str) -> dict[dt.date, float]:
    """The return in each month ("1mo") or year ("1y"), under its first day."""
    ends = levels.slice(1).group_by(pl.col("date").dt.truncate(every), maintain_order=True).agg(_level.last())
    return dict(ends.select("date", _level / _level.shift(fill_value=levels["level"][0]) - 1).rows())
