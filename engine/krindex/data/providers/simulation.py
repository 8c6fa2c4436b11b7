"""Simulated paths that are the same on every machine: only `Random.random`, integer hashing and plain arithmetic."""

from collections.abc import Sequence
from random import Random
from typing import TypeVar

import polars as pl

SEED = 20180101
_PRIME = 1_000_003
_T = TypeVar("_T")


def pick(random: Random, choices: Sequence[_T]) -> _T:
    return choices[int(random.random() * len(choices))]


def wander(seed: int, step: float, memory: float, length: int) -> pl.Series:
    """A path from 0 that moves by about `step` at a time, and keeps the share `memory` of where it was."""
    random, value, path = Random(SEED + seed), 0.0, []
    for _ in range(length):
        value = value * memory + step * 2 * (random.random() + random.random() + random.random() - 1.5)
        path.append(value)
    return pl.Series(path)


def scatter(number: pl.Expr, date: pl.Expr) -> pl.Expr:
    """A fraction from 0 to 1 that looks unrelated from one number or date to the next."""
    mixed = (number.cast(pl.Int64) * 7919 + date.to_physical().cast(pl.Int64) * 104_729) % _PRIME
    return (mixed * mixed % _PRIME) / _PRIME


def rounded(values: pl.Expr, decimals: int) -> pl.Expr:
    return ((values * 10.0**decimals + 0.5).floor() / 10.0**decimals).round(decimals)
