"""From the gallery to a saved spec, in the browser."""

import re
from pathlib import Path

import krindex
import pytest
from krindex.spec.library import bundled_specs

from tests.studio.browser.driver import column, editor_text, figure, point_at, replace, select, series, tab
from tests.studio.market import PRICES, SECURITIES, SPEC, write_market

expect = pytest.importorskip("playwright.sync_api", reason="playwright comes with the extra `dev`").expect
TUTORIAL = re.findall(r"```yaml\n(.*?)```", (Path(__file__).parents[3] / "docs/tutorial.md").read_text("utf-8"), re.S)


def test_a_bundled_spec_opens_from_the_gallery_and_is_copied_at_the_first_edit(page, server):
    (server.folder / "ours.yaml").write_text(SPEC, "utf-8")
    page.goto(server.link)
    expect(page.locator(".spec-card .code")).to_have_count(len(bundled_specs()) + 1)
    expect(page.locator(".spec-card").first).to_contain_text("Two banks")
    assert "token" not in page.url
    page.get_by_label("Find an index").fill("sub_index_grid")
    expect(page.locator(".spec-card:visible")).to_have_count(1)
    page.locator(".spec-card:visible").press("Enter")
    expect(page.locator(".source")).to_have_text("Simulated sample market")

    tab(page, "Family")
    members = krindex.evaluate("sub_index_grid", members=True)
    last = members.published.filter(date=members.levels["date"][-1])
    expect(page.get_by_text(f"{last.height} members")).to_be_visible()
    page.locator("[data-tab=family] .ag-row[row-index='1']").click()
    chosen = last.row(1, named=True)
    expect(page.locator(".member")).to_contain_text(chosen["term"])
    expect(figure(page, "level").first).to_have_text(f"{chosen['level']:.4f}")
    page.locator(".member").click()
    expect(figure(page, "level").first).to_have_text(f"{last['level'][0]:.4f}")

    original = bundled_specs()["sub_index_grid"].read_text("utf-8")
    assert sorted(path.name for path in server.folder.iterdir()) == ["ours.yaml"]
    replace(page, "effective + 1Y", "effective + 2Y")
    page.keyboard.press("Control+s")
    expect(page.get_by_text("Saved my_sub_index_grid.yaml")).to_be_visible()
    assert (server.folder / "my_sub_index_grid.yaml").read_text("utf-8") == original.replace("+ 1Y", "+ 2Y")
    assert bundled_specs()["sub_index_grid"].read_text("utf-8") == original


def test_the_tutorials_index_is_built_from_nothing(page, server):
    page.goto(server.link)
    page.get_by_text("New rate index").click()
    page.get_by_label("File name").fill("../short_bank")
    page.keyboard.press("Enter")
    expect(page.get_by_text("cannot be a file's name")).to_be_visible()
    page.get_by_label("File name").fill("short_bank")
    page.keyboard.press("Enter")
    page.locator(".cm-content").click()
    page.keyboard.press("Control+a")
    page.keyboard.insert_text(TUTORIAL[1] + TUTORIAL[2])
    page.keyboard.press("Control+s")
    expect(page.get_by_text("Saved short_bank.yaml")).to_be_visible()
    result = krindex.evaluate(server.folder / "short_bank.yaml")
    expect(figure(page, "holdings").first).to_have_text("5")
    assert series(page.locator(".chart"))["total_return"] == result.levels["total_return"].to_list()

    page.keyboard.press("Alt+3")
    page.get_by_label("Markets to generate").click()
    page.get_by_role("option", name="5", exact=True).click()
    page.get_by_role("button", name="Run the tests").click()
    expect(page.locator(".errand-status:visible progress")).to_be_visible()
    expect(page.locator(".summary")).to_contain_text("checks passed")
    expect(page.locator(".verdict.is-good", has_text="One bond and one day of cash")).to_be_visible()


