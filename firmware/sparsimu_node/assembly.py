"""Builds a node from the board's hardware and settings.

A board compiles what it imports and keeps every name in it, so an option's module is imported
only if it is asked for.
"""

import gc
import os
import time

import machine

from sparsimu_spec.settings import Settings

from .checksum import crc32
from .node import DEFAULT_BUFFER_BYTES, Node
from .sensor import bus
from .sensor.mpu import Mpu

_LINKS = {
    "serial": ("serial_link", "open_console"),
    "none": ("serial_link", "open_console"),  # For reading the log out.
    "uart": ("serial_link", "open_uart"),
    "ble": ("ble_link", "open_link"),
    "wifi": ("wifi_link", "open_link"),
}


def build(config: dict) -> Node:
    settings = Settings(**config["settings"])
    node_id = crc32(machine.unique_id())
    config["name"] = config["name"] or f"simu{node_id & 0xFFFF:04x}"
    module, opener = _LINKS[config["link"]]
    open_link = getattr(__import__("sparsimu_node.links." + module, None, None, [opener]), opener)
    pins = (config["buzzer"], config["button"])
    if config["log"] or config["low_power"] or config["batch"] > 1 or pins != (None, None):
        from .options import equip

        link, guard, clock = equip(config, settings, open_link)
    else:
        link, guard, clock = open_link(config), None, time
    # A log takes over long before the buffer fills.
    buffer_bytes = config["buffer_bytes"] or (16384 if config["log"] else DEFAULT_BUFFER_BYTES)
    gc.collect()
    return Node(
        settings,
        make_sensor(config, settings),
        link,
        clock,
        node_id=node_id,
        name=config["name"],
        boot=int.from_bytes(os.urandom(2), "little"),
        mounting=config["mounting"],
        batch=config["batch"],
        buffer_bytes=buffer_bytes,
        log=config["log"],
        guard=guard,
        quiet=config["link"] == "none",
    )


def make_sensor(config: dict, settings: Settings) -> Mpu:
    rest_gyro = config["low_power"] and not config["keep_gyro_clock"]
    return Mpu(settings, bus.opener(config["i2c"]), time, rest_gyro)
