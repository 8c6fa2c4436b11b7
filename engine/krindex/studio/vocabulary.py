"""The names and functions that a spec's formulas can use, for looking up and for completion."""

from collections.abc import Iterator
from dataclasses import dataclass

from krindex.language.functions import AGGREGATES, BOND_TERMS, FUNCTIONS, Function
from krindex.language.names import BASKET_FACTS, BUILTINS
from krindex.market.tables import STANDARD_TABLES
from krindex.spec.model import Methodology
from krindex.spec.names import CHANGE_FIELDS, HISTORY
from krindex.spec.parameter_values import as_written
from krindex.spec.reader import prose
from krindex.spec.returns import return_formulas
from krindex.translation import current_language, translate
from krindex.words import studio as words

_LOOKING_BACK = {
    "prev": ("x", words.ABOUT_PREV),
    "at": ("x, date", words.ABOUT_AT),
}
_MAIN_KEYS = {"parameters": "default", "rates": "series", "series": "series", "indices": "spec"}


@dataclass(frozen=True)
class Entry:
    """`detail` is a function's arguments, or a name's definition or type."""

    name: str
    kind: str
    detail: str
    doc: str = ""
    is_function: bool = False


def _function(function: Function, name: str, more_arguments: str = "") -> Entry:
    arguments = function.signature.partition("->")[0].strip().replace(BOND_TERMS, "terms")
    listed = ", ".join(filter(None, (arguments, more_arguments)))
    return Entry(name, words.A_FUNCTION(), f"({listed})", translate(function.doc), is_function=True)


def _own_names(spec: Methodology) -> Iterator[Entry]:
    root = spec.document.root
    kinds = {"parameters": words.A_PARAMETER, "formulas": words.A_FORMULA, "outputs": words.AN_OUTPUT}
    kinds |= dict.fromkeys(("rates", "series", "indices"), words.AN_INPUT)
    for section, kind in kinds.items():
        for name, item in root[section].entries().items():
            definition = as_written(item.main(_MAIN_KEYS.get(section, "formula")))
            yield Entry(name, kind(), " ".join(definition.split()), prose(item["doc"]).text(current_language()))
    for basket, item in root["baskets"].entries().items():
        facts = (f"{basket}.{fact}" for fact in BASKET_FACTS)
        for name in (*return_formulas(basket, item, converts=bool(root["currency"])), *facts):
            yield Entry(name, words.OF_A_BASKET(), "")
    for group in (*spec.baskets, *spec.row_sets):
        yield from (_function(function, f"{group}.{function.name}") for function in AGGREGATES)


def _entries(spec: Methodology | None) -> Iterator[Entry]:
    tables = spec.tables if spec else STANDARD_TABLES
    if spec:
        yield from _own_names(spec)
    yield from (Entry(name, words.BUILT_IN(), kind) for name, kind in BUILTINS.items())
    columns = {**tables["securities"].columns, **tables["prices"].columns, **CHANGE_FIELDS, **HISTORY}
    for name, kind in (columns | {"face": "number", "rank": "number", "held": "boolean"}).items():
        yield Entry(name, words.A_COLUMN(), kind)
    for name, (arguments, about) in _LOOKING_BACK.items():
        yield Entry(name, words.A_FUNCTION(), f"({arguments})", about(), is_function=True)
    yield from (_function(function, function.name) for function in FUNCTIONS)
    yield from (_function(function, f"rolling_{function.name}", "window") for function in AGGREGATES)


def vocabulary(spec: Methodology | None) -> list[Entry]:
    """Each name once, the spec's own first."""
    found: dict[str, Entry] = {}
    for entry in _entries(spec):
        found.setdefault(entry.name, entry)
    return list(found.values())
