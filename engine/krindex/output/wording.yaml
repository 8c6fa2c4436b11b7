# The factsheet's own words, in English and Korean.
factsheet: [Index factsheet, 지수 팩트시트]
as_of: [As of, 기준]
simulated:
  - Simulated data. No figure in this document is a real price, rate or published level.
  - 가상(시뮬레이션) 데이터입니다. 이 문서의 수치는 실제 가격, 금리, 공표 지수가 아닙니다.
level: [Level, 지수]
one_year: [One-year return, 1년 수익률]
annual_return: [Yearly return, 연평균 수익률]
volatility: [Volatility, 변동성]
max_drawdown: [Worst drawdown, 최대 낙폭]
performance: [Performance, 지수 추이]
drawdown: ["Drawdown, %", 고점 대비 낙폭(%)]
duration: ["Duration, years", 듀레이션(년)]
composition: ["Composition, % of basket", 구성 비중(%)]
returns: ["Returns, %", 기간별 수익률(%)]
returns_note:
  - Returns over more than a year are yearly rates. Volatility is that of daily returns, scaled to a year. Turnover is one way.
  - 1년을 넘는 기간은 연율로 표시한다. 변동성은 일별 수익률의 표준편차를 연율화한 값이고, 회전율은 편도 기준이다.
monthly: ["Monthly returns, %", 월별 수익률(%)]
monthly_note: [The first and last month and year may be partial., 처음과 마지막 달과 해는 일부 기간일 수 있다.]
months:
  - [Jan, Feb, Mar, Apr, May, Jun, Jul, Aug, Sep, Oct, Nov, Dec]
  - [1월, 2월, 3월, 4월, 5월, 6월, 7월, 8월, 9월, 10월, 11월, 12월]
periods:
  - [1 month, 3 months, 6 months, Year to date, 1 year, 3 years, 5 years]
  - [1개월, 3개월, 6개월, 연초 이후, 1년, 3년, 5년]
whole: [Whole period, 전체 기간]
year: [Year, 연간]
facts: [Key facts, 주요 정보]
period: [Period shown, 표시 기간]
base: [Base, 기준일·기준지수]
calendar: [Calendar, 영업일 달력]
settlement: [Settlement, 결제일]
same_day: [Same day, 당일]
next_day: [Next day, 익일]
next_business_day: [Next business day, 익영업일]
T+0: [T+0, T+0]
T+1: [T+1, T+1]
T+2: [T+2, T+2]
T+3: [T+3, T+3]
T+4: [T+4, T+4]
T+5: [T+5, T+5]
turnover: [Yearly turnover, 연 회전율]
holdings: [Top holdings, 상위 편입 종목]
holdings_note: [Weights are shares of each basket at the previous close., 비중은 전일 종가 기준 바스켓 내 비중이다.]
of_securities: ["{shown} of {count} securities", "{count}종목 중 {shown}종목"]
id: [Id, 종목코드]
name: [Name, 종목명]
issuer: [Issuer, 발행사]
kind: [Kind, 종류]
maturity: [Maturity, 만기일]
weight: [Weight, 비중]
other: [Other, 기타]
log: [Fallbacks and events, 대체값과 이벤트 기록]
log_empty: ["No fallback, relaxed rule or event occurred.", "대체값 사용, 조건 완화, 이벤트가 없었다."]
log_more: ["The latest {shown} of {count} entries. The workbook has them all.", "전체 {count}건 중 최근 {shown}건. 전체는 엑셀 파일에 있다."]
warnings: [Warnings, 경고]
date: [Date, 일자]
type: [Type, 구분]
subject: [Subject, 대상]
detail: [Detail, 내용]
kinds:
  - {fallback: Fallback, carried: Carried, relaxed: Relaxed, short: Short, undecided: Undecided, event: Event,
     empty: Empty, closed: Closed day, notice: Notice}
  - {fallback: 대체금리, carried: 직전값 사용, relaxed: 조건 완화, short: 종목 부족, undecided: 판정 불가, event: 이벤트,
     empty: 종목 없음, closed: 휴장일, notice: 알림}
rules: [Methodology, 산출 방법]
source: [Source, 출처]
reading: [Reading, 해석]
book: [Book, 방법론]
changed: [set for this run, 이번 산출에서 변경]
sections:
  - {calendar: Calendar, base: Base, parameters: Parameters, rates: Rates, series: Other series,
     indices: Other indices, schedules: Schedules, rows: Eligible rows, baskets: Baskets, events: Credit events,
     outages: Declared outages, columns: Columns by formula, conventions: Bond conventions, currency: Currency,
     formulas: Formulas, outputs: Outputs, intraday: Intraday, readings: Other readings}
  - {calendar: 달력, base: 기준일, parameters: 매개변수, rates: 금리, series: 기타 시계열, indices: 기초 지수,
     schedules: 일정, rows: 적격 거래, baskets: 바스켓, events: 크레딧 이벤트,
     columns: 산식으로 정한 항목, conventions: 채권 계산 관행, currency: 통화,
     outages: 산출 중단 선언, formulas: 산식, outputs: 산출 지표,
     intraday: 실시간 산출, readings: 기타 해석}
fingerprints: [Fingerprints, 산출 식별값]
fingerprints_note:
  - Two documents with the same fingerprints come from the same rules, data and calendar.
  - 식별값이 같은 두 문서는 같은 규칙, 데이터, 달력으로 산출된 것이다.
prints:
  - {spec: Spec, data: Data, calendar: Calendar, version: Version}
  - {spec: 명세, data: 데이터, calendar: 달력, version: 버전}
