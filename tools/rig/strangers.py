"""Peers on loopback that call a simulated board without its key."""

import random
import socket
from contextlib import suppress
from dataclasses import dataclass
from itertools import cycle, islice

from sparsimu.simulation.simulated_board import SimulatedBoard
from sparsimu_spec.session import HELLO_BYTES, TAG_BYTES

_HELLO = bytes([1]) * HELLO_BYTES
MANNERS = {
    "silent": b"",
    "greets": _HELLO,
    "browses": b"GET / HTTP/1.1\r\nHost: board\r\n\r\n" + bytes(600),
    "guesses": _HELLO + b"\x07resume\n" + bytes(TAG_BYTES),
}


@dataclass
class _Stranger:
    says: bytes
    connection: socket.socket | None = None
    received_bytes: int = 0
    calls_at_s: float = 0.0


class Strangers:
    """Each stays until the board hangs up, and calls again within a second. Call `act` often.

    `most_bytes` is the most that any got in one call.
    """

    def __init__(self, board: SimulatedBoard, manners: list[str], count: int) -> None:
        self.calls = self.most_bytes = 0
        self._board = board
        self._chance = random.Random(0)
        self._all = [_Stranger(MANNERS[manner]) for manner in islice(cycle(manners), count)]

    def act(self) -> None:
        address = self._board.state["wifi"]["address"]
        for stranger in self._all:
            if stranger.connection:
                self._listen(stranger, stranger.connection)
            elif address and self._board.time_s >= stranger.calls_at_s:
                self._call(stranger, address)

    def close(self) -> None:
        for stranger in self._all:
            if stranger.connection:
                stranger.connection.close()

    def _call(self, stranger: _Stranger, address: str) -> None:
        assert self._board.wifi
        port = self._board.wifi["router"]["port"]
        stranger.connection, stranger.received_bytes = socket.create_connection((address, port)), 0
        stranger.connection.sendall(stranger.says)
        stranger.connection.setblocking(False)
        self.calls += 1

    def _listen(self, stranger: _Stranger, connection: socket.socket) -> None:
        try:
            with suppress(ConnectionError):
                while data := connection.recv(4096):
                    stranger.received_bytes += len(data)
                    self.most_bytes = max(self.most_bytes, stranger.received_bytes)
        except BlockingIOError:
            return
        connection.close()
        stranger.connection = None
        stranger.calls_at_s = self._board.time_s + self._chance.random()
