"""When securities entered a basket and left it. A `choice` is the number of a rebalance, or of a table's list."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import polars as pl

from krindex.evaluator.values.columns import INDEX, latest_in, only_where, pair_key, shifted
from krindex.evaluator.values.framed import Framed, Schema

_c = pl.col
Facts = dict[str, pl.Series]


def history_facts(choice: pl.Series, entered: pl.Series, left: pl.Series, effective: pl.Series) -> Facts:
    """What formulas may read at each `choice`, from the choices at which its security `entered` and last `left`.

    `effective` has the date of every choice.
    """
    return {
        "is_new": (entered == choice).fill_null(True),
        "entry_date": effective.gather(entered),
        "exit_date": effective.gather(left),
        "choices_since_entry": (choice - entered).cast(pl.Float64),
        "choices_since_exit": (choice - left).cast(pl.Float64),
    }


@dataclass(frozen=True, eq=False)
class Stays(Framed):
    """Each unbroken run of choices that had a security, in order of security and time.

    It `entered` at the first of them, and `left` at the choice after the last. It had `left_before` at the end of its
    previous stay.
    """

    SCHEMA: ClassVar[Schema] = {"security": INDEX, "entered": INDEX, "left": INDEX, "left_before": INDEX}

    @staticmethod
    def of(choice: pl.Series, security: pl.Series) -> "Stays":
        """From the securities of every choice."""
        chosen = pl.DataFrame({"security": security, "choice": choice}).sort("security", "choice")
        is_same_security = _c("security") == _c("security").shift()
        enters = ~(is_same_security & (_c("choice") == _c("choice").shift() + 1)).fill_null(False)
        stays = chosen.select(
            _c("security").filter(enters),
            entered=_c("choice").filter(enters),
            left=_c("choice").filter(enters.shift(-1, fill_value=True)) + 1,
        )
        return Stays(stays.with_columns(left_before=pl.when(is_same_security).then(_c("left").shift())))

    @cached_property
    def _keys(self) -> pl.Series:
        return pair_key(self["security"], self["entered"])

    def _latest(self, choice: pl.Series, security: pl.Series) -> tuple[pl.Series, pl.Series, pl.Series]:
        """Once each choice is made: whether it has the security, and when that last entered and last left."""
        found = latest_in(self._keys, pair_key(security, choice))
        stay = self.frame[only_where(self["security"].gather(found) == security, found)]
        is_in = (stay["left"] > choice).fill_null(False)
        return is_in, stay["entered"], stay["left_before"].zip_with(is_in, stay["left"])

    def before(self, choice: pl.Series, security: pl.Series, effective: pl.Series) -> Facts:
        """As the rules that make each choice see its candidates. Only one that is `held` has an entry."""
        held, entered, left = self._latest(shifted(choice, -1), security)
        return history_facts(choice, only_where(held, entered), left, effective) | {"held": held}

    def after(self, choice: pl.Series, security: pl.Series, effective: pl.Series) -> Facts:
        """Once each choice is made. A security that is on its way out keeps its entry."""
        _, entered, left = self._latest(choice, security)
        return history_facts(choice, entered, left, effective)
