"""In Korean a person reads Korean, and a program reads what it would in English."""

import io
import json
import re
import sqlite3
import sys

import krindex
import openpyxl
import polars as pl
import pytest
from krindex.data.store.dataset import Dataset
from krindex.output import terminal
from krindex.retelling import retell
from krindex.spec.loader import load_spec
from krindex.translation import speaking
from krindex.widths import Screen, display_width

from tests.intraday.test_intraday import fund

RATE = """
    id: deposit
    name: Deposit
    name_ko: 예금 지수
    parameters: {days: 365}
    rates: {call: {series: CALL, fallback: [{previous: true}]}}
    warnings: {high: {when: call > 3.55%, message: {en: The rate is high., ko: 금리가 높습니다.}}}
    outputs:
      level: {start: 100, formula: prev(level) * (1 + call / days), decimals: 4}
"""
RATES = "date,CALL\n2024-03-04,3.5\n2024-03-05,3.6\n2024-03-07,3.5\n"


def english_in(text):
    """Three English words in a row, outside quotes and the lines of a spec."""
    prose = re.sub(r"`[^`]*`|^\d+ \|.*|(krindex|app) [a-z]+", "", text, flags=re.MULTILINE)
    return re.findall(r"\b[A-Za-z]+ [a-z]+ [a-z]+\b", prose)


@pytest.fixture
def deposit(spec, write):
    write("rates.csv", RATES)
    return spec(RATE).name, "--data", "rates.csv"


@pytest.fixture
def screen(monkeypatch):
    """Make standard output and standard error one terminal, and give a way to read it."""

    def attach(encoding):
        stream = io.TextIOWrapper(io.BytesIO(), encoding, "backslashreplace", write_through=True)
        stream.isatty = lambda: True
        monkeypatch.setattr(sys, "stdout", stream)
        monkeypatch.setattr(sys, "stderr", stream)
        return lambda: re.sub(rb"\x1b\[[\d;]*m", b"", stream.buffer.getvalue())

    return attach


def test_help_is_korean_and_fits_and_english_follows_it_unchanged(cli):
    before = cli("eval", "--help").output
    for command in ([], ["eval"], ["publish"], ["fetch", "ecos"]):
        shown = cli("--lang", "ko", *command, "--help").output
        assert (shown[:4], english_in(shown)) == ("사용법:", [])
        assert max(map(display_width, shown.splitlines())) <= 80
    assert cli("eval", "--help").output == before


@pytest.mark.parametrize(
    ("args", "says"),
    [
        ("evl", "오류: 'evl' 명령은 없습니다. 혹시 'eval'입니까?"),
        ("holdings kofr", "오류: 빠진 옵션: '--date'."),
        ("eval kofr --to", "오류: '--to' 옵션에는 값이 필요합니다."),
        ("eval kofr --to x", "날짜가 아닙니다. 2024-01-02처럼 쓰십시오"),
        ("new rates.csv/a", "저장할 수 없습니다: 같은 이름의 파일이 있습니다"),
        ("eval kofr --data cut.json", "올바른 JSON이 아닙니다: 값이 와야 합니다(1번째 줄"),
    ],
)
def test_a_bad_call_is_refused_in_korean(cli, write, args, says):
    write("rates.csv", RATES)
    write("cut.json", '[{"date": }]')
    done = cli("--lang", "ko", *args.split())
    assert (done.exit_code, english_in(done.stderr)) == (2, [])
    assert says in done.stderr


@pytest.mark.parametrize(
    ("body", "says"),
    [
        ("outputs: {x: [1\nname: a", "',' 또는 ']' 기호가 와야 합니다"),
        ("outputs:\n  x: a: b", "여기에는 `키: 값`이 올 수 없습니다"),
        ("outputs: {x: 1 = 2}", "비교할 때는 `==`를 쓰십시오"),
        ("outputs: {x: {decimals: 2}}", "^ 수식."),
        ("outputs: {x: 2024-02-30}", "올바른 일자 값이 아닙니다"),
    ],
)
def test_the_reasons_of_yaml_the_parser_and_the_schema_are_korean(cli, spec, body, says):
    done = cli("check", spec(body).name, "--lang", "ko")
    assert (says in done.stderr, english_in(done.stderr)) == (True, []), done.stderr


