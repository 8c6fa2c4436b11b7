krindex: 1
name: Compounded 1 and 3-month €STR averages
name_ko: €STR 1개월·3개월 복리 평균
description:
  en: The euro short-term rate, compounded from a start one or three months back that moves by modified preceding.
  ko: 1개월 또는 3개월 전부터 복리로 계산한 유로 단기금리. 시작일이 휴일이면 직전 영업일로, 월이 바뀌면 다음 영업일로 옮긴다.
calendar: {name: TARGET, fixings: ESTR}
base: {date: 2022-06-01}

rates: {estr: ESTR}

formulas:
  growth: 1 + prev(estr) * (date - prev(date)) / 360
  start_1m: adjust(date - 1M, "modified_preceding")
  start_3m: adjust(date - 3M, "modified_preceding")

outputs:
  average_1m:
    label: {en: "1-month average, %", ko: 1개월 평균(%)}
    formula: 100 * (rolling_product(growth, start_1m) - 1) * 360 / (date - start_1m)
    decimals: 5
  average_3m:
    label: {en: "3-month average, %", ko: 3개월 평균(%)}
    formula: 100 * (rolling_product(growth, start_3m) - 1) * 360 / (date - start_3m)
    decimals: 5

examples:
  - name: On a market of four days, 3 May moves back to the 2nd, and 3 March on to the 4th sooner than into February
    base: {date: 2024-06-03}
    data:
      rates: |
        date,ESTR
        2024-02-29,9.9
        2024-03-04,3.6
        2024-05-02,1.8
        2024-06-03,9.9
    expect:
      2024-06-03:
        average_1m: 1.8
        average_3m: 100 * ((1 + 3.6% * 59 / 360) * (1 + 1.8% * 32 / 360) - 1) * 360 / 91
