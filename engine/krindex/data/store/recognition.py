"""Which table a sheet is, by its name or else by what it holds.

Almost any dated sheet could pass for rates, and any with ids for prices. So those two are the last resort, and a
sheet is not taken for either in silence if its main columns would then go unread.
"""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

from krindex.data.files.headers import counts_rows, is_day_or_month, is_day_or_period
from krindex.data.files.layout import TELLING_ROWS, rows_at_hand
from krindex.data.files.sheets import Sheet, cell_at, filled
from krindex.data.text import cells
from krindex.data.text.aliases import Aliases
from krindex.data.text.names import fold
from krindex.errors import UsageError, closest, did_you_mean
from krindex.market.tables import CLOSED_VALUES, QUOTES, STANDARD_TABLES, Table
from krindex.messages import Finding
from krindex.words import reading as words
from krindex.words.common import first_few

_MOST_HOLIDAY_COLUMNS = 4
_OCCASION = re.compile("평가|평정|정기|수시|등급")
_EVENT_TYPES = frozenset(CLOSED_VALUES["events", "type"])
# A change of rating is the one event that `prices` can also tell.
_ONLY_EVENTS = _EVENT_TYPES - {"rating"}


def _may_be_a_number(cell: str) -> bool:
    """Even one that is wrongly written, so that it is refused for what it is."""
    if cell.startswith(("#", cells.UNCALCULATED)):
        return True
    is_a_holiday = cell.endswith("절")  # 3·1절
    return bool(re.match(r"\W*\d", cell)) and not cells.looks_like_date(cell) and not is_a_holiday


def _mostly_events(types: Sequence[str]) -> bool:
    return 2 * sum(value in _EVENT_TYPES for value in types) > len(types) and not _ONLY_EVENTS.isdisjoint(types)


