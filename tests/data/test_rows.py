"""Every row is read or set aside for a reason, by its shape, and the account of a file says which."""

import json
import os

import krindex
import pytest
from krindex.data.files import formats
from krindex.data.store.dataset import Dataset

from tests.data.reading import codes, refusal, rows, sound, values, xlsx
from tests.helpers import day


@pytest.fixture(params=["with care", "by columns"], autouse=True)
def either_reading(request, monkeypatch):
    monkeypatch.setattr(formats, "SAMPLE_FROM_BYTES", 0 if request.param == "by columns" else 10**6)


def set_aside(dataset):
    (account,) = dataset.accounts()
    assert account.rows == account.rows_read + sum(aside.count for aside in account.set_aside)
    return {aside.reason: list(aside.first_rows) for aside in account.set_aside}


@pytest.mark.parametrize(
    "text",
    ["※ 부도 처리", "*", "* 주의", "#1", "• a", "주1) 비고", "자료: 협회", "Note: x", "합계", "평균", "total", "---"],
)
@pytest.mark.parametrize("table", ["events", "prices", "securities"])
def test_a_row_with_a_key_is_data_whatever_its_first_cell(write, text, table):
    lines = {
        "events": "비고,id,date,time,type\n{},A1,2024-01-02,10:00,부도\n{},A2,2024-01-02,10:00,부도\n",
        "prices": "name,id,price\n{},A1,9900\n{},A2,9901\n",
        "securities": "name,id,issuer\n{},A1,가\n{},A2,\n",
    }[table]
    assert rows(write(f"{table}_20240102.csv", lines.format(text, text)), table, "id") == [("A1",), ("A2",)]


@pytest.mark.parametrize("name", ["*A1", "#7", "※A1", "MAX", "국고 24-1"])
def test_an_id_may_start_with_anything(write, name):
    path = write("prices.csv", f"id,date,price\nB1,2024-01-02,1\n{name},2024-01-02,2\n")
    assert rows(path, "prices", "id", "price") == [("B1", 1), (name, 2)]


def test_an_id_with_nothing_beside_it_is_a_security(write):
    assert rows(write("securities.csv", "id,issuer\nA,x\nB,\n자료: 협회,\n"), "securities", "id") == [("A",), ("B",)]
    assert rows(write("securities.csv", "id,issuer\nA1,x\n국고채,\nB2,\n"), "securities", "id") == [("A1",), ("B2",)]


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("합계,,,900", "total"),
        ("합 계,,,900", "total"),
        (",국고채 소계,,900", "total"),
        ("2024-01-02,소계,,900", "total"),
        ("2024-01-02,,합계(2건),900", "total"),
        ("Average,,,900", "total"),
        ("※ 가격은 잠정치", "note"),
        ("자료: 협회,,,2024", "note"),
        (",,이하 여백,", "note"),
        ("date,id,name,price", "header"),
        ("----,--,,--", "rule"),
        (" , ,,", "empty"),
    ],
)
@pytest.mark.parametrize("position", [0, 1, 2])
def test_a_row_with_no_key_is_set_aside_wherever_it_stands(write, line, reason, position):
    lines = ["2024-01-02,A1,a,9900", "2024-01-02,A2,b,9901"]
    lines.insert(position, line)
    dataset = Dataset(write("prices.csv", "date,id,name,price\n" + "\n".join(lines) + "\n"))
    assert sound(dataset.table("prices", ["price"]))["price"].to_list() == [9900, 9901]
    assert position + 2 in set_aside(dataset)[reason]


@pytest.mark.parametrize(
    "line", ["총 2종목,900", "국고채계,900", "가중평균,9900.5", "* 종목수,2", "- 1 -", "End of report"]
)
def test_a_last_row_with_no_id_in_a_file_of_one_day(write, line):
    path = write("prices_20240102.csv", f"id,price\nA1,9900\n* A2,9901\n{line}\n")
    assert rows(path, "prices", "id") == [("A1",), ("* A2",)]


