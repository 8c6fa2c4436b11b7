"""Editing, running and saving, with no browser."""

import asyncio
import codecs
import functools
import threading

import krindex
import pytest
from krindex import progress
from krindex.data.files import formats
from krindex.errors import KrindexError
from krindex.spec.library import bundled_specs
from krindex.studio import drafts
from krindex.studio.lanes import Lane, Superseded
from krindex.studio.session import Studio
from krindex.studio.workspace import Workspace
from krindex.translation import current_language, speaking

from tests.studio.market import PRICES, SPEC

THREE = SPEC.replace("size: 2", "size: 3")


def in_a_loop(test):
    @functools.wraps(test)
    def run(*args, **kwargs):
        asyncio.run(test(*args, **kwargs))

    return run


async def opened(studio, name="banks.yaml"):
    session = studio.open(studio.workspace.folder / name)
    session.update()
    await session.settled()
    return session


async def edited(session, text):
    session.edit(text)
    await session.settled()


async def watched(session):
    await session.look_for_changes()
    await session.settled()


def levels(outcome):
    return outcome.result.published["level"].to_list()


def codes(session):
    return [problem.code for problem in session.problems]


@in_a_loop
async def test_an_edit_runs_beside_the_saved_version(studio, folder):
    session = await opened(studio)
    session.edit(THREE)
    assert not session.is_current
    await session.settled()
    assert session.is_current
    assert (levels(session.outcome), levels(session.saved_outcome)) == ([100, 100.3, 100.6], [100, 100.2, 100.4])
    assert (folder / "banks.yaml").read_text("utf-8") == SPEC

    session.save()
    await session.settled()
    assert session.saved_outcome is session.outcome
    command_line = krindex.evaluate(folder / "banks.yaml", folder / "data")
    assert session.outcome.result.levels.equals(command_line.levels)
    assert session.outcome.result.fingerprints == command_line.fingerprints


@in_a_loop
async def test_what_an_earlier_edit_read_leaves_no_trace(studio, folder):
    session = await opened(studio)
    await edited(session, SPEC.replace('kind == "BANK"', 'kind == "BANK" and volume > 0'))
    await edited(session, THREE)
    session.save()
    await session.settled()
    command_line = krindex.evaluate(folder / "banks.yaml", folder / "data")
    assert session.outcome.result.fingerprints == command_line.fingerprints
    assert session.outcome.result.warnings == command_line.warnings


@in_a_loop
async def test_a_broken_spec_or_file_keeps_the_last_good_result(studio, folder):
    session = await opened(studio)
    good = session.outcome
    await edited(session, SPEC.replace("- fee", "- fees"))
    assert (codes(session), session.outcome, session.is_current) == (["unknown-name"], good, False)
    await edited(session, SPEC)
    assert session.is_current

    (folder / "data/prices.csv").write_text(PRICES.replace("10010", "ten"))
    await watched(session)
    assert "`ten`" in session.problems[0].message
    assert (session.outcome, session.is_current) == (good, False)
    (folder / "data/prices.csv").write_text(PRICES.replace("10020", "10040") + "\n")
    await watched(session)
    assert (levels(session.outcome), session.is_current) == ([100, 100.2, 100.5], True)


@in_a_loop
async def test_data_is_read_again_only_when_its_files_change(studio, folder, monkeypatch):
    read, read_file = [], formats.read_file
    monkeypatch.setattr(formats, "read_file", lambda path, **how: read.append(path.name) or read_file(path, **how))
    session = await opened(studio)
    await edited(session, THREE)
    session.save()
    await watched(session)
    await opened(studio)
    assert sorted(read) == ["prices.csv", "securities.csv"]
    (folder / "data/prices.csv").write_text(PRICES + "\n")
    await session.settled()
    await watched(session)
    assert read.count("prices.csv") == 2


