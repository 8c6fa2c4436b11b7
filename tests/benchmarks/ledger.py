"""A ledger of the whole market, with a publication for each day of a year."""

import shutil

import krindex
import polars as pl

from tests.benchmarks.harness import best_of, command, same_levels, show
from tests.benchmarks.whole_market import BASE, write_whole_market

c = pl.col


def _evenings(market, folder):
    """For each day, a folder with its prices and the securities that are issued by then."""
    securities = pl.read_parquet(market / "securities.parquet")
    for (date,), prices in pl.read_parquet(market / "prices.parquet").group_by("date", maintain_order=True):
        today = folder / str(date)
        today.mkdir(parents=True)
        (today / "SIMULATED.md").touch()
        prices.write_csv(today / "prices.csv")
        securities.filter(c.issue_date <= date).write_parquet(today / "securities.parquet")
        yield today


def ledger(scratch):
    market, before, book = scratch / "market", scratch / "before.db", scratch / "ledger.db"
    write_whole_market(market, 29_000, 250)
    *earlier, today = _evenings(market, scratch / "evenings")
    for evening in earlier:
        krindex.publish("kr_aggregate", before, evening, base_date=BASE)

    publish = command("-m", "krindex", "publish", "kr_aggregate", "--ledger", book, "--data", today)
    evaluate = command("-m", "krindex", "eval", "kr_aggregate", "--data", market, "--base-date", BASE)
    verify = command("-m", "krindex", "verify", "--ledger", book)
    (_, published, evaluated, verified), _ = best_of(5, lambda: shutil.copy(before, book), publish, evaluate, verify)
    whole = krindex.evaluate("kr_aggregate", market, base_date=BASE).levels["total_return"]
    same_levels(krindex.history("kr_aggregate", book, raw=True)["total_return"], whole, "the ledger")

    times = f"{published:.2f} s, {evaluated:.2f} s"
    show(
        "`publish` of a 250th day of the whole market, over `eval` on Parquet",
        published / evaluated,
        "x",
        times,
        most=2,
    )
    size, parquet = book.stat().st_size / 1e6, sum(path.stat().st_size for path in market.iterdir()) / 1e6
    show("The ledger's size, over the Parquet's", size / parquet, "x", f"{size:.0f} MB, {parquet:.0f} MB", most=2)
    show(
        "`verify` of its 250 publications, over that `eval`",
        verified / evaluated,
        "x",
        f"{verified:.2f} s, {evaluated:.2f} s",
        most=3,
    )
