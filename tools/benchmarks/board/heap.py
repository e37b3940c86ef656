"""The firmware's heap and start-up time on the emulated Pico, installed as source.

No Pico W is emulated. Its row runs with a stand-in for the radio, counted as if it were the
firmware's, and with ballast that leaves no more heap than a Pico W is taken to have.
"""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tools.rig.pico import Pico
from tools.rig.sensor import attach_sensor, resting_samples

# The first release's heap with the default settings, measured in the same way.
RELEASED_BYTES = 35_936
ALLOWED_GROWTH_BYTES = 4000
PICO_W_HEAP_BYTES = 150_000
ALARM_AND_LOG: dict[str, Any] = {"log": "/sparsimu_log", "buzzer": 15, "button": 14}
EVERYTHING = ALARM_AND_LOG | {
    "settings": {"profile": "day"},
    "link": "ble",
    "key": "00" * 32,
    "batch": 2,
    "low_power": True,
}
_STAND_IN = Path(__file__).parents[1] / "rig" / "stand_ins" / "bluetooth.py"
_RADIO = b'\nradio = BLE("btstack")\nBLE = lambda: radio\n'
_START = """
import gc, time
gc.collect()
ballast = bytearray(max(0, gc.mem_free() - %d))
before, began_ms = gc.mem_alloc(), time.ticks_ms()
from sparsimu_node import start
node, _ = start.prepare()
node.step()
ready_ms = time.ticks_diff(time.ticks_ms(), began_ms)
"""
_CONNECT = """
from bluetooth import radio
from sparsimu_spec.session import HELLO_BYTES
radio.connected()
radio.written("01" * HELLO_BYTES)
began_ms = time.ticks_ms()
while time.ticks_diff(time.ticks_ms(), began_ms) < 20_000:
    node.step()
"""
_REPORT = """
gc.collect()
print(ready_ms, gc.mem_alloc() - before - node._outbox._backlog.size, gc.mem_free())
"""


@dataclass(frozen=True)
class Footprint:
    """`heap_bytes` is all that the firmware holds, code included, but for its send buffer."""

    ready_s: float
    heap_bytes: int
    free_bytes: int


def measure_footprint(pico: Pico, config: dict[str, Any]) -> Footprint:
    """Start the firmware that a board has, and see what it holds once the sensor samples."""
    has_radio = config.get("link") == "ble"
    pico.write_file("/sparsimu.json", json.dumps(config).encode())
    if has_radio:
        pico.write_file("/lib/bluetooth.py", _STAND_IN.read_bytes() + _RADIO)
    pico.soft_reset()
    attach_sensor(pico, resting_samples())
    pico.run(_START % (PICO_W_HEAP_BYTES if has_radio else 1 << 20))
    if has_radio:
        pico.run(_CONNECT)
    ready_ms, heap_bytes, free_bytes = map(int, pico.run(_REPORT).split())
    return Footprint(ready_ms / 1000, heap_bytes, free_bytes)


def main() -> None:
    pico = Pico()
    pico.install_firmware()
    rows: dict[str, dict[str, Any]] = {
        "no option": {},
        "log, buzzer, button": ALARM_AND_LOG,
        "everything, Pico W": EVERYTHING,
    }
    print("options                 heap       free  ready in")
    for name, config in rows.items():
        found = measure_footprint(pico, config)
        print(
            f"{name:20}{found.heap_bytes / 1000:5.1f} kB{found.free_bytes / 1000:8.1f} kB"
            f"{found.ready_s:8.2f} s",
            flush=True,
        )
    print(f"The first may be {(RELEASED_BYTES + ALLOWED_GROWTH_BYTES) / 1000} kB at most.")


if __name__ == "__main__":
    main()
