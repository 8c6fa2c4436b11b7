"""One server and one browser for all of these tests. Each test has the folder to itself, and must leave no error in
the console or the server's log, and no request to another host.
"""

import importlib.util
import itertools
import shutil
from urllib.parse import urlsplit

import pytest

from tests.studio.browser.driver import CHROMIUM, browsing, serving
from tests.studio.market import SPEC, write_market

_numbers = itertools.count(1)
LACKING = [name for name in ("nicegui", "playwright") if importlib.util.find_spec(name) is None]


@pytest.fixture(scope="package")
def running(tmp_path_factory):
    if LACKING:
        pytest.skip(f"{' and '.join(LACKING)} must be installed: they come with the extra `dev`")
    root = tmp_path_factory.mktemp("studio")
    (root / "work").mkdir()
    with (
        (root / "log").open("w") as errors,
        (root / "log").open() as log,
        serving(root / "work", errors=errors) as found,
    ):
        yield found, log


@pytest.fixture
def server(running):
    found, log = running
    for path in found.folder.iterdir():
        shutil.rmtree(path) if path.is_dir() and not path.is_symlink() else path.unlink()
    yield found
    assert [line for line in log.read().splitlines() if not line.startswith("The studio is open")] == []


@pytest.fixture(scope="package")
def profile(running):
    if CHROMIUM is None:
        pytest.skip("there is no Chromium on PATH")
    with browsing() as context:
        yield context


@pytest.fixture
def page(profile, server):
    profile.clear_cookies()
    page, errors, addresses = profile.new_page(), [], []
    page.on("console", lambda message: message.type in ("error", "warning") and errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.on("request", lambda request: addresses.append(request.url))
    page.on("websocket", lambda socket: addresses.append(socket.url))
    yield page
    page.close()
    assert errors == []
    assert {urlsplit(address).netloc for address in addresses if not address.startswith("data:")} == {server.host}


@pytest.fixture
def open_spec(page, server):
    """Open a spec on the small market, and give its path. Its name is new, since the server keeps unsaved text."""

    def opened(text=SPEC, view="design", market=write_market):
        path = server.folder / f"banks_{next(_numbers)}.yaml"
        path.write_text(text, "utf-8")
        if market:
            market(server.folder)
        page.goto(server.address(spec=path.name, view=view))
        page.locator(".chart[data-drawn]" if view == "design" else ".source .tag").wait_for()
        return path

    return opened
