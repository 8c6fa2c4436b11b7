"""The examples section of a spec."""

import datetime as dt
from collections.abc import Collection, Iterator

from krindex.errors import did_you_mean
from krindex.language.syntax import Source
from krindex.language.tree import BROKEN
from krindex.spec.document import Item
from krindex.spec.families import read_member
from krindex.spec.model import Example, Expectation
from krindex.spec.parameter_values import literal
from krindex.spec.reader import Reader
from krindex.words import spec as words


def _expectations(expect: Item, reader: Reader, baskets: Collection[str]) -> Iterator[Expectation]:
    for moment, values in expect.entries().items():
        day, _, clock = moment.partition(" ")
        date = reader.date_in(day, values.key_span)
        time = literal(clock) if clock else None
        if clock and not isinstance(time, dt.time):
            reader.report(words.NOT_A_TIME(values.key_span, text=clock))
        if not values.entries():
            reader.report(words.NOTHING_EXPECTED(values.key_span))
        for name, item in values.entries().items():
            if date is None or not item:
                continue
            if isinstance(item.value, list):
                if name not in baskets:
                    reader.report(words.UNKNOWN_BASKET(item.key_span, label=did_you_mean(name, baskets), name=name))
                yield Expectation(date, None, name, None, sorted(part.text for part in item.value), item.span)
            else:
                node = reader.checker.daily(name, Source(name, item.key_span))
                value = None if node.type == BROKEN else reader.fixed(item, node.type, None)
                yield Expectation(date, time, name, node, value, item.span)


def read_examples(item: Item, reader: Reader, baskets: Collection[str]) -> tuple[Example, ...]:
    return tuple(
        Example(
            name=example["name"].text,
            base_date=reader.date(example["base"]["date"]),
            base_level=example["base"]["level"].get(None),
            parameters=example["parameters"].plain() or {},
            member=read_member(example["member"]),
            data={table: text.text for table, text in example["data"].entries().items()},
            expect=tuple(_expectations(example["expect"], reader, baskets)),
            tolerance=example["tolerance"].get(1e-10),
        )
        for example in item.elements()
    )
