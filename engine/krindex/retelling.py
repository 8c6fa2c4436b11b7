"""English that is already written, said in the language being spoken.

A ledger's records and the text columns of tables are English whatever is spoken, and so are other libraries' reasons.
To show one to a person, it is matched with the template that made it. Text that matches none is shown as it is, and
nothing is ever decided by a match.
"""

import functools
import re
from string import Formatter
from typing import NamedTuple

from krindex.translation import ENGLISH, current_language, translations

# The placeholders that may hold words of ours. Any other holds a name or a value, which is never translated.
PROSE = frozenset({
    "cause", "change", "context", "cure", "days", "declaration", "detail", "distance", "event", "expected", "file",
    "given", "ids", "members", "message", "more", "move", "needed_by", "place", "price", "range", "reason", "size",
    "source", "subject", "substitute", "type", "user", "wanted", "what", "why",
})  # fmt: skip
_TELLING_LETTERS = 12  # a template with fewer, such as "{series} of {date}", could fit a sentence that it did not make


class _Template(NamedTuple):
    literals: tuple[str, ...]
    names: tuple[str, ...]
    translated: str

    @property
    def letters(self) -> int:
        return sum(map(str.isalpha, "".join(self.literals)))

    def _pattern_of(self, name: str) -> str:
        if name in ("date", "day"):
            return r"\d[\d-]*"
        if name == "type":
            return r"(?:list of )?\w+"
        if name == "more":
            return r"(?: \(.*?\))?"
        return ".+?" if name in PROSE or self.letters >= _TELLING_LETTERS else r"\S+"

    def arguments_in(self, english: str) -> dict[str, str] | None:
        if not all(literal in english for literal in self.literals):
            return None
        groups = (f"({self._pattern_of(name)})" if name else "" for name in self.names)
        pattern = "".join(re.escape(literal) + group for literal, group in zip(self.literals, groups, strict=True))
        found = re.fullmatch(pattern, english, re.DOTALL)
        return dict(zip(filter(None, self.names), found.groups(), strict=True)) if found else None

    def filled(self, arguments: dict[str, str]) -> str:
        """The arguments have their formats already."""
        said = {name: retell(value) if name in PROSE else value for name, value in arguments.items()}
        return "".join(literal + said.get(name or "", "") for literal, name, _, _ in Formatter().parse(self.translated))


@functools.cache
def _templates(language: str) -> list[_Template]:
    """Those with the most words of their own come first, and so win a tie."""
    found = []
    for english, translated in translations(language).items():
        try:
            parts = list(Formatter().parse(english))
        except ValueError:  # help and descriptions are no templates, and may hold a lone brace
            continue
        template = _Template(tuple(part[0] for part in parts), tuple(part[1] or "" for part in parts), translated)
        if template.letters > 1 and any(name.isidentifier() for name in template.names):
            found.append(template)
    return sorted(found, key=lambda template: -template.letters)


def retell(english: str) -> str:
    language = current_language()
    if language == ENGLISH:
        return english
    if whole := translations(language).get(english):
        return whole
    if " " not in english or not re.search("[a-z]{2}", english):
        return english
    matches = ((template, template.arguments_in(english)) for template in _templates(language))
    tellings = [template.filled(arguments) for template, arguments in matches if arguments]
    # Of several templates that fit, the right one leaves the least English.
    return min(tellings, key=lambda telling: len(re.findall("[a-z]", telling)), default=english)
