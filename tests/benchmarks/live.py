"""Replaying and following a million ticks."""

import itertools
import subprocess
import sys
import time

import krindex
import polars as pl
from krindex.output.files import csv_text

from tests.benchmarks import simulated
from tests.benchmarks.harness import best_of, peak_gigabytes, resident_megabytes, show

DAY = "2024-03-05"


def _followed(scratch, lines):
    """Feed the command through a pipe, and time each level from the line that ends its minute.

    A minute's ticks are given a tenth of a second to be read, where a live feed would give them sixty.
    """
    command = [sys.executable, "-m", "krindex", "intraday", "kap_inav", "--date", DAY, "--data", scratch, "--raw"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    waits, memory = [], []
    with subprocess.Popen([*command, "--follow"], **pipes) as process:
        rows = [process.stdout.readline()]
        process.stdin.write(lines[0])
        for minute, group in itertools.groupby(lines[1:], lambda line: line[11:16] + b"+" * (line[17:19] != b"00")):
            ticks = list(group)
            if minute.endswith(b"+"):
                process.stdin.flush()
                time.sleep(0.1)
                start = time.perf_counter()
                process.stdin.write(ticks.pop(0))
                process.stdin.flush()
                rows.append(process.stdout.readline())
                waits.append(time.perf_counter() - start)
                memory.append(resident_megabytes(process.pid))
            process.stdin.writelines(ticks)
        process.stdin.close()
        rows += process.stdout.readlines()
    return waits, memory, [row.decode() for row in rows]


def intraday(scratch):
    simulated.write_fund(scratch, 500, 1_000_000)
    ticks = scratch / "ticks.csv"
    (took, bare), (result, _) = best_of(
        5,
        lambda: krindex.replay("kap_inav", DAY, scratch).levels,
        lambda: pl.read_csv(ticks, schema_overrides={"date": pl.Date}).sort("id", "time").height,
    )
    show(
        "replay of a million ticks, over reading and sorting", took / bare, "x", f"{took:.2f} s, {bare:.2f} s", most=10
    )

    waits, memory, rows = _followed(scratch, ticks.read_bytes().splitlines(keepends=True))
    assert "".join(rows) == csv_text(result), "follow and replay differ"
    waits.sort()
    detail = f"median {waits[len(waits) // 2] * 1000:.0f} ms"
    show(
        "follow: 99th percentile, from a line to its level",
        waits[len(waits) * 99 // 100] * 1000,
        " ms",
        detail,
        most=50,
    )
    show("follow: memory at the close, less that at 10:00", memory[-1] - memory[60], " MB", f"of {memory[60]:.0f} MB")


def every_second(scratch):
    simulated.write_fund(scratch, 500, 1_000_000)
    spec = scratch / "every_second.yaml"
    spec.write_text("krindex: 1\nid: every_second\nextends: kap_inav\nintraday: {step_seconds: 1}\n")
    job = f"import krindex; assert krindex.replay({str(spec)!r}, {DAY!r}, {str(scratch)!r}).levels.height == 23_401"
    show("peak memory of a replay with a level every second", peak_gigabytes(job), " GB", most=1)
