"""What the kernels are made to do. A new kernel needs a vector, or an exercise in `EXERCISES`."""

import json
from collections.abc import Iterator
from typing import Any

from sparsimu import bundled
from sparsimu_spec.session import TAG_BYTES
from tools.isa.firmware import Firmware
from tools.isa.processor import MachineFault
from tools.rig.alarm_cases import expected_alarms
from tools.rig.cases import Case, expected

Outcomes = Iterator[tuple[str, object, object]]
"""The name of each check, what the firmware gave, and what is right."""


def read_vectors(name: str) -> Any:
    return json.loads((bundled.VECTORS / name).read_text())


def encoder_cases() -> list[Case]:
    """Return the cases of every file of vectors that gives frames for samples."""
    files = [read_vectors(path.name) for path in sorted(bundled.VECTORS.glob("*.json"))]
    cases = [case for file in files if isinstance(file, dict) for case in file.get("cases", [])]
    return [case for case in cases if "frames" in case]


def _encoder(firmware: Firmware) -> Outcomes:
    for case in encoder_cases():
        yield case["name"], firmware["checks.vectors"].encode_case(case), expected(case)


def _detector(firmware: Firmware) -> Outcomes:
    for case in read_vectors("alarm.json")["cases"]:
        yield (
            case["name"],
            firmware["checks.alarm_vectors"].detect_case(case),
            expected_alarms(case),
        )


def _cipher(firmware: Firmware) -> Outcomes:
    session = next(each for each in read_vectors("ble.json") if each["key"])
    cipher = firmware["links.cipher"].RecordCipher(bytes.fromhex(session["session_keys"])[:16])
    for each in session["to_host"]:
        payload = bytes.fromhex(each["payload"])
        record = bytearray([len(payload), *payload, *bytes(TAG_BYTES)])
        cipher.seal(record, 1, len(payload))
        yield f"a sealed record of {len(payload)} bytes", record.hex(), each["record"]


def _backlog(firmware: Firmware) -> Outcomes:
    frames = [bytes.fromhex(case["frames"][0]) for case in read_vectors("windows.json")["cases"]]
    ring = bytearray(max(map(len, frames)) + 1)  # So that frames wrap round.
    backlog = firmware["backlog"].Backlog(ring)
    for frame in frames:
        backlog.append(bytearray(frame), len(frame))
        copy = bytearray(len(frame))
        yield "a frame through the backlog", (backlog.take(copy), copy), (len(frame), frame)


def _log_mask(firmware: Firmware) -> Outcomes:
    data = bytearray(range(256))
    firmware["log.chunks"]._mask(data, 3, 250, 0x55)
    yield "a masked chunk", data, bytes(byte ^ 0x55 * (3 <= byte < 250) for byte in range(256))


EXERCISES = (_encoder, _detector, _cipher, _backlog, _log_mask)


def find_faults(firmware: Firmware) -> list[str]:
    """Run every exercise, and return a line for each thing that is wrong."""
    faults = []
    for exercise in EXERCISES:
        try:
            for name, result, right in exercise(firmware):
                if result != right:
                    faults.append(f"wrong result for {name}")
        except MachineFault as fault:
            faults.append(str(fault))
    return faults + [f"{name} was never executed" for name in sorted(firmware.never_run)]
