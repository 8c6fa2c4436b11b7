"""`fetch ecos` against a local server that behaves as the service is described to."""

import datetime as dt
import json
import logging
import shutil
import ssl
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
import truststore
from krindex.data.providers import ecos

KEY = "SECRETKEY123"
VALUES = {"20240102": "3.83", "20240103": "", "20240104": "3.81", "20240105": "3.8", "20240108": "3.79"}
FETCHED = "date,CD91\n2024-01-02,3.83\n2024-01-04,3.81\n2024-01-05,3.8\n2024-01-08,3.79\n"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.paths.append(self.path)
        self.server.times.append(self.server.clock.now)
        fault = self.server.faults.pop(0) if self.server.faults else None
        _, api, service, key, form, _, first, last, table, cycle, start, end, item = self.path.split("/")
        assert (api, service, form, table, cycle) == ("api", "StatisticSearch", "json", "817Y002", "D")
        rows = [{"TIME": day, "DATA_VALUE": value} for day, value in self.server.values.items() if start <= day <= end]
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


class Clock:
    """Time passes only in sleep."""

    now = 0.0

    def sleep(self, seconds):
        self.now += seconds


@pytest.fixture
def server(monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        running.paths, running.faults, running.finished = [], [], threading.Event()
        running.most_rows, running.values, running.times, running.clock = 1000, VALUES, [], Clock()
        monkeypatch.setattr(ecos, "sleep", running.clock.sleep)
        monkeypatch.setattr(ecos, "monotonic", lambda: running.clock.now)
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
        ([429], "wait 30 minutes", 1),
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


def days_to_january(count):
    """A value for each of so many days, up to 2024-01-31."""
    days = (dt.date(2024, 1, 31) - dt.timedelta(days=back) for back in reversed(range(count)))
    return {f"{day:%Y%m%d}": f"3.{day:%m%d}" for day in days}


def whole_file(values):
    return "date,CD91\n" + "".join(f"{day[:4]}-{day[4:6]}-{day[6:]},{value}\n" for day, value in values.items())


def test_no_three_minutes_hold_300_calls(fetch, server, tmp_path):
    server.values = days_to_january(620)
    server.faults += [None, 503]
    assert fetch().exit_code == 0
    assert len(server.times) == 311
    assert min(later - earlier for earlier, later in zip(server.times, server.times[299:], strict=False)) > 180
    assert (tmp_path / "rates.csv").read_text("utf-8-sig") == whole_file(server.values)


@pytest.mark.parametrize("options", [(), ("--from", "2023-01-01")])
def test_a_retry_goes_on_from_what_has_come(fetch, server, tmp_path, options):
    """Twenty pages of two reach 12 January, and the retry takes two weeks again, as an update does."""
    server.values = days_to_january(59)
    server.faults += [*[None] * 20, "ERROR-602"]
    assert fetch(*options).exit_code == 2
    (kept,) = tmp_path.iterdir()
    assert kept.name.startswith(".")
    assert KEY not in kept.read_text()
    kept.write_text(kept.read_text() + '{"first": "20')  # as when the command is killed
    server.values["20240110"] = "3.5"
    server.paths.clear()
    assert fetch(*options).exit_code == 0
    assert "/1/2/817Y002/D/20231229/" in server.paths[0]
    assert [path.name for path in tmp_path.iterdir()] == ["rates.csv"]
    assert (tmp_path / "rates.csv").read_text("utf-8-sig") == whole_file(server.values)


@pytest.mark.parametrize(("first_options", "step"), [(("--from", "2023-12-20"), 1), ((), -1)])
def test_pages_that_would_leave_a_hole_are_not_gone_on_from(fetch, server, tmp_path, first_options, step):
    values = days_to_january(59)
    server.values = dict(list(values.items())[::step])
    server.faults += [*[None] * 12, "ERROR-602"]
    assert fetch(*first_options).exit_code == 2
    assert fetch().exit_code == 0
    assert (tmp_path / "rates.csv").read_text("utf-8-sig") == whole_file(values)


def test_a_retry_that_finds_nothing_does_not_write_half_a_series(fetch, server, tmp_path):
    server.values = days_to_january(59)
    server.faults += [*[None] * 20, "ERROR-602", "INFO-200"]
    assert [fetch().exit_code, fetch().exit_code, (tmp_path / "rates.csv").exists()] == [2, 2, False]


def test_industrial_finance_bonds_are_fetched_only_when_asked_for(cli, fetch, server):
    cli("fetch", "ecos", "--to", "2024-01-31")
    assert len({path.rpartition("/")[2] for path in server.paths} - {"010260000"}) == 9
    assert not any(path.endswith("/010260000") for path in server.paths)
    fetch("--series", "KDB1Y")
    assert server.paths[-1].endswith("/010260000")


@pytest.mark.skipif(not shutil.which("openssl"), reason="it needs openssl to make a certificate")
@pytest.mark.parametrize("trusted_by", ["the system", "the variable", "nobody"])
def test_a_firms_own_certificate(fetch, server, monkeypatch, tmp_path, trusted_by):
    certificate, key = tmp_path / "firm.pem", tmp_path / "firm.key"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=firm -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*request.split(), "-out", certificate, "-keyout", key], check=True, capture_output=True)
    own = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    own.load_cert_chain(certificate, key)
    accept = server.get_request
    server.get_request = lambda: (own.wrap_socket((found := accept())[0], server_side=True), found[1])
    system = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    monkeypatch.setattr(truststore, "SSLContext", lambda _: system)
    if trusted_by == "the system":
        system.load_verify_locations(certificate)
    if trusted_by == "the variable":
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    result = fetch("--url", f"https://127.0.0.1:{server.server_port}")
    assert (result.exit_code, "does not trust" in result.stderr) == (
        (2, True) if trusted_by == "nobody" else (0, False)
    )
