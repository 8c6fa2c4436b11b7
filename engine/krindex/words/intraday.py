"""The errors and warnings of a live day."""

from krindex.messages import ErrorWords, Phrase, WarningWords

NO_INTRADAY_SECTION = ErrorWords(
    "no-intraday-section", "{index} has no `intraday` section", help="see docs/intraday.md"
)
ROW_SET_HAS_NO_INTRADAY = ErrorWords(
    "row-set-has-no-intraday", "the rows of {rows} are known only at the close, so there is no intraday level"
)
WINDOW_HAS_NO_INTRADAY = ErrorWords(
    "window-has-no-intraday", "a window that ends today has no intraday value", label="put it inside prev(...)"
)
NOT_AFTER_BASE = ErrorWords("intraday-before-base", "{index} has intraday levels only after its base date, {base}")
OUTSIDE_LIFE = ErrorWords(
    "intraday-outside-life", "{index} has intraday levels only after its base date, {base}, and up to {end}"
)
MARKET_CLOSED = ErrorWords("intraday-on-closed-day", "{date} is not a business day; the next is {next}")
NO_LAST_CLOSE = ErrorWords(
    "no-last-close", "intraday levels of {date} need the close of {close}, but {name} only supports {last}"
)
WRITE_OFF_WITHOUT_FRACTION = ErrorWords(
    "write-off-without-fraction", "{place}: the write-off of {id} has no `write_off` fraction"
)
NO_LIVE_QUOTE = ErrorWords(
    "no-live-quote",
    "{id} has no live `{column}` here",
    help="a window that ends today cannot see live quotes, so put it inside prev(...); "
    "and a security whose event sets its price has no other quotes",
)
NO_LIVE_PAYMENT = ErrorWords(
    "no-live-payment",
    "{id} pays today, but its terms do not say how much, and today's row of the prices is not read before the close",
    help="give its `index_ratio` or its `cashflow` by formula, from a table of your own",
)
THE_CLOSE = Phrase("the close")
INTRADAY_LEVELS = Phrase("intraday levels")

INDEX_STANDS_STILL = WarningWords(
    "index-stands-still", "`{name}` is another index, and stands at its last close all day"
)
NO_TICKS = WarningWords("no-ticks", "there are no ticks for {date}, so the levels are at unchanged yields")
TICK_SKIPPED = WarningWords("tick-skipped", "a tick was skipped: {why}")
TICKS_DROPPED = WarningWords(
    "ticks-dropped", "{count} dropped, of {ids}; the first at {time}: {reason}. `krindex explain --time` lists them"
)
ONE_TICK_WAS = Phrase("1 tick was")
TICKS_WERE = Phrase("{count:,} ticks were")
NO_BENCHMARK = WarningWords("no-benchmark", "`{rule}` is missing for {ids} on {date}, so there is no benchmark")
NOT_A_BENCHMARK = WarningWords(
    "not-a-benchmark", "`{rule}` is missing for {ids} on {date}, so it cannot be the benchmark"
)
INTRADAY_EVENT = WarningWords("intraday-event", "{id}: {type} on {date} at {time}")
EVENT_CHANGES_NOTHING = WarningWords(
    "event-changes-nothing", "{id}: {type} on {date} at {time} does not change its intraday price"
)

EVENT_AFTER_CUTOFF = WarningWords(
    "event-after-cutoff", "{id}: {type} on {date} at {time} is too late for today, and acts from the next open"
)
FUTURE_OFF_CURVE = WarningWords(
    "future-off-curve",
    "{ids} is left off the curve: a future needs a `tenor` in the data, and `future_coupon` in the spec",
)
MOVES_BY_PRICE_ALONE = WarningWords(
    "moves-by-price-alone",
    "{ids} cannot follow a benchmark, a curve or a spread, since nothing turns its yield into a price; "
    "give its `ytm` and `duration` at the close",
)
YIELD_NOT_TO_MATURITY = WarningWords(
    "yield-not-to-maturity",
    "{id} looks quoted to a call, but its last close gives no `duration`, so its price moves with its yield "
    "as if that were to maturity",
)
TICK_PRICE_NOT_USED = WarningWords(
    "tick-price-not-used",
    "the trade of {id} at {time} has a price of {price:g}, which contradicts its ytm of {ytm:g}; "
    "the yield is used for all such trades of that security",
)
INDEX_RATIO_STANDS_STILL = WarningWords(
    "index-ratio-stands-still",
    "the index ratio of {ids} stands at its last close all day; give it from a table of your own that has today's, "
    "or from the monthly figures",
)
COLUMN_STANDS_STILL = WarningWords(
    "column-stands-still",
    "`{column}` comes only with the close, and stands at its last value all day; "
    "to have it move, work it out from `price` or `ytm`",
)

# Why a tick is dropped
LOOKS_LIKE_FRACTION = Phrase("its yield looks like a fraction or a gap; give 3.5 for 3.5%")
NO_PRICE = Phrase("it has no price, and nothing turns this security's yield into one")
WASH_TRADE = Phrase("flagged as a wash trade")
NO_YIELD = Phrase("it has no yield, and no price that gives one")
NO_PREVIOUS_CLOSE = Phrase("the security has no previous close")
UNKNOWN_SECURITY = Phrase("unknown security")
NO_TIME_OR_TYPE = Phrase("no time or no type")
BEYOND_THE_LIMIT = Phrase("{distance}, beyond the limit")
NOT_CONFIRMED = Phrase("{distance}, and not confirmed")
FROM_LAST_YIELD = Phrase("{bp:+.0f} bp from its last yield")
FROM_THE_MARKET = Phrase("{bp:+.0f} bp from the market, which has moved {market:+.0f} bp since its last yield")
