"""Receivers that reach a person through Apprise: ntfy, Telegram, e-mail, MQTT and the rest."""

import logging
import sys
from functools import partial
from typing import Any

import apprise
import requests
from apprise.plugins import url_to_dict
from apprise.utils.parse import parse_urls

from sparsimu.alarms import ntfy
from sparsimu.alarms.receiver import Caller, Unconfirmed, Undelivered
from sparsimu.alarms.words import Message
from sparsimu.errors import SparsimuError
from sparsimu.wording import span

_CONNECT_S = 4.0
_NTFY = "ntfy"
_LEVELS: dict[str, dict[str, dict[str, Any]]] = {
    _NTFY: {
        "urgent": {"priority": "max"},
        "normal": {"priority": "default"},
        "quiet": {"priority": "low"},
    },
    # Pushover repeats an emergency by itself, and must stop soon after someone else has answered.
    "Pushover": {
        "urgent": {"priority": "2", "interval": 60, "expire": 180},
        "normal": {"priority": "0"},
        "quiet": {"priority": "-1"},
    },
    "Gotify": {
        "urgent": {"priority": "10"},
        "normal": {"priority": "5"},
        "quiet": {"priority": "3"},
    },
}
_TYPES = {"urgent": apprise.NotifyType.FAILURE}


def notifiers(address: str, name: str) -> list["Notifier"]:
    """Return a receiver for each target of an address, so that one that fails holds up no other."""
    log = logging.getLogger("apprise")  # Its messages quote addresses and servers' replies.
    log.propagate, log.handlers = False, [logging.NullHandler()]
    wholes = [url_to_dict(url) for url in parse_urls(address)]
    if not wholes or not all(whole and _service(whole) for whole in wholes):
        raise SparsimuError(
            f"{name} is not one that Apprise knows; "
            "write it as in ntfy://TOPIC or tgram://BOT_TOKEN/CHAT_ID"
        )
    parts = [part for whole in wholes for part in _by_target(whole)]
    if len(parts) == 1:
        return [Notifier(parts[0], address, name)]
    return [
        Notifier(part, f"{address} {number}", f"{name}, target {number}")
        for number, part in enumerate(parts, 1)
    ]


def _service(settings: dict[str, Any]) -> Any:
    return apprise.Apprise.instantiate(dict(settings))


def _by_target(whole: dict[str, Any]) -> list[dict[str, Any]]:
    targets = whole.get("targets")
    if not isinstance(targets, list) or len(_service(whole)) < 2:
        return [whole]
    parts = [whole | {"targets": [target]} for target in dict.fromkeys(targets)]
    return parts if len(parts) > 1 and all(map(_service, parts)) else [whole]


class Notifier:
    """`answers` is the topic to which its messages' button publishes, if it is ntfy."""

    def __init__(self, settings: dict[str, Any], address: str, name: str) -> None:
        service = _service(settings)
        self.address, self.name = address, f"{name} ({service.service_name})"
        is_ntfy = service.service_name == _NTFY and service.topics
        self.answers = ntfy.AnswerTopic(service, self.name) if is_ntfy else None
        self._settings, self._levels = settings, _LEVELS.get(str(service.service_name), {})
        self._caller = Caller()

    def send(self, message: Message, timeout_s: float) -> None:
        ours: dict[str, Any] = {"rto": timeout_s, "cto": min(_CONNECT_S, timeout_s)}
        settings = ours | self._levels.get(message.level, {}) | self._settings
        if self.answers and message.answer:
            buttons = self.answers.button(message.answer), settings.get("actions")
            settings["actions"] = "; ".join(filter(None, buttons))
        service = _service(settings)
        service.logger = witness = _Witness()
        notify = partial(
            apprise.Apprise(service).notify,
            message.body,
            title=message.title,
            notify_type=_TYPES.get(message.level, apprise.NotifyType.INFO),
            body_format=apprise.NotifyFormat.TEXT,
        )
        if self._caller.call(notify, sum(service.request_timeout)):
            return
        if witness.got_no_reply:
            raise Unconfirmed(f"no reply in {span(service.socket_read_timeout)}")
        raise Undelivered("it is out of reach, or refused the address")


class _Witness(logging.Logger):
    """Apprise gives only yes or no, but it logs while it handles the cause."""

    def __init__(self) -> None:
        super().__init__("witness")
        self.got_no_reply = False

    def handle(self, record: logging.LogRecord) -> None:
        self.got_no_reply |= isinstance(sys.exception(), requests.ReadTimeout)
