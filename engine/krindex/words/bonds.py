"""Columns by formula, other markets' conventions, and currencies."""

from krindex.messages import ErrorWords

ACCRUAL_NEEDS_CALENDAR_DAYS = ErrorWords(
    "accrual-needs-calendar-days",
    "interest can accrue through closed days only if they have a level",
    help="add `index_days: calendar`, or remove `accrual`",
)
