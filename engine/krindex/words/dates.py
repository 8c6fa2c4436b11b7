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
ASKED_FOR = Phrase("`{formula}` asks for {asked} {subject}")

# Explanations
DAYS_OF_WINDOW = Phrase("over the index days from {first} to {last}, {count} in all")
EMPTY_WINDOW = Phrase("over no days")
