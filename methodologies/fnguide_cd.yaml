krindex: 1
id: fnguide_cd
name: FnGuide CD Rate Index
name_ko: FnGuide CD 금리 지수
description:
  en: The return of a notional 91-day CD, priced each day from the trades in large banks' CDs.
  ko: 주요 은행 CD의 실제 거래로 매일 가격을 매긴 가상 91일물 CD의 수익을 나타낸다.
source:
  en: FnGuide's methodology book for the index, February 2023.
  ko: 에프앤가이드 지수 방법론(2023년 2월).
calendar: KR
base: {date: 2018-01-02, level: 1000, book: "2"}

parameters:
  banks:
    default: [국민은행, 신한은행, 우리은행, 하나은행, 산업은행, 수출입은행, 기업은행, 농협은행, 수협은행, 한국씨티은행]
    book: "2.1"
  later_banks:
    default: [한국SC은행]
    book: "2.1"
    reading:
      en: The date in the footnote belongs to the last bank alone.
      ko: 각주의 날짜는 마지막 은행에만 해당한다고 본다.
  later_banks_from: 2018-04-01
  least_amount: {default: 10bn, min: 0, book: "2.1"}
  least_days:
    default: 45
    min: 0
    book: 2.1, 2.2
    reading:
      en: The book speaks of maturity bands and names none, so the eligible 45 to 165 days are one band.
      ko: 방법론에 잔존기간 구간이 정해져 있지 않아, 적격거래의 45~165일을 한 구간으로 본다.
  most_days: {default: 165, min: 1}
  outlier_share:
    default: 50%
    min: 0%
    max: 1000%
    doc:
      en: A yield this far from the previous day's CD rate, as a share of it, is an outlier.
      ko: 전일 CD 금리와 이 비율 이상 차이 나는 거래는 제외한다.
    book: "2.1"
  extend_line:
    default: true
    book: "2.2"
    reading:
      en: When the trades' mean term is under 91 days, the line from KOFR is extended. With false it stays flat.
      ko: 평균 잔존일수가 91일보다 짧으면 KOFR에서 그은 직선을 연장한다. false이면 연장하지 않는다.

rates:
  cd: CD91
  kofr:
    series: KOFR
    lag: 1
    reading:
      en: KOFR comes out the next morning, so the previous business day's is used.
      ko: KOFR는 다음 날 아침에 공시되므로 전 영업일 값을 쓴다.

rows:
  eligible:
    table: trades
    book: "2.1"
    corrections:
      flag: correction
      same: [issuer, maturity, amount]
      reading:
        en: >-
          The book removes corrections. Each also removes the report that it corrects: the day's last earlier one with
          the same issuer, maturity and amount. One that matches nothing is logged.
        ko: >-
          정정공시를 제거할 때 정정 대상 공시도 함께 제거한다. 정정 대상은 발행사, 만기, 금액이 같은 당일의 직전 공시로 보며,
          대상이 없는 정정공시는 기록에 남긴다.
    accept: [correction-unmatched]
    where:
      original: not correction
      uncorrected: not corrected
      sale: side == "sell"
      hours: time between 09:00 and 17:00
      size: amount >= least_amount
      quality: rating >= "AAA"
      bank: issuer in banks or (issuer in later_banks and date >= later_banks_from)
      term: maturity - date between least_days and most_days
      near_market: abs(ytm - prev(cd)) < outlier_share * prev(cd)

formulas:
  traded: eligible.count() > 0
  rate:
    start: if traded then eligible.mean(ytm, amount) else cd
    formula: if traded then eligible.mean(ytm, amount) else prev(rate) + cd - prev(cd)
    book: "2.2"
    reading:
      en: With no trade on the base date, the rate starts at the CD rate.
      ko: 기준일에 거래가 없으면 CD 금리에서 시작한다.
  days:
    start: if traded then eligible.mean(maturity - date, amount) else 91
    formula: if traded then eligible.mean(maturity - date, amount) else prev(days)
    book: "2.2"
    reading:
      en: With no trade the term keeps its last value, or starts at 91 days.
      ko: 거래가 없는 날의 잔존일수는 직전 값을 쓰고, 기준일에는 91일로 한다.
  rate_91:
    formula: if extend_line or days >= 91 then kofr + (rate - kofr) * (91 - 1) / (days - 1) else rate
    book: "2.2"
  cd_price:
    formula: 1 / (1 + rate_91 * 91 / 365)
    book: "2.3"
  interest:
    formula: 1 - 1 / (1 + rate_91 * (next_business_day(date) - date) / 365)
    book: "2.3"

outputs:
  total_return:
    label: {en: Total return, ko: 총수익지수}
    start: base_level
    formula: prev(total_return) * (cd_price + interest) / prev(cd_price)
    decimals: 2
    book: "2.3"
  cd_rate:
    label: {en: "91-day CD rate, %", ko: 91일물 CD 금리(%)}
    formula: 100 * rate_91
    decimals: 4

warnings:
  no_trade:
    when: not traded
    message:
      en: no trade was eligible, so the rate was estimated from the CD rate
      ko: 적격거래가 없어 CD 금리로 추정했다

examples:
  - name: Two eligible trades are weighted by amount, and a day with none follows the CD rate
    base: {date: 2024-03-04, level: 1000}
    data:
      rates: |
        date,CD91,KOFR
        2024-02-29,3.60,3.40
        2024-03-04,3.60,3.40
        2024-03-05,3.60,3.40
        2024-03-06,3.64,3.40
      trades: |
        date,time,issuer,rating,side,maturity,ytm,amount,correction
        2024-03-05,09:00:00,국민은행,AAA,sell,2024-06-14,3.70,30000000000,false
        2024-03-05,17:00:00,한국SC은행,AAA,sell,2024-07-24,3.90,10000000000,false
        2024-03-05,10:00:00,국민은행,AAA,sell,2024-06-14,5.40,10000000000,false
        2024-03-05,10:00:00,부산은행,AAA,sell,2024-06-14,3.80,10000000000,false
        2024-03-06,10:00:00,국민은행,AAA,buy,2024-06-14,3.80,10000000000,false
    expect:
      2024-03-04: {cd_rate: 3.60}
      2024-03-05:
        days: (3 * 101 + 141) / 4
        cd_rate: 3.40 + (3.75 - 3.40) * 90 / 110
        total_return: >-
          1000 * (1 + 3.60% * 91 / 365)
          * (1 / (1 + (3.40% + 0.35% * 90 / 110) * 91 / 365) + 1 - 1 / (1 + (3.40% + 0.35% * 90 / 110) / 365))
      2024-03-06: {cd_rate: 3.40 + (3.79 - 3.40) * 90 / 110}
  - name: A correction removes the last earlier report that it matches, and no other
    base: {date: 2024-03-04, level: 1000}
    data:
      rates: |
        date,CD91,KOFR
        2024-02-29,3.60,3.40
        2024-03-04,3.60,3.40
        2024-03-05,3.60,3.40
      trades: |
        date,time,issuer,rating,side,maturity,ytm,amount,correction
        2024-03-05,09:30:00,우리은행,AAA,sell,2024-06-04,3.62,20000000000,false
        2024-03-05,10:30:00,우리은행,AAA,sell,2024-06-04,4.62,20000000000,false
        2024-03-05,10:45:00,우리은행,AAA,sell,2024-06-04,3.64,20000000000,true
        2024-03-05,14:00:00,우리은행,AAA,sell,2024-06-04,3.66,20000000000,false
    expect:
      2024-03-05: {cd_rate: (3.62 + 3.66) / 2}
