krindex: 1
name: Reference CPI of an inflation-linked bond
name_ko: 물가연동채권의 참조 소비자물가지수
description:
  en: For every calendar day, a straight line from the CPI of three months before toward that of two months before.
  ko: 매월 1일에는 3개월 전 소비자물가지수이고, 월중에는 2개월 전 지수를 향해 일할로 보간한다.
calendar: every_day
base: {date: 2024-01-01}

series:
  cpi: {series: CPI, every: month}

formulas:
  opening: at(cpi, month_start(date) - 3M)
  closing: at(cpi, month_start(date) - 2M)
  share_of_month: (day(date) - 1) / day(month_end(date))

outputs:
  reference_cpi:
    label: {en: Reference CPI, ko: 참조지수}
    formula: round(opening + share_of_month * (closing - opening), 5)
    decimals: 5

examples:
  - name: April runs from January's figure toward February's, and May starts on that
    base: {date: 2024-04-01}
    data:
      rates: |
        date,CPI
        2024-01-01,110
        2024-02-01,113
        2024-03-01,112
    expect:
      2024-04-01: {reference_cpi: 110}
      2024-04-21: {reference_cpi: 110 + 3 * 20 / 30}
      2024-05-01: {reference_cpi: 113}
