import datetime as dt
import io
import json
import re
import unicodedata
import zipfile

import krindex
import openpyxl
import pandas as pd
import polars as pl
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st
from krindex.data.files import formats, xlsx
from krindex.data.store.dataset import Dataset
from krindex.data.text import cells

from tests.data.reading import rows, sound
from tests.helpers import day

CLEAN = "date,CD91\n2024-01-02,3.83\n2024-01-03,\n2024-01-15,3.7\n"
RATES = [(day("2024-01-02"), 3.83), (day("2024-01-15"), 3.7)]
KOREAN = "일자,CD(91일)\n2024.01.15,3.70\n2024.01.03,-\n2024.01.02,3.83\n"


def cd91(data, **options):
    return sound(Dataset(data, **options).series(["CD91"])).drop_nulls().sort("date").select("date", "value").rows()


SPELLINGS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "cp949": KOREAN.encode("cp949"),
    "utf-16 with tabs": KOREAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 with no mark": KOREAN.encode("utf-16-be"),
    "decomposed": unicodedata.normalize("NFD", KOREAN),
    "semicolons": "sep=;\n" + CLEAN.replace(",", ";"),
    "bars and padding": CLEAN.replace(",", " | "),
    "old mac": CLEAN.replace("\n", "\r"),
    "headers in any case": CLEAN.replace("date,CD91", " DATE , cd 91 (%)"),
    "title, notes and totals": f"시장금리\n조회기간,2024-01-01,2024-01-31\n\n{KOREAN}"
    "\n평균,3.765\n※ 자료: 협회,\n일자,CD(91일)\n",
    "a row of units": KOREAN.replace("일)\n", "일)\n,bp\n").replace("3.70", "370").replace("3.83", "383"),
    "percent signs": CLEAN.replace("3.83", "3.83%").replace("3.7", "3.70 %").replace("03,", "03,N/A"),
    "korean dates": "날짜,CD91\n2024년 1월 2일 (화),3.83\n2024. 1. 15.,3.7",
    "packed and serial dates": "date,CD91\n20240102,3.83\n45306,3.7",
    "short years": KOREAN.replace("2024.", "24."),
    "month first": "date,CD91\n1/2/2024,3.83\n1/15/2024,3.7",
    "month names": 'date,CD91\n02 Jan 24,3.83\n"January 15, 2024",3.7',
    "timestamps": "date,CD91\n2024-01-01T15:00:00Z,3.83\n2024-01-15 00:00:00,3.7",
    "long": "기준일,항목,값\n20240102,CD수익률(91일),3.83\n20240102,other,junk\n20240115,cd91,3.7",
    "transposed": "통계표,계정항목,단위,2024/01/02,2024/01/15\nx,  CD(91일),연%,3.83,3.7\nx,콜금리,연%,3.5,3.5",
    "stacked headers": "통계표,시장금리\n계정항목,CD(91일)\n단위,연%\n변환,원자료\n2024/01/02,3.83\n2024/01/15,3.7",
    "an index column": ",date,CD91\n0,2024-01-02,3.83\n1,2024-01-15,3.7",
    "no header for the dates": ",CD91\n2024-01-02,3.83\n2024-01-15,3.7",
    "the same row twice": CLEAN + "2024-01-02,3.830\n2024-01-15,\n",
    "json records": json.dumps(
        {"result": {"rows": [{"date": "2024-01-02", "CD91": 3.83}, {"date": 20240115, "CD91": "3.7"}]}}
    ),
    "json lines": '{"date": "2024-01-02", "CD91": 3.83}\n{"date": "2024-01-15", "CD91": 3.7}\n',
    "json columns": json.dumps({"date": ["2024-01-02", "2024-01-15"], "CD91": [3.83, 3.7]}),
    "a web page": "<html><table><tr><th>일자<th>CD(91일)"
    "<tr><td>2024-01-02<td><b>3.83</b><tr><td>2024-01-15<td>3.7</table>",
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_one_table_in_many_spellings(write, name):
    content = SPELLINGS[name]
    assert cd91(write("download.csv", content if isinstance(content, bytes) else content.encode())) == RATES