@in_a_loop
async def test_a_change_to_an_extended_spec_is_followed(studio, folder):
    (folder / "child.yaml").write_text("krindex: 1\nextends: banks\n")
    session = await opened(studio, "child.yaml")
    (folder / "banks.yaml").write_text(THREE + "\n", "utf-8")
    await watched(session)
    assert levels(session.outcome) == [100, 100.3, 100.6]


@in_a_loop
async def test_of_many_quick_edits_only_the_last_is_shown(studio):
    session, shown = await opened(studio), set()
    session.on_change = lambda: session.is_current and shown.add(session.outcome.inputs.text)
    for text in (THREE, "krindex: [", SPEC.replace("size: 2", "size: 1")):
        session.edit(text)
        await asyncio.sleep(0)
    await session.settled()
    assert (shown, levels(session.outcome)) == ({text}, [100, 100.1, 100.2])


@in_a_loop
async def test_a_newer_job_stops_the_one_that_runs_and_skips_those_that_wait():
    lane, started, may_go_on, done = Lane(), threading.Event(), threading.Event(), []

    def long_job():
        with progress.task("steps", 2) as advance:
            started.set()
            may_go_on.wait()
            advance(1)
            done.append("long")

    first = asyncio.create_task(lane.run(long_job))
    await asyncio.to_thread(started.wait)
    assert (lane.progress.label, lane.progress.steps) == ("steps", 2)
    second = asyncio.create_task(lane.run(lambda: done.append("waiting")))
    with speaking("ko"):
        third = asyncio.create_task(lane.run(current_language))
    await asyncio.sleep(0)
    may_go_on.set()
    *superseded, last = await asyncio.gather(first, second, third, return_exceptions=True)
    assert ([type(found) for found in superseded], last, done) == ([Superseded, Superseded], "ko", [])


@in_a_loop
async def test_a_save_never_overwrites_a_change_made_outside(studio, folder):
    session = await opened(studio)
    await edited(session, THREE)
    (folder / "banks.yaml").write_text(SPEC + "# theirs\n", "utf-8")
    with pytest.raises(KrindexError, match="changed outside"):
        session.save()
    await watched(session)
    assert (session.is_changed_outside, session.draft.text) == (True, THREE)
    with pytest.raises(KrindexError, match="exists already"):
        session.save_as("banks")
    session.save_as("mine")
    await session.settled()
    assert {path.name: path.read_text("utf-8") for path in folder.iterdir() if path.is_file()} == {
        "banks.yaml": SPEC + "# theirs\n",
        "mine.yaml": THREE,
    }


@in_a_loop
async def test_one_page_does_not_overwrite_what_another_saved(studio):
    one, other = await opened(studio), await opened(studio)
    await edited(one, THREE)
    one.save()
    await edited(other, SPEC + "# more\n")
    with pytest.raises(KrindexError, match="changed outside"):
        other.save()
    await one.settled()


@in_a_loop
async def test_a_page_that_follows_the_file_drops_no_other_pages_unsaved_text(studio):
    idle, busy = await opened(studio), await opened(studio)
    await edited(busy, THREE)
    busy.save()
    await edited(busy, THREE + "# more\n")
    await watched(idle)
    assert (idle.draft.text, (await opened(studio)).draft.text) == (THREE, THREE + "# more\n")


@in_a_loop
async def test_an_unedited_spec_follows_its_file(studio, folder):
    session = await opened(studio)
    (folder / "banks.yaml").write_text(THREE, "utf-8")
    await watched(session)
    assert (session.draft.text, levels(session.outcome)) == (THREE, [100, 100.3, 100.6])


