"""Units, as a header, a title, a cell or a cell's format writes them."""

import functools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from krindex.data.text.names import narrowed, plain


class Kind(Enum):
    WON = auto()
    FOREIGN_MONEY = auto()
    RATE = auto()
    YEARS = auto()
    MONTHS = auto()
    COUNT = auto()  # of contracts, points or times, or no unit at all
    UNKNOWN_MONEY = auto()  # shaped like an amount's unit, as `5억원` is
    UNKNOWN = auto()  # said to be a unit, and nothing more is known


@dataclass(frozen=True)
class Unit:
    """`power` is the power of ten that takes a value to won, to percent or to ones."""

    text: str
    kind: Kind
    power: int = 0

    @property
    def understood(self) -> bool:
        return self.kind not in (Kind.UNKNOWN, Kind.UNKNOWN_MONEY)


@dataclass(frozen=True)
class Statement:
    """A unit that a title or a note gives. `subject` is what it is said of, as 잔액 in `단위: 잔액 억원`, or ""."""

    unit: Unit
    subject: str = ""


_MULTIPLES = {
    "십": 1,
    "백": 2,
    "천": 3,
    "만": 4,
    "억": 8,
    "조": 12,
    "十": 1,
    "百": 2,
    "千": 3,
    "萬": 4,
    "億": 8,
    "兆": 12,
}
_MULTIPLES |= {"ten": 1, "hundred": 2, "thousand": 3, "'000": 3, "million": 6, "billion": 9, "trillion": 12}
_MULTIPLES |= {"mil": 6, "mln": 6, "mn": 6, "mm": 6, "bil": 9, "bln": 9, "bn": 9, "tril": 12, "trn": 12, "tn": 12}
_MULTIPLE = "|".join(sorted(_MULTIPLES, key=len, reverse=True))
_WON = r"원화?|圓|krw|(?:korean)?won|₩"
_LETTERS = {"k": "thousand", "m": "million", "b": "billion"}
_LETTER = re.compile(r"(?:(?<![a-z])|(?<=krw))[kmb](?=krw|won|$)")
_FOREIGN = r"(?:미|us)?(?:달러|\$|dollars?)|불|엔|유로|위안|usd|eur|jpy|gbp|cny|euros?|yen|[€¥£]"
_COUNTED = r"건|주|좌|매|개|계약|contracts?|shares?"
_AMOUNT = re.compile(
    rf"(?P<before>{_WON}|{_FOREIGN})?(?P<digits>10*)?(?:일(?=[십백천만억조]))?(?P<multiples>(?:(?:{_MULTIPLE})s?\.?)*)"
    rf"(?:of)?(?P<after>{_WON}|{_FOREIGN}|{_COUNTED})?"
)
_PERCENT = (
    r"(?:연|연리|연율|연이율|년)?(?:%|퍼센트|percent(?:ages?)?|pct)"
    r"(?:p|pt|포인트|points?|p\.?a\.?|per(?:annum|year)|/년)?"
)
_FIXED_UNITS = (
    (_PERCENT, Kind.RATE, 0),
    (r"연리|연율|연이율", Kind.RATE, 0),
    (r"b\.?ps?\.?|basispoints?|베이시스포인트", Kind.RATE, -2),
    (r"‰|permille", Kind.RATE, -1),
    (r"소수|fraction|decimal", Kind.RATE, 2),
    (r"년|y|yrs?|years?", Kind.YEARS, 0),
    (r"개월|월|months?", Kind.MONTHS, 0),
    (r"회|배|일[별간]?|daily|days?|p|pts?|points?|포인트|지수|index|kst|없음|withoutunits?|.*=10*", Kind.COUNT, 0),
    (r"currencyper[a-z]{3}", Kind.COUNT, 0),  # an exchange rate
)
_LIKE_MONEY = re.compile(
    r"[\d.]*(?:[십백천]*억|[십백천]만)\D{0,2}|[\d.]*[십백천만억조]+원"
    r"|[\d.]*\D{0,4}(?:thousand|[mb]illion|trillion|lakh|crore|mio)\D{0,8}"
)
_OPENS, _CLOSES = r"(\[<{【〈《「『\u3014", r")\]>}】〉》」』\u3015"
_BRACKETED = re.compile(rf"[{_OPENS}]([^{_OPENS}{_CLOSES}]*)[{_CLOSES}]")
_THE_WORD = r"단\s?위|(?<![a-z])units?(?![a-z])"
_UNIT_WORD = re.compile(_THE_WORD)
# A lot size or a tick size is not the unit of a column.
_OTHER_SUBJECTS = ("거래", "매매", "호가", "조회", "기간", "시간", "주기")
_SAID = re.compile(rf"([가-힣]*)\s?(?:{_THE_WORD})\s*([:=]|[은는]\s)?\s*((?:[^{_OPENS}{_CLOSES}]|\([^()]*\))*)")
_BETWEEN_ITEMS = re.compile(r"(?<!\d),|,(?!\d{3})|[/;·|]|\s및\s|\sand\s")
_PER_FACE = re.compile(r"액면|원\s*당|\bper\s+[\d,]+|\bface\b")
# Prices are per 10,000 of face, and a title that says so gives no unit to the amounts beside them.
_OF_PRICES = re.compile(r"가격|단가|price|원\s*/")
_FACE_VALUE = re.compile(r"원\s*/\s*(?:1?만|10,?000)\s*원|(?<![\d백천십,])(?:1?만|10,?000)\s*원\s*(?:기준|당)")
# Outside brackets, only what cannot be an amount: `잔액은 억원 기준`, but neither `100억원 이상` nor `억원 미만`.
_IN_A_SENTENCE = re.compile(
    r"(?:(\w+)[은는] )?(?<![\w,.])(?<!\d )"
    r"((?:[십백천]*[천만억조] ?원|bp)(?=\W*$|,| ?(?:단위|기준|입니다|임|이다|으?로))"
    r"|[\d,]+[십백천만억조]+ ?원(?= ?단위))"
)
_IN_ENGLISH = re.compile(r"()\b(in [a-z ]+)\W*$")
# After a digit it is an amount, as in 잔액 100억원 이상.
_UNIT_WITHIN = re.compile(
    r"(?<![\d십백천만억조])(?<!\d )(?:[십백천]*[천만억조] ?원|(?<![a-z])(?:[mb]illions?|thousands?|bps?)(?![a-z]))"
)
_UNIT_AT_END = re.compile(r"(.+?)(?:[\s_]+([^\s_]+)|(%|(?<![\d십백천만억조])[십백천]*[천만억조]원))\s*", re.DOTALL)


