"""Tables within gzip, bzip2, xz and zip files."""

import bz2
import gzip
import io
import lzma
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import IO, Any

from sparsimu.errors import SparsimuError
from sparsimu.tables.reading import limits
from sparsimu.tables.reading.formats.source import Source, Unpack, open_zip

_PACKERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_TABLE = re.compile(r"(?i)(?!__MACOSX).*\.(csv|tsv|txt|json|cwa|bin|gt3x|edf)")
_ARRAY = re.compile(r".*\.npy")
_STEP_BYTES = 1 << 20
_READ_AHEAD_BYTES = 1 << 17


def unpacked(source: Source) -> Source:
    """Return the table within a packed file. A format that is itself a zip is left as it is."""
    for signature, unpack in _PACKERS.items():
        if re.match(signature, source.start):
            _refuse_early(source, unpack)
            return _within(source, partial(_limited, unpack))
    if {"log.bin", "xl/workbook.xml"} & source.names or all(map(_ARRAY.fullmatch, source.members)):
        return source
    if not (tables := [name for name in source.members if _TABLE.fullmatch(name)]):
        raise SparsimuError("the archive holds no CSV file; save the table as CSV or xlsx")
    name = source.choose_sheet(tables)
    limits.check_expansion(source.members[name], source.size)
    return _within(source, partial(_member, name))


def _within(source: Source, unpack: Unpack) -> Source:
    inner = Source(source.path, source.options, source.findings, unpack)
    if inner.start.startswith((b"PK\x03\x04", b"PAR1")):
        raise SparsimuError("it holds a file that is itself packed; unpack it first")
    return inner


@contextmanager
def _member(name: str, file: IO[bytes]) -> Iterator[IO[bytes]]:
    with open_zip(file) as archive, archive.open(name) as member:
        yield member


def _limited(unpack: Unpack, file: IO[bytes]) -> IO[bytes]:
    return io.BufferedReader(_Limited(unpack(file), file))


class _Limited(io.RawIOBase):
    """These formats do not state their unpacked size, so it is checked along the way."""

    def __init__(self, unpacking: Any, packed: IO[bytes]) -> None:
        self._unpacking, self._packed = unpacking, packed

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        limits.check_expansion(self._unpacking.tell(), self._packed.tell())
        return self._unpacking.readinto(buffer)


def _refuse_early(source: Source, unpack: Unpack) -> None:
    """Unpack for as long as the file expands too fast, which is far quicker than reading it."""
    with source.open() as packed, _limited(unpack, packed) as file:
        size = 0
        while step := len(file.read(_STEP_BYTES)):
            size += step
            if size < limits.EXPANSION * (packed.tell() - _READ_AHEAD_BYTES):
                return
