"""Small simulated markets, and specs that between them use the whole language. The day is Thursday 2024-03-14."""

DAY = "2024-03-14"
DATES = [f"2024-03-{day:02}" for day in (4, 5, 6, 7, 8, 11, 12, 13, 14)]

RATES = "date,CD91,CALL,BANK,EQ,USD\n" + "".join(
    f"{date},{3.6 + n / 100:.2f},{3.4 + n * n / 200:.3f},{3.7 + n / 50:.2f},{300 + n * (-1) ** n},{1300 + 3 * n}\n"
    for n, date in enumerate([*(f"2024-02-{day}" for day in (20, 21, 22, 23, 26, 27, 28, 29)), *DATES], -5)
)
SECURITIES = """id,issuer,kind,sector,issue_date,maturity,coupon,frequency,outstanding,rating
KTB,Korea,KTB,GOVERNMENT,2020-06-10,2050-06-10,1.5,2,9000,AAA
PAYS,Alpha,CORPORATE,CORPORATE,2022-03-14,2027-03-14,4,4,3000,AA-
SHORT,alpha,CORPORATE,CORPORATE,2024-01-25,2026-05-31,5,4,2000,A+
ONCE,Beta,BANK,FINANCIAL,2021-08-31,2026-10-15,2.5,0,1500,AA0
PAPER,Beta,CP,FINANCIAL,2024-02-01,2024-05-02,0,0,1000,A1
ENDS,Gamma,BANK,FINANCIAL,2023-03-14,2024-03-14,3.8,4,500,BBB-
"""
_YIELDS = {"KTB": 3.2, "PAYS": 4.1, "SHORT": 4.9, "ONCE": 3.9, "PAPER": 4.2, "ENDS": 3.7}
YIELDS = "date,id,ytm\n" + "".join(
    f"{date},{id},{ytm + n / 100:.2f}\n" for n, date in enumerate(DATES) for id, ytm in _YIELDS.items()
)
_PRICES = {"KTB": 7000, "PAYS": 10080, "SHORT": 10060, "ONCE": 10250, "PAPER": 9930, "ENDS": 10080}
PRICES = "date,id,price\n" + "".join(
    f"{date},{id},{price + n - (100 if (id, date) == ('PAYS', DAY) else 0)}\n"
    for n, date in enumerate(DATES)
    for id, price in _PRICES.items()
    if (id, date) != ("ENDS", DAY)
)
HOLDINGS = "date,id,face\n2024-03-04,KTB,500\n2024-03-04,PAYS,300\n2024-03-14,PAYS,400\n2024-03-14,SHORT,250\n"
TRADES = "date,time,issuer,rating,side,maturity,ytm,amount\n" + "".join(
    f"{date},{row}\n"
    for date in DATES
    for row in (
        "09:00,One,AAA,sell,2024-06-10,3.61,100",
        "10:30,Two,AAA,sell,2024-06-20,3.65,300",
        "11:00,Three,AA+,sell,2024-06-25,3.65,200",
        "12:00,Small,AAA,sell,2024-07-01,3.90,5",
        "17:01,Late,AAA,sell,2024-07-05,3.50,400",
        "13:00,Five,AAA,sell,2024-07-09,3.72,150",
        "14:00,Buyer,AAA,buy,2024-07-09,,150",
    )
)


def outputs(*formulas):
    return "".join(f"  out_{number}: >-\n    {formula}\n" for number, formula in enumerate(formulas))


LEVEL = "  level: {start: base_level, formula: prev(level) * (1 + bonds.total_return), decimals: 2}\n"

