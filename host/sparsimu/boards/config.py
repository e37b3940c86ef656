"""The board's settings file: what goes in it, and what a board cannot do."""

import re
from dataclasses import dataclass
from typing import Any

from sparsimu.axes import parse_axes, to_mounting
from sparsimu.boards.board import Board
from sparsimu.errors import SparsimuError
from sparsimu_spec.settings import Settings

FORMAT = 1
LINKS = ("serial", "uart", "ble", "wifi", "none")
LONGEST_BATCH_S = 60
NO_PIN = "none"
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,23}")

Config = dict[str, Any]


def new_config(
    settings: Settings, *, link: str, batch: int, watchdog: bool, low_power: bool = False
) -> Config:
    """Check and return the settings that do not depend on the board."""
    if link not in LINKS:
        raise SparsimuError(f"there is no link {link!r}; choose from {', '.join(LINKS)}")
    if 1000 % settings.rate_hz:
        raise SparsimuError(
            f"the sensor cannot sample at {settings.rate_hz} Hz; choose a rate_hz that divides "
            "1000, such as 25, 50, 100, 125 or 200"
        )
    most = min(max(1, LONGEST_BATCH_S * settings.rate_hz // settings.window), 255)
    if not 1 <= batch <= most:
        raise SparsimuError(f"--batch must be from 1 to {most} windows, not {batch}")
    return {
        "format": FORMAT,
        "settings": settings.as_dict(),
        "link": link,
        "key": None,
        "batch": batch,
        "watchdog": watchdog,
    } | ({"low_power": True} if low_power else {})


@dataclass(frozen=True, kw_only=True)
class Placement:
    """How a board is named, worn and wired. What is None stays as it is on the board."""

    name: str | None = None
    axes: str | None = None
    sda: int | None = None
    scl: int | None = None
    tx: int | None = None
    rx: int | None = None
    baud: int | None = None
    buzzer: int | str | None = None
    button: int | str | None = None

    def __post_init__(self) -> None:
        if self.name is not None and not _NAME.fullmatch(self.name):
            raise SparsimuError(
                f"{self.name!r} cannot be a board's name; use up to 24 letters, digits, dots, "
                "hyphens or underscores, starting with a letter or digit"
            )
        if self.axes is not None:
            _mounting(self.axes)
        _check_pair(self.sda, self.scl, "--sda and --scl")
        _check_pair(self.tx, self.rx, "--tx and --rx")
        if self.baud is not None and not 1200 <= self.baud <= 2_000_000:
            raise SparsimuError(f"--baud must be from 1200 to 2000000, not {self.baud}")
        for name, pin in self._alarm_pins().items():
            if pin not in (None, NO_PIN) and not (type(pin) is int and pin >= 0):
                raise SparsimuError(f"--{name} must be a GPIO number or {NO_PIN}, not {pin!r}")

    def applied_to(self, board: Board) -> Config:
        kept = {field: board.config.get(field) for field in ("name", "mounting", "i2c", "uart")}
        kept["name"] = self.name or kept["name"]
        if self.axes is not None:
            kept["mounting"] = _mounting(self.axes)
        if self.sda is not None and self.scl is not None:
            kept["i2c"] = _i2c_wiring(board, self.sda, self.scl)
        if self.tx is not None and self.rx is not None:
            kept["uart"] = (kept["uart"] or {}) | _uart_wiring(board, self.tx, self.rx)
        if self.baud:
            kept["uart"] = (kept["uart"] or {}) | {"baud": self.baud}
        for name, given in self._alarm_pins().items():
            pin = board.config.get(name) if given is None else given
            if pin not in (None, NO_PIN):
                kept[name] = pin
        return kept

    def _alarm_pins(self) -> dict[str, int | str | None]:
        return {"buzzer": self.buzzer, "button": self.button}


def describe_pins(config: Config) -> str:
    return "SDA = GPIO {sda}, SCL = GPIO {scl}".format(**config["i2c"])


def check_radio(board: Board, *, encrypted: bool) -> None:
    if not board.has_bluetooth:
        raise SparsimuError(
            f"this board ({board}) has no Bluetooth; use --link serial, or a Pico W or ESP32 "
            "with the MicroPython build for that very model"
        )
    if encrypted and not board.has_aes:
        raise SparsimuError("this MicroPython build has no cryptolib; install a stock build")


def _mounting(axes: str) -> list[int] | None:
    if axes == "unknown":
        return None
    return list(to_mounting(parse_axes(axes)))


def _check_pair(first: int | None, second: int | None, options: str) -> None:
    given = {pin for pin in (first, second) if pin is not None}
    if given and (len(given) < 2 or min(given) < 0):
        raise SparsimuError(f"give {options} together, as two different GPIO numbers")


def _i2c_wiring(board: Board, sda: int, scl: int) -> dict[str, int]:
    if board.platform != "rp2":
        return {"id": 0, "sda": sda, "scl": scl}
    if sda % 2 or scl % 4 != sda % 4 + 1:
        raise SparsimuError(
            f"a Pico has no I2C bus with SDA on GPIO {sda} and SCL on GPIO {scl}; "
            "put SDA on an even GPIO and SCL on the next, such as 4 and 5"
        )
    return {"id": sda // 2 % 2, "sda": sda, "scl": scl}


def _uart_wiring(board: Board, tx: int, rx: int) -> dict[str, int]:
    if board.platform != "rp2":
        return {"id": 1, "tx": tx, "rx": rx}
    tx_unit, rx_unit = ((pin + 4) // 8 % 2 for pin in (tx, rx))
    if tx % 4 or rx % 4 != 1 or tx_unit != rx_unit:
        raise SparsimuError(
            f"a Pico has no UART with TX on GPIO {tx} and RX on GPIO {rx}; "
            "use 0 and 1, 4 and 5, 8 and 9, 12 and 13, or 16 and 17"
        )
    return {"id": tx_unit, "tx": tx, "rx": rx}
