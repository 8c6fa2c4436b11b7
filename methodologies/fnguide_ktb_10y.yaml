krindex: 1
extends: fnguide_ktb
id: fnguide_ktb_10y
name: FnGuide Treasury Bond 10Y Index
name_ko: FnGuide 국고채 10Y 지수
base: {date: 2018-04-02, level: 100}
parameters: {years: 10}

examples:
  - name: A coupon of 150 is counted on its day, and the price drops by it
    base: {date: 2024-12-09, level: 100}
    data:
      rates: |
        date,CALL
        2024-12-10,3.65
        2024-12-11,3.65
      securities: |
        id,kind,issue_date,maturity,coupon,frequency
        A,KTB,2023-06-10,2033-06-10,3,2
        B,KTB,2023-12-10,2033-12-10,3,2
        C,KTB,2024-06-10,2034-06-10,3,2
        LINKED,KTBI,2024-06-10,2034-06-10,1,2
      prices: |
        date,id,price,accrued
        2024-12-09,A,10149,149
        2024-12-09,B,10149,149
        2024-12-09,C,10149,149
        2024-12-10,A,10010,0
        2024-12-10,B,10020,0
        2024-12-10,C,10030,0
        2024-12-11,A,10041,1
        2024-12-11,B,10041,1
        2024-12-11,C,10041,1
    expect:
      2024-12-09: {bonds: [A, B, C], gross_price: 101.49}
      2024-12-10: {total_return: 100 * 10170 / 10149, clean_price: 100.2, reinvest_call: 100 * 10170.015 / 10149}
      2024-12-11:
        total_return: 100 * 10170 / 10149 * 10041 / 10020
        reinvest_zero: 100 * (10041 + 150) / 10149
        reinvest_call: 100 * (10041 + 150 * 1.0001 ^ 2) / 10149
  - name: The two sides of a mistyped quote move nothing, and a real jump is followed once a second quote confirms it
    base: {date: 2024-12-09, level: 100}
    data:
      rates: |
        date,CALL
        2024-12-09,3.65
      securities: |
        id,kind,issue_date,maturity,coupon,frequency
        A,KTB,2024-06-10,2034-06-10,3,2
      prices: |
        date,id,price,accrued,ytm,volume
        2024-12-09,A,10149,149,3,1000000000
      ticks: |
        date,time,id,type,ytm
        2024-12-10,09:30:10,A,bid,2.01
        2024-12-10,09:30:11,A,ask,1.99
        2024-12-10,11:00:10,A,bid,4.01
        2024-12-10,11:00:10,A,ask,3.99
        2024-12-10,11:00:40,A,bid,4.01
        2024-12-10,11:00:40,A,ask,3.99
    expect:
      2024-12-10 09:31: {clean_price: (10149 * (1 + 1.5% / 183) - 150) / 100}
      2024-12-10 11:01: {clean_price: ((7650 + 2500 / 1.02 ^ 19) * 10149 * (1 + 1.5% / 183) / 10150 - 150) / 100}
