krindex: 1
id: kr_aggregate
name: Korea Aggregate Bond (example)
name_ko: 종합채권 지수(예시)
description:
  en: High-grade Korean bonds with over a year left, by market value, with each corporate issuer capped.
  ko: 잔존만기 1년 초과 우량 채권을 시가총액으로 가중하고 회사채 발행사별 비중에 상한을 둔다.
source: {en: "Our own design, not a published index.", ko: 공표 지수가 아닌 자체 설계 예시.}
calendar: KR
base: {date: 2018-01-02, level: 100}
settlement: next_business_day

parameters:
  least_rating: AA-
  least_outstanding: {default: 50bn, min: 0}
  issuer_cap: {default: 2%, min: 0%, max: 100%}
  cost:
    default: 0bp
    min: 0bp
    max: 10%
    doc: {en: Cost per won bought or sold., ko: 매매 금액 대비 거래 비용.}

baskets:
  bonds:
    rebalance: {every: month, day: first_business_day}
    universe:
      bond: broad_kind(kind) in ["KTB", "MSB", "REGIONAL", "AGENCY", "BANK", "CORPORATE"]
      quality: broad_kind(kind) in ["KTB", "MSB", "REGIONAL"] or rating >= least_rating
      term: maturity > effective + 1Y
      size: outstanding >= least_outstanding
    face: outstanding
    caps:
      - {by: issuer, max: issuer_cap, where: broad_kind(kind) == "CORPORATE"}
    cash: hold
    trading_cost: cost

events:
  cutoff: 19:00
  leave: type in ["default", "suspension"] or (type == "rating" and not investment_grade(rating))
  write_off: write_off ?? (if type == "default" then 1 else 0)
  yield: prev(ytm) + (spread ?? 0)

outputs:
  total_return:
    label: {en: Total return, ko: 총수익지수}
    start: base_level
    formula: prev(total_return) * (1 + bonds.total_return)
    decimals: 2
  avg_duration:
    label: {en: "Average duration, years", ko: 평균 듀레이션(년)}
    role: duration
    formula: if bonds.value == 0 then 0 else bonds.mean(duration, price * face)
    decimals: 4

examples:
  - name: A corporate issuer is cut from 10% to 2%, and its coupon waits as cash
    base: {date: 2024-03-12, level: 100}
    data:
      securities: |
        id,issuer,kind,issue_date,maturity,coupon,frequency,outstanding,rating
        GOV,state,KTB,2023-06-10,2026-06-10,3,2,900000000000,
        CORP,firm,CORPORATE,2023-03-14,2026-03-14,4,4,100000000000,AA-
        SMALL,other,CORPORATE,2023-03-14,2026-03-14,4,4,49000000000,AAA
      prices: |
        date,id,price
        2024-03-12,GOV,10000
        2024-03-12,CORP,10000
        2024-03-13,GOV,10000
        2024-03-13,CORP,9950
        2024-03-14,GOV,10100
        2024-03-14,CORP,9950
    expect:
      2024-03-13: {bonds: [CORP, GOV], total_return: 98 + 2 * 1.005}
      2024-03-14: {total_return: 98 * 1.01 + 2 * 1.005}
