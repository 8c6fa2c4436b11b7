krindex: 1
extends: overnight
id: polstr
name: POLSTR Compound Index
name_ko: POLSTR 복리 지수
description:
  en: The Polish short-term rate, compounded.
  ko: 폴란드 즈워티화 익일물 금리(POLSTR)를 복리로 누적한다.
source: {en: GPW Benchmark's published index., ko: GPW Benchmark 공표 지수.}
calendar:
  fixings: POLSTR
  name: PL
  doc:
    en: The days on which POLSTR was fixed. After its last fixing they are Poland's bank days.
    ko: POLSTR이 공시된 날이 영업일이다. 마지막 공시 뒤에는 폴란드 은행 영업일을 따른다.
base: {date: 2021-01-04, level: 100}

rates:
  overnight: POLSTR

examples:
  - name: GPW Benchmark's first published levels, over Epiphany
    data:
      rates: |
        date,POLSTR
        2021-01-04,-0.003
        2021-01-05,-0.033
        2021-01-07,-0.017
        2021-01-08,0.005
    expect:
      2021-01-05: {total_return: 99.99999178}
      2021-01-07: {total_return: 99.99981096}
      2021-01-11: {total_return: 99.99980548}
    tolerance: 5e-11
