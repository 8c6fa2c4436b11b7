"""Kills, full disks, rivals and wrong files, with real processes."""

import contextlib
import os
import shutil
import signal
import sqlite3
import subprocess
import sys

import krindex
import pytest
from krindex.ledger import file

from tests.helpers import near
from tests.ledger.conftest import RATE, accrued
from tests.ledger.test_evenings import call

posix_only = pytest.mark.skipif(os.name != "posix", reason="it needs a limit on the size of files")
# The system kills a process at the write that passes the limit, or else makes that write fail as on a full disk.
LIMITED = """
import resource, signal, sys
from krindex.__main__ import main
limit, ending = int(sys.argv.pop()), sys.argv.pop()
sys.dont_write_bytecode = True
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))
signal.signal(signal.SIGXFSZ, signal.SIG_DFL if ending == "kill" else signal.SIG_IGN)
main()
"""


@pytest.fixture
def evening(desk, write):
    """The arguments that publish a day, with a reason so long that the file must grow."""
    today = write("today/rates.csv", "date,CALL\n2024-03-04,3\n2024-03-05,4\n2024-03-06,5\n").parent
    desk.use(RATE)
    return ["publish", desk.spec, "--ledger", desk.ledger, "--data", today, "--reason", "x" * 30_000]


def start(*args):
    return subprocess.Popen(
        [sys.executable, *map(str, args)], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )


def limited(evening, ending, limit):
    process = start("-c", LIMITED, *evening, ending, limit)
    errors = process.communicate()[1]
    return process.returncode, errors


def beside(ledger):
    return [path.name.removeprefix(ledger.name) for path in ledger.parent.glob(f"{ledger.name}?*")]


@posix_only
@pytest.mark.parametrize("moment", ["writing the journal", "writing the ledger"])
def test_a_kill_leaves_the_last_publication_whole(desk, evening, moment):
    desk.publish(call("2024-03-04", 3, 4))
    before = desk.ledger.read_bytes()
    limit = 10_000 if moment == "writing the journal" else len(before) + 10_000
    assert limited(evening, "kill", limit)[0] == -signal.SIGXFSZ
    assert beside(desk.ledger) == ["-journal"]
    assert (desk.ledger.read_bytes() != before) == (moment == "writing the ledger")
    assert desk.levels() == near(accrued(4))
    assert (desk.ledger.read_bytes(), beside(desk.ledger)) == (before, [])
    assert desk.publish(call("2024-03-06", 5)).number == 2


@posix_only
def test_a_full_disk_leaves_the_last_publication_whole(desk, evening):
    desk.publish(call("2024-03-04", 3, 4))
    before = desk.ledger.read_bytes()
    status, errors = limited(evening, "fail", len(before) + 10_000)
    assert (status, "cannot-use-ledger" in errors) == (2, True)
    assert (desk.ledger.read_bytes(), beside(desk.ledger)) == (before, [])


@posix_only
def test_a_first_publication_that_is_killed_leaves_no_ledger(desk, evening):
    assert limited(evening, "kill", 20_000)[0] == -signal.SIGXFSZ
    assert not desk.ledger.exists()
    assert desk.publish(call("2024-03-04", 3, 4)).number == 1


@pytest.mark.parametrize("is_new", [False, True])
def test_of_two_publishers_at_once_one_publishes(desk, evening, is_new):
    if not is_new:
        desk.publish(call("2024-03-04", 3, 4))
    rivals = [start("-m", "krindex", *evening) for _ in range(2)]
    other, publisher = sorted((rival.communicate()[1] for rival in rivals), key=lambda said: "seal: " in said)
    assert "seal: " in publisher and ("nothing new" in other or "ledger-busy" in other)
    assert (desk.levels(), beside(desk.ledger)) == (near(accrued(4, 5)), [])
    assert krindex.verify(desk.ledger).publications == 2 - is_new


def test_a_publisher_that_has_waited_long_enough_is_refused_and_a_reader_is_not(desk, monkeypatch):
    desk.use(RATE).publish(call("2024-03-04", 3, 4))
    monkeypatch.setattr(file, "WAIT_SECONDS", 0.01)
    holding = "import sqlite3, sys; c = sqlite3.connect(sys.argv[1]); c.execute('BEGIN IMMEDIATE'); print(); input()"
    with subprocess.Popen([sys.executable, "-uc", holding, desk.ledger], stdin=-1, stdout=-1) as rival:
        rival.stdout.readline()
        assert desk.refused(call("2024-03-06", 5), krindex.UsageError).problems[0].code == "ledger-busy"
        assert desk.levels() == near(accrued(4))
        rival.communicate(b"\n")


def other_database(path, _):
    with contextlib.closing(sqlite3.connect(path)) as connection:
        connection.executescript("PRAGMA journal_mode = WAL; CREATE TABLE publications (number)")


def newer(path, ledger):
    with contextlib.closing(sqlite3.connect(shutil.copy(ledger, path))) as connection:
        connection.execute("PRAGMA user_version = 2")


WRONG_FILES = {
    "text": (lambda path, _: path.write_text("date,level\n"), "not-a-ledger"),
    "empty": (lambda path, _: path.touch(), "not-a-ledger"),
    "other database": (other_database, "not-a-ledger"),
    "newer": (newer, "newer-ledger"),
    "cut short": (lambda path, ledger: path.write_bytes(ledger.read_bytes()[:20_000]), "damaged-ledger"),
    "overwritten": (
        lambda path, ledger: path.write_bytes(ledger.read_bytes()[:8192].ljust(2**16, b"x")),
        "damaged-ledger",
    ),
}


@pytest.mark.parametrize("kind", WRONG_FILES)
def test_a_wrong_file_is_refused_and_not_touched(desk, evening, cli, tmp_path, kind):
    desk.publish(call("2024-03-04", 3, 4))
    (make, code), path = WRONG_FILES[kind], tmp_path / "wrong.db"
    make(path, desk.ledger)
    before = path.read_bytes()
    for command in (evening, ["history", "deposit"], ["verify"]):
        result = cli(*command, "--ledger", path)
        assert (result.exit_code, f"code: {code}" in result.stderr) == (2, True)
    assert (path.read_bytes(), beside(path)) == (before, [])


def test_reading_makes_no_ledger(cli, tmp_path):
    assert "code: no-ledger" in cli("verify", "--ledger", "typo.db").stderr
    assert list(tmp_path.iterdir()) == []


def test_other_commands_do_not_load_the_ledger():
    loaded = (
        "import sys, krindex.cli.main; print([name for name in sys.modules if 'ledger' in name or 'sqlite' in name])"
    )
    assert start("-c", loaded).communicate()[0].strip() == "[]"
