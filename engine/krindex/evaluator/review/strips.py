"""Strips whose rows have the coupon of the bond that they were stripped from."""

from collections.abc import Iterator

import polars as pl

from krindex.evaluator.values.known import Known
from krindex.market.kinds import STRIPS
from krindex.messages import Finding
from krindex.words import review as words
from krindex.words.common import first_few


def review_strips(known: Known) -> Iterator[Finding]:
    """Only those that a basket holds or a row set takes, since a master lists many that an index leaves out."""
    securities, value = known.market.securities, pl.col("value")
    strips = securities.ever("kind").filter(value.is_in(STRIPS))
    if strips.is_empty():
        return
    taken = [positions["security"] for positions in known.positions.values()]
    taken += [rows.frame.filter("passes")["security"] for rows in known.row_sets.values() if rows.has_securities]
    with_coupon = securities.ever("coupon").filter(value > 0).join(strips, "security", how="semi")["security"]
    if taken and len(found := with_coupon.filter(with_coupon.is_in(pl.concat(taken).implode()))):
        yield words.STRIP_WITH_COUPON("tables.securities", ids=first_few(securities.ids.gather(found.sort())))
