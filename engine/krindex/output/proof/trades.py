"""What a basket trades at a rebalance, and from that its turnover and its mean cost."""

from dataclasses import replace

import polars as pl

from krindex.evaluator.baskets.costs import traded_rows
from krindex.evaluator.baskets.holding import holdings
from krindex.evaluator.formulas.scopes import Rows
from krindex.evaluator.formulas.worth import worth
from krindex.evaluator.pricing.quotes import Quotes
from krindex.evaluator.values.columns import positions, repeated, where
from krindex.language import numeric
from krindex.language.tree import Node
from krindex.market.bonds import PAR
from krindex.output.proof.blocks import Blocks, laid_out
from krindex.output.proof.sheets import Heading
from krindex.output.proof.terms import Binding, Term, lenient, named, strict
from krindex.output.proof.views import Proof, View, implied
from krindex.words import proof as words


def traded_on(proof: Proof, node: Node, day: int) -> str:
    """The formula of `turnover`, or of a `trading_cost` by security, on a day of rebalance."""
    key = "trades", node.rows, day
    if key not in proof.blocks:
        proof.blocks[key] = _trades(proof, node.rows, day)
    if proof.blocks[key] is None:
        return "0"
    blocks, change, changes = proof.blocks[key]
    sizes = blocks.ranges(blocks.column(Heading(words.WEIGHT_TRADED()), strict("ABS({})", change), changes.abs()))
    if not node.args:
        return f"SUM({sizes.texts[0]})/2"

    view, cost = blocks.view, node.args[0]
    trades = pl.DataFrame({"day": view.day, "security": view.scope.security, "weight": changes})
    traded = replace(view.moved(traded_rows(trades, view.scope), "{}"), context=f"trades of {node.rows}")
    traded.supply("is_bought", strict("{}>0", change, binding=Binding.COMPARISON))
    costs = where(changes.abs() <= numeric.TOLERANCE, 0.0, traded.values(cost))
    term = lenient("IF(ABS({})>1E-12,{},0)", change, traded.term(cost))
    each = blocks.ranges(blocks.column(Heading(words.COST(), formula=cost.text), term, costs))
    return strict("IF(MAX({0})>1E-12,SUMPRODUCT({0},{1})/SUM({0}),0)", sizes, each).texts[0]


def _trades(proof: Proof, basket: str, day: int) -> tuple[Blocks, Term, pl.Series] | None:
    """A row for each security of the old basket or the new, with the change in its weight at the previous close."""
    known = proof.run.known
    security = holdings(basket, known, positions(day - 1, day))[0].security.unique().sort()
    if security.is_empty():
        return None
    days = repeated(day, len(security), security.dtype)
    scope = Rows(proof.days, days, Quotes(known.pricing, days, security), basket=basket)
    grid = proof.book.grid((proof.prefix, basket, "trades"), words.TRADES_SHEET(basket=proof.prefix + basket))
    view = laid_out(proof, grid, scope, [day], [len(security)])
    blocks, before = Blocks(view, [len(security)]), view.earlier(1)

    held_cash = known.spec.groups[basket].held_cash
    cash = (before.term(held_cash).guarded(), before.values(held_cash)) if held_cash else None
    old, old_weights = _weights(blocks, before, before, (words.OLD_VALUE(), words.OLD_WEIGHT()), cash)
    new, new_weights = _weights(blocks, view, before, (words.NEW_VALUE(), words.NEW_WEIGHT()), None)
    changes = new_weights - old_weights
    change = blocks.column(Heading(words.WEIGHT_BOUGHT()), strict("{}-{}", new, old), changes)
    return blocks, Term(change), changes


def _weights(
    blocks: Blocks, held: View, priced: View, titles: tuple[str, str], cash: tuple[Term, pl.Series] | None
) -> tuple[Term, pl.Series]:
    currency = held.known.spec.currency
    price = priced.term(implied(priced.known, "field", "price", "number"))
    if currency:
        price = named("{price}*{rate}", Binding.PRODUCT, price=price, rate=priced.term(currency.rate))
    worths = named("{price}*{face}", price=price, face=held.term(implied(held.known, "field", "face", "number")))
    faces = held.scope.field("face")
    texts = [
        text if is_held else "0" for text, is_held in zip(worths.guarded().texts, faces.is_not_null(), strict=True)
    ]
    values = where(faces.is_null(), 0.0, worth(priced.scope) * faces)
    cells = blocks.column(Heading(titles[0]), Term(texts), values)

    total = strict("SUM({})", blocks.on_each_row(blocks.ranges(cells)))
    totals = repeated(values.sum(), len(values), pl.Float64)
    if cash:
        total, totals = strict("{}+{}*10000", total, cash[0]), totals + cash[1] * PAR
    total = blocks.view.worked(Heading(words.TOTAL_OF(name=titles[0])), total, totals)
    weights = (values / totals).fill_nan(0.0)
    return Term(blocks.column(Heading(titles[1]), strict("IF({1}=0,0,{0}/{1})", Term(cells), total), weights)), weights
