"""The factsheet's page. Its numbers are tested in tests/analysis/test_factsheet.py."""

import html
import json
import re
import shutil
import subprocess
from pathlib import Path

import krindex
import pytest
from krindex.market.tables import KINDS, SECTORS
from krindex.output.rulebook import SECTIONS
from krindex.spec.schema import schema_text
from krindex.translation import speaking
from krindex.words import factsheet as words

from tests.analysis.test_factsheet import BILLS, ONE_BASKET, bills
from tests.helpers import panel, rates

RECENT = "--base-date", "2026-03-03"


def text_of(path, appendix=False):
    """The words of the two pages, or of the appendix, with a bar between cells."""
    pages = Path(path).read_text("utf-8").partition("<body>")[2].split('<article class="appendix">')[appendix]
    return html.unescape(re.sub(r"(\s*<[^>]+>\s*)+", "|", pages))


@pytest.fixture
def page(tmp_path):
    def written(result, appendix=False, **options):
        result.report(tmp_path / "a.html", **options)
        return text_of(tmp_path / "a.html", appendix)

    return written


def test_a_blend_shows_shares_of_the_whole_index_and_its_rates(cli):
    assert cli("report", "kis_mmf", *RECENT, "--out", "a.html", "--lang", "ko").exit_code == 0
    text = text_of("a.html")
    for shown in (
        "|기업어음(CP)|30.0|",
        "|CD91|10.0|",
        "|CALL|10.0|",
        "|KOFR|10.0|",
        "편입 3종목, 편출 3종목",
        "|편출|",
    ):
        assert shown in text


def test_the_page_is_in_the_language_that_is_spoken(spec, page):
    result = krindex.evaluate(spec(ONE_BASKET), bills())
    with speaking("ko"):
        korean = page(result)
    assert set(re.findall(r"[A-Za-z]{2,}", korean)) == {"spec", "KR", "CP", "AAA", "BOK", "Firm"}
    assert "|Commercial paper|" in page(result)


def test_against_a_file_and_against_the_same_spec_with_another_setting(cli, spec, write):
    path = spec("""
        parameters: {share: 100%}
        series: {s: EQUITY}
        outputs: {y: {start: 100, formula: prev(y) * (1 + share * (s / prev(s) - 1))}}
    """)
    write("data/rates.csv", "date,EQUITY\n20240304,100\n20240305,110\n")
    write("fund.csv", "date,nav,flows\n20240301,1,1\n20240304,1000,5\n20240305,1070,5\n")
    command = "report", path, "--data", "data", "--out", "a.html"
    assert cli(*command, "--against", "fund.csv", "--column", "nav").exit_code == 0
    assert "|Against fund.csv|2024-03-04 to 2024-03-05, 2 common dates|" in text_of("a.html")
    assert "|Excess return|3.00 pp|" in text_of("a.html")
    assert cli(*command, "--against", path, "--set-against", "share=50%").exit_code == 0
    assert "|Excess return|5.00 pp|" in text_of("a.html")
    for options, code in ((["--column", "nav"], "option-needs-against"), (["--by", "size"], "unknown-grouping")):
        assert code in cli(*command, *options).output


def test_a_family_has_its_grid_and_a_member_can_stand_against_its_composite(cli, spec, tmp_path):
    path = spec(ONE_BASKET.replace("face: 1", "face: 1, split: {kind: kind, rating: rating}").replace("total", "price"))
    (tmp_path / "data").mkdir()
    BILLS.write_csv("data/securities.csv")
    panel(A=[9000, 9090], B=[9000, 9270]).write_csv("data/prices.csv")
    command = "report", path, "--data", "data", "--out", "a.html"
    assert cli(*command).exit_code == 0
    assert "|All|AAA|A1|All|2.00|1.00|3.00|Kind|Commercial paper|3.00|3.00|MSB|1.00|1.00|" in text_of("a.html")
    assert cli(*command, "--member", "kind=CP", "--against", path).exit_code == 0
    assert "|Commercial paper|100.0|50.5|49.5|" in text_of("a.html")


