"""A unit is read wherever it stands, and text that looks like one and is not understood is an error."""

import krindex
import pytest
from krindex.data.store.dataset import Dataset
from krindex.market.tables import STANDARD_TABLES, Table

from tests.data.reading import codes, refusal, rows, sound, values, xlsx

PRICES = "일자,종목코드,평가가격,수익률,발행잔액\n2024-01-02,A1,10000,3.5,500\n"
OWN = {**STANDARD_TABLES, "fund": Table("fund", ("date",), {"date": "date", "nav": "number", "spread": "rate"})}
SPELLINGS = {
    **dict.fromkeys(["억원", "억 원", "억", "1억원", "億원", "100 million won", "KRW 100mn", "일억원"], 8),
    **dict.fromkeys(["백만원", "100만원", "1,000천원", "百萬원", "KRW millions", "mil. won", "원화 백만"], 6),
    **dict.fromkeys(["십억원", "10억 원", "KRW bn", "billions of won", "₩bn"], 9),
    **dict.fromkeys(["천원", "1,000원", "KRW '000", "thousand won"], 3),
    **{"조원": 12, "천억원": 11, "백억원": 10, "천만원": 7, "십만원": 5, "만원": 4, "원": 0, "KRW": 0},
}


def quote(data):
    return rows(data, "prices", "price", "ytm", "outstanding")[0]


@pytest.mark.parametrize("unit", SPELLINGS)
def test_an_amounts_unit_in_every_place(write, unit):
    places = [
        f'"(단위: {unit})"\n{PRICES}',
        f'{PRICES}"※ 단위 : {unit}"\n',
        PRICES.replace("발행잔액", f'"발행잔액({unit})"'),
        PRICES.replace("잔액\n", f'잔액\n,,,,"{unit}"\n'),
        PRICES.replace("잔액\n", "잔액,단위\n").replace("500\n", f'500,"{unit}"\n'),
    ]
    for text in places:
        assert quote(write("prices.csv", text)) == (10000, 3.5, 500 * 10 ** SPELLINGS[unit]), text


@pytest.mark.parametrize(
    "title",
    [
        "<단위:억원>",
        "[단위 : 억원]",
        "【단위\uff1a억원】",
        "(단위 억원)",
        "단위,억원",
        ",,,,(억원)",
        "억원",
        "평가가격 (억원 단위)",
        "금액은 억원 기준입니다",
        "금액단위: 억원",
        "단위는 억원입니다",
        "(단위: 원, %, 억원)",
        '"(단위: 원, %, 억원)"',
        "(단위: 억원/%)",
        "(단위: 잔액 억원; 거래량 백만원)",
        "단위: 발행잔액(억원) / 수익률(%)",
        '"(단위: 억원, 액면 10,000원당 원, 2024년 1월 기준)"',
        "채권 평가 (기준일: 2024.01.02 / 단위: 억원)",
        "Unit: KRW 100 million",
        "Unit: 100M KRW",
        "평가가격(억원)",
        '"(단위: 원/10,000원, %, 억원)"',
        '"주) 평가가격은 액면 1만원 기준, 발행잔액은 억원 단위"',
        "Amounts in hundred millions of won",
    ],
)
def test_a_title_in_many_forms(write, title):
    assert quote(write("prices.csv", f"{title}\n{PRICES}")) == (10000, 3.5, 5e10)


@pytest.mark.parametrize(
    "title",
    [
        "발행잔액 100억원 이상 종목",
        "(발행잔액 100억원 이상)",
        "(100억 원 이상)",
        "자료 (한국예탁결제원)",
        "일 단위 자료",
        "단위농협 보유분",
        "거래단위: 10억원",
        "Unit Trust Holdings",
        "(만기 기준)",
        "잔액 천억원 이상 종목",
        "※ 억원 미만 절사",
        '"평가가격(10,000원 기준)"',
        "※ 가격은 만원 기준",
        "(단위: 일별)",
        "거래량은 백만원 단위",
        "스프레드 단위: bp",
    ],
)
def test_a_title_that_gives_no_unit(write, title):
    assert quote(write("prices.csv", f"{title}\n{PRICES}")) == (10000, 3.5, 500)


