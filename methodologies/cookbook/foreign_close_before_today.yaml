krindex: 1
name: A dollar index in won, on the last New York close
name_ko: 직전 뉴욕 종가로 계산한 달러 지수의 원화 환산
description:
  en: On each Seoul day, the latest New York close before it, at that day's exchange rate. It is not hedged.
  ko: 서울 영업일마다 그 전날까지의 마지막 뉴욕 종가에 당일 환율을 곱한다. 환헤지는 하지 않는다.
calendar: KR
base: {date: 2024-08-28, level: 100}

series:
  dollar_index: {series: USD_INDEX, calendar: USGS, lag: 1}
  usdkrw: USDKRW

formulas:
  in_won: dollar_index * usdkrw

outputs:
  unhedged:
    label: {en: Unhedged, ko: 환노출 지수}
    formula: base_level * in_won / at(in_won, base_date)
    level: true
    decimals: 2

examples:
  - name: New York trades through Chuseok, so the 19th has the close of the 18th
    base: {date: 2024-09-13, level: 100}
    data:
      rates: |
        date,USD_INDEX,USDKRW
        2024-09-12,2000,1290
        2024-09-13,2010,1300
        2024-09-16,2020,
        2024-09-17,2030,
        2024-09-18,2040,
        2024-09-19,2050,1313
    expect:
      2024-09-19: {unhedged: 100 * 1.02 * 1.01}
