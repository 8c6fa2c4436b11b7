"""Words about declared outages."""

from krindex.messages import Phrase, WarningWords

DECLARATION = Phrase("the declaration at {place}")
NAMED_DECLARATION = Phrase("the declaration `{name}` ({place})")

OUTAGE_DECLARED = WarningWords(
    "outage-declared", "{series} is suspended {days} by {declaration}; {substitute} was used"
)
ITS_LAST_VALUE = Phrase("its last value")
LOG_UNDER_DECLARATION = Phrase("{value}, under {declaration}")
SUSPENDED_BY = Phrase("{series} is suspended on that day by {declaration}, so a printed value is not used")

OUTAGES_OVERLAP = WarningWords(
    "outages-overlap",
    "two outages of {series} overlap from {first}: {earlier} and {later}. "
    "On the days that they share, the second holds; end the first earlier",
)
SUBSTITUTE_NOT_USED = WarningWords(
    "substitute-not-used",
    "{declaration} names {substitute}, which could not be used {days}: {reason}. The fallbacks served in their order",
)
NOT_A_FALLBACK = Phrase("it is not among the spec's fallbacks for {series}, which are {fallbacks}")
HAS_NO_VALUE = Phrase("it has no value, or too few earlier ones for its spread")

OUTAGE_NOT_USED = WarningWords("outage-not-used", "{place}: this outage was not applied, since {reason}")
HAS_NO_START = Phrase("it has no `start`")
ENDS_BEFORE_START = Phrase("it ends on {end}, before its start on {start}")
NO_SUCH_SERIES = Phrase("neither the spec nor the rates have a series `{series}`")
