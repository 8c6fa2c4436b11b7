"""A security as a bond: its terms, its settlement date, and the principal that it still owes."""

import polars as pl

from krindex.language.names import FIXED_COUPON, OWN_SETTLEMENT
from krindex.language.tree import Node
from krindex.market.tables import INDEX_RATIO
from krindex.output.proof.bonds import Bond, are_ordinary
from krindex.output.proof.columns import cells_of, given
from krindex.output.proof.data_cells import quotes_of
from krindex.output.proof.sheets import Content, Heading
from krindex.output.proof.terms import Binding, Term, named
from krindex.output.proof.views import View, fixed, implied
from krindex.words import proof as words

_TERMS = {"maturity": "date", "frequency": "number", "issue_date": "date"}


def settlement(view: View) -> Term:
    def own(rows: View) -> Term:
        heading = Heading("settlement_date", "date")
        key, owners = (rows.proof.prefix, OWN_SETTLEMENT), rows.scope.key.to_list()
        return Term.of_inputs(
            rows.cells(key, owners, heading, lambda new: fixed(quotes_of(new).settlement, words.BY_THE_CALENDAR()))
        )

    if view.known.timeline.own_settlements is not None:
        return own(view)
    return view.term(implied(view.known, "builtin", "settlement_date", "date"))


def bond_of(view: View, **quoted: tuple[Term, pl.Series]) -> Bond:
    parts: dict[str, Node | Term] = {name: implied(view.known, "field", name, type) for name, type in _TERMS.items()}
    parts |= {"settlement": settlement(view), "coupon": implied(view.known, "field", FIXED_COUPON, "number")}
    parts |= {name: term for name, (term, _) in quoted.items()}
    terms = quotes_of(view).terms.with_columns(values.alias(name) for name, (_, values) in quoted.items())
    return Bond(view, parts, terms)


def has_terms(view: View) -> pl.Series:
    quotes = quotes_of(view)
    if not quotes.securities.has("maturity"):
        return pl.repeat(False, view.height, eager=True)
    return are_ordinary(quotes.terms) & quotes.fixed_coupon.is_not_null()


def scaled(view: View, amount: Term, sign: str = "*") -> Term:
    """An amount by the terms, for the principal that is still owed."""
    quotes = quotes_of(view)
    if INDEX_RATIO in quotes.securities.calculated:
        amount = named(f"{{amount}}{sign}{{ratio}}", Binding.PRODUCT, amount=amount, ratio=given(view, INDEX_RATIO))
    if not quotes.pricing.given.repays_early:
        return amount

    def share(rows: View) -> Content:
        return fixed(quotes.pricing.given.share_left(rows.scope.security, rows.day), words.AFTER_INSTALMENTS())

    owed = Term.of_inputs(cells_of(view, words.SHARE_OWED(), share))
    return named(f"{{amount}}{sign}{{owed}}", Binding.PRODUCT, amount=amount, owed=owed)
