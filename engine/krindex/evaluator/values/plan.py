"""What a spec reads, and the steps that work it out."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto

from krindex.language.dependencies import Reach
from krindex.language.tree import Node
from krindex.spec.model import Methodology


@dataclass(frozen=True)
class Needs:
    """Each input, with the days on which it is read.

    `fields` are the columns of securities and their prices, `columns` those of any other table, `groups` the baskets
    and row sets, and `lookups` the tables that values are looked up in. `parameters` are those that the data may
    give. `lookback` is in business days. It `is_open` if the data may ask for a date that lies further back.
    """

    feeds: Mapping[str, Reach]
    groups: Mapping[str, Reach]
    fields: Mapping[str, Reach]
    columns: Mapping[str, frozenset[str]]
    lookups: Mapping[str, Reach]
    parameters: Mapping[str, Reach]
    series: frozenset[str]
    lookback: int
    has_securities: bool
    is_open: bool


class Job(Enum):
    """What a step does."""

    FEED = auto()  # put a rate, series or inner index on the days
    TABLE = auto()  # put one of the spec's own tables on the days
    PRICING = auto()  # find every security's exits and payments
    BASKET = auto()  # choose, size and hold
    ROW_SET = auto()
    DAILY = auto()  # one column by day
    RECURRENCE = auto()  # daily formulas that use their own past
    HOLDING_RECURRENCE = auto()
    TOTALS = auto()  # aggregates over one basket or row set, in one pass
    TURNOVER = auto()


@dataclass(frozen=True)
class Step:
    """`name` is that of the feed, table, basket or row set, and `nodes` are the formulas whose columns it gives."""

    job: Job
    name: str = ""
    nodes: tuple[Node, ...] = ()


@dataclass(frozen=True, eq=False)
class Plan:
    """Each step reads only what earlier ones gave. `extra` are the formulas that were asked for beside the outputs."""

    spec: Methodology
    needs: Needs
    steps: tuple[Step, ...]
    extra: tuple[Node, ...]
    described: bool = False  # the columns that only describe a holding are read too

    @property
    def baskets(self) -> list[str]:
        """The baskets that are used."""
        return [name for name in self.spec.baskets if name in self.needs.groups]

    @property
    def split_baskets(self) -> list[str]:
        return [name for name in self.baskets if self.spec.baskets[name].split]

    @property
    def row_sets(self) -> list[str]:
        return [name for name in self.spec.row_sets if name in self.needs.groups]
