"""Against publishers' figures and the reference cases, where those are at hand."""

import krindex
import polars as pl
import pytest
from krindex.data.store.dataset import Dataset
from krindex.language import numeric
from krindex.market import bonds
from polars.testing import assert_frame_equal

from tests.helpers import KR, day, near

CASES = ["kap_cd", "kis_range", "kis_mmf", "fnguide_cd", "fnguide_ktb_10y", "fnguide_ktb_20y", "fnguide_ktb_30y"]
KOFR_RESTART = {"base_date": "2024-01-02", "base_level": 1106.89943}


def read(path):
    return pl.read_csv(path, try_parse_dates=True, infer_schema_length=None)


def beside_published(shared, name, data, **options):
    ours = krindex.evaluate(name, shared / "data" / data, **options).published
    theirs = read(shared / f"data/published/{name}.csv").filter(pl.col("date") >= ours["date"][0])
    return theirs.join(ours, "date", "left").select("date", gap=pl.col("total_return") - pl.col("total_return_right"))


@pytest.mark.parametrize("name", CASES)
def test_reference_case(shared, cli, name):
    (path,) = shared.glob(f"cases/*/expected/{name}.csv")
    expected = read(path)
    printed = cli("eval", name, "--data", path.parents[1] / "data", "--to", expected["date"][-1], "--raw").stdout
    ours = pl.read_csv(printed.encode(), try_parse_dates=True, infer_schema_length=None)
    assert ours["date"].equals(expected["date"])
    for output in expected.columns[1:]:
        assert ours[output].to_list() == near(expected[output].to_list(), rel=1e-10, abs=1e-10)


@pytest.mark.parametrize(("compound", "most"), [(False, 0.01 + 1e-9), (True, 0)])
def test_kap_cd(shared, compound, most):
    gaps = beside_published(
        shared, "kap_cd", "rates.csv", start="2024-02-01", parameters={"compound_holidays": compound}
    )
    assert gaps["gap"].count() == 39
    assert gaps["gap"].abs().max() <= most


@pytest.mark.parametrize(
    ("name", "data", "options", "odd"),
    [
        ("kofr", "rates.csv", KOFR_RESTART, []),
        ("sofr", "rates_foreign.csv", {}, []),
        ("sonia", "rates_foreign.csv", {}, [day("2023-02-14")]),
    ],
)
def test_overnight_indices(shared, name, data, options, odd):
    gaps = beside_published(shared, name, data, **options)
    assert gaps.height > 500
    assert gaps.filter(pl.col("gap").ne_missing(0))["date"].to_list() == odd
    assert gaps["gap"].abs().max() < 8.6e-7


@pytest.mark.parametrize(
    ("name", "case", "most"),
    [
        ("estr", "published/estr-index", 0),
        ("polstr", "published/polstr-index", 0),
        ("saion", "published/saion-index", 0),
        ("zaronia", "published/zaronia-index", 2e-12),
        ("ftiie", "published/ftiie-indices", 0),
        ("ftiie_in_advance", "published/ftiie-in-advance", 0),
        ("sofr_averages", "published/sofr-averages", 0),
        ("estr_averages", "published/estr-one-week", 0),
        ("estr_averages", "designs/estr-monthly-averages", 0),
    ],
)
def test_overnight_indices_from_abroad(shared, name, case, most):
    theirs = read(shared / case / "expected.csv").rename({"one_week": "average_1w"}, strict=False)
    first_fixing = read(shared / case / "data/rates.csv")["date"][0]
    levels = krindex.evaluate(name, shared / case / "data", base_date=first_fixing).published
    ours = theirs.select("date").join(levels, "date", "left")
    for output in theirs.columns[1:]:
        assert ours[output].to_list() == near(theirs[output].to_list(), rel=0, abs=most)


