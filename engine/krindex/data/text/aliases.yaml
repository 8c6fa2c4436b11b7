# Other names for tables, columns, series and values. Case and spacing do not count; signs and digits do.
# An aliases.yaml in a data folder, or one given to --data, has the same sections and takes precedence.

tables:
  rates: [rate, 금리, 시장금리]
  securities: [security, bonds, 종목, 종목정보, 발행정보]
  prices: [price, 가격, 평가가격, 시세]
  trades: [trade, 거래, 거래내역]
  events: [event, 이벤트, 신용사건, 크레딧이벤트]
  ticks: [tick, 틱, 실시간]
  holdings: [holding, 보유, 보유종목, 보유내역]
  holidays: [holiday, 휴일, 공휴일, 휴장일]

columns:
  date: [일자, 날짜, 기준일, 기준일자, 평가일, 평가일자, 거래일, 거래일자, 매매일, 매매일자, 영업일, 발생일, 발생일자, 시점, 일시,
    년월일, as of, as of date, trade date, value date, effective date, observation date, timestamp, datetime,
    basDt, BAS_DD]
  time: [시간, 시각, 체결시간, 체결시각, 거래시간, 거래시각, 보고시간, 보고시각, 공시시간, 공시시각, 발생시각, 발생시간]
  id: [종목코드, 표준코드, 종목번호, 채권코드, 코드, isin, isin code, isin코드, code, security id, bond id, isinCd, ISU_CD]
  series: [계정항목, 항목, 항목명, 금리종류, 금리명, series name, rate type, item, ITEM_NAME1]
  value: [값, 금리, 수익률, 지표값, rate, DATA_VALUE]
  name: [종목명, 채권명, 한글종목명, security name, bond name, itmsNm, ISU_NM]
  issuer: [발행사, 발행기관, 발행인, 발행자, 발행회사, 발행기관명, 발행사명, 발행은행]
  kind: [종류, 채권종류, 종목구분, 채권구분, 채권분류]
  sector: [업종, 섹터, 업종구분]
  issue_date: [발행일, 발행일자]
  maturity: [만기일, 만기, 만기일자, 상환일, maturity date]
  coupon: [표면금리, 표면이율, 표면이자율, 이표율, 쿠폰, coupon rate]
  frequency: [이자지급횟수, 연이자지급횟수, 연지급횟수, 지급횟수, coupon frequency]
  coupon_months: [이자지급주기, 이표주기, 지급주기]  # months between coupons, read as `frequency`
  guaranteed: [보증여부, 보증, 보증구분, 보증유무]
  currency: [통화]
  tenor: [발행만기, 만기년수]
  price: [평가가격, 가격, 단가, 평가단가, 민평가격, 민평단가, 종가, 체결가, 체결가격, dirty price, clprPrc, CLSPRC]
  ytm: [수익률, 평가수익률, 만기수익률, 민평수익률, 민평금리, 평가금리, 매매수익률, 체결수익률, 거래수익률, 거래금리, yield,
    yield to maturity, clprBnfRt, CLSPRC_YD]
  accrued: [경과이자, accrued interest]
  cashflow: [현금흐름]
  duration: [듀레이션, 맥컬레이듀레이션, macaulay duration]
  outstanding: [발행잔액, 잔액, 상장잔액, amount outstanding]
  rating: [신용등급, 등급, credit rating]
  volume: [거래량, trqu, ACC_TRDVOL]
  side: [매매구분, 매도매수, 매수매도, 매도매수구분]
  amount: [거래금액, 체결금액, 체결량, 금액]
  correction: [정정여부, 정정, 정정구분]
  type: [유형, 구분, 이벤트유형, 호가구분, event type]
  spread: [스프레드, 가산금리]
  write_off: [상각률, 상각비율]
  wash: [자전, 자전구분, 자전거래, 자전여부, 자전거래여부]
  face: [액면, 액면금액, 보유액면, face amount]
  open: [영업여부, 영업일여부]
  cash: [현금, 현금보유액, 보유현금]
  shares: [좌수, 발행좌수, 총좌수, 총주식수, 발행주식수]
  start: [시작일, 중단일, 중단시작일, start date]
  end: [종료일, 중단종료일, end date]
  substitute: [대체금리]
  declaration: [공시, 공시번호, 결의]
  # TABLE.COLUMN holds for one table only.
  rates.date: [TIME]
  trades.amount: [거래량]
  ticks.amount: [거래량]
  trades.side: [구분]