@pytest.mark.parametrize("name", SPELLINGS)
def test_a_large_file_reads_as_a_small_one_does(write, monkeypatch, name):
    monkeypatch.setattr(formats, "SAMPLE_FROM_BYTES", 0)
    test_one_table_in_many_spellings(write, name)


def test_a_clean_large_file_is_left_to_polars(write, monkeypatch):
    monkeypatch.setattr(formats, "SAMPLE_FROM_BYTES", 0)
    dataset = Dataset(write("rates.csv", CLEAN))
    dataset.series(["CD91"])
    assert [part.is_batch for part in dataset.parts("rates")[0].leaves()] == [True]


def workbook(*sheets):
    book = openpyxl.Workbook()
    for name, content in sheets:
        sheet = book.create_sheet(name)
        for row in content:
            sheet.append([cell[0] if isinstance(cell, tuple) else cell for cell in row])
            for cell, written in zip(sheet[sheet.max_row], row, strict=False):
                cell.number_format = written[1] if isinstance(written, tuple) else cell.number_format
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def test_percent_formatted_cells_and_a_cover_sheet(write):
    content = [["일자", "CD91"], [dt.datetime(2024, 1, 2), (0.0383, "0.00%")], [45306, (3.7, '0.00"%"')]]
    path = write("book.xlsx", workbook(("표지", [["금리 자료"]]), ("Sheet2", content)))
    assert cd91(path) == RATES
    assert "sheet 표지 was not read" in Dataset(path).notices[0].message


def test_sheets_named_for_tables_and_ids_padded_by_format(write):
    sheets = (
        ("종목", [["id", "coupon"], [(660, "000000"), 3]]),
        ("events", [["id", "date", "time", "type"], ["000660", "20240102", dt.time(9, 30), "부도"]]),
    )
    path = write("book.xlsx", workbook(*sheets))
    assert rows(path, "securities", "id", "coupon") == [("000660", 3)]
    assert rows(path, "events", "time", "type") == [(dt.time(9, 30), "default")]


def test_old_excel(write):
    book, buffer = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("x")
    sheet.write(1, 0, "일자"), sheet.write(1, 1, "CD수익률\n(91일)")
    sheet.write(2, 0, dt.date(2024, 1, 2), xlwt.easyxf(num_format_str="yyyy-mm-dd"))
    sheet.write(2, 1, 0.0383, xlwt.easyxf(num_format_str="0.00%"))
    sheet.write(3, 0, "2024-01-15"), sheet.write(3, 1, 3.7)
    book.save(buffer)
    assert cd91(write("book.xls", buffer.getvalue())) == RATES


def test_a_formula_with_no_result_is_not_an_empty_cell(write):
    with pytest.raises(krindex.DataError, match="cell B2 is a formula with no saved result"):
        cd91(write("book.xlsx", workbook(("x", [["date", "CD91"], ["2024-01-02", "=1+2"]]))))


def test_a_workbook_that_unpacks_too_far(write, monkeypatch):
    monkeypatch.setattr(xlsx, "MAX_UNPACKED_BYTES", 1_000_000)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 1_000_001)
    with pytest.raises(krindex.DataError, match="unpacks to more than 1,000,000 bytes, which is the limit"):
        cd91(write("book.xlsx", buffer.getvalue()))


DATES, VALUES = [day("2024-01-02"), day("2024-01-03"), day("2024-01-15")], [3.83, float("nan"), 3.7]


