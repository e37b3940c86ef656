"""ActiGraph's .gt3x, by its published format: a zip whose log.bin has a record for each second.

The log is read from its own header in the zip, so a file that lost its end still gives the rest.
"""

import re
import struct
import zlib
from collections.abc import Iterator
from zipfile import BadZipFile

import numpy as np
import pyarrow as pa

from sparsimu.errors import SparsimuError
from sparsimu.tables.options import TableOptions
from sparsimu.tables.reading import limits
from sparsimu.tables.reading.findings import DamageError
from sparsimu.tables.reading.formats import grid
from sparsimu.tables.reading.formats.not_read import AGDC
from sparsimu.tables.reading.formats.source import Source, open_zip
from sparsimu.tables.reading.formats.typed import TypedGrid, samples

_MEMBER = re.compile(rb"PK\x03\x04.{26}log\.bin", re.DOTALL)
_RECORD = struct.Struct("<BBIH")  # Separator, type, local Unix time, size.
_SEPARATOR = 0x1E
_PACKED_SAMPLES, _EVENT, _SAMPLES, _CENTREPOINT_SAMPLES = 0, 3, 26, 27
_FALLS_ASLEEP, _WAKES = b"\x08", b"\x09"
_LONGEST_SILENCE_S = 600  # Even asleep, the device notes its battery every minute.
_COUNTS_PER_G = {"NEO": 341, "CLE": 341, "MOS": 256, "TAS": 256}
_STEP_BYTES = 1 << 15


def read(source: Source) -> grid.Grid | None:
    if "log.bin" not in source.names:
        return None
    info, offset, size = _contents(source)
    scale = re.match(r"[1-9]\d{0,4}", info.get("Acceleration Scale", ""))
    zone = re.match(r"([+-]?)([01]\d:[0-5]\d)", info.get("TimeZone", ""))
    per_g = int(scale[0]) if scale else _COUNTS_PER_G.get(info.get("Serial Number", "")[:3])
    ahead = (zone[1] or "+") + zone[2] if zone else None
    options = TableOptions(counts_per_g=per_g, time_zone=ahead)

    def batches() -> Iterator[pa.RecordBatch]:
        seconds: list[tuple[int, np.ndarray]] = []
        rows = 0
        for second in _seconds(source, _records(source, _log(source, offset, size))):
            if len(seconds) * len(second[1]) > grid.BLOCK_ROWS:
                yield _batch(seconds)
                seconds = []
            seconds.append(second)
            limits.check_expansion(rows := rows + len(second[1]), source.size)
        if not seconds:
            raise SparsimuError("it holds no raw samples; in ActiLife, export the raw data as CSV")
        yield _batch(seconds)

    source.findings.note("an ActiGraph file")
    stated = grid.Stated(
        options=options, holds_values=True, body_frame=False, site=info.get("Limb", "")
    )
    return TypedGrid(batches, source, stated)


def _contents(source: Source) -> tuple[dict[str, str], int, int]:
    """Return the fields of info.txt, and the place and packed size of the log."""
    try:
        with source.open() as file, open_zip(file) as archive:
            with archive.open("info.txt") as member:
                text = member.read(_STEP_BYTES).decode("latin-1")
            fields = (line.partition(":") for line in text.splitlines())
            log = archive.getinfo("log.bin")
            return {k: v.strip() for k, _, v in fields}, log.header_offset, log.compress_size
    except (BadZipFile, KeyError):
        source.findings.warn("the file is cut short; read what is whole, without its info.txt")
        if match := _MEMBER.search(source.start):
            return {}, match.start(), int.from_bytes(match[0][18:22], "little") or source.size
        raise DamageError("its log is lost") from None


