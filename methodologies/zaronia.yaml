krindex: 1
extends: overnight
id: zaronia
name: ZARONIA Index
name_ko: ZARONIA 지수
description:
  en: The South African Rand Overnight Index Average, compounded.
  ko: 남아프리카공화국 랜드화 익일물 금리(ZARONIA)를 복리로 누적한다.
source: {en: The South African Reserve Bank's published index., ko: 남아프리카공화국 중앙은행 공표 지수.}
calendar:
  fixings: ZARONIA
  name: ZA
  doc:
    en: The days on which ZARONIA was fixed. After its last fixing they are South Africa's bank days.
    ko: ZARONIA가 공시된 날이 영업일이다. 마지막 공시 뒤에는 남아프리카공화국 은행 영업일을 따른다.
base: {date: 2022-11-01, level: 100}

rates:
  overnight: ZARONIA

outputs:
  total_return: {decimals: 12}

examples:
  - name: The Reserve Bank's first published levels
    data:
      rates: |
        date,ZARONIA
        2022-11-01,6.115
        2022-11-02,6.133
        2022-11-03,6.131
        2022-11-04,6.089
    expect:
      2022-11-02: {total_return: 100.016753424658}
      2022-11-04: {total_return: 100.050361876681}
      2022-11-07: {total_return: 100.100433656418}
    tolerance: 1e-14
