"""Merged cells, stacked headers, each kind of file, and files that are cut short."""

import base64
import datetime as dt
import io
import json
import quopri
import re
import zipfile

import openpyxl
import polars as pl
import pytest
import xlwt
from krindex.data.store.dataset import Dataset

from tests.data.reading import codes, refusal, rows, sound, values, xlsx
from tests.helpers import day

CURVE = [["일자", "국고채", None, "회사채"], [None, "3년", "5년", "3년"], ["2024-01-02", 3.24, 3.3, 4]]
PAGE = """<html><head><style>td {}</style></head><body><p>(단위: bp)</p><table>
<tr><th rowspan=2>일자<th colspan="2">국고채<th>회사채<tr><th>3년<th>5년<th>3년
<tr><td>2024-01-02<td>324<td>330<td>400</table></body></html>"""
SPREADSHEET = """<?xml version="1.0" encoding="euc-kr"?><?mso-application progid="Excel.Sheet"?>
<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet" xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet">
<Styles><Style ss:ID="p"><NumberFormat ss:Format="Percent"/></Style></Styles>
<Worksheet ss:Name="a"><Table><Row ss:Index="2"><Cell ss:MergeDown="1"><Data ss:Type="String">일자</Data></Cell>
<Cell ss:MergeAcross="1"><Data ss:Type="String">국고채</Data></Cell>
<Cell><Data ss:Type="String">회사채</Data></Cell></Row>
<Row><Cell ss:Index="2"><Data ss:Type="String">3년</Data></Cell><Cell><Data ss:Type="String">5년</Data></Cell>
<Cell><Data ss:Type="String">3년</Data></Cell></Row>
<Row><Cell><Data ss:Type="DateTime">2024-01-02T00:00:00.000</Data></Cell>
<Cell ss:StyleID="p"><Data ss:Type="Number">0.0324</Data></Cell><Cell><Data ss:Type="Number">3.3</Data></Cell>
<Cell><Data ss:Type="Number">4</Data></Cell></Row></Table></Worksheet></Workbook>"""


def page_archive(encode, transfer):
    head = 'MIME-Version: 1.0\r\nContent-Type: multipart/related; boundary="part"\r\n\r\n--part\r\n'
    head += f"Content-Transfer-Encoding: {transfer}\r\nContent-Type: text/html; charset=euc-kr\r\n\r\n"
    return head.encode() + encode(PAGE.encode("cp949")) + b"\r\n--part--\r\n"


def old_excel():
    book, buffer = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("x")
    sheet.write_merge(0, 1, 0, 0, "일자"), sheet.write_merge(0, 0, 1, 2, "국고채")
    for number, index in [(0, 3), (1, 1), (1, 2), (1, 3), (2, 0), (2, 1), (2, 2), (2, 3)]:
        sheet.write(number, index, CURVE[number][index])
    book.save(buffer)
    return buffer.getvalue()


def rewritten(workbook, change):
    """A workbook with `change` made to the text of each of its files."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as source, zipfile.ZipFile(buffer, "w") as target:
        for name in source.namelist():
            target.writestr(name, change(name, source.read(name).decode()))
    return buffer.getvalue()


def as_hancom_cell_saves(name, text):
    """Every element has a prefix, and a cell's style is a choice between two forms of it."""
    if not re.fullmatch(r"xl/(workbook|styles|worksheets/\w+|sharedStrings)\.xml", name):
        return text
    text = re.sub(r"<(/?)(?=[a-zA-Z]+[\s/>])", r"<\1x:", text).replace(" xmlns=", ' xmlns:mc="urn:mc" xmlns:x=', 1)
    choice = r'<mc:AlternateContent><mc:Choice Requires="hs">\g<0></mc:Choice><mc:Fallback>\g<0></mc:Fallback>'
    return re.sub(r"<x:xf [^>]*xfId[^>]*/>", choice + "</mc:AlternateContent>", text)


