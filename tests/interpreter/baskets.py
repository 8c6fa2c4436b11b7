"""What a basket holds each day, and what it earns."""

import datetime as dt
import functools
from dataclasses import dataclass, replace
from itertools import pairwise

from tests.interpreter import families, selection, weights
from tests.interpreter.arithmetic import PAR
from tests.interpreter.formulas import Place
from tests.interpreter.groups import among, history
from tests.interpreter.parser import names_in, parse
from tests.interpreter.schedules import falls_on, schedule_days
from tests.interpreter.values import Period, Refusal, required, whole


@dataclass(frozen=True)
class Change:
    """A new basket, or a step toward one."""

    day: dt.date
    faces: dict
    ranks: dict


class Basket:
    def __init__(self, index, entry):
        self.index = index
        self.entry = entry
        self.first_day = index.calendar.add(index.base_date, 1)
        cash = entry.get("cash", "reinvest")
        self.cash_rules = {"policy": cash} if isinstance(cash, str) else cash
        self.chosen = []  # the day that each choice takes effect, and its ids
        self.labels = {}  # by the day that a choice takes effect, and by id
        self.faces = functools.cache(self.faces)
        self.cash = functools.cache(self.cash)

    # What is held

    @property
    def schedule(self):
        schedule = self.entry.get("rebalance")
        return self.index.spec["schedules"][schedule] if isinstance(schedule, str) else schedule

    def rebalances(self):
        """Each day that a new basket takes effect, with the day that it was scheduled for."""
        days = schedule_days(self.index, self.schedule) if self.schedule else {}
        first = min([self.first_day, *(day for day in days if day > self.index.base_date)])
        later = {day: due for day, due in sorted(days.items()) if first < day <= self.index.end}
        if not all(map(self.index.calendar.is_open, later)):
            self.index.meet("rebalance on a closed day")
        return {first: days.get(first, first)} | later

    def choices(self):
        index, held = self.index, set()
        cutoff = whole(index.setting(self.entry.get("cutoff", 1)))
        if cutoff > 1:
            index.meet("cutoff")
        for effective, scheduled in self.rebalances().items():
            data_day = index.calendar.add(effective, -cutoff)
            candidates = [
                Place(
                    data_day,
                    security,
                    {"effective": effective, "scheduled": scheduled, "held": id in held}
                    | history(id, self.chosen, len(self.chosen)),
                    rules_day=effective,
                )
                for id, security in index.securities.items()
                if security.is_candidate(data_day, effective)
            ]
            chosen = selection.with_ranks(index, self.entry, selection.choose(index, self.entry, candidates))
            ranks = {place.security.id: place.row["rank"] for place in chosen}
            self.chosen.append((effective, set(ranks)))
            now = len(self.chosen) - 1
            chosen = [replace(place, row=place.row | history(place.security.id, self.chosen, now)) for place in chosen]
            chosen = among(self.entry, chosen, chosen)
            faces = weights.faces(index, self.entry, chosen)
            held = set(ranks)  # the choice had it, even at a face of 0
            self.labels[effective] = {place.security.id: families.labels(index, self.entry, place) for place in chosen}
            yield Change(effective, faces, ranks)

    def listed_changes(self):
        """Each date's list stands until the next."""
        self.index.meet("basket from a table")
        lists = {}
        for row in sorted(self.index.tables[self.entry["table"]], key=lambda row: row["date"]):
            lists.setdefault(row["date"], {})[row["id"]] = row["face"]
        by_day = {self.index.days.on_or_after(max(date, self.index.base_date)): faces for date, faces in lists.items()}
        return [Change(day, faces, {}) for day, faces in by_day.items()]

    @functools.cached_property
    def changes(self):
        if "table" in self.entry:
            return self.listed_changes()
        phase_in = self.entry.get("phase_in", {"steps": 1})
        choices = list(self.choices())
        steps = [self.step_days(choice.day, phase_in) for choice in choices[1:]]
        for earlier, later in pairwise(steps):
            if earlier[-1] >= later[0]:
                if not isinstance(self.index.setting(phase_in.get("every", 1)), Period):
                    raise Refusal("a new basket is due before the last one is phased in")
                self.index.meet("steps past the next rebalance")
        changes = [choices[0]]
        for day in sorted({day for days in steps for day in days}):
            faces, ranks = choices[0].faces, {}
            for (old, new), days in zip(pairwise(choices), steps, strict=True):
                share = sum(step <= day for step in days) / len(days)
                if share == 1:
                    faces = new.faces
                elif share:
                    moves = {id: new.faces.get(id, 0) - old.faces.get(id, 0) for id in faces | new.faces}
                    faces = {id: faces.get(id, 0) + share * move for id, move in moves.items()}
                if share:
                    ranks = new.ranks
                if day in days[1:] and old.faces != new.faces:
                    self.index.meet("phase-in")
            changes.append(Change(day, faces, ranks))
        return changes

    def step_days(self, effective, phase_in):
        """Steps by a period count from the scheduled day, and each is rolled by itself."""
        calendar, steps = self.index.calendar, range(whole(self.index.setting(phase_in["steps"])))
        every = self.index.setting(phase_in.get("every", 1))
        if not isinstance(every, Period):
            return [calendar.add(effective, step * whole(every)) for step in steps]
        self.index.meet("steps by a period")
        return [falls_on(calendar, self.schedule, every.after(self.rebalances()[effective], step)) for step in steps]

    def history(self, id, day):
        """By the choice, or the list, that is in force."""
        choices = [(change.day, change.faces) for change in self.changes] if "table" in self.entry else self.chosen
        made = [choices[0], *(choice for choice in choices[1:] if choice[0] <= day)]
        return history(id, made, len(made) - 1)

    def in_force(self, day):
        """The first basket also stands for the base date, and for any closed days until it takes effect."""
        return [self.changes[0], *(change for change in self.changes if change.day <= day)][-1]

    def faces(self, day):
        """The faces that earn the day's return."""
        faces = {id: face for id, face in self.in_force(day).faces.items() if face and families.belongs(self, id, day)}
        days = self.index.days
        if days.market_day(day) not in days:  # a base date that takes the place of a business day
            day = days.market_day(day)
        return {id: face for id, face in faces.items() if not self.index.securities[id].is_gone(day)}

    def place(self, id, day):
        row = {"face": self.faces(day)[id], "rank": self.in_force(day).ranks.get(id)} | self.history(id, day)
        return Place(day, self.index.securities[id], row, basket=self)

    def places(self, day):
        return [self.place(id, day) for id in self.faces(day)]

    def earns(self, id, day):
        return day > self.index.base_date and id in self.faces(day)

    # What it earns

    def amounts(self, faces, column, day, rates_of=None):
        """In the index's currency."""
        rates = {id: self.index.securities[id].column("exchange_rate", rates_of or day) for id in faces}
        cells = {
            id: required(self.index.securities[id].column(column, day), f"{column} of {id} on {day}") for id in faces
        }
        return {id: face * cells[id] * rates[id] / PAR for id, face in faces.items()}

    def total(self, column, day):
        return sum(self.amounts(self.faces(day), column, day).values())

    def value(self, day):
        return self.total("price", day)

    def paid(self, day):
        return self.total("cashflow", day)

    def opening_value(self, day):
        return sum(self.amounts(self.faces(day), "price", self.index.days.previous(day)).values())

    def rebalanced(self, day):
        return any(change.day == day for change in self.changes)

    def opening_cash(self, day):
        """A rebalance spends the cash."""
        if day <= self.index.base_date or self.rebalanced(day):
            return 0.0
        return self.cash(self.index.days.previous(day))

    def cash(self, day):
        """Held cash earns the previous index day's rate, by days over 365."""
        if self.cash_rules.get("policy") != "hold" or day <= self.index.base_date:
            return 0.0
        previous = self.index.days.previous(day)
        balance = self.opening_cash(day)
        if balance:
            self.index.meet("held cash")
            rate = required(self.index.calculate(self.cash_rules.get("rate", 0), previous), "the rate on cash")
            balance *= 1 + rate * (day - previous).days / 365
        return balance + self.paid(day)

    def trades(self, day):
        """The weight bought of each security, at the previous close."""
        if not self.rebalanced(day) or self.in_force(day) is self.changes[0]:
            return {}
        previous = self.index.days.previous(day)
        cash = self.cash(previous)
        before = weights.shares(self.amounts(self.faces(previous), "price", previous), cash)
        after = weights.shares(self.amounts(self.faces(day), "price", previous))
        trades = {id: after.get(id, 0) - before.get(id, 0) for id in before | after}
        if sum(map(abs, trades.values())) > 1e-9:
            self.index.meet("turnover with held cash" if cash else "turnover")
        return trades

    def turnover(self, day):
        return sum(map(abs, self.trades(day).values())) / 2

    def cost_of(self, id, weight, day):
        """A cost that a day alone cannot give is read at the previous close, under today's parameters."""
        index, rule = self.index, self.entry["trading_cost"]
        row = self.history(id, day) | {"effective": day, "is_bought": weight > 0}
        if not names_in(parse(rule)) & {*row, *index.securities[id].master, "price", "ytm", "duration"}:
            return index.calculate(rule, day)
        index.meet("cost by security")
        place = Place(index.days.previous(day), index.securities[id], row, rules_day=day)
        return required(index.calculate_at(rule, place), f"the cost of {id}")

    def after_costs(self, growth, day, feature):
        """A basket that holds nothing earns nothing, but still pays for what it has just sold."""
        if "trading_cost" not in self.entry:
            return growth - 1
        cost = sum(abs(weight) * self.cost_of(id, weight, day) for id, weight in self.trades(day).items() if weight)
        if cost > 1e-12:
            self.index.meet(feature)
        return growth * (1 - cost) - 1

    def total_return(self, day):
        opening = self.opening_value(day) + self.opening_cash(day)
        payments = self.cash(day) if self.cash_rules.get("policy") == "hold" else self.paid(day)
        growth = (self.value(day) + payments) / opening if opening else 1
        return self.after_costs(growth, day, "costs in total_return")

    def price_return(self, day):
        opening = self.opening_value(day)
        growth = (self.value(day) + self.total("redemption", day)) / opening if opening else 1
        return self.after_costs(growth, day, "costs in price_return")

    def local_return(self, day):
        faces, previous, opening = self.faces(day), self.index.days.previous(day), self.opening_value(day)
        closing = sum(sum(self.amounts(faces, column, day, previous).values()) for column in ("price", "cashflow"))
        return closing / opening - 1 if opening else 0.0

    def holdings(self, day):
        """Each holding's face, and its share of the basket at the previous close."""
        close = max(self.index.days.previous(day), self.index.base_date)
        shares = weights.shares(self.amounts(self.faces(day), "price", close))
        return {id: {"face": face, "weight": shares.get(id)} for id, face in self.faces(day).items()}
