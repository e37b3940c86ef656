"""Calling the firmware's self-test, and judging whether a board can keep up with its settings."""

from dataclasses import dataclass
from typing import Any

from sparsimu.boards.board import Board
from sparsimu.boards.config import Config
from sparsimu.boards.repl import BoardCodeError, NoAnswer, Repl
from sparsimu.errors import SparsimuError

_SPARE_HEAP_BYTES = 8192
_MOST_BUSY = 0.5
# What each link is trusted with. A classic ESP32's console is a 115200-baud UART.
_USB_BYTES_A_SECOND = 20_000
_RADIO_BYTES_A_SECOND = {"ble": 2000, "wifi": 4000}
_CONSOLE_BAUD = 115_200
_UART_BYTES_A_BAUD = 0.08
_LIGHTEN = "lower window, rows or rate_hz with --set, or leave out --gyro"


class OutOfMemory(SparsimuError):
    def __init__(self) -> None:
        super().__init__(f"the board has too little memory for these settings; {_LIGHTEN}")


def call(repl: Repl, function: str, *arguments: object, module: str = "selftest") -> Any:
    repl.run(f"from sparsimu_node.checks import {module}")
    return repl.value(f"{module}.{function}({', '.join(map(repr, arguments))})")


@dataclass(frozen=True)
class Trial:
    """A node was built on the board and timed on one window of hard movement.

    `config` has the board's defaults filled in.
    """

    config: Config
    encode_ms: float
    window_ms: int
    window_bytes: int
    fifo_ms: int
    free_bytes: int
    battery_mv: int | None = None

    @property
    def bytes_a_second(self) -> float:
        return 1000 * self.window_bytes / self.window_ms

    @property
    def interval_s(self) -> float:
        """The longest time from one send to the next."""
        windows = self.config["settings"].get("rest_windows", 1) * self.config["batch"]
        return windows * self.window_ms / 1000

    def check(self, board: Board) -> None:
        if self.free_bytes < _SPARE_HEAP_BYTES:
            raise OutOfMemory
        # The sensor's FIFO is not drained while a window is encoded.
        allowed_ms = _MOST_BUSY * min(self.fifo_ms, self.window_ms)
        if self.encode_ms > allowed_ms:
            raise SparsimuError(
                f"the board takes {self.encode_ms:.0f} ms to encode a window and has only "
                f"{allowed_ms:.0f} ms; {_LIGHTEN}"
            )
        capacity = self._link_capacity(board)
        if self.bytes_a_second > capacity:
            raise SparsimuError(
                f"these settings make {self.bytes_a_second:.0f} bytes a second and the link "
                f"carries {capacity:.0f}; choose a faster link, or {_LIGHTEN}"
            )

    def _link_capacity(self, board: Board) -> float:
        if self.config["link"] in _RADIO_BYTES_A_SECOND:
            return _RADIO_BYTES_A_SECOND[self.config["link"]]
        if self.config["link"] == "uart":
            return _UART_BYTES_A_BAUD * self.config["uart"]["baud"]
        return (
            _USB_BYTES_A_SECOND if board.platform == "rp2" else _UART_BYTES_A_BAUD * _CONSOLE_BAUD
        )


def complete(repl: Repl, config: Config) -> Config:
    """Return the settings with the board's defaults, unless it cannot use their pins."""
    return _attempt(repl, "complete", config)


def try_config(repl: Repl, config: Config) -> Trial:
    """Take what `complete` has returned."""
    repl.forget()
    try:
        built = _attempt(repl, "build", config, "trial")
    except NoAnswer as error:
        if config.get("link") not in _RADIO_BYTES_A_SECOND:
            raise
        raise SparsimuError(
            "the board hung or crashed as it started its radio; unplug it, use a stronger USB "
            "supply, and check that it has the newest MicroPython build for its very model"
        ) from error
    repl.forget()
    return Trial(config | {"name": built.pop("name")}, **built, **_attempt(repl, "timings", config))


def _attempt(repl: Repl, function: str, config: Config, module: str = "selftest") -> Any:
    try:
        return call(repl, function, config, module=module)
    except BoardCodeError as error:
        if str(error).startswith("MemoryError"):
            raise OutOfMemory from error
        reason = str(error).removeprefix("ValueError: ")
        raise SparsimuError(
            f"the board cannot run these settings ({reason}); check the pins and options"
        ) from error
