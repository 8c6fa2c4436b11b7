krindex: 1
id: currency_hedged
name: A dollar index hedged into won
name_ko: 원화 환헤지 지수
description:
  en: At each month's end, the index's whole value is sold forward for a month. The forward is marked to market daily.
  ko: 매월 말 지수 가치 전액을 1개월 선물환으로 매도하고, 선물환을 매일 시가평가한다.
calendar: KR
base: {date: 2024-01-31, level: 100}

series:
  in_dollars: {series: USD_INDEX, calendar: USGS, lag: 1}  # the last close in New York
  spot: USDKRW
  forward: USDKRW_1M

formulas:
  last_reset: max(base_date, previous_business_day(month_start(date)))
  next_reset: adjust(month_end(date), "preceding")
  unhedged_growth: in_dollars * spot / at(in_dollars * spot, last_reset)
  forward_left: spot + (forward - spot) * (next_reset - date) / (next_reset - last_reset)
  hedge_return: (at(forward, last_reset) - forward_left) / at(spot, last_reset)

outputs:
  hedged:
    start: base_level
    formula: at(hedged, min(last_reset, date - 1D)) * (unhedged_growth + hedge_return)
    decimals: 4

examples:
  - name: The dollar rises 1% and the hedge takes that back, with part of the forward's discount
    base: {date: 2024-03-29}
    data:
      rates: |
        date,USD_INDEX,USDKRW,USDKRW_1M
        2024-03-27,1990,,
        2024-03-28,2000,,
        2024-03-29,,1300,1297
        2024-04-01,2010,1313,1310
        2024-04-02,2020,1313,1310
    expect:
      2024-04-01: {hedged: 101 + 100 * (1297 - (1313 - 3 * 29 / 32)) / 1300}
      2024-04-02: {hedged: 101 * 1.005 + 100 * (1297 - (1313 - 3 * 28 / 32)) / 1300}
