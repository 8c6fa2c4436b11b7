krindex: 1
extends: estr
id: estr_averages
name: Compounded €STR Averages
name_ko: €STR 복리 평균 금리
description:
  en: The euro short-term rate compounded over the last week, month and three months, as a yearly rate.
  ko: 최근 1주, 1개월, 3개월 동안 €STR을 복리로 누적해 연율로 나타낸다.
source: {en: The European Central Bank's published averages., ko: 유럽중앙은행 공표 평균 금리.}

formulas:
  start_1w: adjust(date - 1W, "preceding")
  start_1m: adjust(date - 1M, "modified_preceding")
  start_3m: adjust(date - 3M, "modified_preceding")

outputs:
  total_return: null
  average_1w:
    label: {en: "One-week average, %", ko: 1주 평균(%)}
    from: base_date + 1W
    formula: 100 * (rolling_product(growth, start_1w) - 1) * basis / (date - start_1w)
    decimals: 5
  average_1m:
    label: {en: "One-month average, %", ko: 1개월 평균(%)}
    from: base_date + 1M
    formula: 100 * (rolling_product(growth, start_1m) - 1) * basis / (date - start_1m)
    decimals: 5
  average_3m:
    label: {en: "Three-month average, %", ko: 3개월 평균(%)}
    from: base_date + 3M
    formula: 100 * (rolling_product(growth, start_3m) - 1) * basis / (date - start_3m)
    decimals: 5

examples:
  - name: The ECB's first one-week averages
    data:
      rates: |
        date,ESTR
        2019-10-01,-0.549
        2019-10-02,-0.551
        2019-10-03,-0.555
        2019-10-04,-0.553
        2019-10-07,-0.554
        2019-10-08,-0.552
        2019-10-09,-0.552
    expect:
      2019-10-08: {average_1w: -0.55255}
      2019-10-09: {average_1w: -0.55298}
      2019-10-10: {average_1w: -0.55312}
    tolerance: 5e-6
