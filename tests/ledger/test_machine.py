"""Any order of publishing, revising, keeping and restating, against a plain account of the same index."""

import shutil
import tempfile
from pathlib import Path

import krindex
import polars as pl
import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from tests.helpers import days, near

SPEC = """
krindex: 1
id: chain
base: {date: 2024-03-04}
rates: {call: CALL}
baskets: {b: {rebalance: {every: day}, face: 1}}
outputs:
  level: {start: 100, formula: prev(level) * (1 + call / 365 + b.mean(price / prev(price) - 1))}
"""
DAYS = days(count=20)
RATES, PRICES = st.sampled_from([3.0, 3.25, 3.5]), st.sampled_from([9000.0, 9010.0, 9025.0])
DECISIONS = st.sampled_from(["none", "keep", "restate"])


class Publishing(RuleBasedStateMachine):
    """`quotes` has each day's rate and price as last given, and `versions` the levels after each publication."""

    @initialize()
    def first_evening(self):
        self.folder = Path(tempfile.mkdtemp())
        self.spec, self.ledger = self.folder / "chain.yaml", self.folder / "chain.db"
        self.spec.write_text(SPEC)
        self.quotes = [(3.0, 9000.0), (3.0, 9010.0)]
        self.send(self.quotes, [0, 1])
        self.versions = [self.carried_on([100.0], self.quotes)]

    def send(self, quotes, places, decision="none"):
        rows = pl.DataFrame([(DAYS[n], *quotes[n]) for n in places], ["date", "CALL", "price"], orient="row")
        data = {"rates": rows.select("date", "CALL"), "prices": rows.select("date", "price", id=pl.lit("A"))}
        options = {} if decision == "none" else {decision: True, "reason": "a revision"}
        return krindex.publish(self.spec, self.ledger, data, **options)

    @staticmethod
    def carried_on(levels, quotes):
        levels = list(levels)
        for n in range(len(levels), len(quotes)):
            levels.append(levels[-1] * (quotes[n][0] / 36500 + quotes[n][1] / quotes[n - 1][1]))
        return levels

    @rule(rate=RATES, price=PRICES, whole=st.booleans())
    def publish(self, rate, price, whole):
        self.quotes.append((rate, price))
        self.send(self.quotes, range(len(self.quotes)) if whole else [len(self.quotes) - 1])
        self.versions.append(self.carried_on(self.versions[-1], self.quotes))

    @rule()
    def run_again(self):
        assert self.send(self.quotes, range(len(self.quotes))).action is None

    @rule(
        place=st.integers(0, 19),
        column=st.sampled_from([0, 1]),
        decision=DECISIONS,
        whole=st.booleans(),
        new_day=st.booleans(),
    )
    def revise(self, place, column, decision, whole, new_day):
        """Each revision gives a value that none had before, so it is always a new difference."""
        levels, place = self.versions[-1], place % len(self.quotes)
        quotes = [*self.quotes, *([(3.0, 9000.0)] if new_day else [])]
        quotes[place] = tuple(
            value + 0.001 * len(self.versions) * (n == column) for n, value in enumerate(quotes[place])
        )
        places = range(len(quotes)) if whole else [place, *range(len(levels), len(quotes))]
        moves_a_level = (place, column) != (0, 0)  # the base date earns no interest
        if moves_a_level and decision == "none":
            with pytest.raises(krindex.HistoryError, match=f"would change from {DAYS[max(place, 1)]}"):
                self.send(quotes, places)
            return
        self.send(quotes, places, decision)
        self.quotes = quotes
        standing = levels[: max(place, 1)] if moves_a_level and decision == "restate" else levels
        self.versions.append(self.carried_on(standing, quotes))

    @invariant()
    def history_is_as_accounted(self):
        assert krindex.history("chain", self.ledger, raw=True)["level"].to_list() == near(self.versions[-1])

    def teardown(self):
        for number, levels in enumerate(self.versions, 1):
            assert krindex.history("chain", self.ledger, raw=True, as_of=number)["level"].to_list() == near(levels)
        found = krindex.verify(self.ledger)
        assert (found.problems, found.publications) == ([], len(self.versions))
        shutil.rmtree(self.folder)


TestPublishing = Publishing.TestCase
TestPublishing.settings = settings(
    max_examples=6, stateful_step_count=7, phases=[Phase.generate]
)  # shrinking takes minutes
