"""Words about a spec's file and its sections."""

from krindex.messages import ErrorWords, Phrase, WarningWords

# The file

UNREADABLE = ErrorWords("spec-unreadable", "cannot read {path}: {reason}")
TOO_LARGE = ErrorWords("spec-too-large", "{path} is larger than {limit:,} bytes, which is the limit for a spec")
NOT_TEXT = ErrorWords("spec-not-text", "{path} is not UTF-8, UTF-16 or CP949 text", help="save it as UTF-8")
CONTROL_CHARACTER = ErrorWords(
    "control-character", "the spec holds the control character {character!r}", label="delete it"
)
EMPTY_FILE = ErrorWords("spec-empty", "{file} is empty", help="start a spec with `krindex new`")
SECOND_DOCUMENT = ErrorWords("second-spec-in-file", "a file holds one spec", label="a second one starts here")
INVALID_YAML = ErrorWords(
    "invalid-yaml",
    "this is not valid YAML: {reason}",
    label="check the indentation and brackets; quote a value that starts with a quote or a symbol",
)
NO_TABS = Phrase("indent with spaces, not tabs")
QUOTE_COLONS = Phrase("check the indentation; text that holds `: ` needs quotes")
OPENED_ON_LINE = Phrase("{context}, from line {line}")
YAML_TOO_DEEP = ErrorWords("yaml-too-deep", "the YAML nests more than {limit} deep, which is the limit")
TOO_MANY_ITEMS = ErrorWords(
    "yaml-too-many-items", "the spec has more than {limit:,} items once its aliases are expanded, which is the limit"
)
UNKNOWN_ALIAS = ErrorWords("unknown-yaml-alias", "unknown alias `*{name}`", label="quote a value that starts with *")
YAML_TAG = ErrorWords("yaml-tag", "specs take no YAML tags", label="for `!` in a formula, write `not`")
KEY_NOT_PLAIN = ErrorWords("key-not-plain", "a key must be a plain word")
KEY_TWICE = ErrorWords("key-given-twice", "`{key}` is given twice", label="first given on line {line}; keep one")

# Other specs

UNKNOWN_SPEC = ErrorWords(
    "unknown-spec", "there is no spec `{name}`", label="give a path, or an id from `krindex list`"
)
SAVED_AS_TEXT = Phrase("there is `{file}`, whose .txt Windows may hide: rename it without that ending")
NOT_A_MAPPING = ErrorWords("spec-not-mapping", "a spec is keys with values", label="start one with `krindex new`")
CIRCLE_OF_SPECS = ErrorWords("circular-specs", "`{key}` goes in a circle: {circle}")
EXTENDS_TOO_DEEP = ErrorWords("extends-too-deep", "`extends` goes more than {limit} deep, which is the limit")
TOO_MANY_INDICES = ErrorWords("too-many-indices", "a spec is built on more than {limit} others, which is the limit")
INDEX_LACKS_NUMBER = ErrorWords("index-lacks-output", "`{index}` has no number `{output}`")

# The shape that the schema asks for

A_MAPPING = Phrase("keys with values")
A_LIST = Phrase("a list")
A_PLAIN_NUMBER = Phrase("a number")
A_WHOLE_NUMBER = Phrase("a whole number")
NULL = Phrase("null")
A_SPEC = Phrase("a spec")
AN_ITEM_OF = Phrase("an item of {entry}")
UNKNOWN_KEY = ErrorWords("unknown-key", "unknown key `{key}`", label="the keys here are {known}")
QUOTE_COMMAS = Phrase("inside {{ }}, quote a value that holds a comma")
ABSENT_KEY = ErrorWords("key-required", "{entry} lacks `{key}`")
WRONG_SHAPE = ErrorWords("wrong-shape", "{entry} must be {shapes}")
IT_IS_EMPTY = Phrase("it is empty")
NOT_A_CHOICE = ErrorWords("not-a-choice", "{entry} cannot be `{text}`")
NEWER_FORMAT = ErrorWords(
    "unknown-spec-format", "this krindex reads spec format {known}, not `{text}`", label="upgrade krindex"
)
EMPTY_ENTRY = ErrorWords("entry-empty", "{entry} is empty")
OUT_OF_RANGE = ErrorWords("entry-out-of-range", "{entry} is out of range: {reason}")
BELOW_MINIMUM = Phrase("{value} is less than the minimum of {bound}")
NOT_ABOVE_MINIMUM = Phrase("{value} is less than or equal to the minimum of {bound}")
ABOVE_MAXIMUM = Phrase("{value} is greater than the maximum of {bound}")

# Settings

