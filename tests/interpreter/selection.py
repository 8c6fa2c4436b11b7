"""Which securities a basket chooses, in order of rank."""

import functools
from collections import Counter
from dataclasses import replace

from tests.interpreter.groups import among, key_of, reads_group
from tests.interpreter.parser import parse
from tests.interpreter.values import Refusal, compare, required, whole


def choose(index, entry, candidates):
    """`candidates` are places on the data day, in order of id."""
    rules = dict(entry.get("universe", {}))
    if "select" not in entry:
        return passing_all(index, entry, rules, candidates)

    select = entry["select"]
    chosen, passed = [], set()
    for step, changes in enumerate([{}, *select.get("relax", ())]):
        rules |= changes
        passing = [place for place in passing_all(index, entry, rules, candidates) if place.security.id not in passed]
        passed |= {place.security.id for place in passing}
        passing = among(entry, passing, [place for place in candidates if place.security.id in passed])
        for place in ranked(index, select.get("order_by", []), passing):
            if has_room(index, select, chosen, place):
                chosen.append(place)
                if step:
                    index.meet("relax")
    return chosen


def passing_all(index, entry, rules, candidates):
    """In the universe, a group has the candidates that pass the rules which read no group."""
    plain_rules = [rule for rule in rules.values() if not reads_group(index, entry, parse(rule))]
    members = [place for place in candidates if all(index.calculate_at(rule, place) for rule in plain_rules)]
    return [place for place in among(entry, candidates, members) if index.passes(rules.values(), place)]


def with_ranks(index, entry, chosen):
    """Ranks run from 1 in the order of choice, and start again `within` each group."""
    group_rule = entry.get("select", {}).get("within", True)
    taken, places = Counter(), []
    for place in chosen:
        group = key_of(index, group_rule, place)
        taken[group] += 1
        places.append(replace(place, row=place.row | {"rank": taken[group]}))
    return places


def has_room(index, select, chosen, place):
    def alike(rule):
        value = required(key_of(index, rule, place), f"{rule} of {place.security.id}")
        return Counter(key_of(index, rule, other) for other in chosen)[value]

    if "one_per" in select and alike(select["one_per"]):
        index.meet("one_per")
        return False
    if "count" not in select:
        return True
    count = whole(index.calculate_at(select["count"], place))
    taken = alike(select["within"]) if "within" in select else len(chosen)
    if taken >= count:
        index.meet("within" if "within" in select else "count")
    return taken < count


def ranked(index, order_by, places):
    """By each key in turn, and then by id. A missing key sorts last, in either direction."""
    keys = [order_by] if isinstance(order_by, str) else order_by

    def order(first, second):
        for key in keys:
            formula = key.removesuffix(" desc").removesuffix(" asc")
            left, right = index.calculate_at(formula, first), index.calculate_at(formula, second)
            if left is None and right is None:
                continue
            if left is None or right is None:
                index.meet("missing sort key")
                return 1 if left is None else -1
            outcome = compare(left, right)
            if outcome is None:
                raise Refusal(f"{left} and {right} are on different scales")
            if outcome:
                return -outcome if key.endswith(" desc") else outcome
        return compare(first.security.id, second.security.id)

    return sorted(places, key=functools.cmp_to_key(order))
