"""A quick stand-in for a board on USB: the unix port of MicroPython behind a raw REPL.

It runs the real firmware, takes real mpremote, and can pose as any model, version or wiring. The
emulated Pico is the authority, and a hundred times slower.
"""

import json
import os
import select
import subprocess
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from sparsimu.simulation.interpreter import command_for

_BANNER = b"raw REPL; CTRL-B to exit\r\n>"
_PASTE_REQUEST = b"\x05A"
_PASTE_ACCEPTED = b"R\x01\xff\xff"  # The last two bytes say how much may be sent.
PICO: dict[str, Any] = {
    "platform": "rp2",
    "model": "Raspberry Pi Pico with RP2040",
    "version": [1, 25, 0],
    "mpy": None,
    "after_watchdog": False,
    "pin_mv": 1300,
    "stack": None,
    "router": None,
    "wires": [4, 5],
    "pulled_up": [],
    "grounded": [],
    "sensor": {},
}


def make_setup(folder: Path, samples: bytes, **differences: Any) -> dict[str, Any]:
    """Put a board's flash and its sensor's samples in a folder. See `stand_ins.modules.install`."""
    (folder / "flash").mkdir(parents=True, exist_ok=True)
    (folder / "imu").write_bytes(samples)
    return PICO | differences | {"flash": str(folder / "flash"), "samples": str(folder / "imu")}


def start_micropython(loop: str, setup: dict[str, Any]) -> "subprocess.Popen[bytes]":
    """Start one of the loops in `stand_ins`."""
    folder = str(Path(__file__).parent)
    code = f"sys.path.append({folder!r})\nfrom stand_ins.{loop} import main\nmain()"
    process = subprocess.Popen(command_for(code), stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    send_json(process, setup)
    return process


def run_on_board(code: str, folder: Path, samples: bytes, **differences: Any) -> Any:
    """Run code beside the stand-ins, as `clock`, `radio` and `machine`. Return its `result`."""
    setup = make_setup(folder, samples, **differences)
    script = (
        f"sys.path.append({str(Path(__file__).parent)!r})\n"
        f"from stand_ins.modules import install\nclock, radio = install({setup!r})\n"
        f"import json, machine\n{code}\nprint('\\n' + json.dumps(result))"
    )
    with subprocess.Popen(
        command_for(script), stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    ) as process:
        assert process.stdout
        output = process.stdout.read()  # The console's input stays open and silent meanwhile.
    if process.returncode or not output:
        raise RuntimeError(f"the firmware stopped: {output[-1000:]!r}")
    return json.loads(output.splitlines()[-1])


def send_json(process: "subprocess.Popen[bytes]", value: object) -> None:
    _send(process, json.dumps(value, ensure_ascii=False).encode() + b"\n")


def _send(process: "subprocess.Popen[bytes]", data: bytes) -> None:
    assert process.stdin
    process.stdin.write(data)
    process.stdin.flush()


class UnixBoard:
    """Give it to `tools.rig.port.serial_port`. `flash` is its file system."""

    def __init__(self, folder: Path, samples: bytes, **differences: Any) -> None:
        self.flash = folder / "flash"
        self.to_board = bytearray()
        self.from_board = bytearray()
        self.setup = make_setup(folder, samples, **differences)
        self._process: subprocess.Popen[bytes] | None = None
        self._mode = "prompt"
        self._code = bytearray()

    @property
    def time_s(self) -> float:
        return time.monotonic()

    def step(self) -> None:
        for byte in self.to_board:
            self._take(bytes([byte]))
        self.to_board.clear()
        output = self._process and self._process.stdout
        if not output:
            time.sleep(0.005)
        elif select.select([output], [], [], 0.005)[0]:
            data = os.read(output.fileno(), 4096)
            self.from_board += data
            if not data and self._mode == "raw":  # The code called machine.reset().
                self._restart("main")
            elif not data:
                self.power_off()

    def power_off(self) -> None:
        if self._process:
            self._process.kill()
            self._process.communicate()
        self._process, self._mode = None, "prompt"

    def _restart(self, mode: str) -> None:
        self.power_off()
        self._process, self._mode = start_micropython("repl_loop", self.setup), mode
        if mode == "main":
            send_json(self._process, None)

    def _take(self, byte: bytes) -> None:
        if byte == b"\x03":
            self._code.clear()
            if self._mode == "main":
                self.power_off()
        elif self._mode == "main" and self._process:
            with suppress(BrokenPipeError):
                _send(self._process, byte)
        elif byte == b"\x01":
            self.from_board += _PASTE_ACCEPTED if self._code == _PASTE_REQUEST else _BANNER
            self._code.clear()
            self._mode = "raw"
        elif self._mode == "prompt":
            self.from_board += {b"\r": b">>> ", b"\x04": b"MPY: soft reboot\r\n"}.get(byte, b"")
            if byte == b"\x04":
                self._restart("main")
        elif byte == b"\x04" and self._code and self._process:
            self.from_board += b"\x04"
            send_json(self._process, self._code.decode())
            self._code.clear()
        elif byte == b"\x04":
            self._restart("raw")
            self.from_board += b"OK\r\nMPY: soft reboot\r\n" + _BANNER
        else:
            self._code += byte