NOT_SINGLE_VALUE = ErrorWords("not-single-value", "this must be a single value, but it is a {type}")
SETTING_VARIES = ErrorWords(
    "setting-varies", "this must be the same all through the run", label="write a value or a fixed parameter"
)
SHARE_OUT_OF_RANGE = ErrorWords(
    "share-out-of-range", "this must be from 0 to {most:.0%}", label="write its unit, as in 2% or 5bp"
)
NOT_WHOLE = ErrorWords("setting-not-whole", "this must be a whole number from {least} to {most:,}, not {value}")
NOT_A_DATE = ErrorWords("setting-not-date", "`{text}` is not a date", label="write it as 2024-01-02")
DATE_OUTSIDE_LIMITS = ErrorWords("spec-date-outside-limits", "dates run from {first} to {last}, which is the limit")
UNKNOWN_WARNING_CODE = ErrorWords(
    "unknown-code-in-spec",
    "there is no warning with the code `{code}`",
    label="copy the code from the warning that you want to accept",
)

# Names and tables

NOT_A_NAME = ErrorWords("invalid-name", "`{name}` cannot be a name", label="use letters, digits and _")
WORD_OF_THE_LANGUAGE = Phrase("it is a word of the language")
DEFINED_TWICE = ErrorWords("name-defined-twice", "`{name}` is already defined in {place}", label="rename one")
TOP_LEVEL_KEY = Phrase("the top-level key `{key}`")
STANDARD_COLUMN = ErrorWords("standard-column-retyped", "`{column}` is a standard column of another type")
STANDARD_TABLE = ErrorWords("standard-table-rekeyed", "`{table}` is a standard table: only columns can be added")
CARRY_NEEDS_DATE = ErrorWords("carry-needs-date", "`carry` needs `date` in the table's key")
NO_DATED_TABLE = ErrorWords("no-dated-table", "no table `{table}` has dates", label="declare it under `tables`")

# Parameters

A_NUMBER = Phrase("a number such as 0.25, 3.5% or 10bn")
A_DATE = Phrase("a date such as 2024-01-02")
A_TIME = Phrase("a time such as 16:30")
A_PERIOD = Phrase("a period such as 3M")
A_LIST_OF = Phrase("a list of {type}")
A_TABLE = Phrase("a table such as {{A: 1, B: 2}}")
ONE_OF = Phrase("one of {choices}")
SET_FOR_ONE_OF = Phrase("set for one of {keys}")
FORMS_OF_SETTING = Phrase("NAME, NAME@DATE for anything but a list, or NAME.KEY or NAME.KEY@DATE for a table")
FROM_TO = Phrase("from {least} to {most}")
AT_LEAST = Phrase("at least {least}")
AT_MOST = Phrase("at most {most}")

WRONG_DEFAULT = ErrorWords("parameter-wrong-type", "`{name}` must be {wanted}")
WRONG_SETTING = ErrorWords("parameter-set-wrongly", "parameter `{name}` must be {wanted}, not `{written}`")
PARAMETER_OUT_OF_RANGE = ErrorWords("parameter-out-of-range", "parameter `{name}` must be {range}, not `{written}`")
WRITE_THE_UNIT = Phrase("if you meant {written}{unit}, write the unit")
WIDEN_THE_RANGE = Phrase("to allow it, change the parameter's `min` or `max` in the spec")
RANGE_OF_UNORDERED = ErrorWords("range-without-order", "only numbers, dates, times and periods have a `{key}`")
EMPTY_RANGE = ErrorWords("range-empty", "the `min` of `{name}` is above its `max`")
WRONG_CHANGE = ErrorWords(
    "parameter-change-undated", "a change stands under a date such as 2024-01-02, and lists cannot change"
)
TABLE_GIVES_NUMBERS = ErrorWords("table-gives-numbers", "`{name}` is not a number, so it cannot come from a `table`")
TABLE_NAME_TAKEN = ErrorWords(
    "table-name-taken", "`{table}` is already a table of another shape", label="give this one a name of its own"
)
NOT_A_MATCHING_COLUMN = ErrorWords("not-a-matching-column", "{table} has no column `{column}`")
CORRECTIONS_NEED_COLUMNS = ErrorWords(
    "corrections-need-columns",
    "`corrections` needs a table with a `time` and no column `corrected`, and a `flag` that is true or false",
)
CANNOT_SHOW = ErrorWords("cannot-show", "`{name}` cannot be shown, since it is not one value a day")
UNKNOWN_PARAMETER = ErrorWords("unknown-parameter", "the spec has no parameter `{name}`")
IT_HAS = Phrase("it has {names}")
IT_HAS_NONE = Phrase("it has none")
SETTLEMENT_IS_FIXED = ErrorWords("settlement-is-fixed", "`settlement` is the same all through a run")
BARE_NUMBER = WarningWords("parameter-without-unit", "{name}={written} is taken as {percent}%. {cure}")
WRITE_PERCENT = Phrase("If you meant {written}%, write the percent sign")
WRITE_BASIS_POINTS = Phrase("If you meant {written}bp, write the bp")

# Days and schedules