# A * stands for any text.
series:
  CD91: [CD(91일), CD수익률(91일), CD금리(91일), CD91일물, CD(91days), "010502000"]
  CALL: ["콜금리(1일, 전체거래)", 콜금리, 콜금리(익일물), 무담보콜금리(1일), "010101000"]
  KOFR: [KOFR(공시RFR), KOFR금리, "010901000"]
  CP91: [CP(91일), CP수익률(91일), "010503000"]
  KTB3M: [국고채(3개월), 국고채권(3개월), 국고채권(3월)]
  KTB1Y: [국고채(1년), 국고채권(1년), "010190000"]
  KTB2Y: [국고채(2년), 국고채권(2년)]
  KTB3Y: [국고채(3년), 국고채권(3년), "010200000"]
  KTB5Y: [국고채(5년), 국고채권(5년)]
  KTB10Y: [국고채(10년), 국고채권(10년), "010210000"]
  KTB20Y: [국고채(20년), 국고채권(20년), "010220000"]
  KTB30Y: [국고채(30년), 국고채권(30년), "010230000"]
  KOSPI200: [코스피200, 코스피200지수]
  SONIA: ["*IUDSOIA"]

# Headers that say "the numbers" without saying which series they are.
unnamed: [원자료, value, 값, 금리, 수익률, rate, DATA_VALUE, 지표값]

# Headers of a column that gives each row's unit.
unit_columns: [단위, 단위명, 금액단위, 통화단위, unit, units, UNIT_NAME, unit of measure]

# A maturity that never comes.
perpetual: [영구, 영구채, 무기한, perpetual, perp]

# Date columns that their publisher writes month first, where the file's other header is also found.
month_first: {effective date: rate type}

# What stands in place of the key in a row that sums up the others.
summary: [최고, 최저, 최대, 최소, 평균, 합계, 총계, 소계, 계, 총합계, 누계, 전체, 가중평균, 단순평균, 전일대비,
  weighted average, total, subtotal, grand total, sum, average, mean, high, low, max, min]

values:
  kind:
    KTB: [국고채, 국고채권, 국고]
    KTBI: [물가채, 물가연동국고채, 물가연동국고채권, 물가연동채]
    MSB: [통안채, 통안증권, 통화안정증권, 통화안정채권, 통안]
    REGIONAL: [지역개발채, 지역개발채권, 지역개발공채]
    AGENCY: [특수채, 공사채, 공단채]
    BANK: [은행채]
    CORPORATE: [회사채]
    CP: [기업어음]
    CD: [양도성예금증서]
    FUTURE: [국채선물, 선물, futures]
    OPTION: [옵션]
  sector:
    GOVERNMENT: [정부, 국가]
    PUBLIC: [공사, 공기업, 공공, 공공기관]
    FINANCIAL: [금융, 금융기관, 금융업]
    CORPORATE: [일반기업, 기업, 일반]
  side:
    buy: [매수]
    sell: [매도]
  type:
    default: [부도]
    suspension: [평가중단, 평가중지]
    rating: [등급변경, 신용등급변경, 등급하향, 등급상향]
    redemption: [조기상환, 중도상환]
    write_off: [상각]
    trade: [체결, 거래]
    bid: [매수, 매수호가]
    ask: [매도, 매도호가, offer]
  issuer:  # (주) and 주식회사 do not count
    국민은행: [KB국민은행]
    신한은행: []
    우리은행: []
    하나은행: [KEB하나은행]
    산업은행: [한국산업은행, KDB산업은행]
    수출입은행: [한국수출입은행]
    기업은행: [중소기업은행, IBK기업은행]
    농협은행: [NH농협은행]
    수협은행: [Sh수협은행]
    한국씨티은행: [씨티은행]
    한국SC은행: [SC제일은행, 한국스탠다드차타드은행]
  frequency:
    "0": [할인채, 복리채, 만기일시]
    "1": [annual]
    "2": [반기, semiannual]
    "4": [분기, quarterly]
    "12": [매월, monthly]
  boolean:
    "true": [t, y, yes, "1", o, 예, 네, 참, 유, 여, 보증, 정정, 자전]
    "false": [f, n, "no", "0", x, 아니오, 아니요, 거짓, 무, 부, 무보증, 정상, 신규]
