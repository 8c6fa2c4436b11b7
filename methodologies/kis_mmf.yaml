krindex: 1
id: kis_mmf
name: KIS Mark-to-Market MMF Index
name_ko: KIS 시가평가 MMF 지수
description:
  en: >-
    The Korean money market as a fund would hold it: three short rates, three pieces of top-rated commercial paper,
    and all high-grade bonds with one to three months left.
  ko: 단기금리 세 가지, 최고 등급 CP 3종목, 잔존만기 1~3개월의 우량 채권을 섞어 단기금융시장의 성과를 나타낸다.
source:
  en: KIS Pricing's methodology book for the index, March 2023.
  ko: KIS자산평가 지수 방법론(2023년 3월).
calendar: KR
base: {date: 2018-01-01, level: 100, book: I.5}
settlement: next_business_day

parameters:
  kofr_weight: {default: 10%, min: -100%, max: 200%, book: I.4}
  call_weight: {default: 10%, min: -100%, max: 200%, book: I.4}
  cd_weight: {default: 10%, min: -100%, max: 200%, book: I.4}
  cp_weight: {default: 30%, min: -100%, max: 200%, book: I.4}
  bond_weight: {default: 40%, min: -100%, max: 200%, book: I.4}
  shortest:
    default: 1M
    doc: {en: "Least time left, from the day a basket takes effect.", ko: 편입일 기준 잔존만기의 하한.}
    book: I.3
  longest:
    default: 3M
    doc: {en: Most time left., ko: 잔존만기의 상한.}
    book: I.3
  widened:
    default: 6M
    book: I.3
    reading:
      en: The book widens the window when CP is short, without saying how far. It goes to six months.
      ko: CP가 모자랄 때 만기 구간을 얼마나 넓히는지 방법론에 없어 6개월까지로 한다.
  target_duration:
    default: 0.2
    min: 0
    max: 30
    doc: {en: "Duration that CP is chosen around, in years.", ko: CP를 고르는 목표 듀레이션(년).}
    book: I.3
  cp_count: {default: 3, min: 0, book: I.3}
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

rates:
  kofr: {series: KOFR, lag: 1, fallback: [{previous: true}], book: "I.3, II.3"}
  call: {series: CALL, fallback: [{previous: true}], book: I.3}
  cd: {series: CD91, fallback: [{previous: true}], book: I.3}

baskets:
  cp:
    rebalance: {every: month, day: first_business_day}
    book: I.3
    reading:
      en: >-
        A security's rating stands for its issuer's, and the larger amount outstanding for liquidity. A wider step
        fills only the places left, with new issuers. CP that is downgraded with no credit event stays until the
        next choice.
      ko: >-
        종목 등급을 발행사 등급으로, 발행잔액을 유동성으로 본다. 조건을 넓힐 때는 빈자리만 새 발행사로 채운다.
        크레딧 이벤트 없이 등급만 내려간 CP는 다음 교체일까지 둔다.
    universe:
      paper: broad_kind(kind) == "CP" and kind == "CP"  # of all short paper, CP alone: 전단채 is out
      quality: rating >= "A1"
      industry: sector in ["PUBLIC", "CORPORATE"]
      term: maturity between effective + shortest and effective + longest
    select:
      order_by: [abs(duration - target_duration), outstanding desc]
      one_per: issuer
      count: cp_count
      relax:
        - term: maturity between effective + shortest and effective + widened
        - industry: true
    face: 1
  bonds:
    rebalance: {every: day}
    book: I.3, I.5
    reading:
      en: >-
        The book takes any issuer rated AA0 or better, so every class of financial bond is in. It does not name 지방채
        or 국민주택채, so those are in only with such a rating. Strips are out, and 전단채 is neither a bond nor CP.
        The book leaves out guaranteed corporate bonds. 여전채, 카드채, 캐피탈채 and 기타금융채 are companies' bonds, so a
        guarantee puts them out too. It does not put out a bank's or an agency's bond.
      ko: >-
        AA0 이상 발행사의 채권은 모두 대상이므로 금융채는 세부 분류와 관계없이 편입한다. 지방채와 국민주택채는 방법론에
        명시되지 않아 AA0 이상 등급이 있을 때만 편입한다. 스트립은 제외하고, 전단채는 채권으로도 CP로도 보지 않는다.
        방법론은 보증 회사채를 제외한다. 여전채, 카드채, 캐피탈채, 기타금융채도 회사채이므로 보증이 있으면 제외하고,
        은행채와 특수채는 보증이 있어도 편입한다.
    universe:
      term: maturity between effective + shortest and effective + longest
      quality: >-
        kind in ["KTB", "MSB", "REGIONAL"]
        or (broad_kind(kind) in ["AGENCY", "BANK", "CORPORATE"] and rating >= "AA0")
        or (broad_kind(kind) in ["KTB", "REGIONAL"] and ((rating >= "AA0") ?? false))
      unguaranteed: not (broad_kind(kind) == "CORPORATE" and guaranteed)
    face: outstanding