UNKNOWN_CALENDAR = ErrorWords(
    "unknown-calendar", "unknown calendar `{name}`", label="use a country, region or market: KR, GB-ENG, XNYS"
)
ADDED_AND_REMOVED = ErrorWords("holiday-added-and-removed", "{day} is both added and removed", label="keep one")
END_OUT_OF_RANGE = ErrorWords("end-out-of-range", "the index must end between its base date and {last}")
UNKNOWN_SCHEDULE = ErrorWords(
    "unknown-schedule", "unknown schedule `{name}`", label="write {{every: month}}, or define it under `schedules`"
)
USE_UNIT_OR_PERIOD = Phrase("use {units} or a period such as 2Y")
USE_NUMBER_OR_NAME = Phrase("use a number, or {names}")
SCHEDULE_WITHOUT_DAYS = ErrorWords("schedule-without-days", "a schedule needs `every` or `dates`")
SCHEDULE_KEY_UNUSED = ErrorWords(
    "schedule-key-unused", "`{key}` has no meaning beside this schedule's other keys", label="remove it"
)
POSITION_ZERO = ErrorWords("schedule-position-zero", "`{key}` counts from 1, or from -1 at the end")

# Inputs, formulas and outputs

UNCLEAR_FALLBACK = ErrorWords(
    "fallback-unclear", "a fallback is either a `series`, with any lag and spread, or `previous`"
)
NO_OUTPUTS = ErrorWords("no-outputs", "the spec has no `outputs`", label="add at least one, such as `total_return`")
OUTPUT_TYPE = ErrorWords("output-wrong-type", "an output cannot be a {type}")
OUTPUT_NAMED_TIME = ErrorWords(
    "output-named-time", "`time` cannot be an output", label="intraday levels have a column of that name"
)
DECIMALS_WITHOUT_NUMBER = ErrorWords("decimals-without-number", "only a number has decimals")
LOOKS_BACK_TOO_FAR = ErrorWords(
    "look-back-too-long", "the formulas look back more than {limit} days, which is the limit"
)
NO_SUCH_OUTPUT = ErrorWords("no-such-output", "{index} has no output `{name}`")

# Baskets and events

NOT_A_RULE = ErrorWords("relax-unknown-rule", "`{name}` is not a rule of the universe")
OPEN_BRACKET = ErrorWords(
    "sort-key-split", "a bracket is left open", label="inside [ ], quote a formula that holds a comma"
)
UNSORTABLE = ErrorWords("sort-key-wrong-type", "a {type} cannot be sorted")
NOT_A_HOLDINGS_TABLE = ErrorWords(
    "basket-table-unfit", "this must name a table of date, id and face", label="such as `holdings`"
)
RULE_BESIDE_TABLE = ErrorWords("rule-beside-table", "`{key}` has no meaning in a basket that comes from a table")
USE_CASH_POLICY = Phrase("use reinvest or hold")
RATE_WITHOUT_CASH = ErrorWords("rate-without-cash", "only held cash earns a rate", label="write `policy: hold`")
FACE_OR_WEIGHT = ErrorWords(
    "face-or-weight", "a basket needs either `face` or `weight`", label="`face: 1` gives equal faces"
)
NEEDS_COUNT = ErrorWords("select-needs-count", "`{key}` needs a `count` beside it")
NEEDS_ORDER = ErrorWords("select-needs-order", "`select` needs `order_by`", label="write `order_by: id` if any will do")
WITHIN_AND_ONE_PER = ErrorWords("within-and-one-per", "`within` and `one_per` cannot be used together")
OR_REPRICE = Phrase("which events put a security out for good; or give `reprice`, for a security that stays")
NOT_OF_ONE_ROW = ErrorWords(
    "not-of-one-row", "a rule under `in_prices` reads only the columns of one row, and parameters that do not change"
)
CLOSING_EVENTS_ABSENT = ErrorWords("closing-events-absent", "`events: closing` needs the spec's own `events` section")
WRITE_OFF_AND_YIELD = ErrorWords(
    "write-off-needs-yield", "`write_off` and `yield` go together", label="give both or neither"
)

# Intraday

HOURS_REVERSED = ErrorWords("intraday-hours-reversed", "`to` is before `from`")
UNKNOWN_INTRADAY_OUTPUT = ErrorWords("intraday-unknown-output", "unknown output `{name}`")
SOURCE_NEEDS_KEY = ErrorWords("source-needs-key", "the source `{source}` needs the key `{source}` beside it")
SOURCE_AFTER_CLOSE = ErrorWords("source-after-close", "`close` always has a value, so no source after it is ever used")
OUTLIER_SETTINGS = ErrorWords(
    "outlier-settings", "`threshold` and `agreement` must be above 0, and `limit` no less than `threshold`"
)
RULE_READS_TOO_MUCH = ErrorWords(
    "intraday-rule-too-wide", "this rule may read only a security's own columns, dates and parameters"
)

# Examples

NOT_A_TIME = ErrorWords("example-not-time", "`{text}` is not a time", label="write it as 09:30")
NOTHING_EXPECTED = ErrorWords(
    "example-expects-nothing", "nothing is expected here", label="name an output and its value"
)
UNKNOWN_BASKET = ErrorWords("example-unknown-basket", "unknown basket `{name}`")
