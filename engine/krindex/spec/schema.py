"""Check a spec's shape against the JSON Schema, and set aside what does not fit so that checking can go on."""

import functools
import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from importlib import resources
from typing import Any

from krindex.errors import MAX_MISTAKES, Problem, closest, did_you_mean, stop_if_too_many
from krindex.spec.document import Item

_WORDS = {
    "object": "keys with values",
    "array": "a list",
    "string": "text",
    "number": "a number",
    "integer": "a whole number",
    "boolean": "true or false",
    "null": "null",
}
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


def _unknown_keys(error: Any, item: Item, path: Path, fixes: dict[Path, str | None]) -> Iterator[Problem]:
    known = error.schema["properties"]
    for key, child in item.value.items():
        if key not in known and len(fixes) <= MAX_MISTAKES:
            meant = closest(key, [name for name in known if name not in item.value])
            label = f"did you mean `{meant}`?" if meant else ""
            # Reading on as if it were spelt right avoids a train of mistakes that are not there.
            fixes[(*path, key)] = meant or None
            if not child and not child.text:
                label = "inside { }, quote a value that holds a comma"
            yield Problem(f"unknown key `{key}`", child.key_span, label or f"the keys here are {', '.join(known)}")


def _mismatch(error: Any, item: Item, name: str) -> Problem:
    rule, wanted = error.validator, error.validator_value
    if rule == "type":
        kinds = " or ".join(_WORDS[kind] for kind in ([wanted] if isinstance(wanted, str) else wanted))
        span = item.span if item.text else item.key_span
        return Problem(f"{name} must be {kinds}", span, error.schema.get("description", "") if item else "it is empty")
    if rule == "enum":
        label = did_you_mean(item.text, wanted) or f"use one of {', '.join(wanted)}"
        return Problem(f"{name} cannot be `{item.text}`", item.span, label)
    if rule == "const":
        return Problem(f"this krindex reads spec format {wanted}, not `{item.text}`", item.span, "upgrade krindex")
    if rule in ("minItems", "minProperties"):
        return Problem(f"{name} is empty", item.key_span)
    return Problem(f"{name} is out of range: {error.message}", item.span)


def _mended(item: Item, path: Path, fixes: dict[Path, str | None]) -> Item:
    if isinstance(item.value, list):
        kept = [(n, child) for n, child in enumerate(item.value) if (*path, n) not in fixes]
        return replace(item, value=[_mended(child, (*path, n), fixes) for n, child in kept])
    if not isinstance(item.value, dict):
        return item
    children = {}
    for key, child in item.value.items():
        fix = fixes.get((*path, key), key)
        if fix is not None:
            children[fix or key] = _mended(child, (*path, key), fixes) if fix else replace(child, value=None, text="")
    return replace(item, value=children)


def conform(root: Item, problems: list[Problem]) -> Item:
    """`root` with misspelt keys corrected and ill-formed values emptied. Each is added to `problems`."""
    while True:
        fixes: dict[Path, str | None] = {}
        absent = []
        for error in _validator().iter_errors(root.plain()):
            stop_if_too_many(problems)
            path = tuple(error.absolute_path)
            item, name = _at(root, path), next((f"`{step}`" for step in path[::-1] if isinstance(step, str)), "a spec")
            name = f"an item of {name}" if path and isinstance(path[-1], int) else name
            if error.validator == "additionalProperties":
                problems += _unknown_keys(error, item, path, fixes)
            elif error.validator == "required":
                absent += [
                    Problem(f"{name} lacks `{key}`", item.key_span, error.schema["properties"][key]["description"])
                    for key in error.validator_value
                    if key not in item.value
                ]
            elif not any(problem.span in (item.span, item.key_span) for problem in problems):
                problems.append(_mismatch(error, item, name))
                fixes[path] = ""
            elif item:
                fixes[path] = ""
        stop_if_too_many(problems)
        root = _mended(root, (), fixes)
        if not any(fixes.values()):
            problems += absent
            return root