@pytest.mark.parametrize(
    "frame",
    [
        pl.DataFrame({"date": DATES, "CD91": VALUES}),
        pl.LazyFrame({"일자": [20240102, 20240103, 20240115], "CD91": pl.Series(VALUES, dtype=pl.Float32)}),
        pl.DataFrame({"date": pl.Series(DATES).cast(pl.Datetime).dt.replace_time_zone("Asia/Seoul"), "CD91": VALUES}),
        pl.DataFrame({"date": DATES, "series": pl.Series(["CD91"] * 3, dtype=pl.Categorical), "value": VALUES}),
        pd.DataFrame({"date": DATES, "CD91": pd.array(VALUES, dtype="Float64")}),
        pd.DataFrame({"CD91": VALUES}, pd.to_datetime(DATES)),
        pd.Series(VALUES, pd.to_datetime(DATES), name="CD91"),
    ],
)
def test_frames(frame):
    assert cd91({"rates": frame}) == RATES


def test_parquet(tmp_path):
    pl.DataFrame({"date": DATES, "CD91": VALUES}).write_parquet(tmp_path / "[x].parquet")
    assert cd91(tmp_path / "[x].parquet") == RATES


EVALUATOR = """
채권 평가가격 (단위: 억원)
종목코드,종류,만기일,표면금리(%),이자지급주기,보증여부,평가가격,발행잔액,거래량(백만원),신용등급
="000660",통안채,2025.03.10,3.5,3,N,"10,043.52","5,900",12,AA(안정적)
005930,국고채,20250310,2.25,6개월,Y,9950,1.5조,0,-
합계,,,,,,,"20,900",,
"""


def test_an_evaluators_folder_of_one_file_a_day(write):
    write("data/prices/2024/평가_20240102.csv", EVALUATOR, "cp949")
    folder = write("data/prices/latest.csv", "기준일: 2024년 1월 3일" + EVALUATOR).parents[1]
    write("data/prices/~$lock.xlsx", b"\x00")
    found = rows(
        folder, "prices", "date", "id", "kind", "frequency", "guaranteed", "price", "outstanding", "volume", "rating"
    )
    assert sorted(found)[:2] == [
        (day("2024-01-02"), "000660", "MSB", 4, False, 10043.52, 5.9e11, 1.2e7, "AA0"),
        (day("2024-01-02"), "005930", "KTB", 2, True, 9950, 1.5e12, 0, None),
    ]
    assert sorted(found)[2][0] == day("2024-01-03")


def test_sources_with_different_columns_merge(write):
    files = [write("a.csv", "date,id,price\n20240102,A1,9900"), write("b.csv", "date,id,rating\n20240102,A1,A2")]
    assert rows(files, "prices", "price", "rating") == [(9900, "A20")]


def test_a_users_own_aliases(write):
    write("data/aliases.yaml", "columns: {price: [우리단가]}\nseries: {CD91: [씨디]}\nvalues: {kind: {CP: [전단채]}}")
    write("data/rates.csv", CLEAN.replace("CD91", "씨디"))
    folder = write("data/prices.csv", "date,id,우리단가,kind\n20240102,A1,9900,전단채").parent
    assert (cd91(folder), rows(folder, "prices", "price", "kind")) == (RATES, [(9900, "CP")])


def test_an_option_names_or_ignores_a_column(write):
    path = write("prices.csv", "date,id,수익률,민평금리,p\n20240102,A1,1,2,9900")
    with pytest.raises(krindex.DataError, match="both `수익률` and `민평금리` are ytm"):
        rows(path, "prices", "ytm")
    assert rows(path, "prices", "ytm", "price", names={"민평금리": "ytm", "p": "price"}) == [(2, 9900)]
    assert rows(path, "prices", "ytm", names={"민평금리": ""}) == [(1,)]


def test_what_is_passed_over_is_said(write):
    write("data/event/a.csv", "x")
    write("data/evnts/a.csv", "x")
    dataset = Dataset(write("data/prices.csv", "date,id,ytm,prcie\n20240102,A1,3,9900").parent)
    dataset.table("prices", ["price", "ytm"])
    assert [
        "evnts was not read" in dataset.notices[0].message,
        "`prcie` was not read" in dataset.notices[1].message,
    ] == [True, True]


