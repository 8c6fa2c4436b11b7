"""Typed rows, look-ups in a spec's own tables, and row sets."""

from tests.interpreter.formulas import Place
from tests.interpreter.values import ALIASES, Rating

STANDARD_TYPES = {"ytm": "rate", "coupon": "rate", "spread": "rate", "rating": "rating", "kind": "kind"}


def typed(cell, column_type):
    if cell is None:
        return None
    if column_type == "rate":
        return cell / 100
    if column_type == "rating":
        return Rating.read(cell)
    if column_type == "moodys_rating":
        return Rating.read({"A1": "A+", "A2": "A0", "A3": "A-"}.get(cell, cell))
    if column_type == "kind":
        return ALIASES.get(cell, cell)
    return cell


def read_table(rows, declaration):
    """A file's rows as formulas see them, each with every column of the table."""
    types = STANDARD_TYPES | declaration.get("columns", {})
    columns = dict.fromkeys(column for row in rows for column in row)
    return [{column: typed(row.get(column), types.get(column)) for column in columns} for row in rows]


def rows_of_day(index, name, day):
    """The rows of that date; or, with `carry`, the whole list of the latest date up to it."""
    rows = index.tables[name]
    if index.declaration(name).get("carry"):
        list_date = max((row["date"] for row in rows if row["date"] <= day), default=None)
        if list_date not in (None, day):
            index.meet("carried list")
        day = list_date
    return [row for row in rows if row["date"] == day]


def look_up(index, name, column, place):
    """The value of TABLE.COLUMN, or of TABLE.listed."""
    key = index.declaration(name)["key"]
    rows = rows_of_day(index, name, index.days.market_day(place.day)) if "date" in key else index.tables[name]
    for part in key:
        if part != "date":
            wanted = index.value(part, place)
            rows = [row for row in rows if wanted is not None and row[part] == wanted]
    index.meet(f"table by {' and '.join(key)}")
    if column == "listed":
        return bool(rows)
    return rows[0][column] if rows else None


class RowSet:
    def __init__(self, index, entry):
        self.index = index
        self.table = entry["table"]
        self.rules = entry.get("where", {}).values()

    def place(self, row, day):
        security = self.index.securities.get(row.get("id"))
        if self.table == "prices":
            return Place(day, security)
        return Place(day, security, {column: cell for column, cell in row.items() if column != "date"})

    def places(self, day):
        """The day's rows that pass every rule. A rule left undecided excludes its row."""
        if self.table == "prices" and not self.index.calendar.is_open(day):
            return []  # prices dated on a closed day are not used
        places = [self.place(row, day) for row in rows_of_day(self.index, self.table, day)]
        passing = [place for place in places if self.index.passes(self.rules, place)]
        if passing:
            self.index.meet(f"row set on {self.table}")
        return passing
