"""Which member of a family each of a basket's positions belongs to, and the basket of one member alone."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import polars as pl

from krindex.data.text.names import fold_series
from krindex.errors import DataError
from krindex.evaluator.baskets import groups
from krindex.evaluator.baskets.settled import in_member_as_settled
from krindex.evaluator.formulas import spelling
from krindex.evaluator.formulas.scopes import Rows
from krindex.evaluator.values.baskets import Choices, Positions
from krindex.evaluator.values.columns import latest_in, pair_key
from krindex.evaluator.values.family import Split
from krindex.evaluator.values.kept import Settled
from krindex.evaluator.values.known import Known
from krindex.language.functions.bands import band_labels
from krindex.language.tree import Node, show
from krindex.market import ratings
from krindex.spec.families import ALL, NONE
from krindex.spec.model import Basket, Methodology
from krindex.words import families as words


def label_rows(basket: Basket, chosen: Rows) -> pl.DataFrame:
    """A column of labels for each split, on the rows of some chosen securities."""
    chosen = groups.in_sizing(chosen, basket.split.values())
    return pl.DataFrame({name: _labels(name, node, chosen) for name, node in basket.split.items()})


def _labels(name: str, node: Node, chosen: Rows) -> pl.Series:
    values = chosen.column(node)
    distinct = values.drop_nulls().unique()
    texts = [value if isinstance(value, str) else show(value) for value in distinct]
    for value in {ALL, NONE}.intersection(texts):
        id = chosen.field("id").filter(values == value)[0]
        raise DataError(words.SPLIT_VALUE_RESERVED(node.span, split=name, value=value, id=id))
    labels = pl.Enum(in_order({*texts, NONE}, node, chosen.known.spec))
    return values.replace_strict(distinct, pl.Series(texts, dtype=labels), default=NONE, return_dtype=labels)


def in_order(labels: Iterable[str], node: Node, spec: Methodology) -> list[str]:
    """Ratings from the best, bands and numbers from the lowest, and texts by the alphabet. `none` is last."""
    while node.kind == "formula":
        node = spec.formulas[node.name, node.rows].body
    usual: Sequence[str] = ()
    if node.type == "rating":
        usual = [*reversed(ratings.LONG_TERM), *reversed(ratings.SHORT_TERM)]
    elif node.kind == "call" and node.name == "band":
        usual = band_labels(node.args[-1].value)

    def place(label: str) -> tuple[Any, ...]:
        if label == NONE:
            return (2,)
        if label in usual:
            return 0, usual.index(label)
        if node.type == "number":
            return 1, float(label)
        return 1, re.sub(r"\d+", lambda digits: digits[0].zfill(20), label), label

    return sorted(labels, key=place)


def split_positions(basket: Basket, chosen: Rows, choices: Choices, positions: Positions) -> Split:
    """A position has the labels of the latest choice that had its security. That may be one that is being phased out.

    `chosen` are the chosen securities, as sizing sees them.
    """
    labels = label_rows(basket, chosen)
    rebalance = latest_in(choices.rebalances["first_day"], positions.starts).gather(positions["period"])
    if rebalance.equals(chosen.slot) and positions["security"].equals(chosen.security):
        return Split(labels)
    keys = pair_key(chosen.security, chosen.slot)
    order = keys.arg_sort()
    return Split(labels[order.gather(latest_in(keys.gather(order), pair_key(positions["security"], rebalance)))])


def label_meant(given: str, node: Node, labels: Sequence[str], known: Known) -> str:
    """A user's word for a label, which may differ in case or spacing, or be an alias: `은행채` for BANK, AA for AA0."""
    spellings = [given]
    if node.type == "rating":
        spellings.append(ratings.SPELLINGS.get(given.upper(), given))
    if column := spelling.column_of(node, known.spec):
        spellings.append(known.market.our_name(column, given))
    exact = (spelt for spelt in spellings if spelt in labels)
    alike = (label for label in labels if fold_series(label) in map(fold_series, spellings))
    return next(exact, None) or next(alike, given)


def narrow(
    basket: Basket, positions: Positions, split: Split, known: Known, settled: Settled | None = None
) -> tuple[Positions, Split]:
    """The positions of the member that the run was asked for."""
    if not known.options.member:
        return positions, split
    is_kept = pl.repeat(True, positions.height, eager=True)
    for name, given in known.options.member:
        label = label_meant(given, basket.split[name], split.labels_of(name), known)
        is_kept &= split.labels[name].cast(pl.String) == label
    if settled:
        is_kept = in_member_as_settled(positions, settled).fill_null(is_kept)
    kept = Positions(positions.frame.filter(is_kept), positions.starts, positions.first_known)
    return kept, Split(split.labels.filter(is_kept))
