"""Ratings in Excel. A cell holds a rating's text, and a table gives its place on the scales."""

from collections.abc import Sequence

from krindex.market.ratings import LONG_TERM, RATINGS, SHORT_TERM, SPELLINGS
from krindex.output.proof.sheets import Heading
from krindex.output.proof.terms import Binding, Term, lenient, listing, named, strict
from krindex.output.proof.views import View
from krindex.words import proof as words

_SPELLINGS = (*RATINGS, *(spelling for spelling in SPELLINGS if spelling not in RATINGS))
_ORDER, _STANDARD, _SCALE = 2, 3, 4  # columns of the table


def _scale(rating: str) -> float:
    """1 for a rating that is only long-term, -1 for one that is only short-term, and 0 for one that is both."""
    return float((rating in LONG_TERM) - (rating in SHORT_TERM))


def _table(view: View) -> str:
    standard = [SPELLINGS[spelling] for spelling in _SPELLINGS]
    return view.book.reference(
        "ratings",
        (Heading(words.RATING(), "text"), _SPELLINGS),
        (Heading(words.RATING_ORDER()), [RATINGS.index(rating) + 1.0 for rating in standard]),
        (Heading(words.RATING_STANDARD(), "text"), standard),
        (Heading(words.RATING_SCALE()), [_scale(rating) for rating in standard]),
    )


def _looked_up(view: View, rating: Term, column: int) -> Term:
    return strict(f"VLOOKUP({{}},{_table(view)},{column},FALSE)", rating)


def order(view: View, rating: Term) -> Term:
    """From 1 for the worst."""
    return _looked_up(view, rating, _ORDER)


def standard(view: View, rating: Term) -> Term:
    return _looked_up(view, rating, _STANDARD)


def compared(view: View, operator: str, first: Term, second: Term) -> Term:
    """Missing where one is long-term and the other short-term."""
    scales = [_looked_up(view, rating, _SCALE) for rating in (first, second)]
    return strict(f"IF({{}}*{{}}<0,NA(),{{}}{operator}{{}})", *scales, order(view, first), order(view, second))


def investment_grade(view: View, rating: Term) -> Term:
    return strict(f"{{}}>{RATINGS.index('BBB-')}", order(view, rating), binding=Binding.COMPARISON)


def score(view: View, rating: Term) -> Term:
    return strict(f"IF({{0}}>{len(LONG_TERM)},NA(),{len(LONG_TERM) + 1}-{{0}})", order(view, rating))


def from_score(view: View, score: Term) -> Term:
    whole, count = named("ROUND({score}+1E-9,0)", score=score), len(LONG_TERM)
    return strict(f"IF(OR({{0}}<1,{{0}}>{count}),NA(),INDEX({_table(view)},{count + 1}-{{0}},1))", whole)


def _count_present(terms: Sequence[Term]) -> Term:
    return listing("SUM", [lenient("IF(ISERROR({}),0,1)", term) for term in terms])


def picked(view: View, name: str, agencies: Sequence[Term]) -> Term:
    """The worst, the best or the middle of those that have a value."""
    orders = [order(view, rating) for rating in agencies]
    scales = [lenient("IFERROR({},0)", _looked_up(view, rating, _SCALE)) for rating in agencies]
    count = _count_present(orders)
    if name == "best_rating":
        place = listing("MAX", [lenient("IFERROR({},0)", term) for term in orders])
    else:
        # Those with no value sort last.
        sortable = [lenient("IFERROR({},99)", term) for term in orders]
        place = listing("MIN", sortable)
        if name == "middle_rating":
            numbers = ",".join(str(number) for number in range(1, len(agencies) + 1))
            blanks = ",".join("{}" for _ in agencies)
            template = f"SUMPRODUCT(SMALL(CHOOSE({{{{{numbers}}}}},{blanks}),INT(({{}}+1)/2)))"
            place = strict(template, *sortable, count)
    template = f"IF(OR({{}}=0,{{}}*{{}}<0),NA(),INDEX({_table(view)},{{}},1))"
    return strict(template, count, listing("MIN", scales), listing("MAX", scales), place)


def mean(view: View, agencies: Sequence[Term]) -> Term:
    scores = [lenient("IF(ISERROR({}),0,{})", rating, score(view, rating)) for rating in agencies]
    return from_score(view, strict("{}/{}", listing("SUM", scores), _count_present(agencies), binding=Binding.PRODUCT))
