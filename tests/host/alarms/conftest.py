import json
import socket
import threading
from contextlib import ExitStack, closing, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from queue import Queue
from urllib.parse import parse_qsl

import pytest

from sparsimu import alarms
from sparsimu.alarms import spool
from tests.host.alarms.home import Home
from tests.host.alarms.ntfy_server import ntfy_server

PATIENCE_S = 120


class Hook(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.headers = self.headers
        if not self.server.down:
            is_form = "form" in self.headers["Content-Type"]
            self.server.alarms.put(dict(parse_qsl(body.decode())) if is_form else json.loads(body))
        self.answer()

    def do_GET(self):
        self.server.beats.put(self.path)
        self.answer()

    def answer(self):
        self.server.may_answer.wait(PATIENCE_S)
        statuses = [503] if self.server.down else self.server.statuses or [200]
        self.send_response(statuses.pop(0))
        self.send_header("Location", "/elsewhere")
        self.end_headers()
        with suppress(ConnectionError):  # The sender may have given up.
            self.wfile.write(b'{"ok": true}')

    def log_message(self, *arguments):
        pass


@pytest.fixture
def hook():
    """A web server that keeps what is posted to it. While `down`, it fails and keeps nothing."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Hook) as server:
        server.host = f"127.0.0.1:{server.server_port}"
        server.url = f"http://{server.host}/secret"
        server.alarms, server.beats, server.statuses, server.down = Queue(), Queue(), [], False
        server.may_answer = threading.Event()
        server.may_answer.set()
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.may_answer.set()
        server.shutdown()


@pytest.fixture
def ntfy(monkeypatch):
    monkeypatch.setattr(alarms, "TICK_S", 0.01)
    with ntfy_server() as server:
        yield server


@pytest.fixture
def new_home(tmp_path, monkeypatch):
    monkeypatch.setattr(spool, "_VERSION_1", "PRAGMA synchronous = OFF;" + spool._VERSION_1)
    with ExitStack() as homes:
        yield lambda **options: homes.enter_context(closing(Home(tmp_path / "spool", **options)))


@pytest.fixture
def home(new_home):
    return new_home()


@pytest.fixture(autouse=True)
def only_loopback(monkeypatch):
    """No test may reach a real service, even if a library changes where it sends."""
    look_up = socket.getaddrinfo

    def guarded(host, *arguments, **options):
        assert host == "127.0.0.1", host
        return look_up(host, *arguments, **options)

    monkeypatch.setattr(socket, "getaddrinfo", guarded)
    monkeypatch.setenv("no_proxy", "*")