events:
  cutoff: event_cutoff
  book: III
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
  leave:
    formula: >-
      type in ["default", "suspension"]
      or (type == "rating" and ((rating_withdrawn ?? false) or not investment_grade(rating)))
    reading:
      en: >-
        A fall below investment grade is a credit event, since the write-off table covers those grades. Events are
        per security. An event's price replaces only the price.
      ko: 상각률 표에 투기등급이 있으므로 투기등급 강등도 크레딧 이벤트로 본다. 이벤트는 종목별이며, 이벤트 가격은 가격만 바꾼다.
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
  ahead:
    formula: next_business_day(date) - date
    book: II.3
    reading:
      en: >-
        The book does not define elapsed days. Published levels gain the weekend on Friday, so days count forward
        and prices settle on the next business day.
      ko: 경과일의 정의가 없으나 공표 지수가 금요일에 주말 이자를 반영하므로, 다음 영업일까지의 일수와 익영업일 결제 가격을 쓴다.
  rate_mix: kofr_weight * kofr + call_weight * call + cd_weight * cd
  daily_return:
    formula: rate_mix * ahead / 365 + cp_weight * cp.total_return + bond_weight * bonds.total_return
    book: II.3
    reading:
      en: A part with no securities earns nothing, with a warning.
      ko: 편입 종목이 없는 자산군의 수익률은 0으로 하고 경고한다.
  market_value: price * face
  kofr_index:
    start: 100
    formula: prev(kofr_index) * (1 + kofr * ahead / 365)
    doc: {en: Each of the five parts is also an index from 100., ko: 다섯 자산은 각각 100에서 시작하는 지수로도 산출한다.}
    book: II.3
  call_index: {start: 100, formula: prev(call_index) * (1 + call * ahead / 365), book: II.3}
  cd_index: {start: 100, formula: prev(cd_index) * (1 + cd * ahead / 365), book: II.3}
  cp_index: {start: 100, formula: prev(cp_index) * (1 + cp.total_return), book: II.3}
  bond_index: {start: 100, formula: prev(bond_index) * (1 + bonds.total_return), book: II.3}

outputs:
  total_return:
    label: {en: Total return, ko: 총수익지수}
    start: base_level
    formula: prev(total_return) * (1 + daily_return)
    decimals: 2
    book: II.3
  avg_duration:
    label: {en: "Average duration, years", ko: 평균 듀레이션(년)}
    role: duration
    formula: >-
      cp_weight * (if cp.value == 0 then 0 else cp.mean(duration, market_value))
      + bond_weight * (if bonds.value == 0 then 0 else bonds.mean(duration, market_value))
    decimals: 4
    book: I.5
    reading:
      en: The three rates add their yield to the average yield, and nothing to duration or maturity.
      ko: 세 금리는 평균 YTM에만 반영하고 듀레이션과 잔존만기에는 0으로 반영한다.
  avg_ytm:
    label: {en: "Average yield, %", ko: 평균 YTM(%)}
    formula: >-
      100 * (rate_mix + cp_weight * (if cp.value == 0 then 0 else cp.mean(ytm, market_value))
      + bond_weight * (if bonds.value == 0 then 0 else bonds.mean(ytm, market_value)))
    decimals: 4
    book: I.5
  avg_maturity:
    label: {en: "Average maturity, years", ko: 평균 잔존만기(년)}
    formula: >-
      (cp_weight * (if cp.value == 0 then 0 else cp.mean(maturity - date, market_value))
      + bond_weight * (if bonds.value == 0 then 0 else bonds.mean(maturity - date, market_value))) / 365
    decimals: 4
    book: I.5
  count:
    label: {en: Securities, ko: 편입 종목 수}
    formula: cp.count() + bonds.count()
    decimals: 0
    book: I.5

warnings:
  weights:
    when: kofr_weight + call_weight + cd_weight + cp_weight + bond_weight != 1
    message: {en: the five weights do not add up to 100%, ko: 다섯 비중의 합이 100%가 아니다}

invariants:
  cp_within_count: cp.count() <= cp_count

