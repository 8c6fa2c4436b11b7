"""The lines of `krindex test`."""

from krindex.messages import ErrorWords, Phrase

NO_LEVEL_AT = ErrorWords("no-level-at-time", "there is no level at {time}")

PASSED = Phrase("{spec}: passed")
FAILED = Phrase("{spec}: FAILED")
NO_EXAMPLES = Phrase("(no examples: add some under `examples`)")
OK = Phrase("ok")
FAIL = Phrase("FAIL")
EXAMPLE = Phrase("example: {name}")
SAVED_IN = Phrase("a small simulated market that shows it is in {folder}")

# Examples
TABLE_OF_EXAMPLE = Phrase("the example's {table}")
NOT_AS_EXPECTED = Phrase("{name} on {date} is {found}, not {expected} ({place})")
NOT_AS_EXPECTED_AT = Phrase("{name} on {date} at {time} is {found}, not {expected} ({place})")

# The names of the properties
FINITE = Phrase("outputs are finite")
PREFIX = Phrase("a shorter run is a prefix of a longer one")
LATER_DATA = Phrase("later data never changes an earlier level")
ROW_ORDER = Phrase("row order and unrelated rows change nothing")
ANOTHER_OUTPUT = Phrase("another output changes nothing")
DERIVED_COLUMN = Phrase("giving a derived column changes nothing")
PAYMENTS = Phrase("each security's payments add up to its terms and events")
NO_JUMPS = Phrase("at constant yields, a basket's return never jumps")
RULES_OBEYED = Phrase("every holding obeyed its rules when chosen")
TICKS_END_AT_CLOSE = Phrase("closing quotes sent as ticks end at the close")
CARRY_ALONE = Phrase("unchanged quotes move a live level by carry alone")
FOLLOW_IS_REPLAY = Phrase("following a feed gives the levels of a replay")
INVARIANT = Phrase("invariant {name}")
ENOUGH = Phrase("enough markets give levels")

# How they fail
MARKETS_WITH_LEVELS = Phrase("{count} of {total} generated markets gave levels")
TOO_FEW_MARKETS = Phrase(
    "{count} of {total} generated markets gave levels; the commonest reason: {reason}\n"
    "if the rules are sound, they are too narrow to meet by chance: loosen them with --set"
)
BASKET_ALWAYS_EMPTY = Phrase("a basket was empty all through")
OTHER_RUN_FAILS = Phrase("the other run fails: {reason}")
LIVE_DAY_FAILS = Phrase("the live day fails: {reason}")
LIVE_PRICE_DIFFERS = Phrase("{id} on {date} is {live!r} in the last live level and {closing!r} at the close")
OTHER_DAYS = Phrase("the two runs have different days")
RUNS_DIFFER = Phrase("{output} on {date} is {one!r} in one run and {other!r} in the other")
NOT_FINITE = Phrase("{output} on {date} is {value}")
NOT_TRUE = Phrase("`{formula}` is not true on {date}")
WITH_MORE_OUTPUTS = Phrase("with more outputs, {difference}")
WITH_ONE_OUTPUT = Phrase("with no output but {output}, {difference}")
WITH_COLUMNS = Phrase("with {columns} in the prices, {difference}")
PAYS_OTHERWISE = Phrase(
    "the {column} of {id} from {first} to {last} adds up to {found}, but its terms and events say {expected}"
)
RETURN_JUMPS = Phrase(
    "{basket} returns {found:+.2f} bp on {date} before costs, with each yield held at its first value and no events;"
    " interest explains from {least:+.2f} to {most:+.2f} bp"
)
CHOSEN_BEFORE_ISSUE = Phrase("{basket}: {id} was chosen for {date}, before its issue")
CHOSEN_AGAINST_RULE = Phrase("{basket}: {id} was chosen for {date}, but fails `{rule}`")
CHOSEN_WITH_ANOTHER = Phrase("{basket}: {id} was chosen for {date}, with another of its {group}")
CHOSEN_BEYOND_COUNT = Phrase("{basket}: {id} was chosen for {date}, beyond the count")
HELD_UNCHOSEN = Phrase("{basket}: {id} is held on {date}, but was not chosen")
MARKETS_TRIED = Phrase("generated markets")
