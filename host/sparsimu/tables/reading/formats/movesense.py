"""Movesense's JSON: packets of `ArrayAcc` in m/s², and perhaps `ArrayGyro`, under a `Timestamp`.

Its logbook, its apps and its converters each wrap the packets in other objects.
"""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from sparsimu.tables.reading.formats import json_values
from sparsimu.tables.reading.formats.grid import Grid
from sparsimu.tables.reading.formats.source import Source
from sparsimu.tables.reading.formats.typed import TypedGrid, samples

_SIGNATURE = re.compile(r'"(?:Array(?:Acc|Gyro|Magn)|Meas\w*)"\s*:')
_DEEPEST = 4


def read(source: Source) -> Grid | None:
    is_json = json_values.is_document(source) or json_values.is_lines(source)
    if not (is_json and _SIGNATURE.search(source.text.start)):
        return None
    if (first := next(_packets(source), None)) is None:
        return None

    def batches() -> Iterator[pa.RecordBatch]:
        for packets in json_values.batched(_packets(source)):
            table = np.array([row for packet in packets for row in _rows(packet)])
            gyr_dps = table[:, 4:] if "ArrayGyro" in first else None
            yield samples({"Timestamp (ms)": table[:, 0]}, table[:, 1:4], "m/s2", gyr_dps)

    source.findings.note("Movesense's JSON")
    return TypedGrid(batches, source)


def _packets(source: Source) -> Iterator[dict[str, Any]]:
    for _, value in json_values.values(source):
        yield from _within(value, _DEEPEST)


def _within(value: Any, depth: int) -> Iterator[dict[str, Any]]:
    if isinstance(value, dict) and isinstance(value.get("ArrayAcc"), list) and value["ArrayAcc"]:
        yield value
    elif isinstance(value, dict) and depth:
        for each in value.values():
            yield from _within(each, depth - 1)


def _rows(packet: dict[str, Any]) -> Iterator[list[float]]:
    time_ms = json_values.number(packet.get("Timestamp", packet.get("Timestamp_ms")))
    acc, gyr = packet["ArrayAcc"], packet.get("ArrayGyro")
    if not isinstance(gyr, list) or len(gyr) != len(acc):
        gyr = [None] * len(acc)
    for vectors in zip(acc, gyr, strict=True):
        known = [each if isinstance(each, dict) else {} for each in vectors]
        yield [time_ms, *(json_values.number(each.get(axis)) for each in known for axis in "xyz")]
