"""Blocks of a long column, worked on by several threads. polars lets go of the interpreter while it computes."""

import contextvars
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import polars as pl

_Block = TypeVar("_Block")
_Done = TypeVar("_Done")
_MOST_THREADS = 4


def each(work: Callable[[_Block], _Done], blocks: Sequence[_Block]) -> list[_Done]:
    """`work` on each block, in order. The first goes alone, so that what all blocks share is made only once."""
    done = [work(block) for block in blocks[:1]]
    if len(blocks) > 1:
        with ThreadPoolExecutor(min(pl.thread_pool_size(), _MOST_THREADS)) as threads:
            context = contextvars.copy_context()  # so that a block's errors are in the caller's language
            done += threads.map(lambda block: context.copy().run(work, block), blocks[1:])
    return done
