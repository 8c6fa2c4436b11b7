"""Run the benchmarks, or those named, each in a process of its own. They print the table in docs/performance.md."""

import subprocess
import sys
import tempfile
from pathlib import Path

from tests.benchmarks.closing import market_value, money_market, py_beacon, reading, untidy, whole_process
from tests.benchmarks.files import daily_files, small_files, workbook
from tests.benchmarks.ledger import ledger
from tests.benchmarks.live import every_second, intraday
from tests.benchmarks.pricing import bond_arithmetic
from tests.benchmarks.proof import proof
from tests.benchmarks.studio import studio
from tests.benchmarks.whole_market import buffers, family, whole_market

CLOSING = (market_value, py_beacon, untidy, money_market, whole_market, buffers, whole_process, bond_arithmetic)
READING = (reading, daily_files, small_files, workbook)
JOBS = {job.__name__: job for job in (*CLOSING, family, *READING, intraday, every_second, ledger, proof, studio)}

if len(sys.argv) == 2:
    with tempfile.TemporaryDirectory() as scratch:
        JOBS[sys.argv[1]](Path(scratch))
else:
    print("| Job | Measured | Target | Times |\n| --- | --- | --- | --- |", flush=True)
    for name in sys.argv[1:] or JOBS:
        subprocess.run([sys.executable, "-m", "tests.benchmarks", name], check=True)
