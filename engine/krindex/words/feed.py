"""Words about the lines of a feed that is being followed."""

from krindex.messages import ErrorWords, Phrase, WarningWords

NO_USABLE_LINE = ErrorWords(
    "no-usable-line",
    "the feed ended with no line that could be used, of {count:,}, so no level is given",
    help="send CSV under a header line, or JSON lines, with the columns of the ticks table",
)

LINE_SKIPPED = WarningWords("line-skipped", "line {number} was skipped: {reason}")
FED_TICK_DROPPED = WarningWords("fed-tick-dropped", "the {type} of {id} at {time} was dropped: {reason}")
NO_TICK_TAKEN = WarningWords(
    "no-tick-taken", "every tick of the feed was skipped, so the levels are at unchanged yields"
)

EVENT_CAME_LATE = WarningWords(
    "event-came-late", "{id}: its {type} at {time} came after the level of {level} was out, so it acts from the next"
)

EVENTS_ARE_OFF = Phrase("it is an event, and {index} does not apply events during the day")
NOT_A_FRACTION = Phrase("a `write_off` is a fraction from 0 to 1, not {write_off:g}")
NOT_A_PRICE = Phrase("{price:g} cannot be a price per 10,000 face; give a near-total loss as a `write_off`")
EVENT_DIFFERS = Phrase("{id} already has a {type} at {time}, with other values; send a change with a later time")
LINE_TOO_LONG = Phrase("it is longer than {limit:,} bytes, which is the limit")
LINE_NOT_TEXT = Phrase("it is not UTF-8, UTF-16, CP949 or Latin-1 text")
LINE_NOT_JSON = Phrase("it is not valid JSON: {reason}")
LINE_CUT_SHORT = Phrase("the feed stops in the middle of it")
NO_HEADER_LINE = Phrase("CSV needs a header line first, such as {headers}")
WRONG_CELL_COUNT = Phrase("it has {cells} cells under {headers} headers")
WRONG_CELL = Phrase("`{cell}` cannot be read as {column}: {reason}")
NO_TIME = Phrase("it has no time")
NO_TYPE = Phrase("it has no type")
OTHER_DAY = Phrase("it is dated {date}, not {today}")
TWO_DATES = Phrase("it is dated {date}, but its time is of {stamped}")
UNKNOWN_SECURITY = Phrase("unknown security `{id}`")
AFTER_THE_DAY = Phrase("{time} is more than an hour after the last level")
LATE = Phrase("it is late: a level after {time} is already out")
WRONG_UNIT = Phrase("{column} cannot be in {unit}")
