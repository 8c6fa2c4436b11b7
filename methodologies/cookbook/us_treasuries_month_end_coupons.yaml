krindex: 1
id: us_treasuries_month_end_coupons
name: US treasuries, in dollars and in won
name_ko: 미국 국채 지수(달러, 원화 환산)
description:
  en: Treasuries with a year or more left, by market value, from clean prices per 100. The level is also given in won.
  ko: 잔존만기 1년 이상 미국 국채의 시가총액 가중 지수. 액면 100당 순가격으로 산출하고 원화 환산 지수도 낸다.
calendar: {name: USGS, accept: [prices-on-closed-days]}
base: {date: 2024-01-31, level: 100}
settlement: T+1
conventions: {day_count: ACT/ACT, end_of_month: true, yield_method: street}

series:
  usdkrw: {series: USDKRW, calendar: KR}
tables:
  prices: {columns: {clean: number}}

columns:
  price: 100 * clean + accrued

baskets:
  treasuries:
    rebalance: {every: month}
    universe:
      half_yearly: present(frequency) and frequency == 2
      term: maturity >= effective + 1Y
    face: outstanding

outputs:
  level:
    start: base_level
    formula: prev(level) * (1 + treasuries.total_return)
    decimals: 4
  in_won:
    formula: level * usdkrw / at(usdkrw, base_date)
    level: true
    decimals: 4

examples:
  - name: A note that matures on 28 February pays on 29 February 2024, and next on 31 August
    base: {date: 2024-02-27}
    data:
      securities: |
        id,issue_date,maturity,coupon,frequency,outstanding
        NOTE,2023-02-28,2030-02-28,4,2,60000000000
      prices: |
        date,id,clean
        2024-02-27,NOTE,99
        2024-02-28,NOTE,99.5
        2024-02-29,NOTE,99.5
      rates: |
        date,USDKRW
        2024-02-27,1300
        2024-02-28,1313
        2024-02-29,1326
    expect:
      2024-02-28: {level: 100 * (99.5 + 2) / (99 + 2 * 181 / 182)}
      2024-02-29: {in_won: 100 * (99.5 + 2) / (99 + 2 * 181 / 182) * (99.5 + 2 / 184) / 99.5 * 1.02}
