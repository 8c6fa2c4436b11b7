import krindex
import pytest

from tests.helpers import table

RATE = """
    id: deposit
    parameters: {fee: 0bp}
    rates: {call: {series: CALL, fallback: [{series: KOFR}, {previous: true}]}}
    outputs:
      level: {start: 100, formula: prev(level) * (1 + (call - fee) / 365), decimals: 2}
"""
BONDS = """
    id: bonds
    baskets:
      b: {rebalance: {every: day}, universe: {good: rating >= "AA-"}, face: outstanding}
    events: {leave: type == "default"}
    outputs:
      level: {start: 100, formula: prev(level) * (1 + b.total_return), decimals: 2}
"""
SECURITIES = table("""
    id,issuer,issue_date,maturity,coupon,frequency,outstanding
    A,가나,2023-01-10,2027-01-10,0,0,100
    B,다라,2023-01-10,2027-01-10,0,0,300
    C,마바,2023-01-10,2027-01-10,0,0,100
""")
PRICES = table("""
    date,id,price,rating
    2024-03-04,A,9000,AAA
    2024-03-04,B,9000,AAA
    2024-03-04,C,9000,A0
    2024-03-05,A,9090,AAA
    2024-03-05,B,9000,AAA
    2024-03-05,C,9450,A0
    2024-03-06,A,9090,AAA
    2024-03-06,B,9090,AAA
    2024-03-06,C,9450,A0
    2024-03-07,A,9180,AAA
    2024-03-07,B,9090,AAA
    2024-03-07,C,9000,A0
""")


class Desk:
    """A publisher with one ledger, and the spec that it last published."""

    def __init__(self, ledger, write_spec):
        self.ledger, self._write_spec, self.has_decided = ledger, write_spec, False

    def use(self, body):
        self.spec = self._write_spec(body)
        return self

    def publish(self, data, **options):
        if options.keys() & {"keep", "restate", "without"}:
            options.setdefault("reason", "as agreed")
        done = krindex.publish(self.spec, self.ledger, data, **options)
        self.has_decided |= bool(done.change)
        return done

    def refused(self, data, error=krindex.HistoryError, **options):
        """The error, which must have left the ledger as it was."""
        before = self.ledger.read_bytes()
        with pytest.raises(error) as caught:
            self.publish(data, **options)
        assert self.ledger.read_bytes() == before
        return caught.value

    def causes(self, data, **options):
        notes = self.refused(data, **options).problems[0].notes
        return [note.removeprefix("cause: ") for note in notes if note.startswith("cause: ")]

    def levels(self, output="level", **options):
        return krindex.history(self.spec, self.ledger, raw=True, **options)[output].to_list()


@pytest.fixture
def desk(tmp_path, spec):
    """Whatever a test has kept or restated must pass `verify`."""
    found = Desk(tmp_path / "원장 #1.db", spec)
    yield found
    if found.has_decided:
        assert krindex.verify(found.ledger).problems == []


def accrued(*percents):
    """The levels of RATE, from the rates of the days after its base date."""
    levels = [100.0]
    for percent in percents:
        levels.append(levels[-1] * (1 + percent / 36500))
    return levels


def prices(first="2024-03-04", last="2024-03-07", **changed):
    """Some days of PRICES. `A_05="9100"` changes a price, and `C_04="AAA"` a rating."""
    rows = PRICES.to_dicts()
    for row in rows:
        if value := changed.get(f"{row['id']}_{row['date'][-2:]}"):
            row["price" if value[0].isdigit() else "rating"] = value
    return type(PRICES)([row for row in rows if first <= row["date"] <= last])
