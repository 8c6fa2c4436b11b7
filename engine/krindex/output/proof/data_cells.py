"""Cells of the user's tables, each once, in its file's unit, and with its file and row."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any

import polars as pl

from krindex.evaluator.baskets.sizing import lists_in_force
from krindex.evaluator.pricing.quotes import Quotes
from krindex.evaluator.values.columns import INDEX, find_in, latest_in, nulls, only_where, pair_key
from krindex.language.names import formula_type
from krindex.language.tree import Node
from krindex.market.tables import QUOTES, ColumnType
from krindex.output.proof.sheets import Content, Heading, Role
from krindex.output.proof.terms import Binding, Term, strict
from krindex.output.proof.views import View, fixed
from krindex.spec.names import CORRECTED
from krindex.words import proof as words


def _in_file_units(values: pl.Series, type: ColumnType) -> list[Any]:
    if type != "rate":
        return values.to_list()
    return [None if value is None else float(f"{value * 100:.15g}") for value in values]


def _inputs(
    view: View,
    key: Hashable,
    owners: Sequence[Hashable],
    name: str,
    type: ColumnType,
    content: Callable[[View], Content],
) -> Term:
    heading = Heading(words.IN_PERCENT(name=name) if type == "rate" else name, formula_type(type))
    cells = Term.of_inputs(view.cells(key, owners, heading, content))
    return strict("{}/100", cells, binding=Binding.PRODUCT) if type == "rate" else cells


def quotes_of(view: View) -> Quotes:
    quotes = view.scope.quotes
    assert isinstance(quotes, Quotes)
    return quotes


def _price_rows(quotes: Quotes, name: str) -> pl.Series:
    """The row of the prices that gives each value. A gap may take an earlier row's, or else the master's."""
    securities = quotes.securities
    if not securities.is_daily(name):
        return nulls(quotes.height, INDEX)
    is_carried = securities.daily(name, quotes.price_row).is_null() & quotes.given(name).is_not_null()
    if name in QUOTES or not is_carried.any():
        return quotes.price_row
    changes, dates = securities.changes(name), quotes.timeline.market_dates.gather(quotes.day)
    latest = latest_in(_history(changes["security"], changes["date"]), _history(quotes.security, dates))
    since = only_where(changes["security"].gather(latest) == quotes.security, changes["date"].gather(latest))
    earlier = securities.index.rows(securities.index.date_numbers(since), quotes.security)
    return earlier.zip_with(is_carried, quotes.price_row)


def _history(security: pl.Series, dates: pl.Series) -> pl.Series:
    return pair_key(security, dates.to_physical() + 2**20)


def from_data(view: View, name: str) -> Term:
    """A column of `securities` or of `prices`."""
    quotes = quotes_of(view)
    securities, rows = quotes.securities, _price_rows(quotes, name)
    type = securities.types[name]
    dates = securities.prices.frame["date"].gather(rows)
    if securities.is_daily(name) or name in QUOTES:
        dates = dates.fill_null(only_where(quotes.given(name).is_null(), quotes.timeline.market_dates.gather(view.day)))
    owners = list(zip(securities.ids.gather(quotes.security).to_list(), dates.to_physical().to_list(), strict=True))

    def content(new: View) -> Content:
        some = quotes_of(new)
        values, price_rows = some.given(name), _price_rows(some, name)
        if securities.is_daily(name) or not securities.has(name):
            places = zip(price_rows.to_list(), some.security.to_list(), values.is_null().to_list(), strict=True)
            notes = [
                words.NOT_IN_THE_DATA() if row is None and is_empty else securities.place(row, security)
                for row, security, is_empty in places
            ]
            origin = new.path.replace("{}", "prices", 1)
        else:
            notes, origin = [securities.place(None, security) for security in some.security.to_list()], "securities"
        return Content(Role.INPUT, _in_file_units(values, type), notes=notes, origin=origin)

    is_of_every_day = not securities.is_daily(name) and name not in QUOTES
    return _inputs(replace(view, path="{}") if is_of_every_day else view, name, owners, name, type, content)


def of_row_set(view: View, node: Node) -> Term:
    """A column of a row set's own table."""
    assert view.table_row is not None
    table, name, owners = view.known.spec.tables[node.rows], node.name, view.table_row.to_list()
    if name == CORRECTED and name not in table.columns:
        key = view.grid, name
        heading = Heading(name, "boolean")
        return Term.of_inputs(view.cells(key, owners, heading, lambda new: fixed(new.values(node), words.MATCHED())))

    def content(new: View) -> Content:
        assert new.table_row is not None
        notes = [view.known.market.tables[table.name].place(row) for row in new.table_row.to_list()]
        return Content(Role.INPUT, _in_file_units(new.values(node), table.columns[name]), None, notes, table.name)

    return _inputs(view, (table.name, name), owners, name, table.columns[name], content)


def looked_up(view: View, node: Node) -> Term:
    """A column of one of the spec's own tables."""
    own, piece = view.known.tables[node.rows], view.known.market.tables[node.rows]
    key, title = list(own.table.key), f"{node.rows}.{node.name}"

    def found(rows: View) -> pl.DataFrame:
        wanted = {arg.name: rows.values(arg) for arg in node.args}
        if own.date_seen is not None:
            wanted["date"] = own.date_seen.gather(rows.day)
        numbered = own.rows.select(key).with_row_index("row number")
        return pl.DataFrame(wanted).join(numbered, key, "left", maintain_order="left")

    type = own.table.columns.get(node.name, "boolean")

    def content(new: View) -> Content:
        notes = [words.NOT_IN_THE_DATA() if row is None else piece.place(row) for row in found(new)["row number"]]
        origin = new.path.replace("{}", node.rows, 1)
        return Content(Role.INPUT, _in_file_units(new.values(node), type), None, notes, origin)

    return _inputs(view, title, found(view).select(key).rows(), title, type, content)


def face(view: View) -> Term:
    """A holding's face is one cell for as long as its choice or its list stands."""
    known, name = view.known, view.scope.basket
    if not name:
        return view.cases()
    positions, basket = known.positions[name], known.spec.baskets[name]

    def content(new: View) -> Content:
        held = positions.frame[positions.find(new.day, new.scope.security)]
        first_day = positions.starts.gather(held["period"])
        if basket.table:
            lines = lists_in_force(basket, known)
            found = find_in(pair_key(lines["day"], lines["security"]), pair_key(first_day, held["security"]))
            notes = [known.market.tables[basket.table].place(row) for row in lines["row"].gather(found).to_list()]
            return Content(Role.INPUT, held["face"].to_list(), notes=notes)
        dates = known.timeline.dates.gather(first_day)
        reasons = {date: words.SET_AT_REBALANCE(date=date) for date in dates.unique()}
        return Content(Role.VALUE, held["face"].to_list(), notes=[reasons[date] for date in dates.to_list()])

    def of_holdings(rows: View) -> Term:
        owners = positions.find(rows.day, rows.scope.security).to_list()
        return Term.of_inputs(rows.cells((rows.proof.prefix, name, "face"), owners, Heading("face"), content))

    return view.cases((positions.find(view.day, view.scope.security).is_not_null(), of_holdings))
