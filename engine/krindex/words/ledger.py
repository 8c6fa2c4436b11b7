"""The words of `publish`, `history` and `verify`."""

from krindex.messages import ErrorWords, Phrase, WarningWords

# The file

_RESTORE = "restore the ledger from a backup, and check that with `krindex verify`"
NO_LEDGER = ErrorWords("no-ledger", "there is no ledger {path}", help="`krindex publish` starts one")
NOT_A_LEDGER = ErrorWords(
    "not-a-ledger",
    "{path} is not a krindex ledger, and has been left as it is",
    help="check the path. A new ledger needs a name that no file has",
)
NEWER_FORMAT = ErrorWords(
    "newer-ledger",
    "{path} is a ledger of format {found}, and this krindex knows only format {known}",
    help="upgrade krindex",
)
DAMAGED = ErrorWords(
    "damaged-ledger", "the ledger {path} is damaged, and has been left as it is: {reason}", help=_RESTORE
)
CANNOT_USE_LEDGER = ErrorWords(
    "cannot-use-ledger",
    "cannot use the ledger {path}: {reason}",
    help="nothing was published. Check the free space, and that you may write to the file and its folder",
)
LEDGER_BUSY = ErrorWords(
    "ledger-busy", "another program is writing to {path}", help="nothing was published. Run the command again"
)
PUBLICATION_MISSING = ErrorWords("publication-missing", "publication {number} is missing from {path}", help=_RESTORE)
PUBLICATION_EDITED = ErrorWords(
    "publication-edited",
    "publication {number} of {path} has been edited: its record and levels do not match its seal",
    help=_RESTORE,
)
INPUTS_MISSING = ErrorWords("inputs-missing", "inputs of publication {number} are missing from {path}", help=_RESTORE)
INPUTS_EDITED = ErrorWords("inputs-edited", "inputs of publication {number} of {path} have been edited", help=_RESTORE)
NO_SUCH_INDEX = ErrorWords("index-not-published", "{path} has no index `{index}`")
LEDGER_HAS = Phrase("it has: {names}")
NO_SUCH_PUBLICATION = ErrorWords(
    "no-such-publication",
    "{index} cannot be shown as of publication {number}",
    help="give a number from {first}, its first publication, to {last}",
)
NOT_PUBLISHED = ErrorWords("day-not-published", "{index} has no published level on {date}")
NOT_AS_PUBLISHED = WarningWords(
    "not-as-published", "the ledger's inputs no longer give the levels that krindex {version} published; {move}"
)

# The call

KEEP_AND_RESTATE = ErrorWords("keep-and-restate", "published levels are either kept or restated: give one of the two")
NO_REASON = ErrorWords(
    "no-reason", "--keep, --restate and --without each need a reason, for the ledger", help='add --reason "..."'
)
KEEP_WITH_NEW_BASE = ErrorWords(
    "keep-with-new-base",
    "history cannot be kept while the base date moves from {old} to {new}",
    help="restate it, or publish the restarted index under another `id`",
)
NOT_SET_BEFORE = ErrorWords("not-set-before", "no publication of this index has set `{name}`")
EARLIER_SETTINGS = Phrase("set by earlier publications: {names}. End one with --unset NAME")
UNCLEAR_ABSENT = ErrorWords(
    "unclear-absent",
    "`{table}={meaning}` does not say what absent rows mean",
    help="write --absent TABLE=stands or --absent TABLE=withdrawn",
)
NO_SUCH_INPUT = ErrorWords("no-such-input", "this index does not wait for an input named `{name}`")
DAILY_INPUTS = Phrase("it waits for: {names}")
SIMULATED_INTO_REAL = ErrorWords(
    "simulated-into-real",
    "the data is simulated, and {path} is a ledger of real levels",
    help="to practise, use another ledger",
)
GIVE_THE_DATA = Phrase("with no --data, krindex runs on its simulated sample market. Give the real files")
REAL_INTO_SIMULATED = ErrorWords(
    "real-into-simulated",
    "{path} is a ledger of simulated levels, and this data is not marked as simulated",
    help="publish real levels in a ledger of their own",
)
OUT_IS_NO_FOLDER = ErrorWords("out-is-no-folder", "--out takes a folder, and {folder} cannot be one")
OUT_IS_DATA_FOLDER = ErrorWords(
    "out-is-data-folder",
    "{folder} holds the data, where the clients' files would be read as prices",
    help="give --out another folder",
)
FILES_NOT_WRITTEN = ErrorWords(
    "files-not-written",
    "publication {number} stands in the ledger, but not all of the clients' files were written",
    help="once that is mended, run the same command again: it writes the files and publishes nothing more",
)
NOT_A_SEAL = ErrorWords("not-a-seal", "`{seal}` is not a seal, nor the first {least} or more characters of one")

