"""A run's warnings, the lines of its log, and the errors of its guards."""

from krindex.messages import ErrorWords, Phrase, WarningWords

MORE_JUMPS = Phrase(" (and {count:,} more jumps)")
MORE_DAYS = Phrase(" (and {count:,} more days)")
MORE_CLOSED_DAYS = Phrase(" (and {count:,} more closed days)")
MORE_PRICES = Phrase(" (and {count:,} more prices)")
MORE_PAYMENTS = Phrase(" (and {count:,} more payments)")
MORE_REDEMPTIONS = Phrase(" (and {count:,} more redemptions)")

# The spec and its outputs
STILL_PLACEHOLDER = WarningWords(
    "still-placeholder", "the parameter `{name}` is still its placeholder, {value}: give yours with --set {name}=VALUE"
)
LEVEL_NOT_POSITIVE = WarningWords(
    "level-not-positive", "{output} falls to {level:g} on {date}; a level at or below zero has no meaningful return"
)
THE_WARNING = Phrase("the warning {name}")
OWN_WARNING = Phrase("{message} ({days})")
OF_INNER_INDEX = Phrase("{index}: {message}")
INNER_RESTARTED_EARLIER = WarningWords(
    "inner-restarted-earlier", "{index} is restarted earlier, on {date}, since its past is read"
)

# The calendar
NO_FIXING = WarningWords(
    "no-fixing", "{series} has no fixing {days}, against the calendar {calendar}; such days are taken as closed"
)
FIXING_ON_CLOSED_DAY = WarningWords(
    "fixing-on-closed-day", "{series} has a fixing {days}, against the calendar {calendar}; such days are taken as open"
)
CALENDAR_YEARS = WarningWords(
    "calendar-years",
    "the holidays of the calendar {calendar} are known from {first} to {last}, but the run reaches {year}. "
    "Give the holidays of the other years in a holidays table, and accept this warning",
)

# Rates and other series
FALLBACK_USED = WarningWords("fallback-used", "{series} is missing {days}; {substitute} was used")
LAST_VALUE_USED = WarningWords("last-value-used", "{series} is missing {days}; its last value was used")
PLUS_A_SPREAD = Phrase("{series} plus a spread")
VALUE_OF = Phrase("{series} of {date}")
VALUE_WITH_SPREAD = Phrase("{series} of {date} with a spread of {spread}")
VALUE_CARRIED = Phrase("the value of {date}, carried")
LOOKS_LIKE_FRACTIONS = WarningWords(
    "looks-like-fractions",
    "{name} is never above {largest:g}, which looks like fractions: files give rates in percent, 3.5 for 3.5%",
)
COLUMN_IN_TABLE = Phrase("`{column}` in {table}")
SERIES_JUMPS = WarningWords(
    "series-jumps",
    "{series} jumps from {before:g} to {now:g} on {date}{more}, which looks like a typing error: {place}",
)
SERIES_TOUCHES_ZERO = WarningWords(
    "series-touches-zero",
    "{series} is {value:g} on {date}{more}, which looks like a typing error or an empty cell saved as zero: {place}",
)
VALUE_ON_CLOSED_DAY = WarningWords(
    "value-on-closed-day",
    "{series} has a value on {date}{more}, when the calendar is closed, so it is not used: {place}. "
    "If the day was open, say so in a holidays table",
)

# Tables and row sets
TABLE_HAS_NO_ROWS = WarningWords("table-has-no-rows", "{table} has no rows at all")
READ_BEFORE_TABLE = WarningWords(
    "read-before-table", "{table} starts on {first}, but is read from {read}; earlier days are taken to have no rows"
)
READ_AFTER_TABLE = WarningWords("read-after-table", "{table} ends on {last}; later days are taken to have no rows")
ROWS_ON_CLOSED_DAYS = WarningWords(
    "rows-on-closed-days", "{table} has rows {days}, when the calendar is closed; they were not used"
)
LOG_ROW_ON_CLOSED_DAY = Phrase("a row on a closed day")
ROWS_UNDECIDED = WarningWords(
    "rows-undecided",
    "{rows}: rows were left out, since the rule `{rule}` cannot be decided, {days}; the first is {place}",
)
LIST_MISSES_REBALANCE = WarningWords(
    "list-misses-rebalance",
    "{table} has a list dated {listed}, but {basket} is chosen for {effective} from the data of {data_date}, so that "
    "list waits for the next rebalance. To use it then, date it {data_date}",
)

