"""The firmware's heap and start-up time on the emulated Pico, installed as `deploy` does it.

Start-up and deploy's trial each run with ballast that leaves them a heap of 125 kB. No Pico W is
emulated, so a radio is a stand-in, whose heap and time count as if they were the firmware's.
"""

import json
from dataclasses import dataclass
from typing import Any

import mpy_cross

from sparsimu.boards.compiling import cross_compile
from sparsimu_spec.session import HELLO_BYTES
from tools.rig.pico import Pico
from tools.rig.sensor import attach_sensor, resting_samples

# The first release's heap with the default settings, measured in the same way.
RELEASED_BYTES = 35_936
ALLOWED_GROWTH_BYTES = 4000
SMALL_HEAP_BYTES = 125_000
READY_TARGET_S = 1.5
ALARM_AND_LOG: dict[str, Any] = {"log": "/sparsimu_log", "buzzer": 15, "button": 14}
EVERYTHING = ALARM_AND_LOG | {
    "settings": {"profile": "day"},
    "link": "ble",
    "key": "00" * 32,
    "batch": 2,
    "watchdog": True,
    "low_power": True,
    "battery": {"pin": 29, "divider": 3.0, "low_mv": 3500},
}
WIFI = {"link": "wifi", "wifi": {"ssid": "home", "password": "a password"}}
_STAND_INS = {
    "bluetooth": f"""
import gc
gc.collect()
held_bytes = gc.mem_alloc()
UUID = lambda text: bytes(16)
class BLE:
    def active(*_, **__): pass
    config = gatts_set_buffer = gatts_notify = gap_advertise = gap_disconnect = active
    def irq(self, handler): BLE.handler = [handler]
    def gatts_register_services(*_): return [(1, 2)]
    def gatts_read(*_): return bytes({HELLO_BYTES})
""",
    "network": """
STA_IF, STAT_GOT_IP, STAT_NO_AP_FOUND = 0, 3, -2
def hostname(*_): pass
class WLAN:
    __init__ = active = connect = disconnect = hostname
    def status(self): return STAT_GOT_IP
""",
    "socket": """
import io
SOL_SOCKET = SO_REUSEADDR = 1
class socket(io.IOBase):
    def ioctl(self, *_): return 0
    setsockopt = bind = listen = setblocking = close = ioctl
""",
}
_NO_LOG = """
import os
for name in os.listdir("/sparsimu_log") if "sparsimu_log" in os.listdir("/") else ():
    os.remove("/sparsimu_log/" + name)
"""
_BALLAST = """
import gc, time
gc.collect()
ballast = bytearray(max(0, gc.mem_free() - %d))
before = gc.mem_alloc()
"""
_START = """
began_ms = time.ticks_ms()
from sparsimu_node import start
node, _ = start.prepare()
node.step()
ready_ms = time.ticks_diff(time.ticks_ms(), began_ms)
assert node._sampling and not node._troubles.texts, node._troubles.texts
"""
_CONNECT = """
import bluetooth
bluetooth.BLE.handler[0](1, (64, 0))
bluetooth.BLE.handler[0](3, (64, 2))
"""
_GO_ON = """
began_ms = time.ticks_ms()
while time.ticks_diff(time.ticks_ms(), began_ms) < 55_000:
    node.step()
assert node._log._files.total_bytes and not node._troubles.texts, node._troubles.texts
"""
_REPORT = """
gc.collect()
print(ready_ms, gc.mem_alloc() - before - node._outbox._backlog.size, gc.mem_free())
"""
_COMPLETE = "from sparsimu_node.checks import selftest\nprint(selftest.complete(%r))"
_TRIAL = "from sparsimu_node.checks import trial\nprint(trial.build(%s)['free_bytes'])"


@dataclass(frozen=True)
class Footprint:
    """`heap_bytes` is all that the firmware holds, code included, but for its send buffer."""

    ready_s: float
    heap_bytes: int
    free_bytes: int


def measure_footprint(pico: Pico, config: dict[str, Any]) -> Footprint:
    """Start the firmware that a board has, and see what it holds once the sensor samples."""
    _prepare(pico, config)
    pico.run(_START)
    if "link" in config:
        pico.run(_CONNECT * (config["link"] == "ble") + _GO_ON)
    ready_ms, heap_bytes, free_bytes = map(int, pico.run(_REPORT).split())
    return Footprint(ready_ms / 1000, heap_bytes, free_bytes)


def free_in_trial(pico: Pico, config: dict[str, Any]) -> int:
    """Return the heap that is free in deploy's trial, which asks for 8 kB."""
    pico.soft_reset()
    complete = pico.run(_COMPLETE % config)
    _prepare(pico, config)
    return int(pico.run(_TRIAL % complete))


def _prepare(pico: Pico, config: dict[str, Any]) -> None:
    pico.write_file("/sparsimu.json", json.dumps(config).encode())
    for name, source in _STAND_INS.items() if "link" in config else ():
        compiled = cross_compile(source.encode(), name, "armv6m", mpy_cross.mpy_cross)
        pico.write_file(f"/lib/{name}.mpy", compiled)
    pico.run(_NO_LOG)
    pico.reset()  # This also undoes a slower clock.
    attach_sensor(pico, resting_samples())
    pico.run(_BALLAST % SMALL_HEAP_BYTES)


def main() -> None:
    pico = Pico()
    rows: dict[str, dict[str, Any]] = {
        "no option": {},
        "log, buzzer, button": ALARM_AND_LOG,
        "everything, Bluetooth": EVERYTHING,
        "everything, Wi-Fi": EVERYTHING | WIFI,
    }
    print("options                   heap      free  in trial  ready in")
    for name, config in rows.items():
        pico.install_firmware(compiled=True, config=config)
        found, trial_bytes = measure_footprint(pico, config), free_in_trial(pico, config)
        sizes = (f"{size / 1000:6.1f} kB" for size in (found.heap_bytes, found.free_bytes))
        print(f"{name:21}", *sizes, f"{trial_bytes / 1000:6.1f} kB {found.ready_s:7.2f} s")
        if config is EVERYTHING:
            held_bytes = int(pico.run("import bluetooth; print(bluetooth.held_bytes - before)"))
            print(f"  The trial holds {held_bytes / 1000:.1f} kB when it imports the radio.")
    print(f"The first may be {(RELEASED_BYTES + ALLOWED_GROWTH_BYTES) / 1000} kB at most.")


if __name__ == "__main__":
    main()
