import krindex
import polars as pl
import pytest
from krindex.data.providers.sample import sample_market

from tests.helpers import day


def test_the_figures_are_the_same_everywhere():
    first, again = sample_market(), sample_market.__wrapped__()
    assert all(first[name].equals(again[name]) for name in first)
    assert first["rates"].filter(date=day("2024-03-04")).select("CD91", "KOSPI200").row(0) == (3.71, 343.07)
    assert first["prices"].filter(date=day("2024-03-04"))["ytm"].sum() == pytest.approx(837.931, abs=1e-9)


@pytest.mark.parametrize(("date", "policy"), [("2016-12-01", 1.25), ("2020-12-01", 0.5), ("2023-06-01", 3.5)])
def test_it_follows_the_policy_rate(date, policy):
    assert sample_market()["rates"].filter(date=day(date)).select("CALL", "CD91").row(0) == pytest.approx(
        (policy, policy), abs=0.3
    )


def test_it_has_a_plausible_mmf_a_credit_event_and_an_outage():
    result = krindex.evaluate("kis_mmf")
    assert result.levels["avg_duration"].mean() == pytest.approx(0.13, abs=0.01)
    assert result.log["kind"].to_list() == ["event"]
    assert krindex.evaluate("kap_cd").log.select(pl.col("detail").str.head(6).n_unique()).item() == 3


def test_written_out_it_gives_the_same_levels_and_is_still_labelled(cli):
    assert cli("sample", "market").exit_code == 0
    written, built_in = cli("eval", "kis_mmf", "--raw", "--data", "market"), cli("eval", "kis_mmf", "--raw")
    assert written.stdout == built_in.stdout
    assert written.stderr.count("warning") == built_in.stderr.count("warning")
    assert "simulated" in written.stderr
    assert "simulated" in built_in.stderr


def test_it_is_not_written_over_a_users_folder(cli, write):
    path = write("mine/rates.csv", "mine")
    assert cli("sample", "mine").exit_code == 2
    assert path.read_text() == "mine"


def test_it_never_fills_in_for_a_users_data():
    with pytest.raises(krindex.DataError, match="no `prices` or `securities` table"):
        krindex.evaluate("kis_mmf", {"rates": sample_market()["rates"]})


def test_it_is_written_over_an_earlier_sample_but_not_over_an_edited_one(cli, write):
    write("market/SIMULATED.md", "simulated")
    rates = write("market/rates.csv", "date,CD91\n2024-03-04,3.72\n")
    assert cli("sample", "market").exit_code == 2
    rates.write_text("date,CD91\n2024-03-04,3.71\n")
    assert cli("sample", "market").exit_code == 0
    assert "KOFR" in rates.read_text("utf-8")
