"""A spec with more outputs, which read what its own may not."""

import json
from dataclasses import replace

from krindex.evaluator.planning.steps import plan
from krindex.spec.document import parse_document
from krindex.spec.loader import build
from krindex.spec.model import Methodology

_PREFIX = "krindex_test"


def return_before_costs(basket: str) -> str:
    return f"{_PREFIX}_{basket}_return"


def cash_rate(basket: str) -> str:
    return f"{_PREFIX}_{basket}_cash_rate"


def _basket_formulas(name: str, spec: Methodology) -> dict[str, str]:
    growth = f"(1 + {name}.total_return)"
    if (f"{name}.trading_cost", "") in spec.formulas:
        growth += f" / (1 - 2 * {name}.turnover * {name}.trading_cost)"
    has_cash_rate = (f"{name}.cash_rate", "") in spec.formulas
    return {
        return_before_costs(name): f"{growth} - 1",
        cash_rate(name): f"prev({name}.cash_rate)" if has_cash_rate else "0",
        f"{_PREFIX}_{name}_turnover": f"{name}.turnover",
        f"{_PREFIX}_{name}_quotes": f"{name}.sum((accrued + cashflow + duration + ytm) * face)",
    }


def with_more_outputs(spec: Methodology) -> Methodology:
    """The added outputs come first. None can stop a run: where it has no value, it is 0."""
    steps = plan(spec)
    formulas = {f"{_PREFIX}_days": "date - prev(date, 5)"}
    for name in steps.needs.feeds:
        if not spec.feeds[name].index:
            formulas[f"{_PREFIX}_{name}_mean"] = f"rolling_mean({name}, 3)"
    for name in steps.baskets:
        formulas |= _basket_formulas(name, spec)
    for name in steps.row_sets:
        formulas[f"{_PREFIX}_{name}_count"] = f"{name}.count()"
    written = {name: {"formula": f"({formula}) ?? 0"} for name, formula in formulas.items()}
    added, _ = parse_document(json.dumps(written, ensure_ascii=False), "krindex test")
    root = spec.document.root
    outputs = replace(root["outputs"], value=added.entries() | root["outputs"].entries())
    document = replace(spec.document, root=replace(root, value=root.entries() | {"outputs": outputs}))
    return build(document, spec.overrides)
