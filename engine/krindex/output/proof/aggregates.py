"""Each aggregate as an Excel formula over a block of rows.

Excel's aggregates step over text and stop at an error. So a row that does not count is empty text, and one whose value
is missing makes the result missing.
"""

from collections.abc import Sequence

import polars as pl

from krindex.language import numeric
from krindex.language.tree import Node
from krindex.market import ratings as scales
from krindex.output.proof import constants, ratings
from krindex.output.proof.blocks import Blocks
from krindex.output.proof.sheets import Heading, span
from krindex.output.proof.terms import Term, lenient, named, strict
from krindex.words import proof as words

_c = pl.col
_PLAIN = {
    "sum": "SUM({0})",
    "product": "PRODUCT({0},1)",
    "mean": "AVERAGE({0})",
    "median": "MEDIAN({0})",
    "std": "STDEV({0})",
    "min": "IF(COUNT({0})=0,NA(),MIN({0}))",
    "max": "IF(COUNT({0})=0,NA(),MAX({0}))",
}
_OF_TESTS = {"count": "SUM({0})", "any": "(SUM({0})>0)", "all": "(SUM({0})=COUNT({0}))"}
_WEIGHTED_MEAN = "(SUMPRODUCT({0},{1})/SUM({1}))"


def compares_every_pair(node: Node) -> bool:
    """Whether Excel's work grows with the square of the rows."""
    name, count = node.value.name, len(node.gathered)
    return name == "count_distinct" or (name, count) in (("median", 2), ("quantile", 3), ("trimmed_mean", 3))


def over(blocks: Blocks, node: Node) -> Term:
    """The aggregate of each block."""
    name, args, view = node.value.name, node.gathered, blocks.view
    if not args:
        if blocks.counted is not None:
            return strict("SUM({})", blocks.ranges(blocks.counted.texts))
        assert view.grid is not None
        return strict("ROWS({})", blocks.ranges([f"{view.grid.mark}A{row + 1}" for row in view.rows]))
    if name in _OF_TESTS:
        ones = strict("IF({},1,0)", view.term(args[0]))
        cells = blocks.column(Heading(words.ONE_IF(test=args[0].text)), ones, view.values(args[0]).cast(pl.Float64))
        return strict(_OF_TESTS[name], blocks.ranges(cells))
    if name == "count_distinct":
        return _count_distinct(blocks, args[0])
    if name == "mean_present":
        return _mean_present(blocks, *args)
    if name == "mean_rating":
        return _mean_rating(blocks, *args)
    if compares_every_pair(node):
        return _by_weight_in_order(blocks, node)
    x = _range(blocks, args[0])
    if name == "quantile":
        return strict("PERCENTILE({},{}/100)", x, _percent(blocks, args[1]))
    if name == "trimmed_mean":
        # TRIMMEAN rounds down the count that it drops, so it is given a share that lies safely above that count.
        template = "IF(MIN({1})<0,NA(),TRIMMEAN({0},(2*INT(COUNT({0})*MAX({1})+1E-9)+0.5)/COUNT({0})))"
        return strict(template, x, _range(blocks, args[1]))
    return strict(_WEIGHTED_MEAN, x, _range(blocks, args[1])) if len(args) == 2 else strict(_PLAIN[name], x)


def _cells(blocks: Blocks, node: Node) -> Sequence[str]:
    view = blocks.view
    return blocks.column(Heading(node.text, node.type), view.term(node), view.values(node))


def _range(blocks: Blocks, node: Node) -> Term:
    return blocks.ranges(_cells(blocks, node))


def _percent(blocks: Blocks, node: Node) -> Term:
    if not node.name:
        constants.hold_fixed(blocks.view, node.text)
    return Term.same(blocks.view.term(node).guarded().texts[0], len(blocks.sizes))


def _frame(blocks: Blocks, **columns: pl.Series) -> pl.DataFrame:
    """Columns by row, with each row's `block` and whether it `counts`."""
    block = pl.Series([number for number, size in enumerate(blocks.sizes) for _ in range(size)])
    return pl.DataFrame({"block": block, **columns}).with_columns(
        counts=True if blocks.passes is None else blocks.passes
    )


def _or_blank(values: pl.Series, is_shown: pl.Series) -> pl.Series:
    shown = [value if shows else "" for value, shows in zip(values, is_shown, strict=True)]
    return pl.Series(shown, dtype=pl.Object)


def _mean_present(blocks: Blocks, x: Node, weight: Node | None = None) -> Term:
    view, values = blocks.view, blocks.view.values(x)
    term, is_present = view.short_term(x), values.is_not_null()
    heading = Heading(words.IF_PRESENT(name=x.text))
    present = blocks.ranges(blocks.column(heading, lenient('IFERROR({},"")', term), _or_blank(values, is_present)))
    if weight is None:
        return strict(_PLAIN["mean"], present)
    weights = lenient('IF(ISERROR({}),"",{})', term, view.term(weight))
    heading = Heading(words.WHERE_PRESENT(weight=weight.text, name=x.text))
    cells = blocks.column(heading, weights, _or_blank(view.values(weight), is_present))
    return strict(_WEIGHTED_MEAN, present, blocks.ranges(cells))


