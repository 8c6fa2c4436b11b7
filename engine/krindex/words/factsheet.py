"""The words of the factsheet, and its errors."""

from krindex.messages import ErrorWords, Phrase

UNKNOWN_GROUPING = ErrorWords(
    "unknown-grouping", "a factsheet cannot be grouped by `{by}`", help="the groupings are {groupings}"
)
NO_LEVEL_TO_SET_AGAINST = ErrorWords(
    "no-level-to-set-against",
    "{index} has no index level, so it has no return to compare",
    help="say `level: true` on the output that is one",
)
TOO_FEW_COMMON_DATES = ErrorWords(
    "too-few-common-dates",
    "the index and {other} have fewer than two dates in common",
    help="check the file's dates, or widen --from and --to",
)
LEVEL_NOT_POSITIVE = ErrorWords(
    "compared-level-not-positive",
    "{side} is not above zero on {date}, so it has no return",
    help="give levels or prices, not returns, and leave a missing one empty",
)
NEEDS_AGAINST = ErrorWords(
    "option-needs-against",
    "{option} has no use here",
    help="--column goes with --against FILE, and --set-against with --against SPEC",
)
LEVELS_SPAN = Phrase("{side} has levels from {first} to {last}")
THIS_INDEX = Phrase("this index")
THE_OTHER_SIDE = Phrase("the other side")
OF_OTHER_SIDE = Phrase("on the other side: {message}")

# The head of the page
FACTSHEET = Phrase("Index factsheet")
AS_OF = Phrase("As of {date}")
SIMULATED = Phrase("Simulated data. No figure in this document is a real price, rate or published level.")
ONE_YEAR_RETURN = Phrase("One-year return")
YEARLY_RETURN = Phrase("Yearly return")
PERIOD_RETURN = Phrase("Return over the period")
VOLATILITY = Phrase("Volatility")
WORST_DRAWDOWN = Phrase("Worst drawdown")
LOWEST = Phrase("Lowest")
HIGHEST = Phrase("Highest")
MEAN = Phrase("Mean")
KEY_FACTS = Phrase("Key facts")
BASE = Phrase("Base")
PERIOD_SHOWN = Phrase("Period shown")
CALENDAR = Phrase("Calendar")
SETTLEMENT = Phrase("Settlement")
SAME_DAY = Phrase("Same day")
NEXT_DAY = Phrase("Next day")
NEXT_BUSINESS_DAY = Phrase("Next business day")
TURNOVER = Phrase("Yearly turnover")
TURNOVER_OF = Phrase("Yearly turnover: {basket}")
OUTPUT_LEVEL = Phrase("Index level")
OUTPUT_TOTAL_RETURN = Phrase("Total return index")
YES = Phrase("Yes")
NO = Phrase("No")
MORE_OUTPUTS = Phrase("{count} more outputs are in the appendix.")
LATEST_VALUES = Phrase("Latest values")

# Returns
PERFORMANCE = Phrase("Performance")
HISTORY = Phrase("History")
PERFORMANCE_REBASED = Phrase("Performance, {date} = 100")
DRAWDOWN = Phrase("Drawdown, %")
DURATION_YEARS = Phrase("Duration, years")
COMPOSITION = Phrase("Composition, % of index")
RETURNS = Phrase("Returns, %")
RETURNS_NOTE = Phrase(
    "Returns over more than a year are yearly rates. Volatility is that of daily returns, scaled to a year. "
    "Turnover is one way."
)
ONE_MONTH = Phrase("1 month")
MONTHS = Phrase("{count} months")
YEAR_TO_DATE = Phrase("Year to date")
ONE_YEAR = Phrase("1 year")
YEARS = Phrase("{count} years")
WHOLE_PERIOD = Phrase("Whole period")
MONTHLY_RETURNS = Phrase("Monthly returns, %")
MONTHLY_NOTE = Phrase("The first and last month and year may be partial.")
MONTH_NAMES = Phrase("Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec")
WHOLE_YEAR = Phrase("Year")

