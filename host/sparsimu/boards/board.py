"""What kind of board is on a port."""

import json
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from sparsimu.boards.repl import Repl
from sparsimu.errors import SparsimuError
from sparsimu.links.ports import choose_port

CONFIG_PATH = "/sparsimu.json"
SPARE_CONFIG_PATH = "/sparsimu.spare"
OLDEST_VERSION = (1, 24)

_QUESTIONS = """
import sys
def _works(code):
    try:
        exec(code)
        return True
    except Exception:
        return False
"""
_ANSWERS = """[
    sys.implementation.name,
    list(sys.implementation.version[:3]),
    sys.platform,
    getattr(sys.implementation, "_machine", sys.platform),
    _works("@micropython.viper\\ndef _f(): pass"),
    _works("import bluetooth"),
    _works("import cryptolib"),
    getattr(sys.implementation, "_mpy", 0),
]"""


@dataclass(frozen=True)
class Board:
    """`config` is its settings file, or the spare if that is damaged, or else empty.

    `mpy` says which compiled files it can load.
    """

    implementation: str
    version: tuple[int, ...]
    platform: str
    model: str
    has_viper: bool
    has_bluetooth: bool
    has_aes: bool
    config: dict[str, Any]
    mpy: int = 0

    def __str__(self) -> str:
        return f"{self.model}, MicroPython {'.'.join(map(str, self.version))}"

    def check_supported(self) -> None:
        cure = "put MicroPython 1.24 or later on it from https://micropython.org/download"
        if self.implementation != "micropython":
            raise SparsimuError(f"the board runs {self.implementation}; {cure}")
        if self.version < OLDEST_VERSION:
            raise SparsimuError(f"the board ({self}) is too old; {cure}")
        if self.platform not in ("rp2", "esp32"):
            raise SparsimuError(f"{self.model} is not supported; use a Pico or an ESP32")
        if not self.has_viper:
            raise SparsimuError(
                f"this build ({self}) has no viper compiler, which the encoder needs; "
                "install the newest build from https://micropython.org/download"
            )


@contextmanager
def stopped_board(port: str | None) -> Iterator[tuple[Repl, Board]]:
    """Stop the board on a port. If the block fails, try to start the board again."""
    with closing(Repl(choose_port(port))) as repl:
        try:
            config = _read_config(repl)
            if config.get("watchdog"):
                repl.stop_watchdog()
            repl.run(_QUESTIONS)
            name, version, *rest, mpy = repl.value(_ANSWERS)
            platform, model, viper, bluetooth, aes = rest
            facts = (platform, model, viper, bluetooth, aes)
            yield repl, Board(name, tuple(version), *facts, config, mpy)
        except SparsimuError:
            with suppress(SparsimuError):
                repl.restart()
            raise


def _read_config(repl: Repl) -> dict[str, Any]:
    for path in (CONFIG_PATH, SPARE_CONFIG_PATH):
        with suppress(ValueError):
            if isinstance(config := json.loads(repl.read_file(path) or b"{}"), dict):
                return config
    return {}
