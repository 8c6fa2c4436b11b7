"""The yield that each security takes at a fixing."""

import statistics
from dataclasses import dataclass

from tests.interpreter.formulas import Place
from tests.interpreter.functions import interpolate
from tests.interpreter.moves import ByNotionalBond

MARKET_SOURCES = ("benchmark", "curve")


@dataclass(frozen=True)
class Live:
    ytm: float
    price: float | None = None  # one that is used as given
    spread: float = 0.0  # of the rating events that this yield has in it


class Sources:
    def __init__(self, index, tapes, held, members):
        self.index = index
        self.tapes = tapes  # by id
        self.members = members  # of the curve
        self.order = [*index.spec["intraday"].get("sources", ["last_trade"]), "close"]
        self.benchmark = self.find_benchmark(held)
        self.ticks_fixed = dict.fromkeys(tapes, 0)  # how many valid ticks the last fixing had seen
        self.last_yield = {}

    def find_benchmark(self, held):
        index = self.index
        if "benchmark" not in self.order:
            return None
        close, rule = index.calendar.add(index.end, -1), index.spec["intraday"]["benchmark"]
        held = [id for id in held if self.tapes[id].move.has_yield]
        sizes = {id: index.calculate_at(rule, Place(close, index.securities[id])) for id in held}
        return max((id for id in sizes if sizes[id] is not None), key=sizes.get, default=None)

    def fix(self):
        """Each security's yield now, by the first source that it has."""
        offers, own = {id: self.from_own_ticks(id) for id in self.tapes}, self.own_yields()
        self.ticks_fixed = {id: len(tape.valid) for id, tape in self.tapes.items()}
        self.last_yield = {id: offer["last_yield"] for id, offer in offers.items()}
        fixed = {}
        for id, tape in self.tapes.items():
            start = tape.move.start
            for name in MARKET_SOURCES:
                if (move := self.market_move(name, id, own)) is not None:
                    offers[id][name] = Live(start + move)
            offers[id]["close"] = Live(start)
            source = next(name for name in self.order if offers[id].get(name))
            tape.move.meet(f"source {source}")
            fixed[id] = offers[id][source]
        return fixed

    def from_own_ticks(self, id):
        tape = self.tapes[id]
        fresh = {tick.type: tick for tick in tape.valid[self.ticks_fixed[id] :]}
        offer = {}
        for tick in tape.valid:
            if tick.type == "trade":
                offer["last_trade"] = Live(tick.ytm, tick.price, tick.spread)
        if "trade" in fresh:
            offer["trade"] = offer["last_trade"]
        if "bid" in fresh and "ask" in fresh:
            bid, ask = fresh["bid"], fresh["ask"]
            offer["mid"] = Live((bid.ytm + ask.ytm) / 2, spread=(bid.spread + ask.spread) / 2)
        given = (offer[name] for name in (*self.order, "trade", "mid") if name in ("trade", "mid") and name in offer)
        return offer | {"last_yield": next(given, self.last_yield.get(id))}

    def own_yields(self):
        """What each security's own ticks would give at a fixing now."""
        offers = {id: self.from_own_ticks(id) for id in self.tapes}
        return {id: next(filter(None, map(offer.get, self.order)), None) for id, offer in offers.items()}

    def market_move(self, source, id, yields):
        """`yields` has, by id, what each security's own ticks give."""
        if source not in self.order or not self.tapes[id].move.has_yield:
            return None
        move = self.own_move(self.benchmark, yields) if source == "benchmark" else self.curve_move(id, yields)
        return move and move * self.tapes[id].move.share_of_market()

    def own_move(self, id, yields):
        """An event's spread is no move of the market."""
        own = yields.get(id)
        if own is None or not self.tapes[id].move.has_yield:
            return None
        if own.spread:
            self.index.meet("spread that is no move of the market")
        return own.ytm - own.spread - self.tapes[id].move.start

    def days_to_maturity(self, id):
        security, day = self.index.securities[id], self.index.end
        if isinstance(self.tapes[id].move, ByNotionalBond):
            return (self.tapes[id].move.bond.maturity - day).days
        return (security.attribute("maturity", day) - day).days

    def curve_move(self, id, yields):
        move = self.tapes[id].move
        if move.security.master.get("kind") == "FUTURE" and not isinstance(move, ByNotionalBond):
            return None
        moves, days = {}, self.days_to_maturity(id)
        for member in self.members:
            if (move := self.own_move(member, yields)) is not None:
                moves.setdefault(self.days_to_maturity(member), []).append(move)
                if isinstance(self.tapes[member].move, ByNotionalBond):
                    self.index.meet("future on the curve")
        points = [number for at in sorted(moves) for number in (at, statistics.fmean(moves[at]))]
        if len(moves) < 2:
            return points[1] if moves else None
        if points[0] < days < points[-2] and days not in moves:
            self.index.meet("move between two members of the curve")
        return interpolate(days, *points)

    def leads(self, id):
        """The benchmark and the curve's members are measured from their own last yield."""
        return id == self.benchmark or id in self.members

    def move_expected_of(self, id):
        moves = (self.market_move(name, id, self.own_yields()) for name in self.order if name in MARKET_SOURCES)
        return next((move for move in moves if move is not None), 0.0)
