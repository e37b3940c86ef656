"""A stand-in for an ntfy server on loopback, after its pages on publishing and subscribing."""

import json
import re
import threading
import time
from collections import defaultdict
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib import request
from urllib.parse import parse_qs, urlsplit

PATIENCE_S = 600
_PRIORITIES = {"min": 1, "low": 2, "default": 3, "high": 4, "max": 5, "urgent": 5}
_TOPIC = re.compile("[-_A-Za-z0-9]{1,64}")


class Server(ThreadingHTTPServer):
    """It takes nothing while `down`, replies after `delay_s`, and refuses `forbidden` topics."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.messages, self.changed = defaultdict(list), threading.Condition()
        self.down, self.delay_s, self.forbidden, self.closed = False, 0, set(), False
        self.readers = []

    def address(self, topics, query=""):
        return f"ntfy://127.0.0.1:{self.server_port}/{topics}?mode=private{query}"

    def wait_for(self, topic, title=""):
        def found():
            return next((it for it in self.messages[topic] if title in it["title"]), None)

        with self.changed:
            assert self.changed.wait_for(found, PATIENCE_S), self.messages
            return found()

    def press(self, message, body=None):
        """Do what the phone does with a message's button."""
        [action] = message["actions"]
        assert action["action"] == "http" and urlsplit(action["url"]).port == self.server_port
        phone = request.build_opener(request.ProxyHandler({}))
        phone.open(action["url"], (body or action["body"]).encode()).close()


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"])).decode()
        topic = self.path.strip("/")
        given = {"topic": topic, "message": body} if topic else json.loads(body)
        priority = self.headers.get("X-Priority", given.get("priority", 3))
        actions = self.headers["X-Actions"]
        message = {"event": "message", "title": ""} | given
        message |= {"priority": int(_PRIORITIES.get(priority, priority))}
        message |= {"actions": [_action(it) for it in actions.split(";")]} if actions else {}
        if self._admits(message["topic"]):
            with self.server.changed:
                self.server.messages[message["topic"]].append(message)
                self.server.changed.notify_all()
            time.sleep(self.server.delay_s)
            self._reply(200, message)

    def do_GET(self):
        url = urlsplit(self.path)
        topic = url.path.strip("/").removesuffix("/json")
        self.server.readers.append(self.headers["Authorization"])
        if not self._admits(topic):
            return
        messages = self.server.messages[topic]
        sent = 0 if parse_qs(url.query).get("since") == ["all"] else len(messages)
        self.send_response(200)
        self.send_header("Transfer-Encoding", "chunked")
        self.end_headers()
        self.close_connection, news = True, [{"event": "open", "topic": topic}]
        with suppress(ConnectionError):
            while not (self.server.closed or self.server.down):
                for line in (json.dumps(it).encode() + b"\n" for it in news):
                    self.wfile.write(b"%x\r\n%s\r\n" % (len(line), line))
                with self.server.changed:
                    self.server.changed.wait(0.2)
                    news, sent = messages[sent:] or [{"event": "keepalive"}], len(messages)

    def _admits(self, topic):
        refusals = {503: self.server.down, 403: topic in self.server.forbidden}
        for status, applies in (refusals | {400: not _TOPIC.fullmatch(topic)}).items():
            if applies:
                self._reply(status, {"http": status})
                return False
        return True

    def _reply(self, status, value):
        body = json.dumps(value).encode()
        with suppress(ConnectionError):
            self.send_response(status)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

    def log_message(self, *arguments):
        pass


def _action(text):
    action, label, url, *named = (part.strip() for part in text.split(","))
    return {"action": action, "label": label, "url": url} | dict(it.split("=", 1) for it in named)


@contextmanager
def ntfy_server():
    with Server() as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.closed = True
            server.shutdown()
