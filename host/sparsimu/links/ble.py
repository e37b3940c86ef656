"""A link to a board over Bluetooth Low Energy."""

import math
import queue
import secrets
import time
from contextlib import suppress

from sparsimu.errors import SparsimuError
from sparsimu.links.base import LinkDown
from sparsimu.links.ble_radio import Connection
from sparsimu.links.keyed_session import KeyMismatch, Refused, Session
from sparsimu.links.keys import key_path, load_key
from sparsimu_spec import ble
from sparsimu_spec.session import RANDOM_BYTES

_GREETING_S = 15.0
_HOLE_S = 5.0
_ANSWER_EVERY_S = ble.ANSWER_MS / 1000 / 3
_READ_BYTES = 4096
_MOST_PACKETS = 4096  # One that does not fit is a hole, which ends the connection.


class PacketOrder:
    """Undoes the doubling and overtaking of notifications, by their counter byte."""

    def __init__(self) -> None:
        self._next = 0
        self._early: dict[int, bytes] = {}

    @property
    def has_hole(self) -> bool:
        return bool(self._early)

    def push(self, packet: bytes) -> bytes:
        """Return the bytes of the stream that this packet makes available."""
        if packet and (packet[0] - self._next) % 256 < 128:
            self._early[packet[0]] = packet[1:]
        stream = b""
        while self._next in self._early:
            stream += self._early.pop(self._next)
            self._next = (self._next + 1) % 256
        return stream


class BleLink:
    """The board that advertises `name`, checked against the key that `deploy` stored for it."""

    def __init__(self, name: str) -> None:
        self.name = f"ble:{name}"
        self._board = name
        self._connection: Connection | None = None
        self._has_worked = False
        self._owes_answer = False

    def open(self) -> None:
        self.close()
        try:
            self._connect()
        except BaseException as error:
            self.close()
            # Days into a capture, neither a stranger with the same name nor a restart of the
            # system's Bluetooth service should end it.
            if self._has_worked and isinstance(error, SparsimuError):
                raise LinkDown(str(error)) from error
            raise
        self._has_worked = True

    def read(self, timeout_s: float) -> bytes:
        if self._owes_answer and time.monotonic() - self._wrote_at_s > _ANSWER_EVERY_S:
            self.write(b"")
        try:
            return self._receive(timeout_s)
        except Refused as refusal:
            raise self._down(str(refusal)) from None

    def write(self, data: bytes) -> None:
        if not self._connection:
            raise self._down("is not connected")
        self._connection.write(self._session.send(data))
        self._wrote_at_s, self._owes_answer = time.monotonic(), False

    def close(self) -> None:
        connection, self._connection = self._connection, None
        if connection:
            connection.close()

    def _connect(self) -> None:
        self._session = Session(load_key(self._board), secrets.token_bytes(RANDOM_BYTES))
        self._order = PacketOrder()
        self._whole_at_s, self._wrote_at_s = time.monotonic(), -math.inf
        self._owes_answer = True
        # Each connection has its own queue, so that stragglers from the last cannot get in.
        packets: queue.Queue[bytes | None] = queue.Queue()
        self._packets = packets

        def on_packet(packet: bytes) -> None:
            if packets.qsize() < _MOST_PACKETS:
                packets.put(packet)

        self._connection = Connection(self._board, on_packet, lambda: packets.put(None))
        self._connection.write(self._session.hello)
        deadline_s = time.monotonic() + _GREETING_S
        try:
            while not self._session.trusted:
                if time.monotonic() > deadline_s:
                    raise self._down("does not answer; check that it runs the Sparsimu firmware")
                self._receive(0.2)
        except KeyMismatch as refusal:
            raise SparsimuError(
                f"{self._board} {refusal}; run `sparsimu deploy --link ble` on it again, or copy "
                f"{key_path(self._board)} from the computer that deployed it"
            ) from None
        except Refused as refusal:
            raise SparsimuError(f"{self._board} {refusal}") from None

    def _receive(self, timeout_s: float) -> bytes:
        if not self._connection:
            raise self._down("is not connected")
        data = b""
        with suppress(queue.Empty):
            while len(data) < _READ_BYTES:
                packet = self._packets.get(timeout=timeout_s)
                if packet is None:
                    raise self._down("disconnected")
                if not self._order.has_hole:
                    self._whole_at_s = time.monotonic()
                data += self._session.receive(self._order.push(packet))
                timeout_s = 0
        if self._order.has_hole and time.monotonic() - self._whole_at_s > _HOLE_S:
            raise self._down("lost a packet")
        self._owes_answer |= bool(data)
        return data

    def _down(self, reason: str) -> LinkDown:
        self.close()
        return LinkDown(f"{self._board} {reason}")
