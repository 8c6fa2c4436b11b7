"""Rating changes, defaults and write-offs, from their time of day."""

from typing import Any

import polars as pl

from krindex.errors import DataError, Problem
from krindex.evaluator.pricing.events import read_events
from krindex.evaluator.values.columns import where
from krindex.evaluator.values.findings import Logged
from krindex.intraday.watchlist import Watchlist
from krindex.market import bonds
from krindex.words import intraday as words

_c = pl.col
_LASTING = ("default", "suspension", "write_off")


class LiveEvents:
    """The events of held securities, in order. One from before today acts from the day's first moment."""

    def __init__(self, watchlist: Watchlist) -> None:
        run, frame = watchlist.run, watchlist.frame
        self.watchlist, today = watchlist, run.timeline.end_date
        table = read_events(run.spec, run.known.market)
        table = table.with_columns(slot=watchlist.slots.gather(table["security"]))
        # A rating change from before the last close is already in it.
        after_close = (_c("date") > run.timeline.last_close) | (
            (_c("date") == run.timeline.last_close) & (_c("time") >= watchlist.rules.close_time)
        )
        acts = (_c("date") <= today) & (after_close | _c("type").is_in(_LASTING))
        table = table.filter(acts & frame["held"].gather(table["slot"]))
        table = table.with_columns(at=pl.when(_c("date") == today).then(_c("time").to_physical()).otherwise(-1))
        self.events: list[dict[str, Any]] = table.to_dicts() if watchlist.rules.events else []
        self._frozen: dict[int, float] = {}
        self.remarks = [self._checked(event) for event in self.events]
        # For a tick: the spread that events have added to its bond's yield by its time.
        self.spreads = pl.sum_horizontal(
            pl.lit(0.0),
            *(
                ((_c("slot") == event["slot"]) & (_c("time") > event["at"])) * event["spread"]
                for event in self.events
                if event["type"] == "rating" and event["spread"]
            ),
        )

    def _checked(self, event: dict[str, Any]) -> Logged:
        run, kind = self.watchlist.run, event["type"]
        if kind == "write_off" and event["write_off"] is None:
            place = run.known.market.tables["events"].place(event["row"])
            raise DataError(Problem(f"{place}: the write-off of {event['id']} has no `write_off` fraction"))
        acts = kind in _LASTING or (kind == "rating" and (event["price"], event["spread"]) != (None, None))
        wording = words.INTRADAY_EVENT if acts else words.EVENT_CHANGES_NOTHING
        facts = {name: event[name] for name in ("id", "type", "date", "time")}
        finding = wording("events", "tables.events", on=run.timeline.end_date, **facts)
        return Logged(finding, "event", pl.Series([run.timeline.end_date]), event["id"], finding.message)

    def apply(self, grid: pl.DataFrame, opening: pl.DataFrame) -> pl.DataFrame:
        """Add to a grid of `time`, `slot`, `ytm`, `at` and `source` the `price` that an event sets, if any.

        `opening` is the same for the level before the grid's first, from which a defaulted bond may take its price.
        """
        grid = grid.with_columns(price=pl.lit(None, pl.Float64), event=pl.lit(None, pl.String))
        for position, event in enumerate(self.events):
            since = (_c("slot") == event["slot"]) & (_c("time") >= event["at"])
            if not grid.select(since.any()).item():
                continue
            price = event["price"] if event["type"] == "rating" else None
            if event["type"] == "write_off":
                price = bonds.PAR * (1 - event["write_off"])
            elif event["type"] in _LASTING:
                if position not in self._frozen:
                    self._frozen[position] = self._last_price(event, pl.concat([opening, grid], how="diagonal"))
                price = min(self._frozen[position], bonds.PAR) if event["type"] == "default" else self._frozen[position]
            if price is not None:
                changes = {"price": pl.lit(price), "ytm": pl.lit(None, pl.Float64)}
            elif event["type"] == "rating" and event["spread"] is not None:
                # A tick after the event has the new spread in it already.
                since &= (_c("at") <= event["at"]) & _c("price").is_null()
                changes = {"ytm": _c("ytm") + event["spread"]}
            else:
                continue
            changes["event"] = pl.lit(event["type"])
            grid = grid.with_columns(
                pl.when(since).then(new).otherwise(name).alias(name) for name, new in changes.items()
            )
        return grid

    def _last_price(self, event: dict[str, Any], grid: pl.DataFrame) -> float:
        security = self.watchlist.frame.slice(event["slot"], 1)
        last = grid.filter(_c("slot") == event["slot"], _c("time") <= event["at"]).tail(1)
        if last.is_empty():
            return float(security["close_price"][0])
        derived = bonds.at_yield(security.with_columns(last["ytm"]), ["price"]).to_series()
        return float(where(last["price"].is_null(), derived, last["price"])[0])