FORMATTED = xlsx([*CURVE[:2], ["2024-01-02", (0.0324, "0.00%"), (3.3, "0.0"), 4]], ["A1:A2", "B1:C1"])
FILES = {
    "xlsx": xlsx(CURVE, ["A1:A2", "B1:C1"]),
    "xlsx under a merged title": xlsx([["시장금리"], *CURVE], ["A1:D1", "A2:A3", "B2:C2"]),
    "xls": old_excel(),
    "Hancom Cell": rewritten(FORMATTED, as_hancom_cell_saves),
    "xlsx whose cells do not say where they are": rewritten(
        FORMATTED, lambda _, text: re.sub(r' r="[A-D]3"', "", text)
    ),
    "merged cells saved as CSV": "일자,국고채,,회사채\n,3년,5년,3년\n2024-01-02,3.24,3.3,4\n",
    "the date's header below": ",국고채,,회사채\n일자,3년,5년,3년\n2024-01-02,3.24,3.3,4\n",
    "as pandas writes two levels": ",국고채,국고채,회사채\n,3년,5년,3년\ndate,,,\n2024-01-02,3.24,3.3,4\n",
    "three levels": "일자,금리,,\n,국고채,,회사채\n,3년,5년,3년\n2024-01-02,3.24,3.3,4\n",
    "two columns of names, dates across": "항목,만기,2024-01-02\n국고채,3년,3.24\n국고채,5년,3.3\n회사채,3년,4\n",
    "a web page": PAGE.encode("cp949"),
    "MHTML, quoted": page_archive(quopri.encodestring, "quoted-printable"),
    "MHTML, base64": page_archive(base64.encodebytes, "base64"),
    "XML Spreadsheet 2003": SPREADSHEET.encode("cp949"),
}


@pytest.mark.parametrize("name", FILES)
def test_headers_on_several_rows_in_each_kind_of_file(write, name):
    path = write("download.xls", FILES[name])
    found = [value for series in ("KTB3Y", "KTB5Y", "회사채 3년") for value in values(path, series)]
    assert found == pytest.approx([3.24, 3.3, 4], rel=1e-15)


def test_a_group_over_whole_names_and_over_a_unit(write):
    text = "일자,종목코드,민평,,금액(억원),\n,,평가가격,수익률,발행잔액,거래량\n2024-01-02,A1,9900,3.5,5,1\n"
    assert rows(write("x.csv", text), "prices", "price", "ytm", "outstanding", "volume") == [(9900, 3.5, 5e8, 1e8)]


def test_a_series_over_its_rate_and_its_change(write):
    text = "일자,CD(91일),,콜금리,\n,대비(bp),수익률(%),대비(bp),수익률(%)\n2024-01-02,1,3.83,2,3.5\n"
    assert [values(write("x.csv", text), series) for series in ("CD91", "CALL")] == [[3.83], [3.5]]


def test_one_header_under_two_groups_must_be_chosen(write):
    path = write("prices.csv", "date,id,전일,당일\n,,평가가격,평가가격\n2024-01-02,A1,9800,9900\n")
    assert rows(path, "prices", "price", names={"당일 평가가격": "price"}) == [(9900,)]
    assert "price" not in Dataset(path).columns("prices")


def test_a_merged_cell_holds_for_every_row_that_it_covers(write):
    content = [["date", "id", "rating", "price"], ["2024-01-02", "A1", "AAA", 1], [None, "A2", None, 2]]
    content += [[None, "A3", None, 3], ["※ 잠정 자료"]]
    path = write("prices.xlsx", xlsx(content, ["A2:A4", "C2:C3", "A5:D6"]))
    assert rows(path, "prices", "date", "rating") == [(day("2024-01-02"), grade) for grade in ("AAA", "AAA", None)]


