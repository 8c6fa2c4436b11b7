"""The daily inputs of a spec: `rates`, `series` and `indices`."""

from dataclasses import replace

from krindex.errors import did_you_mean
from krindex.language.overloads import unknown_calendar
from krindex.spec.document import Item
from krindex.spec.families import read_member
from krindex.spec.model import Feed, Methodology, Substitute
from krindex.spec.reader import Reader
from krindex.words import spec as words
from krindex.words.dates import MONTHLY_WITH_CALENDAR

_MOST_LAG, _MOST_DAYS_CARRIED = 250, 10_000


def _substitute(item: Item, reader: Reader) -> Substitute:
    previous, spread = item["previous"], item["spread"]
    carries = previous.value is True or isinstance(previous.value, dict)
    if carries == bool(item["series"]) or (carries and (spread or item["lag"])):
        reader.report(words.UNCLEAR_FALLBACK(item.span))
    return Substitute(
        series=item["series"].text,
        lag=reader.whole(item["lag"], default=0, least=0, most=_MOST_LAG),
        spread=0.0 if isinstance(spread.value, dict) else reader.fixed(spread, "number", 0.0),
        mean_of_last=reader.whole(spread["mean_of_last"], default=0),
        max_days=reader.whole(previous["max_days"], default=0, most=_MOST_DAYS_CARRIED) or None,
    )


def _feed(item: Item, series: str, reader: Reader, percent: bool, index: Methodology | None = None) -> Feed:
    lag = reader.whole(item["lag"], default=0, least=0, most=_MOST_LAG)
    fallback = tuple(_substitute(step, reader) for step in item["fallback"].elements())
    calendar, every = item["calendar"], item["every"]
    if calendar and (problem := unknown_calendar(calendar.text, calendar.span)):
        reader.report(problem)
    if calendar and every:
        reader.report(MONTHLY_WITH_CALENDAR(calendar.key_span))
    return Feed(series, item.key_span, percent, lag, fallback, index, calendar.text, monthly=bool(every))


def read_series_feeds(root: Item, reader: Reader) -> dict[str, Feed]:
    return {
        name: _feed(item, item.main("series").text, reader, percent=section == "rates")
        for section in ("rates", "series")
        for name, item in root[section].entries().items()
    }


def read_index_feed(item: Item, index: Methodology, reader: Reader) -> Feed:
    numbers = [name for name, output in index.outputs.items() if output.node.type == "number"]
    output = item["output"].get(next(iter(index.outputs)))
    if output not in numbers:
        label = did_you_mean(output, numbers)
        reader.report(words.INDEX_LACKS_NUMBER(item["output"].span, label=label, index=index.id, output=output))
    return replace(_feed(item, output, reader, percent=False, index=index), member=read_member(item["member"]))
