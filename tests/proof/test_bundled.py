"""Every bundled spec's workbook, recalculated in LibreOffice on the simulated sample market."""

import datetime as dt
import re
import zipfile

import krindex
import polars as pl
from krindex.data.providers.sample import sample_market
from krindex.spec.library import bundled_specs
from krindex.spec.loader import load_spec

from tests.proof import office
from tests.proof.editing import prove

RESTART = dt.date(2026, 3, 3)  # a short run is quick, and the day's formulas are the same
ORDINARY, REBALANCE, COUPON = dt.date(2026, 6, 17), dt.date(2026, 4, 1), dt.date(2026, 6, 10)
ON_EVERY_KIND_OF_DAY = ("kis_mmf", "kr_aggregate", "fnguide_ktb_10y", "kap_inav")
DEFAULT = dt.date(2022, 10, 12)  # of a CP in the sample, at a price


def with_a_write_off():
    """A holding defaults with no price, so the spec's rules for events give it one."""
    span = {"base_date": "2026-06-01", "end": COUPON}
    held = krindex.evaluate("kr_aggregate", **span).holdings["id"][-1]
    events = pl.DataFrame({"id": held, "date": COUPON, "time": dt.time(10), "type": "default", "write_off": 0.4})
    return krindex.evaluate("kr_aggregate", sample_market() | {"events": events}, **span)


def days_to_prove():
    """Each run, with a name and the days of it to prove."""
    for name in bundled_specs():
        spec = load_spec(name)
        end = min(spec.end_date or ORDINARY, ORDINARY)
        result = krindex.evaluate(name, base_date=RESTART if end == ORDINARY else None, end=end)
        dates = result.levels["date"]
        if name in ON_EVERY_KIND_OF_DAY:
            yield name, result, [ORDINARY, REBALANCE, COUPON]
        else:
            yield name, result, [REBALANCE if spec.baskets and REBALANCE in dates else dates[-1]]
    rates = sample_market()["rates"].with_columns(pl.when(pl.col("date") != COUPON).then("CD91").alias("CD91"))
    with_a_gap = sample_market() | {"rates": rates}
    yield "fallback", krindex.evaluate("kap_cd", with_a_gap, base_date=RESTART, end=COUPON), [COUPON]
    yield "default", krindex.evaluate("kis_mmf", base_date="2022-10-04", end=DEFAULT), [DEFAULT]
    yield "write-off", with_a_write_off(), [COUPON]
    member = krindex.evaluate("sub_index_grid", base_date=RESTART, end=COUPON, member={"sector": "CORPORATE"})
    yield "member", member, [REBALANCE, COUPON]


def with_a_wrong_saved_value(path, target):
    """A copy whose first formula is saved with another value."""
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(target, "w") as copy:
        for name in source.namelist():
            content = source.read(name)
            if name.endswith("sheet1.xml"):
                content = re.sub(rb"</f><v>[^<]*</v>", b"</f><v>-1</v>", content, count=1)
            copy.writestr(name, content)
    return target


@office.needs_office
def test_every_workbook_recalculates_to_the_engines_levels(tmp_path):
    expected = {}
    for name, result, dates in days_to_prove():
        for date in dates:
            levels = result.levels.filter(pl.col("date") == date).drop("date").row(0, named=True)
            expected[prove(result, date, tmp_path / f"{name} {date}.xlsx")] = levels
    tampered = with_a_wrong_saved_value(next(iter(expected)), tmp_path / "tampered.xlsx")
    *copies, tampered_copy = office.recalculate([*expected, tampered], tmp_path)

    wrong, notes = [], set()
    for (path, levels), copy in zip(expected.items(), copies, strict=True):
        named = office.named(copy)
        wrong += office.differences(path, copy)
        wrong += [
            (path.name, name, named[name], level)
            for name, level in levels.items()
            if not office.is_close(named[name], office.as_read(level))
        ]
        notes |= set(office.cells(path).values())
    assert not wrong, "\n".join(map(str, wrong[:40]))

    # The days were of each kind, nothing was left for want of a formula, and a wrong value would have been seen.
    assert {"Weight traded", "Next coupon", "Event: price", "Event: Share kept", "Fallback 1 served"} <= notes
    assert "Value: Excel has no formula for it" not in notes
    assert len(office.differences(tampered, tampered_copy)) == 1
