"""Find a spec's file, and merge it with the specs that it extends."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from importlib import resources
from pathlib import Path

from krindex.errors import Problem, Span, SpecError, did_you_mean
from krindex.spec.document import Item, parse_document, read_text
from krindex.spec.schema import conform
from krindex.words import spec as words

MAX_EXTENDS = 10
GROUPS = {"book": "", "example": "examples", "recipe": "cookbook"}  # of bundled specs, with their folders
_OWN_KEYS = ("id", "name", "name_ko", "examples")
# Keys that make one choice together, so a mixture of two specs' would be neither author's.
_TIMING = ("every", "dates", "months", "day", "business_day", "weekday", "nth", "offset")
_MAIN_KEYS = {"parameters": "default", "rates": "series", "series": "series", "indices": "spec"}
_MAIN_KEYS |= {"formulas": "formula", "outputs": "formula"}


class Shelf:
    """Where specs are found and read: among the user's files and the bundled ones. A ledger has its own."""

    def find(self, name: str | Path, beside: Path | None = None, span: Span | None = None) -> Path:
        return find_spec(name, beside, span)

    def read(self, path: Path) -> str:
        return read_text(path)

    def full_path(self, path: Path) -> Path:
        return path.resolve()

    def same(self, one: Path, other: Path) -> bool:
        return one.samefile(other)


FILES = Shelf()


@dataclass(frozen=True)
class Document:
    """A spec with all that it extends, its shape checked. `problems` are the mistakes found so far.

    `inherited_defaults` are each parameter's defaults in the specs that it extends, the nearest first.
    """

    path: Path
    root: Item
    problems: tuple[Problem, ...]
    files: tuple[Path, ...]
    inherited_defaults: Mapping[str, tuple[Item, ...]] = field(default_factory=dict)
    shelf: Shelf = FILES


def _library() -> Path:
    return Path(str(resources.files("krindex.methodologies")))


def bundled_specs(*groups: str) -> dict[str, Path]:
    """The bundled specs that can be run, by id: all, or those of some of the GROUPS."""
    folders = (_library() / GROUPS[group] for group in groups or GROUPS)
    return {path.stem: path for folder in folders for path in sorted(folder.glob("*.yaml"))}


def _find_for_user(name: str) -> Path | None:
    """A user's NAME.yaml wins over a bundled spec, so that bundling a new one never changes what a command runs.

    Only the ids that the first release had are reserved, and go on meaning the bundled spec.
    """
    bundled, own = bundled_specs().get(name), Path(f"{name}.yaml")
    is_reserved = name in json.loads((_library() / "reserved_ids.json").read_text("utf-8"))
    candidates = (Path(name), bundled, own) if is_reserved else (Path(name), own, bundled)
    return next((path for path in candidates if path and os.path.isfile(path)), None)


def _linkable_specs() -> dict[str, Path]:
    return bundled_specs() | {path.stem: path for path in (_library() / "families").glob("*.yaml")}


def _find_for_spec(name: str, asking: Path) -> Path | None:
    """An id never means the file that asks, so a user's kept copy may extend the bundled spec of its own name."""
    name = name.replace("\\", "/")
    for path in (asking.parent / name, asking.parent / f"{name}.yaml", _linkable_specs().get(name)):
        if path and os.path.isfile(path) and (path.name == name or not (asking.exists() and path.samefile(asking))):
            return path
    return None


def find_spec(name: str | Path, beside: Path | None = None, span: Span | None = None) -> Path:
    """A path, or else an id: of a file next to the spec that asks, or of a bundled spec."""
    found = _find_for_spec(str(name), beside) if beside else _find_for_user(str(name))
    if found:
        return found
    # Notepad adds .txt to a name, and Windows then hides that ending.
    folder = beside.parent if beside else Path()
    for ending in (".txt", ".yaml.txt"):
        if os.path.isfile(folder / f"{name}{ending}"):
            raise SpecError(words.UNKNOWN_SPEC(span, label=words.SAVED_AS_TEXT(file=f"{name}{ending}"), name=name))
    known = _linkable_specs() if beside else bundled_specs()
    stem = Path(str(name).replace("\\", "/")).stem
    raise SpecError(words.UNKNOWN_SPEC(span, label=did_you_mean(stem, known), name=name))


