"""Korean bond arithmetic in Excel, in the steps of `market.coupon_periods` and `market.discounting`."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from krindex.language.tree import Node
from krindex.market import bonds, conventions, discounting
from krindex.market.coupon_periods import locate, with_steps
from krindex.messages import Phrase
from krindex.output.proof.sheets import Heading
from krindex.output.proof.terms import Binding, Term, named, names_in, strict
from krindex.output.proof.views import View, fixed
from krindex.words import proof as words

_c = pl.col
_NEWTON_STEPS = 5
_FIRST_GUESS = 0.03


def _months_from(date: str) -> str:
    return f"((YEAR({{maturity}})-YEAR({date}))*12+MONTH({{maturity}})-MONTH({date}))"


def _langevin(x: str) -> str:
    """coth(x) - 1/x, by its series where that would lose digits."""
    return f"IF(ABS({x})<0.05,{x}*(1/3-{x}^2*(1/45-{x}^2*(2/945-{x}^2/4725))),1/TANH({x})-1/{x})"


def _langevin_slope(x: str) -> str:
    return f"IF(ABS({x})<0.05,1/3-{x}^2*(1/15-{x}^2*(2/189-{x}^2/675)),1/{x}^2-1/SINH({x})^2)"


def _price_at(ytm: str) -> str:
    coupons = f"PV({ytm}/{{per_year}},{{periods_left}},-{{whole_coupon}},0,1)-{{whole_coupon}}+{{next_coupon}}"
    repayment = f"{{repayment}}/(1+{ytm}/{{per_year}})^({{periods_left}}-1)"
    return f"(({coupons}+{repayment})/(1+{ytm}*{{stub}})/(1+{ytm}*{{delay}}))"


@dataclass(frozen=True)
class _Step:
    """A cell on the way. Its value is the engine's column of the same name."""

    title: Phrase
    template: str
    type: str = "number"


_TOO_SOON = "MIN({issue_date}+10,{maturity}-1)"
_WHOLE_PERIODS = f"INT({_months_from('{paid_after}')}*{{per_year}}/12)"
_WHOLE_YEARS = f"INT({_months_from('{issue_date}')}/12)"
_DAYS_TO_NEXT = "({next_date}-MAX({settlement},{issue_date}))"
_PERIOD_DAYS = "({next_date}-MIN({last_date},{accrues_from}))"
_LIFE = "({periods_left}*{half_log})"
_STEPS = {
    "per_year": _Step(words.PERIODS_A_YEAR, "IF({frequency}=0,1,{frequency})"),
    "paid_after": _Step(
        words.PAID_AFTER, f"MAX({{settlement}},{{issue_date}},IF({{frequency}}=0,0,{_TOO_SOON}))", "date"
    ),
    "periods_left": _Step(
        words.PERIODS_LEFT,
        f"MAX(0,{_WHOLE_PERIODS}+(EDATE({{maturity}},-{_WHOLE_PERIODS}*12/{{per_year}})>{{paid_after}}))",
    ),
    "next_date": _Step(words.PERIOD_ENDS, "EDATE({maturity},(1-{periods_left})*12/{per_year})", "date"),
    "last_date": _Step(words.PERIOD_BEGAN, "EDATE({maturity},-{periods_left}*12/{per_year})", "date"),
    "accrues_from": _Step(
        words.ACCRUES_FROM, f"IF(AND({{frequency}}<>0,{{last_date}}<={_TOO_SOON}),{{issue_date}},{{last_date}})", "date"
    ),
    "whole_coupon": _Step(words.WHOLE_COUPON, "10000*{coupon}/{per_year}*({frequency}<>0)"),
    "next_coupon": _Step(
        words.NEXT_COUPON,
        "{whole_coupon}*IF({accrues_from}-{last_date}>10,({next_date}-{accrues_from})/({next_date}-{last_date}),1)",
    ),
    "repayment": _Step(
        words.REPAYMENT,
        "IF(AND({frequency}=0,{coupon}<>0),10000*(1+{coupon})^"
        f"({_WHOLE_YEARS}+(EDATE({{maturity}},-12*{_WHOLE_YEARS})-{{issue_date}})/365),10000)",
    ),
    "stub": _Step(
        words.YEARS_TO_NEXT,
        f"{_DAYS_TO_NEXT}/IF(AND({{frequency}}=0,OR({{periods_left}}=1,{_DAYS_TO_NEXT}<{_PERIOD_DAYS})),"
        f"365,{_PERIOD_DAYS}*{{per_year}})",
    ),
    "delay": _Step(
        words.YEARS_TO_ISSUE,
        "IF({issue_date}>{settlement},({issue_date}-{settlement})/"
        "IF({frequency}=0,365,({issue_date}-EDATE({issue_date},-12/{per_year}))*{per_year}),0)",
    ),
    "period_rate": _Step(words.PERIOD_RATE, "IF({periods_left}>1,{ytm}/{per_year},0)"),
    "half_log": _Step(words.HALF_LOG, "LN(1+{period_rate})/2"),
    "coupons_value": _Step(
        words.COUPONS_VALUE, "IF({periods_left}=0,0,PV({period_rate},{periods_left},-{whole_coupon},0,1))"
    ),
    "final_value": _Step(words.FINAL_VALUE, "{repayment}/(1+{period_rate})^({periods_left}-1)"),
    "next_date_value": _Step(words.NEXT_DATE_VALUE, "{coupons_value}+{final_value}-({whole_coupon}-{next_coupon})"),
    "coupons_time": _Step(
        words.COUPONS_TIME, f"({{periods_left}}-1-({{periods_left}}*{_langevin(_LIFE)}-{_langevin('{half_log}')}))/2"
    ),
    "mean_time": _Step(
        words.MEAN_TIME, "({coupons_value}*{coupons_time}+{final_value}*({periods_left}-1))/{next_date_value}"
    ),
}

