"""A value that owns a frame with a declared schema."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import polars as pl

Schema = Mapping[str, pl.DataType | type[pl.DataType]]


@dataclass(frozen=True, eq=False)
class Framed:
    """`frame` has exactly the columns of SCHEMA, in its order and of its types."""

    SCHEMA: ClassVar[Schema]
    frame: pl.DataFrame

    def __post_init__(self) -> None:
        if list(self.frame.schema.items()) != list(self.SCHEMA.items()):
            conformed = self.frame.select(pl.col(name).cast(dtype) for name, dtype in self.SCHEMA.items())
            object.__setattr__(self, "frame", conformed)

    def __getitem__(self, column: str) -> pl.Series:
        return self.frame.get_column(column)

    @property
    def height(self) -> int:
        return self.frame.height

    @classmethod
    def no_rows(cls) -> pl.DataFrame:
        return pl.DataFrame(schema=dict(cls.SCHEMA))
