"""Any table, written in any accepted layout with any text in its cells, reads back the same or is refused."""

import csv
import datetime as dt
import html
import io
import json
import os
import shutil
from decimal import Decimal

import krindex
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st
from krindex.data.files import formats
from krindex.data.store.dataset import Dataset
from krindex.data.text import cells

from tests.data.reading import sound

EXAMPLES = int(os.environ.get("ROUND_TRIPS", 300))
HEADERS = {
    "date": ["date", "일자", "기준일"],
    "id": ["id", "종목코드", "ISIN"],
    "name": ["name", "종목명"],
    "price": ["price", "평가가격(원)"],
    "ytm": ["ytm", "수익률"],
    "outstanding": ["outstanding", "발행잔액"],
}
TRAPS = [
    "※ 주의",
    "*",
    "# x",
    "합계",
    "소계",
    "평균",
    "total",
    "date",
    "id",
    "종목코드",
    "가격",
    "(단위: 조원)",
    "억원",
    "bp",
]
TRAPS += [
    "자료: 협회",
    "2024-01-02",
    "45293",
    "---",
    '"',
    'a" ,b',
    "a,b",
    "a;b;c;d",
    "a\tb",
    "a|b",
    "a\nb",
    "<td>",
    "{",
    "sep=;",
]
# A cell is padded, guarded or missing by rules of their own; any other text must come back as it is.
TEXTS = (st.sampled_from(TRAPS) | st.text(st.characters(exclude_categories=["C"]), max_size=8)).filter(
    lambda text: text == cells.clean(text) and (not text or not cells.is_missing(text))
)
IDS = st.builds("{}{}".format, st.sampled_from(["A", "KR", "*B", "#", "※", "00", "국고 ", "x-"]), st.integers(1, 30))
RECORDS = st.fixed_dictionaries(
    {
        "date": st.dates(dt.date(2024, 1, 1), dt.date(2024, 1, 3)),
        "id": IDS,
        "name": TEXTS,
        "price": st.none() | st.decimals(0, 20_000, places=2),
        "ytm": st.none() | st.decimals(-2, 30, places=3),
        "outstanding": st.none() | st.integers(0, 9_999_999).map(Decimal),
    }
)
TABLES = st.lists(RECORDS, min_size=1, max_size=6, unique_by=lambda record: (record["date"], record["id"]))
DATE_FORMS = ["%Y-%m-%d", "%Y.%m.%d", "%Y%m%d", "%Y년 %m월 %d일", "%d %b %Y"]
UNITS = {"원": 1, "백만원": 10**6, "억원": 10**8}


def delimited(separator, encoding, quoting, line_end):
    def write(grid):
        text = io.StringIO()
        csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=line_end).writerows(grid)
        try:
            return text.getvalue().encode(encoding)
        except UnicodeEncodeError:
            return text.getvalue().encode()

    return write


def workbook(grid):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(grid):
            for index, cell in enumerate(row):
                sheet.write_string(number, index, cell)
    return buffer.getvalue()


def tagged(grid, row_tag, cell_open, cell_close):
    lines = ("".join(cell_open + html.escape(cell) + cell_close for cell in row) for row in grid)
    return "".join(f"<{row_tag}>{line}</{row_tag}>" for line in lines)


def web_page(grid):
    return f"<html><table>{tagged(grid, 'tr', '<td>', '</td>')}</table></html>".encode()


def xml_spreadsheet(grid):
    table = tagged(grid, "Row", '<Cell><Data Type="String">', "</Data></Cell>")
    namespace = "urn:schemas-microsoft-com:office:spreadsheet"
    return f'<Workbook xmlns="{namespace}"><Worksheet><Table>{table}</Table></Worksheet></Workbook>'.encode()


DELIMITED = st.builds(
    delimited,
    st.sampled_from(",\t;|"),
    st.sampled_from(["utf-8", "utf-8-sig", "cp949", "utf-16"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.sampled_from(["\n", "\r\n"]),
)
WRITERS = DELIMITED | st.sampled_from([workbook, web_page, xml_spreadsheet, lambda grid: json.dumps(grid).encode()])


@st.composite
def laid_out(draw, table):
    """The table as files: their names, their bytes and their numbers of rows."""
    a_file_a_day, thousands = draw(st.booleans()), draw(st.sampled_from(["", ","]))
    order = [name for name in draw(st.permutations(list(HEADERS))) if name != "date" or not a_file_a_day]
    headers = {name: draw(st.sampled_from(HEADERS[name])) for name in order}
    unit, unit_place = draw(st.sampled_from(list(UNITS))), draw(st.sampled_from(["title", "header", "row", "note"]))
    date_form, write = draw(st.sampled_from(DATE_FORMS)), draw(WRITERS)
    if unit_place == "header":
        headers["outstanding"] += f"({unit})"

    def line(**given):
        return [given.get(name, "") for name in order]

    def cell(value):
        if isinstance(value, dt.date):
            return value.strftime(date_form)
        return f"{value:{thousands}f}" if isinstance(value, Decimal) else value or ""

    asides = st.sampled_from([[], ["※ 가격은 잠정치"], line(id="합계", outstanding="900"), list(headers.values())])
    top = draw(st.sampled_from([[], [["채권 평가가격"]], [["채권 평가가격"], []]]))
    top = [*top, *([[f"(단위: {unit})"]] if unit_place == "title" else []), list(headers.values())]
    top += [line(outstanding=unit, ytm="%")] if unit_place == "row" else []
    foot = draw(st.lists(asides, max_size=2)) + ([[f"단위: {unit}"]] if unit_place == "note" else [])
    foot = foot if any(foot[-1:] and foot[-1]) else [row for row in foot if row]
    files = []
    for day in sorted({record["date"] for record in table}) if a_file_a_day else [None]:
        body = [[cell(record[name]) for name in order] for record in table if day in (None, record["date"])]
        if draw(st.integers(0, 3)) == 0:
            body.insert(draw(st.integers(0, len(body) - 1)), draw(asides))
        grid = [*top, *body, *foot]
        files.append((f"{day or 'all'}.csv", write(grid), len(grid)))
    return files, UNITS[unit]


def as_read(record, won):
    numbers = {name: record[name] for name in ("price", "ytm", "outstanding")}
    numbers["outstanding"] = numbers["outstanding"] and numbers["outstanding"] * won
    floats = [None if value is None else float(value) for value in numbers.values()]
    return record["date"], record["id"], record["name"] or None, *floats


def test_a_table_reads_back_the_same_or_is_refused(tmp_path, monkeypatch):
    folder, outcomes = tmp_path / "prices", []

    @settings(max_examples=EXAMPLES)
    @given(TABLES, st.data(), st.sampled_from([0, 10**6]))
    def round_trip(table, data, sample_from):
        monkeypatch.setattr(formats, "SAMPLE_FROM_BYTES", sample_from)
        files, won = data.draw(laid_out(table))
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        for name, content, _ in files:
            (folder / name).write_bytes(content)
        try:
            dataset = Dataset(folder)
            frame = sound(dataset.table("prices", HEADERS))
        except krindex.DataError as error:
            outcomes.append(error.problems[0].code)
            return
        outcomes.append("same")
        assert sorted(frame.select(*HEADERS).rows()) == sorted(as_read(record, won) for record in table)
        accounts = sorted(dataset.accounts(), key=lambda account: account.file)
        assert [account.rows for account in accounts] == [count for _, _, count in files]
        assert sum(account.rows_read for account in accounts) == len(table)

    round_trip()
    refusals = [outcome for outcome in outcomes if outcome != "same"]
    assert len(refusals) < 0.03 * len(outcomes), refusals
