"""How a command ends: status 0 means that the work was done, and 1 only ever a difference."""

import errno
import json
import os
import subprocess
import sys
import threading

import krindex
import pytest
from krindex import api
from krindex.output import terminal

RATES = "date,금리가\n2024-03-04,3\n2024-03-05,3.1\n"


@pytest.fixture
def index(spec, write):
    write("data/rates.csv", RATES)
    return spec(
        "parameters: {k: 1}\nrates: {r: 금리가}\noutputs: {level: {start: 100, formula: prev(level) * (1 + k * r)}}"
    )


@pytest.fixture
def run(tmp_path):
    """Run the command as a process. A stream that is "gone" is a pipe whose reader has left."""

    def ran(*args, env=None, **streams):
        reader, writer = os.pipe()
        os.close(reader)
        given = {name: writer if stream == "gone" else stream for name, stream in streams.items()}
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | given
        command = [sys.executable, "-m", "krindex", *map(str, args)]
        try:
            return subprocess.run(command, cwd=tmp_path, env=os.environ | (env or {}), **streams)
        finally:
            os.close(writer)

    return ran


def test_a_closed_pipe_does_not_hide_a_failure(run, index):
    found = run("check", index, "nothing", stdout="gone")
    assert (found.returncode, b"no spec `nothing`" in found.stderr) == (2, True)


def test_a_closed_pipe_does_not_stop_the_work(run, index, write):
    out = write("levels.csv", "old")
    write("data/SIMULATED.md", "so that a note is printed first")
    assert run("eval", index, "--data", "data", "--out", out, stdout="gone", stderr="gone").returncode == 0
    assert out.read_text("utf-8-sig").splitlines()[:2] == ["date,level", "2024-03-04,100"]


@pytest.mark.parametrize(("args", "stream", "status"), [(["--help"], "stdout", 141), (["eval"], "stderr", 2)])
def test_clicks_own_words_into_a_closed_pipe(run, args, stream, status):
    assert run(*args, **{stream: "gone"}).returncode == status


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="this system has no device that is always full")
def test_a_full_disk_under_standard_output(run, index):
    with open("/dev/full", "wb") as full:
        found = run("eval", index, "--data", "data", stdout=full)
    assert (found.returncode, found.stderr.decode().splitlines()[-1]) == (2, "  code: output-failed")


@pytest.mark.parametrize(
    ("error", "status", "says"),
    [
        (OSError(errno.EINVAL, "Invalid argument"), 2, "Invalid argument"),
        (ZeroDivisionError("x"), 3, "KRINDEX_DEBUG=1"),
        (BaseException("a panic"), 3, "a panic"),
        (MemoryError(), 3, "ran out of memory"),
        (KeyboardInterrupt(), 130, ""),
    ],
)
def test_an_unexpected_end(cli, monkeypatch, error, status, says):
    def failing(*_, **__):
        raise error

    monkeypatch.setattr(api, "evaluate", failing)
    found = cli("eval", "kofr")
    assert (found.exit_code, says in found.stderr, "Traceback" in found.stderr) == (status, True, False)


@pytest.mark.parametrize("encoding", ["cp949", "cp1252", "utf-8"])
def test_json_is_valid_under_any_code_page(run, index, encoding):
    found = run("check", index, "--data", "data", "--format", "json", env={"PYTHONIOENCODING": encoding})
    assert json.loads(found.stdout.decode("utf-8"))[0]["needs"] == ["rates: 금리가"]
    assert found.stdout.isascii() == (encoding != "utf-8")


@pytest.mark.parametrize("ending", ["csv", "xlsx", "parquet", "json"])
@pytest.mark.parametrize("command", [["eval"], ["sweep", "--vary", "k=1,2"]])
def test_a_result_in_the_data_folder_can_be_written_again(cli, index, command, ending):
    for name in ("one", "two", "one", "two"):
        found = cli(*command, index, "--data", "data", "--strict", "--out", f"data/{name}.{ending}")
        assert found.exit_code == 0, found.stderr


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("rates.csv", RATES),
        ("used.csv", "date,금리가,level\n2024-03-04,3,1\n"),
        ("spare.csv", "date,CD91\n2024-03-04,3\n"),
    ],
)
def test_data_is_never_written_over(cli, index, write, name, content):
    path = write(f"data/{name}", content)
    found = cli("eval", index, "--data", "data", "--out", path)
    assert (found.exit_code, "is an input" in found.stderr, path.read_text("utf-8")) == (2, True, content)


def test_a_long_job_shows_a_bar_on_a_terminal_and_a_short_one_does_not(monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(terminal, "QUIET_SECONDS", 60)
    with terminal.ProgressBars().task("quick", 4) as done:
        done(4)
    monkeypatch.setattr(terminal, "QUIET_SECONDS", 0)
    with terminal.ProgressBars().task("reading [prices]", 4) as done:
        for timer in (thread for thread in threading.enumerate() if isinstance(thread, threading.Timer)):
            timer.join()
        done(1)
    shown = capsys.readouterr().err
    assert ("quick" in shown, "reading [prices]" in shown) == (False, True)


def test_a_control_character_in_a_name_stays_text_in_a_report(spec, write, tmp_path):
    write("data/prices.csv", "date,id,price,issuer\n20240304,A,10000,\x1bone\n20240305,A,10001,\x1bone\n")
    path = spec("baskets: {b: {face: 1}}\noutputs: {x: {start: 100, formula: prev(x) * (1 + b.price_return)}}")
    write("data/securities.csv", "id,issuer,kind,maturity,coupon,frequency\nA,\x1bone,BANK,2026-09-10,0,0\n")
    krindex.evaluate(path, tmp_path / "data").report(tmp_path / "report.html")
    assert "image/svg+xml" in (tmp_path / "report.html").read_text("utf-8")
