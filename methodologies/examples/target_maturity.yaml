krindex: 1
id: target_maturity
name: Target Maturity 2025 Q4 (example)
name_ko: 만기매칭 2025년 4분기 지수(예시)
description:
  en: Bonds that mature in one quarter, bought once and held. What they pay earns the call rate until the index ends.
  ko: 한 분기에 만기가 오는 채권을 한 번 사서 보유하고, 받은 원리금은 종료일까지 콜금리로 운용한다.
source: {en: "Our own design, not a published index.", ko: 공표 지수가 아닌 자체 설계 예시.}
calendar: KR
base: {date: 2024-01-02, level: 100}
end: last_maturity
settlement: same_day

parameters:
  first_maturity: 2025-10-01
  last_maturity: 2025-12-31
  least_rating: AA-

rates:
  call: {series: CALL, fallback: [{previous: {max_days: 5}}]}

baskets:
  bonds:
    universe:
      bond: broad_kind(kind) in ["KTB", "MSB", "AGENCY", "BANK", "CORPORATE"]
      quality: broad_kind(kind) in ["KTB", "MSB"] or rating >= least_rating
      term: maturity between first_maturity and last_maturity
    face: outstanding
    cash: {policy: hold, rate: call}

events:
  cutoff: 19:00
  leave: type == "default"

outputs:
  total_return:
    label: {en: Total return, ko: 총수익지수}
    start: base_level
    formula: prev(total_return) * (1 + bonds.total_return)
    decimals: 2

examples:
  - name: A redemption waits at the call rate while the other bond runs on
    base: {date: 2025-11-05, level: 100}
    data:
      rates: |
        date,CALL
        2025-11-05,3.65
        2025-11-06,3.65
        2025-11-07,3.65
      securities: |
        id,kind,issue_date,maturity,coupon,frequency,outstanding,rating
        SOON,MSB,2025-05-06,2025-11-06,0,0,100000000000,
        LATER,MSB,2025-06-30,2025-12-31,0,0,100000000000,
        OUTSIDE,MSB,2025-06-30,2026-01-01,0,0,100000000000,
      prices: |
        date,id,price
        2025-11-05,SOON,9999
        2025-11-05,LATER,9951
        2025-11-06,LATER,9952
        2025-11-07,LATER,9953
    expect:
      2025-11-06: {bonds: [LATER, SOON], total_return: 100 * 19952 / 19950}
      2025-11-07: {bonds: [LATER], total_return: 100 * (10001 + 9953) / 19950}
