"""Which ticks count.

A tick that lies far from the market is held back, and the next ticks that agree with it are the first to count. The
market is the security's last valid yield, or its close, plus what the benchmark or curve has moved since, up to the
tick's own fixing. So no verdict rests on a tick that its level could not have seen.
"""

from dataclasses import dataclass

import polars as pl

from krindex.evaluator.values.columns import nulls
from krindex.language.numeric import TOLERANCE
from krindex.spec.model import Outliers

SECOND = 1_000_000_000
_c = pl.col


@dataclass
class _Suspect:
    ytm: float
    time: int
    type: str
    confirmed: int = 0


class Filter:
    """Remembers each security's last valid tick, so a day may be judged in any number of batches."""

    def __init__(self, test: Outliers, closes: pl.Series) -> None:
        self.test = test
        self._ytm, self._market = closes.clone(), pl.zeros(len(closes), eager=True)
        self._suspects: dict[int, _Suspect] = {}

    def _far(self, moved: float, market: float, distance: float) -> bool:
        # A small move of the market is noise, and does not excuse a tick that is far from its own last yield.
        own = abs(moved) if abs(market) < self.test.threshold / 2 else 0.0
        return max(abs(moved - market), own) >= distance - TOLERANCE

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
        verdicts = verdicts.scatter(list(reasons), list(reasons.values())) if reasons else verdicts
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
            distance = f"{moved * 10_000:+.0f} bp from its last yield"
            if self._far(moved, drift, test.limit):
                reasons[row] = f"{distance}, beyond the limit"
                continue
            suspect = self._suspects.pop(slot, None)
            if not self._far(moved, drift, test.threshold):
                return row
            agrees = suspect and abs(ytm - suspect.ytm) <= test.agreement + TOLERANCE
            confirmed = 0
            if suspect and agrees and time - suspect.time <= test.within_seconds * SECOND:
                repeated = (ytm, time, kind) == (suspect.ytm, suspect.time, suspect.type)
                confirmed = suspect.confirmed + (not repeated)
            if confirmed >= test.confirmations:
                return row
            self._suspects[slot] = _Suspect(ytm, time, kind, confirmed)
            reasons[row] = f"{distance}, and not confirmed"
        return row
