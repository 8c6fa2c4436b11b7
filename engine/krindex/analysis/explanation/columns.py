"""How a security came by the columns that the spec gives by formula, and by its conventions."""

from collections.abc import Iterator

from krindex.analysis.explanation.trace import Step, trace
from krindex.evaluator.formulas.scopes import Days, Rows
from krindex.evaluator.pricing.formula_rows import rows_of_formula
from krindex.evaluator.pricing.quotes import Quotes
from krindex.evaluator.values.columns import positions
from krindex.evaluator.values.known import Known
from krindex.language.tree import show
from krindex.words import bonds as words


def column_steps(known: Known, security: int, day: int) -> Iterator[Step]:
    """A closed day has the columns of the business day before it."""
    open_day = known.timeline.first_day_seeing([known.timeline.market_date_of(day)])
    quotes = Quotes(known.pricing, open_day, positions(security))
    for name, rule in known.spec.columns.items():
        number = quotes.fallback_step(name)[0]
        formula = rule.fallback[number - 1].formula if number else rule.formula
        step = trace(rows_of_formula(name, known, open_day, quotes.security, of_fallback=bool(number)), formula, 0)
        note = words.BY_FALLBACK(number=number) if number else words.BY_ITS_FORMULA()
        if formula.kind == "call":
            yield Step(name, step.value, step.formula, step.filled, note, step.steps)
        else:
            yield Step(name, step.value, formula.text, note=note, steps=[step] if step.steps else [])
    if currency := known.spec.currency:
        on_day = Quotes(known.pricing, positions(day), positions(security))
        yield trace(Rows(Days(known), on_day.day, on_day), currency.rate, 0)


def convention_notes(known: Known, security: int, day: int) -> Iterator[str]:
    conventions = known.market.securities.conventions
    if conventions is not None:
        stated = (f"{name} {show(value)}" for name, value in conventions.row(security, named=True).items() if value)
        settles = known.timeline.settlement_of(positions(day), positions(security))[0]
        yield words.ITS_CONVENTIONS(conventions=", ".join(stated) or words.KOREAN_CONVENTIONS(), date=settles)
