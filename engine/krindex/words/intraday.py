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
