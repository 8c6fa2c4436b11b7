"""The words of constituents and their projection."""

from krindex.messages import ErrorWords, Phrase, WarningWords

COLUMNS_NOT_SHOWN = WarningWords(
    "columns-not-shown",
    "the data's duration, rating and accrued are shown only where a level needs them, because {reason}",
)
NO_REBALANCE_AHEAD = ErrorWords("no-rebalance-ahead", "no basket of {index} is chosen again after {date}")
THE_REST = Phrase("the rest")