def _mean_rating(blocks: Blocks, rating: Node, weight: Node | None = None) -> Term:
    view = blocks.view
    values = pl.select(scales.score(pl.lit(view.values(rating)))).to_series()
    term = ratings.score(view, view.short_term(rating))
    scores = blocks.ranges(blocks.column(Heading(f"rating_score({rating.text})"), term, values))
    mean = strict(_WEIGHTED_MEAN, scores, _range(blocks, weight)) if weight else strict(_PLAIN["mean"], scores)
    return ratings.from_score(view, mean)


def _count_distinct(blocks: Blocks, x: Node) -> Term:
    view, cells = blocks.view, _cells(blocks, x)
    first = blocks.on_each_row(Term([cells[first] for first, _ in blocks.bounds]))
    so_far = Term([span(start, cell) for start, cell in zip(first.texts, cells, strict=True)])
    matches = "EXACT({0},{1})" if x.type in ("text", "rating", "period") else "({0}={1})"
    term = strict(f"IF(SUMPRODUCT(--{matches})=1,1,0)", so_far, Term(cells))
    is_first = pl.struct("block", "counts", "x").is_first_distinct().cast(pl.Float64)
    has_gap = (_c("x").is_null() & _c("counts")).cum_sum().over("block") > 0
    values = _frame(blocks, x=view.values(x)).select(pl.when(~has_gap).then(is_first)).to_series()
    return strict("SUM({})", blocks.ranges(blocks.column(Heading(words.FIRST_OF_VALUE(name=x.text)), term, values)))


def _by_weight_in_order(blocks: Blocks, node: Node) -> Term:
    """Nothing is sorted, since a change may reorder the rows. Each row adds up the weight of those at or below it."""
    view, name, (x, *_, weight) = blocks.view, node.value.name, node.gathered
    x_cells, weight_cells = _cells(blocks, x), _cells(blocks, weight)
    xs, weights = blocks.ranges(x_cells), blocks.ranges(weight_cells)
    parts = {
        "x": Term(x_cells),
        "w": Term(weight_cells),
        "xs": blocks.on_each_row(xs),
        "ws": blocks.on_each_row(weights),
    }

    rows = _frame(blocks, x=view.values(x), w=view.values(weight)).with_columns(
        w=pl.when("counts").then("w").otherwise(0)
    )
    has_gap = ((_c("x").is_null() | _c("w").is_null()) & _c("counts")).any().over("block")
    passed = _c("w").cum_sum().over("block", order_by="x")
    rows = rows.with_columns(passed=passed, tied=_c("w").sum().over("block", "x"), total=_c("w").sum().over("block"))
    rows = rows.with_columns(reached=pl.when(~has_gap).then(_c("passed").max().over("block", "x")))

    def column(title: str, template: str, values: pl.Series) -> Term:
        return Term(blocks.column(Heading(title), named(template, **parts), values))

    parts["reached"] = column(words.WEIGHT_UP_TO(name=x.text), "SUMPRODUCT(--({xs}<={x}),{ws})", rows["reached"])
    if name == "trimmed_mean":
        share = node.gathered[1]
        shares = _range(blocks, share)
        rows = rows.with_columns(share=view.values(share), below=_c("reached") - _c("tied"))
        parts["below"] = column(words.WEIGHT_BELOW(name=x.text), "SUMPRODUCT(--({xs}<{x}),{ws})", rows["below"])
        parts["cut"] = blocks.on_each_row(strict("SUM({})*MAX({})", weights, shares))
        cut = _c("total") * _c("share")
        inside = (pl.min_horizontal("reached", _c("total") - cut) - pl.max_horizontal("below", cut)).clip(0)
        kept = pl.when(_c("w") == 0).then(0.0).when(~has_gap).then(inside * _c("w") / _c("tied"))
        template = "IF({w}=0,0,MAX(0,MIN({reached},SUM({ws})-{cut})-MAX({below},{cut}))*{w}/({reached}-{below}))"
        insides = column(words.WEIGHT_INSIDE(), template, rows.select(kept).to_series())
        is_undefined = "OR(MIN({2})<0,MIN({3})<>MAX({3}),MIN({3})<0,MAX({3})>=0.5)"
        return strict(f"IF({is_undefined},NA(),{_WEIGHTED_MEAN})", xs, blocks.ranges(insides.texts), weights, shares)

    percent = 50.0 if name == "median" else node.gathered[1].value
    parts["percent"] = blocks.on_each_row(_percent(blocks, node.gathered[1])) if name == "quantile" else view.same("50")
    wanted = _c("total") * percent / 100
    is_reached = ((_c("reached") > wanted) | numeric.equal(_c("reached"), wanted)) & (_c("w") > 0)
    found = rows.select(x=pl.when(~has_gap).then("x"), shown=is_reached.fill_null(False) | has_gap)
    template = 'IF(AND({w}>0,SUM({ws})*{percent}/100-{reached}<=1E-12*MAX(1,{reached})),{x},"")'
    candidates = column(words.IF_REACHED(name=x.text), template, _or_blank(found["x"], found["shown"]))
    return strict("IF(OR(MIN({1})<0,COUNT({0})=0),NA(),MIN({0}))", blocks.ranges(candidates.texts), weights)
