import datetime as dt

import krindex


def test_the_starts_of_a_quarter_and_of_a_year_on_every_day(spec):
    path = spec("""
        calendar: every_day
        base: {date: 2024-01-01}
        outputs:
          quarter: quarter_start(date)
          year: year_start(date)
          year_end: at(date, year_start(date) - 1D)
          quarter_end: at(date, quarter_start(date) - 1D)
    """)
    levels = krindex.evaluate(path, end="2025-01-02").levels
    assert levels.height == 368
    for date, quarter, year, year_end, quarter_end in levels.rows():
        assert quarter == dt.date(date.year, max(month for month in (1, 4, 7, 10) if month <= date.month), 1)
        assert (year, year_end) == (dt.date(date.year, 1, 1), dt.date(date.year - 1, 12, 31))
        assert quarter_end == quarter - dt.timedelta(days=1)