def test_a_run_warns_in_korean_with_the_specs_own_korean_and_gives_the_same_csv(cli, deposit):
    english, korean = (cli("eval", *deposit, "--lang", language) for language in ("en", "ko"))
    assert korean.stdout_bytes == english.stdout_bytes != b""
    assert korean.stderr.splitlines() == [
        "경고: CALL 값이 없어 직전값을 사용했습니다(2024-03-06) [last-value-used]",
        "경고: 금리가 높습니다(2024-03-05~2024-03-06 중 2일) [high]",
    ]


def test_a_sweeps_errors_are_english_in_its_table_and_korean_on_the_screen(cli, deposit):
    english, korean = (cli("sweep", *deposit, "--vary", "days=365,0,x", "--lang", lang) for lang in ("en", "ko"))
    assert korean.stdout_bytes == english.stdout_bytes
    assert "division by zero" in korean.stdout
    assert "첫 번째 오류: 0으로 나누었습니다(2024-03-05)" in korean.stderr
    assert ("금리가 높습니다" in korean.stderr, english_in(korean.stderr)) == (True, [])


def without_prose(value):
    prose = ("message", "needs", "runs", "note", "notes", "detail", "help", "reads_as")
    if isinstance(value, dict):
        return {key: None if key in prose else without_prose(part) for key, part in value.items()}
    return list(map(without_prose, value)) if isinstance(value, list) else value


@pytest.mark.parametrize("command", ["check", "explain --date 2024-03-06", "test --markets 1"])
def test_json_differs_only_in_its_prose(cli, deposit, command):
    args = (*command.split(), *(deposit[:1] if command.startswith("test") else deposit), "--format", "json")
    english, korean = (json.loads(cli(*args, "--lang", language).stdout) for language in ("en", "ko"))
    assert korean != english
    assert without_prose(korean) == without_prose(english)


def test_a_workbook_keeps_its_sheets_headers_kinds_and_fingerprints(cli, deposit, tmp_path):
    def written(language):
        cli("eval", *deposit, "--out", f"{language}.xlsx", "--lang", language)
        sheets = {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(tmp_path / f"{language}.xlsx")}
        details = [row[3] for row in sheets["log"][1:]]
        sheets["log"][1:] = [(*row[:3], row[4]) for row in sheets["log"][1:]]
        sheets["fingerprints"] = [row for row in sheets["fingerprints"] if not row[0].startswith("warning")]
        return sheets, details

    (english, _), (korean, details) = written("en"), written("ko")
    assert (korean, details) == (english, ["금리가 높습니다.", "직전값(2024-03-05) 사용", "금리가 높습니다."])


def test_dropped_ticks_and_sources_are_the_same():
    def replayed(language):
        with speaking(language):
            return fund("09:10,X,trade,9", "09:20,X,trade,4,,true", "09:30,Z,trade,4", "09:40,X,trade")

    english, korean = replayed("en"), replayed("ko")
    assert english.dropped["reason"].n_unique() == 4
    assert (korean.dropped.equals(english.dropped), korean.prices.equals(english.prices)) == (True, True)
    assert korean.warnings
    assert english_in(" ".join(korean.warnings)) == []


