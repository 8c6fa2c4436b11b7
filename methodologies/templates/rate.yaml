# An index that earns a rate.   Run it: krindex eval FILE   Test it: krindex test FILE
krindex: 1
name: New index
calendar: KR                       # Korean bank days
base: {date: 2020-01-02, level: 100}

parameters:                        # change one for a run: --set margin=20bp
  margin: {default: 10bp, min: -100%, max: 100%, doc: Added to the rate.}

rates:                             # percent in files, fractions in formulas
  cd:
    series: CD91                   # its column in the rates file
    fallback:                      # on a day with no CD91, the first that has a value; each use is reported
      - {series: KOFR, lag: 1, spread: {mean_of_last: 5}}
      - {previous: {max_days: 5}}

formulas:
  days: next_business_day(date) - date
  daily_return: (cd + margin) * days / 365

outputs:
  total_return:
    start: base_level              # its value on the base date
    formula: prev(total_return) * (1 + daily_return)
    decimals: 4

examples:                          # answers worked out apart from the formulas
  - name: A Friday earns three days
    base: {date: 2024-03-07, level: 100}
    data:
      rates: |
        date,CD91
        2024-03-08,3.55
    expect:
      2024-03-08: {total_return: 100.03}
