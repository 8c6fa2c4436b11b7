"""Publishing day by day, from each day's own files, equals one `eval`."""

import datetime as dt

import krindex
import polars as pl
import pytest
from krindex.request import sample_for
from krindex.spec.library import bundled_specs
from krindex.spec.loader import load_spec
from polars.testing import assert_frame_equal

from tests.helpers import KR, day, table

c = pl.col


def dated(market, after, through):
    """The rows of some dates. An undated table comes whole each time, as a list of securities does."""
    cut = {
        name: rows.filter(c("date") > after, c("date") <= through) if "date" in rows.columns else rows
        for name, rows in market.items()
        if name != "ticks"
    }
    return {name: rows for name, rows in cut.items() if rows.height or name == "trades"}


@pytest.mark.parametrize("name", bundled_specs())
def test_on_the_sample_market(name, tmp_path):
    spec, ledger = load_spec(name), tmp_path / "ledger.db"
    # Over a weekend and the turn of a quarter, when most baskets are chosen again.
    first = min(day("2025-09-25"), KR.add(spec.end_date or day("2100-01-04"), -5))
    evenings, base = [first, KR.add(first, 1), KR.add(first, 5)], KR.add(first, -2)
    if bundled_specs()[name].parent.name == "cookbook":  # there are many, and each evening costs a run
        del evenings[1]
    market = dict(sample_for(spec))
    market["prices"] = market["prices"].filter(c("date") > base - dt.timedelta(days=120))

    for after, evening in zip([dt.date.min, *evenings], evenings, strict=False):
        krindex.publish(name, ledger, dated(market, after, evening), base_date=None if ledger.exists() else base)
    whole = krindex.evaluate(name, dated(market, dt.date.min, evenings[-1]), base_date=base)

    assert_frame_equal(krindex.history(spec.id, ledger, raw=True), whole.levels, rel_tol=1e-12, abs_tol=1e-12)
    assert_frame_equal(krindex.history(spec.id, ledger), whole.published, check_exact=True)
    found = krindex.verify(ledger)
    assert (found.problems, found.runs) == ([], 1)
    assert found.publications > 1


def test_kap_cd_on_the_real_rates(shared, tmp_path):
    rates, ledger = table((shared / "data/rates.csv").read_text("utf-8")), tmp_path / "cd.db"
    krindex.publish("kap_cd", ledger, {"rates": rates.head(-5)})
    for row in range(rates.height - 5, rates.height):
        krindex.publish("kap_cd", ledger, {"rates": rates.slice(row, 1)})
    whole = krindex.evaluate("kap_cd", shared / "data/rates.csv")
    assert_frame_equal(krindex.history("kap_cd", ledger, raw=True), whole.levels, rel_tol=1e-12)
    found = krindex.verify(ledger)
    assert (found.passed, found.publications, found.runs) == (True, 6, 1)
