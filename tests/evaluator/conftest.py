import krindex
import pytest

from tests.helpers import table


@pytest.fixture
def evaluate(spec):
    """Run a spec on tables that are given as CSV text or frames. The calendar is `weekdays` unless the spec says."""

    def evaluated(body, options=None, **tables):
        calendar = "" if "calendar:" in body else "calendar: weekdays\n"
        data = {name: table(rows) if isinstance(rows, str) else rows for name, rows in tables.items()}
        return krindex.evaluate(spec(calendar + body), data, **(options or {}))

    return evaluated
