"""When securities entered and left, and costs by security. The base date is Monday 2024-03-04."""

import krindex
import pytest

from tests.helpers import column, day, days, held, near, panel, refusal


def prices(**volumes):
    return panel(column="volume", **volumes).with_columns(price=10000.0)


def daily(rules, outputs="n: b.count()", more=""):
    return f"baskets:\n  b: {{rebalance: {{every: day}}, {rules}}}\noutputs: {{{outputs}}}\n{more}"


def days_held(result, id, count):
    """From the first choice on."""
    return "".join(str(int(id in held(result, str(date)))) for date in days("2024-03-05", count))


WANTED = prices(A=[1, 0, 0, 0, 1, 1, 1, 0, 0], Z=[1] * 9)
LOCK_OUT = "not present(exit_date) or choices_since_exit >= 3"


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ("a: volume > 0", "10001110"),
        ("a: volume > 0 or held and choices_since_entry < 3", "11101110"),
        (f"a: volume > 0 or held and choices_since_entry < 3, b: {LOCK_OUT}", "11100011"),
        ("a: volume > 0 or held and effective < entry_date + 2D", "11001110"),
        ("a: volume > 0, b: (effective >= exit_date + 6D) ?? true", "10000110"),
        ("a: id == 'Z' or is_new", "10101010"),
    ],
)
@pytest.mark.parametrize("select", ["", ", select: {order_by: id, count: 2}"])
def test_minimum_runs_and_lock_outs(evaluate, rules, select, expected):
    result = evaluate(daily(f"face: 1, universe: {{{rules}}}{select}"), prices=WANTED)
    assert days_held(result, "A", 8) == expected


def test_a_ranking_reads_history(evaluate):
    select = "select: {order_by: ['(held and choices_since_entry < 2) desc', volume desc], count: 1}"
    result = evaluate(daily(f"face: 1, {select}"), prices=prices(A=[2, 0, 0, 2, 2, 2], B=[1] * 6))
    assert days_held(result, "A", 5) == "11001"


def test_a_group_reads_who_is_held(evaluate):
    rules = "groups: {all: []}, face: 1, universe: {a: 'id == \"Z\" or all.count(held) < 2'}"
    assert days_held(evaluate(daily(rules), prices=WANTED), "A", 4) == "1010"


def test_the_chosen_count_this_choice(evaluate):
    result = evaluate(
        daily("face: choices_since_entry + 1, universe: {a: volume > 0}", "n: b.min(face)"), prices=WANTED
    )
    assert column(result) == [1, 1, 2, 3, 4, 1, 2, 3, 8, 9]


def test_holdings_know_their_history(evaluate):
    outputs = "new: b.count(is_new), latest: b.max(entry_date), away: b.sum(choices_since_exit ?? 0)"
    result = evaluate(daily("face: 1, universe: {a: volume > 0}", outputs), prices=WANTED)
    assert column(result, "new") == [2, 2, 0, 0, 0, 1, 0, 0, 0, 0]
    assert column(result, "latest") == [day("2024-03-05")] * 5 + [day("2024-03-11")] * 3 + [day("2024-03-05")] * 2
    assert column(result, "away") == [0, 0, 0, 0, 0, 3, 4, 5, 0, 0]


def test_a_tables_lists_are_its_choices(evaluate):
    lists = "date,id,face\n2024-03-04,Z,1\n2024-03-06,Z,1\n2024-03-06,A,1\n2024-03-08,A,1"
    body = "baskets: {b: {table: holdings}}\noutputs: {n: b.sum(choices_since_entry + (date - entry_date) / 10)}"
    assert column(evaluate(body, prices=WANTED, holdings=lists))[:5] == near([0, 0.1, 1.2, 1.4, 1.2])


