"""Why a cell cannot be read. Each follows "`CELL` cannot be read as COLUMN: "."""

from krindex.messages import Phrase

NOT_A_NUMBER = Phrase("it is not a number")
NOT_IN_THIS_UNIT = Phrase("it is not a number, or not in this column's unit")
DECIMAL_COMMA = Phrase("it has a decimal comma; save the file with decimal points")
TOO_LARGE = Phrase("it is too large")
NEGATIVE = Phrase("it cannot be negative")
COUPON_RANGE = Phrase("a coupon is from 0 to 100 percent")
YIELD_RANGE = Phrase("a yield is above -100 percent")
DURATION_RANGE = Phrase("a duration is from 0 to 100 years")
WRITE_OFF_RANGE = Phrase("a write-off is a fraction from 0 to 1")
TENOR_RANGE = Phrase("a tenor is from 0 to 100 years")
FREQUENCY_RANGE = Phrase("coupons a year are one of {frequencies}")

NOT_A_DATE = Phrase("it is not a date; write it as 2024-01-02")
NOT_A_DAY = Phrase("it is a month, a quarter or a year, and daily data is needed")
DAY_OR_QUARTER = Phrase("every date ends in /4, so these may be quarters; if they are days, save them as 2024-01-04")
NO_SUCH_DATE = Phrase("there is no such date")
DATE_LIMIT = Phrase("dates run from {first} to {last}, which is the limit")
UNCLEAR_ORDER = Phrase("the file does not show which part is the month; save dates as 2024-01-02")
UNCLEAR_SHORT_YEAR = Phrase(
    "its year has two digits, and the file does not show which part is the month or the year; save dates as 2024-01-02"
)
NOT_A_TIME = Phrase("it is not a time; write it as 09:30:00")
NO_SUCH_TIME = Phrase("there is no such time")

NOT_A_RATING = Phrase("it is not a rating from AAA to D or from A1 to D")
MOODYS_OR_SHORT_TERM = Phrase(
    "the column has ratings of Moody's, so this may be long-term or short-term; "
    "declare the column as moodys_rating under `tables`, or write a short-term rating as P-1, P-2 or P-3"
)
NOT_A_BOOLEAN = Phrase("it is not true or false, Y or N")
NONE_OF = Phrase("it is none of {values}")
ROW_OF_TOTALS = Phrase("it is a row of totals")
ID_AS_NUMBER = Phrase("a spreadsheet has turned this id into a number; format the column as text")
GARBLED = Phrase("it was once saved in the wrong encoding; get the file again")
KEY_NEEDED = Phrase("every row needs its {column}; fill in any merged cells")
UNIT_NOT_UNDERSTOOD = Phrase("it is no unit that krindex knows; write one such as 원, 백만원, 억원, % or bp")
UNIT_OF_ANOTHER_KIND = Phrase("{column} cannot be in it")
UNIT_NEEDED = Phrase("other rows give a unit here, so this one must too; fill in any merged cells")
