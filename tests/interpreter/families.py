"""A family: each member is the spec with its baskets cut down to the member's securities."""

from itertools import product

from tests.interpreter.values import Period

ALL, NONE = "all", "none"


def band(x, *rest):
    """`rest` is the edges, or for a date the start and then the periods."""
    *start, edges = rest
    reached = [edge for edge in edges if x >= (edge.after(start[0]) if start else edge - 1e-12)]
    names = [spelt(edge) for edge in edges]
    if not reached:
        return f"<{names[0]}"
    if len(reached) == len(edges):
        return f"{names[-1]}+"
    lower, upper = names[len(reached) - 1 : len(reached) + 1]
    if not start:
        return f"{lower}~{upper}"
    return f"{lower.removesuffix(upper[-1])}-{upper}"


def spelt(value):
    if value is None:
        return NONE
    if isinstance(value, Period):
        return f"{value.count}{value.unit}"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:g}" if isinstance(value, int | float) else str(value)


def labels(index, entry, place):
    return {name: spelt(index.calculate_at(formula, place)) for name, formula in entry.get("split", {}).items()}


def belongs(basket, id, day):
    """By the latest choice that had it."""
    member = basket.index.family_member
    if not member or "split" not in basket.entry:
        return True
    choices = [found for effective, found in basket.labels.items() if effective <= max(day, basket.first_day)]
    own = next(found[id] for found in reversed(choices) if id in found)
    return all(label in (ALL, own[name]) for name, label in member.items())


def stands_still(index, day):
    return bool(index.family_member) and any(
        "split" in basket.entry and not basket.faces(day) for basket in index.baskets.values()
    )


def members(index):
    """Each mix of labels that is ever held, with any of them opened to `all`."""
    found = set()
    for basket in index.baskets.values():
        for change in basket.changes if "split" in basket.entry else ():
            for id, own in basket.labels.get(change.day, {}).items():
                if change.faces.get(id):
                    found.update(product(*((ALL, label) for label in own.values())))
    return found