def _squeezed(text: str) -> str:
    text = re.sub(r"^\W*in\s|(?<=\d),(?=\d{3})|기준\W*$|입니다\W*$|임\W*$", "", _UNIT_WORD.sub("", plain(text)))
    return re.sub(rf"[\s:{_OPENS}{_CLOSES}]|(?<=[:a-z])_(?=[a-z])", "", text)


def _amount(text: str, squeezed: str) -> Unit | None:
    # A single letter is a multiple only beside a currency, as in KRW 100M.
    squeezed = _LETTER.sub(lambda found: _LETTERS[found[0]], squeezed) if re.search(_WON, squeezed) else squeezed
    match = _AMOUNT.fullmatch(squeezed)
    if not match or not (match["before"] or match["multiples"] or match["after"]):
        return None
    power = (
        len(match["digits"] or "1") - 1 + sum(map(_MULTIPLES.__getitem__, re.findall(_MULTIPLE, match["multiples"])))
    )
    measure = match["after"] or match["before"] or "원"
    if re.fullmatch(_COUNTED, measure):
        return None if match["digits"] else Unit(text, Kind.COUNT, power)
    return Unit(text, Kind.WON if re.fullmatch(_WON, measure) else Kind.FOREIGN_MONEY, power)


@functools.lru_cache(maxsize=4096)
def parse(text: str) -> Unit | None:
    """The unit that a whole text is, as `100만원` or `(단위: bp)`. A look-alike is not `understood`."""
    if len(text) > 60:
        return None
    squeezed, shown = _squeezed(text), re.sub(rf"(?i){_THE_WORD}|[:{_OPENS}{_CLOSES}]", "", text).strip()
    if re.fullmatch(r"without\s*units?", plain(text)):
        return Unit(text, Kind.COUNT)
    for pattern, kind, power in _FIXED_UNITS:
        if re.fullmatch(pattern, squeezed):
            return Unit(shown, kind, power)
    return _amount(shown, squeezed) or (Unit(shown, Kind.UNKNOWN_MONEY) if _LIKE_MONEY.fullmatch(squeezed) else None)


def is_unit_label(cell: str) -> bool:
    return bool(re.fullmatch(rf"\W*(?:{_THE_WORD})\W*", plain(cell)))


def _item(text: str) -> Statement | None:
    """One item of a list of units: `억원`, or with its subject, `잔액 억원`, `잔액: 억원` or `잔액(억원)`."""
    if _PER_FACE.search(text):
        return Statement(Unit(text, Kind.COUNT))
    if unit := parse(text):
        return Statement(unit)
    for gap in re.finditer(r"[\s:(=-]+", text):
        if not text[0].isdigit() and (unit := parse(text[gap.end() :])):
            return Statement(unit, text[: gap.start()].strip())
    for gap in reversed(list(re.finditer(r"[\s(]+", text))):
        if unit := parse(text[: gap.start()]):
            return Statement(unit)
    return None


