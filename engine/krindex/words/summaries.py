"""The errors of holdings tables, sweeps and reports."""

from krindex.messages import ErrorWords, Phrase

OUTSIDE_THE_RUN = ErrorWords("date-outside-run", "{date} is outside the run, which goes from {first} to {last}")
NOT_AN_INDEX_DAY = ErrorWords("not-an-index-day", "{date} is not an index day; the nearest are {before} and {after}")
NO_BASKETS = ErrorWords("index-has-no-baskets", "{index} has no baskets")
BASKET_NOT_YET_KNOWN = ErrorWords(
    "basket-not-yet-known", "the prices end on {last}, so the last basket that is known is that of {date}"
)
THE_WEIGHTS_OF = Phrase("the weights of {basket}")

SWEEP_SIZE = ErrorWords("bad-sweep-size", "a sweep takes from 1 to {limit:,} combinations, as in --vary NAME=A,B,C")
SWEPT_RUN_ENDS_EARLY = ErrorWords("swept-run-ends-early", "the run has no levels from {start}")
SCHEDULER_UNREACHABLE = ErrorWords("scheduler-unreachable", "cannot reach a Dask scheduler at {address}")
NO_WORKERS = ErrorWords("scheduler-has-no-workers", "the Dask scheduler at {address} has no workers")
WORKER_FAILED = Phrase("the worker failed: {reason}")

A_REPORT = Phrase("a report")
REPORT_LANGUAGE = ErrorWords("bad-report-language", "a report is in en or ko, not `{language}`")
