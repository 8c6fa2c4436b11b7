"""A factsheet as one HTML file, with no script and nothing to fetch."""

import datetime as dt
from collections.abc import Mapping
from importlib import resources
from typing import Any

import polars as pl

from krindex.analysis.summaries import statistics
from krindex.errors import UsageError, missing_extra
from krindex.evaluator.baskets import holding
from krindex.evaluator.formulas.worth import worth
from krindex.evaluator.pipeline import Calculation
from krindex.language import numeric
from krindex.output import charts
from krindex.output.rulebook import rulebook
from krindex.spec.document import packaged
from krindex.spec.reader import prose
from krindex.words import summaries as words

LANGUAGES = ("en", "ko")
_TOP_HOLDINGS, _LOG_ENTRIES, _SLICES = 10, 40, 7
_SMALL = (320, 120)
_c = pl.col


def _resource(*path: str) -> str:
    return resources.files("krindex.output").joinpath(*path).read_text(encoding="utf-8")


def _number(value: Any, decimals: int | None = 2) -> str:
    if not isinstance(value, float):
        return "\u2013" if value is None else str(value)
    places = 4 if decimals is None else decimals
    return f"{numeric.rounded_value(value, places):,.{places}f}".replace("-", "\u2212")


def _percent(value: float | None, decimals: int = 2, sign: str = "") -> str:
    return _number(None) if value is None else _number(value * 100, decimals) + sign


def _duration(run: Calculation, levels: pl.DataFrame) -> pl.DataFrame:
    """The output that says it is the duration, or else each basket's own, where the data gives it."""
    for name, output in run.spec.outputs.items():
        if output.role == "duration":
            return levels.select("date", series=pl.lit(name), value=name).drop_nulls()
    frames = [pl.DataFrame(schema={"date": pl.Date, "series": pl.String, "value": pl.Float64})]
    for name in run.baskets if run.baskets and run.securities.has("coupon") else ():
        rows, _ = holding.holdings(name, run.known, run.timeline.days)
        held = pl.DataFrame(
            {
                "date": run.timeline.dates.gather(rows.day),
                "duration": rows.field("duration"),
                "value": worth(rows) * rows.field("face"),
            }
        )
        mean = pl.when(_c("duration").null_count() == 0).then((_c("duration") * _c("value")).sum() / _c("value").sum())
        frames.append(held.group_by("date", maintain_order=True).agg(series=pl.lit(name), value=mean).fill_nan(None))
    return pl.concat(frames).filter(_c("date").is_in(levels["date"].implode())).drop_nulls()


def _stretch_for(days: int) -> str:
    if days > 1000:
        return "1q"
    return "1mo" if days > 200 else "1d"


def _composition(held: pl.DataFrame, other: str) -> str:
    """A basket's mean weights in each quarter, month or day, by the first attribute that tells its securities apart."""
    stretch = _c("date").dt.truncate(_stretch_for(held["date"].n_unique()))
    by = next((name for name in ("kind", "sector", "issuer") if name in held.columns and held[name].n_unique() > 1), "")
    if by:
        held = held.with_columns(series=_c(by).fill_null(other))
    elif "maturity" in held.columns:
        years = (_c("maturity") - _c("date")).dt.total_days() / 365.25
        left = years.cast(pl.Int64)
        held = held.with_columns(series=pl.format("{}\u2013{}Y", left, left + 1).fill_null(other))
    else:
        held = held.with_columns(series="id")
    largest = held.group_by("series").agg(_c("weight").sum()).sort("weight", "series", descending=True)["series"]
    shown = largest.head(_SLICES if len(largest) > _SLICES + 1 else _SLICES + 1).to_list()
    held = held.with_columns(series=pl.when(_c("series").is_in(shown)).then("series").otherwise(pl.lit(other)))
    shares = held.group_by(stretch, "series").agg(value=_c("weight").sum()).sort("date", "series")
    shares = shares.with_columns(
        _c("date").clip(held["date"][0]), (_c("value") * 100 / _c("value").sum().over("date")).fill_nan(0)
    )
    shares = pl.concat(
        [shares, shares.filter(_c("date") == _c("date").max()).with_columns(date=held["date"][-1])]
    ).unique(maintain_order=True)
    return charts.shares(shares, _SMALL, list(dict.fromkeys([*sorted(shown), *shares["series"]])))


def _monthly(series: pl.DataFrame) -> list[tuple[int, list[float | None], float]]:
    months = {(day.year, day.month): value for day, value in statistics.returns_by(series, "1mo").items()}
    years = statistics.returns_by(series, "1y")
    return [
        (day.year, [months.get((day.year, month)) for month in range(1, 13)], years[day])
        for day in sorted(years, reverse=True)
    ]


