"""A name means one thing: case and spacing never count, and a sign, a digit or a decimal point always does."""

import krindex
import pytest
from krindex.data.store.dataset import Dataset
from krindex.data.text.names import fold, likely_name

from tests.data.reading import codes, refusal, rows, values
from tests.helpers import day


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("CD(91일)", " cd 91일"),
        ("issue-date", "Issue_Date"),
        ("CD-91", "CD91"),
        ("회사채\n(무보증3년)\nAA-", "회사채 무보증 3년 aa\u2212"),
        ("회사채 AA -", "회사채AA-"),
        ("\uff23\uff24\uff19\uff11", "cd91"),
        ("1-3년", "1 ~ 3년"),
    ],
)
def test_spellings_of_one_name(one, other):
    assert fold(one) == fold(other)


def test_names_that_differ():
    names = ["AA", "AA+", "AA-", "AA0", "AA-3Y", "AA3Y", "AA+3Y", "A2-", "A2", "1.0년", "10년", "1.5년", "15년", ".5년"]
    names += ["5년", "1-3년", "13년", "1.3년", "shock(-10)", "shock(10)", "<1Y", ">1Y", "1Y", "x(%)", "x"]
    assert len(set(map(fold, names))) == len(names)


def test_one_year_is_not_ten(write):
    path = write("curve.csv", "일자,국고채(1.0년),국고채(3.0년),국고채(2년)\n2024-01-02,3.4,3.2,3.3\n")
    assert [values(path, name) for name in ("KTB10Y", "KTB30Y", "KTB2Y")] == [[], [], [3.3]]


def test_an_option_takes_only_the_rating_that_it_names(write):
    path = write("curve.csv", "일자,회사채 AA+,회사채 AA-,회사채 AA\n2024-01-02,3.8,4.0,3.9\n")
    assert [values(path, "X", names={f"회사채{grade}": "X"}) for grade in ("aa-", "AA+", "AA", "A-")] == [
        [4.0],
        [3.8],
        [3.9],
        [],
    ]


def test_two_options_for_one_header(write):
    path = write("curve.csv", "date,a b\n2024-01-02,3\n")
    assert refusal(values, path, "X", names={"a b": "X", "AB": "Y"})[0] == "header-named-twice"


@pytest.mark.parametrize(
    ("wanted", "found", "suggested"),
    [
        ("회사채 3년 AA+", "회사채 3년 AA-", False),
        ("CORP_AA_3Y", "CORP_AAA_3Y", False),
        ("KTB10Y", "KTB1Y", False),
        ("KTB3Y", "KTB3M", False),
        ("BANK_AAA_3M", "BANK AAA 3개월", True),
        ("CD91", "CD 91d", True),
    ],
)
def test_a_hint_never_renames_one_rating_or_term_to_another(write, spec, wanted, found, suggested):
    assert likely_name(wanted, [found]) == (found if suggested else "")
    index = spec(f'rates: {{r: "{wanted}"}}\noutputs: {{r: r}}')
    text = refusal(krindex.evaluate, index, write("rates.csv", f"date,{found}\n2024-03-04,3\n"))[1]
    assert (f'"{found}=' in text) == suggested


def test_a_file_that_is_named_is_read_so_though_its_folder_is_given_too(write):
    write("data/rates.csv", "date,CALL\n2024-03-04,3\n")
    extra = write("data/extra.csv", "date,note\n2024-03-05,election\n")
    for data in ([extra.parent, f"holidays={extra}"], [f"holidays={extra}", extra.parent, extra]):
        assert rows(data, "holidays", "date") == [(day("2024-03-05"),)]
        assert Dataset(data).series_names() == ["CALL"]


def test_a_named_file_has_one_column_of_numbers(write):
    path = write("download.csv", "DATE,PERIOD,Remark,Some rate\n2024-01-02,02 Jan 2024,final,-0.5\n")
    assert values(f"X={path}", "X") == [-0.5]
    several = write("two.csv", "DATE,Bid,Ask\n2024-01-02,1,2\n")
    assert Dataset(f"X={several}").unnamed_series()[0].code == "several-value-columns"


def test_a_named_file_that_mixes_series(write):
    path = write("download.csv", "Date,Source,Rate\n2024-01-02,MINE,8.1\n2024-01-03,MINE_PROXY,8.4\n")
    assert refusal(values, f"MINE={path}", "MINE")[0] == "file-mixes-series"
    assert values(f"MINE={path}", "MINE", names={"Source": "series"}) == [8.1]
    assert values(f"MINE={path}", "MINE", names={"Source": ""}) == [8.1, 8.4]
    dataset = Dataset(f"X={write('other.csv', path.read_text().replace('Source', 'Rate Name'))}")
    dataset.series(["X"])
    assert codes(dataset) == ["maybe-several-series"]


def test_a_column_headed_open_makes_holidays_only_if_it_is_true_or_false(write):
    history = write("a.csv", "Date,Open,Close\n2024-01-02,1,3.24\n")
    assert values(history, "X", names={"Close": "X"}) == [3.24]
    assert rows(write("b.csv", "Date,Open\n2024-01-06,1\n"), "holidays", "open") == [(True,)]


@pytest.mark.parametrize(
    ("lines", "closed", "warned"),
    [
        (["kr,"], True, []),
        (["K R,"], True, []),
        (["KOR,"], True, []),
        ([",", "US,"], True, []),
        (["US,N", "KR,Y"], False, []),
        ([",N", "KR,Y"], False, []),
        ([",Y", "KR,N"], True, []),
        (["us,"], False, []),
        (["서울,"], False, ["holiday-of-no-calendar"]),
    ],
)
def test_whose_holiday_a_row_is(write, spec, lines, closed, warned):
    write("data/holidays.csv", "date,calendar,open\n" + "".join(f"2024-03-05,{line}\n" for line in lines))
    rates = "date,CALL\n2024-03-04,3\n" + ("" if closed else "2024-03-05,3\n") + "2024-03-06,3\n"
    result = krindex.evaluate(spec("rates: {r: CALL}\noutputs: {r: r}"), write("data/rates.csv", rates).parent)
    assert (day("2024-03-05") not in result.levels["date"], result.findings["code"].to_list()) == (closed, warned)


@pytest.mark.parametrize("option", [{"만기": ""}, {"만기": "term"}])
def test_a_column_that_an_option_hides_is_not_just_called_absent(write, spec, option):
    path = write("prices.csv", "date,id,price,만기\n2024-03-04,A,10000,2030-01-02\n")
    index = spec("baskets: {b: {face: 1}}\noutputs: {days: b.sum(maturity - date)}")
    text = refusal(krindex.evaluate, index, path, names=option)[1]
    assert f'--name "만기={option["만기"]}"' in text
    assert "leave it out" in text


def test_a_series_that_an_option_hides_is_not_just_called_absent(write, spec):
    path = write("rates.csv", "date,CD(91일),CALL\n2024-03-04,3,2\n")
    index = spec("rates: {r: CD91}\noutputs: {r: r}")
    assert refusal(krindex.evaluate, index, path, names={"CD(91일)": ""})[0] == "series-ignored"
