"""The lines of `krindex check`."""

from krindex.messages import Phrase

SPEC_IS_SOUND = Phrase("{spec}: the spec is sound")
NEEDS = Phrase("needs {inputs}")
PARAMETER = Phrase("parameter {setting}")
HAS = Phrase("has {name}: {first} to {last}, {rows:,} rows")
RUNS = Phrase("runs {span}")
FROM_TO = Phrase("from {first} to {last}")

SERIES_OR_ELSE = Phrase("{series} (or else {others})")
SECURITIES_OR_PRICES = Phrase("securities or prices")
TO_DERIVE = Phrase("to derive any of {columns}")
EITHER_COLUMN = Phrase("{one} or {other}")
EVENTS_IF_ANY = Phrase("events, if there are any")
IF_THERE_IS_ONE = Phrase("{table}, if there is such a table")
TICKS_FOR_INTRADAY = Phrase("ticks, for intraday levels")

# These stand in a run's errors for the security or the date that only data could name.
WHATEVER_THE_DATA = Phrase("whatever the data")
OF_THE_RUN = Phrase("of the run")
DAYS_BEFORE_BASE = Phrase("the days before the base date")
ITS_FIRST_DAY = Phrase("its first day")
EACH_DATE_OF_SCHEDULE = Phrase("each date of its schedule")
EVERY_SECURITY = Phrase("every security")
ANY_SECURITY = Phrase("any security")
CAP_IS_NOT_POSITIVE = Phrase("no value of `{by}` may have any weight")
INDEX_STARTS_LATER = Phrase("{index} starts on {base}; start this index later, or restart both with --base-date")