# Against another index or a fund
AGAINST = Phrase("Against {other}")
INDEX_RETURN = Phrase("This index")
OTHER_RETURN = Phrase("The other side")
EXCESS_RETURN = Phrase("Excess return")
TRACKING_ERROR = Phrase("Tracking error, a year")
CORRELATION = Phrase("Correlation")
PERCENTAGE_POINTS = Phrase("{number} pp")
COMMON_DATES = Phrase("{first} to {last}, {count:,} common dates")
ACTIVE_POSITIONS = Phrase("Active weight and duration")
ACTIVE_NOTE = Phrase("Active is this index less {other}. Duration is each group's contribution, in years.")
INDEX_PERCENT = Phrase("Index, %")
OTHER_PERCENT = Phrase("Other, %")
ACTIVE_WEIGHT = Phrase("Active, pp")
ACTIVE_DURATION = Phrase("Active dur.")

# What the index holds
CHARACTERISTICS = Phrase("Characteristics")
SECURITY_COUNT = Phrase("Securities")
MARKET_VALUE = Phrase("Market value")
YIELD = Phrase("Yield")
CONVEXITY = Phrase("Convexity")
COUPON = Phrase("Coupon")
YEARS_LEFT = Phrase("Term, years")
WON_TRILLIONS = Phrase("₩{number} tn")
WON_BILLIONS = Phrase("₩{number} bn")
WON_HUNDRED_MILLIONS = Phrase("₩{number} hundred million")
WON = Phrase("₩{number}")
MILLIONS = Phrase("{number} m {currency}")
BREAKDOWN = Phrase("Breakdown, % of index")
WEIGHTS_NOTE = Phrase(
    "Figures are for the whole index at the close, in which rates and cash have no duration. A dash is a figure "
    "that the data does not give."
)
WEIGHTS_UNKNOWN = Phrase("The formula gives no holding a share of its own, so there are no weights.")
COLUMNS_UNREAD = Phrase("Some columns of the data are left out of this page: {reason}")
BY_KIND = Phrase("Kind")
BY_SECTOR = Phrase("Sector")
BY_RATING = Phrase("Rating")
BY_TERM = Phrase("Term")
BY_ISSUER = Phrase("Issuer")
TERM_UNDER_MONTHS = Phrase("Under {upper}M")
TERM_MONTHS_TO_YEARS = Phrase("{lower}M-{upper}Y")
TERM_IN_YEARS = Phrase("{lower}-{upper}Y")
TERM_FROM_YEARS = Phrase("{lower}Y and over")
NOT_GIVEN = Phrase("Not given")
UNRATED = Phrase("Unrated")
OTHERS = Phrase("{count:,} others")
ALL_OTHERS = Phrase("All others")
RATES = Phrase("Rates")
CASH = Phrase("Cash and other")
TOTAL = Phrase("Total")
TOP_HOLDINGS = Phrase("Top holdings")
SHOWN_OF = Phrase("{shown:,} of {count:,}")
NAME = Phrase("Holding name")
MATURITY = Phrase("Maturity")
YIELD_PERCENT = Phrase("Yield, %")
WEIGHT_PERCENT = Phrase("Weight, %")
LAST_REBALANCE = Phrase("Last rebalance")
REBALANCE_COUNTS = Phrase("{basket}, {date}: {adds:,} added, {drops:,} dropped")
ADD = Phrase("Added")
DROP = Phrase("Dropped")

# Kinds and sectors
KIND_KTB = Phrase("Treasury")
KIND_KTBI = Phrase("Inflation-linked")
KIND_MSB = Phrase("MSB")
KIND_REGIONAL = Phrase("Regional")
KIND_AGENCY = Phrase("Agency")
KIND_BANK = Phrase("Bank")
KIND_CORPORATE = Phrase("Corporate")
KIND_CP = Phrase("Commercial paper")
KIND_CD = Phrase("Certificate of deposit")
KIND_FUTURE = Phrase("Futures")
KIND_OPTION = Phrase("Options")
SECTOR_GOVERNMENT = Phrase("Government")
SECTOR_PUBLIC = Phrase("Public")
SECTOR_FINANCIAL = Phrase("Financial")
SECTOR_CORPORATE = Phrase("Companies")

# Where the return came from
SOURCES = Phrase("Where the return came from, %")
FROM_TO = Phrase("{first} to {last}")
SOURCE_CARRY = Phrase("Carry")
SOURCE_YIELDS = Phrase("Move in yields")
SOURCE_EVENTS = Phrase("Events")
SOURCE_CURRENCY = Phrase("Exchange rates")
SOURCE_COSTS = Phrase("Costs")
SOURCE_UNSPLIT = Phrase("Not split")
SOURCE_REST = Phrase("The rest")
INDEX_ITSELF = Phrase("The index itself")
SOURCES_NOTE = Phrase(
    "Carry is what was earned had each day's yields stayed. Days compound, so the parts add up to the period's "
    "return. A dash does not apply."
)
UNSPLIT_NOTE = Phrase("“Not split” was earned by parts for which the data or the formula gives no yield and duration.")
NO_EVENTS_NOTE = Phrase("The spec has no rules for events, so any default is in the move in yields.")

