krindex: 1
extends: kap_inav
id: kis_inav
name: Indicative net asset value with KIS's distressed prices
name_ko: KIS 부실채권 평가 기준 실시간 추정 순자산가치(iNAV)
description:
  en: What one share of a money market ETF is worth, each minute and at the close, through a credit event.
  ko: 크레딧 이벤트가 난 종목을 부실채권 평가 기준으로 평가하여, 단기금융 ETF 1좌의 가치를 1분마다, 그리고 종가로 산출한다.
source:
  en: Section III of KIS Pricing's methodology book for its MMF index, March 2023.
  ko: KIS자산평가 MMF 지수 방법론(2023년 3월) III장.
readings:
  - en: >-
      The book gives the price of distressed paper during the day, and neither a formula for the iNAV nor a way to price
      sound paper. Those are taken from kap_inav, and the sections that they cite are its book's.
    ko: 방법론에는 부실채권의 장중 평가 기준만 있어, iNAV 산식과 정상 종목의 실시간 평가는 kap_inav를 따른다. 해당 조항 번호도 그 방법론의 것이다.

parameters:
  event_cutoff:
    default: 19:00
    book: III.2
    reading:
      en: The book's cut-off is the closing calculation, and it gives a time only for the publication.
      ko: 방법론에는 종가 산출 시각이 없어 발표 시각을 기준으로 삼는다.
  write_offs:
    default: {BB+: 0, BB0: 0.0067, BB-: 0.012, B+: 0.0213, B0: 0.0475, B-: 0.05, CCC+: 0.265, CCC: 0.265,
      CCC-: 0.265, CC: 0.455, C: 0.655, D: 1}
    min: 0%
    max: 100%
    doc:
      en: The share cut from each remaining payment, by rating. The book does not fix these, so they may change by date.
      ko: 등급별 현금흐름 상각률. 고정값이 아니므로 날짜별로 바꿀 수 있다.
    book: III.1
  junk_spreads:
    default: {BB+: 0bp, BB0: 0bp, BB-: 0bp, B+: 0bp, B0: 0bp, B-: 0bp, CCC+: 0bp, CCC: 0bp, CCC-: 0bp, CC: 0bp,
      C: 0bp, D: 0bp}
    min: 0%
    max: 100%
    book: III.1
    reading:
      en: The book adds a junk spread by rating and does not print it, so each is 0 until it is set.
      ko: 방법론에 등급별 정크 스프레드 수치가 없어, 따로 정하지 않으면 0으로 한다.

events:
  cutoff: event_cutoff
  book: III
  reading: null
  in_prices:
    default: {formula: rating == "D", book: III.1}
    suspension:
      formula: rating_withdrawn or outstanding == 0
      book: III.1
      reading:
        en: >-
          A rating of D, a withdrawn rating or nothing outstanding in the prices is an event of that day, at that day's
          price if there is one. An empty cell is only a gap.
        ko: 가격 자료의 D등급, 등급 소멸, 발행잔액 0은 그날의 이벤트로 보고, 그날 가격이 있으면 그 가격을 쓴다. 빈칸은 결측으로만 본다.
  reprice:
    when: >-
      type in ["default", "suspension", "write_off"]
      or (type == "rating" and (present(price) or (rating_withdrawn ?? false) or not investment_grade(rating ?? "AAA")))
    price: null
    until: if type == "write_off" then "next_event" else "next_close"
    book: III.1, III.2
    reading:
      en: >-
        From the event's time, and at that day's close, the price is the one that the index takes. The index then drops
        the security, but a fund holds it until its own list does not. Later closes are used where they are given.
      ko: >-
        이벤트 시각부터 당일 종가까지 지수와 같은 가격을 쓴다. 지수에서는 다음 날 편출되지만 펀드는 보유 내역에 있는 동안 계속 평가하며,
        그 뒤의 종가가 있으면 그 값을 쓴다.
  write_off:
    formula: write_off ?? (if investment_grade(new_rating) then 0 else lookup(write_offs, new_rating))
    reading:
      en: A default is rated D. A suspension that gives no rating keeps the last one; unrated paper loses nothing.
      ko: 부도는 D등급으로 본다. 등급이 없는 평가 중단은 직전 등급을 쓰고, 무등급 종목은 상각하지 않는다.
  yield:
    formula: prev(ytm) + (spread ?? (if investment_grade(new_rating) then 0 else lookup(junk_spreads, new_rating)))
    reading:
      en: An event's own spread wins over the junk spread of its rating.
      ko: 이벤트에 spread가 있으면 등급별 정크 스프레드보다 우선한다.

formulas:
  new_rating: if type == "default" then "D" else rating ?? prev(rating) ?? "AAA"

examples:
  - name: A fall to CCC is priced from its time and at the close, and a default after the cut-off from the next open
    parameters: {cash: 0, shares: 100, junk_spreads.CCC: 600bp}
    data:
      securities: |
        id,kind,issue_date,maturity,coupon,frequency
        WEAK,CORPORATE,2024-01-02,2024-05-18,0,0
      prices: |
        date,id,ytm
        2024-03-04,WEAK,4
        2024-03-05,WEAK,4
      holdings: |
        date,id,face
        2024-03-04,WEAK,1000000
      events: |
        id,date,time,type,rating,price
        WEAK,2024-03-05,11:00:00,rating,CCC,
        WEAK,2024-03-05,19:30:00,default,,2500
    expect:
      2024-03-05 10:59: {inav: 10000 / (1 + 4% * 73 / 365)}
      2024-03-05 11:00: {inav: 10000 * (1 - 0.265) / (1 + 10% * 73 / 365)}
      2024-03-05: {inav: 10000 * (1 - 0.265) / (1 + 10% * 73 / 365)}
      2024-03-06 09:00: {inav: 2500}
