"""Replaying and following a million ticks."""

import time

import polars as pl

import krindex
from krindex.intraday.day import LiveDay
from krindex.intraday.follow import follow
from krindex.output.files import csv_text
from krindex.request import Request
from tests.benchmarks import simulated
from tests.benchmarks.harness import best_of, resident_megabytes, show

DAY = "2024-03-05"


def intraday(scratch):
    simulated.write_fund(scratch, 500, 1_000_000)
    ticks = scratch / "ticks.csv"
    (took, bare), (result, _) = best_of(
        5,
        lambda: krindex.replay("kap_inav", DAY, scratch).levels,
        lambda: pl.read_csv(ticks, schema_overrides={"date": pl.Date}).sort("id", "time").height,
    )
    show("replay of a million ticks, over reading and sorting", took / bare, "x", f"{took:.2f} s, {bare:.2f} s", most=10)

    request, handed = Request.of("kap_inav", scratch, None, None, DAY, None, None), [0.0]

    def feed():
        with ticks.open("rb") as lines:
            for line in lines:
                handed[0] = time.perf_counter()
                yield line

    waits, memory, rows = [], [], []
    for levels in follow(LiveDay(*request), feed(), lambda _: None):
        rows.append(csv_text(levels, header=False))
        waits.append(time.perf_counter() - handed[0])
        memory.append(resident_megabytes())
    assert "".join(rows) == csv_text(result, header=False), "follow and replay differ"
    waits.sort()
    detail = f"median {waits[len(waits) // 2] * 1000:.0f} ms"
    show("follow: 99th percentile, from a line to its level", waits[len(waits) * 99 // 100] * 1000, " ms", detail, most=50)
    show("follow: memory at the close, less that at 10:00", memory[-1] - memory[60], " MB", f"of {memory[60]:.0f} MB")
