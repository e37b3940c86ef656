"""The sensor's I2C bus."""

import time

import machine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


def opener(wiring: dict) -> Callable[[], machine.I2C]:
    """Return what opens I2C, first clocking out a sensor that was cut off and holds the bus."""

    def open_bus() -> machine.I2C:
        pin = machine.Pin
        sda = pin(wiring["sda"], pin.OPEN_DRAIN, pin.PULL_UP, value=1)
        scl = pin(wiring["scl"], pin.OPEN_DRAIN, pin.PULL_UP, value=1)
        if not sda():
            for line, level in [(scl, 0), (scl, 1)] * 9 + [(sda, 0), (sda, 1)]:
                line(level)
                time.sleep_us(5)
        return machine.I2C(wiring["id"], sda=sda, scl=scl, freq=400_000)

    return open_bus
