krindex: 1
id: kap_cd
name: KAP CD Rate Index
name_ko: KAP 양도성예금증서(CD) 금리 지수
description:
  en: What money earns when it is rolled over each business day at the 91-day CD rate.
  ko: 매 영업일 91일물 CD 금리로 굴린 자금의 누적 수익을 나타낸다.
source:
  en: Korea Asset Pricing's methodology book for the index, February 2024.
  ko: 한국자산평가 지수 방법론(2024년 2월).
calendar: KR
base: {date: 2015-12-31, level: 100, book: "2"}

parameters:
  compound_holidays:
    default: false
    book: 3 (3)
    reading:
      en: >-
        The printed formula gives simple interest over a weekend or holiday. Published levels compound it day by
        day, which is what true does.
      ko: 방법론의 산식은 휴일 이자를 단리로 계산한다. 공표 지수는 하루씩 복리로 계산하며, true로 두면 이를 따른다.
  opening_holidays:
    default: 3
    min: 0
    max: 31
    reading:
      en: >-
        The first step also earns the three holidays after 2015-12-31, at that day's rate; published levels
        include them. A restarted index gets no such days.
      ko: 첫 산출일에는 2015-12-31 직후 휴일 3일의 이자를 기준일 금리로 더한다. 기준일을 바꾸면 더하지 않는다.
  spread_days:
    default: 5
    min: 1
    book: 4 (2)
    reading:
      en: A spread is the mean over the last five days that have both rates, so a day that lacks one is stepped over.
      ko: 스프레드는 두 금리가 모두 있는 직전 5일의 평균이며, 한쪽이 없는 날은 건너뛴다.

rates:
  cd:
    series: CD91
    book: 3 (1), 4 (2)
    reading:
      en: >-
        The book changes rate when an emergency is declared. Here a gap with no declaration does it too, with a
        warning. KOFR comes out the next morning, so the previous business day's is used.
      ko: >-
        방법론은 비상사태가 선언되면 대체금리로 바꾸지만 여기서는 선언 없이 값이 빠진 날에도 바꾸고 경고한다.
        KOFR는 다음 날 아침에 공시되므로 전 영업일 값을 쓴다.
    fallback:
      - {series: KAP_CD_AAA_3M}
      - {series: KAP_BANK_AAA_3M, spread: {mean_of_last: spread_days}}
      - {series: KOFR, lag: 1, spread: {mean_of_last: spread_days}}

outages:
  table: outages
  book: 4 (1), (2), (3)
  doc:
    en: The index committee suspends the CD rate between two dates, and may name its substitute.
    ko: 지수위원회가 CD 수익률의 중단 기간을 정하고 대체금리를 지정할 수 있다.

formulas:
  ahead:
    formula: next_business_day(date) - date
    book: 3 (3)
  growth:
    formula: if compound_holidays then (1 + cd / 365) ^ ahead else 1 + cd * ahead / 365
    book: 3 (3)
  opening_growth: >-
    if prev(date) != 2015-12-31 or base_date != 2015-12-31 then 1
    else if compound_holidays then (1 + prev(cd) / 365) ^ opening_holidays
    else 1 + prev(cd) * opening_holidays / 365

outputs:
  total_return:
    label: {en: Total return, ko: 총수익지수}
    start: base_level
    formula: prev(total_return) * growth * opening_growth
    decimals: 2
    book: 3 (3)

intraday:
  from: 09:00
  to: 16:00
  step_seconds: 60
  book: 2, 3 (1)
  doc:
    en: The day's step, at the previous business day's rate.
    ko: 장중에는 전 영업일 금리로 당일 수익을 계산한다.

examples:
  - name: The first step earns the New Year holidays, and a Friday three days
    data:
      rates: |
        date,CD91
        2015-12-31,1.67
        2016-01-04,1.67
        2016-01-05,1.67
        2016-01-06,1.67
        2016-01-07,1.67
        2016-01-08,1.46
    expect:
      2016-01-04: {total_return: 100 * (1 + 1.67% * 3 / 365) * (1 + 1.67% / 365)}
      2016-01-08: {growth: 1.00012}
  - name: The substitutes serve in order, with a spread from the five days before
    base: {date: 2024-03-11, level: 100}
    data:
      rates: |
        date,CD91,KAP_CD_AAA_3M,KAP_BANK_AAA_3M,KOFR
        2024-03-04,,,,3.40
        2024-03-05,3.60,,3.50,3.40
        2024-03-06,3.60,,3.50,3.40
        2024-03-07,3.60,,3.55,3.40
        2024-03-08,3.60,,3.55,3.40
        2024-03-11,3.60,,3.55,3.40
        2024-03-12,,3.65,3.58,3.40
        2024-03-13,,,3.58,3.45
        2024-03-14,,,,3.10
    expect:
      2024-03-12: {cd: 3.65%}
      2024-03-13: {cd: 3.58% + 0.07%}
      2024-03-14: {cd: 3.45% + 0.20%, total_return: 100 * 1.0001 ^ 3}
      2024-03-12 09:00: {total_return: 100 * (1 + 3.60% / 365)}
  - name: A declared outage sets printed values aside, names the substitute, and fixes its spread before the start
    base: {date: 2024-03-11, level: 100}
    data:
      rates: |
        date,CD91,KAP_CD_AAA_3M,KAP_BANK_AAA_3M
        2024-03-05,3.60,3.61,3.50
        2024-03-06,3.60,3.61,3.50
        2024-03-07,3.60,3.61,3.55
        2024-03-08,3.60,3.61,3.55
        2024-03-11,3.60,3.61,3.55
        2024-03-12,3.90,3.61,3.58
        2024-03-13,3.90,3.61,3.59
        2024-03-14,3.62,3.61,3.59
      outages: |
        series,start,end,substitute,declaration
        CD91,2024-03-12,2024-03-13,KAP_BANK_AAA_3M,Notice 1
    expect:
      2024-03-12: {cd: 3.58% + 0.07%}
      2024-03-13: {cd: 3.59% + 0.07%}
      2024-03-14: {cd: 3.62%}
