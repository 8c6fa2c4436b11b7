krindex: 1
id: switch_on_five_mondays
name: A benchmark switch in five weekly steps
name_ko: 5주에 걸친 지표물 교체
description:
  en: The newest treasury. From the fourth month after a new one is issued, a fifth of the face moves to it on each of five Mondays.
  ko: 최근 발행 국고채 한 종목. 새 종목의 발행월로부터 넷째 달 첫 월요일부터 다섯 번의 월요일에 액면의 5분의 1씩 옮긴다.
calendar: KR
base: {date: 2024-01-31, level: 100}

baskets:
  benchmark:
    rebalance: {every: month, weekday: monday}
    phase_in: {steps: 5, every: 1W}
    universe:
      treasury: kind == "KTB"
      seasoned: month_start(issue_date) + 4M <= scheduled
    select: {order_by: issue_date desc, count: 1}
    face: 1

outputs:
  level:
    start: base_level
    formula: prev(level) * (1 + benchmark.total_return)
    decimals: 4

examples:
  - name: Monday 6 May is a holiday, so the first fifth moves on the 7th, and the second on Monday the 13th
    base: {date: 2024-04-29}
    data:
      securities: |
        id,kind,issue_date,maturity,coupon,frequency
        OLD,KTB,2023-07-10,2033-07-10,3,2
        NEW,KTB,2024-01-10,2034-01-10,3,2
      prices: |
        date,id,price
        2024-04-29,OLD,10000
        2024-04-30,OLD,10000
        2024-05-02,OLD,10000
        2024-05-03,OLD,10000
        2024-05-07,OLD,10000
        2024-05-08,OLD,10000
        2024-05-09,OLD,10000
        2024-05-10,OLD,10000
        2024-05-13,OLD,10000
        2024-05-03,NEW,9950
        2024-05-07,NEW,9970
        2024-05-08,NEW,9980
        2024-05-09,NEW,9990
        2024-05-10,NEW,10000
        2024-05-13,NEW,10050
    expect:
      2024-05-03: {benchmark: [OLD]}
      2024-05-10: {level: 100 * 10000 / (0.8 * 10000 + 0.2 * 9950)}
      2024-05-13: {level: 100 * 10000 / 9990 * (0.6 + 0.4 * 1.005)}
