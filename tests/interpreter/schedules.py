"""The days of a schedule."""

import datetime as dt

from tests.interpreter.parser import read_setting
from tests.interpreter.values import DAY, add_months, days_from

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}
MARGIN = DAY * 40  # no day rolls, and no rule looks back, further than this


def schedule_days(index, schedule):
    """Each day that the schedule falls on, with the day that it was due before any roll."""
    first, last = index.base_date - MARGIN, index.end + MARGIN
    days = {}
    for due in sorted(due_dates(index, schedule, first, last)):
        day = falls_on(index.calendar, schedule, due)
        days[day] = due
        if index.base_date < day <= index.end:
            note_features(index, schedule, due, day)
    return days


def falls_on(calendar, schedule, due):
    """Calendar days are added before the roll. Business days are added after it, if the schedule has one."""
    offset = schedule.get("offset", 0)
    if isinstance(offset, str):
        due, offset = due + DAY * int(offset[:-1]) * {"D": 1, "W": 7}[offset[-1]], 0
    day = rolled(calendar, due, roll_rule({"roll": "none"} | schedule if offset else schedule, due))
    return calendar.add(day, offset) if offset else day


def note_features(index, schedule, due, day):
    for key, value in schedule.items():
        if key == "every":
            index.meet(f"every {value if value.isalpha() else 'period'}")
        elif key == "day":
            index.meet(f"schedule on {value if isinstance(value, str) else 'a calendar day'}")
        elif not key.startswith("roll"):
            index.meet(f"schedule with {key}")
    if due != day:
        index.meet(f"roll {roll_rule(schedule, due)}")
        if due.isoweekday() == 6 and "roll_saturday" in schedule:
            index.meet("roll_saturday")


def roll_rule(schedule, due):
    if due.isoweekday() == 6 and "roll_saturday" in schedule:
        return schedule["roll_saturday"]
    return schedule.get("roll", "following")


def rolled(calendar, due, rule):
    if rule == "none":
        return due
    following = calendar.following(due)
    if rule == "preceding" or (rule == "modified_following" and following.month != due.month):
        return calendar.preceding(due)
    return following


def due_dates(index, schedule, first, last):
    if "dates" in schedule:
        return listed_dates(schedule["dates"], first, last)
    every = schedule["every"]
    if every == "day":
        return days_from(first, last) if schedule.get("roll") == "none" else index.calendar.business_days(first, last)
    if every not in ("week", *MONTHS_IN):
        return anniversaries(index.base_date, read_setting(every), last)

    dates = []
    for days in spans(every, first, last):
        if days[0].month in schedule.get("months", range(1, 13)):
            choices, position = choices_and_position(index.calendar, schedule, days)
            if choices:
                dates.append(at_position(choices, position))
    return dates


def listed_dates(written, first, last):
    dates = []
    for text in written:
        if len(text) == len("04-01"):
            dates += [dt.date.fromisoformat(f"{year}-{text}") for year in range(first.year, last.year + 1)]
        else:
            dates.append(dt.date.fromisoformat(text))
    return dates


def anniversaries(base_date, period, last):
    dates = []
    while (date := period.after(base_date, times=len(dates) + 1)) <= last:
        dates.append(date)
    return dates


def spans(every, first, last):
    """The days of each week, month, quarter or year."""
    if every == "week":
        start = first - DAY * first.weekday()
    else:
        start = dt.date(first.year, first.month - (first.month - 1) % MONTHS_IN[every], 1)
    while start <= last:
        next_start = start + DAY * 7 if every == "week" else add_months(start, MONTHS_IN[every])
        yield days_from(start, next_start - DAY)
        start = next_start


def choices_and_position(calendar, schedule, days):
    business_days = [day for day in days if calendar.is_open(day)]
    if "weekday" in schedule:
        return [day for day in days if WEEKDAYS[day.weekday()] == schedule["weekday"]], schedule.get("nth", 1)
    if "business_day" in schedule:
        return business_days, schedule["business_day"]
    wanted = schedule.get("day", "first_business_day")
    if wanted == "first_business_day":
        return business_days, 1
    if wanted == "last_business_day":
        return business_days, -1
    if wanted == "last_day":
        return days, -1
    return days, wanted


def at_position(choices, position):
    """From 1, or from the end if negative. A position that is lacking is the furthest there is."""
    if position > 0:
        return choices[min(position, len(choices)) - 1]
    return choices[max(position, -len(choices))]
