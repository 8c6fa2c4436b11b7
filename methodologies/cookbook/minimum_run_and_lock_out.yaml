krindex: 1
id: minimum_run_and_lock_out
name: A liquid index with a minimum run and a lock-out
name_ko: 최소 편입 기간과 재편입 제한이 있는 지수
description:
  en: Large investment-grade bonds. One that enters is bought at the ask and stays six months; one that is dropped waits three.
  ko: 대형 투자등급 채권 지수. 신규 종목은 매도호가로 편입해 6개월간 유지하고, 편출 종목은 3개월이 지나야 다시 편입한다.
calendar: KR
base: {date: 2024-01-31, level: 100}
tables:
  prices: {columns: {ask: number}}
  grades: {key: [date, id], carry: true, columns: {first: rating, second: rating, third: rating}}
baskets:
  bonds:
    rebalance: {every: month}
    groups: {everyone: []}
    universe:
      quality: present(grade) and grade >= "BBB-"
      term: in_minimum_run or maturity >= effective + (if held then 36M else 42M)
      size: in_minimum_run or outstanding >= 100bn
      lock_out: not present(exit_date) or choices_since_exit >= 3
    face: outstanding
    caps:
      - by: issuer
        max: max(20%, 1 / everyone.count_distinct(issuer)) # fewer than five issuers weigh the same
    cash: hold
formulas:
  grade: mean_rating(grades.first, grades.second, grades.third)
  in_minimum_run: held and choices_since_entry <= 5
  opening_price: if is_new then prev(ask) else prev(price)
  buys: bonds.rebalanced and prev(date) > base_date
  left_after_spread: if buys then bonds.sum(face * prev(price)) / bonds.sum(face * opening_price) else 1
outputs:
  level:
    start: base_level
    formula: prev(level) * left_after_spread * (1 + bonds.total_return)
    decimals: 4

examples:
  - name: A bond that shrinks stays, one whose mean rating falls leaves, and an entrant is bought at the ask
    base: {date: 2024-03-28}
    data:
      securities: |
        id,issuer,issue_date,maturity,coupon,frequency
        SHRINKS,P,2023-06-10,2030-06-10,3,2
        FALLS,Q,2023-06-10,2030-06-10,3,2
        ENTERS,R,2024-03-29,2030-03-29,3,2
      grades: |
        date,id,first,second,third
        2024-03-28,SHRINKS,AA0,AA0,
        2024-03-28,FALLS,BBB-,BBB-,BB+
        2024-03-29,SHRINKS,AA0,AA0,
        2024-03-29,FALLS,BBB-,,BB+
        2024-03-29,ENTERS,A0,,
      prices: |
        date,id,price,ask,outstanding
        2024-03-28,SHRINKS,10000,10010,100000000000
        2024-03-28,FALLS,10000,10010,100000000000
        2024-03-29,SHRINKS,10000,10010,50000000000
        2024-03-29,FALLS,10000,10010,100000000000
        2024-03-29,ENTERS,10000,10020,150000000000
        2024-04-01,SHRINKS,10000,10010,50000000000
        2024-04-01,ENTERS,10040,10060,150000000000
    expect:
      2024-03-29: {bonds: [FALLS, SHRINKS], level: 100}
      2024-04-01: {bonds: [ENTERS, SHRINKS], level: 100 * (50 + 50 * 1.004) / (50 + 50 * 1.002)}
