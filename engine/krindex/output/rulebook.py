"""A spec's rules and readings, written out for a reader."""

from collections.abc import Iterator
from dataclasses import dataclass

from krindex.language.tree import show
from krindex.spec.document import Item
from krindex.spec.model import Methodology
from krindex.spec.reader import prose

_NOTES = ("doc", "book", "reading")
_UNWRITTEN = (*_NOTES, "label", "role", "level", "decimals", "placeholder", "choices", "type", "message")
_OF_DAYS = ("index_days", "end", "accrual")  # `settlement` is among the parameters
_INPUTS = ("rates", "series", "indices", "tables", "schedules", "columns", "rows", "baskets")
_NAMED = (*_INPUTS, "formulas", "outputs", "warnings")
SECTIONS = (
    *("calendar", "base", "days", "currency", "conventions", "parameters", *_INPUTS, "outages", "events"),
    *("formulas", "outputs", "warnings", "revisions", "intraday", "readings"),
)


@dataclass(frozen=True)
class Clause:
    name: str
    lines: list[str]
    doc: str
    book: str
    readings: list[str]
    changed: bool = False


def _inline(item: Item) -> str:
    """An entry on one line, without its notes."""
    if isinstance(item.value, list):
        return "[" + ", ".join(map(_inline, item.value)) + "]"
    if not isinstance(item.value, dict):
        return " ".join(item.text.split())
    parts = {key: part for key, part in item.value.items() if key not in _NOTES}
    if list(parts) == ["formula"]:
        return _inline(parts["formula"])
    return ", ".join(f"{key}: {_nested(part)}" for key, part in parts.items())


def _nested(item: Item) -> str:
    is_mapping = set(item.entries()) - {"formula", *_NOTES}
    return f"{{{_inline(item)}}}" if is_mapping and isinstance(item.value, dict) else _inline(item)


def _numbered(key: str, steps: Item) -> Iterator[str]:
    return (f"{key} {number}: {_inline(step)}" for number, step in enumerate(steps.elements(), 1))


def _lines(item: Item) -> Iterator[str]:
    if not isinstance(item.value, dict):
        yield from map(_inline, item.value if isinstance(item.value, list) else [item])
    for key, part in item.entries().items():
        if key == "spec":
            yield part.text
        elif key in ("formula", "series"):
            yield _inline(part)
        elif key in ("universe", "where", "select") and part.entries():
            for name, rule in part.entries().items():
                if name not in (*_NOTES, "relax"):
                    yield f"{name}: {_inline(rule)}"
            if key == "select":
                yield from _numbered("relax", part["relax"])
        elif key == "groups":
            yield from (f"{key}.{name}: [{_inline(keys)}]" for name, keys in part.entries().items())
        elif key == "split":
            yield from (f"split {name}: {_inline(rule)}" for name, rule in part.entries().items())
        elif key in ("fallback", "caps"):
            yield from _numbered(key, part)
        elif key not in _UNWRITTEN:
            yield f"{key}: {_inline(part)}"


def _readings(item: Item, language: str) -> Iterator[str]:
    for key, part in item.entries().items():
        if key == "reading":
            yield prose(part).text(language)
        elif key not in _NOTES:
            yield from (text for inner in part.elements() for text in _readings(inner, language))


def _clause(name: str, item: Item, language: str, lines: list[str] | None = None, changed: bool = False) -> Clause:
    written = list(_lines(item)) if lines is None else lines
    doc = prose(item["doc"] or item["message"]).text(language)
    return Clause(name, written, doc, item["book"].text, list(_readings(item, language)), changed)


def _parameter_clauses(spec: Methodology, language: str) -> Iterator[Clause]:
    """With the values in force, which a run may have set."""
    set_by_run = {key.partition("@")[0].partition(".")[0] for key in spec.overrides}
    for name, parameter in spec.parameters.items():
        lines = [parameter.written, *(f"{date}: {show(value)}" for date, value in parameter.changes.items())]
        yield _clause(name, spec.document.root["parameters"][name], language, lines, changed=name in set_by_run)


def _clauses(spec: Methodology, section: str, language: str) -> list[Clause]:
    root = spec.document.root
    item = root[section]
    if section == "parameters":
        return list(_parameter_clauses(spec, language))
    if section == "days":
        return [_clause(key, root[key], language) for key in _OF_DAYS if root[key]]
    if section == "readings":
        return [Clause("", [], "", "", [prose(text).text(language)]) for text in item.elements()]
    if section in _NAMED:
        return [_clause(name, entry, language) for name, entry in item.entries().items()]
    is_among_key_facts = section in ("calendar", "base") and not set(item.entries()) - {"date", "level", "book"}
    return [_clause("", item, language)] if item and not is_among_key_facts else []


def rulebook(spec: Methodology, language: str) -> dict[str, list[Clause]]:
    """The clauses of each section that the spec has."""
    found = {section: _clauses(spec, section, language) for section in SECTIONS}
    return {section: clauses for section, clauses in found.items() if clauses}
