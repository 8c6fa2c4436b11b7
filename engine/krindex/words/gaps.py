"""The errors that name the cause of a missing value."""

from krindex.messages import ErrorWords, Phrase

NEEDED_BY = Phrase("needed by: {user}")
NEEDED_BY_AT = Phrase("needed by: {user}, {place}")
ON_DATE = Phrase("on {date}")
FOR_SECURITY_ON = Phrase("for {id} on {date}")
DATA_STARTS_LATE = Phrase("{name} starts on {first}; add earlier data, or restart the index with --base-date {restart}")
DATA_IS_MONTHLY = Phrase("{name} has only one date a month, and daily data is needed; download it again by day")
DATA_ENDS_EARLY = Phrase("{name} ends on {last}; add later data, or end the run earlier")

# Formulas
NO_VALUE = ErrorWords("no-value", "`{formula}` has no value {subject}")
BEFORE_BASE_DATE = ErrorWords(
    "no-value-before-base",
    "`{formula}` has no value before the base date {base}",
    help="give a value for the first days with `??`",
)
DIVISION_BY_ZERO = ErrorWords("division-by-zero", "division by zero {subject}", label="`{divisor}` is 0")
BASKET_HOLDS_NOTHING = Phrase("{basket} holds nothing that day; `krindex explain --id` shows why")
NO_RESULT = ErrorWords(
    "no-result", "`{formula}` cannot be worked out {subject}", label="`{function}` has no result for {values}"
)
_WHEN_THERE_ARE_NONE = "say what should happen then: if {group}.count() == 0 then ... else ..."
OVER_NO_ROWS = ErrorWords(
    "aggregate-of-no-rows", "`{formula}` has no value {subject}: there are no rows", help=_WHEN_THERE_ARE_NONE
)
AGGREGATE_UNDEFINED = ErrorWords(
    "aggregate-undefined",
    "`{formula}` has no value {subject}: its rows or weights do not define it",
    help=_WHEN_THERE_ARE_NONE,
)

# Tables
ROWS_NOT_KNOWN = ErrorWords("rows-not-known", "the rows of {group} are not known on {date}")
NO_LIST_YET = Phrase("{table} has no list yet")
BASKET_STARTS_AT_BASE = Phrase("a basket starts on the base date")
NO_CELL = ErrorWords("no-value-in-table", "{table} has no `{column}` {subject}")
ADD_IT = Phrase("add it")

# Rates, series and inner indices
NO_RATE = ErrorWords("no-rate", "no {series} for {date}, a business day")
NO_RATE_NOR_FALLBACK = ErrorWords(
    "no-rate-nor-fallback", "no {series} for {date}, a business day, and no fallback has a value"
)
LEVEL_OF = Phrase("level of {index}")
ADD_THE_RATE = Phrase("add the value to the rates, or add the day to the calendar's holidays")
CARRY_THE_LEVEL = Phrase("if its calendar is closed that day, add `fallback: [{{previous: true}}]`")
ALSO_MISSING = Phrase("it is also missing {days}")
TRIED = Phrase("tried: {steps}")
NO_RECENT_VALUE = Phrase("the last value (none within {days} business days)")
NO_EARLIER_VALUE = Phrase("the last value (none earlier)")
NOT_IN_THE_DATA = Phrase("{series} (not in the data)")
TOO_FEW_FOR_SPREAD = Phrase("{series} (fewer than {days} earlier days for its spread)")
IT_ENDS = Phrase("{series} (ends {date})")
IT_STARTS = Phrase("{series} (starts {date})")
NONE_FOR = Phrase("{series} (none for {date})")

# Securities
NOT_HELD = ErrorWords("not-held", "{id} has no {column} on {date}", help="it was not held; give a default with `??`")
NO_PRICE = ErrorWords("no-price", "no price for {id} on {date}")
ADD_THE_PRICE = Phrase("add it to the prices; if it stopped trading, add an event; if the day was a holiday, add that")
NO_ATTRIBUTE = ErrorWords("no-attribute", "no `{column}` for {id} on {date}")
FILL_IT_IN = Phrase("fill it in, in securities or in prices")
EVENT_HAS_NO_PRICE = ErrorWords(
    "event-has-no-price",
    "{id} has a credit event on {date} with no price, and none can be worked out",
    help="give the event a `price`, or a `write_off`",
)
KIND_IS_NOT_PRICED = ErrorWords(
    "kind-is-not-priced",
    "{id} is of kind {kind}, which the bond formulas do not fit, so its {column} on {date} cannot be derived",
    help="give it in the prices, or leave the kind out of the universe",
)
PERPETUAL_IS_NOT_PRICED = ErrorWords(
    "perpetual-is-not-priced",
    "{id} is a perpetual, so its {column} on {date} cannot be derived",
    help="give it in the prices, give its call date as its maturity, or leave it out of the universe",
)
TERM_IS_MISSING = ErrorWords(
    "term-is-missing",
    "no {column} for {id} on {date}, and it cannot be derived without its `{term}`",
    help="fill in its terms; discount paper has coupon 0 and frequency 0",
)
_CHECK_THE_QUOTE = "check that quote and the bond's terms"
YIELD_NOT_SOLVED = ErrorWords(
    "yield-not-solved", "the yield of {id} on {date} cannot be solved from its price of {price}", help=_CHECK_THE_QUOTE
)
NOT_SOLVED_FROM_YIELD = ErrorWords(
    "not-solved-from-yield",
    "the {column} of {id} on {date} cannot be solved from its yield of {ytm:%}",
    help=_CHECK_THE_QUOTE,
)
