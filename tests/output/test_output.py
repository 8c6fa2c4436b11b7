import base64
import os
import re
import subprocess
import sys
from xml.etree import ElementTree

import krindex
import openpyxl
import polars as pl
import pytest
from krindex.output import files

from tests.helpers import panel, table

HOSTILE = ["=1+1", "<script>alert(1)</script>", "@한글", "-2+3"]


@pytest.fixture
def result(spec):
    securities = pl.DataFrame({"id": ["000660", "B", "C", "D"], "name": HOSTILE, "kind": HOSTILE})
    prices = panel(**{name: [10000, 10100, 10050] for name in securities["id"]})
    path = spec("""
        name: <b>x</b>
        baskets: {b: {face: 1, reading: <i>y</i>}}
        outputs: {y: {start: 100, formula: prev(y) * (1 + b.price_return), decimals: 2}}
    """)
    return krindex.evaluate(path, {"securities": securities, "prices": prices})


def test_csv_opens_in_korean_excel_with_the_published_decimals(result, tmp_path):
    result.write(tmp_path / "a.csv")
    assert (
        tmp_path / "a.csv"
    ).read_bytes() == b"\xef\xbb\xbfdate,y\n2024-03-04,100.00\n2024-03-05,101.00\n2024-03-06,100.50\n"


@pytest.mark.parametrize("ending", files.ENDINGS)
def test_what_is_written_reads_back(result, tmp_path, ending):
    result.write(tmp_path / f"a{ending}")
    assert krindex.compare(result, tmp_path / f"a{ending}").series[0].days == 3
    assert krindex.compare(result, tmp_path / f"a{ending}").same


def test_text_stays_text_in_csv():
    assert files.csv_text(pl.DataFrame({"=a": HOSTILE})).split() == ["'=a", "'=1+1", HOSTILE[1], "'@한글", "'-2+3"]


def test_a_workbook_has_four_sheets_and_no_formula(result, tmp_path):
    result.write(tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert book.sheetnames == ["levels", "holdings", "log", "fingerprints"]
    assert (book["holdings"]["C2"].value, book["holdings"]["G2"].value) == ("000660", "=1+1")
    assert {cell.data_type for sheet in book for row in sheet for cell in row} <= {"s", "n", "d"}


def test_the_sample_is_labelled_in_a_workbook(tmp_path):
    krindex.evaluate("kofr").write(tmp_path / "a.xlsx")
    assert files.SIMULATED in [cell.value for cell in openpyxl.load_workbook(tmp_path / "a.xlsx")["fingerprints"]["B"]]


def test_an_input_is_never_written_over(cli, write):
    path = write("data/rates.csv", "date,KOFR\n2018-01-02,1.5\n")
    done = cli("eval", "kofr", "--data", "data", "--out", "data/../data/rates.csv")
    assert (done.exit_code, "is an input" in done.stderr) == (2, True)
    assert path.read_text() == "date,KOFR\n2018-01-02,1.5\n"


def test_a_failed_write_leaves_the_old_file_and_nothing_else(write):
    def half(partial):
        partial.write_text("ne")
        raise OSError(28, "No space left on device")

    path = write("a.csv", "old")
    with pytest.raises(krindex.UsageError, match="No space"):
        files.write_whole(path, half)
    assert (list(path.parent.iterdir()), path.read_text()) == ([path], "old")


def test_fingerprints_follow_the_values_not_the_files(write):
    def prints(text, **options):
        return krindex.evaluate("kofr", {"rates": table(text)}, **options).fingerprints

    first = prints("date,KOFR\n2018-01-02,1.5\n2018-01-03,1.6")
    assert first == prints("일자,kofr\n20180103,1.60\n20180102,1.5")
    changed = prints("date,KOFR\n2018-01-02,1.5\n2018-01-03,1.7", parameters={"basis": 360})
    assert [key for key in first if first[key] != changed[key]] == ["spec", "data"]


def test_a_report_keeps_users_text_as_text_and_fetches_nothing(result, tmp_path):
    result.report(tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text("utf-8")
    assert not re.search(r"<script|<b>x|<i>y|https?://", page)
    assert "&lt;script&gt;" in page
    charts = [ElementTree.fromstring(base64.b64decode(data)) for data in re.findall(r'base64,([^"]+)', page)]
    assert len(charts) == 3
    assert HOSTILE[1] in "".join(charts[-1].itertext())


@pytest.mark.parametrize(
    ("name", "language", "says"),
    [
        ("kis_mmf", "en", ["Simulated data", "Duration", "SIM-CP-220811", "The book widens the window", "relax 2"]),
        ("kap_cd", "ko", ["가상(시뮬레이션)", "월별 수익률", "2017-09-04의 KAP_CD_AAA_3M", "단리로 계산한다"]),
    ],
)
def test_what_a_report_holds(cli, tmp_path, name, language, says):
    assert cli("report", name, "--out", "a.html", "--lang", language).exit_code == 0
    page = (tmp_path / "a.html").read_text("utf-8")
    levels = krindex.evaluate(name).levels
    ends = [levels.filter(pl.col("date").dt.year() <= year)["total_return"][-1] for year in (2023, 2024)]
    assert [text for text in (*says, f'class="total">{ends[1] / ends[0] * 100 - 100:.2f}<') if text not in page] == []


def test_a_missing_extra_says_how_to_install_it(result, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "jinja2", None)
    with pytest.raises(krindex.UsageError, match=re.escape('pip install ".[report]"')):
        result.report(tmp_path / "a.html")


def command(*args, **environment):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([sys.executable, "-m", "krindex", *args], env=os.environ | environment, **pipes)


@pytest.mark.parametrize(("console", "written"), [("cp949", "cp949"), ("ascii", "utf-8")])
def test_a_console_that_is_not_utf8(console, written):
    assert "국고채" in command("list", PYTHONIOENCODING=console).communicate()[0].decode(written)
    assert command("eval", "없음", PYTHONIOENCODING=console).communicate()[1].startswith(b"error: there is no spec")


def test_a_closed_pipe():
    with command("eval", "kis_mmf", "--raw") as process:
        process.stdout.close()
        assert b"Error" not in process.stderr.read()
        assert process.wait() == 0
