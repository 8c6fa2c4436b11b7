"""Names that Excel accepts, for outputs and for sheets. It tells neither apart by case."""

import re
from collections.abc import Iterable

# These read as an address, in one of Excel's two styles, or as one of its own words.
_RESERVED = re.compile(r"[a-z]{1,3}[0-9]+|[rc]|rc|(r|c|rc)[0-9].*|true|false|_xl.*", re.IGNORECASE)
_LONGEST_NAME, _LONGEST_SHEET_NAME = 240, 31


def defined_names(outputs: Iterable[str]) -> dict[str, str]:
    """Each output's own name, or if Excel would refuse that, the name after an underscore."""
    wanted = {name: _legal(name) for name in outputs}
    found: dict[str, str] = {}
    taken: set[str] = set()
    for name in sorted(wanted, key=lambda name: wanted[name] != name):
        found[name] = _unused(wanted[name], taken, "_", _LONGEST_NAME)
    return {name: found[name] for name in wanted}


def _legal(name: str) -> str:
    legal = "".join(letter if letter.isalpha() or letter in "0123456789" else "_" for letter in name)
    return f"_{legal}" if _RESERVED.fullmatch(legal) else legal


def sheet_names(titles: Iterable[str]) -> list[str]:
    taken = {"history"}
    return [_unused(re.sub(r"[\[\]:*?/\\']", "_", title), taken, " ", _LONGEST_SHEET_NAME) for title in titles]


def _unused(name: str, taken: set[str], separator: str, longest: int) -> str:
    found, number = name[:longest], 1
    while found.casefold() in taken:
        number += 1
        ending = f"{separator}{number}"
        found = name[: longest - len(ending)] + ending
    taken.add(found.casefold())
    return found