@pytest.mark.parametrize("line", [",3.5", "휴장,3.5", "* 2024-01-03,3.5", "#2024-01-03,3.5", "date,CP91"])
def test_values_with_no_key_and_a_second_table_are_refused(write, line):
    path = write("rates.csv", f"date,CD91\n2024-01-02,3.8\n{line}\n2024-01-04,3.7\n")
    assert "row 3, column `date`" in refusal(values, path, "CD91")[1]


def test_a_days_total_of_trades_is_left_out_whatever_columns_are_read(write):
    path = write("trades.csv", "date,time,issuer,amount\n2024-01-02,10:00,가,30\n2024-01-02,,합계,30\n")
    assert rows(path, "trades", "amount") == [(30,)]


def test_a_row_of_long_names_under_the_headers(write):
    dataset = Dataset(write("rates.csv", 'Code,X,Y\n\nName of series,"Call, average",High\n2024/01/02,0.4,\n'))
    assert sound(dataset.series(["X"]))["value"].to_list() == [0.4]
    assert set_aside(dataset) == {"header": [1], "empty": [2], "note": [3]}


def test_the_account_of_rates_counts_other_series(write):
    long = Dataset(write("long.csv", "date,series,value\n20240102,A,1\n20240102,B,2\n20240103,A,1\n"))
    turned = Dataset(write("turned.csv", "금리\n항목,2024-01-02,2024-01-03\nB,2,2\nA,1,1\n\n※ 잠정\n"))
    for dataset in (long, turned):
        dataset.series(["A"])
    assert set_aside(long) == {"header": [1], "other_series": [3]}
    assert set_aside(turned) == {"title": [1], "header": [2], "other_series": [3], "empty": [5], "note": [6]}


def test_the_account_of_ticks_counts_those_that_were_skipped(write):
    dataset = Dataset(write("ticks.csv", "date,time,id,type,ytm\n20240102,9:00,A,trade,x\n20240102,9:01,A,trade,3\n"))
    assert dataset.table("ticks", ["ytm"]).frame["ytm"].to_list() == [3]
    assert set_aside(dataset) == {"header": [1], "unreadable": [2]}


@pytest.fixture
def market(write, spec):
    content = [["평가 (단위: 억원)"], [], ["종목코드", "평가가격", "발행잔액", "거래량", "비고"]]
    content += [["A1", 9900, 5, 2, "※"], ["합계", None, 5]]
    write("data/prices_20240304.xlsx", xlsx(content, hidden=["지난달"]))
    write("data/other.csv", "date,CALL\n2024-03-04,3\n")
    write("data/trades.csv", "never opened")
    return spec("baskets: {b: {face: outstanding}}\noutputs: {size: b.sum(face), worth: b.sum(price)}")


def test_check_gives_each_files_account(cli, market):
    text = cli("check", market, "--data", "data").stdout.replace(os.sep, "/")
    for line in (
        "file data/prices_20240304.xlsx is prices of 2024-03-04: 1 of 5 rows read",
        "set aside: 1 title (row 1); 1 empty (row 2); 1 header (row 3); 1 total (row 5)",
        "`발행잔액` is outstanding, in 억원 by a title or note",
        "`거래량` is volume, which is not needed",
        "`비고` is not used",
        "file data/prices_20240304.xlsx, sheet 지난달 was not read: it is hidden",
        "file data/other.csv is rates: 0 of 2 rows read",
        "file data/trades.csv was not read",
    ):
        assert line in text


def test_the_accounts_in_json_and_in_python(cli, market):
    found = cli("check", market, "nothing", "--data", "data", "--format", "json")
    sound_spec, missing = json.loads(found.stdout)
    assert (found.exit_code, sound_spec["errors"], missing["errors"][0]["code"]) == (2, [], "unknown-spec")
    (prices,) = (account for account in sound_spec["files"] if account["table"] == "prices")
    assert (prices["rows"], prices["rows_read"], prices["date"]) == (5, 1, "2024-03-04")
    assert prices["set_aside"][-1] == {"reason": "total", "count": 1, "first_rows": [5]}
    unit = {"header": "발행잔액", "meaning": "outstanding", "read": True, "unit": "억원", "unit_source": "title"}
    assert prices["columns"][2] == unit
    assert [account.file for account in krindex.check(market, "data").files] == [a["file"] for a in sound_spec["files"]]


