"""Who may reach the server. Every request here goes to the test's own studio, on loopback."""

import http.client
import http.server
import re
import socket
import threading

import pytest

SOCKET = "/_nicegui_ws/socket.io/?EIO=4&transport="
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "dGhlIHNhbXBsZSBub25jZQ==",
}


def ask(server, path, headers, method="GET", body=None):
    connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=60)
    try:
        connection.request(method, path, body, headers)
        answer = connection.getresponse()
        answer.text = "" if answer.status == 101 else answer.read().decode(errors="replace")
        return answer
    finally:
        connection.close()


@pytest.fixture
def cookie(server):
    given = ask(server, f"/favicon.ico?token={server.token}", {}).getheader("Set-Cookie")
    assert "HttpOnly" in given and "SameSite=Strict" in given
    return {"Cookie": given.partition(";")[0]}


@pytest.fixture
def doors(server, cookie):
    """A request of each kind that the server answers, with the status that it gives its own page."""
    assets = re.findall(r'"(/_nicegui/[^"]+\.(?:js|css))"', ask(server, "/", cookie).text)
    one_of_each = {address.split("/")[3]: address for address in assets}
    assert {"static", "components", "esm"} <= set(one_of_each)
    return [
        *(("GET", path, {}, 200) for path in ("/", "/favicon.ico", *one_of_each.values(), f"{SOCKET}polling")),
        ("GET", f"{SOCKET}websocket", UPGRADE, 101),
        ("GET", "/download/none", {}, 404),
        ("PUT", "/upload?purpose=data&name=rates.csv&replace=true", {}, 204),
    ]


def test_every_door_needs_the_token_the_host_and_the_origin(server, cookie, doors):
    name = cookie["Cookie"].partition("=")[0]
    strangers = [
        {},
        {"Cookie": f"{name}={server.token[:-1]}"},
        {"Cookie": f"{name}="},
        cookie | {"Host": "studio.example"},
        cookie | {"Host": f"studio.example:{server.port}", "Origin": f"http://studio.example:{server.port}"},
        cookie | {"Origin": "http://studio.example"},
        cookie | {"Origin": f"http://127.0.0.1:{server.port + 1}"},
        cookie | {"Origin": "null"},
        cookie | {"Sec-Fetch-Site": "same-site"},
    ]
    for stranger in strangers:
        assert {ask(server, path, more | stranger, method).status for method, path, more, _ in doors} == {403}, stranger
    assert list(server.folder.iterdir()) == []
    own = cookie | {"Origin": f"http://{server.host}"}
    assert [ask(server, path, more | own, method).status for method, path, more, _ in doors] == [d[3] for d in doors]


def test_the_token_excuses_no_other_host_or_origin(server):
    assert ask(server, f"/?token={server.token}", {"Host": "studio.example"}).status == 403
    assert ask(server, f"/?token={server.token}", {"Origin": "http://studio.example"}).status == 403
    refused = ask(server, "/?token=%ED%95%9C", {})
    assert (refused.status, refused.getheader("Set-Cookie")) == (403, None)
    assert {ask(server, path, {}).status for path in ("/docs", "/openapi.json", "/nothing")} == {403}


@pytest.fixture
def other_site(tmp_path):
    """An empty page of the test's own, on another port of loopback."""

    def handler(*arguments):
        return http.server.SimpleHTTPRequestHandler(*arguments, directory=tmp_path)

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as site:
        threading.Thread(target=site.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{site.server_port}/"
        site.shutdown()


def test_a_real_browser_is_refused_without_the_token_or_from_another_site(profile, server, other_site):
    opens_socket = """(address) => new Promise((answer) => {
        const socket = new WebSocket(address);
        socket.onopen = () => { socket.close(); answer(true); };
        socket.onerror = () => answer(false);
    })"""
    loads_image = """(address) => new Promise((answer) => {
        Object.assign(new Image(), { onload: () => answer(true), onerror: () => answer(false), src: address });
    })"""
    socket_address, image = f"ws://{server.host}{SOCKET}websocket", f"http://{server.host}/favicon.ico"
    profile.clear_cookies()
    with profile.new_page() as page:
        assert page.goto(f"http://{server.host}/").status == 403
        # Chromium takes any name under localhost for loopback, so this is the same server under another host.
        assert page.goto(f"http://other.localhost:{server.port}/?token={server.token}").status == 403
        assert page.goto(server.address()).status == 200
        assert [page.evaluate(opens_socket, socket_address), page.evaluate(loads_image, f"{image}?own")] == [True, True]
        page.goto(other_site)
        assert [page.evaluate(opens_socket, socket_address), page.evaluate(loads_image, f"{image}?2")] == [False, False]


def test_the_page_may_load_nothing_from_elsewhere_nor_be_framed(server, cookie):
    policy = ask(server, "/", cookie).getheader("Content-Security-Policy")
    assert policy.startswith("default-src 'self'") and "frame-ancestors 'none'" in policy


def test_it_listens_on_loopback_alone(server):
    psutil = pytest.importorskip("psutil", reason="psutil lists a process's sockets")
    sockets = psutil.Process(server.process.pid).net_connections()
    assert [tuple(own.laddr) for own in sockets if own.status == "LISTEN"] == [("127.0.0.1", server.port)]


def test_an_upload_stays_in_its_folder_and_replaces_nothing_unasked(server, cookie):
    def put(name, body=b"new"):
        return ask(server, f"/upload?purpose=data&name={name}", cookie, "PUT", body).status

    data, outside = server.folder / "data", server.folder.parent / "outside.csv"
    assert [put("a.csv", b"old"), put("a.csv")] == [204, 409]
    outside.write_text("theirs")
    (data / "link.csv").symlink_to(outside)
    names = ("../b.csv", "..%5Cb.csv", "aliases.yaml", ".b.csv", "link.csv&replace=true")
    assert set(map(put, names)) == {409}
    assert {path.name: path.read_text() for path in data.iterdir()} == {"a.csv": "old", "link.csv": "theirs"}


def test_an_upload_past_the_limit_is_refused_before_its_body_comes(server, cookie):
    answer = ask(server, "/upload?purpose=data&name=a.csv", cookie | {"Content-Length": "500000001"}, "PUT")
    assert (answer.status, "500 MB" in answer.text, list(server.folder.iterdir())) == (413, True, [])


def test_a_port_that_is_taken_is_refused_with_its_cure(cli, running):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = cli("studio", "--no-browser", "--port", taken.getsockname()[1])
    assert (done.exit_code, done.stdout) == (2, "")
    assert "port-taken" in done.stderr
