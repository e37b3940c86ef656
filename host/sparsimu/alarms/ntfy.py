"""Answers from the button on an ntfy message. It publishes to a second topic, which we read."""

import json
import threading
from collections.abc import Callable
from typing import Any

import requests

_SUFFIX = "-answers"
_LONGEST_TOPIC = 64
_TIMEOUTS_S = (10.0, 100.0)
"""To connect, and between lines: the server sends one at least every 45 s."""

FIRST_PAUSE_S = 1.0
_LONGEST_PAUSE_S = 30.0


class AnswerTopic:
    def __init__(self, service: Any, name: str) -> None:
        """`service` is Apprise's, for one topic."""
        self.name = name
        self._service = service
        server = service.cloud_notify_url
        if service.mode != "cloud":
            port = f":{service.port}" if service.port else ""
            server = f"{'https' if service.secure else 'http'}://{service.host}{port}"
        self._url = f"{server}/{service.topics[0][: _LONGEST_TOPIC - len(_SUFFIX)]}{_SUFFIX}"

    def button(self, answer: str) -> str:
        """It carries no login, since whoever can read the message can read that too."""
        return f"http, I am on it, {self._url}, body={answer}, clear=true"

    def follow(
        self,
        wanted: threading.Event,
        ended: threading.Event,
        on_answer: Callable[[str], object],
        on_problem: Callable[[str], None],
    ) -> None:
        """Read answers whenever `wanted` is set. Set it, too, after `ended`."""
        pause_s, reported = FIRST_PAUSE_S, None
        while wanted.wait() and not ended.is_set():
            try:
                self._read(lambda: wanted.is_set() and not ended.is_set(), on_answer)
                pause_s, reported = FIRST_PAUSE_S, None
            except requests.RequestException as error:
                # Its text quotes the address.
                reply = error.response
                cause = "out of reach" if reply is None else f"HTTP status {reply.status_code}"
                if cause != reported and not ended.is_set():
                    on_problem(f"alarm: cannot read answers from {self.name}: {cause}")
                pause_s, reported = min(2 * pause_s, _LONGEST_PAUSE_S), cause
            ended.wait(pause_s)

    def _read(self, is_wanted: Callable[[], bool], on_answer: Callable[[str], object]) -> None:
        service = self._service
        bearer = {"Authorization": f"Bearer {service.token}"} if service.auth == "token" else {}
        with requests.get(
            f"{self._url}/json?since=all",  # One may have come while we were not running.
            headers=bearer,
            auth=(service.user, service.password or "") if service.user and not bearer else None,
            verify=service.verify_certificate,
            timeout=_TIMEOUTS_S,
            stream=True,
        ) as reply:
            reply.raise_for_status()
            for line in reply.iter_lines(chunk_size=1):
                if not is_wanted():
                    return
                if answer := _answer_in(line):
                    on_answer(answer)


def _answer_in(line: bytes) -> str | None:
    try:
        return json.loads(line)["message"].strip()
    except (ValueError, LookupError, TypeError, AttributeError):
        return None
