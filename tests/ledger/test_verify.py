"""`verify` finds what was edited, and needs nothing but the ledger."""

import contextlib
import json
import shutil
import sqlite3
from pathlib import Path

import krindex
import pytest
from krindex.ledger.records import seal_of
from krindex.market import holiday_lists

from tests.helpers import near, rates
from tests.ledger.conftest import RATE

FORMAT_1 = Path(__file__).with_name("format_1.db")
THIRD_ROWS = "(SELECT json_extract(record, '$.tables.rates.rows') FROM publications WHERE number = 3)"


@pytest.fixture(scope="module")
def four_evenings(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ledger")
    (folder / "spec.yaml").write_text("    krindex: 1" + RATE)
    for date in ("2024-03-04", "2024-03-05", "2024-03-06", "2024-03-07"):
        krindex.publish(folder / "spec.yaml", folder / "ledger.db", {"rates": rates(date, CALL=[3.65])})
    return folder


@pytest.fixture
def ledger(four_evenings, tmp_path):
    return Path(shutil.copy(four_evenings / "ledger.db", tmp_path))


def edit(ledger, script):
    with contextlib.closing(sqlite3.connect(ledger)) as connection:
        connection.executescript(script)


def seal_again(ledger):
    """As a krindex that calculated otherwise would have written it."""
    with contextlib.closing(sqlite3.connect(ledger)) as connection, connection:
        seal = ""
        for number, record in connection.execute("SELECT number, record FROM publications").fetchall():
            levels = connection.execute("SELECT * FROM levels WHERE publication = ?", (number,))
            seal = seal_of(seal, number, record, [level[1:] for level in levels])
            connection.execute("UPDATE publications SET seal = ? WHERE number = ?", (seal, number))


def test_daily_publications_cost_one_run(ledger, cli):
    found = json.loads(cli("verify", "--ledger", ledger, "--format", "json").stdout)
    assert (found["passed"], found["publications"], found["levels"], found["runs"]) == (True, 4, 4, 1)


@pytest.mark.parametrize(
    "script, code, number",
    [
        ("UPDATE levels SET unrounded = unrounded + 1e-13 WHERE publication > 1", "publication-edited", 2),
        ("UPDATE levels SET published = x'00' WHERE publication = 3", "publication-edited", 3),
        ("DELETE FROM levels WHERE publication = 4", "publication-edited", 4),
        ("UPDATE publications SET record = json_set(record, '$.by', 'x') WHERE number = 2", "publication-edited", 2),
        ("DELETE FROM publications WHERE number = 2", "publication-missing", 2),
        (
            "DELETE FROM publications WHERE number = 4; DELETE FROM levels WHERE publication = 4",
            "publication-missing",
            4,
        ),
        ("DELETE FROM publications; DELETE FROM levels; DELETE FROM contents", "publication-missing", 1),
        (f"UPDATE contents SET content = x'00' WHERE digest = {THIRD_ROWS}", "inputs-edited", 3),
        (f"DELETE FROM contents WHERE digest = {THIRD_ROWS}", "inputs-missing", 3),
    ],
)
def test_the_first_edited_or_missing_record_is_named(ledger, four_evenings, cli, script, code, number):
    edit(ledger, script)
    before = ledger.read_bytes()
    result = cli("verify", "--ledger", ledger)
    assert result.exit_code == 1
    assert f"publication {number} " in result.stdout and f"code: {code}" in result.stdout
    with pytest.raises(krindex.DataError):
        krindex.publish(four_evenings / "spec.yaml", ledger, {"rates": rates("2024-03-08", CALL=[3])})
    assert ledger.read_bytes() == before


def test_a_seal_that_was_noted_shows_an_older_copy(ledger, four_evenings):
    older = shutil.copy(ledger, ledger.with_name("older.db"))
    seal = krindex.publish(four_evenings / "spec.yaml", ledger, {"rates": rates("2024-03-08", CALL=[3])}).seal
    assert krindex.verify(ledger, seal=seal[:12].upper()).passed
    assert [problem.code for problem in krindex.verify(older, seal=seal).problems] == ["seal-not-found"]


def test_a_level_of_another_version_is_said_to_be_so(ledger, four_evenings):
    edit(ledger, "UPDATE levels SET unrounded = unrounded + 0.001 WHERE publication > 2")
    edit(ledger, "UPDATE publications SET record = json_set(record, '$.versions.krindex', '0.0.9')")
    seal_again(ledger)
    (problem,) = krindex.verify(ledger).problems
    assert problem.message == "publication 3, deposit: the ledger's inputs do not give its level of 2024-03-06"
    assert "another version: krindex 0.0.9" in problem.notes[-1]
    assert "krindex 0.0.9 published" in krindex.recall("deposit", ledger).warnings[0]
    with pytest.raises(krindex.HistoryError, match=r"than krindex 0\.0\.9 did"):
        krindex.publish(four_evenings / "spec.yaml", ledger, {"rates": rates("2024-03-08", CALL=[3])})


def test_a_ledger_of_format_1_opens_for_good(tmp_path, monkeypatch):
    """The file is simulated, and is never written again. `format_1.md` beside it says what it holds."""
    ledger = Path(shutil.copy(FORMAT_1, tmp_path))
    with monkeypatch.context() as without_holidays:
        for name in ("open_days", "known_years", "is_calendar", "calendar_meant"):
            without_holidays.setattr(holiday_lists, name, None)
        without_holidays.setattr("krindex.spec.library.find_spec", None)
        found = krindex.verify(ledger)
    assert (found.problems, found.publications, found.seal[:16]) == ([], 6, "1a832ad848db3a3a")

    def levels(index, **options):
        return krindex.history(index, ledger, raw=True, **options)["level"].to_list()

    assert levels("bonds", as_of=2) == near([100, 100.25, 101])
    assert levels("bonds") == near([100, 100.25, 101, 101 * 36540 / 36360])
    assert levels("blend") == near([100, 100.01, 100.01 * 1.0002])
    actions = krindex.history("bonds", ledger, log=True)["action"].to_list()
    assert actions == ["published", "published", "kept", "restated"]
