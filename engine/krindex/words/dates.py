"""Words about calculated dates, inputs with a timetable of their own, and formulas that start late."""

from krindex.messages import ErrorWords, Phrase

# `at`, and windows that start on a date
AT_ARGUMENTS = ErrorWords(
    "at-arguments", "`at` takes a value and a date", label="for example, at(rate, month_start(date) - 3M)"
)
UP_TO_ARGUMENTS = ErrorWords("up-to-arguments", "`up_to` takes one length of a window, such as 60 or 3M")
ALWAYS_IN_FUTURE = ErrorWords(
    "date-in-future", "`{formula}` is always later than `date`", label="nothing can read the future"
)
READS_FUTURE = ErrorWords(
    "reads-the-future",
    "`{formula}` asks for {asked} {subject}, and nothing can read the future",
    help="ask for an earlier date, or test it first: `if {date} <= date then ... else ...`",
)
BEFORE_ALL_DATA = ErrorWords(
    "date-before-data",
    "`{formula}` asks for {asked} {subject}, which is before all of the data",
    help="add earlier data, or give a value for such dates with `??`",
)
USE_AT = Phrase("for the value on a date, write at({value}, date - 3M) or the like")
OR_A_DATE = Phrase("it may also end with the date after which it starts")
USE_UP_TO = Phrase("for a window that takes fewer days at first, write its length as up_to({length})")
ASKED_FOR = Phrase("`{formula}` asks for {asked} {subject}")

# Calendars and timetables
UNKNOWN_ADJUSTMENT = ErrorWords("unknown-adjustment", "unknown convention `{name}`", label="use one of {choices}")
MONTHLY_WITH_CALENDAR = ErrorWords(
    "monthly-with-calendar", "a monthly input has no business days", label="keep either `every` or `calendar`"
)
TWO_VALUES_IN_MONTH = ErrorWords(
    "two-values-in-month",
    "{series} is monthly, but has different values on {first} and {second} ({place})",
    help="keep one value a month; if the series is daily, remove `every: month`",
)
NO_MONTHLY_VALUE = ErrorWords("no-monthly-value", "no {series} for the month {month}")
FILED_LATER = ErrorWords(
    "value-filed-later",
    "the {series} that is read for {date} is filed under {filed}, and nothing can read the future",
    help="read an earlier month, with `lag: 1` or with `at`",
)
DECLARE_MONTHLY = Phrase("if it is published monthly, give its entry `every: month`")
NOT_A_MONTH = Phrase("a month is needed, such as 2024-03")
JANUARY_OR_OCTOBER = Phrase("as a number, that may be January or October; write 2024-01 or 2024-10")
ADD_EARLIER_DATA = Phrase("{name} starts on {first}; add earlier data")
ADD_THE_VALUE = Phrase("add the value to the rates table, or give the input a `fallback`")
NO_FALLBACK_SERVES = Phrase("no fallback has a value either")
OWN_BUSINESS_DAY = Phrase("that is a business day of its own calendar, {calendar}, and is read for {date}")

# Formulas that start late
FROM_ON_ROWS = ErrorWords("from-on-rows", "`{name}` has a value for each row, so it cannot have a `from`")
FROM_VARIES = ErrorWords(
    "from-varies", "`from` must be one date for the run", label="use a date, a fixed parameter or `base_date + 3M`"
)
FROM_DIFFERS = ErrorWords(
    "from-differs",
    "`{name}` and `{other}` read each other's past, so they must start together",
    label="give the same `from` to each formula of theirs that has a `start`, and to no other",
)
NOT_STARTED = ErrorWords(
    "no-value-before-from",
    "`{name}` has no value {subject}, which is before its `from`",
    help="give what reads it a `from` too, or a value for the first days with `??`",
)
NOT_YET = Phrase("before its `from`")

# Explanations
DAYS_OF_WINDOW = Phrase("over the index days from {first} to {last}, {count} in all")
EMPTY_WINDOW = Phrase("over no days")
