"""The words of every error and warning, apart from the code that raises them. `krindex.messages` says how."""

import importlib
import pkgutil
from collections.abc import Iterator

from krindex.messages import ErrorWords, Phrase, WarningWords


def catalogue() -> Iterator[ErrorWords | WarningWords | Phrase]:
    """Every template of every module here."""
    for found in pkgutil.iter_modules(__path__):
        module = importlib.import_module(f"{__name__}.{found.name}")
        yield from (value for value in vars(module).values() if isinstance(value, ErrorWords | WarningWords | Phrase))


def warning_codes() -> list[str]:
    return sorted(words.code for words in catalogue() if isinstance(words, WarningWords))
