"""Type into a workbook, recalculate it, and set its outputs against the engine's on data with the same change."""

import datetime as dt
from dataclasses import dataclass, field

import krindex

from tests.proof import cases, office
from tests.proof.cases import BY_PRICE, BY_YIELD, DAY
from tests.proof.editing import ANY_SHEET, prove, typed_into


@dataclass
class Change:
    """`edit` is typed into the workbook. For the engine, `in_data` replaces a text of a table, or `parameters` are set.

    An output is `lost` if it must then have no value, where the engine would stop.
    """

    edit: tuple
    in_data: tuple = ()
    parameters: dict = field(default_factory=dict)
    lost: str = ""
    only: tuple = ()


def rate(name, old, new):
    row = cases.RATES.splitlines()[-1]
    return Change((f"{name} (%)", DAY, new), ("rates", row, row.replace(f",{old},", f",{new or ''},")))


def quote(heading, id, old, new, **more):
    return Change((ANY_SHEET, heading, id, new), ("prices", f"{DAY},{id},{old}", f"{DAY},{id},{new}"), **more)


def trade(heading, issuer, new, old_text, new_text):
    row = next(row for row in cases.TRADES.splitlines() if row.startswith(DAY) and issuer in row)
    return Change((ANY_SHEET, heading, issuer, new), ("trades", row, row.replace(old_text, new_text)))


OF_TODAY = ("out_3", "out_4", "out_5", "out_6")  # these read no earlier level, which a change would have moved too
SCENES = {
    "daily": (
        cases.DAILY,
        {"rates": cases.RATES.replace("2024-03-08,3.67,3.645,", "2024-03-08,,,")},  # a day of fallbacks
        [
            rate("CD91", 3.71, 3.9),  # it flips the level's `if`
            rate("CD91", 3.71, None),  # the fallback serves, with its mean spread
            rate("CALL", 4.005, None),
            Change(("fee", DAY, 0.005), parameters={f"fee@{DAY}": "50bp"}),
            Change(("other_twin", 0.01), parameters={"other_twin": "1%"}),
            Change(("term", "2W"), parameters={"term": "2W"}),
            Change(("style", "Wide"), parameters={"style": "Wide"}),
            Change(("grade", "AA"), parameters={"grade": "AA"}),
            Change(("places", 1), parameters={"places": 1}),
            Change(("fee", DAY, None), lost="level"),
            Change(("EQ", DAY, None), lost="out_8"),
        ],
    ),
    "by_yield": (
        cases.BASKET,
        BY_YIELD | {"grades": cases.GRADES},
        [
            quote("ytm (%)", "KTB", "3.28", 4.5),
            quote("ytm (%)", "SHORT", "4.98", 0),
            quote("ytm (%)", "ONCE", "3.98", -0.4),
            Change(("fund", "face", "SHORT", 900), ("holdings", "SHORT,250", "SHORT,900")),
            Change(
                (ANY_SHEET, "coupon (%)", "PAYS", 6), ("securities", "2027-03-14,4,", "2027-03-14,6,"), only=OF_TODAY
            ),
            Change(
                (ANY_SHEET, "maturity", "SHORT", dt.date(2031, 2, 1)),
                ("securities", "2026-05-31", "2031-02-01"),
                only=OF_TODAY,
            ),
            Change(("floor", "A1"), parameters={"floor": "A1"}),
            Change((ANY_SHEET, "grades.score", "PAYS", 7), ("grades", "Alpha,2", "Alpha,7")),
            Change((ANY_SHEET, "ytm (%)", "KTB", None), lost="level"),
        ],
    ),
    "by_price": (
        cases.BASKET,
        BY_PRICE | {"grades": cases.GRADES},
        [
            quote("price", "KTB", 7008, 6100),
            quote("price", "PAPER", 9938, 9000),
            Change((ANY_SHEET, "price", "KTB", None), lost="level"),
            Change(("bonds", "face", "KTB", None), lost="level"),
        ],
    ),
    "trades": (
        cases.ROW_SET,
        {"trades": cases.TRADES},
        [
            trade("amount", "Small", 500, ",5", ",500"),
            trade("time", "Late", dt.time(17), "17:01", "17:00"),
            trade("rating", "Two", "A1", "AAA", "A1"),
            trade("ytm (%)", "One", 3.8, "3.61", "3.8"),
            trade("amount", "Two", None, ",300", ","),
            Change((ANY_SHEET, "ytm (%)", "One", None), lost="out_1"),
        ],
    ),
    "columns": (
        cases.COLUMNS,
        BY_PRICE | {"rates": cases.RATES, "prices": cases.PRICES.replace(f"{DAY},ONCE,10258\n", "")},
        [
            quote("price", "SHORT", 10068, 10100),
            Change(("USD", DAY, 1400), ("rates", ",1333", ",1400")),
        ],
    ),
    "events": (
        cases.EVENTS,
        BY_YIELD | {"events": cases.EVENT_ROWS},
        [
            Change(("loss", 0.25), parameters={"loss": "25%"}),
            Change((ANY_SHEET, "Event: spread (%)", "SHORT", 7), ("events", "BB,,3", "BB,,7")),
            Change((ANY_SHEET, "Event: price", "ONCE", 5000), ("events", ",6000,", ",5000,")),
        ],
    ),
    "repriced": (
        cases.REPRICED,
        BY_PRICE | {"events": cases.WRITE_OFFS},
        [Change((ANY_SHEET, "Event: write_off", "PAYS", 0.5), ("events", ",0.8", ",0.5"))],
    ),
    "nested": (
        "indices: {inner: {spec: columns.yaml, output: level}}\noutputs: {twice: 2 * inner}",
        BY_PRICE | {"rates": cases.RATES},
        [Change((ANY_SHEET, "price", "SHORT", 10100), ("prices", f"{DAY},SHORT,10068", f"{DAY},SHORT,10100"))],
    ),
}


