"""Mistakes about a ledger that are found without one: in a spec's `revisions`, or in a call."""

from krindex.messages import ErrorWords

THRESHOLD_OF_NO_OUTPUT = ErrorWords("threshold-of-no-output", "`{name}` has a threshold, but is not an output")
NEGATIVE_THRESHOLD = ErrorWords("negative-threshold", "a threshold is a size, and cannot be negative")
NOT_WITH_LEDGER = ErrorWords(
    "not-with-ledger", "{option} cannot be given with --ledger, which has all that the levels were calculated from"
)
AS_OF_NEEDS_LEDGER = ErrorWords("as-of-needs-ledger", "--as-of names a publication, and so needs --ledger")