# Baskets
BASKET_EMPTY = WarningWords("basket-empty", "{basket} holds nothing {days}")
LOG_NO_HOLDINGS = Phrase("no holdings")
BASKET_SHORT = WarningWords("basket-short", "{basket} has fewer securities than its count when chosen {days}")
LOG_PLACES_FILLED = Phrase("{filled} of {places} places filled")
LOG_GROUP_PLACES_FILLED = Phrase("{group}: {filled} of {places} places filled")
RULES_RELAXED = WarningWords("rules-relaxed", "the rules of {basket} were relaxed when it was chosen {days}")
LOG_RELAXED = Phrase("relax steps needed: {needed} of {steps}")
RULE_UNDECIDED = WarningWords(
    "rule-undecided",
    "{basket}: {ids} left out, since the rule `{cause}` cannot be decided {days}; "
    "`krindex explain --id` shows what is missing",
)
LOG_UNDECIDED = Phrase("{group}: left out, since the rule `{cause}` cannot be decided")
GROUP_MISSING = WarningWords(
    "group-missing",
    "{basket}: {ids} left out, since `{cause}` is missing {days}; `krindex explain --id` shows what is missing",
)
LOG_UNGROUPED = Phrase("{group}: left out, since `{cause}` is missing")
SORT_KEY_MISSING = WarningWords(
    "sort-key-missing",
    "{basket}: {ids} put last, since `{cause}` is missing {days}; `krindex explain --id` shows what is missing",
)
LOG_PUT_LAST = Phrase("{group}: put last, since `{cause}` is missing")
CORRECTION_UNMATCHED = WarningWords(
    "correction-unmatched", "a correction matches no earlier report {days}, so it removes none; the first is {place}"
)
LOG_CORRECTION_UNMATCHED = Phrase("this correction matches no earlier report of its day")
LISTED_AFTER_MATURITY = WarningWords("listed-after-maturity", "{table} lists {ids} after maturity, {days}")

# Securities' terms
VALUES_MAY_BE_MISSED = WarningWords("unknown-kind-or-sector", "`{column}` has {what}")
UNKNOWN_VALUES = Phrase(
    "values that neither krindex nor the spec knows: {values}. "
    "Give them in aliases.yaml, under `values: {column}`, as other names of ours or as your own"
)
CLASSES_MISSED = Phrase(
    "classes that a rule does not count as {kinds}: {values}. If it should, write `broad_kind(kind)` for `kind` there; "
    "if not, name them in a rule, or accept this warning"
)
CLASSES_RESPELT = Phrase("classes that the spec spells in another way: {values}. Name them as the data does")
NOT_A_BROAD_KIND = WarningWords(
    "not-a-broad-kind",
    "a rule sets `broad_kind` against {name}, but it gives {kind} for that class. To pick the class, use `kind`",
)
STRIP_WITH_COUPON = WarningWords(
    "strip-with-coupon",
    "a strip pays no coupon, but the data gives one for {ids}, and it was used. "
    "If it is that of the bond which was stripped, set `coupon` and `frequency` to 0",
)
KIND_TAKEN_AS_PLAIN = WarningWords(
    "kind-taken-as-plain",
    "securities of kind {kind} are taken to be plain fixed-coupon bonds, to derive what the prices lack. "
    "If they are not, give every column used; if they are, alias {kind} to one of {kinds}",
)
FREQUENCY_IN_MONTHS = WarningWords(
    "frequency-in-months",
    "`frequency` is coupons a year, and its 3 or 6 look like months; if so, head it coupon_months",
)
DURATION_TOO_LONG = WarningWords(
    "duration-too-long", "a `duration` is longer than its bond has left, in years: {place}"
)

# Prices
PRICE_PER_100 = ErrorWords(
    "price-per-100",
    "the price of {id} on {date} is {price:g}: that looks like a price per 100 face",
    help="prices are per 10,000 face: multiply prices, accrued and cash flows by 100; "
    "enter a real collapse as an event",
)
PRICE_OFF_SCALE = ErrorWords(
    "price-off-scale",
    "the price of {id} on {date} is {price:g}: that cannot be a price per 10,000 face",
    help="correct it; enter a real collapse as an event",
)
IN_COLUMN_PRICE = Phrase("{place}, column `price`")
PRICES_LIKE_THIS = Phrase("prices of holdings like this: {count:,}")
UNHELD_PRICE_OFF_SCALE = WarningWords(
    "unheld-price-off-scale",
    "the price of {id} on {date} is {price:g}{more}, which looks like a price per 100 face or a typing error, "
    "and a rule or a row set reads it: {place}",
)
QUOTE_JUMPS = WarningWords(
    "quote-jumps",
    "the {column} of {id} on {date} jumps from {before:g} to {now:g}{more}, which looks like a typing error: {place}",
)
PRICE_FROM_YIELD = WarningWords(
    "price-from-yield", "the price of {ids} is missing {days}, and was derived from the yield"
)
LOG_PRICE_FROM_YIELD = Phrase("its price is missing, and was derived from its yield")
PRICES_ON_CLOSED_DAYS = WarningWords(
    "prices-on-closed-days",
    "there are prices {days}, when the calendar is closed; they were not used. "
    "If the days were open, say so in a holidays table, or use the calendar every_day",
)
PRICES_LOOK_CLEAN = ErrorWords(
    "prices-look-clean",
    "the prices look clean, or the terms are wrong",
    help="give dirty prices, made for the spec's settlement day",
)
OTHER_SETTLEMENT = ErrorWords(
    "other-settlement",
    "the prices are not made for {assumed} settlement",
    help="they look made for {fitting} settlement: add --set settlement={fitting}, or set it in the spec",
)
CASHFLOWS_ON_OTHER_DAY = ErrorWords(
    "cashflows-on-other-day",
    "the `cashflow` column gives coupons on another day than the one on which the prices drop",
    help="the prices look made for {fitting} settlement: set that, and give each cash flow on the day that its price "
    "drops, or leave the other cells empty",
)
PRICE_DOES_NOT_DROP = Phrase(
    "{id} on {date} counts its coupon of {coupon:g}, but its price does not drop by it that day"
)
COUPONS_LIKE_THIS = Phrase("coupons like this: {count:,}")

