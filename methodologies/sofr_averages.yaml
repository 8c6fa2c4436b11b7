krindex: 1
extends: sofr
id: sofr_averages
name: SOFR Averages
name_ko: SOFR 평균 금리
description:
  en: SOFR compounded over the last 30, 90 and 180 calendar days, as a yearly rate.
  ko: 최근 30일, 90일, 180일 동안 SOFR를 복리로 누적해 연율로 나타낸다.
source: {en: The Federal Reserve Bank of New York's published averages., ko: 뉴욕 연방준비은행 공표 평균 금리.}

# A period that starts on a closed day earns the fixing before it, as a stub, until its first business day.
formulas:
  opens_30: adjust(date - 30D, "following")
  stub_30: 1 + at(overnight, date - 30D) * (opens_30 - (date - 30D)) / basis
  opens_90: adjust(date - 90D, "following")
  stub_90: 1 + at(overnight, date - 90D) * (opens_90 - (date - 90D)) / basis
  opens_180: adjust(date - 180D, "following")
  stub_180: 1 + at(overnight, date - 180D) * (opens_180 - (date - 180D)) / basis

outputs:
  total_return: null
  average_30:
    label: {en: "30-day average, %", ko: 30일 평균(%)}
    from: base_date + 30D
    formula: 100 * (stub_30 * rolling_product(growth, opens_30) - 1) * basis / 30
    decimals: 5
  average_90:
    label: {en: "90-day average, %", ko: 90일 평균(%)}
    from: base_date + 90D
    formula: 100 * (stub_90 * rolling_product(growth, opens_90) - 1) * basis / 90
    decimals: 5
  average_180:
    label: {en: "180-day average, %", ko: 180일 평균(%)}
    from: base_date + 180D
    formula: 100 * (stub_180 * rolling_product(growth, opens_180) - 1) * basis / 180
    decimals: 5

examples:
  - name: The New York Fed's first 30-day averages, whose periods start on a Saturday and a Sunday
    base: {date: 2020-01-31}
    data:
      rates: |
        date,SOFR
        2020-01-31,1.6
        2020-02-03,1.59
        2020-02-04,1.6
        2020-02-05,1.59
        2020-02-06,1.59
        2020-02-07,1.58
        2020-02-10,1.58
        2020-02-11,1.58
        2020-02-12,1.57
        2020-02-13,1.57
        2020-02-14,1.58
        2020-02-18,1.6
        2020-02-19,1.59
        2020-02-20,1.6
        2020-02-21,1.58
        2020-02-24,1.58
        2020-02-25,1.59
        2020-02-26,1.58
        2020-02-27,1.58
        2020-02-28,1.6
        2020-03-02,1.59
    expect:
      2020-03-02: {average_30: 1.58731}
      2020-03-03: {average_30: 1.58698}
    tolerance: 3.2e-6
