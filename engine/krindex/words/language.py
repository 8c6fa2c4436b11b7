"""Words about formulas."""

import functools

from krindex.messages import ErrorWords, Phrase

USE_ONE_OF = Phrase("use one of {choices}")
_EITHER = Phrase("{first} or {second}")
_BOTH = Phrase("{first} and {second}")
_A_TYPE = Phrase("a {type}")
TRUE_OR_FALSE = Phrase("true or false")
TEXT = Phrase("text")
_MISSING = Phrase("missing")


def a_type(name: str) -> str:
    without_article = {"boolean": TRUE_OR_FALSE, "text": TEXT, "missing": _MISSING}
    return without_article[name]() if name in without_article else _A_TYPE(type=name)


def joined(parts: list[str], pair: Phrase) -> str:
    """Parts joined two at a time by a phrase that has a `first` and a `second`."""
    if not parts:
        return ""
    return functools.reduce(lambda first, second: pair(first=first, second=second), parts)


def either(parts: list[str]) -> str:
    return joined(parts, _EITHER)


def both(parts: list[str]) -> str:
    return joined(parts, _BOTH)


# Reading a formula's text

NESTS_TOO_DEEP = ErrorWords(
    "formula-too-deep",
    "the formula nests more than {limit} deep, which is the limit",
    label="split it into named formulas",
)
TOO_LONG = ErrorWords(
    "formula-too-long",
    "the formula is longer than {limit:,} characters, which is the limit",
    label="split it into named formulas",
)
INVALID_VALUE = ErrorWords("invalid-literal", "`{text}` is not a valid {type}")
TOO_LARGE = Phrase("it is too large")
NO_SUCH_DAY = Phrase("the calendar has no such day")
NO_SUCH_TIME = Phrase("times run from 00:00 to 23:59:59")
ENDS_TOO_SOON = ErrorWords("formula-unfinished", "the formula ends too soon")
UNEXPECTED_WORD = ErrorWords("unexpected-word", "unexpected `{word}`")
UNEXPECTED_CHARACTER = ErrorWords(
    "unexpected-character", "unexpected {character!r}", label="this has no meaning in a formula"
)
EXPECTED = Phrase("expected {closers}")
EXPECTED_VALUE = Phrase("expected a value")
EXPECTED_OPERATOR = Phrase("expected an operator")
EXPECTED_OPERATOR_OR = Phrase("expected an operator or {closers}")
WRITE_INSTEAD = Phrase("write `{symbol}`")
WRITE_EQUALS = Phrase("write `==` to compare")
WRITE_NOT = Phrase("write `not`, or `!=`")
WRITE_POWER = Phrase("write `^` for a power")
WRITE_STRAIGHT_QUOTES = Phrase('write straight quotes: "')
WRITE_HYPHEN = Phrase("write a plain hyphen: -")
NO_CLOSING_QUOTE = Phrase("this text has no closing quote")
PERCENT_FOLLOWS_NUMBER = Phrase("a percent sign follows its number directly, as in 3.5%")
NO_LEADING_EQUALS = Phrase("a formula does not start with `=`")
BRACKET_THE_IF = Phrase("put this `if` in brackets")
JOIN_COMPARISONS = Phrase("join two comparisons with `and`, or use `between`")
KNOWN_UNITS = Phrase("periods end in D, W, M or Y, and numbers in %, bp, mn, bn or tn")
NO_COMMAS = Phrase("numbers take no commas: write 10_000 or 10bn")

# Names

