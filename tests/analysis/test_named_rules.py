"""Explanations and cures for rules and dates that go through named formulas."""

import krindex
import pytest

from tests.helpers import panel, rates, table


def test_a_rule_shows_the_values_inside_the_formulas_that_it_names(spec):
    path = spec("""
        baskets:
          bonds:
            groups: {same_issuer: issuer}
            universe: {pick: eligible, again: eligible or price > 9500}
            face: 1
        formulas:
          eligible: issuer_size >= 50 and price > 0
          issuer_size: same_issuer.sum(outstanding)
        outputs: {y: bonds.count()}
    """)
    securities = table("id,issuer,outstanding\nA,one,10\nB,one,20\nC,two,60")
    data = {"securities": securities, "prices": panel(A=[9000, 9000], B=[9000, 9000], C=[9000, 9000])}
    explanation = krindex.evaluate(path, data).explain("2024-03-05", id="A")
    pick, again = explanation.verdicts[0].rules
    assert [(used.name, used.filled) for used in pick.uses] == [
        ("eligible", "30 >= 50 and 9000 > 0"),
        ("issuer_size", "30"),
    ]
    assert again.uses == []
    assert "eligible: issuer_size >= 50 and price > 0" in str(explanation)


def test_a_date_without_a_name_is_not_repeated_as_its_own_formula(spec):
    path = spec('rates: {r: R}\noutputs: {y: "at(r, date - 1D)"}')
    text = str(krindex.evaluate(path, {"rates": rates("2024-02-29", R=[3, 3, 3])}).explain("2024-03-05"))
    assert "= 2024-03-05 - 1D" in text
    assert "= date - 1D" not in text


def test_the_cure_for_reading_a_level_on_a_date_that_may_be_today(spec):
    body = """
        calendar: weekdays
        formulas:
          reset: max(base_date, month_start(date) - 1D)
        outputs:
          y:
            start: 1
            formula: 2 * at(y, {})
    """
    with pytest.raises(krindex.SpecError, match=r"give it the date min\(reset, date - 1D\)"):
        krindex.evaluate(spec(body.format("reset")), end="2024-04-01")
    levels = krindex.evaluate(spec(body.format("min(reset, date - 1D)")), end="2024-04-01").levels
    assert levels["y"].tail(2).to_list() == [2, 4]
