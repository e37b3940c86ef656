"""Axivity's .cwa, from the AX3 and AX6: a header, then sectors that each stand alone."""

import re
from collections.abc import Iterator
from typing import Any

from sparsimu.tables.reading.findings import DamageError
from sparsimu.tables.reading.formats import actfast_chunks
from sparsimu.tables.reading.formats.grid import Grid, Stated
from sparsimu.tables.reading.formats.source import Source
from sparsimu.tables.reading.formats.typed import TypedGrid

_HEADER_BYTES = 1024
_SECTOR_BYTES = 512
_PART_SECTORS = 512
_RATE_CODE_AT = 36


def read(source: Source) -> Grid | None:
    if not source.start.startswith(b"MD\xfc\x03"):
        return None
    if len(source.start) < _HEADER_BYTES:
        raise DamageError("it ends within its header")
    code = source.start[_RATE_CODE_AT]
    site = re.search(rb"_p=([\w+ ]*)", source.start[:_HEADER_BYTES])
    stated = Stated(
        rate_hz=3200 / 2 ** (15 - (code & 15)),
        range_g=16 >> (code >> 6),
        body_frame=False,
        site=site[1].decode() if site else "",
    )
    source.findings.note("an Axivity file")
    return TypedGrid(lambda: actfast_chunks.batches(_results(source)), source, stated)


def _results(source: Source) -> Iterator[Any]:
    sectors = whole = 0

    def parts() -> Iterator[bytes]:
        nonlocal sectors
        with source.open() as file:
            header = file.read(_HEADER_BYTES)
            while part := file.read(_PART_SECTORS * _SECTOR_BYTES):
                sectors += -(-len(part) // _SECTOR_BYTES)
                yield header + part

    for result in actfast_chunks.decoded(parts()):
        whole += len(result["timeseries"]["low_frequency"]["datetime"])
        yield result
    if whole < sectors:
        source.findings.warn(f"left out {sectors - whole} of {sectors} sectors, cut or damaged")
