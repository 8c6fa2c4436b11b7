"""Start the studio as a user would, and drive it in Chromium. The tests and the benchmarks share this."""

import contextlib
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import parse_qs, urlencode, urlsplit

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome", "chrome"))), None)
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]
PATIENCE_MS = 60_000


@dataclass(frozen=True)
class Server:
    link: str
    folder: Path
    process: subprocess.Popen

    @property
    def host(self):
        return urlsplit(self.link).netloc

    @property
    def port(self):
        return urlsplit(self.link).port

    @property
    def token(self):
        return parse_qs(urlsplit(self.link).query)["token"][0]

    def address(self, **query):
        return f"http://{self.host}/?{urlencode({'token': self.token, **query})}"


@contextlib.contextmanager
def serving(folder, *arguments, errors=subprocess.DEVNULL):
    command = [sys.executable, "-m", "krindex", "studio", "--no-browser", *map(str, arguments)]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=errors, text=True) as process:
        try:
            link = process.stdout.readline().strip()
            assert link.startswith("http://127.0.0.1:"), "the studio did not start"
            yield Server(link, Path(folder), process)
        finally:
            process.terminate()


@contextlib.contextmanager
def browsing():
    """One browser profile, so that the page's libraries are fetched once."""
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET) as browser:
        context = browser.new_context(viewport={"width": 1366, "height": 768})
        context.set_default_timeout(PATIENCE_MS)
        yield context


def tab(page, name):
    page.get_by_role("tab", name=name).locator("visible=true").first.click()


def editor_text(page):
    return page.evaluate("getElement(document.querySelector('.editor')).text()")


def select(page, text):
    """Select the first place in the editor that has this text."""
    page.locator(".editor .cm-content").wait_for()
    page.evaluate(
        """(wanted) => {
            const { view } = getElement(document.querySelector(".editor"));
            const anchor = view.state.doc.toString().indexOf(wanted);
            if (anchor < 0) throw new Error(`the editor lacks ${wanted}`);
            view.dispatch({ selection: { anchor, head: anchor + wanted.length }, scrollIntoView: true });
            view.focus();
        }""",
        text,
    )


def replace(page, old, new):
    select(page, old)
    page.keyboard.insert_text(new)


def figure(page, name):
    """Its value, and the line under that."""
    return page.locator(f"[data-figure={name}] > :not(.caption)")


def column(grid, name):
    """The cells of a grid's column that are in view, in no order once it is sorted."""
    return grid.locator(f".ag-row .ag-cell[col-id='{name}']")


def series(chart):
    """What a chart has drawn, by name."""
    return chart.evaluate(
        "(chart) => Object.fromEntries(getElement(chart).chart.getOption().series.map((own) => [own.name, own.data]))"
    )


def point_at(chart, day):
    x = chart.evaluate("(chart, day) => getElement(chart).chart.convertToPixel({ xAxisIndex: 0 }, day)", day)
    return {"x": x, "y": 60}


def drop(page, zone, name, content):
    """As a file that is dragged from a folder."""
    files = page.evaluate_handle(
        """([name, content]) => {
            const files = new DataTransfer();
            files.items.add(new File([content], name));
            return files;
        }""",
        [name, content],
    )
    zone.dispatch_event("drop", {"dataTransfer": files})