def _outdated_keys(child: Item, path: tuple[str, ...]) -> tuple[str, ...]:
    """The parent's keys that a child's entry puts an end to, without naming them."""
    match path:
        case ("schedules", _) | ("baskets", _, "rebalance") if child["every"] or child["dates"]:
            return _TIMING
        case ("parameters", _) if "default" in child.value:
            return ("changes",)
    return ()


def _merged(parent: Item, child: Item, path: tuple[str, ...]) -> Item:
    if not isinstance(parent.value, dict):
        return child
    if not isinstance(child.value, dict):
        main = _MAIN_KEYS.get(path[0]) if len(path) == 2 else None
        if not main:
            return child
        child = replace(child, value={main: child})
    outdated = _outdated_keys(child, path)
    items = {key: item for key, item in parent.value.items() if key not in outdated}
    for key, item in child.value.items():
        is_written_null = not item and item.text
        if is_written_null and key != "default":
            items.pop(key, None)
        else:
            items[key] = _merged(items[key], item, (*path, key)) if key in items else item
    return replace(child, value=items)


def _read_file(path: Path, shelf: Shelf, problems: list[Problem]) -> Item:
    shown = path.name if path.is_absolute() and path.is_relative_to(_library()) else str(path)
    root, found = parse_document(shelf.read(path), shown)
    problems += found
    if not isinstance(root.value, dict):
        raise SpecError(words.NOT_A_MAPPING(root.span))
    return root


def _lineage(path: Path, shelf: Shelf, problems: list[Problem]) -> dict[Path, Item]:
    """A spec's tree and those of the specs that it extends, the nearest first."""
    root = _read_file(path, shelf, problems)
    lineage = {shelf.full_path(path): root}
    while isinstance(root["extends"].value, str):
        link = root["extends"]
        path = shelf.find(link.text, path, link.span)
        if shelf.full_path(path) in lineage:
            circle = " -> ".join(step.name for step in (*lineage, path))
            raise SpecError(words.CIRCLE_OF_SPECS(link.span, key="extends", circle=circle))
        if len(lineage) > MAX_EXTENDS:
            raise SpecError(words.EXTENDS_TOO_DEEP(link.span, limit=MAX_EXTENDS))
        root = _read_file(path, shelf, problems)
        lineage[shelf.full_path(path)] = _anchored(root, path, shelf)
    return lineage


def _anchored(root: Item, path: Path, shelf: Shelf) -> Item:
    """Make a parent's links to other specs absolute, since they are relative to the parent's own folder."""
    indices = {}
    for name, index in root["indices"].entries().items():
        link = index.main("spec")
        if isinstance(link.value, str):
            found = str(shelf.full_path(shelf.find(link.text, path, link.span)))
            index = replace(index, value=index.entries() | {"spec": replace(link, value=found)})
        indices[name] = index
    return replace(root, value=root.value | {"indices": replace(root["indices"], value=indices)}) if indices else root


def read_document(path: Path, shelf: Shelf = FILES) -> Document:
    problems: list[Problem] = []
    lineage = _lineage(path, shelf, problems)
    root, *descendants = reversed(lineage.values())
    defaults: dict[str, tuple[Item, ...]] = {}
    for child in descendants:
        for name, parameter in root["parameters"].entries().items():
            defaults[name] = (parameter.main("default"), *defaults.get(name, ()))
        inherited = {key: item for key, item in root.value.items() if key not in _OWN_KEYS}
        root = _merged(replace(root, value=inherited), child, ())
    root = conform(root, problems)
    return Document(path, root, tuple(problems), tuple(lineage), defaults, shelf)