_STUB_FALL, _DELAY_FALL = "({stub}/(1+{ytm}*{stub}))", "({delay}/(1+{ytm}*{delay}))"
_COMPOUND_FALL = "{mean_time}/({per_year}+{ytm})"
_COUPONS_VARIANCE = f"({{periods_left}}^2*{_langevin_slope(_LIFE)}-{_langevin_slope('{half_log}')})/4"
_MEAN_SQUARE = (
    f"({{coupons_value}}*({_COUPONS_VARIANCE}+{{coupons_time}}^2)+{{final_value}}*({{periods_left}}-1)^2)"
    "/{next_date_value}"
)
_AT_YIELD = {
    "bond_price": "{next_date_value}/(1+{ytm}*{stub})/(1+{ytm}*{delay})",
    "bond_duration": "{delay}+{stub}+{mean_time}/{per_year}",
    "modified_duration": f"{_STUB_FALL}+{_DELAY_FALL}+{_COMPOUND_FALL}",
    "convexity": (
        f"({_MEAN_SQUARE}+{{mean_time}})/({{per_year}}+{{ytm}})^2+2*({_COMPOUND_FALL}*({_STUB_FALL}+{_DELAY_FALL})"
        f"+{_STUB_FALL}^2+{_DELAY_FALL}^2+{_STUB_FALL}*{_DELAY_FALL})"
    ),
}
_CAN_DISCOUNT = "{ytm}*MAX({stub},{delay},({periods_left}>1)/{per_year})>-1"
_ACCRUED_SHARE = f"(1-{_DAYS_TO_NEXT}/({{next_date}}-{{accrues_from}}))"
_RESULTS = {
    "accrued_interest": f"IF({{periods_left}}=0,0,{{next_coupon}}*{_ACCRUED_SHARE})",
    "period_start": "IF({periods_left}=0,NA(),IF({frequency}=0,IF({issue_date}=0,NA(),{issue_date}),{accrues_from}))",
    "next_payment_date": "IF({periods_left}=0,NA(),IF({frequency}=0,{maturity},{next_date}))",
    "payments_left": "IF({frequency}=0,MIN(1,{periods_left}),{periods_left})",
    "next_payment": "{next_coupon}+IF({periods_left}=1,{repayment},0)",
    "next_principal": "IF({periods_left}=1,{repayment},0)",
}
_NEWTON_STEP = (
    f"{{guess}}-LN({_price_at('{guess}')}/{{price}})*1E-6/LN({_price_at('({guess}+1E-6)')}/{_price_at('{guess}')})"
)
_SOLVED = f"IF(AND({{periods_left}}>0,ABS({_price_at('{guess}')}/{{price}}-1)<1E-11),{{guess}},NA())"


