krindex: 1
id: kofr_trimmed_rate
name: A KOFR-style rate from repo trades
name_ko: RP 거래로 산출하는 KOFR 방식 금리
description:
  en: The day's mean repo rate by amount, without the lowest 5% and the highest 5% of the volume.
  ko: 금리 상·하위 각 5%의 거래금액을 제외한 RP 거래의 금액 가중평균 금리.
calendar: KR
base: {date: 2024-01-02}

tables:
  repos: {columns: {rate: rate, amount: number}}

rows:
  deals: {table: repos}

outputs:
  kofr:
    formula: 100 * deals.trimmed_mean(rate, 5%, amount)
    decimals: 8
    doc: {en: In percent. A trade on a cut keeps the part inside., ko: 단위는 %. 경계에 걸친 거래는 안쪽 금액만 반영한다.}

examples:
  - name: Of 100bn, the lowest trade goes whole, and the next and the highest in part
    base: {date: 2024-03-04}
    data:
      repos: |
        date,rate,amount
        2024-03-04,3.50,60000000000
        2024-03-04,2.00,2000000000
        2024-03-04,3.70,10000000000
        2024-03-04,3.40,28000000000
    expect:
      2024-03-04: {kofr: (25 * 3.40 + 60 * 3.50 + 5 * 3.70) / 90}
