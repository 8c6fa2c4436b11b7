"""The faces of the chosen securities."""

from tests.interpreter.arithmetic import PAR
from tests.interpreter.groups import key_of
from tests.interpreter.values import Refusal, required

MOST_ROUNDS = 3000


def shares(amounts, cash=0.0):
    """Each amount's share of the whole. Nothing has no shares."""
    total = sum(amounts.values()) + cash
    return {id: amount / total for id, amount in amounts.items()} if total else {}


def faces(index, entry, chosen):
    """`chosen` are places on the data day, in order of rank."""
    places = {place.security.id: place for place in chosen}
    rule = entry["weight"] if "weight" in entry else entry["face"]
    sizes = {id: required(index.calculate_at(rule, place), f"the size of {id}") for id, place in places.items()}
    if any(size < 0 for size in sizes.values()):
        raise Refusal("a face or a weight is negative")

    if places and ("weight" in entry or "caps" in entry):
        prices = {id: required(index.value("price", place), f"the price of {id}") / PAR for id, place in places.items()}
        prices = {
            id: price * places[id].security.column("exchange_rate", places[id].day) for id, price in prices.items()
        }
        if "weight" in entry:
            index.meet("weight")
            value, weights = 1, shares(sizes)  # target weights buy a basket that is worth 1
        else:
            values = {id: sizes[id] * prices[id] for id in places}
            value, weights = sum(values.values()), shares(values)
        if not weights:
            raise Refusal("every weight is 0")
        weights = capped(index, weights, capped_groups(index, entry.get("caps", ()), places))
        sizes = {id: value * weights[id] / prices[id] for id in places}

    if places and "total_face" in entry:
        index.meet("total_face")
        total_face = index.calculate_at(entry["total_face"], chosen[0])
        sizes = {id: share * total_face for id, share in shares(sizes).items()}
    return {id: face for id, face in sizes.items() if face}


def capped_groups(index, caps, places):
    """The ids that share a cap, with the most that they may weigh together."""
    groups = []
    for cap in caps:
        members = {}
        for id, place in places.items():
            if required(index.calculate_at(cap.get("where", True), place), "a cap's rule"):
                members.setdefault(required(key_of(index, cap["by"], place), cap["by"]), []).append(id)
        groups += [(ids, index.calculate_at(cap["max"], places[ids[0]])) for ids in members.values()]
    return groups


def capped(index, weights, groups):
    """Each group is scaled down just enough to meet its cap, so that the excess goes to the rest in proportion.

    One group's cut moves the others' weights, so each is fitted afresh, in turn, until nothing moves.
    """
    cuts = [1.0] * len(groups)
    scaled = dict(weights)
    for _ in range(MOST_ROUNDS):
        settled = True
        for number, (ids, most) in enumerate(groups):
            inside = sum(scaled[id] for id in ids) / cuts[number]
            outside = sum(weight for id, weight in scaled.items() if id not in ids)
            cut = min(1.0, outside * most / (1 - most) / inside) if inside else 1.0
            if cut < 1e-30:
                raise Refusal("the caps cannot hold")
            settled = settled and abs(cut / cuts[number] - 1) < 1e-14
            for id in ids:
                scaled[id] *= cut / cuts[number]
            cuts[number] = cut
        if settled:
            if min(cuts, default=1) < 1:
                index.meet("cap")
            if sum(cut < 1 for cut in cuts) > 1:
                index.meet("several caps at once")
            return shares(scaled)
    raise Refusal("the caps cannot hold")
