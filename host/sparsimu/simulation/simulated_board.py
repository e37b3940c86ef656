"""The real firmware under MicroPython, on a simulated sensor and in virtual time."""

import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from sparsimu import bundled
from sparsimu.errors import SparsimuError
from sparsimu.simulation.interpreter import command_for
from sparsimu_spec.settings import Settings

_FLASH_HEAP_BYTES = 8 << 20
_BLOCK_BYTES = 4096


def used_blocks() -> int:
    """Return how many blocks of a Pico's flash the firmware takes as source, with its folders."""
    sources = [*bundled.FIRMWARE.rglob("*.py"), *bundled.SPEC_PACKAGE.glob("*.py")]
    return 8 + sum(-(-path.stat().st_size // (_BLOCK_BYTES - 8)) for path in sources)


class SimulatedBoard:
    """A board whose sensor plays `counts`, shape (samples, channels), in a loop.

    `restarts` has, for each boot after the first, when the one before ended (`off_s`) and which
    of the sensor's samples it began with (`first_sample`).

    Args:
        sensor: Options of `board.mpu.SimulatedMpu`.
        clock: Options of `board.hardware.VirtualClock`.
        node: Options of the firmware's `Node`.
        flash: Options of `board.flash.SimulatedFlash`, to keep a log on it.
        guard: Whether the board has its fall detector and a button.
        wifi: From `virtual_wifi.wifi_options`, to send over Wi-Fi. `run` then returns nothing.
    """

    def __init__(
        self,
        counts: NDArray[np.integer],
        settings: Settings,
        *,
        sensor: dict[str, Any] | None = None,
        clock: dict[str, Any] | None = None,
        node: dict[str, Any] | None = None,
        flash: dict[str, Any] | None = None,
        guard: bool = False,
        wifi: dict[str, Any] | None = None,
    ) -> None:
        node = {"node_id": 1, "name": "simulated"} | (node or {})
        self.name, self.wifi = node["name"], wifi
        self.time_s = 0.0
        self.state: dict[str, Any] = {}
        self.restarts: list[dict[str, Any]] = []
        self._folder = tempfile.TemporaryDirectory(prefix="sparsimu-")
        samples = Path(self._folder.name, "samples")
        np.pad(counts, [(0, 0), (0, 6 - counts.shape[1])]).astype(">i2").tofile(samples)
        heap_bytes = 3 * 12 * len(counts) + (0 if flash is None else _FLASH_HEAP_BYTES)
        self._process = subprocess.Popen(
            command_for("from board.serve import main; main()", heap_bytes=heap_bytes),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            encoding="utf-8",
        )
        self._send(
            samples=str(samples),
            settings=settings.as_dict(),
            sensor=sensor or {},
            clock=clock or {},
            node=node,
            flash=flash,
            guard=guard,
            wifi=wifi,
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._process.communicate()
        self._folder.cleanup()

    def run(
        self, duration_s: float, *, send: bytes = b"", act: str = "", until_sent: bool = False
    ) -> list[tuple[float, bytes]]:
        """Let time pass and return what the board sent, each piece with its true time.

        Args:
            send: Command bytes for the board.
            act: What happens first: reboot, interrupt (Ctrl-C, then a reboot), stall, break-read,
                glitch-sensor, unplug-sensor, plug-sensor, press or long-press. `cut-power N` lets
                the power fail in the Nth write to flash from now, and return. With collect,
                `state` has the erases of each block, and its heap counts only live memory.
                `board.wifi.Wifi.act` has the network's faults.
            until_sent: Stop early, once the board has sent something over Wi-Fi.
        """
        self.time_s += duration_s
        until_us = round(1e6 * self.time_s)
        self._send(until_us=until_us, send=send.hex(), act=act, until_sent=until_sent)
        assert self._process.stdout
        reply = self._process.stdout.readline()
        if not reply.startswith("{"):
            raise SparsimuError(
                f"the simulated board stopped: {reply}{self._process.stdout.read()}"
            )
        self.state = json.loads(reply)
        if self.state["stopped_us"] is not None:
            self.time_s = self.state["stopped_us"] / 1e6
        self.restarts += self.state["restarts"]
        return [(time_us / 1e6, bytes.fromhex(data)) for time_us, data in self.state["sent"]]

    def play_once(self) -> list[tuple[float, bytes]]:
        """Run until every sample has been sent once, the last window cut short if need be."""
        sent = []
        while not self.state.get("finished"):
            sent += self.run(60, act="play-once")
        return sent

    def _send(self, **message: object) -> None:
        print(json.dumps(message, ensure_ascii=False), file=self._process.stdin, flush=True)
