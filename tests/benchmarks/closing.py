"""The closing indices: against a hand-written query, other engines, and the cost of reading."""

import compileall
import importlib.util
from pathlib import Path

import krindex
import polars as pl
from krindex.data.providers.sample import sample_market
from krindex.data.store.dataset import Dataset
from krindex.data.tables.columns import by_chunk

from tests.benchmarks import simulated
from tests.benchmarks.harness import best_of, command, peak_gigabytes, same_levels, show
from tests.benchmarks.peers import by_beacon, by_bt, by_hand, by_vectorbt

c = pl.col
REAL_RATES = Path(__file__).resolve().parents[3] / "shared/data/rates.csv"
# Each peer's module, its job, how often it is run, and how many times slower it should be.
PEERS = (("vectorbt", by_vectorbt, 4, 15), ("bt", by_bt, 1, None))


def ours(path):
    return lambda: krindex.evaluate("market_value", {"prices": path}).levels["price_return"].to_list()


def market_value(scratch):
    def memory(path):
        return peak_gigabytes(f"import krindex; krindex.evaluate('market_value', {{'prices': {str(path)!r}}})")

    small, large = scratch / "small.parquet", scratch / "large.parquet"
    simulated.write_panel(small, 2500, 2000)
    (took, hand), (levels, expected) = best_of(7, ours(small), lambda: by_hand(small))
    same_levels(levels, expected, "the query")
    show("`market_value`, 5 million rows, over the query", took / hand, "x", f"{took:.2f} s, {hand:.2f} s", most=2)
    for name, peer, runs, least in PEERS:
        if importlib.util.find_spec(name):
            (theirs, took), (answer, _) = best_of(runs, lambda peer=peer: peer(small), ours(small))
            same_levels(levels, answer, name)
            show(f"{name}, over `market_value`", theirs / took, "x", f"{theirs:.1f} s, {took:.2f} s", least=least)
        else:
            print(f"| {name} | not installed | | |")
    show("its peak memory", memory(small), " GB", most=1)
    simulated.write_panel(large, 2500, 20_000)
    (longer, took), (levels, _) = best_of(3, ours(large), ours(small))
    same_levels(levels, by_hand(large), "the query")
    show(
        "`market_value`, 50 million rows, over 5 million", longer / took, "x", f"{longer:.2f} s, {took:.2f} s", most=12
    )
    show("its peak memory", memory(large), " GB", most=5)


def py_beacon(scratch):
    """A tenth of the securities, since it takes minutes for them all."""
    if not importlib.util.find_spec("beacon"):
        print("| py-beacon | not installed | | |")
        return
    path = scratch / "prices.parquet"
    simulated.write_panel(path, 2500, 200)
    (theirs,), (answer,) = best_of(1, lambda: by_beacon(path))
    (took,), (levels,) = best_of(5, ours(path))
    same_levels(levels, answer, "py-beacon")
    show("py-beacon, over `market_value`, half a million rows", theirs / took, "x", f"{theirs:.1f} s, {took:.2f} s")


def untidy(scratch):
    """The same job on files that miss the quickest paths."""
    panel, shuffled, clean, korean = (scratch / name for name in ("a.parquet", "b.parquet", "a.csv", "b.csv"))
    simulated.write_panel(panel, 2500, 2000)
    frame = pl.read_parquet(panel)
    frame.sample(fraction=1, shuffle=True, seed=1).write_parquet(shuffled)
    (took, hand), levels = best_of(5, ours(shuffled), lambda: by_hand(shuffled))
    same_levels(*levels, "the query")
    show("`market_value`, rows shuffled, over the query", took / hand, "x", f"{took:.2f} s, {hand:.2f} s")
    frame = frame.head(1_000_000)
    frame.write_csv(clean)
    text = frame.rename({"date": "일자", "id": "종목코드"}).write_csv(date_format="%Y.%m.%d")
    korean.write_text(f"평가가격 조회\n\n{text}", encoding="cp949")
    (took, quick), levels = best_of(3, ours(korean), ours(clean))
    same_levels(*levels, "the clean file")
    show("a million rows in CP949 under a title, over clean CSV", took / quick, "x", f"{took:.1f} s, {quick:.2f} s")


def money_market(scratch):
    simulated.write_money_market(scratch, 2000, 20_000)
    (took, read), _ = best_of(
        3,
        lambda: krindex.evaluate("kis_mmf", scratch).levels.height,
        lambda: [pl.read_parquet(path).height for path in scratch.glob("*.parquet")],
    )
    show("`kis_mmf`, 20,000 live securities, over reading", took / read, "x", f"{took:.2f} s, {read:.2f} s", most=5)


def whole_process(scratch):
    compileall.compile_dir(Path(krindex.__file__).parent, quiet=1)  # as an install does, and as polars is
    rates, kind = REAL_RATES, "real"
    if not rates.exists():
        rates, kind = scratch / "rates.csv", "simulated"
        sample_market()["rates"].write_csv(rates)
    variants = ",".join(str(n / 10) for n in range(100))
    (bare, one, hundred), _ = best_of(
        7,
        command("-c", "import polars"),
        command("-m", "krindex", "eval", "kap_cd", "--data", rates),
        command("-m", "krindex", "sweep", "kap_cd", "--data", rates, "--vary", f"opening_holidays={variants}"),
    )
    show(f"`eval kap_cd` on {kind} rates, over importing polars", one / bare, "x", f"{one:.2f} s, {bare:.2f} s", most=3)
    show("`sweep` of 100 variants, over one `eval`", hundred / one, "x", f"{hundred:.2f} s", most=5)


def _strictly(scan):
    """What a reader with no tolerance must still do: number the ids in order, and check ranges and repeats."""
    codes = pl.Categories.random()
    frame = scan.with_columns(c("id").cast(pl.Categorical(codes))).collect()
    ids = codes.to_series()
    frame = frame.with_columns(by_chunk(frame["id"].to_physical(), ids.cast(pl.Enum(ids.sort())).gather).alias("id"))
    for name in ("date", "price", "outstanding"):
        assert frame[name].min() <= frame[name].max()
    assert frame["price"].sum() + frame["outstanding"].sum() < float("inf")
    key = c("date").to_physical().cast(pl.Int64) * 2**32 + c("id").to_physical().cast(pl.Int64)
    assert frame.lazy().select((key.diff() > 0).all()).collect().item()
    return frame.height


def reading(scratch):
    parquet, csv = scratch / "prices.parquet", scratch / "prices.csv"
    simulated.write_panel(parquet, 2500, 2000)
    pl.read_parquet(parquet).write_csv(csv)
    schema = {"date": pl.Date, "id": pl.String, "price": pl.Float64, "outstanding": pl.Float64}
    for path, scan in ((csv, lambda: pl.scan_csv(csv, schema=schema)), (parquet, lambda: pl.scan_parquet(parquet))):
        (took, strict, bare), _ = best_of(
            25,
            lambda path=path: Dataset(path).table("prices", schema).frame.height,
            lambda scan=scan: _strictly(scan()),
            lambda scan=scan: scan().collect().height,
        )
        detail = f"{took:.3f} s, {strict:.3f} s; polars with no checks {bare:.3f} s"
        show(f"reading clean {path.suffix[1:]}, over a strict reader", took / strict, "x", detail, most=1.1)
