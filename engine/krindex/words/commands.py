"""Words of the command line: its options, how it ends, and the files that it writes."""

from krindex.messages import ErrorWords, Phrase

SYSTEM_ERROR = ErrorWords("system-error", "{reason}")
UNEXPECTED = ErrorWords(
    "unexpected-error",
    "krindex met an error that it did not expect: {error}",
    help="this is a fault in krindex; run again with KRINDEX_DEBUG=1 set, and report what it prints",
)
OUT_OF_MEMORY = ErrorWords(
    "out-of-memory", "the computer ran out of memory", help="run a shorter period, or give long tables as Parquet"
)
CANNOT_PRINT = ErrorWords("output-failed", "cannot write to {stream}: {reason}")
STANDARD_OUTPUT = Phrase("standard output")
STANDARD_ERROR = Phrase("standard error")
STREAM_CLOSED = Phrase("it is closed")

NOT_A_PAIR = ErrorWords("option-not-a-pair", "{option} cannot be `{text}`", help="write it as {form}")
GIVEN_TWICE = ErrorWords("option-given-twice", "{option} gives `{name}` twice")
DATE_OUTSIDE = ErrorWords("date-outside-period", "--date {date} is outside --from and --to")
FROM_AFTER_TO = ErrorWords("from-after-to", "--from {first} is after --to {last}")
FOLLOW_WITH_OUT = ErrorWords(
    "follow-with-out", "--follow writes each level to standard output as it comes, so it takes no --out"
)
B_NOT_A_SPEC = ErrorWords("b-not-a-spec", "--set-b and --data-b need B to be a spec")
DATA_B_ALONE = ErrorWords("data-b-alone", "--data-b needs --data: the sample market is never set against your own data")

UNKNOWN_ENDING = ErrorWords(
    "unknown-output-ending", "cannot tell what to write to {path}", help="end its name in {endings}"
)
IS_AN_INPUT = ErrorWords(
    "output-is-input", "{path} is an input of this run, so it is not written over", help="choose another name"
)
CANNOT_WRITE = ErrorWords("write-failed", "cannot write {path}: {reason}")
CLOSE_IT = Phrase("if it is open in Excel, close it")
EXISTS_ALREADY = ErrorWords("file-exists", "{path} exists already", help="choose another name")
FOLDER_IN_USE = ErrorWords("folder-in-use", "{folder} already holds other files", help="name a new or empty folder")
SAMPLE_CHANGED = ErrorWords(
    "sample-changed", "{path} has been changed, so it is not written over", help="name a new folder"
)
NEEDS_NO_DATA = ErrorWords("needs-no-data", "{spec} reads no data, so there is no workbook to write")

SIMULATED_RUN = Phrase("this run is on simulated sample data, so no figure is a real level. Give your own with --data")
WROTE_ROWS = Phrase("wrote {rows:,} rows to {path}")
WROTE = Phrase("wrote {path}")
WROTE_SPEC = Phrase("wrote {path}. Next: krindex eval {path}")
WROTE_WORKBOOK = Phrase("wrote {path}. Fill it in, then: krindex check {spec} --data {path}")
WROTE_SAMPLE = Phrase("wrote the simulated sample market to {folder}")
ROWS_LEFT_OUT = Phrase("{rows:,} rows. For all of them, add --out FILE.csv or FILE.xlsx.")
WRITING = Phrase("writing the workbook")
RUNS = Phrase("runs")
ON_SIMULATED_DATA = Phrase("{name} (simulated data)")
BOOKS = Phrase("Books: published indices")
EXAMPLES = Phrase("Examples: our own designs")
RECIPES = Phrase("Recipes: one idea each, to copy from")
