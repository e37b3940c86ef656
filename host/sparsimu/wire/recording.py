"""The `.simu` file: an append-only log of what arrived (SPEC.md, "Recordings")."""

import mmap
import os
import re
import struct
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import tzinfo
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple, Protocol, Self

from sparsimu.errors import SparsimuError
from sparsimu.outputs import PathLike, check_input
from sparsimu.time_zones import zone_name
from sparsimu.wire.framing import Debris, Frame, Scanner, build_frame
from sparsimu.wire.messages import BadFrame, Description
from sparsimu_spec import frames

MAGIC = b"\x89SIMU\r\n\x1a"
VERSION = 1
MAX_NODES = 8

_SYNC = 0xF6
_MAX_DATA = 8192
_STAMP_SIZE = 7
_CHUNK_BYTES = 1 << 16
_BATCH_RECORDS = 256
_FRAME_RECORD_START = re.compile(rb"\xf6\x01.[\x00-\x20]", re.DOTALL)


class Kind(IntEnum):
    VERSION = 0
    FRAME = 1
    DEBRIS = 2
    MARKER = 3
    MOUNTING = 4
    NOTICE = 5
    SILENCE = 6
    DESCRIPTION_COPY = 7
    LINK = 8
    RUN = 9
    CLOCK = 10
    ZONE = 11
    DAMAGE = 256
    """Never stored: the reader's sign for a record that it could not read."""
    HINDSIGHT = 257
    """Never stored: how wrong the wall clock is here, by what the records further on say."""


ARRIVALS = (Kind.FRAME, Kind.DEBRIS, Kind.MARKER, Kind.NOTICE, Kind.SILENCE, Kind.RUN, Kind.CLOCK)
"""These bear the time at which they were written. Others can be copies of older records."""


class Record(NamedTuple):
    """`source` numbers the link, and `unix_ms` is the host's time of arrival."""

    kind: int
    source: int
    unix_ms: int
    data: bytes

    @classmethod
    def received(cls, item: Frame | Debris, source: int, unix_ms: int) -> "Record":
        return cls(
            Kind.FRAME if isinstance(item, Frame) else Kind.DEBRIS, source, unix_ms, item.raw
        )

    @classmethod
    def now(cls, kind: Kind, data: bytes, source: int = 0) -> "Record":
        return cls(kind, source, round(1000 * time.time()), data)

    @classmethod
    def mounting(cls, mounting: tuple[int, ...], node: str = "") -> "Record":
        """Say how one node, or with no name every node, is mounted from here on."""
        return cls.now(Kind.MOUNTING, struct.pack("9b", *mounting) + node.encode())

    @classmethod
    def link(cls, source: int, unix_ms: int, *, collects: bool) -> "Record":
        """Announce a source before its first frame, and say if its board's log is collected."""
        return cls(Kind.LINK, source, unix_ms, bytes([collects]))

    @classmethod
    def zone(cls, zone: tzinfo, unix_ms: int = 0) -> "Record":
        """Say in which time zone the wearer is from here on."""
        return cls(Kind.ZONE, 0, unix_ms, zone_name(zone).encode())

    def description(self, *kinds: Kind) -> Description | None:
        """Return the description in a record of one of `kinds`, if it holds a sound one."""
        if self.kind in kinds and len(self.data) > frames.HEADER_SIZE:
            with suppress(BadFrame):
                if (frame := Frame(self.data)).kind == frames.KIND_DESCRIPTION:
                    return Description.from_frame(frame)
        return None

    def to_bytes(self) -> bytes:
        stamp = bytes([self.source]) + self.unix_ms.to_bytes(6, "little")
        return b"".join(
            build_frame(self.kind, stamp + self.data[at : at + _MAX_DATA], sync=_SYNC)
            for at in range(0, max(len(self.data), 1), _MAX_DATA)
        )


class Writer(Protocol):
    """Where records go."""

    def write(self, records: Iterable[Record]) -> None: ...

    def sync(self) -> None:
        """Return once what was written would survive a power cut."""


class RecordingWriter:
    """Appends records, unbuffered, from any thread. With `append`, a file that exists goes on."""

    def __init__(self, path: PathLike, *, append: bool = False) -> None:
        self._path = Path(path)
        self._file = self._path.open("ab" if append else "wb", buffering=0)
        self._lock = threading.Lock()
        self._size = self._path.stat().st_size if append else 0
        self._descriptions: dict[int, Record] = {}
        try:
            if not self._size:
                self._append(MAGIC + Record(Kind.VERSION, 0, 0, bytes([VERSION])).to_bytes())
        except SparsimuError:
            self._file.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        # Without a copy, damage to one frame could cost a short recording all its windows.
        copies = [each._replace(kind=Kind.DESCRIPTION_COPY) for each in self._descriptions.values()]
        with self._file, suppress(SparsimuError):
            self.write(copies)

    def write(self, records: Iterable[Record]) -> None:
        with self._lock:
            pieces = []
            for record in records:
                if record.kind == Kind.FRAME and Frame(record.data).kind == frames.KIND_DESCRIPTION:
                    self._descriptions[record.source] = record
                pieces.append(record.to_bytes())
            self._append(b"".join(pieces))

    def sync(self) -> None:
        try:
            _flush_to_disk(self._file.fileno())
        except OSError as error:
            if self._path.is_file():
                raise self._failure(error) from error

    def _append(self, data: bytes) -> None:
        try:
            written = 0
            while written < len(data):
                written += self._file.write(data[written:])
        except OSError as error:
            with suppress(OSError):
                self._file.truncate(self._size)
                self._file.seek(self._size)
            raise self._failure(error) from error
        self._size += len(data)

    def _failure(self, error: OSError) -> SparsimuError:
        return SparsimuError(
            f"cannot write {self._path}: {error.strerror}; what was recorded so far is readable. "
            "Free some disk space and start a new recording"
        )