# The evening's files

NOT_ARRIVED = ErrorWords(
    "not-arrived",
    "{date} is not published: it awaits {names}",
    help="nothing was recorded, so give all of these files again with the late ones."
    ' If an input will not come, add --without {name} --reason "..."',
)
INPUT_ENDS = Phrase("{name} ends on {last}")
INPUT_SKIPS = Phrase("the ledger has {name} to {last}, and the files go on only from {resumes}")
COLUMN_NOT_RECORDED = ErrorWords(
    "column-not-recorded",
    "the spec needs `{column}` in {table}, and neither the ledger nor the files have it",
    help="give the table's history with that column",
)
RECORDED_ROW = Phrase("{table} ({key})")
ROWS_WITHDRAWN = WarningWords(
    "rows-withdrawn",
    "the files seem to hold all of {name}, so recorded rows that they lack are withdrawn: {count:,}, from ({first})."
    " If those should stand, add --absent {table}=stands",
)
ROWS_STAND = WarningWords(
    "rows-stand",
    "the files give days of {name} again, and the recorded rows that they lack stand: {count:,}, from ({first})."
    " To withdraw those, add --absent {table}=withdrawn",
)
COLUMN_NOT_GIVEN = WarningWords(
    "column-not-given", "{table} had a column `{column}`, but the rows from {date} have none, so their cells are empty"
)
OUTPUT_DROPPED = WarningWords("output-dropped", "the spec no longer has the output `{name}`, so its history ends here")

# When the past would change

PAST_WOULD_CHANGE = ErrorWords(
    "past-would-change",
    "nothing is published, because published levels of {index} would change from {date} (days in all: {days:,})",
    help='add --restate --reason "..." to publish new versions of them, or --keep --reason "..." to let them stand',
)
PAST_FAILS = ErrorWords(
    "past-fails",
    "published days of {index} can no longer be calculated",
    help='mend that, or add --keep --reason "..." to let them stand',
)
FIRST_MOVE = Phrase("first: {move}")
LARGEST_MOVE = Phrase("largest: {move}")
LEVEL_MOVES = Phrase("{output} on {date}, from {old} to {new} ({size:+.4g})")
VALUE_CHANGES = Phrase("{output} on {date}, from {old} to {new}")
ROUNDING_CHANGES = Phrase("{output} on {date} is rounded to {new}, not {old}")
DAY_ADDED = Phrase("{date} gains a level")
DAY_REMOVED = Phrase("{date} loses its level")
SAME_WHEN_ROUNDED = Phrase("once rounded, no figure changes")
DIFFER_WHEN_ROUNDED = Phrase("once rounded, figures that change: {count:,}, as {output} on {date}, from {old} to {new}")
CAUSE = Phrase("cause: {cause}")
MORE_CAUSES = Phrase("cause: more, among the other changes ({count:,})")
KEPT_BEFORE = Phrase("cause: differences that were kept before")
EMPTY = Phrase("nothing")
ON_DATE = Phrase("{what} on {date}")
IN_THE_ROW = Phrase("{what} ({row})")
CELL_CHANGES = Phrase("{what}: {column} was {old}, and is now {new}")
ROW_ADDED = Phrase("{what} has a new row: {row}")
ROW_WITHDRAWN = Phrase("{what} no longer has its row: {row}")
ROWS_IN_ALL = Phrase("{what}, in all: rows gone {gone:,}, new {come:,}")
ROWS_REORDERED = Phrase("{what} has its rows in another order")
LATER_ROWS = Phrase("the rows of {table} from {date}, which bear on earlier days")
TABLE_RETYPED = Phrase("{table} has another key or other types, and was read afresh")
NOW_A_HOLIDAY = Phrase("now a holiday")
NOW_OPEN = Phrase("now a business day")
NO_LONGER_LISTED = Phrase("no longer listed")
HOLIDAY_ROW = Phrase("{date} is {change} in the holidays table")
HOLIDAY_OF_PACKAGE = Phrase("{date} is {change} in the calendar {calendar} of the installed `holidays` package")
HOLIDAY_OF_SPEC = Phrase("{dates} is {change} by the spec's {rule}")
RULE_CHANGES = Phrase("the spec's {rule} was `{old}`, and is now `{new}`")
NOT_THERE = Phrase("absent")
IN_INNER_INDEX = Phrase("in {index}, {change}")
SPEC_CHANGES = Phrase("the spec has been edited")
PARAMETER_CHANGES = Phrase("the parameter {name} was {old}, and is now {new}")
NOT_SET = Phrase("not set")
BASE_CHANGES = Phrase("the base was {old_level:g} on {old_date}, and is now {level:g} on {date}")
ALIASES_CHANGE = Phrase("aliases.yaml or --name has changed")
KRINDEX_CHANGES = Phrase("krindex {new} gives other levels from the recorded inputs than krindex {old} did")

