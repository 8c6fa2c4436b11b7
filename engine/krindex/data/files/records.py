"""JSON, and XML that lists records, as a service such as ECOS replies."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from krindex.data.files.sheets import Grid
from krindex.data.text import units
from krindex.errors import DataError
from krindex.words import reading as words

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

# Where ECOS and data.go.kr say how many rows there are on all pages together.
_TOTAL_COUNT = re.compile(r"(?:list_total_count|totalCount)\W{1,6}(\d{1,12})")
_NAMES_A_UNIT = re.compile(r"(?i)단위|(?<![a-z])units?(?![a-z])")
NamedRows = tuple[str, list[list[Any]]]


def _no_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        raise ValueError(words.KEY_TWICE(key=Counter(key for key, _ in pairs).most_common(1)[0][0]))
    return found


def parse_json(text: str) -> Any:
    """Numbers stay as written, so that they take the same path as any other cell."""
    return json.loads(text, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_no_repeats)


def json_cell(value: Any) -> str:
    if value is None:
        return ""
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return text.encode(errors="backslashreplace").decode()


def _flat(values: Iterable[Any]) -> bool:
    return not any(isinstance(value, list | dict) for value in values)


def _from_records(records: list[dict[str, Any]]) -> list[list[Any]]:
    headers = list(dict.fromkeys(key for record in records for key in record))
    return [headers, *([record.get(key) for key in headers] for record in records)]


def _json_tables(value: Any, name: str) -> Iterator[NamedRows]:
    """Each table in a document: a list of records or of rows, or an object of columns, at any depth."""
    if isinstance(value, list) and value and all(isinstance(row, dict) for row in value):
        yield name, _from_records(value)
    elif isinstance(value, list) and value and all(isinstance(row, list) for row in value):
        yield name, value
    elif isinstance(value, dict) and value:
        parts = list(value.values())
        if isinstance(value.get("columns"), list) and isinstance(value.get("data"), list):
            yield from _json_tables([value["columns"], *value["data"]], name)
        elif all(isinstance(part, list) and len(part) == len(parts[0]) and _flat(part) for part in parts):
            yield name, [list(value), *map(list, zip(*parts, strict=True))]
        elif all(isinstance(part, dict) and _flat(part.values()) for part in parts):
            keys = list(dict.fromkeys(key for part in parts for key in part))
            yield name, [["", *value], *([key, *(part.get(key) for part in parts)] for key in keys)]
        else:
            for key, part in value.items():
                yield from _json_tables(part, key)


def _grids(tables: list[NamedRows], text: str, label: str) -> list[Grid]:
    if len(tables) != 1:
        return [
            Grid(words.KEY_OF(file=label, key=name), [list(map(json_cell, row)) for row in rows], name)
            for name, rows in tables
        ]
    name, rows = tables[0]
    total, count = _TOTAL_COUNT.search(text), len(rows) - 1
    doubts = (words.ONE_PAGE(file=label, rows=count, total=int(total[1])),) if total and int(total[1]) > count else ()
    return [Grid(label, [list(map(json_cell, row)) for row in rows], name, doubts=doubts)]


def _document_or_lines(text: str) -> Any:
    try:
        return parse_json(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
    return [parse_json(line) for line in re.split(r"[\r\n]+", text) if line.strip()]


def read_json(text: str, label: str) -> list[Grid]:
    try:
        value = _document_or_lines(text)
        one_record = isinstance(value, dict) and _flat(value.values())
        return _grids(list(_json_tables([value] if one_record else value, "")), text, label)
    except (ValueError, RecursionError) as error:
        at_the_end = isinstance(error, json.JSONDecodeError) and (
            error.msg.startswith("Unterminated") or not re.search(r"[,\]}]", error.doc[error.pos :])
        )
        problem = words.CUT_SHORT(file=label) if at_the_end else words.NOT_JSON(file=label, reason=error.args[0])
        raise DataError(problem) from None


def local_name(tag: str) -> str:
    """An XML name without its namespace."""
    return tag.rpartition("}")[2]


def _attributes(element: "Element") -> dict[str, Any]:
    """Those in a namespace, such as xsi:nil, are the format's own and no data."""
    return {name: value for name, value in element.items() if not name.startswith("{")}


