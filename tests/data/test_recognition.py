"""A file that is named for no table is not taken for rates or prices in silence if its main columns would go unread."""

import krindex
import polars as pl
import pytest
from krindex.data.store.dataset import Dataset
from krindex.market.tables import STANDARD_TABLES, Table

from tests.data.reading import codes, refusal, rows

OWN = {
    "fees": Table("fees", ("date",), {"date": "date", "fee": "number"}),
    "grades": Table("grades", ("date", "id"), {"date": "date", "id": "text", "agency": "text", "note": "text"}),
}


def filed(write, text):
    dataset = Dataset(write("data/list.csv", text).parent, {**STANDARD_TABLES, **OWN})
    return [name for name in dataset.tables if dataset.parts(name)], codes(dataset)


@pytest.mark.parametrize(
    ("text", "table"),
    [
        ("id,date,type\nA,2024-03-05,suspension", "events"),
        ("종목코드,일자,구분,가격\nA,2024-03-05,조기상환,10100", "events"),
        ("종목코드,일자,사유,등급\nA,2024-03-05,등급하향,BB\nB,2024-03-06,부도,D", "events"),
        ("date,time,id,매매구분,ytm,amount\n2024-03-05,10:00,A,매수,3.5,100", "trades"),
        ("date,id,구분,ytm\n2024-03-05,A,국고채,3.5", "prices"),
        ("date,id,price,비고\n2024-03-05,A,4000,부도\n2024-03-05,B,10000,", "prices"),
        ("date,id,outstanding,비고\n2024-03-05,A,0,조기상환\n2024-03-05,B,100,", "prices"),
        ("date,id,type,rating,memo\n2024-03-05,A,BANK,AA,x", "prices"),
        ("id,maturity,구분\nA,2030-03-05,조기상환", "securities"),
        ("date,요일,X\n2024-03-01,금,\n2024-03-04,월,3.5", "rates"),
        ("date,X\n2024-03-04,\n", "rates"),
        ('date,X\n2024-03-04,"3,5"', "rates"),
        ("X,date\n3.5,2024-03-04", "rates"),
    ],
)
def test_a_table_that_the_rows_show(write, text, table):
    assert filed(write, text + "\n") == ([table], [])


@pytest.mark.parametrize(
    ("text", "table"),
    [
        ("id,date,type,rating\nA,2024-03-05,채무불이행,D", "prices"),
        ("id,date,time,rating\nA,2024-03-05,10:00,D", "prices"),
        ("id,date,rating,비고\nA,2024-03-05,AA,\nB,2024-03-05,D,부도", "prices"),
        ("date,id,name,수량\n2024-03-05,A,가,100", "prices"),
        ("date,id,rating,agency\n2024-03-05,A,AA,KIS", "prices"),
        ("id,date,what,price\nA,2024-03-05,default,4000", "prices"),
        ("date,id,구분,ytm\n2024-03-05,A,조기상환,3.5", "prices"),
        ("항목,2024/01,2024/02,비고\nX,1,2,잠정", "rates"),
        ("date,fee\n2024-03-05,0.001", "rates"),
    ],
)
def test_a_table_in_doubt_is_warned_of_unless_it_is_named(write, text, table):
    assert filed(write, text + "\n") == ([table], ["table-in-doubt"])
    assert codes(Dataset({table: write("other.csv", text + "\n")}, {**STANDARD_TABLES, **OWN})) == []


@pytest.mark.parametrize(
    "text",
    [
        "series,start,end\nCD91,2024-03-05,2024-03-06",
        "No,일자,요일,명칭\n1,2024-03-01,금,3·1절",
        "date\n2024-03-01",
    ],
)
def test_dates_and_words_are_no_rates(write, text):
    assert filed(write, text + "\n") == ([], ["file-not-read"])


def test_defaults_without_times_are_refused_even_after_a_file_of_the_same_headers(write):
    write("data/a.csv", "id,date,type,rating\nA1,2024-03-04,rating,BB\n")
    folder = write("data/b.csv", "id,date,type,rating\nA1,2024-03-05,default,D\n").parent
    assert "b.csv is read as events, but has no `time`" in refusal(rows, folder, "events", "type")[1]


def test_a_frame_is_told_as_a_file_is():
    frame = pl.DataFrame({"id": ["A"], "date": ["2024-03-05"], "type": ["default"], "rating": ["D"]})
    assert len(Dataset(frame).parts("events")) == 1


@pytest.mark.parametrize(
    "text",
    ["series,start,end\nX,2024-03-05,2024-03-05", "시작일,종료일,항목,공시번호\n2024-03-05,2024-03-05,X,12"],
)
def test_outages_are_known_without_their_optional_columns(write, spec, text):
    write("data/suspended.csv", text + "\n")
    folder = write("data/rates.csv", "date,X,Y\n2024-03-04,3,2\n2024-03-05,3,2.5\n2024-03-06,3.1,2\n").parent
    index = spec("rates: {x: {series: X, fallback: [{series: Y}]}}\noutages: pauses\noutputs: {y: 100 * x}")
    assert krindex.evaluate(index, folder).levels["y"].to_list() == pytest.approx([3, 2.5, 3.1])


@pytest.mark.parametrize(("last", "warned"), [("정기", []), ("등급변경", []), ("부도", ["table-in-doubt"])])
def test_a_list_of_ratings_may_say_what_occasioned_each(write, last, warned):
    lines = f"2024-03-04,A,본평가,AAA\n2024-03-04,B,수시,AA\n2024-03-05,A,{last},D\n"
    dataset = Dataset(write("download.csv", f"일자,종목코드,구분,신용등급\n{lines}"))
    assert (dataset.table("prices", ["rating"]).frame.height, codes(dataset)) == (3, warned)
