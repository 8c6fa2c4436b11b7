"""Two things under one name or key are never taken for one in silence."""

import re

import pytest
from krindex.data.store.dataset import Dataset

from tests.data.reading import codes, refusal, rows, sound, values


@pytest.mark.parametrize(
    "text",
    [
        "항목,측정항목,단위,2024-03-04\nNAME,시가,%,3\nNAME,종가,%,4\n",
        "통계표,항목,단위,2024-03-04\n시가,NAME,%,3\n종가,NAME,%,4\n",
        "항목,단위,변환,2024-03-04\nNAME,%,시가,3\nNAME,%,종가,4\n",
        "계정항목,NAME,NAME\n측정항목,시가,종가\n단위,%,%\n2024-03-04,3,4\n",
    ],
)
@pytest.mark.parametrize(("name", "options"), [("CD(91일)", {}), ("우리금리", {"우리금리": "CD91"})])
def test_series_of_one_name_are_chosen_as_the_error_advises(write, text, name, options):
    path = write("download.csv", text.replace("NAME", name))
    error = refusal(values, path, "CD91", names=options)[1]
    assert re.search(f'--name "{re.escape(name)} 시가=CD91"', error)
    assert f"`{name} 종가`" in error
    for kept in (options, {}):
        assert values(path, "CD91", names={**kept, f"{name} 시가": "CD91"}) == [3]
        assert values(path, "CD91", names={**kept, f"{name} 종가": "CD91"}) == [4]


def test_a_long_table_shows_the_column_that_tells_its_rows_apart(write):
    path = write("rates.csv", "date,series,basis,value\n2024-03-04,Y,mid,1\n2024-03-04,X,open,3\n2024-03-04,X,last,4\n")
    error = refusal(values, path, "X")[1]
    assert "row 4" in error
    assert "`basis`: open, last" in error
    assert values(path, "last", names={"basis": "series"}) == [4]


def test_equal_lots_are_refused(write):
    write("data/holdings_1.csv", "date,id,face,계좌\n2024-03-04,A1,500,가\n")
    path = write("data/holdings_2.csv", "date,id,face,계좌\n2024-03-05,A1,500,가\n2024-03-05,A1,500,나\n")
    code, error = refusal(rows, path.parent, "holdings", "face")
    assert code == "rows-of-one-key"
    assert re.search(r"(?s)holdings_2.csv, row 3.*`계좌`: 가, 나.*add them up", error)


def test_unequal_lots_are_not_told_to_drop_one(write):
    path = write("holdings.csv", "date,id,face\n2024-03-04,A,500\n2024-03-04,A,700\n")
    assert "add them up" in refusal(rows, path, "holdings", "face")[1]


@pytest.mark.parametrize(("second", "warned"), [("holdings_1.csv", ["row-repeated"]), ("holdings_2.csv", [])])
def test_the_same_row_twice_counts_once_and_is_warned_of_within_a_file(write, second, warned):
    header, row = "date,id,face,name\n", "2024-03-04,A1,500,x\n"
    write("data/holdings_1.csv", header + row)
    dataset = Dataset(write(f"data/{second}", header + row * (2 if warned else 1)).parent)
    assert (sound(dataset.table("holdings", ["face"]))["face"].to_list(), codes(dataset)) == ([500], warned)


def two_files(write, header, one, other):
    write("data/holdings_1.csv", f"date,id,face,{header}\n2024-03-04,B1,7,{one}\n2024-03-05,A1,500,{one}\n")
    return write("data/holdings_2.csv", f"date,id,face,{header}\n2024-03-05,A1,500,{other}\n").parent


@pytest.mark.parametrize(("header", "one", "other"), [("계좌", "가", "나"), ("펀드", "101", "102")])
def test_equal_lots_in_two_files_are_refused(write, header, one, other):
    folder = two_files(write, header, one, other)
    error = refusal(rows, folder, "holdings", "face")[1]
    assert re.search(rf"(?s)holdings_2.csv, row 2.*2024-03-05, A1.*`{header}`: {one}, {other}.*add them up", error)
    assert rows(folder, "holdings", "face", names={header: ""}) == [(7,), (500,)]


@pytest.mark.parametrize(
    "column",
    [
        ("계좌", "가", "가"),
        ("계좌", "가", ""),
        ("No.", "2", "1"),
        ("조회일시", "2024-03-05 18:00", "2024-03-06 18:00"),
        ("종목명", "국고 23-1", "국고23-1"),
        ("장부가", '"1,000"', "1000.0"),
    ],
)
def test_downloads_that_overlap_are_ordinary(write, column):
    dataset = Dataset(two_files(write, *column))
    assert (sound(dataset.table("holdings", ["face"]))["face"].to_list(), codes(dataset)) == ([7, 500], [])
