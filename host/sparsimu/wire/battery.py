"""A board's battery, as its descriptions tell of it."""

from dataclasses import dataclass

from sparsimu.events import Event, LowBattery
from sparsimu.wire.messages import Description

_CHARGED_MV = 200  # A flat battery recovers by less than this when its load drops.


@dataclass(frozen=True, slots=True)
class BatteryLevel(Event):
    """A new reading. Callers get it as `Update.battery_v`, and never as an event."""

    voltage_v: float | None


class Battery:
    """Follows one node through all its boots, since a board restarts as its battery dies."""

    def __init__(self) -> None:
        self.voltage_v: float | None = None
        self._is_low = False

    def take(self, description: Description, time_s: float) -> list[Event]:
        level_mv, low_mv = description.battery_mv, description.low_battery_mv
        before_v, self.voltage_v = self.voltage_v, None if level_mv is None else level_mv / 1000
        events: list[Event] = [] if self.voltage_v == before_v else [BatteryLevel(self.voltage_v)]
        if level_mv is None or level_mv >= low_mv + _CHARGED_MV:
            self._is_low = False
        elif level_mv <= low_mv and not self._is_low:
            self._is_low = True
            events.append(LowBattery(time_s, level_mv / 1000))
        return events
