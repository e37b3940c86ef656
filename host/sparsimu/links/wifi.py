"""A link to a board on the local network (WIFI.md)."""

import ipaddress
import re
import secrets
import socket
from collections.abc import Iterator
from contextlib import suppress

from sparsimu.errors import SparsimuError
from sparsimu.links import keys
from sparsimu.links.base import LinkDown
from sparsimu.links.keyed_session import KeyMismatch, Refused, Session
from sparsimu.links.lan import Address, Lan
from sparsimu_spec import wifi
from sparsimu_spec.session import RANDOM_BYTES

_CONNECT_S = 2.0
_GREETING_S = 6.0
_WRITE_S = 2.0
_SILENCE_S = (wifi.BEAT_MS + wifi.ANSWER_MS) / 1000
_GLANCE_S = 0.5
_REDIAL_S = 0.05
_TARGET = re.compile(r"(?P<host>[\w.~-]+)(:(?P<port>[0-9]{1,5}))?")


class NotFound(LinkDown):
    """Nothing answers at any address that the board may have."""


class WifiLink:
    """`target` is a board's name, or else an address or dotted host name, with or without a port.

    The board at an address is recognised by its key, and from then on also looked for by name.
    `address` is where it last answered. With `key`, the user's stored keys are left alone.
    A board that has no host leaves the network now and then, so the first `open` keeps trying for
    `first_search_s`.
    """

    def __init__(
        self,
        target: str,
        *,
        lan: Lan | None = None,
        key: bytes | None = None,
        first_search_s: float = wifi.JOIN_MS / 1000,
    ) -> None:
        match = _TARGET.fullmatch(target)
        if not match or not 0 < int(match["port"] or wifi.PORT) < 65536:
            raise SparsimuError(
                f"wifi:{target} names no board; give its name or its IPv4 address, "
                "such as wifi:waist or wifi:192.168.1.40"
            )
        self.name = f"wifi:{target}"
        self.address: str | None = None
        self._lan = lan or Lan()
        self._key = key
        self._port = int(match["port"] or wifi.PORT)
        host = match["host"]
        is_name = "." not in host or (not key and keys.key_path(host).exists())
        self._board: str | None = host if is_name else None
        self._host: str | None = None if is_name else host
        self._connection: socket.socket | None = None
        self._early = b""
        self._search_s = first_search_s
        self._has_worked = False

    def open(self) -> None:
        self.close()
        until_s, self._search_s = self._lan.now_s() + self._search_s, 0
        while not self._connection:
            try:
                self._search()
            except LinkDown:
                if self._lan.now_s() >= until_s:
                    raise
                self._lan.sleep(_GLANCE_S)
            except SparsimuError as error:
                if (
                    self._has_worked
                ):  # Days into a capture, a key file that is amiss must not end it.
                    raise LinkDown(str(error)) from error
                raise
        self._has_worked = True

    def read(self, timeout_s: float) -> bytes:
        data, self._early = self._early, b""
        try:
            return data or self._take(self._receive(timeout_s))
        except Refused as refusal:
            raise self._down(str(refusal)) from None

    def write(self, data: bytes) -> None:
        if data:  # An empty record is a receipt.
            self._send(self._session.send(data))

    def close(self) -> None:
        # To close with bytes unread resets a connection, and the board then drops our last command.
        if self._connection:
            until_s = self._lan.now_s() + _GLANCE_S
            with suppress(OSError):
                self._connection.shutdown(socket.SHUT_WR)
                while (
                    self._lan.receive(self._connection, _GLANCE_S) and self._lan.now_s() < until_s
                ):
                    pass
        self._cut()

    def _cut(self) -> None:
        connection, self._connection = self._connection, None
        self._early = b""
        if connection:
            connection.close()

    def _search(self) -> None:
        """Try each address. One that is out of date may now be another board's."""
        candidates, tried = self._candidate_keys(), []
        complaint: LinkDown | None = None
        for address in self._addresses():
            if address not in tried:
                tried.append(address)
                try:
                    return self._call((address, self._port), candidates)
                except LinkDown as error:
                    complaint = complaint or error
                except OSError:
                    pass
        where = f"at {' or '.join(tried)}" if tried else f"to the name {self._hostnames()[0]}"
        raise complaint or NotFound(
            f"{self._board or 'no board'} {'does not answer' if self._board else 'answers'} "
            f"{where}; check its power, and that this computer is on the same network, "
            "or plug it in and run `sparsimu doctor`"
        )

    def _candidate_keys(self) -> dict[str | None, bytes]:
        if self._key:
            return {self._board: self._key}
        found: dict[str | None, bytes] = {}
        if not self._board:
            found.update(keys.all_keys())
        elif key := keys.load_key(self._board):
            found[self._board] = key
        if not found:
            raise SparsimuError(f"this computer has no key for {self.name}; {self._key_cure()}")
        return found

    def _addresses(self) -> Iterator[str]:
        """Yield those that are known first, since a look-up takes time and may not work here."""
        stored = keys.load_address(self._board) if self._board and not self._key else None
        given = self._host if self._host and _is_numeric(self._host) else None
        yield from filter(None, [self.address or given, stored or given])
        if hostnames := self._hostnames():
            yield from self._lan.look_up(hostnames)

    def _hostnames(self) -> list[str]:
        names = [self._host] if self._host and not _is_numeric(self._host) else []
        if self._board:
            # The board answers for the first, and many routers for the second.
            hostname = wifi.hostname(self._board.rstrip("~"))
            names += [f"{hostname}.local", hostname]
        return names

    def _call(self, address: Address, candidates: dict[str | None, bytes]) -> None:
        deadline_s = self._lan.now_s() + _CONNECT_S + _GREETING_S
        try:
            while True:
                self._connection = self._lan.connect(address, _CONNECT_S)
                self._heard_s, self._answered = self._lan.now_s(), 0
                with suppress(LinkDown):  # It hangs up at once while its queue is full.
                    board = self._shake_hands(candidates, self._heard_s + _GREETING_S)
                    break
                if self._lan.now_s() > deadline_s:
                    raise TimeoutError
                self._lan.sleep(_REDIAL_S)
            self._await_turn(self._lan.now_s() + _GREETING_S)
        except Refused as refusal:
            self._cut()
            cure = f"; {self._key_cure()}" if isinstance(refusal, KeyMismatch) else ""
            raise LinkDown(f"the board at {address[0]} {refusal}{cure}") from None
        except BaseException:
            self._cut()
            raise
        self._board, self.address = board, address[0]
        if board and not self._key:
            keys.save_address(board, self.address)

    def _shake_hands(self, candidates: dict[str | None, bytes], deadline_s: float) -> str | None:
        """Return the name whose key opens the board's first record."""
        random = secrets.token_bytes(RANDOM_BYTES)
        sessions = {name: Session(key, random) for name, key in candidates.items()}
        self._send(next(iter(sessions.values())).hello)
        while self._lan.now_s() < deadline_s:
            stream = self._receive(_GLANCE_S)
            for name, session in list(sessions.items()):
                try:
                    session.receive(stream)
                except KeyMismatch:
                    del sessions[name]
                    if not sessions:
                        raise
                if session.trusted:
                    self._session = session
                    return name
        raise TimeoutError

    def _await_turn(self, deadline_s: float) -> None:
        """The board sends a second record to the host that it serves, and hangs up on any other."""
        data = self._take(b"")
        try:
            while self._session.records_received < 2:
                if self._lan.now_s() > deadline_s:
                    raise TimeoutError
                data += self._take(self._receive(_GLANCE_S))
        except LinkDown:
            raise Refused("serves another program; stop that `capture` first") from None
        self._early = data

    def _receive(self, timeout_s: float) -> bytes:
        try:
            stream = self._lan.receive(self._open_connection(), timeout_s)
        except OSError:
            stream = b""
        if stream == b"":
            raise self._down("disconnected")
        if stream:
            self._heard_s = self._lan.now_s()
        elif self._lan.now_s() - self._heard_s > _SILENCE_S:
            raise self._down("has dropped off the network")
        return stream or b""

    def _take(self, stream: bytes) -> bytes:
        """Return the payloads that the stream completes, and send a receipt for each record."""
        data = self._session.receive(stream)
        if owed := self._session.records_received - self._answered:
            self._answered += owed
            self._send(b"".join(self._session.send(b"") for _ in range(owed)))
        return data

    def _send(self, stream: bytes) -> None:
        connection = self._open_connection()
        try:
            connection.settimeout(_WRITE_S)
            connection.sendall(stream)
        except OSError:
            raise self._down("disconnected") from None

    def _open_connection(self) -> socket.socket:
        if not self._connection:
            raise self._down("is not connected")
        return self._connection

    def _key_cure(self) -> str:
        source = keys.key_path(self._board) if self._board else f"its key to {keys.key_folder()}"
        return (
            f"run `sparsimu deploy --link wifi` on it, or copy {source} "
            "from the computer that deployed it"
        )

    def _down(self, reason: str) -> LinkDown:
        self._cut()
        return LinkDown(f"{self._board or self._host} {reason}")


def _is_numeric(host: str) -> bool:
    with suppress(ValueError):
        return bool(ipaddress.IPv4Address(host))
    return False
