"""An engine for rule-based rate and bond indices.

>>> import krindex
>>> result = krindex.evaluate("kap_cd")
>>> result.simulated, result.levels.columns
(True, ['date', 'total_return'])

The names below are the whole public API. Anything in a submodule may change.
"""

from typing import TYPE_CHECKING

from krindex.errors import DataError, HistoryError, KrindexError, SpecError, UsageError

if TYPE_CHECKING:
    from krindex.api import check, compare, evaluate, replay, sweep, test
    from krindex.ledger.commands import history, publish, recall, verify
    from krindex.result import IntradayResult, Result

__all__ = [
    "DataError",
    "HistoryError",
    "IntradayResult",
    "KrindexError",
    "Result",
    "SpecError",
    "UsageError",
    "check",
    "compare",
    "evaluate",
    "history",
    "publish",
    "recall",
    "replay",
    "sweep",
    "test",
    "verify",
]
_OF_THE_LEDGER = ("history", "publish", "recall", "verify")


def __getattr__(name: str) -> object:
    """The engine is loaded on first use, which lets the command line prepare for it."""
    if name not in __all__:
        raise AttributeError(f"module 'krindex' has no attribute '{name}'")
    import importlib

    return getattr(
        importlib.import_module("krindex.ledger.commands" if name in _OF_THE_LEDGER else "krindex.api"), name
    )


def __dir__() -> list[str]:
    return __all__
