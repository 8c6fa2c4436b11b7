krindex: 1
extends: fnguide_ktb
id: fnguide_ktb_20y
name: FnGuide Treasury Bond 20Y Index
name_ko: FnGuide 국고채 20Y 지수
base: {date: 2018-01-02, level: 100}
parameters: {years: 20}
schedules:
  changes: {dates: [01-02]}

examples:
  - name: A change due on Saturday 2 January takes effect on the business day before
    base: {date: 2020-12-29, level: 100}
    data:
      rates: |
        date,CALL
        2020-12-30,0.5
        2020-12-31,0.5
      securities: |
        id,kind,issue_date,maturity,coupon,frequency
        Y17,KTB,2017-09-10,2037-09-10,2,2
        Y18,KTB,2018-09-10,2038-09-10,2,2
        Y19,KTB,2019-09-10,2039-09-10,2,2
        Y20,KTB,2020-09-10,2040-09-10,2,2
      prices: |
        date,id,price
        2020-12-29,Y17,10000
        2020-12-29,Y18,10000
        2020-12-29,Y19,10000
        2020-12-30,Y17,10030
        2020-12-30,Y18,10000
        2020-12-30,Y19,10000
        2020-12-30,Y20,9000
        2020-12-31,Y18,10000
        2020-12-31,Y19,10000
        2020-12-31,Y20,9029
    expect:
      2020-12-30: {bonds: [Y17, Y18, Y19], total_return: 100.1}
      2020-12-31: {bonds: [Y18, Y19, Y20], total_return: 100.1 * 1.001}
