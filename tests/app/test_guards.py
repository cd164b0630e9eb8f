"""The app is for one person's machine."""

import asyncio
import re
import signal
import socket
import sys

import psutil
import pytest
from typer.testing import CliRunner

from bdp_opt.app import workspace
from bdp_opt.app.web import api, page
from bdp_opt.app.web.guards import MAX_JSON_BYTES
from bdp_opt.cli.app import app as cli
from tests.app.plants import BAKERY, endless
from tests.app.served import eventually, serving

ROUTES = [
    ("GET", "openapi.json"),
    *(
        (method, re.sub(r"\{.*?\}", "x", route.path[1:]))
        for route in (*api.router.routes, *page.router.routes)
        for method in route.methods
    ),
]


def test_it_listens_on_loopback_alone(app):
    listening = [c for c in psutil.Process(app.process.pid).net_connections() if not c.raddr]
    assert [tuple(each.laddr) for each in listening] == [("127.0.0.1", app.port)]


@pytest.mark.parametrize(("method", "path"), ROUTES)
def test_every_route_needs_the_token(app, method, path):
    token = app.root.strip("/")
    for root in (
        "/",
        f"/{'0' * len(token)}/",
        f"/{token[:-1]}/",
        f"/{token}0/",
        f"/%C3%A9/{token}/",
    ):
        reply = app.send(method, path, root=root)
        assert (reply.status, token in reply.content.decode()) == (403, False)
    assert app.send(method, path).status != 403


@pytest.mark.parametrize(
    "host", ["plant.example:{}", "127.0.0.1.plant.example:{}", "127.0.0.1", "localhost:1", ""]
)
def test_a_foreign_host_is_refused(app, host):
    reply = app.send("GET", "", headers={"Host": host.format(app.port)})
    assert (reply.status, "Host" in reply.json["detail"]) == (403, True)


@pytest.mark.parametrize("origin", ["http://plant.example", "null", "http://127.0.0.1:1", ""])
def test_a_foreign_origin_is_refused(app, origin):
    before = app.stored
    reply = app.send("POST", "api/files?name=a.csv", b"lot,quantity", {"Origin": origin})
    assert (reply.status, app.stored) == (403, before)


@pytest.mark.parametrize("name", ["127.0.0.1", "localhost"])
def test_its_own_host_and_origin_are_let_in(app, name):
    host = f"{name}:{app.port}"
    reply = app.send("GET", "", headers={"Host": host, "Origin": f"http://{host}"})
    assert reply.status == 200
    policy = reply.headers["content-security-policy"]
    assert {"default-src 'none'", "script-src 'self'", "frame-ancestors 'none'"} <= {
        *policy.split("; ")
    }
    assert not any(header.startswith("access-control") for header in reply.headers)


@pytest.mark.parametrize("key", ["lots", "orders", "bom", "keep", "HISTORY"])
def test_no_option_names_a_path(app, tmp_path, key):
    (path := tmp_path / "mine.csv").write_text(BAKERY["bom"])
    files = {"lots": app.upload("stock.csv", BAKERY["lots"])}
    for route in ("api/jobs", "page/jobs", "page/survey"):
        reply = app.send("POST", route, {"files": files, "options": {key: str(path)}})
        assert (reply.status, "reads no path" in reply.json["detail"]) == (422, True)


def test_a_path_is_no_id_of_a_file(app, tmp_path):
    (path := tmp_path / "mine.csv").write_text(BAKERY["lots"])
    assert app.send("POST", "api/jobs", {"files": {"lots": str(path)}}).status == 404


@pytest.mark.parametrize("ending", [".csv", ".json", ".toml"])
def test_a_files_name_is_only_text(app, tmp_path, ending):
    (path := tmp_path / f"mine{ending}").write_text("private")
    for name in (str(path), f"../../{tmp_path.name}/{path.name}"):
        found = app.send("GET", f"page/files/{app.upload(name, '%PDF-1.4')}").json
        assert found["refusal"].startswith(f"{name}: is ")
    assert path.read_text() == "private"
    assert not [each for each in app.stored if "mine" in each.name]


@pytest.mark.parametrize("path", ["../../server.py", "app/..%2Fserver.py", "app/index.html"])
def test_only_the_listed_assets_are_served(app, path):
    assert app.send("GET", f"assets/{path}").status == 404


def test_a_job_gives_only_its_four_files(app):
    app.poll(job := app.submit(**BAKERY))
    assert app.send("GET", f"api/jobs/{job}/result.pickle").status == 422


