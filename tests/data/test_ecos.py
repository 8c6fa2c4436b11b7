"""`fetch ecos` against a local server that behaves as the service is described to."""

import json
import logging
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from krindex.data.providers import ecos

KEY = "SECRETKEY123"
VALUES = {"20240102": "3.83", "20240103": "", "20240104": "3.81", "20240105": "3.8", "20240108": "3.79"}
FETCHED = "date,CD91\n2024-01-02,3.83\n2024-01-04,3.81\n2024-01-05,3.8\n2024-01-08,3.79\n"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.paths.append(self.path)
        fault = self.server.faults.pop(0) if self.server.faults else None
        _, api, service, key, form, _, first, last, table, cycle, start, end, item = self.path.split("/")
        assert (api, service, form, table, cycle) == ("api", "StatisticSearch", "json", "817Y002", "D")
        rows = [{"TIME": day, "DATA_VALUE": value} for day, value in VALUES.items() if start <= day <= end]
        code = fault or (None if rows and item == ecos.ITEMS["CD91"] else "INFO-200")
        if key not in (KEY, "sample"):
            code = "INFO-100"
        elif int(last) - int(first) >= self.server.most_rows:
            code = "ERROR-301"
        body = {"StatisticSearch": {"list_total_count": len(rows), "row": rows[int(first) - 1 : int(last)]}}
        if fault == "hang":
            self.server.finished.wait(30)
            return
        if fault == "short":
            body["StatisticSearch"]["row"] = []
        elif isinstance(code, str):
            body = {"RESULT": {"CODE": code, "MESSAGE": f"while serving {self.path}"}}
        self.send_response(fault if isinstance(fault, int) else 200)
        self.end_headers()
        self.wfile.write(b"<html>" if fault == "garbage" else json.dumps(body).encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        running.paths, running.faults, running.finished = [], [], threading.Event()
        running.most_rows = 1000
        threading.Thread(target=running.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setenv("ECOS_API_URL", f"http://127.0.0.1:{running.server_port}")
        monkeypatch.setenv("ECOS_API_KEY", KEY)
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        monkeypatch.setattr(ecos, "PAGE_ROWS", 2)
        monkeypatch.setattr(ecos, "WAITS_SECONDS", (0, 0))
        yield running
        running.finished.set()
        running.shutdown()


@pytest.fixture
def fetch(cli, server, caplog):
    def fetched(*args):
        with caplog.at_level(logging.DEBUG):
            result = cli("fetch", "ecos", "--series", "cd91", "--to", "2024-01-31", *args)
        assert KEY not in result.output + caplog.text
        return result

    return fetched


def test_pages_are_joined_after_passing_faults(fetch, server, tmp_path):
    server.faults += [None, "ERROR-500", 503, None, "garbage"]
    assert fetch().exit_code == 0
    assert (tmp_path / "rates.csv").read_text("utf-8-sig") == FETCHED
    assert server.paths[-1].endswith("/5/6/817Y002/D/20100101/20240131/010502000")


def test_a_time_out_is_tried_again(fetch, server, monkeypatch):
    monkeypatch.setattr(ecos, "TIMEOUT_SECONDS", 1.0)
    server.faults.append("hang")
    assert fetch().exit_code == 0
    assert server.paths[0] == server.paths[1]


def test_an_update_keeps_the_rest_and_reports_revisions(fetch, server, write):
    path = write("rates.csv", "date,MINE,CD91\n2023-12-01,1.50,3.9\n2024-01-02,,3.5\n")
    assert "CD91 on 2024-01-02 was revised from 3.5 to 3.83" in fetch().stderr
    assert path.read_text("utf-8-sig").splitlines()[:3] == ["date,MINE,CD91", "2023-12-01,1.50,3.9", "2024-01-02,,3.83"]
    assert "/20231219/" in server.paths[0]


@pytest.mark.parametrize(
    ("faults", "says", "calls"),
    [
        ([None, *["ERROR-601"] * 9], "3 tries", 4),
        (["ERROR-602"], "wait 30 minutes", 1),
        (["INFO-100"], "check ECOS_API_KEY", 1),
        ([None, "short"], "stops short", 2),
        ([None, "INFO-200"], "stops short", 2),
        ([404], "HTTP 404", 1),
    ],
)
def test_a_failure_leaves_the_old_file_whole(fetch, server, write, faults, says, calls):
    path = write("rates.csv", "date,CD91\n2023-12-01,3.9\n")
    server.faults += faults
    result = fetch()
    assert (result.exit_code, says in result.stderr, len(server.paths)) == (2, True, calls)
    assert path.read_text() == "date,CD91\n2023-12-01,3.9\n"


def test_a_file_of_another_layout_is_left_alone(fetch, server, write):
    write("rates.csv", "date,series,value\n2024-01-02,A,1\n")
    assert "left alone" in fetch().stderr
    assert not server.paths


def test_no_key(fetch, monkeypatch):
    monkeypatch.delenv("ECOS_API_KEY")
    assert "ECOS_API_KEY is not set" in fetch().stderr


@pytest.mark.parametrize(("key", "refused"), [("sample", []), (KEY, ["1/1000"])])
def test_a_key_that_allows_ten_rows_a_request(fetch, server, monkeypatch, tmp_path, key, refused):
    monkeypatch.setenv("ECOS_API_KEY", key)
    monkeypatch.setattr(ecos, "PAGE_ROWS", 1000)
    for number in range(9, 30):
        monkeypatch.setitem(VALUES, f"202401{number:02}", "3.7")
    server.most_rows = 10
    assert fetch().exit_code == 0
    assert ["/".join(path.split("/")[6:8]) for path in server.paths] == [*refused, "1/10", "11/20", "21/30"]
    assert len((tmp_path / "rates.csv").read_text("utf-8-sig").splitlines()) == 26


def test_no_data_is_said_for_each_series(fetch, tmp_path):
    found = fetch("--series", "CALL,KOFR")
    assert (found.exit_code, (tmp_path / "rates.csv").read_text("utf-8-sig")) == (0, FETCHED)
    for series in ("CALL", "KOFR"):
        assert f"ECOS has no data for {series} from 2010-01-01 to 2024-01-31" in found.stderr


def test_with_no_data_at_all_nothing_is_written_or_called_up_to_date(fetch, write, tmp_path):
    found = fetch("--from", "2024-01-20")
    assert (found.exit_code, "no data for CD91" in found.stderr, (tmp_path / "rates.csv").exists()) == (2, True, False)
    write("rates.csv", FETCHED)
    found = fetch("--from", "2024-01-20")
    assert ("no data for CD91" in found.stderr, "left as it was" in found.stderr, "up to" in found.stderr) == (
        True,
        True,
        False,
    )
