"""Words of `compare`."""

from krindex.messages import ErrorWords, Phrase

NO_NUMBER_OUTPUT = ErrorWords("no-number-output", "{spec} has no output that is a number")
NO_COMMON_DATE = ErrorWords("no-common-date", "the two have no date in common")
NO_COMMON_TIME = ErrorWords("no-common-time", "the two have no time in common")
WHICH_DAY = ErrorWords(
    "day-of-times-unclear",
    "{file} has intraday levels, and nothing says which day to compare",
    help="give the day with --date; in Python, compare a replay, or give `date`",
)
CLOSES_BY_TIME = ErrorWords(
    "closes-compared-by-time",
    "{side} has closing levels, which cannot be compared by time",
    help="use `replay` for its intraday levels",
)
NOT_LIVE = ErrorWords(
    "output-not-intraday", "{side} has no intraday levels of {output}", help="add it to `outputs` under `intraday`"
)
WHICH_COLUMN = ErrorWords(
    "unclear-level-column", "cannot tell which column of {file} holds the levels", help="name one with --column"
)
IT_HAS = Phrase("it has: {names}")
NO_DATED_COLUMNS = Phrase("no dated columns")
SPAN = Phrase("{side}: {first} to {last}")
NO_LEVELS = Phrase("{side} has no levels to compare")
NOTHING_ON = Phrase("{side} has no level on {date}")

SIMULATED = Phrase("(simulated data)")
DIFFERENCE = Phrase("{difference:+.6g} on {date} (A {a:.12g}, B {b:.12g})")
DIFFERS = Phrase("{output} differs on {different:,} of {days:,} days, at a tolerance of {tolerance:g}")
AGREES = Phrase("{output} agrees on all {days:,} days, at a tolerance of {tolerance:g}")
DIFFERENCE_AT = Phrase("{difference:+.6g} at {time} (A {a:.12g}, B {b:.12g})")
DIFFERS_AT = Phrase("{output} differs at {different:,} of {times:,} times, at a tolerance of {tolerance:g}")
AGREES_AT = Phrase("{output} agrees at all {times:,} times, at a tolerance of {tolerance:g}")
FIRST = Phrase("first difference: {difference}")
LARGEST = Phrase("largest: {difference}")
LAST = Phrase("last: {difference}")
TRACKING_ERROR = Phrase("tracking error: {bp:.4g} bp a year")
PATTERN = Phrase("pattern: {pattern}")
BASKET_DIFFERS = Phrase("{basket} differs on {days:,} days, first on {date}")
ONLY_IN_A = Phrase("only in A: {ids}")
ONLY_IN_B = Phrase("only in B: {ids}")
REWEIGHTED = Phrase("other weight: {ids}")

CONSTANT_RATIO = Phrase(
    "A is B times {ratio:.10g} throughout: check the base level, the base date and the first day's step"
)
A_DAY_LATE = Phrase("{late} is {early} one business day late: check the dates, and the lag of the rates")
WEEKENDS = Phrase(
    "weekends are counted on the other side: {side} earns them on the day before, the other on the day after"
)
UNMATCHED_DAYS = Phrase("only {side} has a level {days}, which could not be compared")
UNMATCHED_TIME = Phrase("only {side} has {output} at 1 time, {time}, which could not be compared")
UNMATCHED_TIMES = Phrase(
    "only {side} has {output} at {count:,} times, from {first} to {last}, which could not be compared"
)
UNMATCHED_OUTPUTS = Phrase("only {side} has {outputs}, which could not be compared")
MAIN_OUTPUTS = Phrase("the two share no output, so A's {a} was compared with B's {b}")
NO_COMMON_VALUE = Phrase("{output} has a value on no day in common, and could not be compared")
