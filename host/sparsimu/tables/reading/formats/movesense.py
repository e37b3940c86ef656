"""Movesense's JSON: packets of `ArrayAcc` in m/s², and perhaps `ArrayGyro`, under a `Timestamp`.

Its logbook, its apps and its converters each wrap the packets in other objects.
"""

import re
from collections.abc import Iterator
from typing import Any

from sparsimu.tables.reading.formats import json_values
from sparsimu.tables.reading.formats.grid import Grid
from sparsimu.tables.reading.formats.json_records import Records
from sparsimu.tables.reading.formats.source import Source

_SIGNATURE = re.compile(r'"(?:Array(?:Acc|Gyro|Magn)|Meas\w*)"\s*:')
_ARRAYS = {"ArrayAcc": "acceleration {} (m/s2)", "ArrayGyro": "gyroscope {} (deg/s)"}
_DEEPEST = 4


def read(source: Source) -> Grid | None:
    is_json = json_values.is_document(source) or json_values.is_lines(source)
    if not (is_json and _SIGNATURE.search(source.text.start)):
        return None
    if (first := next(_packets(source), None)) is None:
        return None
    arrays = {array: name for array, name in _ARRAYS.items() if array in first}

    def records() -> Iterator[list[Any]]:
        for packet in _packets(source):
            time_ms = packet.get("Timestamp", packet.get("Timestamp_ms"))
            for at in range(len(packet["ArrayAcc"])):
                yield [time_ms, *(each for array in arrays for each in _vector(packet, array, at))]

    source.findings.note("Movesense's JSON")
    names = [name.format(axis) for name in arrays.values() for axis in "xyz"]
    return Records(source, ["Timestamp (ms)", *names], records)


def _packets(source: Source) -> Iterator[dict[str, Any]]:
    for _, value in json_values.values(source):
        yield from _within(value, _DEEPEST)


def _within(value: Any, depth: int) -> Iterator[dict[str, Any]]:
    if isinstance(value, dict) and isinstance(value.get("ArrayAcc"), list) and value["ArrayAcc"]:
        yield value
    elif isinstance(value, dict) and depth:
        for each in value.values():
            yield from _within(each, depth - 1)


def _vector(packet: dict[str, Any], array: str, at: int) -> list[Any]:
    try:
        return [packet[array][at][axis] for axis in "xyz"]
    except (LookupError, TypeError):
        return [None] * 3
