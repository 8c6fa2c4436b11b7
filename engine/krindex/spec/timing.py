"""The calendar, schedule and intraday sections of a spec."""

import datetime as dt
import re
from collections.abc import Collection, Mapping

from krindex.errors import did_you_mean
from krindex.market.calendars import Calendar
from krindex.market.holiday_lists import calendar_meant, is_calendar
from krindex.market.periods import Period
from krindex.market.schedules import WEEKDAY_NAMES, Schedule
from krindex.spec.document import Item
from krindex.spec.model import Intraday, Outliers
from krindex.spec.names import SECURITY
from krindex.spec.reader import Reader

_UNITS = ("day", "week", "month", "quarter", "year")
_NAMED_DAYS = {"first_business_day": (None, 1), "last_business_day": (None, -1), "last_day": (-1, None)}


def read_calendar(item: Item, reader: Reader) -> Calendar:
    name = item.main("name")
    if name and not is_calendar(name.text):
        meant = calendar_meant(name.text)
        label = f"did you mean `{meant}`?" if meant else "use a country, region or market: KR, GB-ENG, XNYS"
        reader.report(f"unknown calendar `{name.text}`", name.span, label)
    closed, opened = (
        {day for entry in item[key].elements() if (day := reader.date(entry))}
        for key in ("add_holidays", "remove_holidays")
    )
    for day in closed & opened:
        reader.report(f"{day} is both added and removed", item["remove_holidays"].key_span, "keep one")
    return Calendar(name.get("KR")).changed(closed, opened)


def _listed(item: Item, reader: Reader) -> tuple[tuple[dt.date, ...], tuple[tuple[int, int], ...]]:
    dates, yearly = [], []
    for entry in item.elements():
        every_year = re.fullmatch(r"\d{1,2}-\d{1,2}", entry.text)
        if day := reader.date_in(f"2000-{entry.text}" if every_year else entry.text, entry.span):
            if every_year:
                yearly.append((day.month, day.day))
            else:
                dates.append(day)
    return tuple(dates), tuple(yearly)


def read_schedule(item: Item, reader: Reader, named: Mapping[str, Schedule]) -> Schedule:
    if isinstance(item.value, str):
        if item.text not in named:
            label = did_you_mean(item.text, named) or "write {every: month}, or define it under `schedules`"
            reader.report(f"unknown schedule `{item.text}`", item.span, label)
        return named.get(item.text, Schedule())
    if not item:
        return Schedule()
    every = item["every"].get(None)
    if every not in (*_UNITS, None):
        every = Period.parse(every)
        if every is None or not 0 < every.most_days < 40_000:
            label = did_you_mean(item["every"].text, _UNITS) or f"use {', '.join(_UNITS)} or a period such as 2Y"
            reader.report(f"`every` cannot be `{item['every'].text}`", item["every"].span, label)
            return Schedule()
    if not every and not isinstance(item["dates"].value, list):
        reader.report("a schedule needs `every` or `dates`", item.key_span)
    positions = [key for key in ("day", "business_day", "weekday") if item[key]]
    unused = positions[1:] if every in _UNITS[1:] else positions
    unused += ["months"] * (every != "month") + ["nth"] * (not item["weekday"]) + ["dates"] * (every == "day")
    for key in unused:
        if item[key]:
            reader.report(f"`{key}` has no meaning beside this schedule's other keys", item[key].key_span, "remove it")
    for key in ("day", "business_day", "nth"):
        if item[key].value == 0:
            reader.report(f"`{key}` counts from 1, or from -1 at the end", item[key].span)
    day, business_day = item["day"].get(None), item["business_day"].get(None)
    if isinstance(day, str):
        if day not in _NAMED_DAYS:
            label = did_you_mean(day, _NAMED_DAYS) or f"use a number, or {', '.join(_NAMED_DAYS)}"
            reader.report(f"`day` cannot be `{day}`", item["day"].span, label)
        day, business_day = _NAMED_DAYS.get(day, (None, None))
    dates, yearly = _listed(item["dates"], reader)
    return Schedule(
        every=every,
        months=tuple(int(month.value) for month in item["months"].elements()),
        day=day and int(day),
        business_day=business_day and int(business_day),
        weekday=WEEKDAY_NAMES.index(item["weekday"].text) if item["weekday"] else None,
        nth=int(item["nth"].get(1)),
        dates=dates,
        yearly_dates=yearly,
        roll=item["roll"].get("following"),
        roll_saturday=item["roll_saturday"].get(None),
    )


def read_intraday(item: Item, reader: Reader, outputs: Collection[str]) -> Intraday | None:
    if not item:
        return None
    first, last = reader.fixed(item["from"], "time", dt.time.min), reader.fixed(item["to"], "time", dt.time.max)
    if last < first:
        reader.report("`to` is before `from`", item["to"].span)
    for name in item["outputs"].elements():
        if name.text not in outputs:
            reader.report(f"unknown output `{name.text}`", name.span, did_you_mean(name.text, outputs))
    sources = [source.text for source in item["sources"].elements()] or ["last_trade"]
    for key in ("benchmark", "curve"):
        if key in sources and not item[key]:
            reader.report(f"the source `{key}` needs the key `{key}` beside it", item["sources"].key_span)
    if "close" in sources[:-1]:
        reader.report("`close` always has a value, so no source after it is ever used", item["sources"].key_span)
    step, test = reader.whole(item["step_seconds"], 60, 1, 86_400), item["outliers"]
    outliers = Outliers(
        threshold=reader.fixed(test["threshold"], "number", 0.005),
        limit=reader.fixed(test["limit"], "number", 0.03),
        confirmations=reader.whole(test["confirmations"], 1, 1),
        agreement=reader.fixed(test["agreement"], "number", 0.002),
        within_seconds=reader.whole(test["within_seconds"], 600, 1, 86_400),
    )
    if not 0 < outliers.threshold <= outliers.limit or outliers.agreement <= 0:
        reader.report(
            "`threshold` and `agreement` must be above 0, and `limit` no less than `threshold`", test.key_span
        )
    benchmark = reader.formula(item["benchmark"], SECURITY, "number")
    members = reader.formula(item["curve"]["members"], SECURITY, "boolean")
    for node in (part for rule in (benchmark, members) if rule for part in rule.walk()):
        if node.kind in ("feed", "formula", "lookup", "aggregate", "basket", "prev", "window"):
            reader.report("this rule may read only a security's own columns, dates and parameters", node.span)
    return Intraday(
        first=first,
        last=last,
        step_seconds=step,
        fixing_seconds=reader.whole(item["fixing_seconds"], step, 1, 86_400),
        outputs=tuple(dict.fromkeys(name.text for name in item["outputs"].elements())) or tuple(outputs),
        sources=tuple(dict.fromkeys([*sources, "close"])),
        benchmark=benchmark,
        curve_members=members,
        future_coupon=reader.fixed(item["curve"]["future_coupon"], "number", None),
        future_frequency=reader.whole(item["curve"]["future_frequency"], 2, 1, 12),
        outliers=outliers,
        events=item["events"].get(False),
        close_time=reader.fixed(item["close_time"], "time", last),
    )
