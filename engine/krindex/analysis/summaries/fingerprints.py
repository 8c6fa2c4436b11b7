"""Hashes that show whether two results came from the same rules, data and calendar."""

import hashlib
import json
from importlib import metadata

from krindex.evaluator.pipeline import Calculation
from krindex.market.settlement import settlement_dates


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def fingerprints(run: Calculation) -> dict[str, str]:
    """Comments, layout, file formats and row order do not count."""
    rules = []
    for spec in run.spec.family():
        written = {key: value for key, value in spec.document.root.plain().items() if key != "examples"}
        for name, index in written.get("indices", {}).items():  # a link may be a path, which differs by machine
            written["indices"][name] = {**index, "spec": None} if isinstance(index, dict) else None
        rules.append([written, {name: repr((p.value, p.changes)) for name, p in spec.parameters.items()}])
    base = [str(run.timeline.base_date), run.known.base_level, *sorted(run.options.member)]
    timeline, calendar = run.timeline, run.timeline.calendar
    first_read = calendar.add(calendar.preceding(timeline.base_date), -run.known.plan.needs.lookback)
    next_days = settlement_dates(timeline.market_dates, "next_business_day", calendar)
    return {
        "spec": _digest(json.dumps([rules, base], sort_keys=True)),
        "data": run.dataset.fingerprint()[:16],
        "calendar": _digest(" ".join(map(str, next_days.filter(timeline.market_dates >= first_read)))),
        "version": ", ".join(f"{name} {metadata.version(name)}" for name in ("krindex", "polars", "holidays")),
    }
