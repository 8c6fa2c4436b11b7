import pytest
from krindex.studio.session import Studio
from krindex.studio.workspace import Workspace

from tests.studio.market import SPEC, write_market


@pytest.fixture
def folder(tmp_path):
    """A studio's folder, with a spec and its data. Its parent is outside it."""
    folder = tmp_path / "work"
    folder.mkdir()
    (folder / "banks.yaml").write_text(SPEC, "utf-8")
    write_market(folder)
    return folder


@pytest.fixture
def studio(folder):
    return Studio(Workspace(folder))
