"""Timing, memory and the table of results."""

import resource
import subprocess
import sys
import time


def best_of(runs, *jobs):
    """The best time of each job, and its last answer. The jobs take turns, so that drift hits them alike."""
    times, answers = [float("inf")] * len(jobs), [None] * len(jobs)
    for _ in range(runs):
        for n, job in enumerate(jobs):
            answers[n] = None
            start = time.perf_counter()
            answers[n] = job()
            times[n] = min(times[n], time.perf_counter() - start)
    return times, answers


def command(*args):
    return lambda: subprocess.run([sys.executable, *map(str, args)], check=True, capture_output=True).stdout


def peak_gigabytes(code):
    """The peak resident memory of a new process that runs `code`. Linux only."""
    report = "; print(next(line.split()[1] for line in open('/proc/self/status') if line.startswith('VmHWM')))"
    return int(command("-c", code + report)()) * 1024 / 1e9


def resident_megabytes(process):
    with open(f"/proc/{process}/statm") as file:
        return int(file.read().split()[1]) * resource.getpagesize() / 1e6


def show(job, value, unit, detail="", most=None, least=None):
    target = f"at most {most}" if most is not None else f"at least {least}" if least is not None else ""
    missed = (most is not None and value > most) or (least is not None and value < least)
    print(f"| {job} | {value:.2f}{unit} | {target}{' (MISSED)' * missed} | {detail} |", flush=True)


def same_levels(ours, theirs, who):
    worst = max(abs(a / b - 1) for a, b in zip(ours, theirs, strict=True))
    assert worst < 1e-9, f"{who} differs by {worst:.2e}"
