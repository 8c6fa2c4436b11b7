krindex: 1
extends: fnguide_ktb
id: fnguide_ktb_30y
name: FnGuide Treasury Bond 30Y Index
name_ko: FnGuide 국고채 30Y 지수
base: {date: 2018-07-02, level: 100}
parameters:
  years: 30
  faces:
    default: [0.4, 0.4, 0.2]
    reading:
      en: The book's weights are taken as shares of face, as for the other tenors.
      ko: 방법론의 비중은 다른 만기와 마찬가지로 액면 비중으로 본다.
schedules:
  changes: {dates: [01-02, 07-01]}

examples:
  - name: The oldest bond has half the face of each other
    base: {date: 2024-07-02, level: 100}
    data:
      rates: |
        date,CALL
        2024-07-03,3.5
      securities: |
        id,kind,issue_date,maturity,coupon,frequency
        OLD,KTB,2023-03-10,2053-03-10,3,2
        MID,KTB,2023-09-10,2053-09-10,3,2
        NEW,KTB,2024-03-10,2054-03-10,3,2
      prices: |
        date,id,price
        2024-07-02,OLD,10000
        2024-07-02,MID,10000
        2024-07-02,NEW,10000
        2024-07-03,OLD,10100
        2024-07-03,MID,10000
        2024-07-03,NEW,10010
    expect:
      2024-07-03: {total_return: 100 + 0.2 * 1 + 0.4 * 0.1}
