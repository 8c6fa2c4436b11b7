krindex: 1
id: blend_reset_on_drift
name: A blend that resets when it drifts
name_ko: 비중 이탈 시 재조정하는 혼합지수
description:
  en: 30% in equities and 70% in cash. The shares drift, and are reset at any close at which they are 2 points out.
  ko: 주식 30%와 현금 70%로 시작해, 종가 비중이 2%p 넘게 벗어나면 원래 비중으로 되돌린다.
calendar: KR
base: {date: 2021-01-04, level: 100}

parameters:
  target: {default: 30%, min: 0%, max: 100%}
  tolerance: {default: 2%, min: 0%, max: 100%}

series:
  equity: EQUITY
rates:
  call: CALL

formulas:
  equity_growth: equity / prev(equity)
  cash_growth: 1 + prev(call) * (date - prev(date)) / 365
  growth: prev(equity_share) * equity_growth + (1 - prev(equity_share)) * cash_growth
  drifted_share: prev(equity_share) * equity_growth / growth

outputs:
  level:
    start: base_level
    formula: prev(level) * growth
    decimals: 4
  equity_share:
    doc: {en: "At the close, after any reset.", ko: 재조정을 반영한 종가 기준 비중.}
    start: target
    formula: if abs(drifted_share - target) > tolerance then target else drifted_share
    level: false
    decimals: 4

examples:
  - name: A rise of 5% is let be, and another resets the blend
    base: {date: 2024-03-04}
    data:
      rates: |
        date,EQUITY,CALL
        2024-03-04,100,0
        2024-03-05,105,0
        2024-03-06,110,0
        2024-03-07,99,0
    expect:
      2024-03-05: {level: 101.5, equity_share: 31.5 / 101.5}
      2024-03-06: {level: 103, equity_share: 30%}
      2024-03-07: {level: 103 * 0.97}
