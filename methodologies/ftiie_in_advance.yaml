krindex: 1
extends: ftiie
id: ftiie_in_advance
name: Funding TIIE Compounded in Advance
name_ko: F-TIIE 선행 복리 금리
description:
  en: The growth of the business-day index over the last 28 days, as a yearly rate for 28 and for 91 days.
  ko: 영업일 복리 지수의 최근 28일 상승률을 28일물과 91일물 연율로 나타낸다.
source: {en: Banco de México's published rates., ko: 멕시코 중앙은행 공표 금리.}

formulas:
  four_weeks:
    formula: round(on_business_days, 4) / round(at(on_business_days, date - 28D), 4)
    doc: {en: From the published levels., ko: 공표 지수(소수점 넷째 자리)로 계산한다.}

outputs:
  on_calendar_days: null
  advance_28:
    label: {en: "28 days, %", ko: 28일물(%)}
    from: base_date + 28D
    formula: 100 * (four_weeks - 1) * basis / 28
    decimals: 4
  advance_91:
    label: {en: "91 days, %", ko: 91일물(%)}
    from: base_date + 28D
    formula: 100 * (four_weeks ^ (91 / 28) - 1) * basis / 91
    decimals: 4

examples:
  - name: Banco de México's first published rates
    data:
      rates: |
        date,FTIIE
        2006-01-02,8.27
        2006-01-03,8.28
        2006-01-04,8.28
        2006-01-05,8.28
        2006-01-06,8.28
        2006-01-09,8.28
        2006-01-10,8.28
        2006-01-11,8.28
        2006-01-12,8.28
        2006-01-13,8.28
        2006-01-16,8.28
        2006-01-17,8.27
        2006-01-18,8.27
        2006-01-19,8.27
        2006-01-20,8.27
        2006-01-23,8.27
        2006-01-24,8.27
        2006-01-25,8.28
        2006-01-26,8.28
        2006-01-27,7.78
        2006-01-30,7.78
        2006-01-31,7.80
        2006-02-01,7.78
        2006-02-02,7.78
    expect:
      2006-02-01: {advance_28: 8.2130, advance_91: 8.2721}
      2006-02-02: {advance_28: 8.1950, advance_91: 8.2539}
    tolerance: 6.1e-6
