"""Mistakes in a spec's `revisions`."""

from krindex.messages import ErrorWords

THRESHOLD_OF_NO_OUTPUT = ErrorWords("threshold-of-no-output", "`{name}` has a threshold, but is not an output")
NEGATIVE_THRESHOLD = ErrorWords("negative-threshold", "a threshold is a size, and cannot be negative")
