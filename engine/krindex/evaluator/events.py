"""Credit events and early redemptions: the day on which each falls, and what the security is worth on it."""

from functools import cached_property
from typing import TYPE_CHECKING

import polars as pl

from krindex.errors import DataError, Problem
from krindex.evaluator import quotes
from krindex.evaluator.guards import LEAST_PRICE
from krindex.evaluator.journal import days_text, some
from krindex.evaluator.scopes import Rows
from krindex.evaluator.tables import in_formula_units
from krindex.evaluator.universe import INDEX, counting, nulls
from krindex.market import bonds
from krindex.market.tables import DTYPES

if TYPE_CHECKING:
    from krindex.evaluator.holdings import Holdings
    from krindex.evaluator.run import Run

_c = pl.col
_IDENTITY = ("id", "date", "time", "type")
_GRAVITY = {"suspension": 0, "rating": 1, "write_off": 2, "redemption": 3, "default": 4}


def event_table(run: "Run") -> pl.DataFrame:
    """The events with every column, rates as fractions, each one's security `number` and its `row` in its file."""
    piece, table = run.inputs.tables["events"], run.spec.tables["events"]
    if "price" in piece.frame.columns:
        for row in piece.frame["price"].is_between(0, LEAST_PRICE, closed="none").arg_true().head(1):
            message = (
                f"{piece.place(row)}, column `price`: {piece.frame['price'][row]:g} looks like a price per 100 face"
            )
            raise DataError(
                Problem(message, help="prices are per 10,000 face; give a near-total loss as a `write_off`")
            )
    absent = (pl.lit(None, DTYPES[kind]).alias(name) for name, kind in table.columns.items() if name not in piece.frame)
    return (
        in_formula_units(piece, table)
        .with_columns(*absent, number=run.universe.numbers(piece))
        .with_row_index("row")
        .sort("date", "time", "number")
    )


