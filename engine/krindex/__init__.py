"""An engine for rule-based rate and bond indices.

>>> import krindex
>>> result = krindex.evaluate("kap_cd")
>>> result.simulated, result.levels.columns
(True, ['date', 'total_return'])

The names below are the whole public API. Anything in a submodule may change.
"""

from krindex.api import check, compare, evaluate, replay, sweep, test
from krindex.errors import DataError, KrindexError, SpecError, UsageError
from krindex.result import IntradayResult, Result

__all__ = [
    "DataError",
    "IntradayResult",
    "KrindexError",
    "Result",
    "SpecError",
    "UsageError",
    "check",
    "compare",
    "evaluate",
    "replay",
    "sweep",
    "test",
]