@pytest.mark.parametrize(
    "header",
    [
        "발행잔액 억원",
        "발행잔액_억",
        "발행잔액억원",
        "(억원)발행잔액",
        "발행잔액<억원>",
        "발행잔액(원화/억원)",
        "발행잔액(단위: 억원)",
    ],
)
def test_a_header_in_many_forms(write, header):
    assert quote(write("prices.csv", "(단위: 백만원)\n" + PRICES.replace("발행잔액", header)))[2] == 5e10


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (f"(단위: 가마니)\n{PRICES}", "unit-not-understood"),
        (f"(단위: 5억원)\n{PRICES}", "unit-not-understood"),
        (f"(단위: % / 억언)\n{PRICES}", "unit-not-understood"),
        (f"Unit: 250M KRW\n{PRICES}", "unit-not-understood"),
        (f"{PRICES}(단위: 억원)\n2024-01-03,A1,10000,3.5,5\n", "unit-changes-midway"),
        (f"(in crore)\n{PRICES}", "unit-not-understood"),
        (f"(단위: 백만달러)\n{PRICES}", "unit-of-other-kind"),
        (f"(단위: 억원 / 백만원)\n{PRICES}", "several-title-units"),
        (PRICES.replace("발행잔액", "발행잔액(억언)"), "unit-not-understood"),
        (PRICES.replace("발행잔액", "발행잔액(단위: 장)"), "unit-not-understood"),
        (PRICES.replace("발행잔액", "발행잔액(%)"), "unit-of-other-kind"),
        (PRICES.replace("평가가격", "평가가격(억원)"), "unit-of-other-kind"),
        (PRICES.replace("잔액\n", "잔액(억원)\n,,,,백만원\n"), "units-disagree"),
        (PRICES.replace("잔액\n", "잔액\n단위,,원,%,가마니\n"), "unit-not-understood"),
        (PRICES.replace("잔액\n", "잔액,단위\n").replace("500\n", "500,가마니\n"), "unreadable-cell"),
        (PRICES.replace("500\n", "500가마니\n"), "unreadable-cell"),
    ],
)
def test_a_unit_that_is_unknown_unfit_or_unclear(write, text, code):
    assert refusal(quote, write("prices.csv", text))[0] == code


@pytest.mark.parametrize(
    ("value", "code", "won"),
    [
        (500, '#,##0"억원"', 5e10),
        (500, '#,##0" 백만 원";[Red]-#,##0', 5e8),
        (500, "#,##0\\억\\원", 5e10),
        (500, "#,##0억원_ ", 5e10),
        (500, 'General"십억"', 5e11),
        (5e10, '#,##0,,"백만원"', 5e10),
        (5e10, '#"억"####"만"####"원"', 5e10),
        (500, '_-"₩"* #,##0_-', 500e3),
    ],
)
def test_a_cells_format_outranks_the_title(write, value, code, won):
    content = [["(단위: 천원)"], ["date", "id", "outstanding"], ["2024-01-02", "A1", (value, code)]]
    assert rows(write("prices.xlsx", xlsx(content)), "prices", "outstanding") == [(won,)]


@pytest.mark.parametrize(
    "content",
    [
        "(단위: bp)\ndate,X\n2024-01-02,25\n",
        "Unit: basis points\ndate,X\n2024-01-02,25\n",
        "date,X(bp)\n2024-01-02,25\n",
        "date,X\n2024-01-02,25bp\n",
        "date,X,단위\n2024-01-02,25,bp\n",
        "Unit,%,bp\ndate,Y,X\n2024-01-02,3,25\n",
        "(단위: bp)\ndate,series,value\n2024-01-02,X,25\n",
        "일자,항목,단위,값\n2024-01-02,X,bp,25\n2024-01-02,Y,가마니,3\n",
        "항목,단위,2024-01-02\nX,bp,25\nY,%,3\n",
        xlsx([["date", "X"], ["2024-01-02", (25, '0"bp"')]]),
    ],
)
def test_basis_points_in_rates(write, content):
    assert values(write("rates.csv", content), "X") == [0.25]


@pytest.mark.parametrize(
    "note",
    ["주) 전일대비(bp)는 종가 기준", "전일대비 단위: bp", "전일대비는 bp 단위임", "스프레드는 bp 단위", "(단위: 억원)"],
)
def test_a_unit_of_another_column_leaves_a_rate_alone(write, note):
    dataset = Dataset(write("rates.csv", f"date,CD91,전일대비\n2024-01-02,3.83,2\n{note}\n"))
    assert (sound(dataset.series(["CD91"]))["value"].to_list(), codes(dataset)) == ([3.83], [])