def test_a_ledger_records_english_and_tells_korean(cli, deposit, write, tmp_path):
    def evenings(language):
        write("rates.csv", RATES)
        publish = "publish", *deposit, "--ledger", f"{language}.db", "--by", "kim", "--lang", language
        told = [cli(*publish)]
        write("rates.csv", RATES.replace("3.6", "3.7"))
        told += [cli(*publish), cli(*publish, "--restate", "--reason", "rate is wrong", "--out", language)]
        with sqlite3.connect(tmp_path / f"{language}.db") as ledger:
            records = [json.loads(row[0]) | {"time": None} for row in ledger.execute("SELECT record FROM publications")]
        return records, told

    (english, _), (korean, told) = evenings("en"), evenings("ko")
    assert (len(korean), korean) == (2, english)
    assert [(done.exit_code, english_in(done.stderr)) for done in told] == [(0, []), (1, []), (0, [])]
    tables = [{path.name: path.read_bytes() for path in (tmp_path / lang).glob("*.csv")} for lang in ("en", "ko")]
    assert tables[0] == tables[1] != {}
    notice = next((tmp_path / "ko").glob("*.txt")).read_text("utf-8-sig")
    assert "공지 초안: 예금 지수" in notice
    assert english_in(notice) == ["rate is wrong"]
    assert "원인: CALL, 2024-03-05: value 변경, 3.6 → 3.7" in notice


@pytest.mark.parametrize(
    ("english", "korean"),
    [
        ("KOFR of 2024-03-04 with a spread of +5 bp", "2024-03-04의 KOFR, 스프레드 +5 bp"),
        (
            "default on 2024-03-04 at 11:20:00; it leaves b at 9,700.00",
            "2024-03-04 11:20:00 부도, b 바스켓에서 9,700.00에 편출",
        ),
        ("the parameter total was note, and is now title", "total 파라미터 변경, note → title"),
        ("a reason of some library that is new to us", "a reason of some library that is new to us"),
    ],
)
def test_written_english_is_retold_with_its_names_and_values_as_they_are(english, korean):
    with speaking("ko"):
        assert retell(english) == korean


@pytest.mark.parametrize("name", ["kis_mmf", "fnguide_cd", "kr_aggregate", "kis_inav"])
def test_a_new_workbooks_korean_headings_are_read_as_the_english_ones(cli, tmp_path, name):
    def read_back(language):
        cli("new", "--data-for", name, f"{language}.xlsx", "--lang", language)
        accounts = Dataset(tmp_path / f"{language}.xlsx", load_spec(name).all_tables()).accounts()
        return [(account.table, column.meaning) for account in accounts for column in account.columns]

    assert read_back("ko") == read_back("en") != []
    headers = {cell.value for sheet in openpyxl.load_workbook(tmp_path / "ko.xlsx") for cell in sheet[1]}
    assert ("일자" in headers, "date" in headers) == (True, False)


@pytest.mark.parametrize("kind", ["rate", "basket", "blend"])
def test_a_new_spec_has_korean_comments_and_is_sound(cli, tmp_path, kind):
    cli("new", "내 지수", "--kind", kind, "--lang", "ko")
    assert "# 기준일의 값" in (tmp_path / "내 지수.yaml").read_text("utf-8")
    assert cli("check", "내 지수.yaml", "--lang", "ko").stdout.startswith("내 지수: 명세에 오류가 없습니다")


def test_a_table_lines_up_on_a_cp949_console(screen):
    """There each byte takes a column, so lines that end in a number have one length."""
    read = screen("cp949")
    names = ["국고 03-1", "㈜가나 ※①", "A\N{EN DASH}B €", "plain"]
    with speaking("ko"):
        terminal.show_table(pl.DataFrame({"name": names, "price": [1.5, 22.5, 333.5, 4.5]}), {})
    lines = [line for line in read().splitlines() if line.strip()]
    assert lines[0].decode("cp949").split() == ["이름", "가격"]
    assert (len(lines), {len(line) for line in lines}) == (6, {len("A\\u2013B €  333.5".encode("cp949"))})


@pytest.mark.parametrize(("encoding", "before"), [("utf-8", 22), ("cp949", 28)])
def test_an_underline_stands_under_its_fault(screen, spec, encoding, before):
    screen(encoding)
    with pytest.raises(krindex.SpecError) as refused:
        load_spec(spec('outputs:\n  xy: if "※가\N{EN DASH}" == "" & 1'))
    assert str(refused.value).splitlines()[4].partition("| ")[2].index("^") == before


def test_a_korean_windows_console_draws_signs_wide_and_decomposed_hangul_once():
    assert Screen("utf-8", has_wide_signs=True).width("※a\u1100\u1161\u11a8") == 5
