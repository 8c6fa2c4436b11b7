krindex: 1
id: market_value
name: Market Value (example)
name_ko: 시가총액 가중 가격지수(예시)
description:
  en: The price return of every security, by amount outstanding, changed monthly.
  ko: 모든 종목을 발행잔액으로 가중하고 매월 교체하는 가격지수.
source: {en: "Our own design, not a published index.", ko: 공표 지수가 아닌 자체 설계 예시.}
calendar: KR
base: {date: 2015-01-02, level: 100}

baskets:
  market:
    rebalance: {every: month, day: first_business_day}
    face: outstanding

outputs:
  price_return:
    label: {en: Price return, ko: 가격지수}
    start: base_level
    formula: prev(price_return) * (1 + market.price_return)
    decimals: 2

examples:
  - name: New amounts count from the month's first business day
    base: {date: 2024-01-30, level: 100}
    data:
      prices: |
        date,id,price,outstanding
        2024-01-30,A,10000,100
        2024-01-30,B,10000,300
        2024-01-31,A,10100,300
        2024-01-31,B,10000,300
        2024-02-01,A,10301,900
        2024-02-01,B,10000,300
    expect:
      2024-01-31: {price_return: 100.25}
      2024-02-01: {price_return: 100.25 * 1.01}