# What was done

PUBLICATION = Phrase("publication {number}, {index}: {what}")
DRY_RUN = Phrase("dry run, so nothing is written. Publication {number}, {index}, would be: {what}")
LEVELS_ON = Phrase("levels {days}")
NO_NEW_DAY = Phrase("no new day")
IS_RESTATED = Phrase("history is restated; {days}")
IS_KEPT = Phrase("history is kept; {days}")
IS_TOLERATED = Phrase("history is kept, since it would move by less than the spec's threshold; {days}")
IS_RECORDED = Phrase("the changes are recorded, and no published level moves")
NOTHING_NEW = Phrase("nothing new: {index} is published to {date}")
SEAL = Phrase("seal: {seal}")
AWAITS = Phrase("{date} awaits {names}")
WOULD_WRITE = Phrase("the clients' files would go to {folder}")
SIMULATED_LEDGER = Phrase("this ledger's levels are simulated")

# verify

VERIFYING = Phrase("verifying")
VERIFIED = Phrase(
    "the ledger is whole. Publications: {publications:,}. Values calculated again: {levels:,}\nseal: {seal}"
)
SEAL_NOT_FOUND = ErrorWords(
    "seal-not-found",
    "no publication of {path} has the seal {seal}: the ledger was cut off after publication {last}, or written anew",
    help=_RESTORE,
)
LEVEL_DIFFERS = ErrorWords(
    "level-differs", "publication {number}, {index}: the ledger's inputs do not give its level of {date}"
)
CANNOT_REPLICATE = ErrorWords("cannot-replicate", "publication {number}, {index}, cannot be calculated again")
OTHER_VERSION = Phrase("it was published under another version: {name} {old}, where this is {name} {new}")

# Notices

NOTICE_TITLE = Phrase("DRAFT NOTICE: {name} ({index})")
NOTICE_PUBLICATION = Phrase("Publication {number}, at {time}, by {by}")
NOTICE_REASON = Phrase("Reason: {text}")
NOTICE_RESTATED = Phrase("Levels from {date} are restated. The earlier versions stay on record.")
NOTICE_FIGURE = Phrase("{date} {output}: {old} becomes {new}")
NO_LEVEL = Phrase("no level")
NOTICE_FALLBACKS = Phrase("An input had no value, and the methodology's fallback was used:")
NOTICE_EVENTS = Phrase("A constituent had a credit event, or was redeemed early:")
NOTICE_WITHOUT = Phrase("The levels to {date} were published without {names}.")
NOTICE_SEAL = Phrase("Seal of the publication: {seal}")