@pytest.mark.parametrize("corner", ["date", "일자", ""])
def test_numbers_as_headers(write, corner):
    text = write("a.csv", f"{corner},0.25,1,3,10\n2024-01-02,3.55,3.44,3.24,3.31\n")
    book = write("b.xlsx", xlsx([[corner or None, 0.25, 1, 3, 10], ["2024-01-02", 3.55, 3.44, 3.24, 3.31]]))
    for path in (text, book):
        assert (values(path, "X", names={"3": "X"}), values(path, "0.25")) == ([3.24], [3.55])


def test_a_repeated_header_is_told_apart_by_a_row_of_symbols_or_refused_once(write):
    table = "Date;Close;Close\n15.07.2024;1.2;1.3\n16.07.2024;1.1;1.4\n"
    with_symbols = write("a.csv", f"SYMBOL;ONE;TWO\n{table}")
    assert values(with_symbols, "TWO") == values(with_symbols, "TWO", names={"Close": "TWO"}) == [1.3, 1.4]
    code, text = refusal(values, write("b.csv", table), "ONE", names={"Close": "ONE"})
    assert (code, text.count("error:")) == ("repeated-header", 1)


def ecos_reply(total):
    row = "<row><ITEM_NAME1>CD(91일)</ITEM_NAME1><UNIT_NAME>연%</UNIT_NAME>"
    row += "<TIME>{}</TIME><DATA_VALUE>{}</DATA_VALUE></row>"
    body = f"<list_total_count>{total}</list_total_count>{row.format(20240102, 3.83)}{row.format(20240103, 3.82)}"
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<StatisticSearch>{body}</StatisticSearch>'


@pytest.mark.parametrize(("total", "warned"), [(2, []), (30, ["one-page-only"])])
def test_ecos_xml(write, total, warned):
    dataset = Dataset(write("data/reply.xml", ecos_reply(total)).parent)
    assert (sound(dataset.series(["CD91"]))["value"].to_list(), codes(dataset)) == ([3.83, 3.82], warned)


@pytest.mark.parametrize("issuer", ["México", "Société Générale", "Übersee", "Inflação"])
def test_latin_1(write, issuer):
    path = write("securities.csv", f"Crédit\nid,issuer\nA1,{issuer}\n", "latin-1")
    assert rows(path, "securities", "issuer") == [(issuer,)]


@pytest.mark.parametrize("encoding", ["cp949", "utf-8"])
def test_damaged_korean_is_not_taken_for_latin_1(write, encoding):
    path = write("securities.csv", "id,issuer\nA1,국민은행\n".encode(encoding) + b"A2,\xff\n")
    assert refusal(rows, path, "securities", "issuer")[0] == "data-not-text"


@pytest.mark.parametrize(("from_1904", "serial"), [(False, 45293), (True, 43831)])
@pytest.mark.parametrize("code", [14, 31, 55, 'yyyy"년" m"월" d"일"'])
def test_dates_in_either_system_and_korean_formats(write, from_1904, serial, code):
    path = write("x.xlsx", xlsx([["date", "open"], [(serial, code), True]], options={"date_1904": from_1904}))
    assert rows(path, "holidays", "date", "open") == [(day("2024-01-02"), True)]


def test_a_formula_that_was_never_calculated_is_refused_only_where_it_is_read(write):
    content = [["date", "A", "B"], ["2024-01-02", 1, "=B2+1"], ["합계", "=SUM(B2:B2)", None]]
    path = write("rates.xlsx", xlsx(content))
    assert values(path, "A") == [1]
    assert "cell C2 is a formula with no saved result" in refusal(values, path, "B")[1]
    saved_by_excel = rewritten(xlsx(content), lambda _, text: text.replace(' fullCalcOnLoad="1"', ""))
    assert values(write("saved.xlsx", saved_by_excel), "B") == [0]


def test_a_last_row_of_nothing_but_formulas_is_no_note(write):
    path = write("rates.xlsx", xlsx([["date", "A"], ["2024-01-02", 1], ["=A2+1", "=B2"]]))
    assert refusal(values, path, "A")[0] == "formula-not-calculated"