@pytest.mark.parametrize("period", ["2020-01", "2020.01", "202001", "201001", "2020년 1월", "Jan-20", "2020Q1", "2020"])
@pytest.mark.parametrize("layout", ["월,X\n{0},1.5\n", "date,X\n{0},1.5\n", "항목,{0},{0}\nX,1.5,1.6\n"])
def test_monthly_data_is_refused_as_such(write, spec, period, layout):
    path = write("download.csv", layout.format(period))
    for series in ("X", "OTHER"):
        index = spec(f"rates: {{r: {series}}}\noutputs: {{r: r}}")
        assert refusal(krindex.evaluate, index, path)[0] == "file-not-daily"


def test_monthly_data_with_whole_dates(write, spec):
    path = write("rates.csv", "date,X\n2024-02-01,3\n2024-03-04,3\n2024-04-01,3\n")
    assert "only one date a month" in refusal(krindex.evaluate, spec("rates: {r: X}\noutputs: {r: r}"), path)[1]


def test_a_two_digit_year_in_terms_must_show_its_order(write):
    def issued(*dates):
        text = "id,issue_date\n" + "".join(f"A{number},{date}\n" for number, date in enumerate(dates))
        return [date for (date,) in rows(write("securities.csv", text), "securities", "issue_date")]

    for unclear in (["03/10/21", "03/10/22", "03/10/23"], ["24.01.02", "24.01.03", "24.01.04"]):
        assert "its year has two digits" in refusal(issued, *unclear)[1]
    assert issued("03/10/21", "03/15/22") == [day("2021-03-10"), day("2022-03-15")]
    assert issued("24.01.02", "98.01.03") == [day("2024-01-02"), day("1998-01-03")]


@pytest.mark.parametrize("cell", ["9999-12-31", "99991231", "9999.12.31", "2958465", "12/31/9999", "영구"])
def test_a_perpetual(write, cell):
    path = write("securities.csv", f"id,maturity,issue_date\nA1,{cell},{cell}\nA2,2999-01-01,2020-01-01\n")
    assert rows(path, "securities", "maturity") == [(day("9999-12-31"),), (day("2999-01-01"),)]
    assert refusal(rows, path, "securities", "issue_date")[0] == "unreadable-cell"


def test_a_file_with_headers_only(write):
    empty = write("prices/20240103.csv", "평가가격\nid,price\n※ 자료 없음\n")
    assert refusal(rows, empty.parent, "prices", "price")[0] == "headers-only"
    assert refusal(values, write("rates.csv", "date,CD91\n"), "CD91")[0] == "headers-only"
    assert [refusal(values, write("rates.csv", text), "CD91")[0] for text in ("", "[]")] == ["data-file-empty"] * 2
    assert rows(write("events.csv", "id,date,time,type\n"), "events", "id") == []
    dataset = Dataset(write("prices/20240102.csv", "평가가격\nid,price\nA1,9900\n").parent)
    assert (sound(dataset.table("prices", ["price"])).height, codes(dataset)) == (1, ["file-without-rows"])


def test_a_folder_that_cannot_be_opened_is_a_warning_unless_it_is_named_for_a_table(write, monkeypatch):
    folder = write("data/rates.csv", "date,CD91\n2024-01-02,3\n").parent
    locked, scandir = write("data/private/x.csv", "x").parent, os.scandir

    def guarded(path):
        if os.path.basename(path) in ("private", "prices"):
            raise PermissionError(13, "Permission denied")
        return scandir(path)

    with monkeypatch.context() as patch:
        patch.setattr(os, "scandir", guarded)
        assert [str(notice) for notice in Dataset(folder).notices] == [
            f"the folder {locked} was not read: Permission denied"
        ]
        locked.rename(folder / "prices")
        assert refusal(Dataset, folder)[0] == "data-unreadable"


