"""The date of a file that holds one day: from its name, or from a title such as 기준일: 2024.01.02."""

import contextlib
import datetime as dt
import re
from collections.abc import Sequence
from pathlib import Path

from krindex.data.files.sheets import Row
from krindex.market.calendars import FIRST_DATE

_DATE_IN_TEXT = re.compile(r"(?<!\d)((?:19|20)\d\d)\s*[-._/년]?\s*(\d\d?)\s*[-._/월]?\s*(\d\d?)(?!\d)")
_DATED_TITLE = re.compile("기준|평가일|as of", re.IGNORECASE)
_SHORTEST_DATE = len("20240102")


def stated_dates(path: Path | None, sheet_name: str, titles: Sequence[Row]) -> set[dt.date]:
    texts = (path.stem if path else "", sheet_name, *filter(_DATED_TITLE.search, map(" ".join, titles)))
    found = set()
    for match in _DATE_IN_TEXT.finditer("\x00".join(texts)):
        if len(match[0]) >= _SHORTEST_DATE:
            with contextlib.suppress(ValueError):
                found.add(dt.date(*map(int, match.groups())))
    return {day for day in found if day >= FIRST_DATE}
