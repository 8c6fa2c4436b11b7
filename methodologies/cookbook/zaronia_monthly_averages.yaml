krindex: 1
name: Compounded 1 and 3-month ZARONIA averages
name_ko: ZARONIA 1개월·3개월 복리 평균
description:
  en: The rand overnight rate, compounded over one or three months. From a month's last day it goes back to a month's end.
  ko: 1개월 또는 3개월 동안 복리로 계산한 남아공 랜드 익일물 금리. 말일에는 해당 월의 마지막 영업일부터 계산한다.
calendar: {name: ZA, fixings: ZARONIA}
base: {date: 2023-11-06}

rates: {zaronia: ZARONIA}

formulas:
  growth: 1 + prev(zaronia) * (date - prev(date)) / 365
  ends_month: date == month_end(date)
  start_1m: adjust(if ends_month then month_end(date - 1M) else date - 1M, "modified_preceding")
  start_3m: adjust(if ends_month then month_end(date - 3M) else date - 3M, "modified_preceding")

outputs:
  average_1m:
    label: {en: "1-month average, %", ko: 1개월 평균(%)}
    formula: 100 * (rolling_product(growth, start_1m) - 1) * 365 / (date - start_1m)
    decimals: 5
  average_3m:
    label: {en: "3-month average, %", ko: 3개월 평균(%)}
    formula: 100 * (rolling_product(growth, start_3m) - 1) * 365 / (date - start_3m)
    decimals: 5

examples:
  - name: On a market of six days, 30 September goes back to the last business days of August and June
    base: {date: 2025-09-30}
    data:
      rates: |
        date,ZARONIA
        2025-06-27,9.9
        2025-06-30,7.3
        2025-08-28,7.1
        2025-08-29,6.9
        2025-09-29,7.0
        2025-09-30,9.9
    expect:
      2025-09-30:
        average_1m: 100 * ((1 + 6.9% * 31 / 365) * (1 + 7% / 365) - 1) * 365 / 32
        average_3m: >
          100 * ((1 + 7.3% * 59 / 365) * (1 + 7.1% / 365) * (1 + 6.9% * 31 / 365) * (1 + 7% / 365) - 1) * 365 / 92
