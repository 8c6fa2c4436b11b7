"""Columns by formula, other markets' conventions, and currencies."""

from krindex.messages import ErrorWords, Phrase, WarningWords

# Columns by formula

NOT_A_COLUMN = ErrorWords(
    "not-a-column",
    "`{name}` is not a column of securities that a formula can give",
    help="a value of your own belongs under `formulas`",
)
COLUMN_READS_BASKET = ErrorWords(
    "column-reads-basket",
    "`{name}` reads the basket `{basket}`, but columns are worked out before any basket is chosen",
    help="put this formula under `formulas`, with a name of its own",
)
COLUMNS_IN_CIRCLE = ErrorWords(
    "columns-in-circle",
    "these columns are each worked out from the next: {circle}",
    help="give one of them in the data, or from other columns",
)
DECLARE_THE_COLUMN = Phrase(
    "declare a column of your data under `tables`, as in `prices: {{columns: {{clean: number}}}}`"
)
OR_STATE_THE_PRICE = Phrase(
    "a spec can say how clean prices per 100 are read: `columns: {{price: 100 * price + accrued}}`"
)
COLUMN_FALLS_BACK = WarningWords("column-fallback", "`{column}` is from a fallback for {ids} {days}")
LOG_COLUMN_FALLBACK = Phrase("{column} is {formula}")
NO_ROW_IN_PRICES = Phrase("the prices have no row for that day")
NO_FALLBACK_SERVES = Phrase("no `fallback` of `{column}` has a value either")
ONLY_FALLBACK_SEES_RESULTS = Phrase("here `prev` reads the data; to carry the formula's own result, use a `fallback`")
FROM_FORMULA = Phrase("by the formula for `{column}`; {place}")
FROM_FALLBACK = Phrase("by a fallback for `{column}`; {place}")
IN_COLUMN = Phrase("{place}, column `{column}`")
QUOTE_OFF_SCALE = ErrorWords(
    "quote-off-scale",
    "`{column}` of {id} on {date} is {value:g}: that cannot be a quote, and `{reader}` is worked out from it",
    help="correct it, or leave the cell empty if there is no quote; enter a real collapse as an event",
)
PRICE_CONTRADICTS_YIELD = WarningWords(
    "price-contradicts-yield",
    "the price of {id} on {date} goes from {last_price:g} to {price:g}, but its ytm from {last_ytm:g} to {ytm:g}"
    "{more}; one of them looks wrong: {place}",
)
BY_ITS_FORMULA = Phrase("by its formula")
BY_FALLBACK = Phrase("by fallback {number}, since its formula has no value")

# Conventions

ACCRUAL_NEEDS_CALENDAR_DAYS = ErrorWords(
    "accrual-needs-calendar-days",
    "interest can accrue through closed days only if they have a level",
    help="add `index_days: calendar`, or remove `accrual`",
)
CONVENTION_VARIES = ErrorWords(
    "convention-varies",
    "a convention holds for a security's whole life, but `{formula}` changes from day to day",
    help="use parameters that do not change, and columns such as `kind` or `currency`",
)
UNKNOWN_CONVENTION = ErrorWords("unknown-convention", "the `{name}` of {id} is `{text}`, which is not known")
CONVENTION_UNDECIDED = ErrorWords(
    "convention-undecided",
    "the formula for `{name}` has no value for {id}",
    help="fill in the columns that it reads, or say with `??` what holds without them",
)
NAME_A_CALENDAR = Phrase("name a calendar, such as US, SIFMA or TARGET")
FIRST_COUPON_OFF_SCHEDULE = ErrorWords(
    "first-coupon-off-schedule",
    "the first coupon of {id}, {date}, is not a coupon date after issue, counted back from {maturity}",
    help="give the date before any move for a holiday, and check `frequency` and `end_of_month`; "
    "for an odd last period, give `accrued` and `cashflow` in the prices",
)
SET_OWN_SETTLEMENT = Phrase("they look made for {fitting} settlement: give such securities that under `conventions`")
KOREAN_CONVENTIONS = Phrase("Korean")
ITS_CONVENTIONS = Phrase("conventions: {conventions}; it settles on {date}")

# Currencies

NOT_A_CURRENCY = ErrorWords("not-a-currency", "`{code}` is not a currency's code", label="write a code such as USD")
RATE_OF_OWN_CURRENCY = ErrorWords(
    "rate-of-own-currency", "{code} is the index's own currency, so it needs no rate", help="remove this entry"
)
MIXED_CURRENCIES = ErrorWords(
    "mixed-currencies",
    "the basket `{basket}` holds securities in several currencies, and nothing converts them",
    help="add a `currency` section with the index's currency and a rate for each other, or choose one by a rule",
)
IS_IN = Phrase("{id} is in {currency}")
NO_EXCHANGE_RATE = ErrorWords(
    "no-exchange-rate",
    "{id} is in {currency}, which has no exchange rate",
    help="add {currency} under `rates` here, or leave it out by a rule on `currency`",
)
SUM_NOT_CONVERTED = WarningWords(
    "sum-not-converted",
    "`{formula}` weighs amounts in several currencies as they are: multiply them by `exchange_rate` ({place})",
)
