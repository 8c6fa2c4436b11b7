"""A family: the indices that a basket's splits make of it."""

from dataclasses import dataclass

import polars as pl


@dataclass(frozen=True, eq=False)
class Split:
    """`labels` has a row for each of a basket's positions, and a column for each split: an Enum, in the order shown."""

    labels: pl.DataFrame

    def labels_of(self, split: str) -> list[str]:
        """Those that the whole basket has, though this may be one member's part of it."""
        labels = self.labels.schema[split]
        assert isinstance(labels, pl.Enum)
        return labels.categories.to_list()