def test_a_mistake_is_underlined_and_the_last_good_chart_stays(page, open_spec):
    open_spec()
    expect(page.locator(".cm-line", has_text="net:").locator(".cm-remark")).to_have_text("= 0.00199601")
    expect(page.locator(".cm-line", has_text="bank:").locator(".cm-remark")).to_have_text("6 → 5 pass")
    select(page, "rating")
    page.keyboard.type("ratting")
    expect(page.locator(".cm-mistake")).to_have_text("ratting")
    expect(page.locator(".cm-said")).to_have_text("did you mean `rating`?")
    expect(page.get_by_text("Out of date: this is the last")).to_be_visible()
    assert series(page.locator(".chart"))["level"] == pytest.approx([100, 100.2, 100.4])
    page.locator(".cm-mistake").hover()
    expect(page.locator(".cm-mistake-tip")).to_contain_text("unknown name `ratting`")

    select(page, "krindex")
    page.locator(".problems .problem").click()
    page.wait_for_function("getElement(document.querySelector('.editor')).view.state.selection.main.empty")
    page.keyboard.press("Shift+Control+ArrowRight")
    page.keyboard.press("Control+k")
    page.get_by_role("textbox", name="Look up").fill("rating")
    expect(page.locator(".entry").first).to_have_text(re.compile(r"^rating.*Column"))
    page.get_by_role("textbox", name="Look up").press("Enter")
    expect(page.get_by_text("No mistakes")).to_be_visible()
    expect(page.get_by_text("Out of date: this is the last")).to_be_hidden()
    assert editor_text(page) == SPEC

    select(page, "fee\n\noutputs")
    page.keyboard.type("bonds.cou")
    offered = page.locator(".cm-tooltip-autocomplete:not(.cm-tooltip-autocomplete-disabled) li")
    expect(offered.first.locator(".cm-completionMatchedText")).to_have_text("bonds.cou")
    offered.first.click()
    assert "bonds.total_return - bonds.count()" in editor_text(page)


def test_the_form_makes_a_variant_that_shows_beside_the_saved_version(page, open_spec):
    path = open_spec()
    tab(page, "Parameters")
    page.get_by_label("size", exact=True).fill("3")
    expect(figure(page, "holdings")).to_have_text(["3", "1 in, 0 out"])
    expect(figure(page, "level")).to_have_text(["100.6000", "+0.2000"])
    expect(figure(page, "duration")).to_have_text(["1.70", "-0.10"])
    expect(figure(page, "turnover")).to_have_text(["0%", "no change"])
    for name in ("annual_return", "volatility"):
        expect(figure(page, name).last).to_have_text(re.compile(r"^\+.*(bp|%p)$"))
    drawn = series(page.locator(".chart"))
    assert drawn["Saved"] == pytest.approx([100, 100.2, 100.4])
    assert drawn["Difference"] == pytest.approx([0, 0.1, 0.2])

    page.get_by_label("fee", exact=True).fill("5")
    page.get_by_label("Unit of fee").click()
    page.get_by_role("option", name="%").click()
    expect(page.locator(".problems")).to_contain_text("5%")
    page.get_by_label("fee", exact=True).fill("0.01")
    expect(page.get_by_text("No mistakes")).to_be_visible()
    variant = SPEC.replace("size: 2", "size: 3").replace("0bp", "0.01%")

    page.reload()
    expect(figure(page, "holdings")).to_have_text(["3", "1 in, 0 out"])
    assert (editor_text(page), path.read_text("utf-8")) == (variant, SPEC)
    page.get_by_role("button", name="Save", exact=True).click()
    expect(figure(page, "holdings")).to_have_text(["3", "2024-03-06"])
    assert path.read_text("utf-8") == variant

    replace(page, "size: 3", "size: 1")
    expect(page.locator(".title")).to_contain_text("unsaved")
    path.write_text(SPEC, "utf-8")
    page.keyboard.press("Control+s")
    expect(page.get_by_text("so it is not written over")).to_be_visible()
    assert path.read_text("utf-8") == SPEC
    page.get_by_role("button", name="Load the changed file").click()
    page.get_by_role("button", name="Discard my edits").click()
    expect(figure(page, "holdings")).to_have_text(["2", "2024-03-06"])
    assert editor_text(page) == SPEC


def test_a_day_is_explained_down_to_each_security(page, open_spec):
    open_spec()
    chart = page.locator(".chart")
    chart.click(position=point_at(chart, "2024-03-05"))
    expect(page.get_by_label("Day", exact=True)).to_have_value("2024-03-05")
    expect(page.locator(".step").first).to_contain_text("= 100 * (1 + 0.002)")
    expect(page.locator(".part")).to_have_text(["The day's return+20.000bp", "C+15.000", "A+5.000"])
    expect(page.locator(".cm-line", has_text="net:").locator(".cm-remark")).to_have_text("= 0.002")
    page.locator(".step", has=page.get_by_text("bonds.total_return", exact=True)).click()
    expect(page.locator(".step", has=page.get_by_text("bonds.value", exact=True))).to_contain_text("2.004")
    chart.press("ArrowRight")
    expect(page.get_by_label("Day", exact=True)).to_have_value("2024-03-06")

    tab(page, "Holdings")
    grid = page.locator("[data-tab=holdings] .grid")
    expect(column(grid, "weight")).to_have_text(["49.9501%", "50.0499%"])
    for _ in ("ascending", "descending"):
        grid.get_by_text("Weight").click()
    expect(grid.locator(".ag-row[row-index='0'] [col-id='id']")).to_have_text("C")
    page.locator("[data-tab=holdings]").get_by_label("Filter", exact=True).fill("first")
    expect(column(grid, "id")).to_have_text(["A"])
    column(grid, "id").press("Enter")
    expect(page.locator(".membership")).to_contain_text("passes every rule and ranks 1")

    tab(page, "Funnel")
    expect(page.locator(".stage-left")).to_have_text(["6", "5", "4", "3", "2"])
    page.locator(".stage", has_text="quality").click()
    expect(column(page.locator(".removed"), "id")).to_have_text(["E"])
    tab(page, "In or out")
    page.get_by_label("Find a security").fill("first")
    page.locator(".match", has_text="First 2").click()
    expect(page.locator(".membership")).to_contain_text("but A, with the same issuer, ranks ahead")