@pytest.mark.parametrize(
    ("outputs", "shown", "absent"),
    [
        ("{r: {formula: 100 * call, decimals: 2}}", "|r|5.00|Lowest|3.00|Mean|4.00|Highest|5.00|", "Returns"),
        ("{paid: next_business_day(date), high: call > 4%}", "|paid|2024-03-07|", "Performance"),
        ("{paid: next_business_day(date), y: {start: 100, formula: prev(y) * 1.1}}", "|21.00%|", "Lowest"),
        ("{y: {start: 100, formula: prev(y) * 1.1, from: 2024-03-05}}", "|10.00%|", "21.00"),
        ("{y: {start: 100, formula: prev(y) * 1.1, from: 2025-01-02}, r: call}", "|r|0.0500|", "Returns"),
        ("{y: {start: 0, formula: prev(y) + call}}", "|Highest|0.0900|", "Volatility"),
    ],
)
def test_outputs_that_are_no_plain_level_have_a_page(spec, page, outputs, shown, absent):
    path = spec(f"rates: {{call: CALL}}\noutputs: {outputs}")
    text = page(krindex.evaluate(path, {"rates": rates(CALL=[3, 4, 5])}, end="2024-03-06"))
    assert (shown in text, absent in text) == (True, False)


@pytest.mark.parametrize(
    ("body", "end"), [(ONE_BASKET, "2024-03-04"), ("baskets: {b: {face: 1}}\noutputs: {m: b.mean(ytm)}", None)]
)
def test_holdings_that_have_earned_no_level_are_listed_without_weights(spec, page, body, end):
    text = page(krindex.evaluate(spec(body), bills(), end=end))
    assert ("|A|2024-05-16|4.00|\u2013|" in text, "there are no weights" in text) == (True, True)


def test_a_fault_in_a_column_that_no_level_needs_is_said_and_stops_nothing(spec, page):
    data = bills() | {"securities": BILLS.with_columns(rating=BILLS["rating"] + "?!")}
    assert "left out of this page" in page(krindex.evaluate(spec(ONE_BASKET), data), appendix=True)


def test_the_rule_book_has_every_section_that_bears_on_a_level(spec, page):
    path = spec("""
        index_days: calendar
        accrual: calendar
        series: {usd: USDKRW}
        currency: {index: KRW, rates: {USD: usd}}
        conventions: {day_count: 30/360}
        columns: {currency: '"KRW"'}
        baskets:
          b: {face: 1, split: {grade: rating}, caps: [{by: issuer, max: 90%}]}
        outputs: {y: {start: 100, formula: prev(y) * (1 + b.total_return)}}
        revisions: {threshold: 0.005}
    """)
    text = page(krindex.evaluate(path, bills() | {"rates": rates(USDKRW=[1, 1, 1])}), appendix=True)
    lines = ["|accrual|calendar|", "rates: USD: usd", "day_count: 30/360", '|currency|"KRW"|', "split grade: rating"]
    assert [line for line in (*lines, "by: issuer, max: 90%", "threshold: 0.005") if line not in text] == []
    elsewhere = {"krindex", "extends", "id", "name", "name_ko", "description", "source", "invariants", "examples"}
    of_days = {"index_days", "end", "settlement", "accrual"}
    assert json.loads(schema_text())["properties"].keys() - elsewhere - of_days == set(SECTIONS) - {"days"}


def test_every_kind_of_log_line_section_kind_and_sector_has_its_word():
    source = "".join(path.read_text("utf-8") for path in Path(krindex.__file__).parent.rglob("*.py"))
    logged = set(re.findall(r'(?:Logged|_stretches)\(.*?, "([a-z]+)", ', source))
    assert {"undefined", "accepted", "event"} <= logged
    families = {"LOGGED": logged, "SECTION": SECTIONS, "KIND": KINDS, "SECTOR": SECTORS}
    with speaking("ko"):
        labels = [words.label(family, value) for family, values in families.items() for value in values]
    assert [label for label in labels if label.isascii()] == []


@pytest.mark.skipif(not (shutil.which("chromium") and shutil.which("pdftotext")), reason="needs chromium and pdftotext")
def test_the_fullest_factsheet_prints_on_two_pages(cli, tmp_path):
    assert cli("report", "sub_index_grid", "--against", "kis_mmf", *RECENT, "--out", "a.html").exit_code == 0
    offline = "--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"
    browser = "chromium", "--headless", "--no-sandbox", *offline, f"--user-data-dir={tmp_path / 'profile'}"
    subprocess.run([*browser, "--print-to-pdf=a.pdf", (tmp_path / "a.html").as_uri()], check=True, capture_output=True)
    pages = subprocess.run(["pdftotext", "a.pdf", "-"], check=True, capture_output=True).stdout.split(b"\f")
    assert [b"Sub-indices" in pages[0], b"Active weight" in pages[1], b"Appendix" in pages[2]] == [True] * 3
