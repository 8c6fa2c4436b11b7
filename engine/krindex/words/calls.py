"""Mistakes in what a command or a function of the API is asked to do."""

from krindex.messages import ErrorWords, Phrase, WarningWords

BAD_OPTION_VALUE = ErrorWords("bad-option-value", "{option} cannot be `{value}`: {why}")
THE_TIME = Phrase("the time")
THE_DATE = Phrase("the date")
THE_START_DATE = Phrase("the start date")
THE_END_DATE = Phrase("the end date")
THE_BASE_DATE = Phrase("the base date")
BAD_BASE_LEVEL = ErrorWords("bad-base-level", "the base level must be a number above 0, not {level}")
BAD_TOLERANCE = ErrorWords("bad-tolerance", "the tolerance must be 0 or more, not {tolerance}")
NO_MARKETS = ErrorWords("no-markets", "at least one market is needed")
NO_LEVELS_FROM = ErrorWords("no-levels-from", "there are no levels from {start}: the run ends on {end}")
NOT_A_WARNING_CODE = ErrorWords(
    "not-a-warning-code", "`{given}` is the code of no warning", label="docs/warnings.md lists the codes"
)
STRICT_MAKES_IT_AN_ERROR = Phrase(
    "this is a warning, which --strict makes an error; if it is known, add --accept {code}"
)

MORE_WARNINGS = Phrase("and {count:,} more warnings")
SOME_RUNS_FAILED = WarningWords("some-runs-failed", "{failed:,} of {runs:,} runs failed; the first: {first}")
ALL_RUNS_FAILED = ErrorWords("all-runs-failed", "{failed:,} of {runs:,} runs failed; the first: {first}")
RUN_ENDS_EARLY = Phrase("the run ends on {end}, the last day that {name} supports; --to takes it further")
