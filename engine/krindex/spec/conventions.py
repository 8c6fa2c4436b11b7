"""How a spec's bonds accrue, settle and yield."""

from krindex.spec.document import Item
from krindex.spec.reader import Reader
from krindex.words import bonds as words


def read_accrual(root: Item, reader: Reader) -> bool:
    """Whether interest accrues through closed days."""
    every_day = root["accrual"].text == "calendar"
    if every_day and root["index_days"].value != "calendar":
        reader.report(words.ACCRUAL_NEEDS_CALENDAR_DAYS(root["accrual"].span))
    return every_day