class Events:
    """`exits` has a row for each security that an event puts out. Several events of that day count as one: the
    gravest, with the latest price, rating, spread and write-off that any of them gives.
    """

    def __init__(self, run: "Run") -> None:
        self.run, self.rules = run, run.spec.events
        self.table = event_table(run).filter(_c("date") <= run.known_until)
        self.exits = self._exits() if self.rules and self.table.height else None

    def rows(self, events: pl.DataFrame) -> Rows:
        own = {name: events[name] for name in self.run.spec.tables["events"].columns}
        return Rows(self.run.days, events["day"], events["number"], own, events=False)

    def _exits(self) -> pl.DataFrame:
        assert self.rules is not None
        timeline = self.run.timeline
        due = (_c("date").to_physical() + (_c("time") >= self.rules.cutoff).cast(pl.Int32)).cast(pl.Date)
        events = self.table.with_columns(day=timeline.rows_from(self.table.select(due).to_series()))
        events = events.filter(_c("day") < timeline.height)
        leaves = self.rows(events).column(self.rules.leave) | (events["type"] == "redemption")
        if leaves.has_nulls():
            event = events.row(leaves.is_null().arg_true()[0], named=True)
            raise DataError(
                Problem(
                    f"cannot tell whether the {event['type']} event of {event['id']} on {event['date']} puts it out",
                    notes=(
                        f"the event: {self.run.inputs.tables['events'].place(event['row'])}",
                        f"the rule: {self.rules.leave.text}, {self.rules.leave.span.place}",
                    ),
                    help="fill in the columns that the rule reads; enter a withdrawn rating as a suspension",
                )
            )
        self.passed_over = events.filter(~leaves)
        events = events.with_columns(leaves=leaves)
        first_day = events.filter(_c("day") == _c("day").filter("leaves").min().over("number"))
        gravest = pl.when("leaves").then(_c("type").replace_strict(_GRAVITY, return_dtype=pl.Int32)).arg_max()
        details = [name for name in self.run.spec.tables["events"].columns if name not in _IDENTITY]
        return first_day.group_by("number", maintain_order=True).agg(
            _c(*_IDENTITY, "row", "day").get(gravest), _c(details).drop_nulls().last()
        )

    @cached_property
    def last_day(self) -> pl.Series:
        """By security: the last row of the timeline on which it can be held, if an event puts it out."""
        days = nulls(len(self.run.universe.ids), INDEX)
        return days if self.exits is None else days.scatter(self.exits["number"], self.exits["day"])

    @cached_property
    def priced(self) -> pl.DataFrame:
        """`exits` with what stands in place of the day's quotes.

        `worth` is the price, `kept` the share of the day's payments that is still paid, and `paid` a redemption.
        """
        assert self.exits is not None and self.rules is not None
        rows, missing = self.rows(self.exits), pl.lit(None, pl.Float64)
        kept, distressed = missing, missing
        if self.rules.write_off and self.rules.discount_yield:
            terms = quotes.terms(rows).with_columns(ytm=rows.column(self.rules.discount_yield))
            kept = 1 - pl.lit(rows.column(self.rules.write_off))
            kept = pl.when(kept.is_between(0, 1)).then(kept)
            distressed = pl.when(kept == 0).then(0.0).otherwise(kept * bonds.at_yield(terms, ["price"]).to_series())
        early, quoted, due = _c("type") == "redemption", _c("price").is_not_null(), pl.lit(quotes.redeemed(rows))
        called = pl.coalesce("price", bonds.PAR + pl.lit(rows.field("accrued")))
        return self.exits.with_columns(
            worth=pl.when(early).then(0.0).otherwise(pl.coalesce("price", distressed)),
            # On the day that counts the redemption, an event's price stands in place of it.
            kept=pl.when(early).then(1.0).when(quoted).then((~due).cast(pl.Float64)).otherwise(kept),
            paid=pl.when(early & ~due).then(called).otherwise(0.0),
            solved=~quoted | early,
        )

    def on(self, rows: Rows) -> tuple[pl.Series, pl.DataFrame]:
        """Which of `rows` are on their security's event day, and those events."""

        def find() -> tuple[pl.Series, pl.DataFrame]:
            if self.exits is None:
                return nulls(0, INDEX), pl.DataFrame()
            at = (self.last_day.gather(rows.number) == rows.day).arg_true()
            if at.is_empty():
                return at, pl.DataFrame()
            place = nulls(len(self.last_day), INDEX).scatter(self.exits["number"], counting(self.exits.height))
            return at, self.priced[place.gather(rows.number.gather(at))]

        found: tuple[pl.Series, pl.DataFrame] = rows.keep("events", find)
        return found

    def replace(self, name: str, events: pl.DataFrame, quoted: pl.Series) -> pl.Series:
        """A quote on its event's day. A yield or duration that comes back missing is derived from the new price."""
        usual = pl.lit(quoted)
        replaced = {
            "price": _c("worth"),
            "ytm": pl.when(~_c("solved")).then(usual),
            "duration": pl.when(~_c("solved")).then(usual),
            "accrued": pl.when(_c("worth") == 0).then(0.0).otherwise(usual * _c("kept")),
            "cashflow": usual * _c("kept") + _c("paid"),
            "redemption": usual * _c("kept") + _c("paid"),
        }
        return events.select(replaced[name]).to_series()

    def record(self, holdings: "Holdings") -> None:
        """Log the events of a basket's holdings, and warn of what the rules leave to the user."""
        run, timeline = self.run, self.run.timeline
        if self.table.is_empty():
            return
        basket, held = holdings.basket.name, holdings.of(self.table["number"])
        if self.rules is None:
            hit = self.table.filter(_c("number").is_in(held.number.unique().implode()), _c("date") > timeline.base_date)
            if hit.height and not (run.spec.intraday and run.spec.intraday.events):
                run.journal.warn(
                    f"{basket} has held {some(hit['id'])}, with events {days_text(hit['date'])}, "
                    "but the spec has no `events` section, so they were not applied"
                )
            return
        _, events = self.on(held)
        for event in events.filter(_c("day") <= timeline.end).iter_rows(named=True) if events.height else ():
            worth = event["paid"] if event["type"] == "redemption" else event["worth"]
            what = event["type"] + (f" to {event['rating']}" if event["rating"] else "")
            price = "an unknown price" if worth is None else f"{worth:,.2f}"
            detail = f"{what} on {event['date']} at {event['time']}; it leaves {basket} at {price}"
            run.journal.record(
                "event", timeline.dates.slice(event["day"], 1), event["id"], detail, f"{event['id']}: {detail}"
            )
        self._warn_of_missed(basket, held)
        self._warn_of_issuers(holdings)

    def _warn_of_missed(self, basket: str, held: Rows) -> None:
        """A loss that a user would expect to see in the level, and will not."""
        assert self.exits is not None
        timeline = self.run.timeline

        def holds(events: pl.DataFrame, days_before: int) -> pl.Series:
            return self.rows(events).previous(days_before).key.is_in(held.key.implode())

        within = _c("day").is_between(timeline.base + 1, timeline.end)
        escaped = self.exits.filter(within & holds(self.exits, 1) & ~holds(self.exits, 0), _c("type") != "redemption")
        unused = self.passed_over.filter(within & holds(self.passed_over, 0), _c("type") != "rating")
        unused = unused.filter(_c("day").ne_missing(self.last_day.gather(unused["number"])))
        for events, why in ((escaped, f"it left {basket} by its rules that day"), (unused, "it does not pass `leave`")):
            for day, name, kind, date in events.select("day", "id", "type", "date").rows():
                detail = f"its {kind} of {date} does not touch the level, since {why}"
                self.run.journal.record("event", timeline.dates.slice(day, 1), name, detail, f"{name}: {detail}")

    def _warn_of_issuers(self, holdings: "Holdings") -> None:
        assert self.exits is not None
        defaults = self.exits.filter(_c("type") == "default")
        issuers = defaults.select(issuer=quotes.given(self.rows(defaults), "issuer"), since="day", defaulted="id")
        if issuers["issuer"].null_count() == issuers.height:
            return
        known, basket = self.run.universe.static("issuer"), holdings.basket.name
        daily = self.run.universe.is_daily("issuer")
        suspects = holdings.of((known.is_in(issuers["issuer"].drop_nulls().implode()) | daily).arg_true())
        others = (
            pl.DataFrame({"issuer": suspects.field("issuer"), "id": suspects.field("id"), "day": suspects.day})
            .with_columns(out=self.last_day.gather(suspects.number))
            .join(issuers.sort("since").unique("issuer", keep="first"), "issuer", maintain_order="left")
            .filter(_c("day") >= _c("since"), _c("day").ne_missing(_c("out")), _c("day") <= self.run.timeline.end)
        )
        for (issuer, defaulted), rows in others.group_by("issuer", "defaulted", maintain_order=True):
            self.run.journal.warn(
                f"{issuer} defaulted on {defaulted}, but {basket} holds its {some(rows['id'])} "
                f"{days_text(self.run.timeline.dates.gather(rows['day']))}. Events are per security: add one for each"
            )
