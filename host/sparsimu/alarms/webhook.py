"""Calling the user's web address, and the receiver that posts to one."""

from base64 import b64encode
from collections.abc import Iterator
from functools import partial
from http import HTTPStatus
from http.client import HTTPException
from string import punctuation
from threading import Event
from urllib import request
from urllib.error import HTTPError, URLError
from urllib.parse import quote, unquote, urlsplit

from sparsimu import __version__
from sparsimu.alarms.receiver import Caller, Refused, Undelivered
from sparsimu.alarms.words import Message
from sparsimu.errors import SparsimuError

_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_WORTH_RETRYING = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)


class _NoRedirects(request.HTTPRedirectHandler):
    """A followed redirect turns into a GET, which would pass for a delivery."""

    def redirect_request(self, *arguments: object, **options: object) -> None:
        return None


class WebAddress:
    def __init__(self, url: str, role: str) -> None:
        try:
            parts = urlsplit(url.strip())
            usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            usable = False
        if not usable:
            raise SparsimuError(f"the {role} is no web address; write it as https://HOST/PATH")
        host = parts.netloc.rpartition("@")[2]
        self.name = f"the {role} at {host}"  # The rest of the address is often a secret.
        path, query = (quote(part, safe=punctuation) for part in (parts.path, parts.query))
        self._url = parts._replace(netloc=host, path=path, query=query).geturl()
        self._headers = {
            "Content-Type": "application/json",
            "User-Agent": f"sparsimu/{__version__}",
        }
        if parts.username is not None:
            login = unquote(f"{parts.username}:{parts.password or ''}")
            self._headers["Authorization"] = f"Basic {b64encode(login.encode()).decode()}"
        proxies = request.ProxyHandler({} if parts.hostname in _LOOPBACK else None)
        self._opener = request.build_opener(proxies, _NoRedirects)
        self._caller = Caller()

    def request(self, body: bytes | None, timeout_s: float) -> None:
        """Post `body`, or with None get the address. Raise `Undelivered` unless that succeeds."""
        sent = Event()
        try:
            work = partial(self._status, body, sent, timeout_s)
            code = self._caller.call(work, timeout_s, went_out=sent.is_set)
        except (OSError, HTTPException, ValueError) as error:
            cause = error.reason if isinstance(error, URLError) else error
            # Only a system's own words are safe: other messages can quote the address.
            raise Undelivered(getattr(cause, "strerror", None) or type(cause).__name__) from None
        if code >= HTTPStatus.INTERNAL_SERVER_ERROR or code in _WORTH_RETRYING:
            raise Undelivered(f"HTTP status {code}")
        if code >= HTTPStatus.MULTIPLE_CHOICES:
            raise Refused(f"HTTP status {code}; check the address")

    def _status(self, body: bytes | None, sent: Event, timeout_s: float) -> int:
        def pieces(body: bytes) -> Iterator[bytes]:
            yield body
            sent.set()

        length = {"Content-Length": str(len(body))} if body else {}
        try:
            asked = request.Request(self._url, body and pieces(body), self._headers | length)
            with self._opener.open(asked, timeout=timeout_s) as reply:
                return reply.status
        except HTTPError as reply:
            reply.close()
            return reply.code


class Webhook(WebAddress):
    def __init__(self, url: str) -> None:
        super().__init__(url, "webhook")
        self.address = url

    def send(self, message: Message, timeout_s: float) -> None:
        self.request(message.to_json(), timeout_s)
