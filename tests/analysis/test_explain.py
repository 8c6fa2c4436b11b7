"""`explain` splits a return rightly or not at all, and says why a security is out."""

import krindex
import polars as pl
import pytest

from tests.helpers import days, panel, table

NOT_SPLIT = "the return is not split by holding: the formula does not show what each one earned"
# On the third day A gains 1% and B 0.5%, from equal values. On the second, A paid 100.
CLOSES = {"A": [10_100, 10_000, 10_100], "B": [9_900, 10_000, 10_050]}
PRICES = panel(**CLOSES).with_columns(
    clean=pl.col("price"),
    paid=pl.Series([0.0, 100, 0, 0, 0, 0]),
    gain=pl.Series([0.0, 0.02, 0.01, 0, -0.02, 0.005]),
    offset=pl.Series([0.0, 0.0, 0.01, 0, 0.0, -0.01]),
    units=pl.Series([1.0, 5, 2, 1, 1, 2]),
    ytm=pl.Series([3.65] * 3 + [7.3] * 3),
)
DATA = {"prices": PRICES, "marks": panel(column="mark", **CLOSES)}
TABLES = """
tables:
  prices: {columns: {clean: number, paid: number, gain: number, offset: number, units: number}}
  marks: {key: [date, id], columns: {mark: number}}
baskets: {b: {face: 1}}
formulas:
  grown: {start: 1, formula: prev(grown) * price / prev(price)}
  marked: marks.mark
"""


def explained(spec, growth, tables=TABLES, **options):
    path = spec(f"{tables}outputs: {{y: {{start: 100, formula: 'prev(y) * ({growth})'}}}}")
    data = DATA if "mark" in growth else {"prices": PRICES}
    return krindex.evaluate(path, data).explain("2024-03-06", **options)


def parts_in_bp(found):
    assert sum(part.contribution for part in found.contributions) == pytest.approx(found.day_return, abs=1e-13)
    return {part.id: part.contribution * 10_000 for part in found.contributions}


@pytest.mark.parametrize(
    ("growth", "expected"),
    [
        ("b.sum(clean * face) / b.sum(prev(clean) * face)", {"A": 50, "B": 25}),
        ("b.sum(clean) / b.sum(prev(clean)) - 1bp", {"A": 50, "B": 25, None: -1}),
        ("b.sum(clean) / prev(b.sum(clean))", {"A": 50, "B": 25}),
        ("b.sum(clean + paid) / b.sum(prev(clean))", {"A": 50, "B": 25}),
        ("b.sum(price * units) / b.sum(prev(price) * units)", {"A": 50, "B": 25}),
        ("b.sum(marks.mark) / b.sum(prev(marks.mark))", {"A": 50, "B": 25}),
        ("b.sum(marked) / b.sum(prev(marked))", {"A": 50, "B": 25}),
        ("b.mean(grown / prev(grown))", {"A": 50, "B": 25}),
        ("b.mean(price / prev(price))", {"A": 50, "B": 25}),
        ('1 + b.mean(price / prev(price) - 1, if id == "A" then 3 else 1)', {"A": 75, "B": 12.5}),
        ("1 + b.sum(gain) / b.count()", {"A": 50, "B": 25}),
        ("1 + b.mean(offset)", {"A": 50, "B": -50}),
        ("1 + b.mean(ytm) / 365", {"A": 0.5, "B": 1}),
        ("max(b.sum(price) / b.sum(prev(price)), 1)", {"A": 50, "B": 25}),
    ],
)
def test_each_holding_is_given_what_it_earned(spec, growth, expected):
    found = explained(spec, growth)
    assert parts_in_bp(found) == pytest.approx(expected)
    assert NOT_SPLIT not in found.notes


def test_a_price_that_is_looked_up_in_a_carried_table(spec):
    carried = TABLES.replace("key: [date, id],", "key: [date, id], carry: true,")
    found = explained(spec, "b.sum(marks.mark) / b.sum(prev(marks.mark))", carried)
    assert parts_in_bp(found) == pytest.approx({"A": 50, "B": 25})


@pytest.mark.parametrize(
    "growth",
    [
        "b.median(price / prev(price))",
        "b.product(price / prev(price)) ^ 0.5",
        "(b.sum(price) / b.sum(prev(price)) + b.max(price / prev(price))) / 2",
        "b.mean((prev(price) / prev(price, 2)) ?? 1)",
        "1 + b.mean(prev(ytm) / 365 - (ytm - prev(ytm)))",
        "1 + b.mean(gain) - 1bp",
    ],
)
def test_no_split_is_given_rather_than_a_wrong_one(spec, growth):
    found = explained(spec, growth)
    assert list(parts_in_bp(found)) == [None]
    assert NOT_SPLIT in found.notes
    assert explained(spec, growth, id="A").notes == [NOT_SPLIT]


