"""The lines and the errors of `krindex explain`."""

from krindex.messages import ErrorWords, Phrase

NOTHING_IS_CALLED = ErrorWords(
    "nothing-to-explain",
    "nothing on {date} is called `{id}`",
    label="give a security's id, or a trade's issuer, time or row number",
)
NO_SUCH_SECURITY = ErrorWords("no-such-security", "there is no security `{id}`")
BEFORE_FIRST_LEVEL = ErrorWords("before-first-level", "the first level of the day is at {time}")

# The frame of an explanation
ON_DAY = Phrase("{spec} on {date}")
AT_MOMENT = Phrase("{spec} on {date} at {time}")
OF_SIMULATED_DATA = Phrase("{title} (simulated data)")
DAYS_ACCRUED = Phrase("days: {since_previous} since {previous}, {until_next} until {next}")
PRICES = Phrase("prices:")
LIVE_PRICE_ALONE = Phrase("{id}: {price}, from {source}")
LIVE_PRICE = Phrase("{id}: {price} at {ytm}%, from {source}")
TICKS_DROPPED = Phrase("ticks dropped so far:")
THE_BENCHMARK = Phrase("the benchmark is {id}")

# The return and its parts
DAY_RETURN = Phrase("return: {bp:+.6f} bp")
SMALLER_HOLDINGS = Phrase("{count:,} smaller holdings")
THE_REST = Phrase("the rest of the formula")
IT_ADDS = Phrase("it adds {bp:+.6f} bp to the day's return")
NOT_SPLIT = Phrase("the return is not split by holding: the formula does not show what each one earned")

# Notes on the tree of values
SEE_ABOVE = Phrase("see above")
ITS_START = Phrase("its start")
A_PARAMETER = Phrase("parameter")
NO_VALUE = Phrase("no value")
BEFORE_THE_DATA = Phrase("before the data")
ON_DATE = Phrase("on {date}")
OVER_ROWS = Phrase("over {count:,} rows")
FROM_FALLBACK = Phrase("fallback {number} for {series}: {source}")

# A basket's day
HOLDS = Phrase("{basket} holds {count:,} securities")
HOLDS_BY_CHOICE = Phrase("{basket} holds {count:,} securities, chosen for {effective} from the data of {data_date}")
RELAX_STEP_NEEDED = Phrase("relax step {step} of {steps} was needed ({rules}), and added {ids}")
NOTHING = Phrase("nothing")
ENTERED = Phrase("{id} entered")
WENT_OUT = Phrase("{id} is out: {reason}")
MORE_CHANGES = Phrase("and {count:,} more changes")

# Verdicts
IS_IN = Phrase("{subject} is in {group}: {reason}")
IS_OUT = Phrase("{subject} is out of {group}: {reason}")
RULE_PASSED = Phrase("pass")
RULE_FAILED = Phrase("FAIL")
RULE_UNDECIDED = Phrase("????")
PASSES = Phrase("it passes every rule")
PASSES_AT_STEP = Phrase("it passes every rule, at relax step {step}")
FAILS = Phrase("it fails {rules}")
UNDECIDED = Phrase("a missing value leaves {rules} undecided")
EVEN_AT_STEP = Phrase("{failure}, even at relax step {step}")
RANKS = Phrase("{passes} and ranks {rank} by {keys}")
ANOTHER_LEADS = Phrase("{passes}, but {id}, with the same {group}, ranks ahead of it by {keys}")
RANKS_TOO_LOW = Phrase("{passes}, but ranks {rank} by {keys}, and {count} are taken")
FACE_IS_ZERO = Phrase("{reason}, but its face is 0")
NOT_YET_ISSUED = Phrase("it is not issued until {date}")
GROUP_IS_MISSING = Phrase("its {group} is missing")
NO_CANDIDATE = Phrase("it has no row in the prices, or is redeemed")
IN_THE_CHOICE = Phrase("in the choice for {effective}, from the data of {data_date}, {reason}")
BEING_PHASED_OUT = Phrase("it is being phased out; {reason}")
GONE_SINCE = Phrase("{gone}; {reason}")
ON_THE_LIST = Phrase("the list in {table} has it")
NOT_ON_THE_LIST = Phrase("the list in {table} does not have it")
HAS_NO_ROW = Phrase("it has no row in {table} that day")

# Why a security can no longer be held
OUT_FOR_GOOD = Phrase("it is out for good through {event}")
ITS_EVENT = Phrase("its {type} of {date} at {time}")
ITS_EVENT_IN_PRICES = Phrase("its {type} of {date} in the prices")
LEFT_THROUGH_EVENT = Phrase("it left on {left} through {event}, which counted on {counted}")
HAS_EXPIRED = Phrase("it has expired, on {date}")
HAS_BEEN_REPAID = Phrase("it has been repaid in full, on {date}")
HAS_MATURED = Phrase("it has been redeemed: it matures on {date}")