def _log(source: Source, offset: int, size: int) -> Iterator[bytes]:
    with source.open() as file:
        file.seek(max(0, offset))
        method, name_bytes, extra_bytes = struct.unpack("<8xH16xHH", file.read(30).ljust(30))
        file.read(name_bytes + extra_bytes)
        inflater, total = zlib.decompressobj(-15), 0
        while data := file.read(min(size, _STEP_BYTES)):
            size -= len(data)
            try:
                data = inflater.decompress(data) if method else data
            except zlib.error:
                source.findings.warn("the packed log is damaged; read what comes before the damage")
                return
            limits.check_expansion(total := total + len(data), source.size)
            yield data


def _records(source: Source, log: Iterator[bytes]) -> Iterator[tuple[int, int, bytes]]:
    """Yield the type, time and payload of each record whose checksum holds."""
    data, lost, more = b"", 0, True
    while more:
        step = next(log, None)
        data, at, more = data + (step or b""), 0, step is not None
        parity = b"\0" + np.bitwise_xor.accumulate(np.frombuffer(data, np.uint8)).tobytes()
        while at + _RECORD.size < len(data):
            separator, kind, time_s, size = _RECORD.unpack_from(data, at)
            end = at + _RECORD.size + size + 1
            if separator == _SEPARATOR and end > len(data) and more:
                break
            if separator == _SEPARATOR and end <= len(data) and parity[at] ^ parity[end] == 0xFF:
                yield kind, time_s, data[at + _RECORD.size : end - 1]
            else:
                end = data.find(_SEPARATOR, at + 1) % (len(data) + 1)
                lost += len(data[at:end].strip(b"\0"))  # Zeros pad the log between records.
            at = end
        data = data[at:]
    if lost := lost + len(data.strip(b"\0")):
        source.findings.warn(f"left out {lost:,} bytes of its log, cut or damaged")


def _seconds(
    source: Source, records: Iterator[tuple[int, int, bytes]]
) -> Iterator[tuple[int, np.ndarray]]:
    """Yield each second's counts. Idle sleep means that nothing moved, so the last value holds."""
    last_s, held, asleep, slept_s = 0, None, False, 0
    for kind, time_s, payload in records:
        if asleep and held is not None and 0 < time_s - last_s <= _LONGEST_SILENCE_S:
            yield from ((second, held) for second in range(last_s + 1, time_s))
            last_s, slept_s = time_s - 1, slept_s + time_s - last_s - 1
        if kind == _EVENT and payload in (_FALLS_ASLEEP, _WAKES):
            asleep = payload == _FALLS_ASLEEP
        elif kind == _CENTREPOINT_SAMPLES:
            raise SparsimuError(f"this is {AGDC}")
        elif kind in (_PACKED_SAMPLES, _SAMPLES):
            asleep = False
            if len(counts := _counts(kind, payload)):  # A record of one byte marks the USB cable.
                yield time_s, counts
                last_s, held = time_s, np.broadcast_to(counts[-1], counts.shape)
    if slept_s:
        source.findings.note(f"the device slept for {slept_s} s, as nothing moved; held its value")


def _counts(kind: int, payload: bytes) -> np.ndarray:
    if kind == _SAMPLES:
        return np.frombuffer(payload, "<i2", len(payload) // 6 * 3).reshape(-1, 3)
    # Twelve bits a value, the highest first, in the order y, x, z.
    a, b, c = (
        np.frombuffer(payload + bytes(-len(payload) % 3), np.uint8).reshape(-1, 3).T.astype(int)
    )
    values = np.column_stack([a << 4 | b >> 4, (b & 15) << 8 | c]).ravel()
    return ((values[: len(payload) * 2 // 9 * 3] ^ 0x800) - 0x800).reshape(-1, 3)[:, [1, 0, 2]]


def _batch(seconds: list[tuple[int, np.ndarray]]) -> pa.RecordBatch:
    time_ns = np.concatenate(
        [time_s * 10**9 + np.arange(len(each)) * 10**9 // len(each) for time_s, each in seconds]
    )
    counts = np.concatenate([each for _, each in seconds]).astype(np.int16)
    return samples(time_ns, counts, "counts")