def test_each_row_in_its_own_unit(write):
    text = "일자,항목,단위,값\n2024-01-02,X,bp,25\n2024-01-03,X,연%,0.5\n2024-01-04,X,bp,1%\n2024-01-05,X,,\n"
    assert values(write("rates.csv", text), "X") == [0.25, 0.5, 1]
    assert "so this one must too" in refusal(values, write("gap.csv", text + "2024-01-08,X,,30\n"), "X")[1]


def test_a_series_of_amounts_is_in_won(write):
    path = write("rates.csv", "date,설정액(억원),AUM_bn,KOSPI(pt)\n2024-01-02,500,7,2600\n")
    assert [values(path, name) for name in ("설정액", "AUM_bn", "KOSPI(pt)")] == [[5e10], [7], [2600]]


def test_of_percent_and_basis_points_a_yield_is_in_percent_and_a_spread_is_unclear(write):
    assert quote(write("prices.csv", f"(단위: % / bp)\n{PRICES}"))[1] == 3.5
    path = write("fund.csv", "(단위: % / bp)\ndate,spread\n2024-01-02,25\n")
    assert refusal(rows, path, "fund", "spread", tables=OWN)[0] == "several-title-units"


@pytest.mark.parametrize(
    ("text", "nav", "warned"),
    [
        ("(단위: 억원)\ndate,nav\n2024-01-02,5\n", 5e8, []),
        ("(단위: nav 억원)\ndate,nav,좌수\n2024-01-02,5,9\n", 5e8, []),
        ("(단위: bp)\ndate,nav,spread\n2024-01-02,5,9\n", 5, []),
        ("(단위: 억원)\ndate,nav,좌수\n2024-01-02,5,9\n", 5, ["unit-not-applied"]),
    ],
)
def test_a_title_is_the_unit_of_a_users_own_number_only_if_it_can_mean_no_other(write, text, nav, warned):
    dataset = Dataset(write("fund.csv", text), OWN)
    assert (sound(dataset.table("fund", ["nav"]))["nav"][0], codes(dataset)) == (nav, warned)


@pytest.mark.parametrize("header", ["units", "unit", "단위", "nav units"])
def test_a_count_of_units_is_no_column_of_units(spec, write, header):
    path = spec("series: {nav: nav}\noutputs: {y: nav}")
    data = write("rates.csv", f"date,nav,{header}\n2024-03-04,100,5200\n2024-03-05,100.1,5300\n")
    assert krindex.evaluate(path, data).levels["y"].to_list() == [100, 100.1]


def test_a_bare_multiplier_under_units_is_still_refused(spec, write):
    data = write("rates.csv", "date,nav,단위\n2024-03-04,100,1000000\n2024-03-05,100.1,1000000\n")
    with pytest.raises(krindex.DataError, match="cannot be read as unit"):
        krindex.evaluate(spec("series: {nav: nav}\noutputs: {y: nav}"), data)


@pytest.mark.parametrize("brackets", ["\uff08\uff09", "\uff3b\uff3d", "\uff1c\uff1e", "\u3014\u3015", "(\uff09"])
@pytest.mark.parametrize("is_named", [False, True])
def test_a_unit_in_full_width_brackets(write, brackets, is_named):
    header = "잔액" + "백만원".join(brackets)
    path = write("securities.csv", f"id,{header}\nA,7\n")
    assert rows(path, "securities", "outstanding", names={header: "outstanding"} if is_named else {}) == [(7e6,)]


@pytest.mark.parametrize(
    ("header", "column"), [("억원 잔액", "outstanding"), ("잔액/억원/합", "outstanding"), ("bp_이율", "coupon")]
)
def test_naming_a_column_never_drops_a_unit_in_its_header(write, header, column):
    path = write("securities.csv", f"id,{header}\nA,7\n")
    assert refusal(rows, path, "securities", column, names={header: column})[0] == "unit-unclear"


def test_an_amount_in_a_header_is_no_unit(write):
    path = write("securities.csv", "id,100억원 이상 잔액\nA,7\n")
    assert rows(path, "securities", "outstanding", names={"100억원 이상 잔액": "outstanding"}) == [(7,)]
