krindex: 1
extends: overnight
id: ftiie
name: Overnight Funding TIIE Indices
name_ko: F-TIIE 지수
description:
  en: Mexico's overnight funding rate, compounded on every calendar day, and on business days only.
  ko: 멕시코 페소화 익일물 금리(F-TIIE)를 달력일마다, 그리고 영업일마다 복리로 누적한다.
source: {en: Banco de México's two published indices., ko: 멕시코 중앙은행이 공표하는 두 지수.}
calendar:
  fixings: FTIIE
  name: XMEX
  doc:
    en: The days on which the rate was fixed. After its last fixing they are the Mexican exchange's.
    ko: 금리가 공시된 날이 영업일이다. 마지막 공시 뒤에는 멕시코 거래소 영업일을 따른다.
index_days: calendar
base: {date: 2006-01-02, level: 100000}

parameters:
  basis: 360

rates:
  overnight: FTIIE

formulas:
  last_open_level:
    start: base_level
    formula: if is_business_day(date) then on_business_days else prev(last_open_level)
  grows_from:
    formula: if is_business_day(date) then prev(last_open_level) else round(prev(last_open_level), 4)
    reading:
      en: The published figures show that a closed day grows from the rounded level, and an open day from the unrounded.
      ko: 공표 수치로 보면 휴일은 반올림한 지수에서, 영업일은 반올림하지 않은 지수에서 이어 계산한다.

outputs:
  total_return: null
  on_calendar_days:
    label: {en: Compounded on calendar days, ko: 달력일 복리}
    start: base_level
    formula: prev(on_calendar_days) * growth
    decimals: 4
  on_business_days:
    label: {en: Compounded on business days, ko: 영업일 복리}
    start: base_level
    formula: grows_from * (1 + prev(overnight) * (date - previous_business_day(date)) / basis)
    decimals: 4

examples:
  - name: Banco de México's first published levels, which part over the weekend
    data:
      rates: |
        date,FTIIE
        2006-01-02,8.27
        2006-01-03,8.28
        2006-01-04,8.28
        2006-01-05,8.28
        2006-01-06,8.28
        2006-01-09,8.28
    expect:
      2006-01-06: {on_calendar_days: 100092.0039, on_business_days: 100092.0039}
      2006-01-08: {on_calendar_days: 100138.0516, on_business_days: 100138.0462}
      2006-01-09: {on_calendar_days: 100161.0833, on_business_days: 100161.0674}
    tolerance: 5e-10