# A family
MEMBERS = Phrase("Sub-indices: return over the period, %")
MEMBERS_LEFT_OUT = Phrase("The family has more members than fit here; `eval --members` gives them all.")
MEMBERS_FAILED = Phrase("The sub-indices could not be calculated: {reason}")
ALL_MEMBERS = Phrase("All")

# The log
LOG = Phrase("Fallbacks and events")
LOG_EMPTY = Phrase("No fallback, relaxed rule or event occurred.")
LOG_SUMMARY = Phrase(
    "The appendix has the methodology, the log and the warnings. Log entries: {entries:,}. Warnings: {warnings:,}."
)
RULES_IN_APPENDIX = Phrase("No fallback, relaxed rule or event occurred. The appendix has the methodology.")
LOG_MORE = Phrase("The latest {shown} of {count:,} entries. The workbook has them all.")
WARNINGS = Phrase("Warnings")
LOG_DATE = Phrase("Date")
LOG_TYPE = Phrase("Type")
LOG_SUBJECT = Phrase("Subject")
LOG_DETAIL = Phrase("Detail")
LOGGED_ACCEPTED = Phrase("Accepted")
LOGGED_CARRIED = Phrase("Carried")
LOGGED_CLOSED = Phrase("Closed day")
LOGGED_EMPTY = Phrase("Empty")
LOGGED_EVENT = Phrase("Event")
LOGGED_FALLBACK = Phrase("Fallback")
LOGGED_NOTICE = Phrase("Notice")
LOGGED_RELAXED = Phrase("Relaxed")
LOGGED_SHORT = Phrase("Short")
LOGGED_UNDECIDED = Phrase("Undecided")
LOGGED_UNDEFINED = Phrase("No value")
LOGGED_UNMATCHED = Phrase("Unmatched correction")

# The rule book
APPENDIX = Phrase("Appendix")
METHODOLOGY = Phrase("Methodology")
SOURCE_OF_RULES = Phrase("Source: {source}")
READING = Phrase("Reading")
BOOK = Phrase("Book {section}")
SET_FOR_THIS_RUN = Phrase("set for this run")
SECTION_CALENDAR = Phrase("Business days")
SECTION_BASE = Phrase("Base date and level")
SECTION_DAYS = Phrase("Index days")
SECTION_CURRENCY = Phrase("Currency")
SECTION_CONVENTIONS = Phrase("Bond conventions")
SECTION_PARAMETERS = Phrase("Parameters")
SECTION_RATES = Phrase("Rates")
SECTION_SERIES = Phrase("Other series")
SECTION_INDICES = Phrase("Other indices")
SECTION_TABLES = Phrase("The spec's own tables")
SECTION_SCHEDULES = Phrase("Schedules")
SECTION_COLUMNS = Phrase("Columns by formula")
SECTION_ROWS = Phrase("Eligible rows")
SECTION_BASKETS = Phrase("Baskets")
SECTION_OUTAGES = Phrase("Declared outages")
SECTION_EVENTS = Phrase("Credit events")
SECTION_FORMULAS = Phrase("Formulas")
SECTION_OUTPUTS = Phrase("Outputs")
SECTION_WARNINGS = Phrase("The spec's own warnings")
SECTION_REVISIONS = Phrase("Revisions")
SECTION_INTRADAY = Phrase("Intraday")
SECTION_READINGS = Phrase("Other readings")
FINGERPRINTS = Phrase("Fingerprints")
FINGERPRINTS_NOTE = Phrase("Two documents with the same fingerprints come from the same rules, data and calendar.")
FINGERPRINT_SPEC = Phrase("Spec")
FINGERPRINT_DATA = Phrase("Data")
FINGERPRINT_CALENDAR = Phrase("Calendar")
FINGERPRINT_VERSION = Phrase("Version")


def label(family: str, value: str) -> str:
    """The words for a kind, a sector, a section or the like. A value that has none is the user's own, and stays."""
    phrase = globals().get(f"{family}_{value.upper()}")
    return phrase() if isinstance(phrase, Phrase) else value