@pytest.mark.parametrize(
    ("name", "export", "clean", "options"),
    [
        ("kap_cd", "ecos_wide.csv", "rates.csv", {}),
        ("kap_cd", "kofia_final_quotes.xls", "rates.csv", {"base_date": "2025-01-23"}),
        ("kofr", "ksd_kofr.xlsx", "rates.csv", KOFR_RESTART),
        ("sofr", "nyfed_sofr.csv", "rates_foreign.csv", {}),
        ("sonia", "boe_sonia.csv", "rates_foreign.csv", {}),
    ],
)
def test_a_download_gives_the_clean_levels(shared, name, export, clean, options):
    ours = krindex.evaluate(name, shared / "data/exports" / export, **options).levels
    expected = krindex.evaluate(name, shared / "data" / clean, end=ours["date"][-1], **options).levels
    assert ours.height > 200
    assert_frame_equal(ours, expected, check_exact=True)


def test_the_unnamed_download_must_be_named(shared, spec):
    path, clean = shared / "data/exports/ecos_vertical_unnamed.csv", shared / "data/rates.csv"
    call = spec("rates: {call: CALL}\noutputs: {call: call}")
    with pytest.raises(krindex.DataError, match='--name "원자료=CALL"'):
        krindex.evaluate(call, path)
    expected = krindex.evaluate(call, clean, end="2024-06-28").levels
    assert krindex.evaluate(call, path, names={"원자료": "CALL"}, end="2024-06-28").levels.equals(expected)
    assert krindex.evaluate(call, f"CALL={path}", end="2024-06-28").levels.equals(expected)


@pytest.mark.parametrize(
    ("export", "rows", "bond", "quote"),
    [
        ("datagokr_bond_quotes.csv", 359, "KR10350172C8", (day("2026-08-07"), 8400, 4.426)),
        ("krx_ktb_quotes.json", 12, "KR103503GD97", (day("2024-01-05"), 10158, 3.381)),
    ],
)
def test_exchange_quotes_are_prices(shared, export, rows, bond, quote):
    piece = Dataset(shared / "data/exports" / export).table("prices", ["price", "ytm"])
    assert (piece.frame.height, piece.problems) == (rows, ())
    assert piece.frame.filter(id=bond).select("date", "price", "ytm").row(0) == quote


def test_yields_of_real_trades(shared):
    trades = read(shared / "data/published/krx_ktb_trades.csv").join(read(shared / "data/securities.csv"), "id")
    terms = trades.with_columns(pl.col("coupon") / 100, pl.col("frequency").cast(pl.Float64))
    solved = pl.select(numeric.rounded(pl.lit(bonds.yield_from_price(terms)) * 100, 3, lift=0)).to_series()
    assert len(solved) == 321
    assert solved.to_list() == trades["ytm"].to_list()


def test_calendar_is_the_days_that_cd_was_fixed(shared):
    fixed = read(shared / "data/rates.csv")["date"].to_list()
    assert KR.business_days(fixed[0], fixed[-1]) == fixed


def test_explain_the_mmf_case(shared):
    result = krindex.evaluate("kis_mmf", shared / "cases/kis_mmf/data")
    assert "it left on 2018-02-08 through its default" in str(result.explain("2018-02-08", id="000391"))
    july = result.explain("2018-07-02")
    assert "relax step 1 of 2 was needed" in str(july)
    assert "relax step 2 of 2 was needed" in str(july)
    assert all(part.part in ("cp", "bonds", "kofr", "call", "cd") for part in july.contributions)
    assert sum(part.contribution for part in july.contributions) == pytest.approx(july.day_return, abs=1e-14)


def test_compare_with_published_levels(shared, cli):
    args = "compare", "kap_cd", shared / "data/published/kap_cd.csv", "--data", shared / "data/rates.csv"
    assert cli(*args, "--tolerance", 0.01, "--from", "2024-02-01").exit_code == 0
    whole = cli(*args, "--tolerance", 0.01)
    assert whole.exit_code == 1
    assert "first difference: +0.07 on 2023-09-27" in whole.stdout
    assert "weekends are counted on the other side" in whole.stdout
