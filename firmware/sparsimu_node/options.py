"""Builds the parts of a node that depend on its options."""

import time

import machine

from .links.serial_link import open_console, open_uart

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from sparsimu_spec.settings import Settings

    from .alarm.guard import Guard
    from .faults.radio import RadioOrConsole
    from .faults.troubles import Troubles
    from .sensor.battery import Battery


class Options:
    """`guard` and `battery` are None if they are not wanted, or would not start."""

    def __init__(
        self, config: dict, settings: Settings, radio: RadioOrConsole | None, troubles: Troubles
    ) -> None:
        self._config = config
        self._settings = settings
        self._troubles = troubles
        self.guard = self._attempt(config["guarded"], "its own alarm", self._make_guard)
        self.battery = self._attempt(config["battery"], "its battery gauge", self._make_battery)
        # With no link, the console is for reading the log out.
        self.link: Any = radio or open_console(config)
        self.clock: Any = time
        self._has_slowed = False
        if radio:
            radio.guard = self.guard
        if config["link"] == "uart":
            self.finish()
            self.link = open_uart(config)
        elif config["link"] == "none":
            self.finish()

    def finish(self) -> None:
        """Slow the processor. That comes last, unless the link or the clock depends on it."""
        if not self._has_slowed:
            self._has_slowed = True
            self._attempt(self._config["low_power"], "saving power", self._save_power)

    def _attempt(self, is_wanted: object, name: str, make: Callable[[], Any]) -> Any:
        try:
            return make() if is_wanted else None
        except Exception as error:
            self._troubles.note(f"the board went on without {name}", error)
            return None

    def _make_guard(self) -> Guard:
        from .alarm.fall_detector import FallDetector
        from .alarm.guard import Guard

        config, settings = self._config, self._settings
        pin, buzzer, button = machine.Pin, None, None
        if config["buzzer"] is not None:
            buzzer = pin(config["buzzer"], pin.OUT, value=0)
        if config["button"] is not None:
            contact = pin(config["button"], pin.IN, pin.PULL_UP)
            from .alarm.button import Button  # Meanwhile the pull-up charges the wire.

            button = Button(contact, time)
        return Guard(FallDetector(settings), 1000 // settings.rate_hz, time, buzzer, button)

    def _make_battery(self) -> Battery:
        from .sensor.battery import Battery

        return Battery(self._config["battery"])

    def _save_power(self) -> None:
        from .low_power import DozingClock, may_sleep, slow_down

        sleeps = may_sleep(self._config, self._troubles)
        slow_down(sleeps)
        if sleeps:
            self.clock = DozingClock(self.link, self.guard)
