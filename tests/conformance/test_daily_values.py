"""Values that change by date, and those that `--show` prints."""

import krindex
import pytest

from tests.helpers import column, near, panel, rates, table

FUND = {
    "securities": table("id,kind,issue_date,maturity,coupon,frequency\nM,MSB,2024-01-02,2024-07-02,0,0"),
    "prices": panel(M=[9900, 9901, 9902]),
    "holdings": table("date,id,face\n2024-03-04,M,10000"),
}
BALANCES = "일자,현금,좌수\n2024-03-04,100,10\n2024-03-05,99,20\n2024-03-06,98,40"


def fund(balances, **parameters):
    return krindex.evaluate("kap_inav", FUND | {"balances": table(balances)}, parameters=parameters)


def test_cash_and_shares_come_from_a_table_unless_they_are_set():
    result = fund(BALANCES)
    assert (column(result), result.warnings) == (near([1000, 500, 250]), [])
    assert column(fund(BALANCES, shares=1)) == near([10000] * 3)


def test_a_column_that_the_table_lacks_is_still_a_placeholder():
    (warning,) = fund("date,shares\n2024-03-04,1").warnings
    assert "`cash` is still its placeholder" in warning


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("2024-03-05,99,20\n", "", "balances has no `cash` on 2024-03-05"),
        ("99,20", "99,", "balances has no `shares` on 2024-03-05"),
        ("99,20", "99,-20", "`shares` must be at least 1, not -20"),
    ],
)
def test_a_days_balance_is_never_made_up(old, new, said):
    with pytest.raises(krindex.DataError, match=said):
        fund(BALANCES.replace(old, new))


@pytest.mark.parametrize(
    ("parameters", "expected"),
    [
        ({}, [11, 12, 22]),
        ({"points.A": 5}, [15, 15, 25]),
        ({"points.A@2024-03-06": 7}, [11, 12, 27]),
        ({"points@2024-03-05": "{BBB: 30}"}, [11, 32, 22]),
        ({"points": "{A: 3, BBB: 4}"}, [7, 7, 7]),
    ],
)
def test_a_table_changes_by_date_entry_by_entry(tmp_path, parameters, expected):
    spec = tmp_path / "points.yaml"
    spec.write_text("""
        krindex: 1
        parameters:
          points: {default: {A: 1, BBB: 10}, changes: {2024-03-05: {A: 2}, 2024-03-06: {BBB: 20}}}
        rates: {call: CALL}
        outputs:
          total: lookup(points, worst_rating("A0", "AA0")) + lookup(points, "BBB") + 0 * call
    """)
    assert column(krindex.evaluate(spec, {"rates": rates(CALL=[3, 3, 3])}, parameters=parameters)) == expected


def test_a_change_of_an_entry_that_the_table_lacks_is_refused():
    with pytest.raises(krindex.UsageError, match="BB0"):
        krindex.check("kis_mmf", parameters={"write_offs@2024-01-02": "{BX: 1%}"})


def test_the_five_parts_make_up_the_total_and_showing_changes_no_output():
    parts = {"kofr_index": 0.1, "call_index": 0.1, "cd_index": 0.1, "cp_index": 0.3, "bond_index": 0.4}
    days = {"base_date": "2024-03-01", "end": "2024-03-29"}
    usual, shown = (krindex.evaluate("kis_mmf", show=show, **days).levels for show in ((), parts))
    assert shown.columns == [*usual.columns, *parts]
    assert shown.select(usual.columns).equals(usual)
    assert shown.select(*parts).row(0) == (100,) * 5
    mixed = sum(weight * shown[name].pct_change() for name, weight in parts.items())
    assert mixed.to_list() == near(shown["total_return"].pct_change().to_list())


def test_show_prints_inputs_and_basket_values(cli):
    shown = ("--show", "bonds.rebalanced", "--show", "count", "--show", "ahead", "--show", "cp_weight")
    lines = cli("eval", "kis_mmf", "--base-date", "2024-03-07", "--to", "2024-03-08", *shown).stdout.splitlines()
    assert lines[0].endswith(",count,bonds.rebalanced,ahead,cp_weight")
    assert lines[-1].split(",")[-3:] in (["true", "3", "0.3"], ["true", "3.0", "0.3"])


@pytest.mark.parametrize(
    ("name", "said"), [("cp_indx", "cp_index"), ("market_value", "market_value"), ("write_offs", "cannot be shown")]
)
def test_what_is_not_a_daily_value_cannot_be_shown(name, said):
    with pytest.raises(krindex.UsageError, match=said):
        krindex.evaluate("kis_mmf", show=name)
