"""Words about families: a basket's splits, and the members that they make."""

from collections.abc import Iterable

from krindex.messages import ErrorWords, Phrase, WarningWords

EDGES_MUST_RISE = ErrorWords(
    "edges-must-rise", "the edges of `band` must rise", help="list each once, the lowest first: [1Y, 3Y, 5Y]"
)
SPLIT_NAME_TAKEN = ErrorWords(
    "split-name-taken",
    "`{name}` cannot name a split, since a family's table has such a column already",
    help="give the split another name",
)
CANNOT_SPLIT_BY = ErrorWords(
    "cannot-split-by",
    "a basket cannot be split by {type}",
    help="use a text, a rating, a number, a date, a test, or `band`",
)
SPLITS_DIFFER = ErrorWords(
    "splits-differ",
    "`{basket}` is split by {own}, but `{first}` by {others}",
    help="a spec has one family, so give these baskets splits of the same names",
)
NO_FAMILY = ErrorWords(
    "no-family",
    "{index} has no members",
    help="give a basket that its outputs read a `split`, such as `split: {{sector: sector}}`",
)
NO_SUCH_SPLIT = ErrorWords("no-such-split", "{index} is not split by `{name}`")
NO_SUCH_MEMBER = ErrorWords(
    "no-such-member",
    "{index} has no member {member}: it holds no such security from {first} to {last}",
    help="`krindex eval --members` gives all that there are",
)
SPLIT_VALUE_RESERVED = ErrorWords(
    "split-value-reserved",
    "the split `{split}` is `{value}` for {id}, but in a family `all` means every value and `none` no value",
    help='give it another name there, as in: if x == "{value}" then "other" else x',
)
TOO_MANY_MEMBERS = ErrorWords(
    "too-many-members",
    "{index} would have over {limit:,} members, which is the limit",
    help="split by fewer things or by bands, or fix a split with --member",
)
ITS_SPLITS = Phrase("its splits are {names}")
SPLIT_HAS_VALUES = Phrase("`{split}` has {values}")
COUNT_OF_VALUES = Phrase("`{split}` has {count:,} values")
MEMBERS = Phrase("members")
IN_MEMBER = Phrase("in the member {member}")
OF_MEMBER = Phrase("{name}, {member}")
EMPTY_TODAY = Phrase("the member holds nothing on this day, so it earns nothing and the level is held")
IS_IN_MEMBER = Phrase("{basket}: {id} is in the member {member}")
IS_OF_ANOTHER_MEMBER = Phrase("{reason}, but belongs to the member {member}")

MEMBER_EMPTY = WarningWords("member-empty", "for a time `{basket}` holds nothing, and so earns nothing, in {members}")
LOG_MEMBER_EMPTY = Phrase("{basket} holds nothing from {first} to {last}, so it earns nothing and the level is held")
MEMBER_UNDEFINED = WarningWords("member-undefined", "on some days `{output}` has no value in {members}")
LOG_MEMBER_UNDEFINED = Phrase("{output} has no value from {first} to {last}")
OWN_WARNING_IN_MEMBERS = Phrase("{message} (in {members})")
LOG_OWN_WARNING = Phrase("{message} (from {first} to {last})")


def member_name(labels: Iterable[tuple[str, str]]) -> str:
    """As `--member` takes it."""
    return " ".join(f"{split}={label}" for split, label in labels)
