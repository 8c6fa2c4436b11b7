# An index of bonds.   Run it: krindex eval FILE   Test it: krindex test FILE
krindex: 1
name: New index
calendar: KR                       # Korean bank days
base: {date: 2020-01-02, level: 100}
settlement: next_business_day      # the day that your prices are made for

parameters:                        # change one for a run: --set size=20
  size: {default: 10, min: 1, doc: How many bonds to hold.}

baskets:
  bonds:
    rebalance: {every: month, day: first_business_day}
    universe:                      # named, so that explain can say which rule kept a bond out
      credit: broad_kind(kind) in ["AGENCY", "BANK", "CORPORATE"]  # with classes such as 산금채 and 카드채
      quality: rating >= "AA-"
      term: maturity between effective + 1Y and effective + 3Y
    select:
      order_by: [outstanding desc]
      one_per: issuer
      count: size
    face: outstanding              # market-value weights; 1 gives equal faces

events:                            # a default takes a bond out, at the event's price
  cutoff: 19:00
  leave: type == "default"

outputs:
  total_return:
    start: base_level              # its value on the base date
    formula: prev(total_return) * (1 + bonds.total_return)
    decimals: 2
  avg_duration:
    formula: bonds.mean(duration, price * face)
    role: duration
    decimals: 2

examples:                          # answers worked out apart from the formulas
  - name: Two bonds by market value, and one too weak
    base: {date: 2024-03-04, level: 100}
    data:
      securities: |
        id,issuer,kind,issue_date,maturity,coupon,frequency,outstanding,rating
        A,one,BANK,2023-01-15,2026-01-15,4,4,300000000000,AAA
        B,two,CORPORATE,2023-01-15,2026-01-15,4,4,100000000000,AA-
        C,three,CORPORATE,2023-01-15,2026-01-15,4,4,500000000000,A+
      prices: |
        date,id,price
        2024-03-04,A,10000
        2024-03-04,B,10000
        2024-03-05,A,10010
        2024-03-05,B,10050
    expect:
      2024-03-05: {bonds: [A, B], total_return: 100.2}