def are_ordinary(terms: pl.DataFrame) -> pl.Series:
    """By row: whether these formulas describe a bond. They do not know perpetuals or other markets' conventions."""
    is_known = _c("periods_left").is_not_null() & ~_c("perpetual") & _c("settlement").is_not_null()
    is_known &= _c("issue_date").is_not_null() | (_c("frequency") != 0) | (_c("coupon") == 0)
    if "day_count" in terms.columns:
        is_known &= ~conventions.is_foreign()
    return locate(terms).select(is_known.fill_null(False)).collect().to_series()


class Bond:
    """Ordinary bonds on some rows. `terms` has the values of what `given` has as formulas.

    A bond's dates can be worked out with no coupon, so each of `given` is compiled only when a step reads it.
    """

    def __init__(self, view: View, given: Mapping[str, Node | Term], terms: pl.DataFrame) -> None:
        self.view, self.given, self.terms = view, given, terms
        self._found: dict[str, Term] = {}

    @cached_property
    def _steps(self) -> pl.DataFrame:
        located = locate(self.terms)
        if "ytm" in self.terms.columns:
            steps = discounting.measuring_steps(("duration",))
            # The engine needs no yield for the steps of a last period, but their formulas read it.
            at_yield = (name for step in steps for name in step)
            located = with_steps(located, steps).with_columns(pl.when(_c("ytm").is_not_null()).then(_c(*at_yield)))
        return located.collect()

    def _part(self, name: str) -> Term:
        if name not in self._found:
            self._found[name] = self._step(name) if name in _STEPS else self._term(name)
        return self._found[name]

    def _term(self, name: str) -> Term:
        given = self.given[name]
        term = given if isinstance(given, Term) else self.view.short_term(given)
        if name == "issue_date" and self.terms[name].has_nulls():
            return strict("IFERROR({},0)", term.guarded())  # an unknown issue date is long ago
        return term

    def _step(self, name: str) -> Term:
        step, values = _STEPS[name], self._steps[name]
        values = values.cast(pl.Date) if step.type == "date" else values.cast(pl.Float64)
        return self.view.worked(Heading(step.title(), step.type, is_step=True), self._formula(step.template), values)

    def _formula(self, template: str, **others: Term) -> Term:
        parts = {name: others.get(name) or self._part(name) for name in names_in(template)}
        return named(template, Binding.SUM, **parts)

    def result(self, name: str) -> Term:
        """The value of a bond function."""
        if name == "bond_yield":
            return self._solved_yield()
        if name in _AT_YIELD:
            return self._formula(f"IF({{periods_left}}=0,0,IF({_CAN_DISCOUNT},{_AT_YIELD[name]},NA()))")
        return self._formula(_RESULTS[name])

    def _solved_yield(self) -> Term:
        """Newton's method, from the yield that the engine found. If its steps do not reach the price, it is missing."""
        solved = bonds.yield_from_price(self.terms)
        guess = Term([repr(value).upper() for value in solved.fill_null(_FIRST_GUESS)], binding=Binding.SUM)
        for number in range(1, _NEWTON_STEPS + 1):
            heading = Heading(words.YIELD_STEP(number=number), is_step=True)
            guess = self.view.worked(heading, self._formula(_NEWTON_STEP, guess=guess), solved)
        return self._formula(_SOLVED, guess=guess)


def call(view: View, node: Node) -> Term:
    """A bond function of the language."""
    names = [name for name, _ in node.value.parameters]

    def terms_on(rows: View) -> pl.DataFrame:
        return pl.DataFrame({name: rows.values(arg) for name, arg in zip(names, node.args, strict=True)})

    def by_formula(rows: View) -> Term:
        return Bond(rows, dict(zip(names, node.args, strict=True)), terms_on(rows)).result(node.name)

    def by_value(rows: View) -> Term:
        content = fixed(rows.values(node), words.NOT_AN_ORDINARY_BOND())
        return Term.of_inputs(rows.add(Heading(node.text, node.type), lambda _: content))

    return view.cases((are_ordinary(terms_on(view)), by_formula), (True, by_value))
