"""A security's column as the data gives it, or as a formula under the spec's `columns` does."""

import functools
from collections.abc import Callable
from dataclasses import replace

import polars as pl

from krindex.evaluator.pricing.formula_rows import rows_of_formula
from krindex.language.names import formula_type
from krindex.output.proof.data_cells import from_data, quotes_of
from krindex.output.proof.sheets import Content, Heading
from krindex.output.proof.terms import Term, lenient
from krindex.output.proof.views import Build, View, agree, fixed, formulas
from krindex.words import proof as words

_FALLBACK_DAYS_SHOWN = 10  # a fallback may build on the day before without end


def cells_of(view: View, name: str, fill: Callable[[View], Content], formula: str = "") -> list[str]:
    type = formula_type(quotes_of(view).securities.types.get(name, "number"))
    key = view.proof.prefix, view.context, name, formula
    return view.cells(key, view.scope.key.to_list(), Heading(name, type, formula), fill)


def as_value(name: str, reason: Callable[[], str]) -> Build:
    return lambda view: Term.of_inputs(cells_of(view, name, lambda rows: fixed(rows.scope.field(name), reason())))


def as_formula(name: str, build: Build, formula: str) -> Build:
    def fill(rows: View) -> Content:
        return formulas(build(rows), rows.scope.field(name))

    return lambda view: Term(cells_of(view, name, fill, formula))


def given(view: View, name: str) -> Term:
    if name not in quotes_of(view).securities.calculated:
        return from_data(view, name)
    timeline, quotes = view.known.timeline, quotes_of(view)
    # A coupon period may start on a closed day, which then has a rate that the last close did not.
    is_reset = quotes.given(name).ne_missing(quotes.securities.daily(name, quotes.price_row))
    if quotes.securities.calculated[name].on_closed_days is not None and is_reset.any():
        return view.cases(
            (is_reset, as_value(name, words.BY_THE_SPECS_FORMULA)), (True, lambda rows: given(rows, name))
        )
    at_close = view.on_days(timeline.first_day_seeing(timeline.market_dates.gather(view.day)))
    rule, steps = view.known.spec.columns[name], quotes_of(at_close).fallback_step(name).fill_null(0)
    type = formula_type(quotes_of(view).securities.types[name])

    def seen_by_formula(rows: View, of_fallback: bool = False) -> View:
        scope = rows_of_formula(name, rows.proof.run.known, rows.day, rows.scope.security, of_fallback)
        return replace(rows, scope=scope, context=f"column {name} {of_fallback}", column=name)

    def fill(step: int, rows: View) -> Content:
        first, values = seen_by_formula(rows), quotes_of(rows).given(name)
        last = seen_by_formula(rows, of_fallback=True) if step else first
        formula = rule.formulas[step]
        if not agree(values, last.values(formula).cast(values.dtype)).all():
            return fixed(values, words.BY_THE_SPECS_FORMULA())
        term = first.term(rule.formula)
        return formulas(lenient("IFERROR({},{})", term, last.term(formula)) if step else term, values)

    def by_step(step: int, rows: View) -> Term:
        heading = Heading(name, type, " ?? ".join(dict.fromkeys((rule.formula.text, rule.formulas[step].text))))
        key = rows.proof.prefix, "column", name
        return Term(rows.cells(key, rows.scope.key.to_list(), heading, functools.partial(fill, step))).guarded()

    def carried(rows: View) -> Term:
        content = fixed(quotes_of(rows).given(name), words.BY_THE_SPECS_FORMULA())
        return Term.of_inputs(rows.add(Heading(name, type), lambda _: content))

    is_long_ago = (steps > 0) & (at_close.day + _FALLBACK_DAYS_SHOWN < view.proof.today)
    by_steps = ((steps == step, functools.partial(by_step, step)) for step in range(len(rule.formulas)))
    return at_close.cases((is_long_ago, carried), *by_steps)


def is_given(view: View, name: str) -> pl.Series:
    quotes = quotes_of(view)
    return quotes.given(name).is_not_null() & agree(quotes.column(name), quotes.given(name))


def or_given(view: View, name: str, derived: Term) -> Term:
    """A column's formula that has no value today may get one when an input changes."""
    if name not in quotes_of(view).securities.calculated:
        return derived
    return lenient("IFERROR({},{})", given(view, name), derived)
