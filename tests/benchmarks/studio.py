"""The studio, in Chromium: from an edit to its chart, typing and scrolling on a whole market, and memory."""

import statistics

from krindex.evaluator import pipeline
from krindex.request import Request
from krindex.spec.library import bundled_specs

from tests.benchmarks.harness import best_of, resident_megabytes, show
from tests.benchmarks.whole_market import BASE, DAILY, market_of_a_year
from tests.studio.browser.driver import CHROMIUM, browsing, replace, select, serving, tab

# Seconds from the edit until the frame after the one in which the chart was drawn again.
EDIT_AND_WAIT = """([old, text]) => new Promise((resolve) => {
    const { view } = getElement(document.querySelector(".editor"));
    const from = view.state.doc.toString().indexOf(old);
    const watcher = new MutationObserver(() => {
        watcher.disconnect();
        requestAnimationFrame(() => setTimeout(() => resolve((performance.now() - start) / 1000)));
    });
    watcher.observe(document.querySelector(".chart"), { attributeFilter: ["data-drawn"] });
    const start = performance.now();
    view.dispatch({ changes: { from, to: from + old.length, insert: text } });
})"""
TIME_KEYS = """() => {
    window.keyTimes = [];
    addEventListener("keydown", ({ timeStamp }) => {
        requestAnimationFrame(() => setTimeout(() => keyTimes.push(performance.now() - timeStamp)));
    }, true);
}"""
# Milliseconds between frames, while the grid scrolls by five rows in each.
SCROLL = """async (grid) => {
    const [view, times] = [[...grid.querySelectorAll("*")].find((own) => own.scrollHeight > 100000
        && getComputedStyle(own).overflowY !== "visible" && own.scrollHeight > own.clientHeight), []];
    for (let frame = 0; frame < 120; frame++) {
        view.scrollTop += 135;
        times.push(await new Promise(requestAnimationFrame));
    }
    view.scrollTop = view.scrollHeight;
    return times.slice(1).map((time, frame) => time - times[frame]);
}"""
IS_AT_REST = """() => ![...document.querySelectorAll(".is-waiting, .is-stale")].some((own) => own.offsetParent)"""


def _rest(page):
    page.wait_for_timeout(50)
    page.wait_for_function(IS_AT_REST)
    page.wait_for_timeout(50)


def _opened(profile, server):
    page = profile.new_page()
    page.goto(server.link)
    page.locator(".chart[data-drawn]").wait_for()
    _rest(page)
    return page


def _edit(page, number):
    """Each edit gives another value to one parameter."""
    old, new = (f"default: {30 + step / 100:g}%" for step in (number, number + 1))
    seconds = page.evaluate(EDIT_AND_WAIT, [old, new])
    _rest(page)
    return seconds


def _edits(scratch, profile, count=200):
    (scratch / "mmf.yaml").write_bytes(bundled_specs()["kis_mmf"].read_bytes())
    request = Request.of("kis_mmf", None, None, None, None, None, None)
    with serving(scratch, "mmf.yaml") as server, _opened(profile, server) as page:
        in_studio, alone, memory = [], [], []
        for number in range(count):
            in_studio.append(_edit(page, number))
            memory.append(resident_megabytes(server.process.pid))
            if number < 20:
                alone += best_of(1, lambda: pipeline.evaluate(*request))[0]
    edit, evaluate = statistics.median(in_studio[:20]), statistics.median(alone)
    detail = f"medians of 20: edit {edit:.2f} s, `evaluate` {evaluate:.2f} s"
    show("Studio: from an edit of `kis_mmf` to its chart, less `evaluate`", edit - evaluate, " s", detail, most=0.3)
    early, late = statistics.median(memory[20:40]), statistics.median(memory[-20:])
    detail = f"{early:.0f} MB at edits 21 to 40, {late:.0f} MB at the last 20"
    show(f"Studio: the server's memory over {count} edits", late / early, " times", detail, most=1.1)


def _percentile(values, percent):
    return statistics.quantiles(values, n=100)[percent - 1]


def _whole_market(scratch, profile):
    folder, base = market_of_a_year(scratch)
    (scratch / "market.yaml").write_text(DAILY.replace(str(BASE), str(base)) % ("outstanding > 0", "") + "# remark\n")
    with serving(scratch, "market.yaml", "--data", folder) as server, _opened(profile, server) as page:
        replace(page, "outstanding > 0", "outstanding > 1")
        select(page, "remark")
        page.evaluate(TIME_KEYS)
        page.keyboard.type("each of these keys starts a run, and supersedes the one before it " * 2, delay=150)
        keys = page.evaluate("keyTimes")
        assert page.locator(".is-sound").is_visible(), "the keys broke the spec, so nothing ran"
        detail = f"median {statistics.median(keys):.0f} ms, of {len(keys)} keys"
        show("Studio: from a key to its frame during runs, 95th percentile", _percentile(keys, 95), " ms", detail, 100)

        _rest(page)
        tab(page, "Holdings")
        grid = page.locator("[data-tab=holdings] .grid")
        grid.locator(".ag-row").first.wait_for()
        rows = grid.evaluate("(grid) => getElement(grid).grid.getDisplayedRowCount()")
        frames = grid.evaluate(SCROLL)
        grid.locator(f".ag-row[row-index='{rows - 1}']").wait_for()
        detail = f"median {statistics.median(frames):.0f} ms"
        show(
            f"Studio: a frame while {rows:,} holdings scroll, 95th percentile",
            _percentile(frames, 95),
            " ms",
            detail,
            100,
        )


def studio(scratch):
    if CHROMIUM is None:
        print("| Studio | skipped: there is no Chromium on PATH | | |")
        return
    with browsing() as profile:
        _edits(scratch, profile)
        _whole_market(scratch, profile)
