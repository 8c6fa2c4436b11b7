"""Words of `compare`."""

from krindex.messages import ErrorWords, Phrase

NO_NUMBER_OUTPUT = ErrorWords("no-number-output", "{spec} has no output that is a number")
NO_COMMON_DATE = ErrorWords("no-common-date", "the two have no date in common")
WHICH_COLUMN = ErrorWords(
    "unclear-level-column", "cannot tell which column of {file} holds the levels", help="name one with --column"
)
IT_HAS = Phrase("it has: {names}")
NO_DATED_COLUMNS = Phrase("no dated columns")
SPAN = Phrase("{side}: {first} to {last}")

SIMULATED = Phrase("(simulated data)")
DIFFERENCE = Phrase("{difference:+.6g} on {date} (A {a:.12g}, B {b:.12g})")
DIFFERS = Phrase("{output} differs on {different:,} of {days:,} days, at a tolerance of {tolerance:g}")
AGREES = Phrase("{output} agrees on all {days:,} days, at a tolerance of {tolerance:g}")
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
UNMATCHED_OUTPUTS = Phrase("only {side} has {outputs}, which could not be compared")
MAIN_OUTPUTS = Phrase("the two share no output, so A's {a} was compared with B's {b}")
NO_COMMON_VALUE = Phrase("{output} has a value on no day in common, and could not be compared")
