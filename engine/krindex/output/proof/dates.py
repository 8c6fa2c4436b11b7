"""Dates in Excel: periods, day counts, and business days from a list of them."""

import datetime as dt

import polars as pl

from krindex.language.tree import Node
from krindex.market.calendars import FIRST_DATE, LAST_DATE
from krindex.market.periods import Period
from krindex.output.proof.sheets import Heading
from krindex.output.proof.terms import Binding, Term, literal, named, strict
from krindex.output.proof.views import View
from krindex.words import proof as words

_DAYS_IN_YEAR = "(DATE(YEAR({0})+1,1,1)-DATE(YEAR({0}),1,1))"
_YEAR_PASSED = "({0}-DATE(YEAR({0}),1,1))/" + _DAYS_IN_YEAR
_MONTHS_360 = "((YEAR({end})-YEAR({start}))*12+MONTH({end})-MONTH({start}))*30-MIN(DAY({start}),30)"
_YEAR_FRACTIONS = {
    "ACT/365": "({end}-{start})/365",
    "ACT/360": "({end}-{start})/360",
    "ACT/ACT": f"YEAR({{end}})-YEAR({{start}})+({_YEAR_PASSED.format('{end}')}-{_YEAR_PASSED.format('{start}')})",
    "30/360": f"({_MONTHS_360}+IF(DAY({{start}})>=30,MIN(DAY({{end}}),30),DAY({{end}})))/360",
    "30E/360": f"({_MONTHS_360}+MIN(DAY({{end}}),30))/360",
}
PARTS = {
    "year": "YEAR({0})",
    "month": "MONTH({0})",
    "day": "DAY({0})",
    "weekday": "WEEKDAY({0},2)",
    "days_in_year": "IF(MONTH(DATE(YEAR({0}),2,29))=2,366,365)",
}
BOUNDS = {
    "month_start": "DATE(YEAR({0}),MONTH({0}),1)",
    "month_end": "EOMONTH({0},0)",
    "quarter_start": "DATE(YEAR({0}),MONTH({0})-MOD(MONTH({0})-1,3),1)",
    "year_start": "DATE(YEAR({0}),1,1)",
}
_PERIOD_COUNT = "VALUE(LEFT({0},LEN({0})-1))"
_PERIOD_MONTHS = _PERIOD_COUNT + '*CHOOSE(FIND(RIGHT({0}),"DWMY"),0,0,1,12)'
_PERIOD_DAYS = _PERIOD_COUNT + '*CHOOSE(FIND(RIGHT({0}),"DWMY"),1,7,0,0)'
_EXCELS_FIRST_DATE = dt.date(1900, 3, 1)
_BUSINESS_DAYS_A_YEAR = 200  # at least


def period_size(period: Term) -> Term:
    """A number that two periods share when they are equal, as 12M and 1Y are."""
    return strict(f"({_PERIOD_MONTHS}-{_PERIOD_DAYS})", period)


def year_fraction(start: Term, end: Term, convention: str) -> Term:
    return named(_YEAR_FRACTIONS[convention], Binding.SUM, start=start, end=end)


def made(view: View, node: Node) -> Term:
    """A date with a period added or taken away, or a bound of its month, quarter or year."""
    day = view.short_term(node.args[0]).bracketed()
    date = strict(BOUNDS[node.name], day) if node.name in BOUNDS else _moved(view, day, node.name, node.args[1])
    values = view.values(node)
    if (values.is_null() & view.values(node.args[0]).is_not_null()).any():
        return strict(f"IF(OR({{0}}<{literal(FIRST_DATE)},{{0}}>{literal(LAST_DATE)}),NA(),{{0}})", date)
    if not values.is_between(_EXCELS_FIRST_DATE, dt.date.max, closed="left").all():
        # A date that is only compared may lie beyond those that Excel has.
        beyond = literal(dt.date.max) if node.name == "+" else "0"
        return strict(f"IF({{0}}>=0,MAX(0,MIN(IFERROR({{1}},{beyond}),{literal(dt.date.max)})))", day, date)
    return date


def after(day: Term, sign: str, period: Period) -> Term:
    count = period.offset.rstrip("mod")
    if period.offset.endswith("mo"):
        return strict(f"EDATE({{}},{sign.strip('+')}{count})", day)
    return strict(f"{{}}{sign}{count}", day, binding=Binding.SUM)


def _moved(view: View, day: Term, sign: str, period: Node) -> Term:
    if period.kind == "constant" and not period.name and period.value:
        return after(day, sign, period.value)
    template = f"EDATE({{1}},{sign.strip('+')}{_PERIOD_MONTHS}){sign}{_PERIOD_DAYS}"
    return strict(template, view.short_term(period), day, binding=Binding.SUM)


def by_calendar(view: View, node: Node) -> Term:
    """Excel's WORKDAY cannot open a weekend, so business days are found in a list. Beyond it, they are missing."""
    kinds = [kind for _, kind in node.value.parameters]
    calendar = view.known.timeline.calendar
    calendar = calendar.named(node.args[-1].value) if kinds[-1] == "calendar" else calendar
    date_nodes = [arg for arg, kind in zip(node.args, kinds, strict=True) if kind == "date"]
    count = round(node.args[1].value) if node.name == "add_business_days" else 1

    years = pl.concat([view.dates, *map(view.values, date_nodes)])
    years = years.filter(years.is_between(FIRST_DATE, LAST_DATE)).dt.year().sort()
    first = max(dt.date(years[0] - 1, 1, 1), FIRST_DATE)
    last = min(dt.date(years[-1] + 1, 12, 31), LAST_DATE)
    margin = dt.timedelta(days=366 * abs(count) // _BUSINESS_DAYS_A_YEAR + 31)
    listed = calendar.business_days(max(first - margin, FIRST_DATE), min(last + margin, LAST_DATE))
    heading = Heading(words.BUSINESS_DAYS_OF(calendar=calendar.name), "date")
    days = view.book.reference((calendar.name, tuple(listed)), (heading, listed))

    def added(count: int) -> str:
        if count > 0:
            return f"INDEX({days},MATCH({{0}},{days},1)+{count})"
        return f"INDEX({days},MATCH({{0}}-1,{days},1){count + 1:+})".replace("+0)", ")") if count else "{0}"

    is_open = f"ISNUMBER(MATCH({{0}},{days},0))"
    match node.name:
        case "business_days":
            template = f"MATCH({{1}},{days},1)-MATCH({{0}},{days},1)"
        case "is_business_day":
            template = is_open
        case "adjust":
            step = 1 if node.args[1].value.endswith("following") else -1
            template = added(step)
            if node.args[1].value.startswith("modified"):
                template = f"IF(MONTH({template})=MONTH({{0}}),{template},{added(-step)})"
            template = f"IF({is_open},{{0}},{template})"
        case _:
            template = added(-1 if node.name == "previous_business_day" else count)
    outside = ",".join(f"{{{n}}}<{literal(first)},{{{n}}}>{literal(last)}" for n in range(len(date_nodes)))
    return strict(f"IF(OR({outside}),NA(),{template})", *(view.short_term(arg).bracketed() for arg in date_nodes))