@pytest.mark.parametrize(
    "more", ["parameters: {is_new: 7}", "formulas: {is_new: 7}", "tables: {prices: {columns: {is_new: number}}}"]
)
def test_a_specs_own_name_keeps_its_meaning(evaluate, more):
    result = evaluate(
        daily("face: is_new", "n: b.max(face) + b.max(is_new)", more), prices=WANTED.with_columns(is_new=7)
    )
    assert column(result)[-1] == 14


def test_an_undeclared_column_of_the_name_is_not_read(evaluate):
    result = evaluate(daily("face: 1", "n: b.count(is_new)"), prices=WANTED.with_columns(is_new=7))
    assert column(result)[:3] == [2, 2, 0]


# On Wednesday, A's half of the basket is sold, and B is bought. A has no row from then on.
SWITCH = prices(A=[3, 0, None], B=[0, 15, 99], Z=[1, 1, 1])


@pytest.mark.parametrize(
    ("cost", "of_sale", "of_purchase"),
    [
        ("(volume + 1) * 1bp", 1, 16),
        ("prev(volume) * 1bp", 3, 0),
        ("if is_bought then 4bp else 2bp", 2, 4),
        ("if is_new then fee else 0", 0, 8),
        ('if id == "Z" then missing else 6bp', 6, 6),
    ],
)
def test_each_trade_pays_its_own_cost_as_of_the_previous_close(evaluate, cost, of_sale, of_purchase):
    body = daily(
        f"face: 1, universe: {{a: volume > 0}}, trading_cost: '{cost}'",
        "level: {start: 1, formula: prev(level) * (1 + b.price_return)}",
        "parameters: {fee: {default: 1bp, changes: {2024-03-06: 8bp}}}",
    )
    assert column(evaluate(body, prices=SWITCH)) == near([1, 1, 1 - (of_sale + of_purchase) / 2 / 10000])


def costly(cost):
    return daily(f"face: 1, universe: {{a: volume > 0}}, trading_cost: {cost}", "c: b.trading_cost")


def test_a_cost_without_its_unit_is_refused(evaluate):
    with pytest.raises(krindex.DataError, match="of B in b is 15 on 2024-03-06") as caught:
        evaluate(costly("volume"), prices=SWITCH)
    assert refusal(caught) == "cost-out-of-range"


def test_a_missing_cost_is_traced_to_its_security(evaluate):
    with pytest.raises(krindex.DataError, match="division by zero for A on 2024-03-05"):
        evaluate(costly("1bp / volume"), prices=SWITCH)


def test_a_daily_cost_may_read_a_parameter_that_is_named_like_a_column(evaluate):
    result = evaluate(costly("coupon") + "parameters: {coupon: 5bp}", {"end": "2024-03-05"}, prices=SWITCH)
    assert column(result) == near([0.0005] * 2)


def test_explain_says_when_a_security_left(spec, cli, tmp_path):
    path = spec("calendar: weekdays\n" + daily(f"face: 1, universe: {{a: volume > 0, b: {LOCK_OUT}}}"))
    WANTED.write_csv(tmp_path / "prices.csv")
    output = cli("explain", path, "--data", tmp_path / "prices.csv", "--date", "2024-03-08", "--id", "A").output
    assert "it last left on 2024-03-06, so choices_since_exit is 2" in output


def test_each_member_pays_for_its_own_trades(spec):
    rules = "face: 1, universe: {a: volume > 0}, trading_cost: (volume + 1) * 1bp, split: {steady: id == 'Z'}"
    path = spec("calendar: weekdays\n" + daily(rules, "c: b.trading_cost * b.turnover"))
    last = krindex.evaluate(path, {"prices": SWITCH}, end="2024-03-06", members=True).levels.tail(3)
    assert dict(last.select("steady", "c").rows()) == pytest.approx({"all": 4.25e-4, "false": 8.5e-4, "true": 0})


def test_generated_markets_have_an_ask_near_the_price(spec, cli):
    result = cli("test", spec(costly("ask / price - 1") + "tables: {prices: {columns: {ask: number}}}"), "--markets", 2)
    assert "2 of 2 generated markets gave levels" in result.output