def test_names_from_files_stay_text_and_marks_tell_what_happened(page, open_spec):
    markup = "<img src=/x onerror=console.error(1)>{{1+1}}"

    def market(folder):
        write_market(folder)
        data = folder / "data"
        (data / "securities.csv").write_text(SECURITIES.replace("C,Second,two", ",".join([markup] * 3)))
        (data / "prices.csv").write_text(PRICES.replace(",C,", f",{markup},"))
        (data / "events.csv").write_text(f"id,date,time,type,price,{markup}\n{markup},2024-03-06,10:00,default,9000,\n")
        (data / "rates.csv").write_text("date,CD91\n2024-03-04,3.6\n2024-03-06,3.6\n")

    more = (
        "rates: {cd: {series: CD91, fallback: [{previous: true}]}}\nevents: {cutoff: 19:00, leave: type == 'default'}\n"
    )
    text = SPEC.replace("Two banks", f'"{markup}"').replace("- fee", "+ cd / 365") + more.replace("'", '"')
    open_spec(text.replace("decimals: 4", f'label: "{markup}"'), market=market)
    chart = page.locator(".chart")
    drawn = series(chart)
    marks = {name: [day for day, _ in drawn[name]] for name in ("Rebalance", "Fallback", "Credit event")}
    assert marks == {"Rebalance": ["2024-03-05"], "Fallback": ["2024-03-05"], "Credit event": ["2024-03-06"]}
    at = point_at(chart, "2024-03-06")
    chart.hover(position=at | {"x": at["x"] - 5})
    expect(page.locator(".chart-tip")).to_contain_text(f"Credit event: {markup}")
    expect(page.locator(".title")).to_contain_text(markup)
    expect(page.locator(".output")).to_contain_text(markup)
    page.locator(".part", has_text=markup).click()
    expect(page.locator(".membership")).to_contain_text(markup)
    for name, content in (("Holdings", "holdings"), ("Warnings", "warnings"), ("Data", "data")):
        tab(page, name)
        expect(page.locator(f"[data-tab={content}]")).to_contain_text(markup)
    expect(page.locator("img[src]")).to_have_count(0)
    page.get_by_role("link", name="All indices").click()
    expect(page.locator(".spec-card").first).to_contain_text(markup)
    expect(page.locator("img[src]")).to_have_count(0)


def test_the_editor_shows_every_line_of_every_bundled_spec(page, open_spec):
    open_spec()
    lines = {line for path in bundled_specs().values() for line in path.read_text("utf-8").splitlines()}
    # By their first words, since lines of one shape are coloured alike.
    shapes = list({re.sub(r"\w{5,}|\d+", "", line[:16]): line for line in sorted(lines)}.values())
    shown = page.evaluate(
        """(lines) => {
            const editor = getElement(document.querySelector(".editor")), shown = [];
            for (let first = 0; first < lines.length; first += 20) {
                editor.setText(lines.slice(first, first + 20).join("\\n"));
                editor.$el.querySelectorAll(".cm-remark").forEach((remark) => (remark.textContent = ""));
                shown.push(...[...editor.$el.querySelectorAll(".cm-line")].map((line) => line.textContent));
            }
            return shown;
        }""",
        shapes,
    )
    assert shown == shapes


def test_the_page_switches_to_korean_and_keeps_the_unsaved_text(page, open_spec):
    open_spec()
    replace(page, "size: 2", "size: 3")
    expect(page.locator(".title")).to_contain_text("unsaved")
    page.get_by_role("button", name="한국어").click()
    expect(figure(page, "holdings")).to_have_text(["3", "편입 1 · 편출 0"])
    expect(page.locator(".title")).to_contain_text("은행채 두 종목")
    assert page.locator("html").get_attribute("lang") == "ko-KR"
    page.keyboard.press("Control+s")
    expect(page.get_by_text("에 저장했습니다")).to_be_visible()
