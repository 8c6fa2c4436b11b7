"""A1, A2 and A3 are short-term ratings in Korea, and long-term ones at Moody's. Read as the first where the second is
meant, they fail a rule without a word.
"""

from collections.abc import Iterator

import polars as pl

from krindex.evaluator.values.known import Known
from krindex.market.kinds import broad_kind
from krindex.market.ratings import ON_BOTH_SCALES, SPELLINGS
from krindex.market.tables import KINDS
from krindex.messages import Finding
from krindex.spec.moodys import lists_on_two_scales, names_short_term
from krindex.words import baskets as words
from krindex.words.common import first_few

_c = pl.col
_UNCLEAR = [SPELLINGS[spelling] for spelling in ON_BOTH_SCALES]
_PAPER = ("CP", "CD")
_DAYS_IN_LONGEST_YEAR = 366


def review_ratings(known: Known) -> Iterator[Finding]:
    spec, securities = known.spec, known.market.securities
    yield from lists_on_two_scales(spec)
    for column in sorted(known.plan.needs.fields):
        # A column of the spec's own may well hold the short-term rating of a bond's issuer.
        if securities.types.get(column) != "rating" or (column != "rating" and names_short_term(spec)):
            continue
        rated = securities.static(column).is_in(_UNCLEAR).arg_true()
        if securities.is_daily(column):
            daily = securities.priced.filter(securities.prices.frame[column].is_in(_UNCLEAR)).unique()
            rated = pl.concat([rated, daily.cast(rated.dtype)]).unique().sort()
        if len(rated) and len(bonds := rated.filter(_are_long_bonds(rated, known))):
            about = "tables.securities", "tables.prices"
            yield words.SHORT_TERM_RATING_ON_BOND(*about, column=column, ids=first_few(securities.ids.gather(bonds)))


def _are_long_bonds(security: pl.Series, known: Known) -> pl.Series:
    """Whether each is a bond of over a year that is alive in the run. Paper keeps a short-term rating at any term, and
    a kind that is not ours is taken for paper if it pays no coupons.
    """
    securities, timeline = known.market.securities, known.timeline
    names = ("kind", "issue_date", "maturity", "frequency")
    terms = pl.DataFrame({name: securities.first(name).gather(security) for name in names})
    kind = broad_kind(_c("kind"))
    is_ours = kind.is_in(KINDS).fill_null(False)
    is_paper = pl.when(is_ours).then(kind.is_in(_PAPER)).otherwise(_c("frequency").eq_missing(0))
    days = (_c("maturity") - _c("issue_date").fill_null(timeline.base_date)).dt.total_days()
    is_long = (days > _DAYS_IN_LONGEST_YEAR).fill_null(is_ours)
    is_alive = ((_c("maturity") > timeline.base_date) & (_c("issue_date") <= timeline.end_date)).fill_null(True)
    return terms.select(is_long & is_alive & ~is_paper).to_series()
