"""A1, A2 and A3 are short-term ratings in Korea, and long-term ones at Moody's."""

import re
from collections.abc import Iterator

from krindex.errors import Problem
from krindex.language.tree import Node, show
from krindex.market.ratings import MOODYS, ON_BOTH_SCALES
from krindex.spec.model import Methodology
from krindex.words import baskets as words

_QUOTED = re.compile(rf"""["'{{ ]({"|".join(ON_BOTH_SCALES)})["':]""")


def unclear_ratings(spec: Methodology) -> Iterator[Problem]:
    """A spec with a column of Moody's ratings could mean either, so its formulas must spell those three another way."""
    if not any("moodys_rating" in table.columns.values() for table in spec.tables.values()):
        return
    fixed_ratings = (node for node in spec.nodes() if node.kind in ("constant", "dated") and "rating" in node.type)
    for span, node in {node.span: node for node in fixed_ratings}.items():
        if found := _QUOTED.search(_as_written(node, spec)):
            rating = found[1]
            yield words.RATING_ON_TWO_SCALES(span, rating=rating, long_term=MOODYS[rating], short_term=f"P-{rating[1]}")


def _as_written(node: Node, spec: Methodology) -> str:
    if parameter := spec.parameters.get(node.name):
        return " ".join(map(show, (parameter.value, *parameter.changes.values())))
    if formula := spec.formulas.get((node.name, "")):
        return _as_written(formula.body, spec)
    return node.text
