krindex: 1
name: An index that halves its exposure in a drawdown
name_ko: 낙폭 제어 지수
description:
  en: It follows an equity index, at half the exposure while its own level is over 5% below its high of 60 days.
  ko: 주가지수를 따르되, 지수 자신이 최근 60일 고점보다 5% 넘게 낮으면 노출을 절반으로 줄인다.
calendar: KR
base: {date: 2024-01-02, level: 100}

parameters:
  window: {default: 60, doc: {en: How many of its own levels the high is taken over., ko: 고점을 찾는 지수 값의 개수.}}
  trigger:
    default: 95%
    min: 0%
    max: 100%
    doc: {en: The share of the high below which it cuts back., ko: 노출을 줄이는 고점 대비 비율.}

series: {equity: EQUITY}

formulas:
  high: rolling_max(prev(total_return), up_to(window))
  exposure: if prev(total_return) < trigger * high then 50% else 100%

outputs:
  total_return:
    label: {en: Total return, ko: 총수익지수}
    start: base_level
    formula: prev(total_return) * (1 + exposure * (equity / prev(equity) - 1))
    decimals: 2

examples:
  - name: After a fall of 10% it earns half, until the high has left a window of two levels
    base: {date: 2024-03-04, level: 100}
    parameters: {window: 2}
    data:
      rates: |
        date,EQUITY
        2024-03-04,200
        2024-03-05,180
        2024-03-06,183.6
        2024-03-07,187.272
    expect:
      2024-03-05: {total_return: 90}
      2024-03-06: {total_return: 90 * 1.01}
      2024-03-07: {total_return: 90 * 1.01 * 1.02}
