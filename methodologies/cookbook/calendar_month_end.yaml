krindex: 1
id: calendar_month_end
name: A change on the last calendar day
name_ko: 매월 말일에 교체하는 지수
description:
  en: Investment-grade bonds with a year or more left, valued every calendar day and changed at the close of each month's last.
  ko: 잔존만기 1년 이상 투자등급 채권을 휴일에도 매일 평가하고, 매월 말일 종가로 교체한다.
calendar: KR
index_days: calendar
accrual: calendar
base: {date: 2024-01-31, level: 100}

baskets:
  bonds:
    rebalance: {every: month, day: last_day, offset: 1D, roll: none}
    cutoff: 4 # three business days before the month's last
    universe:
      quality: present(rating) and investment_grade(rating)
      term: maturity >= effective - 1D + 1Y
    face: outstanding
    cash: hold

outputs:
  level:
    start: base_level
    formula: prev(level) * (1 + bonds.total_return)
    decimals: 4

examples:
  - name: Saturday 1 June has the new basket, chosen on 28 May, and earns a day's interest
    base: {date: 2024-05-31}
    data:
      securities: |
        id,issue_date,maturity,coupon,frequency,outstanding
        CUT_LATE,2023-03-10,2026-03-10,3.68,2,100000000000
        CUT_EARLY,2023-03-10,2026-03-10,5,2,100000000000
      prices: |
        date,id,price,rating
        2024-05-28,CUT_LATE,10000,BBB-
        2024-05-28,CUT_EARLY,10000,BB+
        2024-05-29,CUT_LATE,10000,BB+
        2024-05-30,CUT_LATE,10000,BB+
        2024-05-31,CUT_LATE,10000,BB+
        2024-06-03,CUT_LATE,10020,BB+
    expect:
      2024-06-01: {bonds: [CUT_LATE], level: 100.01} # 184 won over 184 days
      2024-06-03: {level: 100.2}
