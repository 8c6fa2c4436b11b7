krindex: 1
extends: overnight
id: sofr
name: SOFR Index
name_ko: SOFR 지수
description:
  en: The Secured Overnight Financing Rate, compounded.
  ko: 미국의 담보부 익일물 금리(SOFR)를 복리로 누적한다.
source: {en: The Federal Reserve Bank of New York's published index., ko: 뉴욕 연방준비은행 공표 지수.}
calendar:
  fixings: SOFR
  name: USGS
  add_holidays: [2021-04-02, 2023-04-07, 2026-04-03]
  doc:
    en: >-
      The days on which SOFR was fixed. After its last fixing they are the US government bond market's. That market
      opened on three Good Fridays that had no fixing.
    ko: SOFR가 공시된 날이 영업일이다. 마지막 공시 뒤에는 미국 국채 시장 달력을 따른다.
base: {date: 2018-04-02, level: 1}

parameters:
  basis: 360

rates:
  overnight: SOFR

examples:
  - name: Friday's fixing earns the weekend, on a 360-day year
    base: {date: 2024-03-07, level: 1}
    data:
      rates: |
        date,SOFR
        2024-03-07,3.6
        2024-03-08,4.2
    expect:
      2024-03-08: {total_return: 1.0001}
      2024-03-11: {total_return: 1.0001 * 1.00035}