@pytest.mark.parametrize(("cell", "shown"), [("#DIV/0!", "#DIV/0!"), (True, "true"), (dt.date(2024, 1, 2), "2024")])
def test_an_error_or_a_flag_is_no_number_and_no_gap(write, cell, shown):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in (["date", "A"], ["2024-01-02", 1], ["2024-01-03", cell], ["2024-01-04", "#N/A"]):
        book.active.append(row)
    book.save(buffer)
    text = refusal(values, write("rates.xlsx", buffer.getvalue()), "A")[1]
    assert (f"`{shown}" in text, text.count("error:")) == (True, 1)


def test_a_stray_cell_far_away_is_refused_before_room_is_made_for_it(write):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"], book.active["XFD1048576"] = "date", 1
    book.save(buffer)
    assert refusal(values, write("rates.xlsx", buffer.getvalue()), "A")[0] == "too-many-cells"


def parquet():
    buffer = io.BytesIO()
    pl.DataFrame({"date": ["2024-01-02"], "KTB3Y": [3.24]}).write_parquet(buffer)
    return buffer.getvalue()


WHOLE = {name: FILES[name] for name in ("xlsx", "xls", "a web page", "MHTML, quoted", "XML Spreadsheet 2003")}
WHOLE |= {"parquet": parquet(), "xml": ecos_reply(2).encode()}
WHOLE["json"] = json.dumps([{"date": f"2024-01-0{number}", "KTB3Y": 3.24} for number in range(2, 6)]).encode()


@pytest.mark.parametrize("name", WHOLE)
@pytest.mark.parametrize("share", [0.6, 0.85])
def test_a_file_that_is_cut_short(write, name, share):
    content = WHOLE[name][: int(len(WHOLE[name]) * share)]
    assert refusal(values, write("rates.xls", content), "KTB3Y")[0] == "file-cut-short"


@pytest.mark.parametrize(
    ("days", "last", "verdict"),
    [
        (2, "2024-01-20,x,3", "cut-in-a-number"),
        (9, "2024-01-20,x,3.8", "cut-in-a-number"),
        (9, "2024-01-20,x", "cut-in-a-row"),
        (9, "2024-01-2", "cut-in-a-row"),
        (9, '2024-01-20,"a, b', "file-cut-short"),
        (2, "2024-01-20,x,3.8", ["maybe-cut-short"]),
        (9, "2024-01-20,x,3.81", []),
        (9, "2024-01-20,x,3\n", []),
        (9, "※ 자료 끝", []),
    ],
)
def test_a_last_line_with_no_line_end(write, days, last, verdict):
    lines = "".join(f"2024-01-{number + 1:02},x,3.83\n" for number in range(days))
    path = write("rates.csv", f"date,note,CD91\n{lines}{last}")
    if isinstance(verdict, str):
        assert refusal(values, path, "CD91")[0] == verdict
    else:
        dataset = Dataset(path)
        assert (sound(dataset.series(["CD91"])).height >= days, codes(dataset)) == (True, verdict)


@pytest.mark.parametrize("encoding", ["cp949", "utf-8", "utf-16"])
def test_a_file_that_stops_inside_a_letter(write, encoding):
    path = write("securities.csv", "id,issuer\nA1,국민은행".encode(encoding)[:-1])
    assert refusal(rows, path, "securities", "issuer")[0] == "file-cut-short"


@pytest.mark.parametrize(
    ("opening", "code"),
    [
        (b"\x9b DRMONE ", "file-protected"),
        (b"SCDSA004", "file-protected"),
        (b"<## NASCA DRM FILE ##>", "file-protected"),
        (b"<DOCUMENT SAFER V2>", "file-protected"),
        (b"of an unknown make", "unknown-file-format"),
    ],
)
@pytest.mark.parametrize("blocks", [4, 500])
def test_a_protected_file_is_called_so(write, opening, code, blocks):
    found, text = refusal(values, write("rates.xlsx", opening + bytes(range(256)) * blocks), "CD91")
    assert (found, "DRM" in text) == (code, True)


