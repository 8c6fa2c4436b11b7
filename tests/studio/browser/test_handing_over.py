"""Files in and files out, in the browser."""

import io

import krindex
import openpyxl
import pytest

from tests.studio.browser.driver import column, drop, figure, replace, series, tab
from tests.studio.market import PRICES, SECURITIES, SPEC

expect = pytest.importorskip("playwright.sync_api", reason="playwright comes with the extra `dev`").expect


def test_dropped_files_are_accounted_for_and_an_unknown_header_is_named(page, server, open_spec):
    open_spec(view="data", market=None)
    expect(page.locator(".source")).to_have_text("Simulated sample market")
    zone, data = page.locator("[data-tab=data] .drop-zone"), server.folder / "data"
    drop(page, zone, "prices.csv", PRICES.replace("price", "우리단가"))
    expect(page.get_by_text("The spec still needs")).to_be_visible()
    expect(page.locator(".need.is-bad", has_text="rating")).to_be_visible()

    in_hundred_millions = SECURITIES.replace("outstanding", "발행잔액(억원)").replace("00000000,", ",")
    content = f"종목 목록\n{in_hundred_millions}".encode("cp949")
    zone.locator("input").set_input_files({"name": "종목정보.csv", "mimeType": "text/csv", "buffer": content})
    account = page.locator(".file", has_text="종목정보.csv")
    expect(account).to_contain_text("securities7 of 9 rows read")
    expect(account).to_contain_text("1 title (row 1)")
    expect(account.locator(".header", has_text="발행잔액")).to_contain_text("outstanding억원, by its header")

    page.get_by_label("What 우리단가 means").click()
    page.get_by_role("option", name="price", exact=True).click()
    expect(page.get_by_text("The data has every column that is needed")).to_be_visible()
    expect(page.locator(".coverage")).to_have_text("pricesFrom 2024-03-04 to 2024-03-06No gaps")
    expect(page.locator(".source")).to_have_text("My files")
    assert 'price: ["우리단가"]' in (data / "aliases.yaml").read_text("utf-8")

    page.get_by_label("What 우리단가 means").click()
    page.get_by_role("option", name="volume", exact=True).click()
    expect(page.get_by_text("The spec still needs")).to_be_visible()
    page.get_by_label("What 우리단가 means").click()
    page.get_by_role("option", name="price", exact=True).click()
    expect(page.get_by_text("The data has every column that is needed")).to_be_visible()

    before = (data / "prices.csv").read_bytes()
    drop(page, zone, "prices.csv", PRICES.replace("10010", "ten"))
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_role("dialog")).to_have_count(0)
    assert (data / "prices.csv").read_bytes() == before
    drop(page, zone, "prices.csv", PRICES.replace("10010", "ten"))
    page.get_by_role("button", name="Replace").click()
    expect(page.locator("[data-tab=data] .problem").first).to_contain_text("`ten`")
    tab(page, "Design")
    expect(figure(page, "level").first).to_have_text("100.4000")
    expect(page.get_by_text("Out of date: this is the last")).to_be_visible()


def test_a_file_that_is_too_large_or_no_data_is_refused_before_it_is_sent(page, server, open_spec, tmp_path):
    open_spec(view="data")
    sent = []
    page.on("request", lambda request: request.method == "PUT" and sent.append(request.url))
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(500_000_001)
    (tmp_path / "tool.exe").write_text("x")
    page.locator("[data-tab=data] input[type=file]").set_input_files([tmp_path / "huge.csv", tmp_path / "tool.exe"])
    expect(page.get_by_text("huge.csv is larger than 500 MB")).to_be_visible()
    expect(page.get_by_text("tool.exe is not a kind of file")).to_be_visible()
    assert sent == []


def test_a_spec_outside_the_folder_is_not_read(page, server, open_spec):
    (server.folder.parent / "secret.yaml").write_text(SPEC, "utf-8")
    open_spec()
    replace(page, "krindex: 1", "krindex: 1\nextends: ../secret")
    expect(page.locator(".problems")).to_contain_text("`../secret` is outside the studio's folder")
    page.goto(server.address(spec="../secret.yaml"))
    expect(page.get_by_role("alert")).to_contain_text("is outside the studio's folder")


