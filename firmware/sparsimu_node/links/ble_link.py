"""The link over Bluetooth Low Energy: a Nordic UART Service for one central at a time (BLE.md)."""

import binascii
import time

import bluetooth
from micropython import const

from sparsimu_spec import ble

from .session import Refused, Session, fresh_random

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..interfaces import Clock

_IRQ_CONNECT = const(1)
_IRQ_DISCONNECT = const(2)
_IRQ_WRITE = const(3)
_IRQ_MTU = const(21)
_CONNECTION_EVENTS = (_IRQ_CONNECT, _IRQ_DISCONNECT, _IRQ_WRITE, _IRQ_MTU)
_WRITABLE = const(0x000C)
_NOTIFIES = const(0x0010)

_PREFERRED_MTU = const(247)
_ADVERTISE_EVERY_US = const(250_000)
_WRITE_BUFFER_BYTES = const(256)
_MOST_WRITES = const(32)
# A Pico W queues notifications on the heap without limit, so they are paced. A burst holds the
# longest record at the smallest MTU.
_PACKET_EVERY_MS = const(8)
_BURST_PACKETS = const(16)


def open_link(config: dict) -> "BleLink":
    key = config.get("key")
    return BleLink(bluetooth.BLE(), time, config["name"], binascii.unhexlify(key) if key else None)


class _Central:
    """What the interrupt handler records about one connection."""

    def __init__(self, handle: int) -> None:
        self.handle = handle
        self.packet_bytes = ble.SMALLEST_PACKET_BYTES
        self.writes: list[bytes] = []
        self.is_connected = True


class _Conversation:
    """Serves one central from the main loop."""

    def __init__(self, central: _Central, session: Session, clock: Clock) -> None:
        self.central = central
        self.session = session
        self._clock = clock
        self._packet = memoryview(bytearray(_PREFERRED_MTU - 3))
        self._packet_number = self._output_at = 0
        self._credit = _BURST_PACKETS
        self._credited_ms = self._asked_ms = clock.ticks_ms()
        self._awaits_answer = True

    def send(self, buffer: bytearray, start: int, count: int) -> int:
        if not self._awaits_answer:
            self._awaits_answer = True
            self._asked_ms = self._clock.ticks_ms()
        return self.session.send(buffer, start, count)

    def receive(self) -> bytes:
        """Return the commands that have come. Raise `Refused` if the central must go."""
        commands = b""
        while self.central.writes:
            for payload in self.session.receive(self.central.writes.pop(0)):
                commands += payload
                self._awaits_answer = False
        # This also frees the board from a connection that outlived the program that made it.
        waited_ms = self._clock.ticks_diff(self._clock.ticks_ms(), self._asked_ms)
        if self._awaits_answer and waited_ms > ble.ANSWER_MS:
            raise Refused
        return commands

    def flush(self, radio: Any, characteristic: int) -> bool:
        """Notify as much of the session's output as pacing allows. Return whether all has gone."""
        session, central, packet = self.session, self.central, self._packet
        while self._output_at < session.output_end:
            # Handles are reused, so one that has been given up may now be another central's.
            if not (central.is_connected and self._has_credit()):
                return False
            start = self._output_at
            count = min(session.output_end - start, central.packet_bytes - 1)
            packet[0] = self._packet_number
            packet[1 : 1 + count] = memoryview(session.output)[start : start + count]
            try:
                radio.gatts_notify(central.handle, characteristic, packet[: 1 + count])
            except (OSError, MemoryError):
                return False  # No buffer now, or no connection. The error numbers vary by stack.
            self._credit -= 1
            self._packet_number = (self._packet_number + 1) & 0xFF
            self._output_at += count
        self._output_at = session.output_end = 0
        return True

    def _has_credit(self) -> bool:
        now_ms = self._clock.ticks_ms()
        earned = abs(self._clock.ticks_diff(now_ms, self._credited_ms)) // _PACKET_EVERY_MS
        if earned:
            self._credit = min(self._credit + earned, _BURST_PACKETS)
            self._credited_ms = now_ms
        return self._credit > 0