def _fields(element: "Element") -> dict[str, Any] | None:
    """The values in an element's children, if it holds nothing else. <Col id="date"> goes by its id or name."""
    if not len(element) or any(map(len, element)):
        return None
    is_bare = any(_attributes(field).keys() <= {"type", "format"} for field in element)
    if is_bare or len({field.tag for field in element}) > 1:
        return {local_name(field.tag): field.text for field in element}
    if all(list(_attributes(field)) in (["id"], ["name"]) for field in element):
        return _no_repeats([(field.get("id") or field.get("name", ""), field.text) for field in element])
    return None


def _attribute_rows(elements: list["Element"]) -> list[list[Any]]:
    """The records' own attributes, but for those that only count the rows."""
    given = list(map(_attributes, elements))

    def counts_rows(name: str) -> bool:
        numbers = [re.sub(r"(?i)^r(ow)?_?", "", attributes.get(name, "")) for attributes in given]
        return any(numbers == list(map(str, range(first, first + len(given)))) for first in (0, 1))

    counters = set(filter(counts_rows, given[0]))
    return _from_records([{name: value for name, value in own.items() if name not in counters} for own in given])


def _lists_of_elements(root: "Element") -> Iterator[tuple[str, list["Element"]]]:
    """Each list of like elements whose children hold nothing but values, such as ECOS's <row>."""
    for parent in root.iter():
        lists: dict[str, list[Element]] = {}
        for element in parent:
            if _fields(element) and local_name(element.tag).lower() != "header":
                lists.setdefault(local_name(element.tag), []).append(element)
        yield from lists.items()


def _units_for_all(group: "Element") -> dict[str, Any]:
    """The units that a group states for all in it: as an attribute, as an element, or in its <header>."""
    stated: dict[str, Any] = {}
    for holder in (*(child for child in group if local_name(child.tag).lower() == "header"), group):
        stated |= _attributes(holder) | {local_name(child.tag): child.text for child in holder if not len(child)}
    return {name: unit for name, unit in stated.items() if _NAMES_A_UNIT.search(name) and (unit or "").strip()}


def _units_last(record: dict[str, Any]) -> dict[str, Any]:
    """Headers that open with 단위 would be taken for a row of units."""
    return dict(sorted(record.items(), key=lambda item: units.is_unit_label(item[0])))


def _lists_of_attributes(root: "Element") -> list[NamedRows]:
    """Each list of like elements that have their values as attributes.

    A group's attributes hold for all in it. The root's describe the file, so only its units do.
    """
    lists: dict[str, list[dict[str, Any]]] = {}
    of_file = _units_for_all(root)
    waiting: list[tuple[Element, dict[str, Any]]] = [(element, of_file) for element in root]
    for element, of_groups in waiting:
        name, own = local_name(element.tag), _attributes(element)
        if len(element) and not _fields(element):
            for_all = of_groups | _units_for_all(element) | own
            waiting += [(child, for_all) for child in element]
        elif own and not len(element) and name.lower() != "header":
            text = {name: element.text} if (element.text or "").strip() else {}
            lists.setdefault(name, []).append(_units_last(of_groups | own | text))
    return [(name, _from_records(records)) for name, records in lists.items()]


def _multiples_in_attributes(root: "Element") -> Iterator[str]:
    """The units in any attribute that would change a number, such as 억원 or bp."""
    stated = {text: None for element in root.iter() for name, text in element.items() if _NAMES_A_UNIT.search(name)}
    return (text for text in stated if (unit := units.parse(text)) and unit.power)


def read_xml_records(root: "Element", text: str, label: str) -> list[Grid]:
    """Attributes mostly describe the records in elements, so they are kept apart until they are needed."""
    lists = list(_lists_of_elements(root))
    tables = [(name, _from_records([_fields(element) or {} for element in elements])) for name, elements in lists]
    unread = tuple(words.UNIT_IN_ATTRIBUTE(file=label, unit=unit) for unit in _multiples_in_attributes(root))
    in_elements = [
        replace(
            grid,
            attributes=[list(map(json_cell, row)) for row in _attribute_rows(elements)],
            doubts=(*grid.doubts, *unread),
        )
        for grid, (_, elements) in zip(_grids(tables, text, label), lists, strict=True)
    ]
    longest = max((len(rows) for _, rows in tables), default=0)
    longer = [(name, rows) for name, rows in _lists_of_attributes(root) if len(rows) > longest]
    return [*in_elements, *(replace(grid, is_spare=bool(lists)) for grid in _grids(longer, text, label))]
