"""A basket's groups, history, ratings, costs and schedules: mistakes in them, and how they are explained."""

from krindex.messages import ErrorWords, Phrase, WarningWords

GROUP_OUTSIDE_RULES = ErrorWords(
    "group-outside-rules",
    "the group `{name}` is not known here",
    label="a group serves the rules of the basket that names it, outside `prev`, windows and `trading_cost`",
)
GROUP_IS_NO_VALUE = ErrorWords(
    "group-as-value", "`{name}` is a group of securities, not a value", label="write {name}.sum(...) or the like"
)
GROUP_BY_ITSELF = ErrorWords("group-by-itself", "the keys of the group `{name}` read that group")
HISTORY_NOT_KNOWN = ErrorWords(
    "history-not-known",
    "`{name}` is not known here",
    label="see Entries and exits, and Trading costs, in docs/baskets.md",
)
COST_OUT_OF_RANGE = ErrorWords(
    "cost-out-of-range",
    "the trading cost of {id} in {basket} is {cost} on {date}, but must be from 0 to under 100%",
    help="write a cost with its unit, as in 3bp, and check the columns that it reads",
)
RATING_ON_TWO_SCALES = ErrorWords(
    "rating-on-two-scales",
    "`{rating}` has two meanings in a spec that reads Moody's ratings",
    label="write {long_term} for Moody's long-term rating, or {short_term} for the short-term one",
)
SHORT_TERM_RATING_ON_BOND = WarningWords(
    "short-term-rating-on-bond",
    "`{column}` is A1, A2 or A3 for bonds of over a year: {ids}. Those were read as short-term ratings, which no "
    "long-term one equals. If they are Moody's, declare the column as moodys_rating under `tables`",
)
SHORT_TERM_RATING_IN_LIST = WarningWords(
    "short-term-rating-in-list",
    "`{rating}` stands among Moody's ratings, but was read as a short-term one: write {long_term} for Moody's "
    "long-term rating, or {short_term} for the short-term one ({place})",
)
CLOSED_DAY_WITHOUT_LEVEL = ErrorWords(
    "closed-day-without-level",
    "a schedule can stay on a closed day only if the index has a level on it",
    label="add `index_days: calendar`, or roll to a business day",
)
OFFSET_NOT_DAYS = ErrorWords(
    "offset-not-days",
    "`{text}` cannot be an offset",
    label="write business days, as in -3, or calendar days or weeks, as in 1D or -1W; at most {most} days",
)
STEP_NOT_APART = ErrorWords("steps-not-apart", "steps must be from 1 to {most} days apart")

SHARE_AND_WEIGHTS = Phrase("a share runs from 0 to under 50%, as in 5%; weights may not be negative, or all be 0")
NO_SHORT_TERM_SCORE = Phrase("a short-term rating such as A1 has no score, and weights may not all be 0")
MEAN_OVER_TRADES = Phrase("its mean over the day's trades, by their size")
WITH_ENTRY = Phrase("{reason}; it entered on {date}, so choices_since_entry is {count}")
WITH_EXIT = Phrase("{reason}; it last left on {date}, so choices_since_exit is {count}")
WITH_SIZE = Phrase("{reason}; it is sized by {formula} = {filled}")
