"""The day's ticks, events, fixings and levels, in time order."""

import datetime as dt

from tests.interpreter.calendars import Calendar
from tests.interpreter.events import HALTS, day_of, passes_leave
from tests.interpreter.formulas import Place
from tests.interpreter.intraday.open_day import LiveSecurity, OpenDay, before_the_close
from tests.interpreter.intraday.outliers import Tape
from tests.interpreter.intraday.sources import Live, Sources
from tests.interpreter.moves import ByNotionalBond, move_of
from tests.interpreter.parser import read_setting
from tests.interpreter.values import required

TICK, FIXING, EVENT, LEVEL = range(4)  # their order within one second
OPEN = -1  # the second at which an earlier day's event acts


def second_of(time):
    return time.hour * 3600 + time.minute * 60 + time.second


def time_of(second):
    return dt.time(second // 3600, second // 60 % 60, second % 60)


class Replay:
    def __init__(self, spec, market, day, other_specs=None):
        self.day, self.entry = day, spec["intraday"]
        calendar = Calendar(spec.get("calendar", "KR"), market.get("holidays", ()), market.get("rates", ()))
        self.last_close = calendar.add(day, -1)
        fixings = spec["calendar"].get("fixings") if isinstance(spec.get("calendar"), dict) else None
        self.index = index = OpenDay(spec, before_the_close(market, day, self.last_close, fixings), day, other_specs)
        self.mode = self.entry.get("events", False)
        if self.mode is True and "reprice" in spec.get("events", {}):
            self.mode = "closing"

        self.events = sorted(index.tables.get("events", ()), key=lambda event: (event["date"], event["time"]))
        self.known = {id: [] for id in index.securities}  # the events that the spec's own section has judged
        self.standard = {id: [] for id in index.securities}
        self.last_level, self.last_paid, self.last_yield = {}, {}, {}  # each holding's, in the last level
        for event in self.events:
            if self.closing_day(event) <= self.last_close:
                self.known[event["id"]].append(event)
        self.closed = index.securities
        for id, security in self.closed.items():
            security.events = list(self.known[id])
            for close in index.calendar.business_days(index.horizon[0], self.last_close):
                security.column("price", close)  # in order, since a fallback builds on the day before
        self.renew_securities()

        self.held = sorted({id for basket in index.baskets.values() for id in basket.faces(day)})
        moves = {id: move_of(security, day, self.entry.get("curve")) for id, security in self.alive().items()}
        members = [id for id, move in moves.items() if self.is_on_curve(move)]
        self.tapes = {id: Tape(index, moves[id]) for id in moves if id in self.held or id in members}
        for event in self.events:
            if self.second_of_event(event) == OPEN:
                self.take_event(event)
        priced_by_ticks = [id for id in self.held if id in self.tapes and index.securities[id].is_priced_by_ticks]
        self.sources = Sources(index, self.tapes, priced_by_ticks, members)
        self.waiting = []  # the ticks since the last fixing, each with the spread that events had added by then
        self.fixed = {}
        self.dropped = []  # the ticks' rows
        self.prices = []  # a row for each holding at each level

    def alive(self):
        """The securities that have a last close to start from."""
        return {
            id: security
            for id, security in self.index.securities.items()
            if not security.is_gone(self.day) and security.column("price", self.last_close) is not None
        }

    def is_on_curve(self, move):
        if "curve" not in self.entry.get("sources", ()) or not move.has_yield:
            return False
        if move.security.master.get("kind") == "FUTURE" and not isinstance(move, ByNotionalBond):
            return False
        return self.index.passes([self.entry["curve"]["members"]], Place(self.last_close, move.security))

    def renew_securities(self):
        self.index.use(
            {
                id: LiveSecurity(security, list(self.known[id]), list(self.standard[id]))
                for id, security in self.closed.items()
            }
        )

    # Events

    def closing_day(self, event):
        return day_of(self.index.calendar, event, read_setting(self.index.spec.get("events", {}).get("cutoff")))

    def standard_day(self, event):
        return day_of(self.index.calendar, event, read_setting(self.entry.get("close_time", self.entry["to"])))

    def second_of_event(self, event):
        """When it acts today, if it does."""
        if self.mode is True:
            day = self.standard_day(event)
            is_over = event["type"] == "suspension" and self.index.securities[event["id"]].has_resumed(day)
            acts = day == self.day or (day < self.day and event["type"] in HALTS and not is_over)
        else:
            acts = self.closing_day(event) == self.day
        if acts and event["date"] < self.day:
            return OPEN
        if event["date"] == self.day and event["id"] in self.held and not (acts and self.mode):
            self.index.meet("event after the cutoff" if self.mode else "event that waits for the close")
        return second_of(event["time"]) if acts and self.mode else None

    def leaves_by_closing_rules(self, event):
        """An event that missed the last close, and that puts its security out at today's."""
        if "events" not in self.index.spec or not event["date"] < self.closing_day(event) == self.day:
            return False
        return event["type"] == "redemption" or passes_leave(self.closed[event["id"]], self.day, [event])

    def take_event(self, event):
        id = event["id"]
        if id in self.held:
            self.index.meet(f"{event['type']} at its time of day" if event["date"] == self.day else "earlier event")
        event = event | {"last_price": self.last_level.get(id), "last_paid": self.last_paid.get(id)}
        if self.index.securities[id].is_priced_by_ticks:
            event["last_yield"] = self.last_yield.get(id)
        if self.mode is not True or self.leaves_by_closing_rules(event):
            self.known[id].append(event)
            self.standard[id] = []
        elif event["type"] in HALTS or (event["type"] == "rating" and event.get("price") is not None):
            self.standard[id].append(event | {"day": self.standard_day(event)})
        self.renew_securities()

        security = self.index.securities[id]
        has_spread = event["type"] == "rating" and event.get("spread") is not None
        if has_spread and id in self.tapes and (self.mode or self.day in security.days_that_reprice):
            self.tapes[id].spread += event["spread"] * self.tapes[id].move.has_yield

    # Ticks, fixings and levels

    def take_tick(self, row):
        id = row.get("id")
        if row["type"] == "heartbeat" or id not in self.tapes:
            return
        if not self.index.securities[id].is_priced_by_ticks:
            self.index.meet("tick that is ignored")
            return
        self.waiting.append((row, self.tapes[id].spread))

    def judge(self, are_leaders):
        for row, spread in self.waiting:
            id = row["id"]
            if self.sources.leads(id) == are_leaders:
                market_move = 0.0 if are_leaders else self.sources.move_expected_of(id)
                if not self.tapes[id].take(second_of(row["time"]), row, spread, market_move):
                    self.dropped.append(row)

    def fix(self):
        """A tick is set against the market's move up to the fixing that takes it, so the market's ticks come first."""
        self.judge(are_leaders=True)
        self.judge(are_leaders=False)
        self.waiting = []
        self.fixed = self.sources.fix()

    def live(self, id):
        """A rating event's spread is added to any yield but one from the bond's own later ticks."""
        spread = self.tapes[id].spread - self.fixed[id].spread
        if not spread:
            if self.tapes[id].spread:
                self.tapes[id].move.meet("tick that ends a spread")
            return self.fixed[id]
        self.tapes[id].move.meet("spread during the day")
        return Live(self.fixed[id].ytm + spread)

    def level(self):
        index, day = self.index, self.day
        self.renew_securities()
        for id, tape in self.tapes.items():
            index.securities[id].move, index.securities[id].live = tape.move, self.live(id)
        outputs = self.entry.get("outputs", index.spec["outputs"])
        values = {output: required(index.value(output, Place(day)), output) for output in outputs}
        self.last_level = {id: index.securities[id].column("price", day) for id in self.held}
        self.last_paid = {id: index.securities[id].column("cashflow", day) for id in self.held}
        self.last_yield = {id: tape.move.ytm(self.live(id).ytm) for id, tape in self.tapes.items()}

        for id in self.held:
            for security in [index.securities[id], *([self.tapes[id].move.security] if id in self.tapes else [])]:
                index.features |= security.features.get(day, set())
        return values

    def timeline(self):
        entry = self.entry
        first, last = (second_of(read_setting(entry[end])) for end in ("from", "to"))
        step = entry["step_seconds"]
        moments = [(second, LEVEL, None) for second in range(first, last + 1, step)]
        moments += [(second, FIXING, None) for second in range(first, last + 1, entry.get("fixing_seconds", step))]
        ticks = [row for row in self.index.tables.get("ticks", ()) if row["date"] == self.day]
        moments += [(second_of(row["time"]), TICK, row) for row in ticks]
        for event in self.events:
            if (second := self.second_of_event(event)) not in (None, OPEN):
                moments.append((second, EVENT, event))
        return sorted((moment for moment in moments if moment[0] <= last), key=lambda moment: moment[:2])

    def check_earlier_days(self):
        """A day has no level unless the closes before it have."""
        index = self.index
        for day in index.run_days[1:-1]:
            for output in self.entry.get("outputs", index.spec["outputs"]):
                required(index.value(output, Place(day)), f"{output} on {day}")

    def levels(self):
        self.check_earlier_days()
        rows = []
        timeline = self.timeline()
        for second, kind, row in timeline:
            if kind == TICK:
                self.take_tick(row)
            elif kind == EVENT:
                if (second, LEVEL, None) in timeline:
                    self.level()  # as it would be without the event, it is the last level
                self.take_event(row)
            elif kind == FIXING:
                self.fix()
            else:
                rows.append({"time": time_of(second), **self.level()})
                self.prices += [{"time": time_of(second), "id": id, "price": self.last_level[id]} for id in self.held]
        return rows