PRICES = "date,id,price,rating,outstanding\n2024-01-02,A1,9900,AAA,1\n"
REFUSALS = {
    "2024-02-30,A1,9900,AAA,1": "row 3, column `date`: `2024-02-30` cannot be read as date: there is no such date",
    "0024-01-03,A1,9900,AAA,1": "dates run from 1950-01-01",
    "01/03/2024,A1,9900,AAA,1": "does not show which part is the month",
    ",A1,9900,AAA,1": "row 3, column `date`: the cell is empty",
    "2024-01-03,,9900,AAA,1": "row 3, column `id`: the cell is empty",
    "2024-01-03,1.23E+11,9900,AAA,1": "turned this id into a number",
    "2024-01-03,A1,-1,AAA,1": "row 3, column `price`: `-1` cannot be read as price: it cannot be negative",
    "2024-01-03,A1,inf,AAA,1": "it is not a number",
    "2024-01-03,A1,99%,AAA,1": "not in this column's unit",
    '2024-01-03,A1,"9900,5",AAA,1': "decimal comma",
    "2024-01-03,A1,9,900,AAA,1": "row 3: it has 6 cells under 5 headers",
    "2024-01-03,A1,9,900,AAA,": "row 3: it has 6 cells under 5 headers",
    '2024-01-03,A1,"9900,AAA,1': "a quote that is not closed",
    "2024-01-03,A1,9900,AAAA,1": "row 3, column `rating`: `AAAA` cannot be read as rating",
    "2024-01-02,A1,9901,AAA,1": "different values of `price` for 2024-01-02, A1",
}


@pytest.mark.parametrize("scanned", [False, True])
@pytest.mark.parametrize("line", REFUSALS)
def test_a_wrong_cell_is_named_by_file_row_column_and_value(write, monkeypatch, line, scanned):
    monkeypatch.setattr(formats, "SAMPLE_FROM_BYTES", 0 if scanned else 10**6)
    path = write("prices.csv", f"{PRICES}{line}\n2024-01-04,A1,9900,AAA,1\n")
    with pytest.raises(krindex.DataError, match=re.escape(REFUSALS[line])) as caught:
        rows(path, "prices", "price", "rating")
    assert str(path) in str(caught.value)


@pytest.mark.parametrize(
    ("text", "time"),
    [
        ("9:05", "09:05"),
        ("오후 3:20:10", "15:20:10"),
        ("12:10 AM", "00:10"),
        ("93000", "09:30"),
        ("0.375", "09:00"),
        ("15시 20분", "15:20"),
    ],
)
def test_times(text, time):
    assert cells.time(text) == dt.time.fromisoformat(time)


def test_check_lists_every_problem_with_the_coverage(cli, write):
    write("data/rates.csv", "date,CALL,KOFR,CD91\n2024-03-04,0.035,3.5,x\n2024-03-09,0.035,3.5,3.5")
    write(
        "data/securities.csv", "id,issuer,kind,issue_date,maturity,coupon,frequency\n000660,a,CP,20240301,20240201,0,5"
    )
    write("data/prices.csv", "date,id,price,rating,outstanding\n2024-03-04,660,9900,A9,1")
    found = cli("check", "kis_mmf", "--data", "data")
    assert found.exit_code == 2
    assert "has CALL: 2024-03-04 to 2024-03-09, 2 rows" in found.stdout
    for says in (
        *("`x` cannot be read", "`A9` cannot be read", "`5` cannot be read", "matures on 2024-02-01"),
        *("a spreadsheet dropped its zeros", "no `sector` column", "no `guaranteed` column"),
        *("looks like fractions", "when the calendar is closed"),
    ):
        assert says in found.stderr


