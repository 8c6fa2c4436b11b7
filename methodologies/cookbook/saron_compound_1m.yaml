krindex: 1
name: SARON 1-month compound rate
name_ko: SARON 1개월 복리 금리
description:
  en: The Swiss overnight rate, compounded from the day on which a one-month deposit that ends today would have started.
  ko: 오늘 만기가 되는 1개월 예금의 시작일부터 복리로 계산한 스위스 익일물 금리.
calendar: {name: CH-ZH, fixings: SARON}
base: {date: 2022-06-01}

rates: {saron: SARON}

formulas:
  growth: 1 + prev(saron) * (date - prev(date)) / 360
  last_month_end: previous_business_day(month_start(date))
  # A term rolls forward to today from the closed days just before it, if those are in today's month.
  earliest: adjust(max(previous_business_day(date) + 1D, month_start(date)) - 1M, "following")
  candidates: business_days(earliest - 1D, min(date - 1M, last_month_end - 1D))
  middle: >
    if candidates <= 2 then earliest
    else if candidates <= 4 then add_business_days(earliest, 1)
    else add_business_days(earliest, 2)

outputs:
  rate_1m:
    label: {en: "1-month compound rate, %", ko: 1개월 복리 금리(%)}
    formula: 100 * (rolling_product(growth, start_date) - 1) * 360 / (date - start_date)
    decimals: 4
  start_date:
    label: {en: Start of the period, ko: 계산 시작일}
    formula: >
      if date == adjust(month_end(date), "preceding") then last_month_end
      else if candidates > 0 then middle
      else adjust(date - 1M, "modified_preceding")

examples:
  - name: On a market of few days, terms from 8, 9 and 10 May all end on Monday 10 June, so the 9th is the start
    base: {date: 2024-06-10}
    data:
      rates: |
        date,SARON
        2024-05-07,9.9
        2024-05-08,9.9
        2024-05-09,1.2
        2024-05-10,1.5
        2024-05-31,1.4
        2024-06-07,1.3
        2024-06-10,9.9
    expect:
      2024-06-10:
        start_date: 2024-05-09
        rate_1m: >
          100 * ((1 + 1.2% / 360) * (1 + 1.5% * 21 / 360) * (1 + 1.4% * 7 / 360) * (1 + 1.3% * 3 / 360) - 1) * 360 / 32
