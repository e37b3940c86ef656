"""How busy is the whole firmware loop on the emulated Pico at 125 MHz?

The firmware starts from main.py, drains an emulated sensor and streams over USB to a host that
acknowledges every window. The emulator moves I2C bytes in no time, while a real Pico waits for
them, so that wait is worked out from the bytes moved and shown as well. Rows with options have no
host, so that the log is written, and a sensor that sways, so that nothing counts as rest.
"""

import argparse
import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from sparsimu import bundled, profiles
from sparsimu.jobs.compare import power
from sparsimu.wire.framing import Frame, Scanner
from sparsimu.wire.messages import WindowFrame
from sparsimu_spec.frames import MOTION_KINDS
from sparsimu_spec.settings import PROFILES, Settings
from tools.benchmarks.board.heap import ALARM_AND_LOG
from tools.rig.chip import CLOCK_HZ
from tools.rig.image import DEFAULT_VERSION, IMAGES
from tools.rig.pico import Pico
from tools.rig.sensor import attach_sensor, resting_samples

TARGET = 0.02
TARGET_WITH_LOG = 0.015
LOGGER = ALARM_AND_LOG | {"link": "none"}
_I2C_BYTES_A_SECOND = 400_000 / 9


@dataclass(frozen=True)
class Load:
    """Shares of the time, and what was sent meanwhile."""

    executing: float
    waiting_for_i2c: float
    windows: int


def measure_load(
    pico: Pico, settings: Settings, duration_s: float, options: dict[str, Any] | None = None
) -> Load:
    """Restart a board that has the firmware's packages, and watch it once it has settled."""
    samples = _swaying_samples(settings) if options else resting_samples(range_g=settings.range_g)
    sensor = attach_sensor(pico, samples)
    config = {"settings": settings.as_dict()} | (options or {})
    pico.write_file("/sparsimu.json", json.dumps(config).encode())
    pico.write_file("/main.py", (bundled.FIRMWARE / "main.py").read_bytes())
    pico.reset()
    pico.mcu.gpio[ALARM_AND_LOG["button"]].set_input_value(True)
    pico.to_board += b"" if options else b"resume\n"
    scanner = Scanner()
    _acknowledge_for(pico, scanner, 10)
    began_s, cycles, bus_bytes = pico.time_s, pico.busy_cycles, sensor.bus_bytes
    windows = _acknowledge_for(pico, scanner, duration_s)
    elapsed_s = pico.time_s - began_s
    return Load(
        (pico.busy_cycles - cycles) / CLOCK_HZ / elapsed_s,
        (sensor.bus_bytes - bus_bytes) / _I2C_BYTES_A_SECOND / elapsed_s,
        windows,
    )


def _swaying_samples(settings: Settings) -> bytes:
    """Synthetic: 0.4 g at about the rhythm of steps."""
    rest = np.frombuffer(resting_samples(range_g=settings.range_g), ">i2").reshape(-1, 6)
    phase = 2 * np.pi * np.arange(len(rest))[:, None] / settings.rate_hz * [2, 1, 4, 1, 1, 1]
    return (rest + 0.4 * settings.counts_per_g * np.sin(phase)).astype(">i2").tobytes()


def _acknowledge_for(pico: Pico, scanner: Scanner, duration_s: float) -> int:
    end_s, windows = pico.time_s + duration_s, 0
    while pico.time_s < end_s:
        pico.advance(0.1)
        for frame in scanner.feed(bytes(pico.from_board)):
            if isinstance(frame, Frame) and frame.kind in MOTION_KINDS:
                window = WindowFrame.from_frame(frame)
                pico.to_board += f"ack {window.boot} {window.number}\n".encode()
                windows += 1
        pico.from_board.clear()
    return windows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--micropython", choices=IMAGES, default=DEFAULT_VERSION)
    parser.add_argument("--seconds", type=float, default=51.2, help="emulated time for each row")
    options = parser.parse_args()
    pico = Pico(options.micropython)
    pico.install_firmware(compiled=True)
    print("profile   channels  options  executing  with I2C wait")
    rows = [(name, 3, None) for name in PROFILES] + [("gait", 6, None)]
    for name, channels, chosen in [*rows, ("gait", 3, LOGGER), ("day", 3, LOGGER)]:
        settings = profiles.profile(name, channels=channels)
        load = measure_load(pico, settings, options.seconds, chosen)
        total = load.executing + load.waiting_for_i2c
        print(
            f"{name:10}{channels:8}{'logger' if chosen else '':>9}{load.executing:11.2%}"
            f"{total:15.2%}",
            flush=True,
        )
    print(f"Targets: {TARGET:.0%} for gait with the wait, {TARGET_WITH_LOG:.1%} for a logger.")
    _print_currents(load)


def _print_currents(load: Load) -> None:
    print("\nEstimated mA, and hours on 500 mAh, as deployed and with --low-power")
    shares = {"executing": load.executing, "on_the_bus": load.waiting_for_i2c}
    for name, processor in (("Pico", power.PICO), ("ESP32", power.ESP32)):
        for link in ("ble", "uart", "none"):
            currents_ma = [
                power.idle_current_ma(processor, link=link, low_power=low_power, **shares)
                for low_power in (False, True)
            ]
            print(f"{name:6}{link:5}", *(f"{ma:6.1f} mA {500 / ma:4.0f} h" for ma in currents_ma))


if __name__ == "__main__":
    main()
