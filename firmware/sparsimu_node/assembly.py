"""Builds a node from the board's hardware and settings.

Code takes heap, so an option's module is imported only if it is asked for. The radio and the send
buffer come before all large imports: an ESP32 grows Python's heap out of what the radio needs.
"""

import gc
import os
import time

import machine

from .backlog import DEFAULT_BYTES
from .checksum import crc32
from .faults.troubles import Troubles

TYPE_CHECKING = False
if TYPE_CHECKING:
    from sparsimu_spec.settings import Settings

    from .node import Node
    from .sensor.mpu import Mpu


def build(config: dict, troubles: Troubles | None = None) -> Node:
    """An option that fails is left out, and noted in `troubles`."""
    troubles = troubles or Troubles()
    node_id = crc32(machine.unique_id())
    config["name"] = config["name"] or f"simu{node_id & 0xFFFF:04x}"
    radio = None
    if config["link"] in ("ble", "wifi"):
        from .faults.radio import RadioOrConsole

        radio = RadioOrConsole(config, troubles)

    from sparsimu_spec.settings import Settings

    gc.collect()
    settings = Settings(**config["settings"])
    buffer = bytearray(config["buffer_bytes"] or _buffer_bytes(config, settings))

    from .node import Node
    from .options import Options

    options = Options(config, settings, radio, troubles)
    node = Node(
        settings,
        make_sensor(config, settings),
        options.link,
        options.clock,
        node_id=node_id,
        name=config["name"],
        boot=int.from_bytes(os.urandom(2), "little"),
        mounting=config["mounting"],
        batch=config["batch"],
        buffer=buffer,
        log=config["log"],
        quiet=config["link"] == "none",
        guard=options.guard,
        battery=options.battery,
        troubles=troubles,
    )
    options.finish()
    return node


def make_sensor(config: dict, settings: Settings) -> Mpu:
    from .sensor import bus
    from .sensor.mpu import Mpu

    rest_gyro = config["low_power"] and not config["keep_gyro_clock"]
    return Mpu(settings, bus.opener(config["i2c"]), time, rest_gyro)


def _buffer_bytes(config: dict, settings: Settings) -> int:
    """A log takes over when half is used, which should not be much before its 50 s are up."""
    if not config["log"]:
        return DEFAULT_BYTES
    is_light = settings.rate_hz * settings.channels <= 150 and settings.profile != "lossless"
    return 8192 if is_light else 16384
