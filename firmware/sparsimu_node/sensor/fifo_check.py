"""Checks that a sensor's FIFO holds what the driver takes it to hold."""

import struct

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..interfaces import Clock, FifoSensor

_RATE_DIVIDER = const(0x19)
_DATA = const(0x3B)
_FIFO_COUNT = const(0x72)
_FIFO_DATA = const(0x74)

_PERIOD_MS = const(20)
_ATTEMPTS = const(8)
_AGREEMENTS = const(3)
_SLACK_COUNTS = const(128)


def agrees_with_registers(sensor: FifoSensor, clock: Clock) -> bool:
    """Compare single samples, at a rate that leaves the time to. Restart the FIFO afterwards."""
    sensor.write_register(_RATE_DIVIDER, _PERIOD_MS - 1)
    agreements = 0
    for _ in range(_ATTEMPTS):
        agreements += _next_sample_agrees(sensor, clock)
        if agreements == _AGREEMENTS:
            break
    sensor.write_register(_RATE_DIVIDER, sensor.period_ms - 1)
    return agreements == _AGREEMENTS


def _next_sample_agrees(sensor: FifoSensor, clock: Clock) -> bool:
    sensor.restart_fifo()
    for _ in range(_PERIOD_MS):
        if _words(sensor, _FIFO_COUNT, 1)[0]:
            break
        clock.sleep_ms(2)
    before = _words(sensor, _DATA, 7)
    clock.sleep_ms(2)
    after = _words(sensor, _DATA, 7)
    if _words(sensor, _FIFO_COUNT, 1)[0] != sensor.record_bytes:
        return False
    record = _words(sensor, _FIFO_DATA, sensor.record_bytes // 2)
    # A part whose registers change between samples can only be expected to come close.
    slack = 0 if before == after else _SLACK_COUNTS
    pairs = list(zip(record[:3], before[:3]))
    if len(record) >= 6:
        pairs += zip(record[-3:], before[-3:])
    return all(abs(queued - current) <= slack for queued, current in pairs)


def _words(sensor: FifoSensor, register: int, count: int) -> tuple:
    data = bytearray(2 * count)
    sensor.bus.readfrom_mem_into(sensor.address, register, data)
    return struct.unpack(f">{count}h", data)