# Payments
AN_UNKNOWN_AMOUNT = Phrase("an unknown amount")
COUPON_NOT_PAID = WarningWords(
    "coupon-not-paid",
    "by its terms {id} pays a coupon of {expected} on {date}, but its `cashflow` is {given}{more}, and that was used: "
    "{place}. To count the coupon, leave the cell empty",
)
COUPON_PAID_LATER = WarningWords(
    "coupon-paid-later",
    "the coupon of {expected} of {id} was counted on {date}, by its terms, but `cashflow` gives it days later{more}: "
    "{place}. If it was paid later, put 0 in that cell",
)
NOTHING_AT_REDEMPTION = WarningWords(
    "nothing-at-redemption",
    "{id} is redeemed on {date} for {expected}, by its terms, although its `cashflow` is {given}{more}: {place}. "
    "If it was not repaid, add an event",
)
OTHER_REDEMPTION = WarningWords(
    "other-redemption",
    "{id} is redeemed on {date} for {expected}, but its `cashflow` gives {given}{more}, which was not used: {place}",
)
PRINCIPAL_ABOVE_CASHFLOW = ErrorWords(
    "principal-above-cashflow",
    "{place}: {id} has a `redemption` of {expected} within a `cashflow` of only {given}, on {date}{more}",
    help="`cashflow` is the whole payment, and `redemption` is the principal within it",
)
REDEMPTION_FAR_FROM_PRICE = WarningWords(
    "redemption-far-from-price",
    "{id} is redeemed on {date} for {paid:,.2f}, but its last price was {price:,.2f}{more}: {place}. "
    "If it paid another amount, give that as its `cashflow`, or add an event",
)
REDEMPTION_NOT_COUNTED = WarningWords(
    "redemption-not-counted",
    "{id} is redeemed on {date}{more}, when its price is 0, but the spec reads neither `cashflow` nor `redemption`. "
    "A return on prices alone takes that for a total loss: use price + redemption",
)
EXTENDED_AFTER_REDEMPTION = WarningWords(
    "extended-after-redemption",
    "the redemption of {id} was counted on {counted}, but from {shown} the prices give it a maturity of {extended}. "
    "If it was never repaid, give the new maturity by {counted}",
)

# Events
CREDIT_EVENT = WarningWords("credit-event", "{id}: {detail}")
EARLY_REDEMPTION = WarningWords("early-redemption", "{id}: {detail}")
EVENT_MISSES_LEVEL = WarningWords("event-misses-level", "{id}: {detail}")
EVENT_SETS_PRICE = WarningWords("event-sets-price", "{id}: {detail}. The event sets its price {days}")
LOG_EVENT = Phrase("{event}; it leaves {basket} at {price}")
LOG_REPRICED = Phrase("{event}; it stays in {basket} at {price}")
EVENT_AT = Phrase("{event} on {date} at {time}")
EVENT_IN_PRICES = Phrase("{type} on {date}, as the prices show ({place})")
EVENT_TO_RATING = Phrase("{type} to {rating}")
AN_UNKNOWN_PRICE = Phrase("an unknown price")
LOG_EVENT_MISSES = Phrase("its {type} of {date} does not touch the level, since {why}")
IT_LEFT_BY_RULES = Phrase("it left {basket} by its rules that day")
IT_DOES_NOT_LEAVE = Phrase("it does not pass `leave`")
IT_WAS_REDEEMED = Phrase("{basket} had counted its redemption already")
EVENTS_NOT_APPLIED = WarningWords(
    "events-not-applied",
    "{basket} has held {ids}, with events {days}, but the spec has no `events` section, so they were not applied",
)
ISSUER_DEFAULTED = WarningWords(
    "issuer-defaulted",
    "{issuer} defaulted on {defaulted}, but {basket} holds its {ids} {days}. Events are per security: add one for each",
)
