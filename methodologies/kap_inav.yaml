krindex: 1
id: kap_inav
name: KAP indicative net asset value
name_ko: KAP 실시간 추정 순자산가치(iNAV)
description:
  en: What one share of a bond ETF is worth, each minute and at the close.
  ko: 채권 ETF 1좌의 가치를 1분마다, 그리고 종가로 산출한다.
source:
  en: Section 5 of Korea Asset Pricing's methodology book for its CD index, February 2024.
  ko: 한국자산평가 CD 금리 지수 방법론(2024년 2월) 5장.
calendar: KR
settlement: next_business_day

parameters:
  cash:
    default: 0
    placeholder: true
    table: balances
    doc: {en: "The fund's cash, in won.", ko: ETF의 현금 보유액(원).}
  shares:
    default: 1_000_000
    min: 1
    placeholder: true
    table: balances
    doc: {en: Shares in issue., ko: 총 발행 좌수.}
  outlier_threshold:
    default: 50bp
    min: 0bp
    max: 100%
    reading:
      en: >-
        The book does not print its test of a valid trade. One this far from the market, or farther, counts only
        once further ticks confirm it. A wash trade never counts.
      ko: 유효거래 기준이 공개되어 있지 않아, 시장에서 이만큼 이상 벗어난 거래는 뒤따르는 틱이 확인해야 반영한다. 자전거래는 제외한다.
  outlier_confirmations: {default: 1, min: 1}

baskets:
  fund: {table: holdings}

events:
  cutoff: 17:00
  book: 5 나 (3)
  reading:
    en: Closing prices are taken to be made at 17:00, so a later event acts from the next open.
    ko: 종가는 17:00에 산출된다고 보아, 그 뒤의 이벤트는 다음 영업일 개장부터 반영한다.
  reprice:
    when: type in ["default", "suspension", "write_off"] or (type == "rating" and present(price))
    price: >-
      if type == "write_off" then 10000 * (1 - write_off)
      else if type == "default" then min(last_price, 10000)
      else if type == "suspension" then last_price
      else price
    until: if type == "write_off" then "next_event" else if type == "rating" then "next_close" else "close"
    reading:
      en: >-
        These prices hold at the close and on later days. A write-off stands whatever the price file says, until a
        later event. After a default with no write-off, a given close is used; with none, the last price stands. A
        rating event's price is that of its own day's close too.
      ko: >-
        이벤트 가격은 종가와 그 뒤의 날에도 적용한다. 상각은 다음 이벤트까지 가격 자료보다 우선한다. 상각 없는 부도는 종가가 있으면
        그 값을, 없으면 직전 가격을 쓴다. 등급 변경 이벤트의 가격은 당일 종가에도 적용한다.

outputs:
  inav:
    label: {en: Net asset value per share, ko: 좌당 순자산가치}
    formula: (cash + fund.sum(price / 10000 * face)) / shares
    level: true
    decimals: 2
    book: 5 나 (1)

warnings:
  paid:
    when: fund.paid > 0
    message:
      en: a holding paid a coupon or was redeemed, so `cash` must include that
      ko: 이자나 원금이 지급되었으므로 cash에 이를 포함해야 한다

intraday:
  from: 09:00
  to: 15:30
  step_seconds: 60
  sources: [last_trade, curve, close]
  curve:
    members: kind in ["KTB", "MSB", "FUTURE"]
    future_coupon: 5%
    future_frequency: 2
    reading:
      en: >-
        The curve is made of today's moves in what has traded. It is linear between them, flat beyond, and zero
        before the first. A future stands for a 5% half-yearly bond of its tenor.
      ko: 당일 거래된 종목의 금리 변동을 선형 보간하고 양끝은 수평으로 둔다. 국채선물은 표면금리 5%, 반기 이표채로 본다.
  outliers: {threshold: outlier_threshold, confirmations: outlier_confirmations}
  events: closing
  book: 5 나 (2), (3)
  reading:
    en: The book gives no hours; these are the exchange's.
    ko: 방법론에 산출 시간이 없어 거래소 정규장 시간을 쓴다.

examples:
  - name: The curve moves a bond that has not traded, a default holds it, and a write-off resets it
    parameters: {cash: 1000, shares: 100}
    data:
      securities: |
        id,kind,issue_date,maturity,coupon,frequency
        BANK,BANK,2024-01-02,2024-05-18,0,0
        MSB,MSB,2024-01-02,2024-07-02,0,0
      prices: |
        date,id,ytm
        2024-03-04,BANK,3.9
        2024-03-04,MSB,3.4
      holdings: |
        date,id,face
        2024-03-04,BANK,1000000
      ticks: |
        date,time,id,type,ytm
        2024-03-05,09:30:00,MSB,trade,3.5
        2024-03-05,11:00:00,MSB,trade,3.6
      events: |
        id,date,time,type,write_off
        BANK,2024-03-05,10:00:00,default,
        BANK,2024-03-05,14:00:00,write_off,0.8
    expect:
      2024-03-05 09:00: {inav: 10 + 10000 / (1 + 3.9% * 73 / 365)}
      2024-03-05 09:30: {inav: 10 + 10000 / 1.008}
      2024-03-05 13:59: {inav: 10 + 10000 / 1.008}
      2024-03-05 14:00: {inav: 2010}
  - name: A write-off stands against the price file. A default takes a given close, and else its last price
    parameters: {cash: 0, shares: 100}
    data:
      securities: |
        id,kind,issue_date,maturity,coupon,frequency
        CUT,CORPORATE,2024-01-02,2024-05-18,0,0
        FAILED,CORPORATE,2024-01-02,2024-05-18,0,0
      prices: |
        date,id,price
        2024-03-04,CUT,9900
        2024-03-04,FAILED,9910
        2024-03-05,CUT,9901
        2024-03-06,CUT,9902
        2024-03-06,FAILED,6000
        2024-03-07,CUT,9903
      holdings: |
        date,id,face
        2024-03-04,CUT,1000000
        2024-03-04,FAILED,1000000
      events: |
        id,date,time,type,write_off
        CUT,2024-03-05,14:00:00,write_off,0.7
        FAILED,2024-03-05,10:00:00,default,
    expect:
      2024-03-05: {inav: 3000 + 9910}
      2024-03-06 09:00: {inav: 3000 + 9910}
      2024-03-06: {inav: 3000 + 6000}
      2024-03-07: {inav: 3000 + 6000}
      2024-03-08 09:00: {inav: 3000 + 6000}
  - name: Cash and shares change daily, and the live day has its own
    data:
      securities: |
        id,kind,issue_date,maturity,coupon,frequency
        MSB,MSB,2024-01-02,2024-05-19,0,0
      prices: |
        date,id,price,ytm
        2024-03-04,MSB,9918,4
        2024-03-05,MSB,9919,4
      holdings: |
        date,id,face
        2024-03-04,MSB,1000000
      balances: |
        date,cash,shares
        2024-03-04,1000,100
        2024-03-05,993100,200
        2024-03-06,4000,100
    expect:
      2024-03-04: {inav: 9928}
      2024-03-05: {inav: 9925}
      2024-03-06 09:00: {inav: 40 + 9919 * (1 + 4% * 74 / 365) / (1 + 4% * 73 / 365)}