SECURITIES = table("""
    id,issuer,kind,issue_date,maturity,coupon,frequency
    STAYS,Stable,CORPORATE,2023-01-10,2026-01-10,0,0
    FUTURE,Exchange,FUTURE,2023-09-20,2024-03-06,,
    REPAID,Early,CORPORATE,2023-01-10,2026-01-10,0,0
    LONG_GONE,Early,CORPORATE,2023-01-10,2026-01-10,0,0
    EXTENDED,Late,CORPORATE,2023-01-10,2024-03-07,0,0
    REVIVED,Late,CORPORATE,2023-01-10,2024-03-06,0,0
    MATURED,Fallen,CORPORATE,2023-01-10,2024-03-06,0,0
""")


@pytest.fixture
def departures(spec):
    alive = {"STAYS": 7, "EXTENDED": 7, "REVIVED": 7, "FUTURE": 3, "REPAID": 3, "MATURED": 2}
    rows = [{"date": date, "id": id, "price": 9_990.0} for id, count in alive.items() for date in days(count=count)]
    changes = {
        ("REPAID", "2024-03-06"): {"price": 0.0, "redemption": 10_000.0},
        ("EXTENDED", "2024-03-05"): {"maturity": "2024-03-11"},
        ("REVIVED", "2024-03-07"): {"maturity": "2025-03-06"},
    }
    rows = [row | changes.get((row["id"], str(row["date"])), {}) for row in rows]
    rows.append({"date": days("2024-01-15")[0], "id": "LONG_GONE", "price": 0.0, "redemption": 10_000.0})
    events = table("id,date,time,type,price\nMATURED,2024-03-07,10:00,default,5000")
    path = spec("""
        baskets: {b: {face: 1, rebalance: {every: month}}}
        events: {leave: type == "default"}
        outputs: {y: b.count()}
    """)
    return krindex.evaluate(
        path, {"securities": SECURITIES, "prices": pl.DataFrame(rows), "events": events}, end="2024-03-12"
    )


@pytest.mark.parametrize(
    ("id", "last_held", "asked", "reason"),
    [
        ("FUTURE", "2024-03-06", "2024-03-07", "it has expired, on 2024-03-06; in the choice for 2024-03-05"),
        ("REPAID", "2024-03-06", "2024-03-07", "it has been repaid in full, on 2024-03-06; in the choice"),
        ("LONG_GONE", None, "2024-03-05", "it has been repaid in full, on 2024-01-15"),
        ("EXTENDED", "2024-03-11", "2024-03-12", "it has been redeemed: it matures on 2024-03-11; in the choice"),
        ("REVIVED", "2024-03-06", "2024-03-11", "it has been redeemed: it matures on 2024-03-06; in the choice"),
        ("MATURED", "2024-03-06", "2024-03-11", "it has been redeemed: it matures on 2024-03-06; in the choice"),
    ],
)
def test_why_a_security_left(departures, id, last_held, asked, reason):
    (verdict,) = departures.explain(asked, id=id).verdicts
    assert not verdict.included
    assert verdict.reason.startswith(reason)
    if last_held:
        assert departures.explain(last_held, id=id).verdicts[0].included


def test_a_row_set_on_the_prices(spec):
    path = spec("rows: {dear: {table: prices, where: {high: price > 10000}}}\noutputs: {y: dear.count()}")
    prices = panel(STAYS=[10_100, 9_900], REPAID=[9_900, 10_200], MATURED=[10_100, None])
    result = krindex.evaluate(path, {"securities": SECURITIES, "prices": prices})

    def verdicts(id):
        found = result.explain("2024-03-05", id=id).verdicts
        return [(verdict.subject.split()[0], verdict.included, verdict.reason) for verdict in found]

    assert verdicts("STAYS") == [("STAYS", False, "it fails high")]
    assert verdicts("REPAID") == verdicts("Early") == [("REPAID", True, "it passes every rule")]
    assert verdicts("MATURED") == [("MATURED", False, "it has no row in prices that day")]
    assert result.explain("2024-03-05", id="STAYS").verdicts[0].rules[0].filled == "9900 > 10000"
    with pytest.raises(krindex.UsageError, match="did you mean `STAYS`") as raised:
        verdicts("STAYZ")
    assert raised.value.problems[0].code == "nothing-to-explain"


def test_a_row_set_on_a_carried_table(spec, write):
    path = spec("""
        tables: {scores: {key: [date, id], carry: true, columns: {score: number}}}
        rows: {good: {table: scores, where: {high: score > 50}}}
        outputs: {y: good.count()}
    """)
    scores = write("scores.csv", "date,id,score\n2024-02-01,3,60\n2024-02-01,7,40\n2024-03-06,3,45\n")
    result = krindex.evaluate(path, scores, end="2024-03-07")

    def filled(date, id):
        return [(verdict.included, verdict.rules[0].filled) for verdict in result.explain(date, id=id).verdicts]

    assert filled("2024-03-05", "3") == [(True, "60 > 50")]  # the id, not the third row
    assert filled("2024-03-07", "3") == filled("2024-03-07", "4") == [(False, "45 > 50")]
    with pytest.raises(krindex.UsageError, match="nothing on 2024-03-07 is called `7`"):
        filled("2024-03-07", "7")
