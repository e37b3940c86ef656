"""An emulated Raspberry Pi Pico that runs real 32-bit MicroPython.

    pico = Pico()
    pico.install_firmware()
    pico.run("from machine import Pin; p = Pin(15, Pin.OUT); p.on(); sum(range(99)); p.off()")
    pico.laps  # cycles for which GPIO 15 was high

It uses the CPU only during a call, and runs some 25 million cycles a second, or 5 million
without the accelerator. Sleep costs nothing.
Bus time and flash-cache stalls are not modelled.
"""

from collections.abc import Callable
from pathlib import Path, PurePosixPath

import mpy_cross
from littlefs import LittleFS, UserContext

from sparsimu.boards import compiling, modules
from sparsimu.boards.config import Config
from tools.rig.chip import CLOCK_HZ, Chip
from tools.rig.image import DEFAULT_VERSION, find_image

STOPWATCH_PIN = 15
_FILES_START = 0xA0000
_BLOCK_BYTES = 4096
_BLOCKS = 352
_RAW_PROMPT = b"raw REPL; CTRL-B to exit\r\n>"
_COPY_BYTES = 16384


class BoardError(Exception):
    """Code on the board raised, or the board did not answer."""


class Pico(Chip):
    """A freshly flashed board, driven through its raw REPL. Timeouts are in emulated seconds."""

    def __init__(self, version: str = DEFAULT_VERSION) -> None:
        super().__init__(find_image(version))
        self.laps: list[int] = []
        self._lap_start = 0
        self.watch_pin(STOPWATCH_PIN, self._on_stopwatch)
        self._enter_raw_repl()

    def run(self, code: str, *, timeout_s: float = 60) -> str:
        """Interrupt what is running, run `code` and return what it printed. Globals persist."""
        self._enter_raw_repl()
        self.to_board += code.encode() + b"\x04"
        reply = self._read_until(b"\x04>", timeout_s)
        output, _, error = reply.removeprefix(b"OK").rpartition(b"\x04")
        if error:
            raise BoardError((output + error).decode(errors="replace"))
        return output.decode(errors="replace").replace("\r\n", "\n")

    def soft_reset(self) -> None:
        """Empty the heap and forget all imports, without running main.py."""
        self._enter_raw_repl()
        self.to_board += b"\x04"
        self._read_until(_RAW_PROMPT, 10)

    def write_file(self, path: str, data: bytes) -> None:
        """Write a file, making its folders. The data goes through RAM, far faster than USB."""
        folders = [str(folder) for folder in reversed(PurePosixPath("/", path).parents)][1:]
        address = self.run(
            f"import os, uctypes\nfor _name in {folders}:\n"
            " try: os.mkdir(_name)\n except OSError: pass\n"
            f"_file = open({path!r}, 'wb'); _data = memoryview(bytearray({_COPY_BYTES}))\n"
            "print(uctypes.addressof(_data))"
        )
        for start in range(0, len(data), _COPY_BYTES):
            piece = data[start : start + _COPY_BYTES]
            self.write_ram(int(address), piece)
            self.run(f"_file.write(_data[:{len(piece)}])")
        self.run("_file.close(); del _file, _data")

    def install_firmware(
        self,
        *,
        compiled: bool = False,
        config: Config | None = None,
        compiler: str | Path = mpy_cross.mpy_cross,
        edit: Callable[[bytes], bytes] = lambda source: source,
    ) -> None:
        """Put the checkout's packages in /lib, but not main.py, and start with an empty heap.

        A board compiles source as it imports it, which takes the emulator many seconds. With
        `compiled`, the mpy-cross at `compiler` does it, as for `deploy`. With `config`, only the
        modules that those settings need are installed.
        Each source passes through `edit` first.
        """
        sources = modules.all_sources() if config is None else modules.needed_sources(config)
        files = {name: edit(source) for name, source in sources.items()}
        if compiled:
            files = {compiling.ARCHIVE: compiling.make_archive(files, "armv6m", compiler)}
        self.install_library(files)

    def install_library(self, files: modules.Files) -> None:
        """Make /lib hold just these files, and start with an empty heap."""
        self._enter_raw_repl()
        # Writing the flash from outside is a thousand times quicker than having the board do it.
        flash = memoryview(self.mcu.flash)[_FILES_START:][: _BLOCK_BYTES * _BLOCKS]
        context = UserContext(buffer=bytearray(flash))
        volume = LittleFS(context, block_size=_BLOCK_BYTES, block_count=_BLOCKS, prog_size=256)
        if "lib" in volume.listdir("/"):
            volume.remove("/lib", recursive=True)
        for name, content in files.items():
            path = PurePosixPath("/lib", name)
            volume.makedirs(str(path.parent), exist_ok=True)
            with volume.open(str(path), "wb") as file:
                file.write(content)
        volume.unmount()
        flash[:] = context.buffer
        self.soft_reset()

    def advance(self, duration_s: float) -> float:
        """Let the board run, and return the share of that time for which it was busy."""
        end_s, cycles = self.time_s + duration_s, self.busy_cycles
        while self.time_s < end_s - 1e-6:
            self.step(min(0.02, end_s - self.time_s))
        return (self.busy_cycles - cycles) / CLOCK_HZ / duration_s

    def _enter_raw_repl(self) -> None:
        self._step_until(lambda: self.enumerated, 10)
        self.from_board.clear()
        self.to_board += b"\r\x03"
        self.advance(0.005)  # Ctrl-C empties the board's input, so Ctrl-A must come later.
        self.to_board += b"\r\x01"
        self._read_until(_RAW_PROMPT, 10)

    def _read_until(self, ending: bytes, timeout_s: float) -> bytes:
        self._step_until(lambda: self.from_board.endswith(ending), timeout_s)
        reply = bytes(self.from_board[: -len(ending)])
        self.from_board.clear()
        return reply

    def _step_until(self, done: Callable[[], bool], timeout_s: float) -> None:
        deadline_s = self.time_s + timeout_s
        while not done():
            if self.time_s > deadline_s:
                raise BoardError(
                    f"no answer; the board last sent {bytes(self.from_board[-300:])!r}"
                )
            self.step()

    def _on_stopwatch(self, high: bool) -> None:
        if high:
            self._lap_start = self.busy_cycles
        else:
            self.laps.append(self.busy_cycles - self._lap_start)
