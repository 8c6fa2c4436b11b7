"""A family's members, and the cells that they are made of.

A cell has one label of each split, so every position is in exactly one. A member is a cell, or all the cells that
differ only in the splits where it says `all`. Only those that ever hold a security are members.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import polars as pl

from krindex.errors import UsageError
from krindex.evaluator.baskets.splitting import in_order
from krindex.evaluator.values.columns import INDEX
from krindex.evaluator.values.known import Known
from krindex.spec.families import ALL
from krindex.spec.model import Member
from krindex.words import families as words

MAX_MEMBERS = 10_000
_NUMBER = " number"  # no split has such a name


@dataclass(frozen=True, eq=False)
class Grid:
    """`members` has each member's labels, the widest first. `cells` gives, by basket, the cell of each position.

    Each of the `margins` is one choice of the splits that say `all`, and gives the member that each cell is then in.
    """

    members: pl.DataFrame
    cell_count: int
    cells: Mapping[str, pl.Series]
    margins: Sequence[pl.Series]

    @property
    def size(self) -> int:
        return self.members.height

    def member(self, number: int) -> Member:
        return tuple((split, label) for split, label in self.members.row(number, named=True).items() if label != ALL)


def lay_out_grid(known: Known) -> Grid:
    types = _label_types(known)
    labels = {basket: split.labels.select(*types).cast(types) for basket, split in known.splits.items()}  # type: ignore[arg-type]
    cells = pl.concat(frame.unique() for frame in labels.values()).unique().sort(*types)
    fixed = dict(known.options.member)
    widened: list[pl.DataFrame] = []
    count = 0
    for left_open in _subsets([split for split in types if split not in fixed]):
        widened.append(cells.with_columns(pl.lit(ALL, types[split]).alias(split) for split in left_open))
        count += max(widened[-1].n_unique(), 1)
        if count > MAX_MEMBERS:
            notes = [words.COUNT_OF_VALUES(split=split, count=cells[split].n_unique()) for split in types]
            raise UsageError(words.TOO_MANY_MEMBERS(notes=notes, index=known.spec.id, limit=MAX_MEMBERS))
    members = pl.concat(widened).unique().sort(*types)
    if members.is_empty():  # a composite that never holds anything
        members = pl.DataFrame({split: [ALL] for split in types}, types)
    return Grid(
        members=members,
        cell_count=cells.height,
        cells={basket: _places(frame, cells) for basket, frame in labels.items()},
        margins=[_places(frame, members) for frame in widened],
    )


def _label_types(known: Known) -> dict[str, pl.Enum]:
    first = known.spec.baskets[next(name for name in known.spec.baskets if name in known.splits)]
    types = {}
    for name, node in first.split.items():
        labels = {label for split in known.splits.values() for label in split.labels_of(name)}
        types[name] = pl.Enum([ALL, *in_order(labels, node, known.spec)])
    return types


def _subsets(splits: Sequence[str]) -> Iterator[tuple[str, ...]]:
    return (subset for size in range(len(splits) + 1) for subset in combinations(splits, size))


def _places(rows: pl.DataFrame, distinct: pl.DataFrame) -> pl.Series:
    """Where each row stands among the distinct ones."""
    found = rows.join(distinct.with_row_index(_NUMBER), rows.columns, "left", maintain_order="left")
    return found[_NUMBER].cast(INDEX)