class RecordingReader:
    """Reads a recording in batches, also while it grows."""

    def __init__(self, path: PathLike) -> None:
        self._path = Path(path)
        if not is_recording(path):
            raise SparsimuError(
                f"{path} is not a Sparsimu recording; make one with capture or encode"
            )
        self._offset = 0
        self._scanner = _scanner()
        self._damage = b""

    def batches(self, *, finished: bool = True) -> Iterator[list[Record]]:
        """Yield what is still unread. Unless `finished`, a cut record may yet be completed."""
        with self._path.open("rb") as file:
            file.seek(self._offset)
            while chunk := file.read(_CHUNK_BYTES):
                skip = len(MAGIC) if not self._offset and chunk.startswith(MAGIC) else 0
                self._offset += len(chunk)
                records = list(self._records(self._scanner.feed(chunk[skip:])))
                for start in range(0, len(records), _BATCH_RECORDS):
                    yield records[start : start + _BATCH_RECORDS]
        if finished:
            yield [*self._records(self._scanner.feed(b"", last=True)), *self._count_damage()]

    @property
    def size(self) -> int:
        return self._path.stat().st_size

    def tail(self) -> list[Record]:
        """Skip to near the end, and return the records there."""
        self._offset = max(0, self.size - 2 * _MAX_DATA)
        return [record for batch in self.batches() for record in batch]

    def find(self, *kinds: Kind) -> list[Record]:
        """Return the records of some kinds that hold under 249 bytes, without parsing the rest."""
        start = re.compile(b"\xf6(?=[%b](.)\0)" % re.escape(bytes(kinds)), re.DOTALL)
        framing = frames.HEADER_SIZE + frames.CRC_SIZE
        with (
            self._path.open("rb") as file,
            mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data,
        ):
            spans = [(it.start(), it[1][0] + framing) for it in start.finditer(data)]
            items = [_scanner().feed(data[at : at + size], last=True)[0] for at, size in spans]
        return list(self._records([item for item in items if isinstance(item, Frame)]))

    def _records(self, items: list[Frame | Debris]) -> Iterator[Record]:
        for item in items:
            if isinstance(item, Debris):
                self._damage = (self._damage + item.raw)[-_CHUNK_BYTES:]
                continue
            if self._damage:
                yield from self._count_damage()
            kind, payload = item.raw[1], item.payload
            data = payload[_STAMP_SIZE:]
            if kind == Kind.VERSION and data and data[0] > VERSION:
                raise SparsimuError(
                    f"{self._path} has recording format version {data[0]} and this Sparsimu "
                    f"reads version {VERSION}; upgrade Sparsimu"
                )
            if len(payload) >= _STAMP_SIZE and payload[0] < MAX_NODES:
                yield Record(
                    kind, payload[0], int.from_bytes(payload[1:_STAMP_SIZE], "little"), data
                )

    def _count_damage(self) -> list[Record]:
        damage, self._damage = self._damage, b""
        count = max(len(_FRAME_RECORD_START.findall(damage)), not is_text(damage))
        return [Record(Kind.DAMAGE, 0, 0, b"")] * count


def is_recording(path: PathLike) -> bool:
    """Tell a recording by its first bytes or, where those are damaged, by its records."""
    with check_input(path).open("rb") as file:
        start = file.read(_CHUNK_BYTES)
    if start.startswith(MAGIC):
        return True
    archive = start.startswith(b"PK\x03\x04") or start[257:262] == b"ustar"
    return not archive and any(isinstance(item, Frame) for item in _scanner().feed(start))


def is_text(data: bytes) -> bool:
    return (
        re.fullmatch(r"[^\x00-\x03\x05-\x07\x0e-\x1a\ufffd]*", data.decode(errors="replace"))
        is not None
    )


def _flush_to_disk(descriptor: int) -> None:
    if sys.platform == "darwin":
        import fcntl

        # There fsync leaves the data in the drive's cache. Not every file system can do better.
        with suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def _scanner() -> Scanner:
    return Scanner(sync=_SYNC, max_payload=_STAMP_SIZE + _MAX_DATA)
