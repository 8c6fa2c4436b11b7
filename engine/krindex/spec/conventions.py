"""How a spec's bonds accrue, settle and yield."""

import re
from collections.abc import Mapping
from dataclasses import replace

from krindex.errors import did_you_mean
from krindex.language.names import FIXED_COUPON, formula_type
from krindex.language.tree import Grain, Node
from krindex.market.conventions import CHOICES, CONVENTIONS, is_choice
from krindex.market.tables import INDEX_RATIO, QUOTES, ColumnType, Table
from krindex.spec.column_rules import Conventions
from krindex.spec.document import Item
from krindex.spec.events import outcomes
from krindex.spec.names import CURRENCY, SECURITY
from krindex.spec.reader import Reader
from krindex.words import bonds as words
from krindex.words.language import USE_ONE_OF
from krindex.words.spec import NOT_A_CHOICE, UNKNOWN_CALENDAR


def read_accrual(root: Item, reader: Reader) -> bool:
    """Whether interest accrues through closed days."""
    every_day = root["accrual"].text == "calendar"
    if every_day and root["index_days"].value != "calendar":
        reader.report(words.ACCRUAL_NEEDS_CALENDAR_DAYS(root["accrual"].span))
    return every_day


def with_market_columns(root: Item, tables: Mapping[str, Table]) -> dict[str, Table]:
    """Securities have a currency, unless the spec has a column of that name. They have conventions and an index ratio
    only where the spec asks for them.
    """
    implied: dict[str, ColumnType] = {**CONVENTIONS} if root["conventions"] else {}
    if root["columns"][INDEX_RATIO]:
        implied[INDEX_RATIO] = "number"
    found = dict(tables)
    for name in ("securities", "prices"):
        columns = {**tables[name].columns, CURRENCY: tables[name].columns.get(CURRENCY, "text"), **implied}
        found[name] = replace(tables[name], columns=columns)
    return found


def read_conventions(item: Item, reader: Reader) -> list[Conventions]:
    if not item:
        return []
    formulas = {name: _convention(name, item[name].main("formula"), reader) for name in CONVENTIONS if item[name]}
    return [Conventions(item.key_span, {name: node for name, node in formulas.items() if node})]


def _convention(name: str, item: Item, reader: Reader) -> Node | None:
    """A word such as ACT/360, or a formula that gives one for each security."""
    names, wanted = reader.checker.names, formula_type(CONVENTIONS[name])
    is_one_word = not re.search("[\"'(]| then |[?]{2}", item.text)
    is_a_name = names.defines(item.text) or item.text in names.rows[SECURITY].fields
    is_a_name |= item.text.partition(".")[0] in names.tables
    if wanted == "text" and item and is_one_word and (is_choice(name, item.text) or not is_a_name):
        node: Node | None = Node("constant", "", "text", Grain.RUN, item.source(), 0, len(item.text), value=item.text)
    else:
        node = reader.formula(item, SECURITY, wanted)
    for outcome in outcomes(node) if node and node.type == "text" else ():
        if outcome.kind == "constant" and outcome.value is not None and not is_choice(name, outcome.value):
            _report_choice(name, outcome, reader)
    for part in node.walk() if node else ():
        if part.grain == Grain.DAY or part.kind in ("prev", "window") or part.name in (*QUOTES, FIXED_COUPON):
            reader.report(words.CONVENTION_VARIES(part.span, formula=part.text))
            break
    return node


def _report_choice(name: str, word: Node, reader: Reader) -> None:
    if name in CHOICES:
        label = did_you_mean(word.value, CHOICES[name]) or USE_ONE_OF(choices=", ".join(CHOICES[name]))
        reader.report(NOT_A_CHOICE(word.span, label=label, entry=f"`{name}`", text=word.value))
    else:
        reader.report(UNKNOWN_CALENDAR(word.span, name=word.value))
