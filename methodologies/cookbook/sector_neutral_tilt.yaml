krindex: 1
id: sector_neutral_tilt
name: A score tilt that keeps each sector's weight
name_ko: 섹터 비중을 유지하는 점수 틸트
description:
  en: Bonds with a year or more left, by market value times a score, scaled so that each sector keeps its market weight.
  ko: 잔존만기 1년 이상 채권을 시가총액과 점수의 곱으로 가중하되, 섹터별 비중은 시장과 같게 맞춘다.
calendar: KR
base: {date: 2024-01-31, level: 100}

tables:
  securities: {columns: {score: number}}

baskets:
  bonds:
    rebalance: {every: month}
    groups: {same_sector: sector}
    universe:
      term: maturity >= date + 1Y
    face: outstanding * score * same_sector.sum(market_value) / same_sector.sum(market_value * score)

formulas:
  market_value: price * outstanding

outputs:
  level:
    start: base_level
    formula: prev(level) * (1 + bonds.total_return)
    decimals: 4

examples:
  - name: The public sector keeps its 40%, and splits it three to one
    base: {date: 2024-03-04}
    data:
      securities: |
        id,sector,score,issue_date,maturity,coupon,frequency,outstanding
        GREEN,PUBLIC,3,2023-06-10,2026-06-10,3,2,200000000000
        GREY,PUBLIC,1,2023-06-10,2026-06-10,3,2,200000000000
        BANK,FINANCIAL,5,2023-06-10,2026-06-10,3,2,600000000000
      prices: |
        date,id,price
        2024-03-04,GREEN,10000
        2024-03-04,GREY,10000
        2024-03-04,BANK,10000
        2024-03-05,GREEN,10010
        2024-03-05,GREY,10020
        2024-03-05,BANK,10040
    expect:
      2024-03-05: {level: 30 * 1.001 + 10 * 1.002 + 60 * 1.004}
