krindex: 1
id: kis_range
name: KIS CD91-KTB3M Range Observation Index
name_ko: KIS CD91-KTB3m Range 관찰 지수
description:
  en: The time, in years, for which the CD rate less the three-month treasury yield has been inside a range.
  ko: CD 금리에서 국고채 3개월 금리를 뺀 값이 범위 안에 머문 기간을 연 단위로 누적한다.
source:
  en: KIS Pricing's methodology book for the index, December 2024.
  ko: KIS자산평가 지수 방법론(2024년 12월).
calendar: KR
base: {date: 2024-01-02, level: 10000, book: I.3}

parameters:
  lower:
    default: 0%
    min: -100%
    max: 100%
    doc: {en: The least spread that counts., ko: 유효일로 보는 스프레드의 하한.}
    book: II.2
  upper:
    default: null
    min: -100%
    max: 100%
    doc: {en: The greatest spread that counts., ko: 유효일로 보는 스프레드의 상한.}
    reading:
      en: The book speaks of a range and prints only its lower end, so there is no upper one unless it is set.
      ko: 방법론에는 하한만 나오므로 따로 정하지 않으면 상한은 없다.
  spread_days:
    default: 5
    min: 1
    book: III.1
    reading:
      en: The book leaves the bank bond's spread undefined. It is the mean over the last five days with both rates.
      ko: 방법론에 은행채 스프레드의 정의가 없어, 두 금리가 모두 있는 직전 5일의 평균을 쓴다.

rates:
  cd:
    series: CD91
    book: III.1
    reading:
      en: A gap brings in a substitute, with a warning, even if no emergency was declared.
      ko: 비상사태 선언 여부와 관계없이 값이 없는 날에는 대체금리를 쓰고 경고한다.
    fallback:
      - {series: KIS_CD_AAA_3M}
      - {series: KIS_BANK_AAA_3M, spread: {mean_of_last: spread_days}}
      - {series: KOFR, lag: 1}
  ktb: {series: KTB3M, book: II.1}

outages:
  table: outages
  book: III.1, III.2
  doc:
    en: An emergency suspends the CD rate between two dates, and its notice may name the substitute.
    ko: 비상사태 공시로 CD 수익률의 중단 기간을 정하고 대체금리를 지정할 수 있다.

formulas:
  in_range:
    formula: cd - ktb >= lower and (not present(upper) or cd - ktb <= upper)
    book: II.2
  elapsed:
    formula: (next_business_day(date) - date) / days_in_year(date)
    book: II.1, II.2
    reading:
      en: >-
        Holidays take the rates of the business day before, so a day counts until the next business day. The year
        is that day's own, of 365 or 366 days.
      ko: 휴일에는 직전 영업일 금리를 쓰므로 경과일은 다음 영업일까지의 일수이다. 1년은 산출일이 속한 해의 일수이다.

outputs:
  total_return:
    label: {en: Total return, ko: 총수익지수}
    start: base_level
    formula: prev(total_return) + (if in_range then elapsed else 0)
    decimals: 4
    book: II.2
    reading:
      en: The book gives no precision. Four decimals show a day's step.
      ko: 방법론에 자릿수가 없어, 하루 변화가 드러나도록 소수 넷째 자리까지 표시한다.

examples:
  - name: Equal rates count, a negative spread does not, and a Friday counts three days of a leap year
    data:
      rates: |
        date,CD91,KTB3M
        2024-01-02,3.53,3.40
        2024-01-03,3.53,3.530
        2024-01-04,3.53,3.531
        2024-01-05,3.53,3.40
    expect:
      2024-01-03: {total_return: 10000 + 1 / 366}
      2024-01-04: {total_return: 10000 + 1 / 366}
      2024-01-05: {total_return: 10000 + 4 / 366}
    tolerance: 1e-14
  - name: In a declared outage the first substitute is observed, though the CD rate is still printed
    data:
      rates: |
        date,CD91,KIS_CD_AAA_3M,KTB3M
        2024-01-02,3.53,3.39,3.40
        2024-01-03,3.53,3.39,3.40
        2024-01-04,3.53,3.39,3.40
      outages: |
        series,start,end
        CD91,2024-01-03,2024-01-03
    expect:
      2024-01-03: {cd: 3.39%, total_return: 10000}
      2024-01-04: {total_return: 10000 + 1 / 366}
    tolerance: 1e-14
