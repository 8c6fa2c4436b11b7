"""A feed's lines as ticks and events: CSV under a header, or JSON, with the same headers and spellings as a file."""

import csv
import functools
import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from krindex.data.files.lines import Line
from krindex.data.files.records import json_cell, parse_json
from krindex.data.tables.parsers import Column, cell_parser
from krindex.data.tables.scales import measure_of, power_of
from krindex.data.text import cells
from krindex.data.text.aliases import Aliases
from krindex.data.text.units import split_header
from krindex.market.tables import FEED, Table
from krindex.words import feed as words

_USED = ("date", "time", "id", "type", "ytm", "price", "wash")
QUOTED_CHARACTERS = 40


class TickReader:
    def __init__(self, ticks: Table, events: Table, aliases: Aliases) -> None:
        self._table, self._aliases = replace(ticks, columns={**events.columns, **ticks.columns}), aliases
        self._table_of = dict.fromkeys(events.columns, "events") | dict.fromkeys(_USED, "ticks") | {"type": FEED}
        self._headers: list[str] = []
        self._separator = ","
        self._parser = functools.lru_cache(maxsize=256)(self._find_parser)

    def _find_parser(self, header: str) -> tuple[str, Callable[[str], Any]] | None:
        role = self._aliases.column(header, self._table)
        if role is None or role.column not in self._table_of:
            return None
        name, kind, unit = role.column, self._table.columns[role.column], split_header(header)[1]
        scale = (
            power_of(unit, measure_of(self._table_of[name], name, kind)) if unit and kind in ("number", "rate") else 0
        )
        if unit and scale is None:
            raise ValueError(words.WRONG_UNIT(column=name, unit=unit.text))
        parse = cell_parser(Column(0, self._table_of[name], name, kind, scale or 0), self._aliases)
        return name, functools.lru_cache(maxsize=4096)(lambda cell: parse(cells.clean(cell)))

    def _json_cells(self, text: str) -> Iterable[tuple[str, str]]:
        try:
            return [(key, json_cell(value)) for key, value in parse_json(text).items()]
        except (ValueError, RecursionError) as error:
            raise ValueError(words.LINE_NOT_JSON(reason=str(error)[:200])) from None

    def _csv_cells(self, text: str, ended: bool) -> Iterable[tuple[str, str]]:
        if not self._headers:
            self._separator = max(",\t;|", key=text.count)
        try:
            row = next(csv.reader([text], delimiter=self._separator, strict=not ended))
        except csv.Error:
            raise ValueError(words.LINE_CUT_SHORT()) from None
        if row == self._headers:
            return ()
        if not self._headers:
            if "time" not in [found[0] for header in row if (found := self._parser(header))]:
                raise ValueError(words.NO_HEADER_LINE(headers=",".join(_USED)))
            self._headers = row
            return ()
        if len(row) > len(self._headers) or (any(row[2:]) and len(row) < len(self._headers)):
            raise ValueError(words.WRONG_CELL_COUNT(cells=len(row), headers=len(self._headers)))
        if not ended and re.fullmatch(r"-?[\d,]+\.|-", row[-1].strip()):
            raise ValueError(words.LINE_CUT_SHORT())
        return zip(self._headers, row, strict=False)

    def read(self, line: Line) -> dict[str, Any]:
        """A line's values by column; nothing for a blank line or a header. Raises ValueError with the reason."""
        if line.fault:
            raise ValueError(line.fault)
        text = line.text.strip(" \ufeff\x1a")
        if not text:
            return {}
        is_json = text.startswith("{")
        tick: dict[str, Any] = {"time": None} if is_json else {}
        stamped = None  # the date within a time stamp
        for header, cell in self._json_cells(text) if is_json else self._csv_cells(text, line.ended):
            if found := self._parser(header):
                name, parse = found
                try:
                    tick[name] = parse(cell)
                    if name == "time" and cells.looks_like_date(stamp := cells.clean(cell)) and ":" in stamp:
                        stamped = cells.date(cells.in_korean_time(stamp))
                except ValueError as error:
                    reason = words.WRONG_CELL(cell=cell[:QUOTED_CHARACTERS], column=name, reason=error.args[0])
                    raise ValueError(reason) from None
        if stamped and tick.get("date") not in (None, stamped):
            raise ValueError(words.TWO_DATES(date=tick["date"], stamped=stamped))
        return {"time": None} | tick | ({"date": stamped} if stamped else {}) if tick else {}