@in_a_loop
async def test_a_save_that_fails_leaves_the_file_whole(studio, folder, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    session = await opened(studio)
    await edited(session, THREE)
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(KrindexError, match="No space"):
        session.save()
    assert (folder / "banks.yaml").read_text("utf-8") == SPEC
    assert sorted(path.name for path in folder.iterdir()) == ["banks.yaml", "data"]
    assert (await opened(studio)).draft.text == THREE


@pytest.mark.parametrize(
    ("stored", "written"),
    [
        (lambda text: codecs.BOM_UTF8 + text.replace("\n", "\r\n").encode(), None),
        (lambda text: text.replace("\n", "\r\n").encode("cp949"), lambda text: text.replace("\n", "\r\n").encode()),
        (lambda text: text.encode("utf-16"), str.encode),
    ],
)
@in_a_loop
async def test_a_file_from_notepad_keeps_its_line_ends(studio, folder, stored, written):
    (folder / "banks.yaml").write_bytes(stored(SPEC))
    session = await opened(studio)
    assert session.draft.text == SPEC
    await edited(session, THREE)
    session.save()
    await session.settled()
    assert (folder / "banks.yaml").read_bytes() == (written or stored)(THREE)


@in_a_loop
async def test_a_bundled_spec_is_copied_before_it_is_edited(studio, folder):
    bundled = bundled_specs()["kofr"]
    original, session = bundled.read_bytes(), studio.open(bundled)
    (folder / "my_kofr.yaml").write_text("taken")
    await edited(session, session.draft.text + "# mine\n")
    assert (session.draft.path, session.is_spec_sound) == (folder / "my_kofr_2.yaml", True)
    assert session.draft.path.read_bytes() == original
    session.save()
    await session.settled()
    assert (bundled.read_bytes(), session.draft.path.read_bytes()) == (original, original + b"# mine\n")
    assert not studio.open(bundled).draft.is_edited


def test_a_bundled_spec_is_not_written_even_if_it_lies_in_the_folder():
    bundled = bundled_specs()["kofr"]
    workspace = Workspace(bundled.parent.parent)
    assert workspace.may_read(bundled)
    assert not workspace.may_write(bundled)


@pytest.mark.parametrize(
    "link",
    ["extends: ../secret", "extends: {outside}", "extends: linked", "extends: ../absent", "indices: {{x: ..\\secret}}"],
)
@in_a_loop
async def test_no_spec_is_read_from_outside(studio, folder, link):
    outside = folder.parent / "secret.yaml"
    outside.write_text(SPEC, "utf-8")
    (folder / "linked.yaml").symlink_to(outside)
    session = await opened(studio)
    await edited(session, f"{SPEC}{link.format(outside=outside)}\n")
    assert codes(session) == ["outside-folder"]
    for path in (outside, folder / "linked.yaml", folder / "../secret.yaml"):
        with pytest.raises(KrindexError, match="outside the studio's folder"):
            studio.open(path)


@pytest.mark.parametrize("name", ["events.csv", "aliases.yaml", "events"])
@in_a_loop
async def test_no_data_is_read_through_a_link_that_leads_outside(studio, folder, name):
    outside = folder.parent / name
    outside.write_text("") if "." in name else outside.mkdir()
    (folder / "data" / name).symlink_to(outside)
    session = await opened(studio)
    assert (codes(session), session.outcome) == (["outside-folder"], None)
    (folder / "data" / name).unlink()
    await watched(session)
    assert session.is_current


@in_a_loop
async def test_the_data_that_was_given_is_read_but_not_written(folder):
    given = (folder / "data").rename(folder.parent / "given")
    (folder / "data").mkdir()
    (folder / "data/prices.csv").write_text("not what was given")
    (given / "theirs.yaml").write_text(SPEC, "utf-8")
    studio = Studio(Workspace(folder, [f"prices={given / 'prices.csv'}", str(given)]))
    assert levels((await opened(studio)).outcome) == [100, 100.2, 100.4]
    session = await opened(studio, "../given/theirs.yaml")
    await edited(session, THREE)
    with pytest.raises(KrindexError, match="not written"):
        session.save()


@pytest.mark.parametrize("name", ["../up", "a/b", "a\\b", "C:x", ".hidden", "NUL", "con.yaml", "", "a\0", "가" * 90])
def test_a_new_spec_needs_a_plain_name(studio, name):
    with pytest.raises(KrindexError, match="cannot be a file's name"):
        drafts.new_spec(studio.workspace, name, "rate")
