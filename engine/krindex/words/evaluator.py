"""The errors that stop a run while it reads its data, lays out its days, or builds a basket."""

from krindex.messages import ErrorWords, Phrase

STEPS_IN_CIRCLE = ErrorWords(
    "events-depend-on-themselves",
    "`{formula}` depends on prices that it helps to set, through the rules under `events`",
    label="the rules for events cannot read an aggregate over securities",
)

# Tables and series
NO_TABLE = ErrorWords(
    "no-such-table-in-data", "the data has no `{table}` table", help="add {table}.csv, with {columns}"
)
NO_SERIES = ErrorWords("no-such-series-in-data", "the data has no {series}")
NO_RATES_TABLE = Phrase("the data has no rates table")
CELLS_ALL_EMPTY = Phrase("its cells are all empty")
RATES_HOLD = Phrase("the rates hold: {names}")
ADD_WITH_DATA = Phrase("add it with --data")
RENAME_SERIES = Phrase('if it has another name there, add --name "{theirs}={series}"')
SPEC_NEEDS = Phrase("the spec needs {series}")
NEEDED_BY_FORMULA = Phrase("needed by: {name}, {place}")
NEEDED_BY_CALENDAR = Phrase("needed by: the calendar")
IMPOSSIBLE_RATE = ErrorWords(
    "impossible-rate",
    "{place}: {series} cannot be {value:g} percent{more}",
    help="give rates in percent, with decimal points; if it is no rate, declare it under `series`",
)
MORE_SUCH_VALUES = Phrase(" (and {count:,} more such values)")
TABLE_STARTS_LATE = ErrorWords(
    "table-starts-late",
    "{table} starts on {first}, {days:,} days after the base date {base}",
    help="add the earlier rows, or restart with --base-date {first}",
)

# Securities
NO_SECURITIES = ErrorWords("no-securities", "the data has no `prices` or `securities` table", help="see docs/data.md")
NO_PRICES_TABLE = ErrorWords(
    "no-prices-table", "the data has no `prices` table", help="add prices.csv, with date, id, and price or ytm"
)
EITHER_TABLE = Phrase("it may stand in securities or in prices")
NEEDED_TO_DERIVE = Phrase("it is needed to derive `{column}`")
UNKNOWN_ID = ErrorWords("id-not-in-securities", "{place}, column `id`: `{id}` is not in {table}")
ZEROS_DROPPED = Phrase("if it is {meant}, a spreadsheet dropped its zeros")
ADD_IT_TO = Phrase("add it to {table}")
MORE_IDS = Phrase("and {count:,} more ids")
MATURES_BEFORE_ISSUE = ErrorWords(
    "matures-before-issue", "{place}, column `maturity`: {id} matures on {maturity}, but is issued on {issue_date}"
)

# The days of a run
NO_START_OR_END = ErrorWords(
    "no-start-or-end", "no data says where this run starts or ends", help="give --base-date and --to"
)
ENDS_BEFORE_BASE = ErrorWords(
    "run-ends-before-base", "the run of {index} would end on {end}, before its base date {base}"
)
DATA_ENDS_BEFORE_BASE = ErrorWords(
    "data-ends-before-base",
    "{name} ends on {end}, before the base date {base}",
    help="add later data, or restart the index with --base-date",
)
PRICES_START_LATE = ErrorWords(
    "prices-start-late",
    "the prices start on {first}, but the first basket is chosen from those of {needed}",
    help="add earlier data, or restart the index with --base-date {restart}",
)

GIVEN_OUT_OF_RANGE = ErrorWords("given-out-of-range", "{place}: `{name}` must be {range}, not {value:g}")

# Events
EVENT_PRICE_PER_100 = ErrorWords(
    "event-price-per-100",
    "{place}, column `price`: {price:g} looks like a price per 100 face",
    help="prices are per 10,000 face; give a near-total loss as a `write_off`",
)
EVENT_UNDECIDED = ErrorWords(
    "event-undecided",
    "cannot tell whether the {type} event of {id} on {date} puts it out",
    help="fill in the columns that the rule reads; enter a withdrawn rating as a suspension",
)
THE_FEED = Phrase("the feed")
THE_EVENT = Phrase("the event: {place}")
THE_RULE = Phrase("the rule: {rule}, {place}")

# Baskets
THE_COUNT_OF = Phrase("the count of {basket}")
THE_FACE_OF = Phrase("the face of {basket}")
THE_WEIGHT_OF = Phrase("the weight of {basket}")
THE_WEIGHTS_OF = Phrase("the weights of {basket}, {place}")
THE_TOTAL_FACE_OF = Phrase("the total face of {basket}")
A_CAP_OF = Phrase("a cap of {basket}")
RATING_SCALES_MIXED = ErrorWords(
    "rating-scales-mixed",
    "{basket} cannot be sorted by rating for {date}: {one} and {other} are on different scales",
    help="keep to one scale with a rule of the universe, or sort by a number for each rating: lookup(scores, rating)",
)
NEGATIVE_FACE = ErrorWords(
    "negative-face",
    "{basket} would hold a negative amount of {id}",
    help="for a short position, subtract a second basket's return",
)
NO_VALID_WEIGHT = ErrorWords(
    "no-valid-weight", "{basket} has no valid weight for {id} on {date}: weights cannot all be 0, nor a price 0"
)
EMPTY_FACE = ErrorWords("empty-face", "{place}, column `face`: the cell is empty", help="fill it in")
CAPS_CANNOT_HOLD = ErrorWords(
    "caps-cannot-hold", "the caps of {basket} cannot hold on {date}: {why}", help="raise the cap, or widen the universe"
)
CAP_HAS_NO_ROOM = Phrase("its {count} values of `{by}` can hold only {most:.2%}")
CAPS_CONFLICT = Phrase("no weights meet them all at once")
PHASES_OVERLAP = ErrorWords(
    "phases-overlap",
    "{basket} is due to change on {date}, before its last change is phased in",
    help="take fewer steps, or rebalance less often",
)
CALCULATING = Phrase("calculating")
