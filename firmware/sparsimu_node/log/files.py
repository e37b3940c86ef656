"""The log's numbered files: adding to the newest, reading and removing the oldest (LOG.md).

A method that writes is a generator, which yields after each call that can erase flash, so that the
sensor is drained in between.
"""

import errno
import os
import struct

from micropython import const

from sparsimu_spec import frames, log

from ..checksum import crc32
from ..coders.encoder import seal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

_WRITE_BYTES = const(2048)
_LARGEST_PAYLOAD = const(6200)
_DESCRIPTION_AT = frames.HEADER_SIZE + log.FILE_HEAD_SIZE + frames.CRC_SIZE


def frame_size(data: bytes | bytearray, at: int) -> int:
    """Return the size of the frame that seems to start at `at`, or 0."""
    payload = data[at + 2] | data[at + 3] << 8
    plausible = data[at] == frames.SYNC and payload <= _LARGEST_PAYLOAD
    return frames.HEADER_SIZE + payload + frames.CRC_SIZE if plausible else 0


def make_head(power_up_ms: int, powered_ms: int, description: bytearray) -> bytearray:
    head, version = bytearray(_DESCRIPTION_AT), log.FILE_VERSION
    struct.pack_into(log.FILE_HEAD, head, frames.HEADER_SIZE, version, power_up_ms, powered_ms)
    seal(head, log.KIND_FILE_HEAD, _DESCRIPTION_AT - frames.CRC_SIZE)
    return head + description


class Head:
    """What a file begins with. Its frames start at offset `size`."""

    def __init__(self, data: bytes) -> None:
        _, self.power_up_ms, self.powered_ms = struct.unpack_from(
            log.FILE_HEAD, data, frames.HEADER_SIZE
        )
        self.size = _DESCRIPTION_AT + frame_size(data, _DESCRIPTION_AT)
        self.description = data[_DESCRIPTION_AT : self.size]
        _, _, self.boot, self.tick_ms, _ = struct.unpack_from(
            frames.DESCRIPTION_STATE, data, _DESCRIPTION_AT + frames.HEADER_SIZE
        )


class LogFiles:
    """Files `first` to `end - 1` are complete. File `end` has `open_bytes` so far."""

    def __init__(self, folder: str) -> None:
        self.folder = folder
        self.first = self.end = self.open_bytes = self.total_bytes = 0

    def find(self) -> None:
        """Take over the files of earlier boots."""
        numbers = []
        try:
            for entry in os.ilistdir(self.folder):
                name = entry[0]
                if name[6:] == ".log" and not name[:6].strip("0123456789abcdef"):
                    numbers.append(int(name[:6], 16))
                    self.total_bytes += entry[3] if len(entry) > 3 else self.size(numbers[-1])
        except OSError as error:
            if error.errno != errno.ENOENT:
                raise
        if numbers:
            self.first, self.end = min(numbers), max(numbers) + 1

    def size(self, number: int) -> int:
        try:
            return os.stat(self._path(number))[6]
        except OSError as error:
            if error.errno != errno.ENOENT:
                raise
            return 0

    def head(self, number: int) -> Head | None:
        """Return None for a file that a power cut left empty, or that is damaged."""
        if self.size(number) < 2 * _DESCRIPTION_AT:
            return None
        with open(self._path(number), "rb") as file:
            data = file.read(256)
        crc_at = _DESCRIPTION_AT - frames.CRC_SIZE
        is_sound = crc32(data[:crc_at]) == int.from_bytes(data[crc_at:_DESCRIPTION_AT], "little")
        return Head(data) if is_sound and data[frames.HEADER_SIZE] == log.FILE_VERSION else None

    def read(self, number: int, offset: int, buffer: bytearray, at: int) -> int:
        """Fill `buffer` from `at` on, and return where the data ends."""
        with open(self._path(number), "rb") as file:
            file.seek(offset)
            return at + file.readinto(memoryview(buffer)[at:])

    def has_room(self) -> bool:
        """Whether another whole file would leave deploy its share of the file system."""
        try:
            os.mkdir(self.folder)
        except OSError as error:
            if error.errno != errno.EEXIST:
                raise
        block_bytes, _, _, _, free_blocks = os.statvfs(self.folder)[:5]
        has_space = block_bytes * free_blocks >= log.RESERVE_BYTES + log.FILE_BYTES
        return has_space and self.end - self.first < log.MOST_FILES

    def append(self, pieces: list) -> Iterator[None]:
        """Add to the newest file. On littlefs a power cut leaves all of the pieces or none."""
        with open(self._path(self.end), "ab") as file:
            yield
            # The first byte makes littlefs copy the file's last block, which takes an erase.
            step = 1
            for piece in pieces:
                rest = memoryview(piece)
                while len(rest):
                    written = file.write(rest[:step])
                    if not written:
                        raise OSError(errno.EIO)
                    self.open_bytes += written
                    self.total_bytes += written
                    rest, step = rest[written:], _WRITE_BYTES
                    yield
        yield

    def complete(self) -> None:
        """Add no more to the newest file."""
        if self.open_bytes:
            self.end += 1
            self.open_bytes = 0

    def remove_oldest(self) -> None:
        self.total_bytes = max(0, self.total_bytes - self.size(self.first))
        try:
            os.remove(self._path(self.first))
        except OSError as error:
            if error.errno != errno.ENOENT:
                raise
        self.first += 1

    def _path(self, number: int) -> str:
        return f"{self.folder}/{number:06x}.log"