DAILY = """
parameters:
  fee: {default: 10bp, changes: {2024-03-14: 7bp}}
  twin: 3.71%
  other_twin: 3.71%
  term: 3M
  places: 2
  style: wide
  cuts: {default: {AA0: 1%, A0: 3%}, changes: {2024-03-14: {A0: 4%}}}
  grade: A
  steps: [1, 2, 4]
rates:
  cd: {series: CD91, fallback: [{series: BANK, spread: {mean_of_last: 3}}]}
  call: {series: CALL, fallback: [{previous: true}]}
  abroad: {series: BANK, calendar: USGS, lag: 1, fallback: [{previous: true}]}
series: {equity: EQ}
formulas:
  growth: 1 + prev(call) * (date - prev(date)) / 365
  half: 0.5
outputs:
  level: {start: base_level, formula: prev(level) * (1 + (if cd > twin then cd else call) / 365 - fee / 365)}
  late: {from: 2024-04-01, formula: cd}
  peak: rolling_max(level, up_to(5))
""" + outputs(
    "cd >= twin",
    "cd > other_twin",
    "cd == 0.1 + 0.2 - 0.3 + twin",
    "cd != twin or cd / 0 > 1 or true",
    "cd < 0 and cd / 0 > 1",
    "(cd / 0) ?? (missing ?? -1)",
    "present(ln(-cd)) or present(sqrt(-cd)) or present((-8 * equity / equity) ^ (1 / 3))",
    "(cd - cd) ^ (cd - cd) + -equity ^ 2 + 2 ^ -half - (cd - call) / (cd / call)",
    "round(equity / 200 + 1.23, places) + round(-2.5 * equity / equity) + round(1.005 * equity / equity, 2)",
    "truncate(-100 * cd, 2) + truncate(4.35 * 100 * equity / equity) + round(equity, -1)",
    "min(cd, call) + max(cd, call, fee) + mean(cd, missing, call) + abs(-cd) + exp(cd)",
    "interpolate(cd, 1%, 1, 3%, 2, 5%, 7) + extrapolate(cd, 1%, 1, 2%, 3) + interpolate(cd, 5%, 1, 6%, 2)",
    "date + term",
    "month_end(date - 1M) - 2W",
    "year(date) + month(date) + day(date) + weekday(date) + days_in_year(date)",
    "(quarter_start(date + 4M) - year_start(date)) + (month_start(date) - min(date, 2024-01-31))",
    *(f'year_fraction(2023-01-31, month_end(date), "{days}")' for days in ("ACT/365", "ACT/360", "ACT/ACT", "30/360")),
    'year_fraction(2023-02-28, month_end(date), "30E/360")',
    "business_days(previous_business_day(date - 10D), add_business_days(date, 300))",
    'add_business_days(date + 2D, -3, "USGS") - next_business_day(date + 26D)',
    'adjust(month_end(date), "modified_following") - adjust(date + 2D, "following")',
    "is_business_day(date + 27D)",
    "date <= date + 9999Y and not present(date + 999Y)",
    'if style == "Wide" then "=1+1" else "it\'s FILTER(a)"',
    'contains(style, "id") and not contains(style, "W") and style not in ["WIDE"]',
    'lookup(cuts, grade ?? "D") ?? lookup(cuts, worst_rating(grade, "AAA"))',
    'rating_score(middle_rating(grade, "AAA", missing, "BB")) + rating_score(best_rating(grade, "BB"))',
    'broad_kind(if equity > 0 then "카드채" else "KTB") == "CORPORATE" and broad_kind(style) == style',
    'mean_rating(grade, "AA", missing)',
    'present(worst_rating(grade, "A1")) or not investment_grade(rating_from_score(equity / 30))',
    "item(steps, 30% / 10%) + (item(steps, 4) ?? 9) + (if 2 in steps then 10 else 0)",
    "band(100 * cd, [1, 3.71, 5])",
    "band(date + 1Y, date, [6M, 1Y, 3Y])",
    "rolling_product(growth, 5) + rolling_std(equity / prev(equity), 4) + rolling_median(call, 1W)",
    "rolling_sum(cd, month_start(date)) + rolling_count(equity > 300, 6) + rolling_quantile(equity, 30, 5)",
    "at(cd, date - 4D) + at(abroad, date - 3D) + abroad + prev(cd, 3)",
    "bond_price(cd, date, 2030-06-10, 3%, 2, 2024-06-10) + convexity(cd, date, 2030-06-10, 3%, 2, 2020-06-10)",
)