def test_levels_are_reconciled_swept_and_downloaded(page, server, open_spec, tmp_path):
    path = open_spec(view="check")
    tab(page, "Reconcile")
    published = "date,지수\n2024-03-04,100\n2024-03-05,100.2\n2024-03-06,100.35\n"
    drop(page, page.locator("[data-tab=reconcile] .drop-zone"), "theirs.csv", published)
    expect(page.locator(".summary")).to_contain_text("The index differs from theirs.csv")
    expect(page.locator(".figure", has_text="First difference")).to_contain_text("0.052024-03-06")
    assert series(page.locator(".is-fixed[data-drawn]"))["Difference"] == pytest.approx([0, 0, 0.05])

    tab(page, "Sweep")
    page.get_by_label("Values, between commas").fill("1, 2, 3")
    page.keyboard.press("Enter")
    expect(column(page.locator("[data-tab=sweep]"), "level")).to_have_text(["100.2000", "100.4000", "100.6000"])
    swept = krindex.sweep(path, {"size": [1, 2, 3]}, server.folder / "data")
    drawn = series(page.locator(".is-small[data-drawn]").first)
    assert drawn == {"Return a year": pytest.approx((swept["annual_return"] * 100).to_list())}

    tab(page, "Design")
    replace(page, "size: 2", "size: 3")
    tab(page, "Check")
    expect(page.locator("[data-tab=sweep] .notice:visible")).to_contain_text("Out of date")

    def downloaded(ending):
        with page.expect_download() as download:
            page.locator(f"[data-file='{ending}']").click()
        return download.value.path().read_bytes()

    tab(page, "Hand over")
    krindex.evaluate(path, server.folder / "data", parameters={"size": 3}).write(tmp_path / "levels.csv")
    assert downloaded("levels.csv") == (tmp_path / "levels.csv").read_bytes()
    assert openpyxl.load_workbook(io.BytesIO(downloaded("levels.xlsx")))["holdings"].max_row == 1 + 3 * 3
    factsheet = downloaded("factsheet.html").decode()
    assert "Two banks" in factsheet and "100.6000" in factsheet
    page.locator("[data-tab=handover] .ag-row", has_text="2024-03-05").click()
    expect(page.locator("[data-file='day.xlsx']")).to_contain_text("2024-03-05")
    workbook = openpyxl.load_workbook(io.BytesIO(downloaded("day.xlsx")), data_only=True)
    ((sheet, cell),) = workbook.defined_names["level"].destinations
    assert workbook[sheet][cell].value == pytest.approx(100.3)
    assert sorted(own.name for own in server.folder.iterdir()) == [path.name, "data", "published"]


def test_a_ledgers_publications_and_restatements_are_read(page, server, open_spec):
    path, data, ledger = open_spec(view="ledger"), server.folder / "data", server.folder / "banks.db"
    expect(page.get_by_text("There is no ledger in this folder")).to_be_visible()
    krindex.publish(path, ledger, data, end="2024-03-05", by="operations")
    krindex.publish(path, ledger, data, by="operations")
    (data / "prices.csv").write_text(PRICES.replace("10020", "10040"))
    krindex.publish(path, ledger, data, restate=True, reason="<b>A's price</b> was corrected", by="operations")
    page.get_by_role("button", name="Read it again").click()
    log, detail = (page.locator(".ledger > .card").nth(n) for n in (0, 1))
    expect(column(log, "action")).to_have_text(["Restated", "New days", "New days"])
    expect(detail).to_contain_text("<b>A's price</b> was corrected")
    expect(detail.locator(".ag-row[row-index='0'] .ag-cell")).to_have_text(["2024-03-06", "level", "100.4", "100.5"])
    column(log, "action").last.click()
    expect(detail).to_contain_text("Publication 1")
    assert series(detail.locator(".chart[data-drawn]")) == {"level": [100, 100.2]}