def _small_charts(
    run: Calculation,
    levels: pl.DataFrame,
    main_level: pl.DataFrame | None,
    holdings: pl.DataFrame,
    wording: Mapping[str, str],
) -> list[tuple[str, str]]:
    """Each with its title. `main_level` is None if it does not stay above zero, and so has no drawdown."""
    found = []
    if main_level is not None:
        falls = main_level.select("date", value=statistics.drawdown(main_level) * 100)
        found.append((wording["drawdown"], charts.shortfall(falls, _SMALL)))
    if (duration := _duration(run, levels)).height:
        found.append((wording["duration"], charts.lines(duration, _SMALL, from_zero=True)))
    for (name,), held in holdings.group_by("basket", maintain_order=True):
        found.append((f"{wording['composition']}: {name}", _composition(held, wording["other"])))
    return found


def _top_holdings(holdings: pl.DataFrame, date: dt.date) -> list[tuple[str, int, list[dict[str, Any]]]]:
    """Each basket that holds anything on a date: its name, how many it holds, and the largest."""
    found = []
    for (name,), held in holdings.filter(_c("date") == date).group_by("basket", maintain_order=True):
        largest = held.sort("weight", "id", descending=[True, False], nulls_last=True).head(_TOP_HOLDINGS)
        found.append((name, held.height, largest.to_dicts()))
    return found


def factsheet(
    run: Calculation, levels: pl.DataFrame, holdings: pl.DataFrame, fingerprints: Mapping[str, str], language: str
) -> str:
    if language not in LANGUAGES:
        raise UsageError(words.REPORT_LANGUAGE(language=language))
    try:
        import jinja2
    except ImportError:
        raise missing_extra("report", words.A_REPORT()) from None
    spec, root, main = run.spec, run.spec.document.root, run.spec.output_named(None)
    if spec.outputs[main].node.type != "number":
        raise UsageError(words.NO_LEVEL_TO_REPORT(index=spec.id))
    wording = {
        key: both[LANGUAGES.index(language)] for key, both in packaged("krindex.output", "wording.yaml").plain().items()
    }
    labels = {name: output.label.text(language) or name for name, output in spec.outputs.items()}
    series = {
        name: levels.select("date", level=name).drop_nulls()
        for name, output in spec.outputs.items()
        if output.level or name == main
    }
    if series[main].is_empty():
        raise UsageError(words.NO_DAY_TO_REPORT())
    series = {name: values for name, values in series.items() if values.height}  # a late level may not have started
    summaries = {name: statistics.summary(values) for name, values in series.items()}
    growing = {name: values for name, values in series.items() if summaries[name]["return"] is not None}
    first, last = levels["date"][0], levels["date"][-1]
    whole = "annual_return" if statistics.years(levels) > 1 else "return"

    curves = pl.concat(
        values.select("date", series=pl.lit(labels[name]), value="level") for name, values in series.items()
    )
    log = run.findings.log().filter(_c("date") >= first)
    notices = {name: message.text(language) for name, (_, message) in spec.warnings.items()}

    page = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    page.filters |= {"number": _number, "percent": _percent}
    return page.from_string(_resource("templates", "report.html.jinja")).render(
        style=_resource("templates", "report.css"),
        language=language,
        t=wording,
        spec=spec,
        name=run.named(spec.name.text(language)),
        description=prose(root["description"]).text(language),
        source=prose(root["source"]).text(language),
        simulated=run.dataset.simulated,
        first=first,
        last=last,
        base=(run.timeline.base_date, run.known.base_level) if spec.recurrences else None,
        main=main,
        labels=labels,
        latest=levels.row(-1, named=True),
        summary=summaries[main],
        yearly=whole == "annual_return",
        chart=charts.lines(curves, (420, 225)),
        small=_small_charts(run, levels, growing.get(main), holdings, wording),
        returns={
            name: [*statistics.trailing_returns(values).values(), summaries[name][whole]]
            for name, values in growing.items()
        },
        monthly=_monthly(series[main]) if main in growing else [],
        turnover=statistics.turnover(run, first),
        baskets=_top_holdings(holdings, last),
        columns=[name for name in ("name", "issuer", "kind", "maturity") if name in holdings.columns],
        warnings=run.findings.messages,
        log=[
            (day, kind, subject, notices.get(subject, detail) if kind == "notice" else detail)
            for day, kind, subject, detail in log.drop("code").tail(_LOG_ENTRIES).reverse().rows()
        ],
        log_count=log.height,
        rulebook=rulebook(spec, language),
        fingerprints=fingerprints,
    )