class Recogniser:
    """Tells a table by a name or by its headers."""

    def __init__(self, tables: Mapping[str, Table], aliases: Aliases) -> None:
        self._tables, self._aliases = tables, aliases
        self._own = {fold(table): table for table in tables}
        self._known: dict[str, bool] = {}

    def is_known(self, cell: str) -> bool:
        """Whether a cell is a header of some table, or a series."""
        if cell not in self._known:
            is_column = any(self._aliases.column(cell, table) for table in self._tables.values())
            self._known[cell] = is_column or self._aliases.is_known_series(cell)
        return self._known[cell]

    def table_named(self, name: str) -> str:
        """The table that a file, folder or sheet is named for, as in `prices` or `prices_2024`; else ""."""
        undated = fold(re.sub(r"[\s_(.-]*\d[\d\s_().-]*$", "", unicodedata.normalize("NFC", name)))
        return self._own.get(fold(name)) or self._own.get(undated) or self._aliases.tables.get(undated, "")

    def _columns(self, sheet: Sheet, table: str) -> dict[str, int]:
        roles = (self._aliases.column(header, self._tables[table]) for header in sheet.headers)
        return {role.column: index for index, role in enumerate(roles) if role}

    def _lists_holidays(self, sheet: Sheet) -> bool:
        """A history of prices has a column headed Open too, but not one of true and false."""
        columns = self._columns(sheet, "holidays")
        if "open" not in columns or len(sheet.headers) > _MOST_HOLIDAY_COLUMNS:
            return False
        others = [cell for index, cell in enumerate(sheet.first()) if index and index not in columns.values()]
        is_open = cell_at(sheet.first(), columns["open"]).removesuffix(".0")
        is_flag = cells.is_missing(is_open) or self._aliases.knows("boolean", is_open)
        return is_flag and not any(map(cells.looks_numeric, others))

    def _users_tables(self, sheet: Sheet) -> Iterator[tuple[Table, dict[str, int]]]:
        """The spec's own tables whose key the sheet has, with the sheet's columns in each."""
        for table in self._tables.values():
            if table.name not in STANDARD_TABLES and set(table.key) <= set(columns := self._columns(sheet, table.name)):
                yield table, columns

    def _names_a_series(self, sheet: Sheet) -> bool:
        return "value" in self._columns(sheet, "rates") or any(map(self._aliases.is_known_series, sheet.headers))

    def _has_only_words(self, sheet: Sheet) -> bool:
        """Whether a sheet has dates and words but no number, as a list of holidays or of outages has."""
        if sheet.frame is not None and any(dtype.is_numeric() for dtype in sheet.frame.collect_schema().dtypes()):
            return False
        counters = [index for index, header in enumerate(sheet.headers) if counts_rows(header)]
        has_words = len(sheet.headers) == 1
        for row in rows_at_hand(sheet):
            given = [
                cell for index, cell in enumerate(row) if index not in counters and not cells.is_missing_quote(cell)
            ]
            if any(map(_may_be_a_number, given)):
                return False
            has_words |= len(given) > 1
        return has_words

    def _table_without_ids(self, sheet: Sheet) -> str:
        if {"ytm", "amount"} <= set(self._columns(sheet, "trades")):
            return "trades"
        if self._lists_holidays(sheet):
            return "holidays"
        if self._names_a_series(sheet):
            return "rates"
        for table, columns in self._users_tables(sheet):
            if sum(name != "date" and table.columns.get(name) in ("text", "date") for name in columns) > 1:
                return table.name
        return "" if self._has_only_words(sheet) else "rates"

    def _as_types(self, sheet: Sheet, indices: Sequence[int]) -> list[list[str]]:
        """For each of some columns, its first cells as they would be read as types of event."""
        rows = list(islice(rows_at_hand(sheet), TELLING_ROWS)) if indices else []
        return [[self._aliases.value("type", cell_at(row, index)) for row in rows] for index in indices]

    def _has_numbers_for_prices(self, sheet: Sheet) -> bool:
        kinds = self._tables["prices"].columns
        return any(kinds.get(name) in ("number", "rate") for name in self._columns(sheet, "prices"))

    def _not_in_prices(self, sheet: Sheet) -> list[int]:
        """The columns that `prices` would not read, and that the user has not asked to ignore."""
        read, headers = self._columns(sheet, "prices").values(), enumerate(sheet.headers)
        return [index for index, header in headers if index not in read and self._aliases.named(header) != ""]

    def _lists_events(self, sheet: Sheet) -> bool:
        """Whether most rows name an event: under `type`, or under any header if the sheet has no number to give."""
        events = self._columns(sheet, "events")
        if "date" not in events or set(self._columns(sheet, "prices")) & (QUOTES.keys() - events.keys()):
            return False
        types = [events["type"]] if "type" in events else []
        indices = types if self._has_numbers_for_prices(sheet) else self._not_in_prices(sheet)
        return any(map(_mostly_events, self._as_types(sheet, indices)))

    def _lists_trades(self, sheet: Sheet) -> bool:
        trades = self._columns(sheet, "trades")
        if not {"time", "side", "ytm", "amount"} <= set(trades):
            return False
        return self._aliases.value("side", cell_at(sheet.first(), trades["side"])) in CLOSED_VALUES["trades", "side"]

    def table_shown(self, sheet: Sheet) -> str:
        """The table that a sheet's headers and first rows show it to be, or ""."""
        for table, columns in self._users_tables(sheet):
            if len(table.columns) > 2 and set(table.columns) == set(columns):
                return table.name
        prices, ticks = self._columns(sheet, "prices"), self._columns(sheet, "ticks")
        if "id" not in prices:
            return self._table_without_ids(sheet)
        if "type" in ticks and "time" in ticks:
            first_type = self._aliases.value("type", cell_at(sheet.first(), ticks["type"]))
            return "ticks" if first_type in CLOSED_VALUES["ticks", "type"] else "events"
        if "face" in self._columns(sheet, "holdings"):
            return "holdings"
        if self._lists_events(sheet):
            return "events"
        if self._lists_trades(sheet):
            return "trades"
        if set(prices) & set(QUOTES) or ("date" in prices and len(prices) > 2):
            return "prices"
        return "securities" if len(prices) > 1 and "date" not in prices else ""

    def is_told_by_rows(self, sheet: Sheet, table: str) -> bool:
        """Whether another sheet with the same headers may be another table, as ticks and events are."""
        is_bare = table == "prices" and not self._has_numbers_for_prices(sheet)
        return table in ("ticks", "events") or (is_bare and bool(self._not_in_prices(sheet)))

    def _lost_as_rates(self, sheet: Sheet) -> list[int]:
        """Dates that were taken for series; or a sheet's columns, if all are of one of the spec's own tables."""
        across = [index for index, header in enumerate(sheet.headers) if is_day_or_month(header)]
        if across and not any(map(is_day_or_period, sheet.first()[: across[0]])):
            return across
        if self._names_a_series(sheet):
            return []
        whole = (columns for _, columns in self._users_tables(sheet) if len(columns) == len(filled(sheet.headers)))
        return [index for name, index in next(whole, {}).items() if name != "date"]

    def _may_give_types(self, sheet: Sheet, events: Mapping[str, int]) -> bool:
        """구분 also heads a bond's kind, or the occasion for a rating. Beside a D, another word may mean default."""
        if self._aliases.knows("kind", cell_at(sheet.first(), events["type"])):
            return False
        if "rating" not in events:
            return True
        rated_d = (row for row in islice(rows_at_hand(sheet), TELLING_ROWS) if cell_at(row, events["rating"]) == "D")
        return any(not _OCCASION.search(cell_at(row, events["type"])) for row in rated_d)

    def _lost_as_prices(self, sheet: Sheet) -> list[int]:
        """The columns that a sheet seems to be about, and that `prices` would not read."""
        unread, events = self._not_in_prices(sheet), self._columns(sheet, "events")
        types = dict(zip(unread, self._as_types(sheet, unread), strict=True))
        if self._has_numbers_for_prices(sheet):
            return [index for index in unread if _mostly_events(types[index])]
        if set(self._columns(sheet, "prices")) <= {"date", "id", "name"}:
            return unread
        if "type" in events and not self._may_give_types(sheet, events):
            del events["type"]
        telling = {events[name] for name in ("time", "type", "write_off") if name in events}
        for table, columns in self._users_tables(sheet):
            telling.update(columns.values() if "id" in table.key else ())
        return [index for index in unread if index in telling or not _ONLY_EVENTS.isdisjoint(types[index])]

    def doubts(self, sheet: Sheet, table: str) -> list[Finding]:
        """Why a sheet that was not named for a table may not be the one that it was taken for."""
        lost = []
        if table == "rates":
            lost = self._lost_as_rates(sheet)
        elif table == "prices":
            lost = self._lost_as_prices(sheet)
        headers = first_few(f"`{sheet.header(index)}`" for index in lost if sheet.header(index))
        return [words.TABLE_IN_DOUBT(file=sheet.label, table=table, headers=headers)] if headers else []

    def check_name(self, name: str, table: str) -> None:
        """A name that is no table can only name a series."""
        if name and (table != "rates" or closest(name, self._tables, 0.8)):
            label = did_you_mean(name, self._tables)
            raise UsageError(words.UNKNOWN_TABLE(label=label, name=name, tables=", ".join(self._tables)))
