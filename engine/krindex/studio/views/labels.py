"""The words for what the engine names in code: columns, figures and kinds of mark."""

from krindex.words import studio as words

IN_PERCENT = {"weight": 4, "return": 2, "annual_return": 2, "volatility": 2, "max_drawdown": 2, "turnover": 0}
_COLUMNS = {
    "action": words.ACTION,
    "annual_return": words.ANNUAL_RETURN,
    "basket": words.BASKET,
    "by": words.BY,
    "date": words.DATE,
    "duration": words.DURATION,
    "end": words.LAST_DAY,
    "error": words.ERROR,
    "face": words.FACE,
    "holdings": words.HOLDINGS,
    "id": words.ID,
    "issuer": words.ISSUER,
    "kind": words.KIND,
    "last_day": words.LAST_DAY,
    "level": words.LEVEL,
    "maturity": words.MATURITY,
    "max_drawdown": words.MAX_DRAWDOWN,
    "name": words.SECURITY_NAME,
    "new_level": words.NEW_LEVEL,
    "old_level": words.OLD_LEVEL,
    "output": words.OUTPUT,
    "outstanding": words.OUTSTANDING,
    "previous_price": words.PREVIOUS_PRICE,
    "publication": words.PUBLICATION,
    "rating": words.RATING,
    "reason": words.REASON,
    "return": words.RETURN,
    "sector": words.SECTOR,
    "turnover": words.TURNOVER,
    "volatility": words.VOLATILITY,
    "weight": words.WEIGHT,
}
MARKS = {"rebalance": words.REBALANCE, "fallback": words.FALLBACK, "warning": words.WARNING, "event": words.EVENT}


def column(name: str) -> str:
    return _COLUMNS[name]() if name in _COLUMNS else name


def grid_phrases() -> dict[str, str]:
    """Under the keys of AG Grid's `localeText`."""
    phrases = {
        "andCondition": words.GRID_AND,
        "blank": words.GRID_BLANK,
        "contains": words.GRID_CONTAINS,
        "endsWith": words.GRID_ENDS_WITH,
        "equals": words.GRID_EQUALS,
        "filterOoo": words.FILTER,
        "greaterThan": words.GRID_ABOVE,
        "greaterThanOrEqual": words.GRID_AT_LEAST,
        "inRange": words.GRID_BETWEEN,
        "inRangeEnd": words.GRID_TO,
        "inRangeStart": words.GRID_FROM,
        "lessThan": words.GRID_BELOW,
        "lessThanOrEqual": words.GRID_AT_MOST,
        "loadingOoo": words.CALCULATING,
        "noMatchingRows": words.NOTHING_MATCHES,
        "noRowsToShow": words.GRID_EMPTY,
        "notBlank": words.GRID_NOT_BLANK,
        "notContains": words.GRID_LACKS,
        "notEqual": words.GRID_DIFFERS,
        "orCondition": words.GRID_OR,
        "startsWith": words.GRID_STARTS_WITH,
    }
    return {key: str(phrase()) for key, phrase in phrases.items()}
