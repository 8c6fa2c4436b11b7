# An overnight rate, compounded over the days on which it is fixed. An index extends this with its rate and basis.
krindex: 1

parameters:
  basis:
    default: 365
    min: 200
    max: 366
    doc: {en: Days in the rate's year., ko: 금리의 연 일수.}

formulas:
  growth:
    formula: 1 + prev(overnight) * (date - prev(date)) / basis
    doc:
      en: A fixing is for the night or nights that follow it, so it enters the next day's level.
      ko: 하루짜리 금리는 다음 영업일까지 적용되므로 다음 영업일 지수에 반영된다.

outputs:
  total_return:
    label: {en: Total return, ko: 총수익지수}
    start: base_level
    formula: prev(total_return) * growth
    decimals: 8
