"""Synthetic motion, written as apps and devices write theirs."""

import io
import json
import struct
import zipfile
from datetime import UTC, datetime, timedelta
from functools import reduce
from operator import xor
from typing import Any

import numpy as np

from sparsimu.motion import Floats, Motion
from sparsimu.tables import Table

G = 9.80665
START = datetime(2024, 3, 17, 23, 59, 55, tzinfo=UTC)
HEADER = "time_s,acc_x,acc_y,acc_z"
ROW = "{t},{x},{y},{z}"
XYZ = "{x},{y},{z}"


def lines(
    walk: Motion, header: str = HEADER, row: str = ROW, per_g: float = 1.0, zero: Any = 0
) -> list[str]:
    """Fill in `row` for each sample of a walk at 50 Hz."""
    rows = [header] if header else []
    for i, (t, sample) in enumerate(zip(walk.time_s, walk.channels, strict=True)):
        when = START + timedelta(seconds=t)
        values = dict(zip("xyzpqr", [*sample[:3] * per_g + zero, *sample[3:]], strict=True))
        times: dict[str, float] = {
            "ms": 20 * i,
            "unix_ms": round(when.timestamp() * 1000),
            "milli": 20 * i % 1000,
        }
        times["days"] = when.timestamp() / 86400 + 25569
        rows.append(row.format(i=i, t=t, when=when, f=f"{20 * i % 1000:03}", **values, **times))
    return rows


def assert_same(table: Table, walk: Motion, atol: float = 1e-4) -> None:
    assert table.motion.rate_hz == 50
    np.testing.assert_allclose(table.motion.time_s, walk.time_s, atol=1e-9)
    np.testing.assert_allclose(table.motion.acc_g, walk.acc_g, atol=atol)
    assert not table.warnings


def edge_impulse(walk: Motion, **style: Any) -> str:
    sensors = [{"name": f"acc{axis}", "units": "m/s2"} for axis in "XYZ"]
    payload = {"interval_ms": 20, "sensors": sensors, "values": (walk.acc_g * G).round(4).tolist()}
    return json.dumps({"protected": {"ver": "v1"}, "payload": payload}, **style)


def movesense_packets(walk: Motion) -> list[dict[str, Any]]:
    def vectors(values: Floats) -> list[dict[str, float]]:
        return [dict(zip("xyz", each, strict=True)) for each in values.round(4).tolist()]

    return [
        {
            "Timestamp": 5000 + 20 * at,
            "ArrayAcc": vectors(walk.acc_g[at : at + 4] * G),
            "ArrayGyro": vectors(walk.channels[at : at + 4, 3:]),
        }
        for at in range(0, len(walk), 4)
    ]


def edf(walk: Motion, labels: str = "Acc X,Acc Y,Acc Z", **header: Any) -> bytes:
    """In mg, beside an ECG at another rate, as a chest patch records."""
    from edfio import Edf, EdfSignal, Recording

    signals = [EdfSignal(np.sin(np.arange(5 * len(walk))), 250, label="ECG")] + [
        EdfSignal(1000 * each, 50, label=label, physical_dimension="mg")
        for label, each in zip(labels.split(","), walk.acc_g.T, strict=True)
    ]
    header = {"recording": Recording(startdate=START.date()), "starttime": START.time(), **header}
    return Edf(signals, **header).to_bytes()


def gt3x(walk: Motion, packing: int = zipfile.ZIP_STORED) -> bytes:
    """The wGT3X-BT's kind: twelve bits a value, in the order y, x, z."""
    log = b""
    for second in range(len(walk) // 50):
        counts = np.rint(walk.acc_g[50 * second : 50 * second + 50, [1, 0, 2]] * 256).astype(int)
        payload = bytes.fromhex("".join(f"{count & 0xFFF:03x}" for count in counts.flat))
        record = struct.pack("<BBIH", 0x1E, 0, int(START.timestamp()) + second, len(payload))
        log += record + payload + bytes([reduce(xor, record + payload, 0xFF)])
    with zipfile.ZipFile(file := io.BytesIO(), "w", packing) as archive:
        archive.writestr("log.bin", log)
        archive.writestr("info.txt", "Serial Number: MOS2A0\r\nTimeZone: 00:00:00\r\n")
    return file.getvalue()
