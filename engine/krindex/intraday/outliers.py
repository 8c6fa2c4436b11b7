"""Which ticks count.

A tick that lies far from the market is held back, and the next ticks that agree with it are the first to count. The
market is the security's last valid yield, or its close, plus what the benchmark or curve has moved since, up to the
tick's own fixing. So no verdict rests on a tick that its level could not have seen.
"""

from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

from krindex.evaluator.values.columns import nulls
from krindex.intraday.clock import SECOND
from krindex.language.numeric import TOLERANCE
from krindex.messages import english
from krindex.spec.model import Outliers
from krindex.words import intraday as words

_c = pl.col
_OTHER_SIDE = {"bid": "ask", "ask": "bid"}
_QUOTE_SECONDS = 60  # a bid and an ask no further apart than this may be one quote


class _Tick(NamedTuple):
    time: int
    type: str
    ytm: float


@dataclass
class _Suspect:
    """A run of far ticks that agree. The `last` is `unpaired` if it is one side of a quote whose other is to come."""

    last: _Tick
    unpaired: bool
    seen: set[_Tick]
    confirmations: int = 0

    @staticmethod
    def starting_with(tick: _Tick) -> "_Suspect":
        return _Suspect(tick, tick.type in _OTHER_SIDE, {tick})

    def add(self, tick: _Tick) -> None:
        """A repeat confirms nothing, and nor does the other side of a quote: the two are one opinion."""
        if tick in self.seen:
            return
        is_close_behind = tick.time - self.last.time <= _QUOTE_SECONDS * SECOND
        is_other_side = self.unpaired and is_close_behind and tick.type == _OTHER_SIDE.get(self.last.type)
        if not is_other_side:
            self.confirmations += 1
        self.last, self.unpaired = tick, tick.type in _OTHER_SIDE and not is_other_side
        self.seen.add(tick)


class Filter:
    """Remembers each security's last valid tick, so a day may be judged in any number of batches."""

    def __init__(self, test: Outliers, closes: pl.Series) -> None:
        self.test = test
        self._ytm, self._market = closes.clone(), pl.zeros(len(closes), eager=True)
        self._suspects: dict[int, _Suspect] = {}

    def _distance(self, moved: float, market: float) -> float:
        """How far a tick is from where it was expected, given its own move and the market's since its last yield."""
        # A small move of the market is noise, and does not excuse a tick that is far from its own last yield.
        if abs(market) < self.test.threshold / 2:
            return max(moved, moved - market, key=abs)
        return moved - market

    def _is_confirmed(self, slot: int, tick: _Tick) -> bool:
        suspect, test = self._suspects.get(slot), self.test
        if (
            suspect is None
            or abs(tick.ytm - suspect.last.ytm) > test.agreement + TOLERANCE
            or tick.time - suspect.last.time > test.within_seconds * SECOND
        ):
            self._suspects[slot] = _Suspect.starting_with(tick)
            return False
        suspect.add(tick)
        return suspect.confirmations >= test.confirmations

    def judge(self, ticks: pl.DataFrame) -> pl.Series:
        """Why each tick is dropped; missing if it counts. `ticks` has `slot`, `time`, `type`, `ytm` and the
        `market`'s move, in order of slot and time.

        While ticks count, the last valid one is simply the one before. Only the stretches after a jump are walked.
        """
        first = (_c("slot") != _c("slot").shift()).fill_null(True)
        ticks = ticks.with_columns(
            first=first,
            last_ytm=pl.when(first).then(self._ytm.gather(ticks["slot"])).otherwise(_c("ytm").shift()),
            last_market=pl.when(first).then(self._market.gather(ticks["slot"])).otherwise(_c("market").shift()),
        )
        moved, market = _c("ytm") - _c("last_ytm"), _c("market") - _c("last_market")
        near = self.test.threshold - TOLERANCE
        odd = (
            (moved.abs() >= near)
            | ((moved - market).abs() >= near)
            | (_c("first") & _c("slot").is_in(list(self._suspects)))
        )
        reasons: dict[int, str] = {}
        walked = -1
        for row in ticks.select(odd).to_series().arg_true():
            if row > walked:
                walked = self._walk(ticks, row, reasons)
        verdicts = nulls(ticks.height, pl.String)
        verdicts = verdicts.scatter(list(reasons), list(map(str, reasons.values()))) if reasons else verdicts
        valid = ticks.filter(verdicts.is_null()) if reasons else ticks
        latest = valid[valid["slot"].is_last_distinct().arg_true()]
        self._ytm.scatter(latest["slot"], latest["ytm"])
        self._market.scatter(latest["slot"], latest["market"])
        return verdicts

    def _walk(self, ticks: pl.DataFrame, start: int, reasons: dict[int, str]) -> int:
        """Judge ticks from `start` until one counts or the security's end, and give the last row judged."""
        test, head = self.test, ticks.row(start, named=True)
        slot, last_ytm, last_market = head["slot"], head["last_ytm"], head["last_market"]
        rows = ticks.slice(start).select("slot", "time", "type", "ytm", "market").iter_rows(buffer_size=8)
        row = start
        for row, (owner, time, kind, ytm, market) in enumerate(rows, start):
            if owner != slot:
                return row - 1
            moved, drift = ytm - last_ytm, market - last_market
            distance = self._distance(moved, drift)
            if abs(distance) >= test.limit - TOLERANCE:
                reasons[row] = english(words.BEYOND_THE_LIMIT(distance=_in_words(distance, moved)))
            elif abs(distance) < test.threshold - TOLERANCE or self._is_confirmed(slot, _Tick(time, kind, ytm)):
                self._suspects.pop(slot, None)
                return row
            else:
                reasons[row] = english(words.NOT_CONFIRMED(distance=_in_words(distance, moved)))
        return row


def _in_words(distance: float, moved: float) -> str:
    if abs(distance - moved) < TOLERANCE:
        return words.FROM_LAST_YIELD(bp=distance * 10_000)
    return words.FROM_THE_MARKET(bp=distance * 10_000, market=(moved - distance) * 10_000)