def listed(text: str) -> list[Statement]:
    """The units in a text that is said to give some, as `원, 억원, %`. With none, the text is an unknown unit."""
    whole = parse(text)
    items = [Statement(whole)] if whole else [_item(item.strip()) for item in _BETWEEN_ITEMS.split(plain(text))]
    return [item for item in items if item] or [Statement(Unit(text.strip()[:60], Kind.UNKNOWN))]


def _in_brackets(text: str) -> Iterator[Statement]:
    """Units in brackets, each said of the word that its bracket is attached to, as in 전일대비(bp)."""
    for bracket in _BRACKETED.finditer(text):
        subject, whole = re.search(r"\w*$", text[: bracket.start()]), parse(bracket[1])
        found = [whole] if whole else [parse(item) for item in _BETWEEN_ITEMS.split(bracket[1])]
        yield from (Statement(unit, subject[0] if subject else "") for unit in found if unit)


def _in_line(line: str) -> Iterator[Statement]:
    text = plain(line)
    if _OF_PRICES.search(text):
        text = _FACE_VALUE.sub("원", text)
    for said in _SAID.finditer(text):
        subject, colon, rest = said.groups()
        items = listed(rest) if rest.strip() and subject not in _OTHER_SUBJECTS else []
        # Without a colon the word may be part of a sentence, as in 일 단위 자료.
        opens_bracket = re.search(rf"[{_OPENS}]\s*$", text[: said.start()]) and not subject
        if colon or opens_bracket or all(item.unit.kind is not Kind.UNKNOWN for item in items):
            yield from (Statement(item.unit, item.subject or subject) for item in items)
    rest = _SAID.sub(lambda said: " " if said[2] and said[3].strip() else said[0], text)
    yield from _in_brackets(rest)
    bare = _BRACKETED.sub(" ", rest).strip()
    for subject, phrase in [("", bare), *_IN_A_SENTENCE.findall(bare), *_IN_ENGLISH.findall(bare)]:
        if unit := parse(phrase):
            yield Statement(unit, subject)


def stated_in(rows: Iterable[Sequence[str]]) -> list[Statement]:
    """The units that titles and notes give. Where a comma has split a title into cells, they are read as one line."""
    found: list[Statement] = []
    for row in rows:
        filled = [cell for cell in row if cell]
        line = ", ".join(f"{cell}:" if is_unit_label(cell) and ":" not in cell else cell for cell in filled)
        found += _in_line(line.replace(":,", ":")[:1000])
        found += (Statement(unit) for unit in map(parse, filled) if unit and unit.kind in (Kind.WON, Kind.RATE))
    return list(dict.fromkeys(found))


@functools.lru_cache(maxsize=4096)
def split_header(header: str) -> tuple[str, Unit | None]:
    """A header without its unit, and that unit: `발행잔액(억원)`, `(억원)발행잔액`, `spread_bp`, `회사채(3년, bp)`."""
    name, unit = _split_header(narrowed(header))
    return (name, unit) if unit else (header, None)


def within(header: str) -> Unit | None:
    """A multiple of won, or basis points, somewhere in a header that `split_header` finds no unit in."""
    found = _UNIT_WITHIN.search(plain(header))
    return parse(found[0]) if found else None


def _split_header(header: str) -> tuple[str, Unit | None]:
    brackets = list(_BRACKETED.finditer(header))
    for bracket in reversed(brackets):
        name = (header[: bracket.start()] + header[bracket.end() :]).strip(" _\n")
        unit = parse(bracket[1])
        if name and not unit and _UNIT_WORD.match(plain(bracket[1])):
            unit = Unit(bracket[1], Kind.UNKNOWN)
        if name and unit:
            return name, unit
        before, _, last = bracket[1].replace("/", ",").replace(";", ",").rpartition(",")
        if before and (unit := parse(last)) and unit.power and not last.strip()[0].isdigit():
            kept = "" if parse(before) else f"({before})"
            return header[: bracket.start()] + kept + header[bracket.end() :], unit
    match = _UNIT_AT_END.fullmatch(header)
    unit = parse(match[2] or match[3]) if match else None
    if match and unit and unit.kind in (Kind.WON, Kind.RATE, Kind.YEARS, Kind.MONTHS):
        return re.sub(r"[\s_]*단위\W*$", "", match[1]) or match[1], unit
    return header, None
