"""The intraday section of a spec."""

import datetime as dt
from collections.abc import Collection

from krindex.errors import did_you_mean
from krindex.language.tree import Node
from krindex.spec.document import Item
from krindex.spec.events import standard_events
from krindex.spec.model import Events, Intraday, Outliers
from krindex.spec.names import SECURITY
from krindex.spec.reader import Reader
from krindex.words import spec as words
from krindex.words.language import USE_ONE_OF

_SECONDS_A_DAY = 86_400
_BEYOND_THE_SECURITY = ("feed", "formula", "lookup", "aggregate", "basket", "prev", "at", "window")


def _outputs(item: Item, reader: Reader, outputs: Collection[str]) -> tuple[str, ...]:
    for name in item.elements():
        if name.text not in outputs:
            label = did_you_mean(name.text, outputs)
            reader.report(words.UNKNOWN_INTRADAY_OUTPUT(name.span, label=label, name=name.text))
    return tuple(dict.fromkeys(name.text for name in item.elements())) or tuple(outputs)


def _sources(intraday: Item, reader: Reader) -> tuple[str, ...]:
    listed = intraday["sources"]
    sources = [source.text for source in listed.elements()] or ["last_trade"]
    for source in ("benchmark", "curve"):
        if source in sources and not intraday[source]:
            reader.report(words.SOURCE_NEEDS_KEY(listed.key_span, source=source))
    if "close" in sources[:-1]:
        reader.report(words.SOURCE_AFTER_CLOSE(listed.key_span))
    return tuple(dict.fromkeys([*sources, "close"]))


def _outliers(item: Item, reader: Reader) -> Outliers:
    outliers = Outliers(
        threshold=reader.fixed(item["threshold"], "number", 0.005),
        limit=reader.fixed(item["limit"], "number", 0.03),
        confirmations=reader.whole(item["confirmations"], default=1),
        agreement=reader.fixed(item["agreement"], "number", 0.002),
        within_seconds=reader.whole(item["within_seconds"], default=600, most=_SECONDS_A_DAY),
    )
    if not 0 < outliers.threshold <= outliers.limit or outliers.agreement <= 0:
        reader.report(words.OUTLIER_SETTINGS(item.key_span))
    return outliers


def _security_rule(item: Item, reader: Reader, wanted: str) -> Node | None:
    rule = reader.formula(item, SECURITY, wanted)
    for node in rule.walk() if rule else ():
        if node.kind in _BEYOND_THE_SECURITY:
            reader.report(words.RULE_READS_TOO_MUCH(node.span))
    return rule


def _event_rules(item: Item, reader: Reader, closing: Events | None, close_time: dt.time) -> Events | None:
    if not item.value:
        return None
    if item.value is True:
        return closing if closing and closing.reprice else standard_events(close_time)
    if item.text != "closing":
        label = USE_ONE_OF(choices="closing, true, false")
        reader.report(words.NOT_A_CHOICE(item.span, label=label, entry="`events`", text=item.text))
    elif closing is None:
        reader.report(words.CLOSING_EVENTS_ABSENT(item.span))
    return closing


def read_intraday(item: Item, reader: Reader, outputs: Collection[str], closing: Events | None) -> Intraday | None:
    if not item:
        return None
    first, last = reader.fixed(item["from"], "time", dt.time.min), reader.fixed(item["to"], "time", dt.time.max)
    if last < first:
        reader.report(words.HOURS_REVERSED(item["to"].span))
    step = reader.whole(item["step_seconds"], default=60, most=_SECONDS_A_DAY)
    return Intraday(
        first=first,
        last=last,
        step_seconds=step,
        fixing_seconds=reader.whole(item["fixing_seconds"], default=step, most=_SECONDS_A_DAY),
        outputs=_outputs(item["outputs"], reader, outputs),
        sources=_sources(item, reader),
        benchmark=_security_rule(item["benchmark"], reader, "number"),
        curve_members=_security_rule(item["curve"]["members"], reader, "boolean"),
        future_coupon=reader.fixed(item["curve"]["future_coupon"], "number", None),
        future_frequency=reader.whole(item["curve"]["future_frequency"], default=2, most=12),
        outliers=_outliers(item["outliers"], reader),
        events=_event_rules(item["events"], reader, closing, reader.fixed(item["close_time"], "time", last)),
    )
