krindex: 1
extends: overnight
id: saion
name: SARON Index (SAION)
name_ko: SARON 지수(SAION)
description:
  en: The Swiss Average Rate Overnight, compounded.
  ko: 스위스 프랑화 익일물 금리(SARON)를 복리로 누적한다.
source: {en: SIX's published index., ko: SIX 공표 지수.}
calendar:
  fixings: SARON
  name: CH-ZH
  doc:
    en: The days on which SARON was fixed. After its last fixing they are Zurich's bank days.
    ko: SARON이 공시된 날이 영업일이다. 마지막 공시 뒤에는 취리히 은행 영업일을 따른다.
base: {date: 1999-06-30, level: 10000}

parameters:
  basis: 360

rates:
  overnight: SARON

outputs:
  total_return:
    formula: round(prev(total_return) * growth, 6)
    decimals: 6
    doc: {en: Each level grows from the published one before it., ko: 전일 공표 지수(소수점 여섯째 자리)에서 이어 계산한다.}

examples:
  - name: SIX's first published levels
    data:
      rates: |
        date,SARON
        1999-06-30,2.5
        1999-07-01,0.73
        1999-07-02,0.7
        1999-07-05,0.731828
    expect:
      1999-07-01: {total_return: 10000.694444}
      1999-07-05: {total_return: 10001.480622}
      1999-07-06: {total_return: 10001.683938}
    tolerance: 1e-14
