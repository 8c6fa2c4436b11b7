# The rules that FnGuide's treasury indices share. Each tenor extends this with its base, dates and faces.
krindex: 1
description:
  en: The three newest Korea Treasury Bonds of one tenor, as five series that treat coupons differently.
  ko: 만기별로 가장 최근에 발행된 국고채 3종목을 이자 처리 방식이 다른 다섯 지수로 나타낸다.
source:
  en: FnGuide's methodology book for the treasury bond indices, March 2023.
  ko: 에프앤가이드 국고채 지수 방법론(2023년 3월).
calendar: KR
settlement: same_day

parameters:
  years:
    default: 10
    min: 1
    max: 100
    doc: {en: "Original tenor: maturity less issue, to the nearest year.", ko: 발행 당시 만기(년).}
  faces:
    default: [1, 1, 1]
    min: 0
    doc: {en: "Face of each bond, newest first.", ko: 최근 발행 종목부터의 액면 비중.}
    book: "1"
  seasoning:
    default: 3M
    doc: {en: How long after its issue a bond may enter., ko: 발행 후 편입까지의 기간.}
    book: "4"
  call_by_calendar_days:
    default: false
    book: 2 E
    reading:
      en: As printed, cash earns one day of call interest on each index day. With true it earns weekends as well.
      ko: 산식대로 현금에는 영업일마다 하루치 콜 이자만 붙인다. true이면 휴일 이자도 붙인다.
  outlier_threshold:
    default: 50bp
    min: 0bp
    max: 100%
    book: 3 A
    reading:
      en: >-
        The book names outliers and gives no test. A tick this far from the market, or farther, counts only once
        further ticks confirm it. A wash trade never counts.
      ko: 방법론에 이상치 기준이 없어, 시장에서 이만큼 이상 벗어난 틱은 뒤따르는 틱이 확인해야 반영한다. 자전거래는 제외한다.
  outlier_confirmations: {default: 1, min: 1}

rates:
  call: {series: CALL, book: 2 E}

schedules:
  reinvesting:
    every: 2Y
    book: "1"
    reading:
      en: Coupons are reinvested on every second anniversary of the base date, or the business day after it.
      ko: 쌓인 이자는 기준일로부터 2년마다, 휴일이면 다음 영업일에 재투자한다.
  changes:
    dates: [04-01, 10-01]
    roll_saturday: preceding
    book: "4"
    reading:
      en: >-
        The book moves a change back from a non-business day and forward from a holiday. A Saturday is taken as the
        first, and a Sunday or public holiday as the second.
      ko: 교체일이 토요일이면 전 영업일에, 일요일이나 공휴일이면 다음 영업일에 교체한다.

baskets:
  bonds:
    rebalance: changes
    book: 1, 4
    universe:
      treasury: kind == "KTB"
      term: tenor == years
      seasoned: issue_date + seasoning < month_start(scheduled)
    select: {order_by: issue_date desc, count: 3}
    face: item(faces, rank)
    total_face: 1

formulas:
  clean: price - accrued
  value: bonds.sum(price * face)
  opening_value: bonds.sum(prev(price) * face)
  coupons: bonds.sum(cashflow * face)
  kept:
    formula: if reinvesting then 0 else prev(received)
    book: 2 D
    reading:
      en: The coupons that a bond has paid while held stay with it, and leave the index when it does.
      ko: 편입 중에 받은 이자는 그 종목에 딸려 있다가 종목이 편출될 때 함께 빠진다.
  received: {start: 0, formula: kept + cashflow}
  opening_balance: if reinvesting then 0 else prev(balance)
  balance:
    start: 0
    formula: (opening_balance + coupons) * (1 + call * (if call_by_calendar_days then date - prev(date) else 1) / 365)
    book: 2 E
    reading:
      en: The call balance stays through a change of basket.
      ko: 콜 재투자 잔액은 종목을 교체해도 그대로 둔다.

outputs:
  total_return:
    label: {en: Total return, ko: 총수익지수}
    start: base_level
    formula: prev(total_return) * (value + coupons) / opening_value
    decimals: 2
    book: 2 C
  clean_price:
    label: {en: Clean price, ko: 순가격지수}
    start: base_level
    formula: prev(clean_price) * bonds.sum(clean * face) / bonds.sum(prev(clean) * face)
    decimals: 2
    book: 2 A
    doc:
      en: Chaining each day's ratio gives the same levels as the book's divisor.
      ko: 일별 비율을 이어 곱한 값은 방법론의 기준 시가총액 방식과 같다.
  gross_price:
    label: {en: Gross price, ko: 시장가격지수}
    formula: clean_price * (1 + bonds.sum(accrued * face) / bonds.sum(clean * face))
    level: true
    decimals: 2
    book: 2 B
    reading:
      en: >-
        The book divides accrued interest by an index where it must mean the clean price. As printed, the series
        starts above its base level by the accrued share.
      ko: 경과이자 비율의 분모는 순가격으로 읽는다. 산식대로 기준일 값은 경과이자만큼 기준지수보다 높다.
  reinvest_zero:
    label: {en: Zero reinvestment, ko: 제로재투자지수}
    start: base_level
    formula: prev(reinvest_zero) * (value + bonds.sum(received * face)) / (opening_value + bonds.sum(kept * face))
    decimals: 2
    book: 2 D
  reinvest_call:
    label: {en: Call reinvestment, ko: 콜재투자지수}
    start: base_level
    formula: prev(reinvest_call) * (value + balance) / (opening_value + opening_balance)
    decimals: 2
    book: 2 E

warnings:
  strip_held:
    when: bonds.any(accrued == 0 and prev(accrued) == 0 and cashflow == 0) ?? false
    message:
      en: a bond in the basket accrues no interest, so it may be a strip; if it is, give it the kind STRIP
      ko: 경과이자가 없는 종목이 편입되어 있다. 스트립이라면 종류를 STRIP으로 적어야 한다

invariants:
  accrued_is_not_negative: gross_price >= clean_price

intraday:
  from: 09:00
  to: 15:30
  step_seconds: 30
  fixing_seconds: 60
  outputs: [total_return, clean_price, gross_price]
  sources: [trade, mid, last_yield, benchmark, close]
  benchmark: volume
  outliers: {threshold: outlier_threshold, confirmations: outlier_confirmations}
  book: "3"
  reading:
    en: >-
      The book leaves three things open. The day ends at 15:30, a fresh bid and ask beat an older yield, and the
      benchmark is sought within the basket.
    ko: 장 마감은 15:30으로 하고, 새 호가를 직전 유효 수익률보다 우선하며, 기준물은 바스켓 안에서 고른다.
