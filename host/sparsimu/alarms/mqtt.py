"""The state of the watch on an MQTT broker, and answers from there."""

import hashlib
import json
import re
import threading
import unicodedata
from collections.abc import Callable
from typing import Any
from urllib.parse import unquote, urlsplit

import paho.mqtt.client as paho

from sparsimu.alarms import home_assistant
from sparsimu.errors import SparsimuError

_PORTS = {"mqtt": 1883, "mqtts": 8883}
_KEEP_ALIVE_S = 30
_LONGEST_PAUSE_S = 30


class Broker:
    """Everything is retained, and sent again after each reconnection."""

    def __init__(self, url: str, wearer: str | None, on_problem: Callable[[str], None]) -> None:
        try:
            parts = urlsplit(url.strip())
            self._server = parts.hostname or "", parts.port or _PORTS[parts.scheme]
            prefix = unquote(parts.path).strip("/") or "sparsimu"
            usable = parts.scheme in _PORTS and parts.hostname and not re.search("[+#]", prefix)
        except (ValueError, KeyError):
            usable = False
        if not usable or parts.query or parts.fragment:
            raise SparsimuError(
                "--mqtt is no broker's address; write it as mqtt://USER:PASSWORD@HOST, or mqtts://"
            )
        self.name = f"the MQTT broker at {parts.netloc.rpartition('@')[2]}"
        self._wearer, self._on_problem = wearer or "Wearer", on_problem
        self._topic = f"{prefix}/{_slug(self._wearer)}"
        self._client = client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        if parts.username is not None:
            client.username_pw_set(unquote(parts.username), unquote(parts.password or ""))
        if parts.scheme == "mqtts":
            client.tls_set()
        client.reconnect_delay_set(1, _LONGEST_PAUSE_S)
        client.on_connect = self._on_connect
        client.on_connect_fail = lambda *_: self._fail("it is out of reach")
        client.on_disconnect = self._on_disconnect
        self._lock = threading.Lock()
        self._published: dict[str, str] = {}
        self._problem: str | None = None
        self._tried = threading.Event()
        self._is_listening = self._is_leaving = False

    def health(self) -> dict[str, Any]:
        state = "failing" if self._problem else "good" if self._tried.is_set() else "untried"
        return {"name": self.name, "state": state, "problem": self._problem}

    def open(self, on_answer: Callable[[str], object]) -> None:
        def take(_: paho.Client, __: Any, message: paho.MQTTMessage) -> None:
            if message.topic.endswith("/acknowledge"):
                on_answer(message.payload.decode(errors="replace").strip())
            elif message.payload == b"offline":  # The will of a dead run can come after us.
                with self._lock:
                    self._published = {}

        self._is_listening, self._client.on_message = True, take
        self._client.will_set(f"{self._topic}/availability", "offline", qos=1, retain=True)
        self._connect()

    def check(self) -> bool:
        """Log in and publish nothing, which leaves a running capture's state alone."""
        self._connect()
        if not self._tried.wait(_KEEP_ALIVE_S):
            self._fail("it does not reply")
        self.close()
        return self._problem is None

    def show(self, status: dict[str, Any]) -> None:
        """Publish what has changed."""
        state = home_assistant.state_of(status)
        messages = {
            **home_assistant.discovery(self._topic, self._wearer, state["incident_id"]),
            f"{self._topic}/state": json.dumps(state),
            f"{self._topic}/availability": "online",
        }
        with self._lock:
            for topic, payload in messages.items() if self._client.is_connected() else ():
                if self._published.get(topic) != payload:
                    self._client.publish(topic, payload, retain=True)
                    self._published[topic] = payload

    def close(self) -> None:
        self._is_leaving = True
        was_connected = self._client.is_connected()
        if self._is_listening and was_connected:
            self._client.publish(f"{self._topic}/availability", "offline", retain=True)
        self._client.disconnect()
        stopping = threading.Thread(target=self._client.loop_stop, daemon=True)
        stopping.start()
        stopping.join(2 * was_connected)  # A name look-up can hang for much longer.

    def _connect(self) -> None:
        self._client.connect_async(*self._server, keepalive=_KEEP_ALIVE_S)
        self._client.loop_start()

    def _on_connect(self, client: paho.Client, _: Any, __: Any, reason: Any, ___: Any) -> None:
        if reason.is_failure:
            self._fail(f"it refused the login ({reason})")
            return
        if self._problem:
            self._on_problem(f"alarm: {self.name} is back")
        with self._lock:
            self._published, self._problem = {}, None
        if self._is_listening:
            client.subscribe([(f"{self._topic}/{it}", 1) for it in ("acknowledge", "availability")])
        self._tried.set()

    def _on_disconnect(self, *_: Any) -> None:
        if not self._is_leaving:
            self._fail("the connection was lost")

    def _fail(self, problem: str) -> None:
        if self._problem is None:
            self._problem = problem
            self._on_problem(f"alarm: {self.name} fails: {problem}")
        self._tried.set()


def _slug(name: str) -> str:
    """Return a part of a topic that no other name gives, but for case and spacing."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    words = re.findall("[a-z0-9]+", plain)
    if not re.fullmatch("[A-Za-z0-9 ]+", name) or not words:
        words.append(hashlib.sha256(name.encode(errors="replace")).hexdigest()[:6])
    return "_".join(words)
