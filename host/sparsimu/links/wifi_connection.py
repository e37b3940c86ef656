"""One TCP connection to a board: the handshake, the receipts and the time limits (WIFI.md)."""

import secrets
import socket
from contextlib import suppress

from sparsimu.links.keyed_session import KeyMismatch, Refused, Session
from sparsimu.links.lan import Address, Lan
from sparsimu_spec import wifi
from sparsimu_spec.session import RANDOM_BYTES

_CONNECT_S = 2.0
_GREETING_S = 6.0
_WRITE_S = 2.0
_GLANCE_S = 0.5
_REDIAL_S = 0.05
_SILENCE_S = (wifi.BEAT_MS + wifi.ANSWER_MS) / 1000

Keys = dict[str | None, bytes]


class Connection:
    """`board` is the name, among `keys`, whose key the board holds.

    Every method raises `TimeoutError` if the board falls silent, another `OSError` if it hangs up,
    and `Refused` if it cannot be trusted or used.
    """

    def __init__(self, lan: Lan, address: Address, keys: Keys) -> None:
        self._lan = lan
        self._answered = 0
        self._early = b""
        deadline_s = lan.now_s() + _CONNECT_S + _GREETING_S
        while not self._call(address, keys):
            if lan.now_s() > deadline_s:
                raise TimeoutError
            lan.sleep(_REDIAL_S)

    def read(self, timeout_s: float) -> bytes:
        data, self._early = self._early, b""
        return data or self._take(self._receive(timeout_s, _SILENCE_S))

    def write(self, data: bytes) -> None:
        if data:  # An empty record is a receipt.
            self._send(self._session.send(data))

    def close(self) -> None:
        # To close with bytes unread resets a connection, and the board then drops our last command.
        until_s = self._lan.now_s() + _GLANCE_S
        with self._socket, suppress(OSError):
            self._socket.shutdown(socket.SHUT_WR)
            while self._lan.receive(self._socket, _GLANCE_S) and self._lan.now_s() < until_s:
                pass

    def cut(self) -> None:
        self._socket.close()

    def _call(self, address: Address, keys: Keys) -> bool:
        """Return False if the board hangs up before it greets, as when its queue is full."""
        self._socket = self._lan.connect(address, _CONNECT_S)
        self._heard_s = self._lan.now_s()
        try:
            self.board, self._session = self._shake_hands(keys)
            self._await_turn()
        except BaseException as error:
            self.cut()
            if isinstance(error, ConnectionError):
                return False
            raise
        return True

    def _shake_hands(self, keys: Keys) -> tuple[str | None, Session]:
        """Find the key that opens the board's first record."""
        random = secrets.token_bytes(RANDOM_BYTES)
        sessions = {name: Session(key, random) for name, key in keys.items()}
        self._send(next(iter(sessions.values())).hello)
        deadline_s = self._lan.now_s() + _GREETING_S
        while self._lan.now_s() < deadline_s:
            stream = self._receive(_GLANCE_S, _GREETING_S)
            for name, session in list(sessions.items()):
                try:
                    session.receive(stream)
                except KeyMismatch:
                    del sessions[name]
                    if not sessions:
                        raise
                if session.trusted:
                    return name, session
        raise TimeoutError

    def _await_turn(self) -> None:
        """The board sends a second record to the host that it serves, and hangs up on any other."""
        try:
            self._take(b"")
            while self._session.records_received < 2:
                self._early += self._take(self._receive(_GLANCE_S, _GREETING_S))
        except ConnectionError:
            raise Refused("serves another program; stop that `capture` first") from None

    def _receive(self, timeout_s: float, silence_s: float) -> bytes:
        stream = self._lan.receive(self._socket, timeout_s)
        if stream == b"":
            raise ConnectionResetError
        if stream:
            self._heard_s = self._lan.now_s()
        elif self._lan.now_s() - self._heard_s > silence_s:
            raise TimeoutError
        return stream or b""

    def _take(self, stream: bytes) -> bytes:
        """Return the payloads that the stream completes, and send a receipt for each record."""
        data = self._session.receive(stream)
        if owed := self._session.records_received - self._answered:
            self._answered += owed
            self._send(b"".join(self._session.send(b"") for _ in range(owed)))
        return data

    def _send(self, stream: bytes) -> None:
        self._socket.settimeout(_WRITE_S)
        self._socket.sendall(stream)
