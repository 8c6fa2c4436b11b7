"""The columns section of a spec."""

import graphlib
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from krindex.errors import SpecError, did_you_mean
from krindex.language.dependencies import Group, Reach, Read, find_reach
from krindex.language.names import OWN_SETTLEMENT, formula_type
from krindex.language.tree import Formula, Key, Node
from krindex.market.tables import INDEX_RATIO, Table
from krindex.spec.column_rules import DERIVED_FROM, SCHEDULE, ColumnRule, Fallback, Rule
from krindex.spec.document import Item
from krindex.spec.names import SECURITY
from krindex.spec.reader import Reader
from krindex.words import bonds as words
from krindex.words.language import UNKNOWN_NAME


def read_columns(item: Item, reader: Reader, tables: Mapping[str, Table]) -> list[ColumnRule]:
    types = {**tables["securities"].columns, **tables["prices"].columns}
    del types["id"], types["date"]
    problems, rules = reader.checker.problems, []
    first_own = len(problems)
    for name, entry in item.entries().items():
        if name not in types:
            reader.report(words.NOT_A_COLUMN(entry.key_span, label=did_you_mean(name, types), name=name))
            continue
        wanted = formula_type(types[name])
        fallback = tuple(
            Fallback(node, reader.whole(step["max_days"], default=1) if step["max_days"] else None)
            for step in entry["fallback"].elements()
            if (node := reader.formula(step, SECURITY, wanted))
        )
        if formula := reader.formula(entry, SECURITY, wanted):
            rules.append(ColumnRule(name, entry.key_span, formula, fallback))
    for place, problem in enumerate(problems[first_own:], first_own):
        if problem.code == UNKNOWN_NAME.code:
            problems[place] = replace(problem, help=words.DECLARE_THE_COLUMN())
    return rules


def in_order(
    rules: Sequence[Rule], formulas: Mapping[Key, Formula], groups: Mapping[str, Group], baskets: Collection[str]
) -> tuple[Rule, ...]:
    """The rules with what they read, each after those that it reads."""

    def columns_read(rule: Rule, nodes: Iterable[Node]) -> dict[str, Reach]:
        reads = find_reach([(node, Reach(0, 0)) for node in nodes], formulas, groups)
        for read in reads:
            if read.kind == "group" and read.name in baskets:
                raise SpecError(words.COLUMN_READS_BASKET(rule.span, name=rule.name, basket=read.name))
        columns = {read.name: reach for read, reach in reads.items() if read.kind == "field" and not read.table}
        if settling := reads.get(Read("builtin", "settlement_date")):
            columns[OWN_SETTLEMENT] = settling
        return columns

    by_name: dict[str, Rule] = {}
    for rule in rules:
        reads = frozenset(columns_read(rule, rule.formulas))
        if isinstance(rule, ColumnRule):
            days_back = max((-reach.first for reach in columns_read(rule, rule.formulas[1:]).values()), default=0)
            reads_own = rule.name in columns_read(rule, [rule.formula])
            by_name[rule.name] = replace(rule, reads=reads, reads_own_column=reads_own, fallback_reach=days_back)
        else:
            by_name[rule.name] = replace(rule, reads=reads)
    graph = {name: sorted(_sources(rule, by_name)) for name, rule in by_name.items()}
    try:
        return tuple(by_name[name] for name in graphlib.TopologicalSorter(graph).static_order())
    except graphlib.CycleError as error:
        circle = error.args[1][::-1]
        raise SpecError(words.COLUMNS_IN_CIRCLE(by_name[circle[0]].span, circle=" -> ".join(circle))) from None


def _sources(rule: Rule, rules: Mapping[str, Rule]) -> frozenset[str]:
    """The other rules that one reads. Its own name is the data's column, which is derived from nothing."""
    others = rule.reads - {rule.name}
    derived_from = {source for name in others for source in DERIVED_FROM.get(name, ())}
    if rule.name == INDEX_RATIO:  # it is worked out for each payment's date too
        derived_from.update(SCHEDULE)
    return (others | derived_from).intersection(rules) - {rule.name}
