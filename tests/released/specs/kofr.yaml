krindex: 1
extends: overnight
id: kofr
name: KOFR Index
name_ko: KOFR 지수
description:
  en: The Korea Overnight Financing Repo rate, compounded. Each day starts from the level as it was published.
  ko: 한국 무위험지표금리(KOFR)를 복리로 누적한다. 매일 반올림된 전일 지수에서 출발한다.
source: {en: The Korea Securities Depository's published index., ko: 한국예탁결제원 공표 지수.}
calendar: KR
base:
  date: 2018-01-02
  level: 1000
  reading:
    en: This base is not verified. Restarted at 2024-01-02 = 1106.89943, the index equals the published one.
    ko: 이 기준값은 검증하지 못했다. 2024-01-02의 1106.89943에서 다시 시작하면 공표 지수와 일치한다.

rates:
  overnight: KOFR

outputs:
  total_return:
    formula: round(prev(total_return) * growth, 5)
    decimals: 5

examples:
  - name: Two published levels
    base: {date: 2024-01-02, level: 1106.89943}
    data:
      rates: |
        date,KOFR
        2024-01-02,3.604
        2024-01-03,3.471
    expect:
      2024-01-03: {total_return: 1107.00872}
      2024-01-04: {total_return: 1107.11399}
    tolerance: 0
