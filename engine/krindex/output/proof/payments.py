"""What a security pays on a day: a cell of the prices, or the next payment by its terms."""

from krindex.evaluator.values.columns import find_in, only_where, pair_key
from krindex.market.coupon_periods import locate
from krindex.output.proof import events
from krindex.output.proof.columns import as_formula, as_value, given, is_given
from krindex.output.proof.data_cells import quotes_of
from krindex.output.proof.securities import bond_of, has_terms
from krindex.output.proof.terms import Term
from krindex.output.proof.views import View, agree
from krindex.words import proof as words


def payment(view: View, name: str) -> Term:
    """A payment by the terms is the next one, as the day before saw it."""
    quotes, result = quotes_of(view), "next_payment" if name == "cashflow" else "next_principal"
    payments = quotes.pricing.payments
    source = payments["source"].gather(find_in(payments.keys, pair_key(quotes.day, quotes.security)))

    def by_terms(rows: View) -> Term:
        before = rows.earlier(1)
        due = locate(quotes_of(before).terms).collect()
        amount = only_where(due["periods_left"] == 1, due["repayment"]).fill_null(0.0)
        amount = amount + due["next_coupon"] if name == "cashflow" else amount
        is_next = has_terms(before) & agree(rows.scope.field(name), amount)
        by_formula = as_formula(name, lambda some: bond_of(some.earlier(1)).result(result), "")
        return rows.cases((is_next, by_formula), (True, as_value(name, words.PAID_BY_TERMS)))

    is_open = ~quotes.timeline.repeats.gather(quotes.day)
    return view.cases(
        (source == "event", events.cut_by_event(name, payment)),
        (is_given(view, name) & is_open, lambda rows: given(rows, name)),
        (source == "terms", by_terms),
        (source.is_null(), as_value(name, words.NOTHING_DUE)),
        (True, as_value(name, words.PAID_BY_TERMS)),
    )