@pytest.mark.parametrize(
    "records",
    [
        '<q date="2024-03-04" id="A" ytm="3"/><q date="2024-03-04" id="B" ytm="4"/>',
        '<day date="2024-03-04"><q id="A" ytm="3"/><q id="B" ytm="4"/></day>',
        '<q id="A"><p date="2024-03-04" ytm="3"/></q><q id="B"><p date="2024-03-04" ytm="4"/></q>',
        '<ytm date="2024-03-04" id="A">3</ytm><ytm date="2024-03-04" id="B">4</ytm>',
        '<q id="A" date="2024-03-04"><ytm>3</ytm></q><q id="B" date="2024-03-04"><ytm>4</ytm></q>',
        '<q id="A" date="2024-03-04"><ytm type="n">3</ytm></q><q id="B" date="2024-03-04"><ytm type="n">4</ytm></q>',
        '<made by="us"/><q id="1"><date>2024-03-04</date><isin>A</isin><ytm>3</ytm></q>'
        '<q id="2"><date>2024-03-04</date><isin>B</isin><ytm>4</ytm></q>',
        '<q><c id="date">2024-03-04</c><c id="id">A</c><c id="ytm">3</c></q>'
        '<q><c id="date">2024-03-04</c><c id="id">B</c><c id="ytm">4</c></q>',
    ],
)
def test_xml_records_with_attributes(write, records):
    dataset = Dataset(write("prices.xml", f'<?xml version="1.0"?><all>{records}</all>'))
    found = sound(dataset.table("prices", ["ytm"])).select(pl.col("date").cast(str), "id", "ytm").rows()
    assert (found, codes(dataset)) == ([("2024-03-04", "A", 3), ("2024-03-04", "B", 4)], [])


@pytest.mark.parametrize(
    "opening", ['<all 단위="억원" version="2">', '<all><header unit="억원"/>', "<all><단위>억원</단위>"]
)
def test_a_unit_for_the_file_holds_for_xml_rows_in_attributes(write, opening):
    path = write("securities.xml", f'{opening}<row id="A" outstanding="5"/><row id="B" outstanding="7"/></all>')
    assert rows(path, "securities", "outstanding") == [(5e8,), (7e8,)]


@pytest.mark.parametrize("name", ["prices.xml", "download.xml"])
@pytest.mark.parametrize(
    ("attributes", "dated"),
    [('id="101"', True), ('date="2020-01-02" price="1"', True), ('id="101" date="2024-03-04"', False)],
)
def test_an_xml_attribute_never_outranks_an_element(write, name, attributes, dated):
    described = '<col name="일자"/><col name="종목코드"/><col name="ytm"/>'
    row = f"<row {attributes}>{'<일자>2024-03-04</일자>' * dated}<종목코드>A</종목코드><ytm>3</ytm></row>"
    dataset = Dataset(write(name, f"<all>{described}{row}</all>"))
    frame = sound(dataset.table("prices", ["ytm", "price"]))
    assert (frame.select("date", "id", "ytm").rows(), codes(dataset)) == ([(day("2024-03-04"), "A", 3)], [])
    assert "price" not in frame.columns or not dated


def test_numbered_xml_rows_of_rates_are_not_prices(write):
    path = write("download.xml", '<all><row id="101"><date>2024-03-04</date><CD91>3.5</CD91></row></all>')
    assert values(path, "CD91") == [3.5]


@pytest.mark.parametrize(("unit", "warned"), [("억원", ["unit-in-attribute"]), ("원", [])])
def test_a_unit_in_an_attribute_is_not_passed_over_in_silence(write, unit, warned):
    row = "<row><id>A</id><outstanding>5</outstanding></row>"
    dataset = Dataset(write("securities.xml", f'<all unit="{unit}">{row}</all>'))
    assert (sound(dataset.table("securities", ["outstanding"]))["outstanding"][0], codes(dataset)) == (5, warned)
