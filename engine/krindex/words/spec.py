"""Words about a spec's file and its sections."""

from krindex.messages import ErrorWords, Phrase, WarningWords

UNKNOWN_WARNING_CODE = ErrorWords("unknown-warning-code", "there is no warning with the code `{code}`")
CODE_IS_IN_WARNING = Phrase("copy the code from the warning that you want to accept")

BARE_NUMBER = WarningWords(
    "parameter-without-unit",
    "{name}={written} is taken as {percent}%. If you meant {written}%, write the percent sign",
)
