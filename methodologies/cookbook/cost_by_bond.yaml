krindex: 1
id: cost_by_bond
name: Trading costs that differ by bond
name_ko: 종목별로 다른 거래비용
description:
  en: Bonds with two to five years left, by market value. Each month's trades cost 3bp in the public sector and 15bp elsewhere.
  ko: 잔존만기 2~5년 채권의 시가총액 가중 지수. 매월 교체할 때 공공 섹터는 3bp, 그 밖에는 15bp의 비용을 뺀다.
calendar: KR
base: {date: 2024-01-31, level: 100}

baskets:
  bonds:
    rebalance: {every: month}
    universe:
      term: maturity >= effective + 2Y and maturity < effective + 5Y
    face: outstanding
    trading_cost: if sector == "PUBLIC" then 3bp else 15bp

outputs:
  level:
    start: base_level
    formula: prev(level) * (1 + bonds.total_return)
    decimals: 4
  turnover:
    formula: bonds.turnover
    decimals: 6

examples:
  - name: A public bond leaves, and its 25% goes into a bank's
    base: {date: 2024-03-28}
    data:
      securities: |
        id,sector,issue_date,maturity,coupon,frequency,outstanding
        LEAVES,PUBLIC,2023-03-30,2026-03-30,0,0,100000000000
        STAYS,FINANCIAL,2023-06-10,2027-06-10,3,2,300000000000
      prices: |
        date,id,price
        2024-03-28,LEAVES,10000
        2024-03-28,STAYS,10000
        2024-03-29,LEAVES,10000
        2024-03-29,STAYS,10000
        2024-04-01,STAYS,10010
    expect:
      2024-04-01: {turnover: 25%, level: 100 * (1 - 25% * 3bp - 25% * 15bp) * 1.001}