examples:
  - name: A Friday, with one CP per issuer, a default at its event price, and bonds by amount outstanding
    base: {date: 2024-03-07, level: 100}
    data:
      rates: |
        date,KOFR,CALL,CD91
        2024-03-06,3.65,3.65,3.65
        2024-03-07,3.65,3.65,3.65
        2024-03-08,3.99,3.65,3.65
        2024-03-11,3.65,3.65,3.65
      securities: |
        id,issuer,kind,sector,issue_date,maturity,coupon,frequency,guaranteed,outstanding,rating
        P1,one,CP,PUBLIC,2024-02-20,2024-05-20,0,0,false,50000000000,A1
        P2,one,CP,PUBLIC,2024-02-20,2024-05-21,0,0,false,90000000000,A1
        P3,two,CP,CORPORATE,2024-02-20,2024-04-22,0,0,false,50000000000,A1
        P4,three,CP,FINANCIAL,2024-02-20,2024-05-20,0,0,false,50000000000,A1
        B1,state,MSB,GOVERNMENT,2024-02-20,2024-05-20,0,0,false,300000000000,
        B2,bank,BANK,FINANCIAL,2024-02-20,2024-05-20,0,0,false,100000000000,AA0
        B3,weak,BANK,FINANCIAL,2024-02-20,2024-05-20,0,0,false,100000000000,AA-
      prices: |
        date,id,price,duration
        2024-03-07,P1,9900,0.19
        2024-03-07,P2,9900,0.21
        2024-03-07,P3,9950,0.12
        2024-03-07,P4,9900,0.20
        2024-03-07,B1,9900,0.20
        2024-03-07,B2,9900,0.20
        2024-03-08,P2,9903,0.20
        2024-03-08,P3,9953,0.11
        2024-03-08,P4,9903,0.19
        2024-03-08,B1,9903,0.19
        2024-03-08,B2,9907,0.19
        2024-03-11,P2,9904,0.20
        2024-03-11,P4,9904,0.19
        2024-03-11,B1,9904,0.19
        2024-03-11,B2,9908,0.19
      events: |
        id,date,time,type,price
        P3,2024-03-07,19:00:00,default,9000
    expect:
      2024-03-08:
        cp: [P2, P3, P4]
        bonds: [B1, B2]
        total_return: 100 * (1 + 30% * 3.65% * 3 / 365 + 30% * (28806 / 29750 - 1) + 40% * (9904 / 9900 - 1))
        count: 5
        kofr_index: 100 * (1 + 3.65% * 3 / 365)
        call_index: 100.03
        cd_index: 100.03
        cp_index: 100 * 28806 / 29750
        bond_index: 100 * 9904 / 9900
      2024-03-11: {cp: [P2, P4], count: 4}
  - name: The prices show a default, a withdrawn rating and nothing outstanding. Each is held that day, and then out
    base: {date: 2024-03-05, level: 100}
    data:
      rates: &rates |
        date,KOFR,CALL,CD91
        2024-03-04,3.65,3.65,3.65
        2024-03-05,3.65,3.65,3.65
        2024-03-06,3.65,3.65,3.65
        2024-03-07,3.65,3.65,3.65
      securities: &securities |
        id,issuer,kind,sector,issue_date,maturity,coupon,frequency,guaranteed
        P1,one,CP,PUBLIC,2024-02-20,2024-05-19,0,0,false
        P2,two,CP,PUBLIC,2024-02-20,2024-05-19,0,0,false
        P3,three,CP,PUBLIC,2024-02-20,2024-05-19,0,0,false
        B1,state,MSB,GOVERNMENT,2024-02-20,2024-05-19,0,0,false
      prices: |
        date,id,price,ytm,outstanding,rating
        2024-03-05,P1,9920,4,50000000000,A1
        2024-03-05,P2,9920,4,50000000000,A1
        2024-03-05,P3,9920,4,50000000000,A1
        2024-03-05,B1,9920,4,50000000000,
        2024-03-06,P1,3000,,50000000000,D
        2024-03-06,P2,,,50000000000,취소
        2024-03-06,P3,9921,4,0,A1
        2024-03-06,B1,9921,4,50000000000,
        2024-03-07,B1,9922,4,50000000000,
    expect:
      2024-03-06: {cp: [P1, P2, P3], cp_index: 100 * (3000 + 10000 / 1.008 + 9921) / (3 * 9920)}
      2024-03-07: {count: 1}
  - name: With no event price, the write-off in force on the day cuts the payment, and the junk spread discounts it
    base: {date: 2024-03-05, level: 100}
    parameters: {junk_spreads.B0: 600bp, write_offs.B0@2024-03-06: 10%, write_offs.B0@2024-03-07: 20%}
    data:
      rates: *rates
      securities: *securities
      prices: |
        date,id,price,ytm,outstanding,rating
        2024-03-05,P1,9920,4,50000000000,A1
        2024-03-05,P2,9920,4,50000000000,A1
        2024-03-05,B1,9920,4,50000000000,
        2024-03-06,B1,9921,4,50000000000,
      events: |
        id,date,time,type,rating,spread
        P1,2024-03-06,11:00:00,rating,B,
        P2,2024-03-06,11:00:00,rating,B,1
    expect:
      2024-03-06: {cp_index: 100 * (9000 / (1 + 10% * 73 / 365) + 9000 / (1 + 5% * 73 / 365)) / (2 * 9920)}
