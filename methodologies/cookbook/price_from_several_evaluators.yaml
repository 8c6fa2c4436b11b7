krindex: 1
id: price_from_several_evaluators
name: Prices from several evaluators
name_ko: 복수 평가사 평균가격 지수
description:
  en: Bonds by market value, at the mean of three evaluators' prices. A bond that none quotes keeps its last yield.
  ko: 세 평가사 가격의 평균으로 산출하는 시가총액 가중 지수. 평가가격이 하나도 없는 종목은 직전 수익률로 평가한다.
calendar: KR
base: {date: 2024-01-31, level: 100}

tables:
  prices: {columns: {first: number, second: number, third: number}}

columns:
  price:
    formula: mean(first, second, third)
    fallback: bond_price(prev(bond_yield(price)))

baskets:
  bonds:
    universe:
      coupon_bonds: present(frequency) and frequency > 0
    face: outstanding

outputs:
  level:
    start: base_level
    formula: prev(level) * (1 + bonds.total_return)
    decimals: 4

examples:
  - name: Three quotes, then two, then none for two days, at 4% in the last period
    base: {date: 2024-03-04}
    data:
      securities: |
        id,issue_date,maturity,coupon,frequency,outstanding
        A,2021-06-04,2024-06-04,4,2,100000000000
      prices: |
        date,id,first,second,third
        2024-03-04,A,10097,10098,10102
        2024-03-05,A,10099,,10100.112650146
        2024-03-06,A,,,
        2024-03-07,A,,,
    expect:
      2024-03-05: {level: 100 * 10200 / (1 + 2% * 91 / 183) / 10099}
      2024-03-07: {level: 100 * 10200 / (1 + 2% * 89 / 183) / 10099}
