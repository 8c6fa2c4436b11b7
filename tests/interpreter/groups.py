"""Groups in a basket's rules, and what its choices did with each security."""

from dataclasses import dataclass, replace

from tests.interpreter.parser import parse

PEERS = "the peers"  # where a place's row keeps them; no formula can name it


@dataclass(eq=False)
class Peers:
    """The securities that count in groups at one stage of a choice, and each group's keys."""

    keys: dict
    members: list

    def of(self, index, group, place):
        """None for a security that has no group."""
        own = key_of(index, self.keys[group], place)
        return (
            None if own is None else [other for other in self.members if key_of(index, self.keys[group], other) == own]
        )


def key_of(index, written, place):
    """The values of one formula or of a list of them; None if any is missing."""
    if isinstance(written, list) and len(written) > 1:
        index.meet("several keys")
    values = tuple(index.calculate_at(key, place) for key in (written if isinstance(written, list) else [written]))
    return None if None in values else values


def among(entry, places, members):
    """`places`, whose groups are made of `members`."""
    peers = Peers(entry.get("groups", {}), [])
    peers.members += [replace(place, row=place.row | {PEERS: peers}) for place in members]
    return [replace(place, row=place.row | {PEERS: peers}) for place in places]


def reads_group(index, entry, tree):
    if tree[0] == "name":
        return tree[1] in index.formulas and reads_group(index, entry, parse(index.formulas[tree[1]]))
    if tree[0] == "value":
        return False
    is_over_group = tree[1].partition(".")[0] in entry.get("groups", ())
    return is_over_group or any(reads_group(index, entry, argument) for argument in tree[2:])


def history(id, choices, now):
    """`choices` are the date and the ids of each so far. `now` numbers the one in force, or being made."""
    entered = left = None
    for number, (_, ids) in enumerate(choices):
        was_in = number > 0 and id in choices[number - 1][1]
        if id in ids and not was_in:
            entered = number
        if was_in and id not in ids:
            left = number
    is_being_made = now == len(choices)
    if is_being_made and not (choices and id in choices[-1][1]):
        entered = None
    return {
        "is_new": entered in (None, now),
        "entry_date": None if entered is None else choices[entered][0],
        "exit_date": None if left is None else choices[left][0],
        "choices_since_entry": None if entered is None else now - entered,
        "choices_since_exit": None if left is None else now - left,
    }
