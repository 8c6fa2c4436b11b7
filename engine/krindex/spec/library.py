"""Find a spec's file, and merge it with the specs that it extends."""

import os
from dataclasses import dataclass, replace
from importlib import resources
from pathlib import Path

from krindex.errors import Problem, Span, SpecError, did_you_mean
from krindex.spec.document import Item, parse_document, read_text
from krindex.spec.schema import conform

MAX_EXTENDS = 10
_OWN_KEYS = ("id", "name", "name_ko", "examples")
# Keys that make one choice together, so a mixture of two specs' would be neither author's.
_TIMING = ("every", "dates", "months", "day", "business_day", "weekday", "nth")
_MAIN_KEYS = {"parameters": "default", "rates": "series", "series": "series", "indices": "spec"}
_MAIN_KEYS |= {"formulas": "formula", "outputs": "formula"}


@dataclass(frozen=True)
class Document:
    """A spec with all that it extends, its shape checked. `problems` are the mistakes found so far."""

    path: Path
    root: Item
    problems: tuple[Problem, ...]
    files: tuple[Path, ...]


def _library() -> Path:
    return Path(str(resources.files("krindex.methodologies")))


def bundled_specs() -> dict[str, Path]:
    """The bundled specs that can be run, by id."""
    return {path.stem: path for folder in ("", "examples") for path in sorted((_library() / folder).glob("*.yaml"))}


def find_spec(name: str | Path, beside: Path | None = None, span: Span | None = None) -> Path:
    """A path, or else an id: of a file next to the spec that asks, or of a bundled spec."""
    folder = beside.parent if beside else Path()
    known = bundled_specs() | {path.stem: path for path in (_library() / "families").glob("*.yaml") if beside}
    written = str(name).replace("\\", "/") if beside else str(name)
    for path in (folder / written, folder / f"{written}.yaml" if beside else None, known.get(written)):
        if path and os.path.isfile(path) and not (beside and path.name != written and path.samefile(beside)):
            return path
    if os.path.isfile(f"{written}.yaml") and not beside:
        return Path(f"{written}.yaml")
    label = did_you_mean(Path(written).stem, known) or "give a path, or an id from `krindex list`"
    raise SpecError(Problem(f"there is no spec `{name}`", span, label))


def _merged(parent: Item, child: Item, path: tuple[str, ...]) -> Item:
    if not isinstance(parent.value, dict):
        return child
    if not isinstance(child.value, dict):
        main = _MAIN_KEYS.get(path[0]) if len(path) == 2 else None
        if not main:
            return child
        child = replace(child, value={main: child})
    items = dict(parent.value)
    is_schedule = (len(path), *path[::2]) in ((2, "schedules"), (3, "baskets", "rebalance"))
    if is_schedule and (child["every"] or child["dates"]):
        items = {key: item for key, item in items.items() if key not in _TIMING}
    if len(path) == 2 and path[0] == "parameters" and "default" in child.value:
        items.pop("changes", None)
    for key, item in child.value.items():
        if not item and item.text and key != "default":
            items.pop(key, None)
        else:
            items[key] = _merged(items[key], item, (*path, key)) if key in items else item
    return replace(child, value=items)


def _read(path: Path, chain: list[Path], problems: list[Problem]) -> Item:
    chain.append(path.resolve())
    shown = path.name if path.is_absolute() and path.is_relative_to(_library()) else str(path)
    root, found = parse_document(read_text(path), shown)
    problems += found
    if not isinstance(root.value, dict):
        raise SpecError(Problem("a spec is keys with values", root.span, "start one with `krindex new`"))
    link = root["extends"]
    if not isinstance(link.value, str):
        return root
    parent = find_spec(link.text, path, link.span)
    if parent.resolve() in chain:
        circle = " -> ".join(step.name for step in (*chain, parent))
        raise SpecError(Problem(f"`extends` goes in a circle: {circle}", link.span))
    if len(chain) > MAX_EXTENDS:
        raise SpecError(Problem(f"`extends` goes more than {MAX_EXTENDS} deep, which is the limit", link.span))
    base = _anchored(_read(parent, chain, problems), parent)
    inherited = {key: item for key, item in base.value.items() if key not in _OWN_KEYS}
    return _merged(replace(base, value=inherited), root, ())


def _anchored(root: Item, path: Path) -> Item:
    """Make a parent's links to other specs absolute, since they are relative to the parent's own folder."""
    indices = {}
    for name, index in root["indices"].entries().items():
        link = index.main("spec")
        if isinstance(link.value, str):
            found = str(find_spec(link.text, path, link.span).resolve())
            index = replace(index, value=index.entries() | {"spec": replace(link, value=found)})
        indices[name] = index
    return replace(root, value=root.value | {"indices": replace(root["indices"], value=indices)}) if indices else root


def read_document(path: Path) -> Document:
    problems: list[Problem] = []
    chain: list[Path] = []
    root = conform(_read(path, chain, problems), problems)
    return Document(path, root, tuple(problems), tuple(chain))