class BleLink:
    """A board link that never blocks. What is in flight when a central goes is dropped."""

    def __init__(self, radio: Any, clock: Clock, name: str, key: bytes | None) -> None:
        self._radio = radio
        self._clock = clock
        self._key = key
        self._connected: _Central | None = None  # `_on_event` alone sets these two.
        self._disconnections = 0
        self._advertised_after = -1
        self._served: _Central | None = None
        self._conversation: _Conversation | None = None
        self._commands = b""
        self._commands_at = 0
        service: Any = bluetooth.UUID(ble.SERVICE_UUID)
        # Flags and the service nearly fill the advertisement, so the name is the scan response.
        self._advertisement = b"\x02\x01\x06\x11\x07" + bytes(service)
        self._scan_response = bytes((1 + len(name.encode()), 0x09)) + name.encode()
        radio.active(True)
        radio.config(mtu=_PREFERRED_MTU)
        radio.config(gap_name=name)
        to_host = (bluetooth.UUID(ble.TO_HOST_UUID), _NOTIFIES)
        to_board = (bluetooth.UUID(ble.TO_BOARD_UUID), _WRITABLE)
        (handles,) = radio.gatts_register_services(((service, (to_host, to_board)),))
        self._to_host, self._to_board = handles
        radio.gatts_set_buffer(self._to_board, _WRITE_BUFFER_BYTES, True)
        radio.irq(self._on_event)

    def write(self, buffer: bytearray, start: int, count: int) -> int:
        talk = self._conversation
        if not (talk and talk.session.trusted and talk.flush(self._radio, self._to_host)):
            return 0
        count = talk.send(buffer, start, count)
        talk.flush(self._radio, self._to_host)
        return count

    def read_byte(self) -> int:
        if self._commands_at == len(self._commands):
            self._commands, self._commands_at = self._attend(), 0
            if not self._commands:
                return -1
        self._commands_at += 1
        return self._commands[self._commands_at - 1]

    def _on_event(self, event: int, data: tuple) -> None:
        if event not in _CONNECTION_EVENTS:
            return
        is_write = event == _IRQ_WRITE and data[1] == self._to_board
        written = self._radio.gatts_read(self._to_board) if is_write else b""
        if event == _IRQ_DISCONNECT:
            # NimBLE reports a failed connection this way alone, and has stopped advertising.
            self._disconnections += 1
        elif not self._connected:
            # It can also report a connection's MTU, or a write, before the connection itself.
            self._connected = _Central(data[0])
        central = self._connected
        if not central or data[0] != central.handle:
            return
        if event == _IRQ_DISCONNECT:
            central.is_connected = False
            self._connected = None
        elif written and len(central.writes) < _MOST_WRITES:
            central.writes.append(written)
        elif event == _IRQ_MTU:
            central.packet_bytes = min(data[1], _PREFERRED_MTU) - 3

    def _attend(self) -> bytes:
        """Follow the connection, send what is left to send, and return any commands."""
        central = self._connected
        if not central:
            self._conversation = None
            self._advertise()
            return b""
        if central is not self._served:
            self._served = central
            session = Session(self._key, fresh_random())
            self._conversation = _Conversation(central, session, self._clock)
        if self._conversation:
            try:
                commands = self._conversation.receive()
                self._conversation.flush(self._radio, self._to_host)
                return commands
            except Refused:
                self._conversation = None
        try:
            if not self._radio.gap_disconnect(central.handle) and self._connected is central:
                self._on_event(_IRQ_DISCONNECT, (central.handle,))  # It had gone before it came.
        except OSError:
            pass  # It is going already, or the next pass tries again.
        return b""

    def _advertise(self) -> None:
        disconnections = self._disconnections
        if self._advertised_after != disconnections:
            try:
                self._radio.gap_advertise(
                    _ADVERTISE_EVERY_US, self._advertisement, resp_data=self._scan_response
                )
                self._advertised_after = disconnections
            except OSError:
                pass  # The stack is busy, and the next pass tries again.
