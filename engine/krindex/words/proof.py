"""The headings and notes of the workbook that proves a day."""

from krindex.messages import ErrorWords, Phrase

NOT_WITH_OUT = ErrorWords(
    "not-with-out",
    "{option} cannot be used with --out",
    help="the workbook has the day's close, with every output and every holding; leave out one of the two",
)

# Sheets and headings
DAY_SHEET = Phrase("Calculation")
INPUTS_SHEET = Phrase("Inputs")
LISTS_SHEET = Phrase("Lists")
WINDOWS_SHEET = Phrase("Windows")
TRADES_SHEET = Phrase("{basket} trades")
TITLE = Phrase("{index} on {date}")
SIMULATED = Phrase("Simulated data. No figure here is a real price, rate or published level.")
NAME = Phrase("Name in the spec")
DATE = Phrase("Date")
VALUE = Phrase("Value")
FORMULA = Phrase("The spec's formula")
SOURCE = Phrase("Source")
SOURCE_OF = Phrase("Source of {name}")
WORKINGS = Phrase("From the outputs down to the inputs")
AS_ROUNDED = Phrase("as published")
NAMED_AND_CALCULATED = Phrase("Named {name}. krindex calculated {value}")

# How to read it
HOW_TO_READ = Phrase("How to read this workbook")
AN_INPUT = Phrase("An input")
INPUT_MEANS = Phrase("It comes from the data or the spec. Change it, and the outputs follow.")
A_VALUE = Phrase("A value")
VALUE_MEANS = Phrase("krindex worked it out, and it has no formula here. It does not follow a change in the inputs.")
MISSING_MEANS = Phrase(
    "An error such as #N/A is a missing value, never taken for 0. It does no harm in a branch that is not taken."
)
WHAT_STAYS = Phrase(
    "A change acts on this day alone. Earlier levels, the securities that are held and their faces stay as they were."
)
A_WARNING = Phrase("Warning: {warning}")

# Where an input came from
IN_PERCENT = Phrase("{name} (%)")
A_TEXT = Phrase("A text in a formula")
A_PARAMETER = Phrase("A parameter of the spec")
SET_FOR_THE_RUN = Phrase("Set for this run")
ITEM_OF = Phrase("{list}, item {number}")
KEYS_OF = Phrase("Keys of {table}")
NOT_IN_THE_DATA = Phrase("Not in the data")
FROM_FALLBACK = Phrase("Fallback {number} served")
SPREAD_OVER = Phrase("{series} less {substitute}")
MEAN_OF = Phrase("Mean of {name}")

# Why a cell is a value
MARKED_AS_VALUE = Phrase("Value: {reason}")
FROM_AN_EARLIER_DAY = Phrase("as calculated on that day")
AS_PUBLISHED = Phrase("as it was published and kept")
FROM_THE_SPEC = Phrase("the base of the index")
BY_THE_CALENDAR = Phrase("from the calendar")
BY_THE_CHOICE = Phrase("from the basket's choice of securities")
SET_AT_REBALANCE = Phrase("set by the rebalance of {date}")
NO_REBALANCE = Phrase("nothing is traded on this day")
NO_FORMULA_IN_EXCEL = Phrase("Excel has no formula for it")
TOO_MANY_ROWS = Phrase("it has too many rows for a sheet")
BEFORE_THE_DATA = Phrase("its window has no start within the data")
SHAPES_THE_WORKBOOK = Phrase("it also decides which cells there are, so change it with --set")
CARRIED_BY_FALLBACK = Phrase("carried by a fallback")
BY_THE_SPECS_FORMULA = Phrase("from the spec's formula for this column")
MATCHED = Phrase("from matching corrections to the rows that they correct")
NOT_AN_ORDINARY_BOND = Phrase("the workbook's formulas cover ordinary Korean bonds only")
REDEEMED = Phrase("the security is redeemed")
SET_BY_EVENT = Phrase("set by the {type} event in {place}")
NOTHING_DUE = Phrase("no payment is due")
PAID_BY_TERMS = Phrase("reconciled from the terms and the cash flows in the prices")
AFTER_INSTALMENTS = Phrase("from the principal that was repaid earlier")

