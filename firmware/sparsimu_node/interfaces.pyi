"""Types for the checker only. Nothing here is copied to a board."""

from typing import Any, Protocol

class _Pointer(Protocol):
    def __getitem__(self, index: int, /) -> int: ...
    def __setitem__(self, index: int, value: int, /) -> None: ...

ptr8 = _Pointer
ptr16 = _Pointer
ptr32 = _Pointer

class Clock(Protocol):
    """The part of the `time` module that the node uses. Ticks are opaque: they wrap."""

    def ticks_ms(self) -> Any: ...
    def ticks_diff(self, later: Any, earlier: Any, /) -> int: ...
    def ticks_add(self, ticks: Any, delta: int, /) -> Any: ...
    def sleep_ms(self, duration_ms: int, /) -> None: ...

class Bus(Protocol):
    """The part of `machine.I2C` that the driver uses."""

    def readfrom_mem_into(
        self, address: int, register: int, buffer: bytearray | memoryview, /
    ) -> None: ...
    def writeto_mem(self, address: int, register: int, buffer: bytearray, /) -> None: ...

class FifoSensor(Protocol):
    """The part of a sensor's driver with which its FIFO is checked."""

    bus: Bus
    address: int
    period_ms: int
    record_bytes: int

    def write_register(self, register: int, value: int, /) -> None: ...
    def restart_fifo(self) -> None: ...

class Pin(Protocol):
    """The part of `machine.Pin` that the buzzer and the button use."""

    @property
    def IRQ_FALLING(self) -> int: ...
    @property
    def IRQ_RISING(self) -> int: ...
    def __call__(self, *args: Any, **kwargs: Any) -> Any: ...
    def irq(self, *args: Any, **kwargs: Any) -> Any: ...

class Link(Protocol):
    """A byte stream to the host that never blocks."""

    def write(self, buffer: bytearray, start: int, count: int, /) -> int:
        """Return how many bytes were accepted. The rest is offered again later."""

    def read_byte(self) -> int:
        """Return the next command byte, or -1."""

class Sink(Protocol):
    """Takes finished frames. The buffer is used again, so it must copy."""

    def add(self, frame: bytearray, size: int, /) -> None: ...

class Coder(Protocol):
    """Turns a window into the bodies of its frames."""

    matrix_checksum: int
    max_body_size: int

    def load(self, samples: ptr16, /) -> None:
        """Take a window: channel after channel, each sample plus 32768."""

    def write_body(self, part: int, frame: bytearray, at: int, /) -> int:
        """Write the body of one frame at `at` and return where it ends."""
