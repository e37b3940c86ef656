"""Builds what only some settings ask for: the alarm on the board, and low power."""

import time

import machine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from sparsimu_spec.settings import Settings

    from .alarm.guard import Guard


def equip(config: dict, settings: Settings, open_link: Callable[[dict], Any]) -> tuple:
    """Return the node's link, its guard or None, and its clock."""
    set_speed(config)
    link = open_link(config)
    guard = _make_guard(config, settings) if wants_guard(config) else None
    return link, guard, _choose_clock(config, link, guard)


def wants_guard(config: dict) -> bool:
    """A host that gets every window at once has no use for the board's own alarm."""
    has_pins = config["buzzer"] is not None or config["button"] is not None
    return bool(has_pins or config["log"] or config["batch"] > 1)


def set_speed(config: dict) -> None:
    if config["low_power"]:
        from .low_power import slow_down

        slow_down(config)


def _make_guard(config: dict, settings: Settings) -> Guard:
    from .alarm.fall_detector import FallDetector
    from .alarm.guard import Guard

    pin, buzzer, button = machine.Pin, None, None
    if config["buzzer"] is not None:
        buzzer = pin(config["buzzer"], pin.OUT, value=0)
    if config["button"] is not None:
        contact = pin(config["button"], pin.IN, pin.PULL_UP)
        from .alarm.button import Button  # Meanwhile the pull-up charges the wire.

        button = Button(contact, time)
    return Guard(FallDetector(settings), 1000 // settings.rate_hz, time, buzzer, button)


def _choose_clock(config: dict, link: Any, guard: Guard | None) -> Any:
    if config["low_power"]:
        from .low_power import DozingClock, may_sleep

        if may_sleep(config):
            return DozingClock(link, guard)
    return time
