krindex: 1
id: ktb_30y_levered
name: Levered 30-Year Treasury (example)
name_ko: 국고채 30년 레버리지 지수(예시)
description:
  en: 1.3 times the 30-year treasury index, with the extra 0.3 borrowed at KOFR and reset each day.
  ko: 국고채 30년 지수의 1.3배를 따르며, 초과분 0.3은 KOFR로 빌리고 매일 비율을 맞춘다.
source: {en: "Our own design, not a published index.", ko: 공표 지수가 아닌 자체 설계 예시.}
calendar: KR
base: {date: 2018-07-02, level: 100}

parameters:
  leverage:
    default: 1.3
    min: -10
    max: 10
    doc: {en: "-1 gives an inverse index.", ko: -1이면 인버스 지수가 된다.}

indices:
  ktb: {spec: fnguide_ktb_30y, output: total_return}

rates:
  kofr: {series: KOFR, lag: 1}

formulas:
  bond_return: ktb / prev(ktb) - 1
  financing: kofr * (date - prev(date)) / 365

outputs:
  total_return:
    label: {en: Total return, ko: 총수익지수}
    start: base_level
    formula: prev(total_return) * (1 + leverage * bond_return - (leverage - 1) * financing)
    decimals: 2

examples:
  - name: A 1% gain over a weekend, less three days of financing
    base: {date: 2024-07-05, level: 100}
    data:
      rates: |
        date,KOFR,CALL
        2024-07-05,3.65,3.5
        2024-07-08,3.5,3.5
      securities: |
        id,kind,issue_date,maturity,coupon,frequency
        A,KTB,2023-03-10,2053-03-10,3,2
      prices: |
        date,id,price
        2024-07-05,A,10000
        2024-07-08,A,10100
    expect:
      2024-07-08: {total_return: 100 + 1.3 - 0.3 * 0.03}
