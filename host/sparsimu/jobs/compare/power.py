"""An estimate of a board's current, and of what sending costs its battery. Nothing was measured."""

import math
from dataclasses import dataclass

from sparsimu.errors import SparsimuError


@dataclass(frozen=True, kw_only=True)
class Processor:
    """Currents in mA. `slow` is the clock of `--low-power`, which is `slowing` times slower."""

    waiting_ma: float
    working_ma: float
    slow_waiting_ma: float
    slow_working_ma: float
    slowing: float
    light_sleep_ma: float
    sleeps_slowed: bool
    radio_idle_ma: float


# The ends of the data sheet's modem-sleep ranges at 160 and 80 MHz. An idle connection is one
# empty exchange of 0.46 ms in 30 ms, at the transmitter's current.
_TRANSMITTER_MA = 130.0
ESP32 = Processor(
    waiting_ma=27,
    working_ma=44,
    slow_waiting_ma=20,
    slow_working_ma=31,
    slowing=2,
    light_sleep_ma=0.8,
    sleeps_slowed=True,
    radio_idle_ma=0.46 / 30 * (_TRANSMITTER_MA - 20),
)
# Its data sheet has no figure for a waiting MicroPython, so these are other people's readings of
# whole boards: 21 mA at 125 MHz and 7.7 mA at 18 MHz, with a straight line between.
PICO = Processor(
    waiting_ma=21,
    working_ma=21,
    slow_waiting_ma=11.4,
    slow_working_ma=11.4,
    slowing=125 / 48,
    light_sleep_ma=1.5,
    sleeps_slowed=False,
    radio_idle_ma=18,
)
_MPU6050_MA = 3.8
_MPU6050_WITHOUT_GYRO_MA = 0.5
# Shares of the time on the emulated Pico at 125 MHz, from tools/benchmarks/board/load.py.
_EXECUTING = 0.014
_ON_THE_BUS = 0.008
# 19 bytes of frames in a packet, which with its answer and two pauses takes 676 us at 1 Mbit/s.
_AIR_BYTES_PER_S = 28_000.0


def idle_current_ma(
    processor: Processor,
    *,
    link: str,
    low_power: bool,
    executing: float = _EXECUTING,
    on_the_bus: float = _ON_THE_BUS,
) -> float:
    """Return the mean current of a board that samples three channels, but for what it sends."""
    sleeps = low_power and link == "none"
    waiting_ma, working_ma = processor.waiting_ma, processor.working_ma
    if low_power and (processor.sleeps_slowed or not sleeps):
        waiting_ma, working_ma = processor.slow_waiting_ma, processor.slow_working_ma
        executing *= processor.slowing
    busy = executing + on_the_bus
    return (
        busy * working_ma
        + (1 - busy) * (processor.light_sleep_ma if sleeps else waiting_ma)
        + (_MPU6050_WITHOUT_GYRO_MA if low_power else _MPU6050_MA)
        + (processor.radio_idle_ma if link == "ble" else 0)
    )


@dataclass(frozen=True, kw_only=True)
class Power:
    """A board's currents. The defaults estimate an ESP32 with `--link ble --low-power`, from data
    sheets and emulated duty cycles. A real board's regulator and LEDs add to them.

    Attributes:
        battery_mah: The battery's usable charge.
        idle_ma: The whole board's current while it samples and does not send.
        radio_ma: The whole board's current while it sends.
        link_bytes_per_s: How fast it sends while the radio is on.
    """

    battery_mah: float = 500.0
    idle_ma: float = round(idle_current_ma(ESP32, link="ble", low_power=True), 1)
    radio_ma: float = _TRANSMITTER_MA + _MPU6050_WITHOUT_GYRO_MA
    link_bytes_per_s: float = _AIR_BYTES_PER_S

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not 0 < value < math.inf:
                raise SparsimuError(f"{name} must be a number above 0, not {value}")
        if self.radio_ma < self.idle_ma:
            raise SparsimuError(
                f"radio_ma ({self.radio_ma:g}) is below idle_ma ({self.idle_ma:g}); "
                "give the whole board's current while it sends"
            )

    def radio_share(self, bytes_per_s: float) -> float:
        """Return the share of the time spent sending. Above 1, the link cannot keep up."""
        return bytes_per_s / self.link_bytes_per_s

    def battery_h(self, bytes_per_s: float) -> float:
        sending = min(self.radio_share(bytes_per_s), 1.0)
        return self.battery_mah / (self.idle_ma + sending * (self.radio_ma - self.idle_ma))
