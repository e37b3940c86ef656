"""A stand-in for MicroPython's `bluetooth`, with the faults of its two real stacks.

Both cut a notification to the MTU without a word, send it whether or not anyone subscribed, and
cut and overwrite incoming writes unless a buffer was set. When the radio is behind, NimBLE (ESP32)
raises ENOMEM, while BTstack (Pico W) queues without limit and lets later calls overtake the queue.
NimBLE reports a failed connection as a disconnection alone, and can report an MTU before its
connection.
"""

import binascii
import errno

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_RADIO_BUFFERS = 6
_PACKET_MS = 7
_NOT_CONNECTED = -128


def UUID(text: str) -> bytes:
    """Real UUID objects convert to these little-endian bytes."""
    return bytes(reversed(binascii.unhexlify(text.replace("-", ""))))


class BLE:
    """`actions` collects what goes on the air. Methods after `pass_time` are the air's side."""

    def __init__(self, stack: str) -> None:
        self.actions: list[list] = []
        self.longest_queue = self.refusals = 0
        self._stack = stack
        self._active = self.advertising = False
        self._handler: Callable[[int, tuple], None] = lambda event, data: None
        self._preferred_mtu = self._mtu = 23
        self._handle: int | None = None
        self._last_handle = 63 if stack == "btstack" else 0
        self._written = b""
        self._write_limit, self._appends = 20, False
        self._free_buffers = _RADIO_BUFFERS
        self._queue: list[bytes] = []
        self._write_handle = 0

    def active(self, state: bool) -> None:
        self._active = state

    def config(self, *, mtu: int = 0, gap_name: str = "") -> None:
        if not self._active:
            raise OSError(errno.ENODEV)
        self._preferred_mtu = mtu or self._preferred_mtu

    def irq(self, handler: "Callable[[int, tuple], None]") -> None:
        self._handler = handler

    def gatts_register_services(self, services: tuple) -> tuple:
        ((service, characteristics),) = services
        table = [(uuid.hex(), flags) for uuid, flags in characteristics]
        self.actions.append(["serve", service.hex(), table, self._preferred_mtu])
        handles = tuple(9 + 3 * index for index in range(len(table)))
        for index, (_, flags) in enumerate(table):
            if flags & 0x0C:
                self._write_handle = handles[index]
        return (handles,)

    def gatts_set_buffer(self, handle: int, size: int, append: bool) -> None:
        if handle == self._write_handle:
            self._write_limit, self._appends = size, append

    def gatts_read(self, handle: int) -> bytes:
        written = self._written
        if self._appends:
            self._written = b""
        return written

    def gatts_notify(self, connection: int, handle: int, data: bytes) -> None:
        if connection != self._handle:
            raise OSError(_NOT_CONNECTED)
        packet = bytes(data)[: self._mtu - 3]
        if self._free_buffers:
            self._transmit(packet)
        elif self._stack == "nimble":
            self.refusals += 1
            raise OSError(errno.ENOMEM)
        else:
            self._queue.append(packet)
            self.longest_queue = max(self.longest_queue, len(self._queue))

    def gap_advertise(self, interval_us: int, adv_data: bytes, *, resp_data: bytes = b"") -> None:
        if len(adv_data) > 31 or len(resp_data) > 31:
            raise OSError(errno.EINVAL)
        self.advertising = True
        self.actions.append(["advertise", (adv_data + resp_data).hex()])

    def gap_disconnect(self, connection: int) -> bool:
        if connection == self._handle:
            self.actions.append(["disconnect"])
        return connection == self._handle

    def pass_time(self, duration_ms: int) -> None:
        for _ in range(duration_ms // _PACKET_MS):
            self._free_buffers = min(self._free_buffers + 1, _RADIO_BUFFERS)
            # A buffer that has just come free goes to a new call first.
            if self._queue and self._free_buffers > 1:
                self._transmit(self._queue.pop(0))

    def connected(self, early_mtu: int = 0) -> None:
        self._handle = self._last_handle = self._last_handle + (self._stack == "nimble")
        self._mtu, self.advertising = 23, False
        if early_mtu:
            self.exchanged_mtu(early_mtu)
        self._handler(1, (self._handle, 0, memoryview(bytes(6))))

    def failed_to_connect(self) -> None:
        self.advertising = False
        self._handler(2, (self._last_handle + 1, 0xFF, memoryview(bytes(6))))

    def disconnected(self) -> None:
        handle, self._handle = self._handle, None
        self._queue.clear()
        self._handler(2, (handle, 0, memoryview(bytes(6))))

    def exchanged_mtu(self, mtu: int) -> None:
        self._mtu = mtu
        self._handler(21, (self._handle, mtu))

    def written(self, text: str) -> None:
        kept = self._written if self._appends else b""
        self._written = (kept + binascii.unhexlify(text))[: self._write_limit]
        self._handler(3, (self._handle, self._write_handle))

    def _transmit(self, packet: bytes) -> None:
        self._free_buffers -= 1
        self.actions.append(["notify", packet.hex()])
