"""Wherever amounts in different currencies meet as they are, the run says so, and nowhere else."""

import krindex
import pytest

from tests.helpers import codes, panel, rates, refusal

SECTION = "currency: {index: KRW, rates: {USD: usd}}"
TWO = "id,currency,sector,outstanding\nK,KRW,PUBLIC,1300e9\nL,KRW,PUBLIC,650e9\nU,USD,CORPORATE,1e9"
PRICES = panel(K=[10000] * 3, L=[10000] * 3, U=[10000, 10200, 10200]).with_columns(cashflow=0)


@pytest.fixture
def run(evaluate):
    def on(body, output="b.value", securities=TWO, prices=PRICES, **options):
        text = f"series: {{usd: USDKRW}}\n{body}\noutputs: {{x: '{output}'}}"
        return evaluate(text, options, securities=securities, prices=prices, rates=rates(USDKRW=[1300] * 3))

    return on


def daily(*rows):
    """Each security's currency on three days."""
    cells = [
        (day, id, cell) for id, days in zip("KU", rows, strict=True) for day, cell in enumerate(days.split(","), 4)
    ]
    return "date,id,price,cashflow,currency\n" + "\n".join(
        f"2024-03-0{day},{id},10000,0,{cell}" for day, id, cell in cells
    )


@pytest.mark.parametrize(
    "data",
    [
        {"securities": "id,currency\nK,\nL,\nU,USD"},
        {"securities": "id\nK\nU", "prices": daily(",,", "USD,USD,USD")},
        {"securities": "id\nK\nU", "prices": daily("KRW,KRW,KRW", ",,USD")},
        {"securities": "id\nK\nU", "prices": daily("KRW,KRW,KRW", "KRW,KRW,USD")},
    ],
)
def test_a_basket_in_two_currencies_is_refused(run, data):
    with pytest.raises(krindex.DataError) as caught:
        run("baskets: {b: {face: 1}}", **data)
    assert refusal(caught) == "mixed-currencies"


@pytest.mark.parametrize(
    "data",
    [
        {"securities": "id,currency\nK,\nL,원\nU,krw"},
        {"securities": "id\nK\nU", "prices": daily("USD,,", ",,USD")},
        {"securities": "id\nK\nU", "prices": daily("KRW,KRW,KRW", "KRW,KRW,USD"), "end": "2024-03-05"},
    ],
)
def test_one_currency_in_any_spelling_passes(run, data):
    assert codes(run("baskets: {b: {face: 1}}", **data)) == []


@pytest.mark.parametrize(
    "basket",
    [
        "weight: price * AMOUNT",
        "weight: AMOUNT / g.sum(outstanding * exchange_rate)",
        "weight: outstanding * exchange_rate / g.sum(AMOUNT)",
        "weight: 'sqrt(min(AMOUNT, 1000bn))'",
        "face: 1, select: {order_by: AMOUNT desc, count: 1}",
        "face: 1, select: {order_by: g.max(AMOUNT) desc, count: 1}",
        "face: 1, universe: {large: AMOUNT >= 100bn}",
        "face: 1, universe: {large: outstanding * exchange_rate >= g.median(AMOUNT)}",
        "face: outstanding, caps: [{by: id, max: 50% + outstanding * exchange_rate / g.sum(AMOUNT)}]",
    ],
)
def test_a_baskets_rules_must_convert(run, basket):
    def warned(amount):
        body = f"{SECTION}\nbaskets: {{b: {{groups: {{g: []}}, {basket.replace('AMOUNT', amount)}}}}}"
        return set(codes(run(body)))

    assert warned("outstanding") == {"sum-not-converted"}
    assert warned("outstanding * exchange_rate") == set()


@pytest.mark.parametrize(
    "basket",
    [
        "face: outstanding, universe: {a: outstanding > 0}",
        "groups: {g: [currency]}, weight: outstanding / g.sum(outstanding)",
        "groups: {g: [sector]}, weight: outstanding / g.sum(outstanding)",
        "groups: {g: [currency]}, face: 1, universe: {a: outstanding >= g.median(outstanding)}",
        "face: 1, select: {order_by: outstanding desc, within: currency, count: 1}",
        "face: 1, universe: {a: \"outstanding >= (if currency == 'USD' then 1bn else 100bn)\"}",
        "weight: outstanding, universe: {a: sector == 'PUBLIC', b: outstanding > 1bn}",
    ],
)
def test_rules_that_keep_currencies_apart_pass(run, basket):
    assert codes(run(f"{SECTION}\nbaskets: {{b: {{{basket}}}}}")) == []


def test_a_ranking_across_currencies_is_pointed_out_though_only_won_is_held(run):
    result = run("baskets: {b: {face: 1, select: {order_by: outstanding desc, count: 2}}}")
    assert codes(result) == ["currencies-not-converted"]


def test_a_member_in_one_currency_was_still_capped_among_all(run):
    body = "baskets: {b: {face: outstanding, caps: [{by: id, max: 50%}], split: {sector: sector}}}"
    assert codes(run(body, member={"sector": "PUBLIC"})) == ["currencies-not-converted"]


@pytest.mark.parametrize(
    ("output", "is_warned"),
    [
        ("r.sum(outstanding)", True),
        ("r.mean(price, outstanding)", True),
        ("b.sum(price * face * exchange_rate + face)", True),
        ("b.sum(face / b.sum(face * exchange_rate))", True),
        ("b.sum(face * usd)", True),
        ("b.count(outstanding > 100bn)", True),
        ("r.sum(outstanding * exchange_rate)", False),
        ("b.sum(face * (if price > 0 then price * exchange_rate else 0))", False),
        ("b.mean(face / outstanding)", False),
        ('b.sum(if currency == "USD" then face else 0)', False),
    ],
)
def test_aggregates_over_baskets_and_row_sets(run, output, is_warned):
    body = f"{SECTION}\nbaskets: {{b: {{face: outstanding}}}}\nrows: {{r: {{table: prices}}}}"
    assert codes(run(body, output)) == ["sum-not-converted"] * is_warned


@pytest.mark.parametrize(
    ("section", "output", "is_warned"),
    [
        ("", "won.value + dollars.value", True),
        ("", "0.6 * won.value + 0.4 * dollars.value", True),
        ("", "dollars.value / won.value", True),
        ("", "if won.value > dollars.value then 1 else 0", True),
        ("", "won.value + dollars.value * usd", False),
        ("", "won.value / usd + dollars.value", False),
        ("parameters: {fixed: 1300}", "won.value + dollars.value * fixed", False),
        ("parameters: {share: 0.4}", "won.value + dollars.value * share", True),
        ("", "won.mean(price, face) + dollars.value / dollars.sum(face)", False),
        (SECTION, "won.value + dollars.value", False),
        (SECTION, "won.value + dollars.sum(face)", True),
    ],
)
def test_the_totals_of_two_baskets(run, section, output, is_warned):
    basket = "{{face: outstanding, universe: {{a: currency == '{}'}}}}".format
    result = run(f"{section}\nbaskets: {{won: {basket('KRW')}, dollars: {basket('USD')}}}", output)
    assert codes(result) == ["totals-not-converted"] * is_warned
