krindex: 1
extends: overnight
id: sonia
name: SONIA Compounded Index
name_ko: SONIA 복리 지수
description:
  en: The Sterling Overnight Index Average, compounded.
  ko: 영국 파운드화 익일물 금리(SONIA)를 복리로 누적한다.
source: {en: The Bank of England's published index., ko: 영란은행 공표 지수.}
calendar:
  fixings: SONIA
  name: GB-ENG
  doc:
    en: The days on which SONIA was fixed. After its last fixing they are England's bank days.
    ko: SONIA가 공시된 날이 영업일이다. 마지막 공시 뒤에는 잉글랜드 은행 영업일을 따른다.
base: {date: 2018-04-23, level: 100}

rates:
  overnight: SONIA

examples:
  - name: The fixing before Easter earns five days
    base: {date: 2024-03-28, level: 100}
    data:
      rates: |
        date,SONIA
        2024-03-28,3.65
    expect:
      2024-04-02: {total_return: 100.05}
