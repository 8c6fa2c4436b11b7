krindex: 1
id: volatility_target
name: A volatility target
name_ko: 목표 변동성 지수
description:
  en: An equity index, held in the share that would have given the target volatility lately. The rest earns the call rate.
  ko: 최근 변동성이 목표치가 되도록 주가지수 비중을 정하고, 나머지는 콜금리로 운용한다.
calendar: KR
base: {date: 2021-01-04, level: 100}

parameters:
  target: {default: 10%, min: 0%, max: 100%}
  most_exposure: {default: 150%, min: 0%, max: 500%}
  window: {default: 20, min: 2, max: 1000}

series:
  equity: EQUITY
rates:
  call: CALL

formulas:
  equity_return: equity / prev(equity) - 1
  cash_return: prev(call) * (date - prev(date)) / 365
  volatility: sqrt(252 * rolling_mean(ln(1 + equity_return) ^ 2, window))

outputs:
  level:
    start: base_level
    formula: prev(level) * (1 + prev(exposure) * equity_return + (1 - prev(exposure)) * cash_return)
    decimals: 4
  exposure:
    doc: {en: "Set at the close, for the next day.", ko: 종가에 정해 다음 영업일에 적용한다.}
    formula: if volatility * most_exposure <= target then most_exposure else target / volatility
    decimals: 4

examples:
  - name: A rise and a fall of 2% set the exposure for the day after
    base: {date: 2024-03-06}
    parameters: {window: 2}
    data:
      rates: |
        date,EQUITY,CALL
        2024-03-04,100,
        2024-03-05,102,
        2024-03-06,100,3.65
        2024-03-07,101,3.65
    expect:
      2024-03-06: {exposure: 0.1 / (ln(1.02) * sqrt(252))}
      2024-03-07: {level: 100.01 + 0.99 * 0.1 / (ln(1.02) * sqrt(252))}
