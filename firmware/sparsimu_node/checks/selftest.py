"""Checks that `sparsimu deploy` and `sparsimu doctor` run on the board. Results suit JSON."""

import gc
import struct
import time
from binascii import unhexlify

import machine

from sparsimu_spec.generator import Generator
from sparsimu_spec.settings import Settings

from .. import assembly, pins
from .. import config as config_file
from ..coders.choice import make_coder
from ..coders.encoder import Encoder
from ..coders.window import Window
from ..sensor import bus
from ..sensor.mpu import Mpu, SensorFault

_POLL_MS = 3
_BEEP_MS = 300


def complete(stored: dict) -> dict:
    """Return the settings with this board's defaults. Raise ValueError if its pins cannot work."""
    config = config_file.with_defaults(stored)
    pins.check(config)
    return config


def timings(config: dict) -> dict:
    """Time the encoder, at the speed at which it will run."""
    settings = Settings(**config["settings"])
    if config["low_power"]:
        from ..low_power import may_sleep, slow_down

        slow_down(may_sleep(config))
    bus.opener(config["i2c"])()  # This raises for pins that cannot be a bus.
    encode_us, window_bytes = _time_encoder(settings)
    return {
        "encode_ms": encode_us / 1000,
        "window_ms": 1000 * settings.window // settings.rate_hz,
        "window_bytes": window_bytes,
        "fifo_ms": _sensor(config).fifo_ms,
    }


def sense(stored: dict, duration_ms: int) -> dict:
    """Sample for a moment, and measure the rate and each axis's mean and spread in counts."""
    config = config_file.with_defaults(stored)
    sensor = _sensor(config)
    try:
        sensor.start()
        sensor.check_fifo()  # A clone can bear a known id.
        sensor.restart_fifo()
        result = _listen(sensor, duration_ms)
    except SensorFault as fault:
        return {"fault": str(fault), "wires": None if sensor.sensor_id else _wires(config["i2c"])}
    except OSError:
        return {"fault": "the sensor stopped answering: check its wires", "wires": None}
    result.update(
        fault=None, address=sensor.address, sensor_id=sensor.sensor_id, part=sensor.part[0]
    )
    result["fifo_ms"] = sensor.fifo_ms
    return result


def beep(number: int) -> None:
    buzzer = machine.Pin(number, machine.Pin.OUT, value=1)
    try:
        time.sleep_ms(_BEEP_MS)
    finally:
        buzzer(0)


def is_pressed(number: int) -> bool:
    contact = machine.Pin(number, machine.Pin.IN, machine.Pin.PULL_UP)
    time.sleep_ms(1)
    return not contact()


def encode(case: dict) -> dict:
    """Return what the encoder makes of a case like those in windows.json."""
    from .vectors import encode_case

    gc.collect()
    return encode_case(case)


def detect(case: dict) -> dict:
    """Return what the fall detector makes of a case like those in alarm.json."""
    from .alarm_vectors import detect_case

    gc.collect()
    return detect_case(case)


def converses(case: dict) -> bool:
    """Return whether the Bluetooth session gets the bytes of a case in ble.json."""
    from ..links.session import Session

    greeting = unhexlify(case["greeting"])
    session = Session(case["key"] and unhexlify(case["key"]), greeting[2:])
    session.receive(unhexlify(case["hello"]))
    sent = session.output[: session.output_end]
    for each in case["to_host"][1:]:  # The first record came with the greeting.
        payload = unhexlify(each["payload"])
        session.output_end = 0
        session.send(payload, 0, len(payload))
        sent += session.output[: session.output_end]
    received = session.receive(_joined(case["to_board"]))
    return sent == greeting + _joined(case["to_host"]) and received == [
        unhexlify(each["payload"]) for each in case["to_board"]
    ]


def _joined(records: list) -> bytes:
    return unhexlify("".join([each["record"] for each in records]))


def _sensor(config: dict) -> Mpu:
    return assembly.make_sensor(config, Settings(**config["settings"]))


def _time_encoder(settings: Settings) -> tuple[int, int]:
    window, noise = Window(settings), Generator(1)
    encoder = Encoder(settings, make_coder(settings))
    # Noise of half a g takes more bytes and time than a person's movement does.
    swing = settings.counts_per_g // 2
    for index in range(len(window.samples)):
        window.samples[index] = 32768 + noise.below(swing)
    window.filled = window.size
    gc.collect()
    began_us = time.ticks_us()
    size = sum([encoder.encode(window, part, 0, 0) for part in range(settings.parts)])
    return time.ticks_diff(time.ticks_us(), began_us), size


def _listen(sensor: Mpu, duration_ms: int) -> dict:
    began_ms = time.ticks_ms()
    first_us = last_us = time.ticks_us()
    samples = timed = 0
    sums, lowest, highest = [0] * 3, [32767] * 3, [-32768] * 3
    while time.ticks_diff(time.ticks_ms(), began_ms) < duration_ms:
        now_us = time.ticks_us()
        count = sensor.read()
        if count:
            if samples:
                timed += count
            else:
                first_us = now_us
            last_us = now_us
            samples += 1  # One a read is plenty, and leaves time for the highest rates.
            for axis, value in enumerate(struct.unpack_from(">3h", sensor.raw)):
                sums[axis] += value
                lowest[axis] = min(lowest[axis], value)
                highest[axis] = max(highest[axis], value)
        if sensor.drained:
            time.sleep_ms(_POLL_MS)
    return {
        "rate_hz": timed * 1e6 / max(1, time.ticks_diff(last_us, first_us)),
        "mean": [total / samples for total in sums],
        "spread": [highest[axis] - lowest[axis] for axis in range(3)],
    }


def _wires(wiring: dict) -> dict:
    """Find out why no sensor answers. A powered module pulls both lines up."""
    pin = machine.Pin
    floating = []
    for name in ("sda", "scl"):
        # An RP2350's pull-down cannot bring down a pin that was high, but holds one that is low.
        pin(wiring[name], pin.OUT, value=0)
        line = pin(wiring[name], pin.IN, pin.PULL_DOWN)
        time.sleep_ms(1)
        if not line():
            floating.append(name)
    found = []
    if not floating:
        found = machine.SoftI2C(sda=pin(wiring["scl"]), scl=pin(wiring["sda"])).scan()
    return {
        "floating": floating,
        "swapped": 0x68 in found or 0x69 in found,
        "pulled_up": pins.is_pulled_up(wiring["sda"]) or pins.is_pulled_up(wiring["scl"]),
    }
