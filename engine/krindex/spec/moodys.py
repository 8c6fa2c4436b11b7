"""A1, A2 and A3 are short-term ratings in Korea, and long-term ones at Moody's."""

import re
from collections.abc import Iterator
from typing import Any

from krindex.errors import Problem, Span
from krindex.language.tree import Node, show
from krindex.market.ratings import MOODYS, ON_BOTH_SCALES, ONLY_MOODYS
from krindex.messages import Finding
from krindex.spec.model import Methodology
from krindex.words import baskets as words

_QUOTED = re.compile(rf"""["'{{ ]({"|".join(ON_BOTH_SCALES)})["':]""")
_SHORT_TERM = re.compile(r"\b(A|P-)[123]")


def unclear_ratings(spec: Methodology) -> Iterator[Problem]:
    """A spec with a column of Moody's ratings could mean either, so its formulas must spell those three another way."""
    if not any("moodys_rating" in table.columns.values() for table in spec.tables.values()):
        return
    for span, written in _fixed_ratings(spec).items():
        if found := _QUOTED.search(written):
            yield words.RATING_ON_TWO_SCALES(span, **_meanings(found[1]))


def lists_on_two_scales(spec: Methodology) -> Iterator[Finding]:
    """In ["Aa3", "A1"], the A1 was surely meant as Moody's too."""
    for span, written in _fixed_ratings(spec).items():
        if (found := _QUOTED.search(written)) and not ONLY_MOODYS.isdisjoint(re.findall(r"\w+", written)):
            yield words.SHORT_TERM_RATING_IN_LIST(place=span.place, **_meanings(found[1]))


def names_short_term(spec: Methodology) -> bool:
    return any(_SHORT_TERM.search(written) for written in _fixed_ratings(spec).values())


def _meanings(rating: str) -> dict[str, Any]:
    return {"rating": rating, "long_term": MOODYS[rating], "short_term": f"P-{rating[1]}"}


def _fixed_ratings(spec: Methodology) -> dict[Span, str]:
    """Each rating, list of them or table by them, as it is written."""
    nodes = (node for node in spec.nodes() if node.kind in ("constant", "dated") and "rating" in node.type)
    return {node.span: _as_written(node, spec) for node in nodes}


def _as_written(node: Node, spec: Methodology) -> str:
    if parameter := spec.parameters.get(node.name):
        return " ".join(map(show, (parameter.value, *parameter.changes.values())))
    if formula := spec.formulas.get((node.name, "")):
        return _as_written(formula.body, spec)
    return node.text
