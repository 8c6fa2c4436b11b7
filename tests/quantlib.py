"""QuantLib, set to the Korean convention, as a second opinion."""

import QuantLib as ql


def quantlib_date(day):
    return ql.Date(day.day, day.month, day.year)


def quantlib_bond(issue, maturity, coupon, frequency):
    schedule = ql.Schedule(
        quantlib_date(issue),
        quantlib_date(maturity),
        ql.Period(int(12 / frequency), ql.Months),
        ql.NullCalendar(),
        ql.Unadjusted,
        ql.Unadjusted,
        ql.DateGeneration.Backward,
        False,
    )
    counter = ql.ActualActual(ql.ActualActual.ISMA)
    return ql.FixedRateBond(0, 100.0, schedule, [coupon], counter, ql.Unadjusted), counter
