"""Check a spec's shape against the JSON Schema, and set aside what does not fit so that checking can go on."""

import functools
import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from importlib import resources
from typing import Any

from krindex.errors import MAX_MISTAKES, Problem, closest, did_you_mean, stop_if_too_many
from krindex.spec.document import Item
from krindex.words import spec as words
from krindex.words.common import DID_YOU_MEAN
from krindex.words.language import TEXT, TRUE_OR_FALSE, USE_ONE_OF, either

_SHAPES = {
    "object": words.A_MAPPING,
    "array": words.A_LIST,
    "string": TEXT,
    "number": words.A_PLAIN_NUMBER,
    "integer": words.A_WHOLE_NUMBER,
    "boolean": TRUE_OR_FALSE,
    "null": words.NULL,
}
_BOUNDS = {"minimum": words.BELOW_MINIMUM, "exclusiveMinimum": words.NOT_ABOVE_MINIMUM, "maximum": words.ABOVE_MAXIMUM}
Path = tuple[str | int, ...]


def schema_text() -> str:
    return resources.files("krindex.grammar").joinpath("methodology.schema.json").read_text(encoding="utf-8")


@functools.cache
def _validator() -> Any:
    import jsonschema

    return jsonschema.Draft202012Validator(json.loads(schema_text()))


def _at(item: Item, path: Sequence[str | int]) -> Item:
    for step in path:
        item = item.value[step]
    return item


@dataclass
class _Repairs:
    """Reading on as if a spec were right avoids a train of mistakes that are not there."""

    renamed: dict[Path, str] = field(default_factory=dict)
    removed: set[Path] = field(default_factory=set)
    emptied: set[Path] = field(default_factory=set)

    def applied(self, item: Item, path: Path = ()) -> Item:
        if path in self.emptied and path:
            return replace(item, value=None, text="")
        if isinstance(item.value, list):
            children = {(*path, position): child for position, child in enumerate(item.value)}
            kept = [self.applied(child, place) for place, child in children.items() if place not in self.emptied]
            return replace(item, value=kept)
        if isinstance(item.value, dict):
            entries = {
                self.renamed.get((*path, key), key): self.applied(child, (*path, key))
                for key, child in item.value.items()
                if (*path, key) not in self.removed
            }
            return replace(item, value=entries)
        return item


def _entry_name(path: Path) -> str:
    keys = [step for step in path if isinstance(step, str)]
    name = f"`{keys[-1]}`" if keys else words.A_SPEC()
    return words.AN_ITEM_OF(entry=name) if path and isinstance(path[-1], int) else name


def _unknown_keys(error: Any, item: Item, path: Path, repairs: _Repairs) -> Iterator[Problem]:
    known = error.schema["properties"]
    unknown = [key for key in item.value if key not in known]
    for key in unknown[: MAX_MISTAKES + 1]:
        child, label = item.value[key], ""
        if meant := closest(key, [name for name in known if name not in item.value]):
            repairs.renamed[(*path, key)] = meant
            label = DID_YOU_MEAN(meant=meant)
        else:
            repairs.removed.add((*path, key))
        if not child and not child.text:
            label = words.QUOTE_COMMAS()
        yield words.UNKNOWN_KEY(child.key_span, label=label, key=key, known=", ".join(known))


def _absent_keys(error: Any, item: Item, entry: str) -> Iterator[Problem]:
    for key in error.validator_value:
        if key not in item.value:
            description = error.schema["properties"][key]["description"]
            yield words.ABSENT_KEY(item.key_span, label=description, entry=entry, key=key)


def _mismatch(error: Any, item: Item, entry: str) -> Problem:
    rule, wanted = error.validator, error.validator_value
    if rule == "type":
        shapes = either([_SHAPES[shape]() for shape in ([wanted] if isinstance(wanted, str) else wanted)])
        label = error.schema.get("description", "") if item else words.IT_IS_EMPTY()
        return words.WRONG_SHAPE(item.span if item.text else item.key_span, label=label, entry=entry, shapes=shapes)
    if rule == "enum":
        label = did_you_mean(item.text, wanted) or USE_ONE_OF(choices=", ".join(wanted))
        return words.NOT_A_CHOICE(item.span, label=label, entry=entry, text=item.text)
    if rule == "const":
        return words.NEWER_FORMAT(item.span, known=wanted, text=item.text)
    if rule in ("minItems", "minProperties"):
        return words.EMPTY_ENTRY(item.key_span, entry=entry)
    return words.OUT_OF_RANGE(item.span, entry=entry, reason=_BOUNDS[rule](value=item.value, bound=wanted))


def conform(root: Item, problems: list[Problem]) -> Item:
    """`root` with misspelt keys corrected and ill-formed values emptied. Each is added to `problems`."""
    repairs, version = _Repairs(), root["krindex"]
    if isinstance(version.value, str) and re.fullmatch(r"\s*\d{1,9}(\.0)?\s*", version.value):  # a number in quotes
        root = replace(root, value=root.value | {"krindex": replace(version, value=int(float(version.value)))})
    absent: list[Problem] = []
    for error in _validator().iter_errors(root.plain()):
        stop_if_too_many(problems)
        path = tuple(error.absolute_path)
        item = _at(root, path)
        if error.validator == "additionalProperties":
            problems += _unknown_keys(error, item, path, repairs)
        elif error.validator == "required":
            absent += _absent_keys(error, item, _entry_name(path))
        elif not any(problem.span in (item.span, item.key_span) for problem in problems):
            problems.append(_mismatch(error, item, _entry_name(path)))
            repairs.emptied.add(path)
        elif item:
            repairs.emptied.add(path)
    stop_if_too_many(problems)
    if repairs.renamed:  # what stands under a corrected key has yet to be checked, and may be what was absent
        return conform(repairs.applied(root), problems)
    problems += absent
    return repairs.applied(root)