def run(spec, tables, folder, parameters=None):
    folder.mkdir()
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text)
    return krindex.evaluate(spec, folder, parameters=parameters, end=DAY)


def outputs_of(result):
    row = result.levels.row(-1, named=True)
    assert str(row.pop("date")) == DAY
    return {name: office.as_read(value) for name, value in row.items()}


def expected_after(change, spec, tables, folder):
    if change.lost:
        return {change.lost: None}
    if change.in_data:
        table, old, new = change.in_data
        assert tables[table].count(old) == 1
        tables = tables | {table: tables[table].replace(old, new)}
    found = outputs_of(run(spec, tables, folder, change.parameters))
    return {name: found[name] for name in change.only or found}


@office.needs_office
def test_outputs_follow_a_change_as_the_engines_do(spec, tmp_path):
    expected, untouched = {}, []
    for scene, (text, tables, changes) in SCENES.items():
        path = spec(text, f"{scene}.yaml")
        result = run(path, tables, tmp_path / scene)
        book = prove(result, DAY, tmp_path / f"{scene}.xlsx")
        expected[book] = before = outputs_of(result)
        untouched += [book, *(prove(result, date, tmp_path / f"{scene} {date}.xlsx") for date in other_days(result))]
        for number, change in enumerate(changes):
            after = expected_after(change, path, tables, tmp_path / f"{scene} {number}")
            assert any(after[name] != before[name] for name in after), f"{change} changes nothing"
            expected[typed_into(book, [change.edit], tmp_path / f"{scene} change {number}.xlsx")] = after

    paths = list(dict.fromkeys([*expected, *untouched]))
    copies = dict(zip(paths, office.recalculate(paths, tmp_path), strict=True))
    wrong = [cell for path in untouched for cell in office.differences(path, copies[path])]
    for path, outputs in expected.items():
        found = office.named(copies[path])
        wrong += [
            (path.name, name, found[name], one)
            for name, one in outputs.items()
            if not office.is_close(found[name], one)
        ]
    assert not wrong, "\n".join(map(str, wrong[:40]))


def other_days(result):
    """The base date, and a Sunday or else the Friday before it."""
    dates = result.levels["date"]
    return dates[0], dates.filter(dates < dt.date(2024, 3, 11))[-1]