# Notes on formulas
NOT_STARTED = Phrase("It has not started yet")
ITS_START = Phrase("It has its start value")
EMPTY_MEMBER = Phrase("The member holds nothing, so a level with no value stays where it was")
OVER_ROWS_OF = Phrase("Over the rows of the sheet {sheet}")
NO_ROWS = Phrase("There are no rows")

# Columns that lead to an aggregate
WINDOW_ENDS = Phrase("Window ends")
COUNTED = Phrase("Counted")
PASSES_EVERY_RULE = Phrase("1 if it passes every rule")
IF_COUNTED = Phrase("{name}, if counted")
ONE_IF = Phrase("1 if {test}")
IF_PRESENT = Phrase("{name}, if present")
WHERE_PRESENT = Phrase("{weight}, if {name} is present")
FIRST_OF_VALUE = Phrase("1 for the first of each {name}")
WEIGHT_UP_TO = Phrase("Weight at or below this {name}")
WEIGHT_BELOW = Phrase("Weight below this {name}")
WEIGHT_INSIDE = Phrase("Weight left after trimming")
IF_REACHED = Phrase("{name}, if the share is reached")

# Events
OF_EVENT = Phrase("Event: {name}")
BEFORE_EVENT = Phrase("{name} before the event")
SHARE_KEPT = Phrase("Share kept")
EVENT_YIELD = Phrase("Yield to discount at")
EVENTS_PRICE = Phrase("The event's own price")
DISTRESSED_PRICE = Phrase("The share kept of the price at the event's yield")
LESS_WRITE_OFF = Phrase("The share kept of the usual amount")

# Trades
OLD_VALUE = Phrase("Old holding at the last close")
NEW_VALUE = Phrase("New holding at the last close")
TOTAL_OF = Phrase("Total: {name}")
OLD_WEIGHT = Phrase("Old weight")
NEW_WEIGHT = Phrase("New weight")
WEIGHT_BOUGHT = Phrase("Weight bought")
WEIGHT_TRADED = Phrase("Weight traded")
COST = Phrase("Cost")

# Bond arithmetic
PERIODS_A_YEAR = Phrase("Periods a year")
PAID_AFTER = Phrase("Payments count after")
PERIODS_LEFT = Phrase("Periods left")
PERIOD_ENDS = Phrase("Next coupon date")
PERIOD_BEGAN = Phrase("Last coupon date")
ACCRUES_FROM = Phrase("Accrues from")
WHOLE_COUPON = Phrase("Whole coupon")
NEXT_COUPON = Phrase("Next coupon")
REPAYMENT = Phrase("Repayment")
YEARS_TO_NEXT = Phrase("Years to the next coupon")
YEARS_TO_ISSUE = Phrase("Years to issue")
PERIOD_RATE = Phrase("Yield a period")
HALF_LOG = Phrase("Half the log of a period's growth")
COUPONS_VALUE = Phrase("Coupons, on the next coupon date")
FINAL_VALUE = Phrase("Repayment, on the next coupon date")
NEXT_DATE_VALUE = Phrase("Value on the next coupon date")
COUPONS_TIME = Phrase("Mean periods to the coupons")
MEAN_TIME = Phrase("Mean periods to all payments")
YIELD_STEP = Phrase("Solving the yield, step {number}")
SHARE_OWED = Phrase("Share of principal owed")
AT_LAST_CLOSE = Phrase("{name} at the last close")
ACCRUES_WHILE_CLOSED = Phrase("The last close, plus the interest since")

# Lists
BUSINESS_DAYS_OF = Phrase("Business days of {calendar}")
RATING = Phrase("Rating")
RATING_ORDER = Phrase("Order, from the worst")
RATING_STANDARD = Phrase("Standard spelling")
RATING_SCALE = Phrase("Long-term 1, short-term -1, both 0")