BASKET = """
parameters: {floor: AA-}
tables:
  grades: {key: [issuer], columns: {score: number, margin: rate}}
baskets:
  bonds: {face: outstanding}
  fund:
    table: holdings
    cash: {policy: hold, rate: 2%}
    trading_cost: if is_bought then 10bp else ytm / 100
formulas:
  received: {start: 0, formula: prev(received) + cashflow}
  worth: price * face
outputs:
  of_fund: {start: base_level, formula: prev(of_fund) * (1 + fund.total_return)}
""" + LEVEL + outputs(
    "bonds.price_return ?? 0",
    "fund.turnover",
    "bonds.sum(received * face)",
    "bonds.mean(ytm, worth)",
    "bonds.mean(duration, worth)",
    "bonds.sum(accrued * face)",
    "bonds.sum(modified_duration(ytm) + convexity(ytm) + bond_price(ytm + 10bp))",
    "bonds.mean_present(payments_left() + (next_payment_date() - period_start()))",
    "bonds.count((rating >= floor) ?? false)",
    'bonds.count(rating in ["AA", "A1"]) + 10 * bonds.count(issuer == "Alpha") + 100 * bonds.count_distinct(issuer)',
    "bonds.mean_present(grades.score + grades.margin, face) + bonds.count(grades.listed)",
    "bonds.max(maturity) - bonds.min(issue_date) + bonds.sum(tenor + rank)",
    "bonds.any(is_new) and bonds.all(price >= 0)",
    "bonds.median(ytm, face) + bonds.quantile(ytm, 90, face) + bonds.trimmed_mean(ytm, 20%, face)",
    "bonds.median(price) + bonds.std(price) + bonds.trimmed_mean(price, 20%) + bonds.product(1 + coupon)",
    "bonds.sum(rolling_mean(price, 3) + (at(price, max(issue_date, date - 2D)) ?? 0)) ?? 0",
    "fund.mean_rating(rating, face)",
    "(rolling_mean(bonds.value, 3) ?? 0) + (prev(bonds.count()) ?? 0)",
)  # fmt: skip
GRADES = "issuer,score,margin\nAlpha,2,0.5\nBeta,3,0.25\n"

ROW_SET = """
parameters: {least: 50}
rows:
  sales:
    table: trades
    where: {sale: side == "sell", size: amount >= least, hours: time between 09:00 and 17:00, quality: rating >= "AA+"}
outputs:
""" + outputs(
    "sales.count()",
    "sales.mean(ytm, amount)",
    "sales.min(ytm) + sales.max(ytm) + sales.median(ytm) + sales.sum(amount) + sales.product(1 + ytm)",
    "sales.trimmed_mean(ytm, 25%, amount) + sales.trimmed_mean(ytm, 25%)",
    "sales.median(ytm, amount) + sales.quantile(ytm, 10, amount) + sales.quantile(ytm, 10)",
    'sales.count_distinct(rating) + sales.count(issuer != "One") + sales.mean_present(ytm, amount)',
    "sales.all(ytm < 3.8%)",
)

COLUMNS = (
    """
index_days: calendar
accrual: calendar
series: {usd: USD}
currency: {index: KRW, rates: {USD: usd}}
columns:
  currency: if kind == "KTB" then "USD" else "KRW"
  price:
    formula: price - 50 + accrued
    fallback: [{formula: prev(price - accrued) + accrued}]
baskets:
  bonds: {face: outstanding, rebalance: {every: day}, trading_cost: 5bp}
outputs:
"""
    + LEVEL
)

EVENTS = """
parameters: {loss: 60%}
baskets:
  bonds: {face: outstanding}
events:
  leave: type == "default" or (type == "rating" and not investment_grade(rating))
  write_off: if type == "default" then loss else 0
  yield: prev(ytm) + (spread ?? 0)
outputs:
""" + LEVEL + outputs(
    "bonds.mean(ytm, price * face)", "bonds.sum(accrued + duration)", "bonds.price_return ?? 0"
)  # fmt: skip
EVENT_ROWS = f"""id,date,time,type,rating,price,spread
PAYS,{DAY},10:00,default,,,
SHORT,{DAY},10:00,rating,BB,,3
ONCE,{DAY},10:00,default,,6000,
"""

REPRICED = """
baskets:
  fund: {table: holdings}
events:
  reprice:
    when: type in ["write_off", "suspension"]
    price: if type == "write_off" then 10000 * (1 - write_off) else last_price
outputs:
  nav: fund.value
"""

WRITE_OFFS = f"id,date,time,type,write_off\nPAYS,{DAY},10:00,write_off,0.8\nSHORT,{DAY},10:00,suspension,\n"

BY_YIELD = {"securities": SECURITIES, "prices": YIELDS, "holdings": HOLDINGS}
BY_PRICE = BY_YIELD | {"prices": PRICES}