def test_a_spec_or_aliases_saved_as_txt_get_a_hint(cli, write):
    write("note.yaml.txt", "krindex: 1\noutputs: {x: 1}\n")
    assert ["there is `note.yaml.txt`" in cli("check", name).stderr for name in ("note", "note.yaml")] == [True, True]
    write("data/aliases.yaml.txt", "series: {CD91: [씨디]}")
    assert "rename it to aliases.yaml" in str(Dataset(write("data/rates.csv", "date,X\n").parent).notices[0])


@pytest.mark.parametrize("word", ["끝", "- 이상 -", "이하여백", "END"])
def test_a_closing_word_is_a_note(write, word):
    assert rows(write("securities.csv", f"id,coupon\nA,3\n{word}\n"), "securities", "id") == [("A",)]
    assert rows(write("events.csv", f"id,date,time,type\nA,2024-03-04,10:00,default\n{word}\n"), "events", "id") == [
        ("A",)
    ]


@pytest.mark.parametrize("line", ["Z", "Z,,10:00,default", "Z,someday,10:00,default"])
def test_an_unknown_id_in_a_row_without_a_date_is_refused_by_its_row(write, spec, line):
    write("data/prices.csv", "date,id,price\n2024-03-04,A,10000\n")
    folder = write("data/events.csv", f"id,date,time,type\nA,2024-03-04,10:00,default\n{line}\n").parent
    index = spec("baskets: {b: {face: 1}}\noutputs: {n: b.count()}")
    assert "events.csv, row 3" in refusal(krindex.evaluate, index, folder)[1]


@pytest.mark.parametrize("mark", ["ND", "n.d.", "NC", "#N/A N/A", "..", "휴장"])
def test_a_mark_for_no_number_is_missing(write, mark):
    path = write("download.csv", f"date,theirs\n2024-03-01,{mark}\n2024-03-04,3.5\n")
    assert values({"X": path}, "X") == [3.5]


def test_a_mark_for_no_number_may_be_a_name(write):
    assert rows(write("securities.csv", "id,issuer\nND,NC\n"), "securities", "id", "issuer") == [("ND", "NC")]


@pytest.mark.parametrize(
    "lines",
    [
        "Description,First,Second\nUnit:,Percent:_Per_Year,Percent:_Per_Year\nMultiplier:,1,1\nCurrency:,NA,NA",
        "Description,First,Second\nUnit:,Currency:_Per_USD,Currency:_Per_USD\nCurrency:,EUR,KRW\nKey:,a/P,a/Q",
        "Currency,USD,EUR",
        "Name:,First,Second\nRating:,AA,AAA",
    ],
)
@pytest.mark.parametrize("corner", ["Period", "Date"])
def test_lines_of_properties_are_not_the_headers(write, lines, corner):
    assert values(write("download.csv", f"{lines}\n{corner},P,Q\n2024-03-04,3.5,4.5\n"), "Q") == [4.5]


@pytest.mark.parametrize(
    ("column", "mark"), [("outstanding", "없음"), ("price", "없음"), ("cashflow", "NC"), ("outstanding", "..")]
)
def test_a_mark_that_may_mean_nought_is_refused(write, column, mark):
    path = write("prices.csv", f"date,id,{column}\n2024-03-04,A,1\n2024-03-05,A,{mark}\n")
    assert f"`{mark}` cannot be read" in refusal(rows, path, "prices", column)[1]


def test_a_mark_for_no_quote_is_missing_in_the_prices_but_not_in_an_event(write):
    assert rows(write("prices.csv", "date,id,price\n2024-03-04,A,ND\n"), "prices", "price") == [(None,)]
    events = write("events.csv", "date,time,id,type,price\n2024-03-04,10:00,A,default,ND\n")
    assert "`ND` cannot be read" in refusal(rows, events, "events", "price")[1]
