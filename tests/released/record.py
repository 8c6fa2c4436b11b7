"""Write the figures that a released engine gives for the stored specs, on the simulated sample market.

Run it with that release's Python, never with today's: `RELEASE/bin/python tests/released/record.py`.
"""

from pathlib import Path

import krindex
import polars as pl
from krindex.spec.loader import load_spec

HERE = Path(__file__).parent
FAMILIES = ("fnguide_ktb", "overnight")  # these are only extended
INTRADAY_DATE = "2026-07-01"
MOST_HOLDINGS_A_DAY = 12


def spread_evenly(frame, count):
    """That many rows, from the first to the last."""
    last = frame.height - 1
    return frame[sorted({round(last * step / (count - 1)) for step in range(count)})]


def record(spec):
    result = krindex.evaluate(spec)
    spread_evenly(result.levels, 25).write_csv(HERE / "levels" / f"{spec.stem}.csv")

    holdings = result.holdings.select("date", "basket", "id", "face", "weight")
    if holdings.height:
        dates = spread_evenly(holdings.select("date").unique().sort("date"), 3)["date"]
        days = [holdings.filter(pl.col("date") == date).sort("basket", "id") for date in dates]
        rows = [spread_evenly(day.with_columns(securities_that_day=day.height), MOST_HOLDINGS_A_DAY) for day in days]
        pl.concat(rows).write_csv(HERE / "holdings" / f"{spec.stem}.csv")

    if load_spec(spec).intraday:
        levels = krindex.replay(spec, INTRADAY_DATE).levels
        spread_evenly(levels, 12).write_csv(HERE / "intraday" / f"{spec.stem}.csv")


if __name__ == "__main__":
    for folder in ("levels", "holdings", "intraday"):
        (HERE / folder).mkdir(exist_ok=True)
    for path in sorted((HERE / "specs").glob("*.yaml")):
        if path.stem not in FAMILIES:
            record(path)