UNKNOWN_NAME = ErrorWords("unknown-name", "unknown name `{name}`")
DEFINE_OR_QUOTE = Phrase('define it under `formulas` or `parameters`; for text, write "{name}"')
DEFINE_OR_READ = Phrase("define it under `formulas` or `parameters`; or under `rates` if it is a series")
NAME_IS_COLUMN = ErrorWords(
    "name-is-column",
    "`{name}` is both a column of these rows and a name that the spec defines",
    label="rename the spec's own, for example to `index_{name}`",
)
NOT_ON_THESE_ROWS = ErrorWords(
    "name-not-on-rows", "`{name}` is not known on these rows", label="see the columns in docs/language.md"
)
ROWS_ARE_NO_VALUE = ErrorWords(
    "rows-as-value", "`{name}` is a set of rows, not a value", label="write {name}.sum(...) or the like"
)
NEEDS_BRACKETS = ErrorWords("aggregate-needs-brackets", "`{name}` needs brackets", label="write {name}(...)")
NEEDS_AGGREGATE = ErrorWords(
    "needs-aggregate",
    "`{text}` has a value for each row, but one value a day is needed here",
    label="use it inside an aggregate, such as {group}.sum(...)",
)
UNKNOWN_COLUMN = ErrorWords("unknown-table-column", "table `{table}` has no column `{column}`")
ROWS_LACK_KEY = ErrorWords("rows-lack-key", "table `{table}` is read by `{key}`, which these rows lack")
KEY_OF_TWO_TYPES = ErrorWords("key-types-differ", "`{key}` is of one type here and another in `{table}`")
UNKNOWN_GROUP = ErrorWords("unknown-row-set", "unknown basket or row set `{name}`")
UNKNOWN_FUNCTION = ErrorWords(
    "unknown-function", "unknown function `{name}`", label="see the functions in docs/language.md"
)
WRITE_IF = Phrase("write: if TEST then A else B")

# Formulas that use one another

USES_NEST_TOO_DEEP = ErrorWords(
    "formulas-too-deep", "formulas that use one another nest more than {limit} deep, which is the limit"
)
START_OUTSIDE_HOLDINGS = ErrorWords(
    "start-outside-holdings", "`{name}` has a `start`, so it exists only on a basket's holdings"
)
DEPENDS_ON_ITSELF = ErrorWords("circular-formula", "`{name}` depends on itself: {circle}")
USE_PREV = Phrase("for yesterday's value, write prev({name})")
USE_PREV_AND_START = Phrase("for yesterday's value, write prev({name}) and give `{name}` a `start`")
DATE_MAY_BE_TODAY = Phrase("`at` may ask for today here; to rule that out, give it the date min({day}, date - 1D)")
PAST_THROUGH_AGGREGATE = ErrorWords(
    "circular-aggregate",
    "`{name}` depends on its own past through an aggregate or a basket's rules",
    label="use the earlier value outside it; in a basket's rules, use `held`",
)

# Types and arguments

WRONG_TYPE = ErrorWords("wrong-type", "this must be {wanted}, but it is {found}")
COMPARE_IT = Phrase("compare it with something")
LIST_NOT_FIXED = ErrorWords("list-not-fixed", "a list holds written values and fixed parameters only")
MIXED_LIST = ErrorWords("mixed-list", "this is {found} in a list of {type}")
UNKNOWN_RATING = ErrorWords(
    "unknown-rating-literal", "unknown rating `{rating}`", label="ratings run from AAA to D, and from A1 to D"
)
VALUE_NEVER_OCCURS = ErrorWords("value-never-occurs", "`{column}` is never `{value}`")
WRONG_ARGUMENTS = ErrorWords("wrong-arguments", "`{name}` cannot take {types}")
NO_VALUES = Phrase("no values")
IT_TAKES = Phrase("it takes {forms}")
NEXT_FORM = Phrase("{first}; or {second}")
ANY_ONE_TYPE = Phrase("any one type")
NOTHING = Phrase("nothing")
BRANCHES_OF_ONE_TYPE = Phrase("both branches must be of one type")
TEST_IS_BOOLEAN = Phrase("the test must be true or false")
ADD_A_PERIOD = Phrase("add a period to a date, such as 3D or 1M")
UNQUOTE_THE_DATE = Phrase("write a date without quotes: 2024-01-02")
ARGUMENT_VARIES = ErrorWords("argument-varies", "`{name}` must be the same all through the run", label="write it out")
ARGUMENT_NOT_WHOLE = ErrorWords("argument-not-whole", "`{name}` must be a whole number from {least} to {most}")
UNKNOWN_DAY_COUNT = ErrorWords("unknown-day-count", "unknown day count `{name}`", label="use one of {choices}")
UNPAIRED_POINT = ErrorWords("unpaired-point", "`{name}` takes x, then pairs of x and y", label="a y is missing")
PREV_ARGUMENTS = ErrorWords("prev-arguments", "`prev` takes a value and, if not 1, a number of days")
PREV_LENGTH = ErrorWords("prev-length", "`prev` ends with a fixed whole number of days from 1 to {most}")
WINDOW_LENGTH = ErrorWords(
    "window-length", "`{name}` ends with a fixed whole number of days from 1 to {most}, or a period such as 30D"
)
NO_FUTURE = Phrase("nothing can read the future")
