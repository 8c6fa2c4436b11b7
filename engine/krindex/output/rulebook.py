"""A spec's rules and readings, written out for a reader."""

from collections.abc import Iterator
from dataclasses import dataclass

from krindex.language.tree import show
from krindex.spec.document import Item
from krindex.spec.model import Methodology
from krindex.spec.reader import prose

_NOTES = ("doc", "book", "reading")
_UNWRITTEN = (*_NOTES, "label", "role", "level", "decimals", "placeholder", "choices", "type")
_NAMED = ("parameters", "rates", "series", "indices", "schedules", "rows", "baskets")


@dataclass(frozen=True)
class Clause:
    name: str
    lines: list[str]
    doc: str
    book: str
    readings: list[str]
    changed: bool = False


def _inline(item: Item) -> str:
    if isinstance(item.value, dict):
        parts = {key: part for key, part in item.value.items() if key not in _NOTES}
        return (
            _inline(parts["formula"])
            if list(parts) == ["formula"]
            else ", ".join(f"{k}: {_inline(v)}" for k, v in parts.items())
        )
    return ", ".join(map(_inline, item.value)) if isinstance(item.value, list) else " ".join(item.text.split())


def _lines(item: Item) -> Iterator[str]:
    if not isinstance(item.value, dict):
        yield _inline(item)
    for key, part in item.entries().items():
        if key in ("formula", "series", "spec"):
            yield _inline(part) if key != "spec" else part.text
        elif key in ("universe", "where", "select"):
            yield from (
                f"{name}: {_inline(rule)}" for name, rule in part.entries().items() if name not in (*_NOTES, "relax")
            )
            yield from (
                f"relax {n}: {_inline(step)}"
                for n, step in enumerate(part["relax"].elements() if key == "select" else (), 1)
            )
        elif key == "fallback":
            yield from (f"fallback {n}: {_inline(step)}" for n, step in enumerate(part.elements(), 1))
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
    return Clause(
        name, written, prose(item["doc"]).text(language), item["book"].text, list(_readings(item, language)), changed
    )


def rulebook(spec: Methodology, language: str) -> dict[str, list[Clause]]:
    """The clauses of each section that the spec has."""
    root, found = spec.document.root, {}
    for section in ("calendar", "base", *_NAMED, "events", "formulas", "outputs", "intraday"):
        item = root[section]
        if section == "parameters":
            changed = {key.partition("@")[0].partition(".")[0] for key in spec.overrides}
            found[section] = [
                _clause(
                    name,
                    item[name],
                    language,
                    [p.written, *(f"{day}: {show(v)}" for day, v in p.changes.items())],
                    name in changed,
                )
                for name, p in spec.parameters.items()
            ]
        elif section in (*_NAMED, "formulas", "outputs"):
            found[section] = [_clause(name, entry, language) for name, entry in item.entries().items()]
        elif section in ("events", "intraday") or set(item.entries()) - {"date", "level", "book"}:
            found[section] = [_clause("", item, language)] if item else []
    found["readings"] = [Clause("", [], "", "", [prose(text).text(language)]) for text in root["readings"].elements()]
    return {section: clauses for section, clauses in found.items() if clauses}
