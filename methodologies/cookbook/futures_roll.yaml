krindex: 1
id: futures_roll
name: A rolling position in futures
name_ko: 선물 롤오버 지수
description:
  en: The nearest quarterly contract, rolled into the next over three days, starting a week before it expires.
  ko: 최근월물을 보유하다가 만기 1주 전부터 3영업일에 걸쳐 차근월물로 교체한다.
calendar: KR
base: {date: 2024-01-31, level: 100}

rates:
  call: CALL

baskets:
  contract:
    rebalance: {every: month, months: [3, 6, 9, 12], weekday: tuesday, nth: 2}
    phase_in: {steps: 3}
    universe:
      future: kind == "FUTURE" and tenor == 5
      not_expiring: maturity > effective + 2W
    select: {order_by: maturity, count: 1}
    face: 1

outputs:
  excess_return:
    start: base_level
    formula: prev(excess_return) * (1 + contract.price_return)
    decimals: 4
  total_return:
    doc: {en: With interest on the cash that backs the position., ko: 포지션만큼의 현금에 붙는 이자를 더한다.}
    start: base_level
    formula: prev(total_return) * (1 + contract.price_return + prev(call) * (date - prev(date)) / 365)
    decimals: 4

examples:
  - name: On the first day of the roll, a third of the contracts are June's
    base: {date: 2024-02-29}
    data:
      rates: |
        date,CALL
        2024-02-29,0
        2024-03-04,0
        2024-03-05,0
        2024-03-06,0
        2024-03-07,0
        2024-03-08,0
        2024-03-11,3.65
      securities: |
        id,kind,tenor,issue_date,maturity
        MARCH,FUTURE,5,2023-09-20,2024-03-19
        JUNE,FUTURE,5,2023-12-20,2024-06-18
      prices: |
        date,id,price
        2024-02-29,MARCH,100
        2024-03-04,MARCH,100
        2024-03-05,MARCH,100
        2024-03-06,MARCH,100
        2024-03-07,MARCH,100
        2024-03-08,MARCH,100
        2024-03-11,MARCH,100
        2024-03-11,JUNE,100
        2024-03-12,MARCH,100.3
        2024-03-12,JUNE,100.6
    expect:
      2024-03-11: {contract: [MARCH]}
      2024-03-12: {contract: [JUNE, MARCH], excess_return: 100.4, total_return: 100.41}
