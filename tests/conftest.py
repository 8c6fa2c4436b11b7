import os
from pathlib import Path
from textwrap import dedent

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings
from krindex.cli.main import app

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

os.environ["KRINDEX_LANG"] = "en"  # whatever the machine speaks, here and in every process that a test starts

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """Publishers' data and the reference cases, which are not part of the project."""
    if not (SHARED / "cases").is_dir():
        pytest.skip("../shared, with publishers' data and reference cases, is absent")
    return SHARED


@pytest.fixture
def write(tmp_path):
    """Write a file in the test's folder, from bytes or from indented text, and give its path."""

    def written(name, content, encoding="utf-8"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else dedent(content).lstrip("\n").encode(encoding))
        return path

    return written


@pytest.fixture
def spec(write):
    """Write a spec whose base is Monday 2024-03-04 = 100, unless it says otherwise."""

    def written(body, name="spec.yaml"):
        body = dedent(body)
        base = "" if "\nbase:" in f"\n{body}" else "base: {date: 2024-03-04}\n"
        return write(name, f"krindex: 1\n{base}{body}")

    return written


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Run the command in the test's folder."""
    monkeypatch.chdir(tmp_path)

    def run(*args, input=None):
        return CliRunner().invoke(app, [str(arg) for arg in args], input=input, catch_exceptions=False)

    return run
