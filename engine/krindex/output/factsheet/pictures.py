"""Which charts a factsheet has, and the numbers that they draw."""

import datetime as dt
from collections.abc import Mapping
from typing import NamedTuple

import polars as pl

from krindex.analysis.factsheet.composition import RATE, SECURITY, whole_sum, with_groups
from krindex.analysis.factsheet.figures import Figures
from krindex.analysis.factsheet.relative import Relative
from krindex.analysis.summaries import statistics
from krindex.output import charts
from krindex.output.factsheet.cells import group_name
from krindex.spec.model import Methodology
from krindex.words import factsheet as words

_c = pl.col
_LARGE, _ROW_WIDTH, _SMALL_HEIGHT = (400, 180), 700, 100
_MOST_LINES = 6
# The past composition is drawn from evenly spaced closes: at most so many, and so many holdings in all.
_MOST_DATES, _FEWEST_DATES, _MOST_HOLDINGS = 100, 6, 300_000
_SLICES, _STEPS = 8, 25  # of the composition: its groups, and the stretches that it is averaged over


class Picture(NamedTuple):
    title: str
    image: str


def main_picture(series: Mapping[str, pl.DataFrame], labels: Mapping[str, str], is_level: bool) -> Picture:
    curves = pl.concat(
        values.select("date", series=pl.lit(labels[name]), value="level")
        for name, values in list(series.items())[:_MOST_LINES]
    )
    return Picture(words.PERFORMANCE() if is_level else words.HISTORY(), charts.lines(curves, _LARGE))


def both_lines(relative: Relative, name: str) -> Picture:
    other = relative.name if relative.name != name else words.THE_OTHER_SIDE()
    curves = pl.concat(
        relative.levels.select("date", series=pl.lit(str(label)), value=column)
        for label, column in ((name, "index"), (other, "other"))
    )
    return Picture(words.PERFORMANCE_REBASED(date=curves["date"][0]), charts.lines(curves, _LARGE, columns=1))


def small_pictures(
    figures: Figures, spec: Methodology, levels: pl.DataFrame, main_level: pl.DataFrame | None
) -> list[Picture]:
    """`main_level` is None if it does not stay above zero, and so has no drawdown."""
    past = figures.composition_on(*_spaced(levels["date"], figures.composition.height))
    past = past.filter(_c("weight").null_count().over("date") == 0)
    falls = None
    if main_level is not None and (drawdown := statistics.drawdown(main_level)).lt(0).any():
        falls = main_level.select("date", value=drawdown * 100)
    duration, shares = _duration(spec, levels, past), _shares(past, figures.by)
    count = (falls is not None) + (duration.height > 1) + (shares is not None)
    size = (_ROW_WIDTH // max(count, 1) - 50, _SMALL_HEIGHT)
    found = []
    if falls is not None:
        found.append(Picture(words.DRAWDOWN(), charts.shortfall(falls, size)))
    if duration.height > 1:
        found.append(Picture(words.DURATION_YEARS(), charts.lines(duration, size, from_zero=True)))
    if shares is not None:
        found.append(Picture(words.COMPOSITION(), charts.shares(shares, size)))
    return found


def _spaced(dates: pl.Series, holdings: int) -> list[dt.date]:
    most = min(max(_MOST_HOLDINGS // max(holdings, 1), _FEWEST_DATES), _MOST_DATES)
    return dates.reverse().gather_every(-(-len(dates) // most)).reverse().to_list()


def _duration(spec: Methodology, levels: pl.DataFrame, past: pl.DataFrame) -> pl.DataFrame:
    """The output that says it is the duration, or else that of the holdings."""
    for name, output in spec.outputs.items():
        if output.role == "duration":
            return levels.select("date", series=pl.lit(name), value=name).drop_nulls()
    by_date = past.group_by("date", maintain_order=True).agg(value=whole_sum(_c("weight") * _c("duration")))
    return by_date.with_columns(series=pl.lit("")).filter(SECURITY in past["type"]).drop_nulls()


def _shares(past: pl.DataFrame, by: str) -> pl.DataFrame | None:
    """`date`, `series` and `value`; None where one group is all that there ever was. Several rates are one group."""
    past = with_groups(past, by)
    if past.filter(type=RATE)["group"].n_unique() > 1:
        past = past.with_columns(group=pl.when(_c("type") != RATE).then("group"))
    count = past["date"].n_unique()
    past = past.with_columns(step=(_c("date").rank("dense") - 1) * _STEPS // max(count, 1))
    past = past.with_columns(value=_c("weight") * 100 / _c("date").n_unique().over("step"))
    sizes = past.group_by("type", "group").agg(mean=_c("weight").abs().sum() / count).filter(_c("mean") >= 0.0005)
    if sizes.height < 2 or count < 2:
        return None
    sizes = sizes.sort(_c("mean").round(9), "group", "type", descending=[True, False, False])
    names = [str(group_name(type, group, by)) for type, group, _ in sizes.rows()]
    if len(names) > _SLICES:
        names[_SLICES - 1 :] = [str(words.ALL_OTHERS())] * (len(names) - _SLICES + 1)
    # Each stretch is drawn from its first date, and the last one to its end as well.
    steps = past.group_by("step").agg(_c("date").min())
    steps = pl.concat([steps, past.select(_c("step", "date").max())]).unique().sort("date")
    named = sizes.with_columns(series=pl.Series(names))
    named = named.join(past.drop("date"), ["type", "group"], nulls_equal=True, maintain_order="left")
    shares = named.group_by("series", "step", maintain_order=True).agg(_c("value").sum())
    return shares.join(steps, "step", maintain_order="left").drop("step")
