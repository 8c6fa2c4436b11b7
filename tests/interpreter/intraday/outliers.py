"""One security's ticks, and which of them are valid."""

from dataclasses import dataclass

from tests.interpreter.values import compare

DEFAULT_RULES = {"threshold": "50bp", "confirmations": 1, "agreement": "20bp", "within_seconds": 600, "limit": "3%"}
SECONDS_OF_ONE_QUOTE = 60
CONTRADICTION = 0.005


@dataclass(frozen=True)
class Tick:
    second: int
    type: str
    ytm: float
    price: float | None  # a price that is used as given
    spread: float = 0.0  # of the rating events that came before it
    market_move: float = 0.0  # up to the fixing that takes it


class Tape:
    def __init__(self, index, move):
        self.index = index
        self.move = move
        written = DEFAULT_RULES | index.spec["intraday"].get("outliers", {})
        self.rules = {name: index.setting(value) for name, value in written.items()}
        self.valid = []
        self.jump = []  # the ticks in a row that agree on a jump
        self.tick_before = None  # the last that was too far away, whether or not it counted
        self.spread = 0.0  # of the day's rating events so far

    def meet(self, feature):
        self.index.meet(feature)

    @property
    def last(self):
        """Its last valid tick, or else its close."""
        return self.valid[-1] if self.valid else Tick(0, "close", self.move.start, None)

    def take(self, second, row, spread, market_move):
        """Whether the row is a valid tick."""
        if row.get("wash"):
            self.meet("wash trade")
            return False
        if not self.move.has_yield and row.get("price") is None:
            self.meet("yield of a security that has none")
            return False
        tick = Tick(second, row["type"], *self.yield_and_price(row), spread, market_move)
        if self.move.has_yield and self.is_no_yield(tick.ytm):
            self.meet("fraction or 0 for a yield")
            return False

        distance = self.distance(tick)
        if compare(distance, self.rules["limit"]) >= 0:
            self.meet("tick beyond the limit")
            return False
        if compare(distance, self.rules["threshold"]) >= 0:
            if not self.confirms(tick):
                return False
            self.meet("confirmed jump" if self.rules["confirmations"] < 2 else "jump confirmed twice")
        elif self.jump:
            self.meet("valid tick that starts the count again")
        self.jump = []
        self.valid.append(tick)
        return True

    def yield_and_price(self, row):
        ytm, price = row.get("ytm"), row.get("price")
        if ytm is None or not self.move.has_yield:
            self.meet("tick with a price alone" if self.move.has_yield else "security that moves by its price alone")
            return self.move.yield_at(price), price
        if price is not None and self.contradict(ytm, price):
            self.meet("tick whose price contradicts its yield")
            return ytm, None
        if price is not None:
            self.meet("tick with a price and a yield")
        return ytm, price

    def contradict(self, ytm, price):
        """Unless the close gives a duration or is quoted to maturity, any duration from 0 could be right."""
        move = self.move
        possible = [move.price(ytm)]
        if move.given_duration is None and not move.is_quoted_to_maturity:
            possible.append(move.price(move.start))
        return max(min(possible) - price, price - max(possible)) > CONTRADICTION * move.closing_price

    def is_no_yield(self, ytm):
        close = self.move.closing_yield
        return ytm < close / 20 and (abs(ytm - close) > 0.003 or abs(ytm * 100 - close) <= close / 4)

    def distance(self, tick):
        """From where the security should be now. A small move of the market is noise, and excuses nothing."""
        own_move = tick.ytm - self.last.ytm - (tick.spread - self.last.spread)
        market_move = tick.market_move - self.last.market_move
        distance, threshold = abs(own_move - market_move), self.rules["threshold"]
        is_excused = distance < threshold <= abs(own_move)
        if compare(abs(market_move), threshold / 2) < 0:
            if is_excused:
                self.meet("small move of the market that excuses nothing")
            return max(distance, abs(own_move))
        if is_excused:
            self.meet("jump that the market's move excuses")
        return distance

    def confirms(self, tick):
        """Count a tick that is too far away, and say whether the jump is now confirmed."""
        before, self.tick_before = self.tick_before, tick
        if self.jump:
            seconds = tick.second - before.second
            if any(
                (tick.second, tick.type, tick.ytm) == (one.second, one.type, one.ytm) for one in [*self.jump, before]
            ):
                self.meet("repeat that confirms nothing")
                return False
            if seconds > self.rules["within_seconds"]:
                self.meet("confirmation that comes too late")
                self.jump = []
            elif compare(abs(tick.ytm - before.ytm), self.rules["agreement"]) > 0:
                self.meet("jumps that disagree")
                self.jump = []
            elif {tick.type, before.type} == {"bid", "ask"} and seconds <= SECONDS_OF_ONE_QUOTE:
                self.meet("other side that confirms nothing")
                return False
        self.jump.append(tick)
        return len(self.jump) > self.rules["confirmations"]
