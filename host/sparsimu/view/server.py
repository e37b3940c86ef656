"""The live page's web server. It listens on loopback and answers its own page alone."""

import json
import math
import re
import socketserver
import sys
import threading
import time
from collections.abc import Callable
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import Any, Protocol

from sparsimu.errors import SparsimuError
from sparsimu.view.pages import asset, bokeh_script
from sparsimu.view.scene import Scene

LONGEST_MARKER = 200
_LARGEST_BODY_BYTES = 4096
_POLL_S = 0.25
# Any port, so that a forwarded one works. Another site's name that resolves here does not.
_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:[0-9]{1,5})?", re.IGNORECASE)
_STATE_PATH = re.compile(r"/state(?:\?after=([0-9]{1,18}))?")
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Answerable(Protocol):
    """What the page needs of `Alarms`."""

    def status(self) -> dict[str, Any]: ...

    def acknowledge(self, incident: str, *, via: str) -> bool: ...


class PageServer(socketserver.ThreadingTCPServer):
    daemon_threads = True
    allow_reuse_address = sys.platform != "win32"  # On Windows it would share a port in use.
    request_queue_size = 32

    def __init__(
        self,
        port: int,
        scene: Scene,
        on_marker: Callable[[str], None] | None,
        alarms: Answerable | None,
    ) -> None:
        self.alarms = alarms
        self.scene = scene
        self.on_marker = on_marker
        self.asked_at = -math.inf
        self.end_was_seen = threading.Event()
        self.files = {
            "/": ("text/html", asset("live.html")),
            "/page.css": ("text/css", asset("theme.css", "live.css")),
            "/page.js": ("text/javascript", asset("plots.js", "live-node.js", "live.js")),
            "/bokeh.js": ("text/javascript", bokeh_script()),
        }
        super().__init__(("127.0.0.1", port), _Handler)

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), ConnectionError | TimeoutError):  # A tab was closed.
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: PageServer
    timeout = 5

    def parse_request(self) -> bool:
        if not super().parse_request():
            return False
        if not self._is_from_own_page():
            self._reply(HTTPStatus.FORBIDDEN, "The live view answers only its own page.")
            return False
        return True

    def do_GET(self) -> None:
        if wanted := _STATE_PATH.fullmatch(self.path):
            if wanted[1]:
                time.sleep(_POLL_S)  # Here, since a browser slows the timers of a hidden tab.
            state = self.server.scene.snapshot(int(wanted[1] or 0))
            state["watch"] = self.server.alarms and self.server.alarms.status()
            self._reply(HTTPStatus.OK, json.dumps(state), "application/json")
            self.server.asked_at = time.monotonic()
            if state["ended"]:
                self.server.end_was_seen.set()
        elif file := self.server.files.get(self.path.partition("?")[0]):
            media_type, text = file
            self._reply(HTTPStatus.OK, text, media_type)
        else:
            self._reply(HTTPStatus.NOT_FOUND, "There is no such page.")

    def do_POST(self) -> None:
        try:
            if self.path == "/marker" and self.server.on_marker:
                self.server.on_marker(self._read_text("text"))
                self._reply(HTTPStatus.OK, "Marker added.")
            elif self.path == "/acknowledge" and self.server.alarms:
                if self.server.alarms.acknowledge(self._read_text("incident"), via="view"):
                    self._reply(HTTPStatus.OK, "Acknowledged.")
                else:
                    self._reply(HTTPStatus.CONFLICT, "That incident is not open.")
            else:
                self._reply(HTTPStatus.NOT_FOUND, "This view does not take that.")
        except (SparsimuError, OSError) as error:
            self._reply(HTTPStatus.BAD_REQUEST, str(error))

    def log_message(self, format: str, *args: Any) -> None:
        """Keep requests out of the terminal."""

    def _is_from_own_page(self) -> bool:
        host = self.headers.get("Host", "")
        follows_link = self.command == "GET" and self.headers["Sec-Fetch-Dest"] == "document"
        return (
            _OWN_HOST.fullmatch(host) is not None
            and self.headers["Origin"] in (None, f"http://{host}")
            and (self.headers["Sec-Fetch-Site"] in (None, "same-origin", "none") or follows_link)
        )

    def _read_text(self, key: str) -> str:
        advice = f'Send {{"{key}": "..."}} as JSON, with 1 to {LONGEST_MARKER} characters.'
        try:
            length = int(self.headers.get("Content-Length", ""))
            body = self.rfile.read(min(max(length, 0), _LARGEST_BODY_BYTES))
            text = json.loads(body)[key].strip()
            text.encode()  # JSON can spell half of a surrogate pair, which no file can hold.
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            raise SparsimuError(advice) from None
        # A form on another site cannot send this type.
        is_json = self.headers.get_content_type() == "application/json"
        if not is_json or not 0 < len(text) <= LONGEST_MARKER:
            raise SparsimuError(advice)
        if self.server.scene.ended:
            raise SparsimuError("The stream has ended.")
        return text

    def _reply(self, status: HTTPStatus, text: str, media_type: str = "text/plain") -> None:
        body = text.encode(errors="replace")
        self.send_response(status)
        self.send_header("Content-Type", f"{media_type}; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        for name, value in _HEADERS.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)
