# A mix of other indices.   Run it: krindex eval FILE   Test it: krindex test FILE
krindex: 1
name: New index
calendar: KR                       # Korean bank days
base: {date: 2020-01-02, level: 100}

parameters:                        # change one for a run: --set bond_weight=40%
  bond_weight: {default: 30%, min: -300%, max: 300%, doc: "The share in bonds, restored each day."}

indices:                           # an id from `krindex list`, or a path from this file
  cash: {spec: kap_cd, output: total_return}
  bonds: {spec: fnguide_ktb_10y, output: total_return}

formulas:
  cash_return: cash / prev(cash) - 1
  bond_return: bonds / prev(bonds) - 1

outputs:
  total_return:
    start: base_level              # its value on the base date
    formula: prev(total_return) * (1 + (1 - bond_weight) * cash_return + bond_weight * bond_return)
    decimals: 2

examples:                          # answers worked out apart from the formulas
  - name: Cash earns 1 bp and the bond 1%
    base: {date: 2024-07-02, level: 100}
    data:
      rates: |
        date,CD91,CALL
        2024-07-03,3.65,3.5
      securities: |
        id,kind,issue_date,maturity,coupon,frequency
        A,KTB,2023-06-10,2033-06-10,3,2
      prices: |
        date,id,price
        2024-07-02,A,10000
        2024-07-03,A,10100
    expect:
      2024-07-03: {total_return: 100 + 0.7 * 0.01 + 0.3 * 1}
