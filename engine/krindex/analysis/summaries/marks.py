"""The days of a run on which something happened that a chart should show."""

import polars as pl

from krindex.evaluator.pipeline import Evaluation

_c = pl.col
_KINDS = {"fallback": "fallback", "carried": "fallback", "event": "event"}


def find_marks(run: Evaluation) -> pl.DataFrame:
    """A row for each `date` and `kind`: rebalance, fallback, event or warning. It has the `count` of such things on
    that day, and the first one's `subject` and `detail`.

    A basket that is chosen on most days has no marks, since they would hide the others.
    """
    log = run.findings.log()
    frames = [log.select("date", _c("kind").replace_strict(_KINDS, default="warning"), "subject", "detail")]
    for name in run.baskets:
        dates = run.timeline.dates.gather(run.known.positions[name].starts.clip(0, run.timeline.height - 1)).unique()
        if len(dates) * 2 < run.levels.height:
            labels = {"kind": pl.lit("rebalance"), "subject": pl.lit(name), "detail": pl.lit("")}
            frames.append(dates.to_frame("date").with_columns(**labels))
    marks = pl.concat(frames).filter(_c("date").is_between(run.levels["date"][0], run.levels["date"][-1]))
    firsts = _c("subject", "detail").first()
    return marks.group_by("date", "kind").agg(firsts, count=pl.len()).sort("date", "kind")
