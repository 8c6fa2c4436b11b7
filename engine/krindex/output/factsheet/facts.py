"""The figures at the head of the page, and the key facts."""

import polars as pl

from krindex.analysis.summaries import statistics
from krindex.evaluator.pipeline import Calculation
from krindex.output.factsheet.cells import Figure, number, percent
from krindex.output.factsheet.returns import whole_period
from krindex.spec.model import Output
from krindex.translation import current_language
from krindex.words import factsheet as words

_SETTLEMENTS = {"same_day": words.SAME_DAY, "next_day": words.NEXT_DAY, "next_business_day": words.NEXT_BUSINESS_DAY}


def label_of(name: str, output: Output) -> str:
    return output.label.text(current_language()) or words.label("OUTPUT", name)


def latest_values(run: Calculation, levels: pl.DataFrame) -> dict[str, Figure]:
    """By output."""
    return {
        name: Figure(label_of(name, output), number(levels[name][-1], output.decimals))
        for name, output in run.spec.outputs.items()
    }


def headline(values: pl.DataFrame, output: Output) -> list[Figure]:
    """Return and risk of a level; or, of a number that has no return, such as a rate, its range."""
    summary = statistics.summary(values)
    if not output.level or summary["return"] is None:
        level = values["level"]
        range_ = {words.LOWEST(): level.min(), words.MEAN(): level.mean(), words.HIGHEST(): level.max()}
        return [Figure(label, number(value, output.decimals)) for label, value in range_.items()]
    one_year = statistics.trailing_returns(values)["1Y"]
    return [
        *([] if one_year is None else [Figure(words.ONE_YEAR_RETURN(), percent(one_year, sign="%"))]),
        whole_period(values),
        Figure(words.VOLATILITY(), percent(summary["volatility"], sign="%")),
        Figure(words.WORST_DRAWDOWN(), percent(summary["max_drawdown"], sign="%")),
    ]


def key_facts(run: Calculation, levels: pl.DataFrame) -> list[Figure]:
    spec, first, facts = run.spec, levels["date"][0], []
    if spec.recurrences and any(output.level for output in spec.outputs.values()):
        facts.append(Figure(words.BASE(), f"{run.timeline.base_date} = {run.known.base_level:,.10g}"))
    facts.append(Figure(words.PERIOD_SHOWN(), words.FROM_TO(first=first, last=levels["date"][-1])))
    facts.append(Figure(words.CALENDAR(), spec.fixings or spec.calendar.name))
    if spec.baskets:
        is_named = spec.settlement in _SETTLEMENTS
        facts.append(Figure(words.SETTLEMENT(), _SETTLEMENTS[spec.settlement]() if is_named else spec.settlement))
    turnover = statistics.turnover(run, first)
    for basket, value in turnover.items():
        label = words.TURNOVER_OF(basket=basket) if len(turnover) > 1 else words.TURNOVER()
        facts.append(Figure(label, percent(value, 0, "%")))
    return facts
