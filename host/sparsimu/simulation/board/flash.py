"""A Pico's flash under real littlefs, with the time that writing takes, and power cuts."""

import errno
import random

import vfs

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .hardware import VirtualClock

MOUNT_POINT = "/flash"
BLOCK_BYTES = 4096
PICO_BLOCKS = 352

_LITTLEFS: "Any" = vfs.VfsLfs2  # Its stubs take it for a block device.
_PAGE_BYTES = 256
_PAGE_US = 400
_ERASED = b"\xff" * BLOCK_BYTES
_COUNT_BLOCKS, _SIZE_BLOCK, _ERASE_BLOCK = 4, 5, 6


class SimulatedFlash:
    """Set `cut_after` to cut the power in the midst of that many more erases and programs.

    Args:
        blocks: Its size, in blocks of 4 kB.
        used_blocks: How many of them other files take.
        erase_ms: For how long an erase stops the processor. 45 is usual, and 400 the worst.
    """

    def __init__(
        self,
        clock: "VirtualClock",
        *,
        blocks: int = PICO_BLOCKS,
        used_blocks: int = 0,
        erase_ms: int = 45,
    ) -> None:
        self.memory = memoryview(bytearray(_ERASED * blocks))
        self.erases = [0] * blocks
        self.erases_in_all = self.cut_after = 0
        self._clock = clock
        self._erase_ms = erase_ms
        self._device = _Device(self)
        _LITTLEFS.mkfs(self._device, progsize=_PAGE_BYTES)
        vfs.mount(_LITTLEFS(self._device, progsize=_PAGE_BYTES), MOUNT_POINT)
        with open(MOUNT_POINT + "/firmware", "wb") as file:
            for _ in range(used_blocks):
                file.write(bytes(BLOCK_BYTES - 8))  # Less littlefs's pointers.
        self.erases = [0] * blocks

    @property
    def is_powered(self) -> bool:
        return self._device.is_powered

    def power_up(self) -> None:
        """Mount afresh. Files that were open can never write again."""
        self._device.is_powered = False
        self._device = _Device(self)
        vfs.umount(MOUNT_POINT)
        vfs.mount(_LITTLEFS(self._device, progsize=_PAGE_BYTES), MOUNT_POINT)

    def erase(self, block: int) -> None:
        self.erases[block] += 1
        self.erases_in_all += 1
        self._store(block * BLOCK_BYTES, _ERASED, 1000 * self._erase_ms)

    def program(self, at: int, data: bytes) -> None:
        self._store(at, data, _PAGE_US * len(data) // _PAGE_BYTES)

    def _store(self, at: int, data: bytes, duration_us: int) -> None:
        self._clock.true_us += duration_us
        self.cut_after -= 1
        if self.cut_after == 0:
            self._device.is_powered = False
            done = random.randrange(len(data))
            data = bytes(data[:done]) + bytes([random.getrandbits(8)])
        self.memory[at : at + len(data)] = data


class _Device:
    """The block device of one power-up."""

    def __init__(self, flash: SimulatedFlash) -> None:
        self.is_powered = True
        self._flash = flash

    def readblocks(self, block: int, buffer: bytearray, offset: int) -> int:
        at = block * BLOCK_BYTES + offset
        buffer[:] = self._flash.memory[at : at + len(buffer)]
        return self._status()

    def writeblocks(self, block: int, data: bytes, offset: int) -> int:
        if self.is_powered:
            self._flash.program(block * BLOCK_BYTES + offset, data)
        return self._status()

    def ioctl(self, operation: int, block: int) -> int:
        if operation == _ERASE_BLOCK and self.is_powered:
            self._flash.erase(block)
        blocks = len(self._flash.erases)
        return {_COUNT_BLOCKS: blocks, _SIZE_BLOCK: BLOCK_BYTES}.get(operation, self._status())

    def _status(self) -> int:
        return 0 if self.is_powered else -errno.EIO
