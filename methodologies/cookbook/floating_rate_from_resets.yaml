krindex: 1
id: floating_rate_from_resets
name: Floating-rate notes
name_ko: 변동금리채 지수
description:
  en: Notes by market value. Each period pays CD91 of the business day before it starts, plus the note's margin.
  ko: 변동금리채의 시가총액 가중 지수. 이자기간 시작 직전 영업일의 CD91에 종목별 가산금리를 더해 이자를 정한다.
calendar: KR
base: {date: 2024-01-31, level: 100}

rates: {cd: CD91}
tables:
  securities: {columns: {margin: rate}}

columns:
  coupon: at(cd, previous_business_day(period_start())) + margin

baskets:
  notes:
    universe:
      floating: present(margin)
    face: outstanding

outputs:
  level:
    start: base_level
    formula: prev(level) * (1 + notes.total_return)
    decimals: 4

examples:
  - name: The coupon of 5 March was fixed on 4 December, at 3.8% plus 0.2%
    base: {date: 2024-03-04}
    data:
      securities: |
        id,issue_date,maturity,frequency,outstanding,margin
        NOTE,2023-06-05,2025-06-05,4,100000000000,0.2
      prices: |
        date,id,price
        2024-03-04,NOTE,10100
        2024-03-05,NOTE,10002
      rates: |
        date,CD91
        2023-12-04,3.8
        2023-12-05,3.9
        2024-03-04,3.6
        2024-03-05,3.6
    expect:
      2024-03-05: {level: 100 * (10002 + 100) / 10100}
