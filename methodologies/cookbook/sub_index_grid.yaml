krindex: 1
id: sub_index_grid
name: A composite and its sub-indices
name_ko: 종합지수와 하위지수
description:
  en: Bonds with a year or more left, by market value, split by sector, rating and term.
  ko: 잔존만기 1년 이상 채권의 시가총액 가중 지수를 섹터, 신용등급, 만기 구간으로 나눈다.
calendar: KR
base: {date: 2024-01-31, level: 100}

baskets:
  bonds:
    rebalance: {every: month}
    universe:
      term: maturity >= effective + 1Y
    face: outstanding
    split:
      sector: sector
      rating: rating
      term: band(maturity, effective, [1Y, 2Y, 3Y, 5Y, 7Y, 30Y])

outputs:
  level:
    start: base_level
    formula: prev(level) * (1 + bonds.total_return)
    decimals: 4

examples:
  - name: The composite has three bonds, by market value
    base: {date: 2024-03-04}
    data: &market
      securities: |
        id,sector,rating,issue_date,maturity,coupon,frequency,outstanding
        STATE,GOVERNMENT,,2023-06-10,2026-06-10,3,2,500000000000
        SHORT,CORPORATE,AA0,2023-03-04,2026-03-04,4,1,200000000000
        EDGE,CORPORATE,AA0,2023-03-05,2026-03-05,0,0,300000000000
      prices: |
        date,id,price
        2024-03-04,STATE,10000
        2024-03-04,SHORT,10000
        2024-03-04,EDGE,10000
        2024-03-05,STATE,10010
        2024-03-05,SHORT,10020
        2024-03-05,EDGE,10040
    expect:
      2024-03-05: {level: 50 * 1.001 + 20 * 1.002 + 30 * 1.004}
  - name: A bond with exactly two years left is in 2-3Y
    base: {date: 2024-03-04}
    member: {term: 2-3Y}
    data: *market
    expect:
      2024-03-05: {bonds: [EDGE, STATE], level: (50 * 1.001 + 30 * 1.004) / 0.8}
  - name: The unrated treasury is a member of its own
    base: {date: 2024-03-04}
    member: {rating: none}
    data: *market
    expect:
      2024-03-05: {bonds: [STATE], level: 100.1}
