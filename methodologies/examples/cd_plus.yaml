krindex: 1
id: cd_plus
name: CD Plus (example)
name_ko: CD 금리 플러스 지수(예시)
description:
  en: The CD rate, plus a bonus on days when an equity index rose enough.
  ko: CD 금리에, 주가지수가 일정 비율 이상 오른 날에는 가산금리를 더한다.
source: {en: "Our own design, not a published index.", ko: 공표 지수가 아닌 자체 설계 예시.}
calendar: KR
base: {date: 2020-01-02, level: 100}

parameters:
  bonus: {default: 0.5%, min: -100%, max: 100%, doc: {en: A yearly rate., ko: 연 가산금리.}}
  trigger: {default: 1%, min: -100%, max: 100%}

rates:
  cd: {series: CD91, fallback: [{previous: {max_days: 5}}]}

series:
  equity:
    series: KOSPI200
    fallback: [{previous: {max_days: 1}}]
    doc:
      en: The exchange is closed on the year's last bank day, which therefore earns no bonus.
      ko: 연말 휴장일에는 전일 지수를 쓰므로 가산금리가 없다.

formulas:
  rallied: equity / prev(equity) - 1 >= trigger
  earned: cd + (if rallied then bonus else 0)

outputs:
  total_return:
    label: {en: Total return, ko: 총수익지수}
    start: base_level
    formula: prev(total_return) * (1 + earned * (next_business_day(date) - date) / 365)
    decimals: 4

examples:
  - name: A rise of exactly 1% earns the bonus, and a smaller one does not
    base: {date: 2024-03-04, level: 100}
    data:
      rates: |
        date,CD91,KOSPI200
        2024-03-04,3.65,300
        2024-03-05,3.15,303
        2024-03-06,3.65,306.02
    expect:
      2024-03-05: {rallied: true, total_return: 100.01}
      2024-03-06: {rallied: false, total_return: 100.01 * 1.0001}
