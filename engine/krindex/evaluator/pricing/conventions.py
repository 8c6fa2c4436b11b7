"""Find each security's conventions: its own cell where it has one, and else what the spec says."""

from dataclasses import replace

import polars as pl

from krindex.errors import DataError
from krindex.evaluator.formulas.scopes import Days, Rows
from krindex.evaluator.pricing.quotes import tenor_of
from krindex.evaluator.values.columns import INDEX, counting, nulls, repeated
from krindex.evaluator.values.known import Known
from krindex.evaluator.values.securities import Securities
from krindex.evaluator.values.timeline import OwnSettlements, Timeline
from krindex.language.tree import Node
from krindex.market import bonds
from krindex.market.conventions import CHOICES, CONVENTIONS, OF_ARITHMETIC, choice_meant
from krindex.market.settlement import settlement_dates, through_closed_days
from krindex.market.tables import DTYPES
from krindex.spec.column_rules import Conventions
from krindex.spec.model import Methodology
from krindex.words import bonds as words
from krindex.words.language import USE_ONE_OF

_c = pl.col


class _FirstValues:
    """Conventions hold for a security's whole life, so a column of `prices` counts by its first value."""

    def __init__(self, securities: Securities, security: pl.Series) -> None:
        self._securities, self.security = securities, security

    def column(self, name: str) -> pl.Series:
        first = self._securities.first
        return (tenor_of(first) if name == "tenor" else first(name)).gather(self.security)

    def take(self, rows: pl.Series) -> "_FirstValues":
        return _FirstValues(self._securities, self.security.gather(rows))

    def earlier(self, days: int) -> "_FirstValues":
        return self

    def others(self, day: pl.Series, security: pl.Series) -> "_FirstValues":
        return _FirstValues(self._securities, security)


def each_security(known: Known) -> Rows:
    """A row for each security, for formulas that are the same on every day."""
    securities = known.market.securities
    return Rows(Days(known), repeated(0, securities.count, INDEX), _FirstValues(securities, counting(securities.count)))


def with_conventions(rule: Conventions, known: Known) -> Known:
    securities, rows = known.market.securities, each_security(known)
    columns = {}
    for name, kind in CONVENTIONS.items():
        formula = rule.by_name.get(name)
        stated = rows.column(formula).cast(DTYPES[kind]) if formula else nulls(securities.count, DTYPES[kind])
        values = securities.first(name).fill_null(stated)
        if formula and name != "first_coupon":
            _check_decided(name, formula, values, securities)
        columns[name] = _in_our_words(name, values, securities) if kind == "text" else values
    conventions = pl.DataFrame(columns)
    _check_first_coupons(conventions.select(OF_ARITHMETIC), securities)
    known = replace(known, timeline=_with_own_settlements(conventions, known.spec, known.timeline))
    return known.with_securities(replace(securities, conventions=conventions))


def _check_decided(name: str, formula: Node, values: pl.Series, securities: Securities) -> None:
    """A bond that a formula cannot place would otherwise be taken for a Korean one without a word."""
    for security in (values.is_null() & ~securities.is_derivative).arg_true().head(1):
        notes = [securities.place(None, security)]
        raise DataError(words.CONVENTION_UNDECIDED(formula.span, name=name, id=securities.ids[security], notes=notes))


def _in_our_words(name: str, cells: pl.Series, securities: Securities) -> pl.Series:
    meant = {text: choice_meant(name, text) for text in cells.drop_nulls().unique(maintain_order=True)}
    for text in (text for text, word in meant.items() if word is None):
        security = (cells == text).arg_true()[0]
        cure = USE_ONE_OF(choices=", ".join(CHOICES[name])) if name in CHOICES else words.NAME_A_CALENDAR()
        notes = [securities.place(None, security)]
        raise DataError(
            words.UNKNOWN_CONVENTION(name=name, text=text, id=securities.ids[security], notes=notes, help=cure)
        )
    return cells.replace(meant) if meant else cells


def _check_first_coupons(conventions: pl.DataFrame, securities: Securities) -> None:
    """Coupon dates run back from maturity, so the first must be one of them."""
    terms = conventions.with_columns(
        *(securities.first(name).alias(name) for name in ("maturity", "frequency", "issue_date")),
        security=counting(securities.count),
        settlement=_c("first_coupon") - pl.duration(days=1),
        coupon=0.0,
    ).filter(_c("first_coupon").is_not_null(), _c("maturity").is_not_null(), _c("frequency") > 0)
    if terms.is_empty():
        return
    is_off_schedule = _c("first_coupon").ne_missing(bonds.next_payment_date(terms))
    for bond in terms.filter(is_off_schedule | (_c("first_coupon") <= _c("issue_date"))).head(1).iter_rows(named=True):
        id, notes = securities.ids[bond["security"]], [securities.place(None, bond["security"])]
        raise DataError(
            words.FIRST_COUPON_OFF_SCHEDULE(id=id, date=bond["first_coupon"], maturity=bond["maturity"], notes=notes)
        )


def _with_own_settlements(conventions: pl.DataFrame, spec: Methodology, timeline: Timeline) -> Timeline:
    wanted = conventions.select(rule=_c("settlement").fill_null(spec.settlement), calendar="settlement_calendar")
    rules = wanted.unique(maintain_order=True)
    if rules.rows() in ([], [(spec.settlement, None)]):
        return timeline

    def dates(rule: str, calendar: str | None) -> pl.Series:
        settled = settlement_dates(timeline.market_dates, rule, timeline.calendar.named(calendar or spec.calendar.name))
        return through_closed_days(settled, timeline.dates, rule) if spec.accrues_every_day else settled

    numbered = wanted.join(rules.with_row_index(), wanted.columns, "left", nulls_equal=True, maintain_order="left")
    return replace(
        timeline,
        own_settlements=OwnSettlements(
            numbered["index"], tuple(rules["rule"]), tuple(dates(*row) for row in rules.rows())
        ),
    )