def test_no_request_names_a_function_or_a_program(tmp_path, monkeypatch):
    mark = tmp_path / "imported"
    (tmp_path / "mine.py").write_text(f"open({str(mark)!r}, 'w').close()\ndef plan(_): ...")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    with serving(tmp_path) as app:
        job = app.poll(app.submit({"method": "mine:plan"}, **BAKERY))
        assert job["error"]["message"].startswith('Unknown method "mine:plan".')
        options = {"method": "milp", "settings": {"solver": sys.executable}}
        reply = app.send("POST", "api/jobs", {"files": {"lots": "x"}, "options": options})
        assert (reply.status, "can name a program" in reply.json["detail"]) == (422, True)
    assert not mark.exists()


def test_too_large_an_upload_is_refused_before_it_is_sent(app):
    size = {"Content-Length": str(workspace.MAX_FILE_BYTES + 1)}
    reply = app.send("POST", "api/files?name=big.csv", headers=size)
    assert (reply.status, reply.json) == (
        413,
        {"detail": "big.csv: is larger than the limit of 250 MB."},
    )
    assert "250 MB" in app.send("GET", "").content.decode()


def test_uploads_of_no_declared_size_keep_the_limits_and_leave_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(workspace, "MAX_FILE_BYTES", 10)
    monkeypatch.setattr(workspace, "MAX_TOTAL_BYTES", 15)

    async def chunks(count):
        for _ in range(count):
            yield b"x"

    with workspace.Workspace(tmp_path) as held:

        def receive(size):
            return asyncio.run(held.receive("a.csv", chunks(size)))

        with pytest.raises(workspace.TooLargeError, match="larger than the limit"):
            receive(11)
        first = receive(10)
        with pytest.raises(workspace.TooLargeError, match="in all"):
            receive(6)
        held.delete_upload(first)
        receive(6)
    assert [path.stat().st_size for path in tmp_path.iterdir()] == [6]


def test_too_large_a_request_is_refused(app):
    assert app.send("POST", "api/jobs", {"files": "x" * MAX_JSON_BYTES}).status == 413


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGKILL])
def test_however_it_ends_it_leaves_no_file_and_no_process(tmp_path, ending):
    with serving(tmp_path) as app:
        app.poll(app.submit({"time-limit": 600}, **endless()), lambda job: job["progress"])
        assert app.stored[0].stat().st_mode & 0o077 == 0
        children = psutil.Process(app.process.pid).children(recursive=True)
        app.process.send_signal(ending)
        assert app.process.wait() == (-ending if ending == signal.SIGKILL else 0)
    eventually(lambda: not app.stored and not any(map(is_alive, children)))


def test_it_stops_without_a_traceback_in_the_middle_of_an_upload(tmp_path):
    with serving(tmp_path) as app, socket.create_connection(("127.0.0.1", app.port)) as slow:
        head = f"POST {app.root}api/files?name=a.csv HTTP/1.1\r\nHost: 127.0.0.1:{app.port}\r\n"
        slow.sendall(f"{head}Content-Length: 100\r\n\r\nlot".encode())
        eventually(lambda: len(app.stored) == 2)
        app.process.send_signal(signal.SIGINT)
        assert (app.process.wait(), slow.recv(12), app.stored) == (0, b"HTTP/1.1 410", [])


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_each_start_has_a_new_token_and_the_port_that_is_asked_for(tmp_path):
    with serving(tmp_path) as first:
        assert first.send("GET", "").status == 200
    with serving(tmp_path, "--port", str(first.port)) as second:
        assert second.port == first.port
        assert (first.send("GET", "").status, second.send("GET", "").status) == (403, 200)


def test_it_opens_the_address_that_it_prints(tmp_path, monkeypatch):
    (browser := tmp_path / "browser").write_text(f'#!/bin/sh\necho "$1" > {tmp_path}/opened\n')
    browser.chmod(0o700)
    monkeypatch.setenv("BROWSER", str(browser))
    with serving(tmp_path, browser=True) as app:
        eventually(lambda: [path for path in tmp_path.glob("opened") if path.read_text()])
    assert (tmp_path / "opened").read_text().strip() == app.address


def test_a_port_that_is_taken_is_a_plain_error():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        done = CliRunner().invoke(cli, ["serve", "--port", str(port)], catch_exceptions=False)
    assert done.exit_code == 2
    assert f"Cannot listen on port {port}: address already in use." in done.stderr


def test_without_the_extra_it_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "uvicorn", None)
    done = CliRunner().invoke(cli, ["serve"], catch_exceptions=False)
    assert (done.exit_code, 'pip install ".[app]"' in done.stderr) == (2, True)