SEEDS = [text if isinstance(text, bytes) else text.encode() for text in (*SPELLINGS.values(), EVALUATOR, PRICES)]
SEEDS.append(workbook(("x", [["date", "CD91"], ["2024-01-02", 3]])))
_buffer = io.BytesIO()
pl.DataFrame({"date": DATES, "CD91": VALUES}).write_parquet(_buffer)
SEEDS.append(_buffer.getvalue())
SCRAPS = st.sampled_from(
    [b"", b",", b'"', b"\n", b"\x00", b"\xff", b"-", b"9" * 30, b"e9", b"[", b"}", b"date,", b" "]
) | st.binary(max_size=3)


@settings(max_examples=400)
@given(
    st.sampled_from(SEEDS),
    st.lists(st.tuples(st.integers(0, 5000), st.integers(0, 9), SCRAPS), max_size=4),
    st.booleans(),
)
def test_a_mangled_file_is_read_or_gives_a_krindex_error(write, monkeypatch, content, edits, scanned):
    monkeypatch.setattr(formats, "SAMPLE_FROM_BYTES", 0 if scanned else 10**6)
    for place, length, scrap in edits:
        place %= len(content) + 1
        content = content[:place] + scrap + content[place + length :]
    try:
        dataset = Dataset(write("x.csv", content))
        assert dataset.series(["CD91"]).frame.columns == ["date", "series", "value"]
        assert "id" in dataset.table("prices", dataset.tables["prices"].columns).frame
    except krindex.KrindexError as error:
        assert str(error).startswith("error: ")


@pytest.mark.parametrize(
    "text",
    ["(단위: 10억 원)\n{}", "CD 거래내역 (십억원)\n{}", "{}\n단위: 십억원"],
)
def test_a_unit_stated_above_or_below_the_table(write, text):
    path = write("trades.csv", text.format("일자,발행사,금액\n20240102,신한은행(주),30\n20240102,합계,30"))
    assert rows(path, "trades", "issuer", "amount") == [("신한은행", 3e10)]


def test_a_unit_in_a_cells_format(write):
    content = [["(단위: 백만원)"], ["date", "amount"], [20240102, (300, '#,##0"억원"')], [20240103, (3e10, "#,##0,,")]]
    assert rows(write("trades.xlsx", workbook(("x", content))), "trades", "amount") == [(3e10,), (3e10,)]


@pytest.mark.parametrize("scanned", [False, True])
def test_a_short_row_is_pointed_out_and_a_cut_number_refused(write, monkeypatch, scanned):
    monkeypatch.setattr(formats, "SAMPLE_FROM_BYTES", 0 if scanned else 10**6)
    text = "date,CD91,CALL\n2024-01-02,3.83,3.5\n2024-01-03,3.5\n2024-01-04,3.8,3."
    dataset = Dataset(write("rates.csv", f"{text}5\n"))
    dataset.series(["CD91"])
    assert dataset.notices[0].message.endswith("fewer cells than headers were read as ending in empty ones: 3")
    with pytest.raises(krindex.DataError, match="stops in the middle of a number"):
        cd91(write("cut.csv", text))


def test_an_optional_column_under_a_header_of_its_own_is_pointed_out(write):
    dataset = Dataset(write("events.csv", "id,date,time,type,부도가격\nA1,20240102,10:00,부도,9000"))
    dataset.table("events", ["price"])
    assert '--name "부도가격=price"' in dataset.notices[0].message


def test_only_trades_that_two_files_share_are_pointed_out(write):
    files = [write(f"trades_{n}.csv", f"date,amount\n2024010{n},1\n20240109,1") for n in (2, 3)]
    dataset = Dataset(files)
    dataset.table("trades", ["amount"])
    assert dataset.notices[0].message.startswith("2 rows of trades stand in more than one file")


def test_words_for_a_coupon_period(write):
    path = write("securities.csv", "id,이자지급주기\nA1,3개월\nA2,만기일시\nA3,반기")
    assert rows(path, "securities", "frequency") == [(4,), (0,), (2,)]
