"""A simulated market of seven bonds over three days, small enough to work out by hand."""

SPEC = """\
# Two bank bonds, by equal face.
krindex: 1
name: Two banks
name_ko: 은행채 두 종목
base: {date: 2024-03-04, level: 100}

parameters:
  size: 2                       # how many
  fee: {default: 0bp, min: 0%, max: 1%}

baskets:
  bonds:
    rebalance: {every: month}
    universe:
      bank: kind == "BANK"
      quality: rating >= "AA+"
    select: {order_by: outstanding desc, one_per: issuer, count: size}
    face: 1

formulas:
  net: bonds.total_return - fee

outputs:
  level:
    start: base_level
    formula: prev(level) * (1 + net)
    decimals: 4
  avg_duration: bonds.mean(duration, price * face)
"""
# A and C are chosen. B has A's issuer, D ranks third, E is too weak, F is no bank's, and G is not yet issued.
SECURITIES = """\
id,name,issuer,kind,issue_date,maturity,coupon,frequency,outstanding,rating
A,First 1,one,BANK,2023-01-15,2026-01-15,4,4,900000000000,AAA
B,First 2,one,BANK,2023-01-15,2026-01-15,4,4,800000000000,AAA
C,Second,two,BANK,2023-01-15,2026-01-15,4,4,700000000000,AA+
D,Third,three,BANK,2023-01-15,2026-01-15,4,4,600000000000,AAA
E,Weak,four,BANK,2023-01-15,2026-01-15,4,4,990000000000,AA-
F,Works,five,CORPORATE,2023-01-15,2026-01-15,4,4,990000000000,A+
G,Later,six,BANK,2024-06-15,2026-06-15,4,4,990000000000,AAA
"""
_GAINS = {"A": 10, "B": 0, "C": 30, "D": 50, "E": 0, "F": 0}
PRICES = "date,id,price,duration\n" + "".join(
    f"2024-03-0{4 + day},{id},{10_000 + gain * day},{1.5 if id == 'D' else 1.8}\n"
    for day in range(3)
    for id, gain in _GAINS.items()
)


def write_market(folder):
    (folder / "data").mkdir(exist_ok=True)
    (folder / "data/securities.csv").write_text(SECURITIES, "utf-8")
    (folder / "data/prices.csv").write_text(PRICES, "utf-8")
