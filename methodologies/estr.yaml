krindex: 1
extends: overnight
id: estr
name: Compounded €STR Index
name_ko: €STR 복리 지수
description:
  en: The euro short-term rate, compounded.
  ko: 유로화 익일물 금리(€STR)를 복리로 누적한다.
source: {en: The European Central Bank's published index., ko: 유럽중앙은행 공표 지수.}
calendar:
  fixings: ESTR
  name: TARGET
  doc:
    en: The days on which €STR was fixed. After its last fixing they are those of TARGET.
    ko: €STR이 공시된 날이 영업일이다. 마지막 공시 뒤에는 TARGET 영업일을 따른다.
base: {date: 2019-10-01, level: 100}

parameters:
  basis: 360

rates:
  overnight: ESTR

examples:
  - name: The ECB's first published levels, at negative rates
    data:
      rates: |
        date,ESTR
        2019-10-01,-0.549
        2019-10-02,-0.551
        2019-10-03,-0.555
        2019-10-04,-0.553
    expect:
      2019-10-02: {total_return: 99.99847500}
      2019-10-04: {total_return: 99.99540285}
      2019-10-07: {total_return: 99.99079473}
    tolerance: 5e-11
