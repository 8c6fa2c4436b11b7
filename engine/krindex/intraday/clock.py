"""Times of day, as nanoseconds from midnight."""

import datetime as dt

SECOND = 1_000_000_000
BEFORE_THE_DAY = -1


def nanoseconds(time: dt.time) -> int:
    return ((time.hour * 60 + time.minute) * 60 + time.second) * SECOND + time.microsecond * 1000


def time_of_day(instant: int) -> dt.time:
    return (dt.datetime.min + dt.timedelta(microseconds=instant // 1000)).time()
