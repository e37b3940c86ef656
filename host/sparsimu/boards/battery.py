"""Where a board measures its battery."""

import math
from typing import Any

from sparsimu.boards.board import Board
from sparsimu.errors import SparsimuError

OWN_WIRING = "auto"
NO_BATTERY = "none"
LOW_V = 3.5  # A lithium cell then has about a tenth of its charge.

# How a model's name begins: its GPIO, and by how much its resistors divide the voltage.
_WIRINGS = {"Raspberry Pi Pico": (29, 3.0), "TinyPICO": (35, 3.7)}
_USUAL_DIVIDER = 2.0
_LEAST_PLAUSIBLE_MV = 1000


def check_options(battery: int | str | None, low_battery_v: float | None) -> None:
    if battery not in (None, OWN_WIRING, NO_BATTERY):
        _parse(str(battery))
    if low_battery_v is not None and not 1 <= low_battery_v <= 60:
        raise SparsimuError(f"--low-battery must be from 1 to 60 volts, not {low_battery_v}")


def settings_for(
    board: Board, battery: int | str | None, low_battery_v: float | None
) -> dict[str, Any] | None:
    """Return the `battery` entry of the board's settings. What is not given stays as it was."""
    kept = board.config.get("battery") or {}
    if battery == NO_BATTERY or (battery is None and not kept):
        if low_battery_v is not None:
            raise SparsimuError("--low-battery is for --battery; add that, or leave it out")
        return None
    pin, divider = (kept["pin"], kept["divider"]) if battery is None else _wiring(board, battery)
    low_mv = round(1000 * low_battery_v) if low_battery_v else kept.get("low_mv", 1000 * LOW_V)
    return {"pin": pin, "divider": divider, "low_mv": int(low_mv)}


def judge(battery_mv: int, settings: dict[str, Any]) -> tuple[bool, str]:
    """Return whether a reading is healthy, and words for it."""
    reading = f"reads {battery_mv / 1000:.2f} V on GPIO {settings['pin']}"
    if battery_mv < _LEAST_PLAUSIBLE_MV:
        return False, f"{reading}; check its wire and the divider that --battery names"
    if battery_mv <= settings["low_mv"]:
        return False, f"{reading}, which is low; charge it"
    return True, f"{reading}, and is low at {settings['low_mv'] / 1000:.2f} V"


def _wiring(board: Board, battery: int | str) -> tuple[int, float]:
    own = next((each for name, each in _WIRINGS.items() if board.model.startswith(name)), None)
    if battery != OWN_WIRING:
        pin, divider = _parse(str(battery))
        return pin, divider or (own[1] if own and own[0] == pin else _USUAL_DIVIDER)
    if not own:
        raise SparsimuError(
            f"the battery's wiring on this board ({board.model}) is not known; give --battery "
            "GPIO:DIVIDER, such as 35:2 for two equal resistors on GPIO 35"
        )
    return own


def _parse(text: str) -> tuple[int, float | None]:
    pin, colon, divider = text.partition(":")
    try:
        if pin.isdecimal() and (not colon or 1 <= float(divider) < math.inf):
            return int(pin), float(divider) if colon else None
    except ValueError:
        pass
    raise SparsimuError(
        f"--battery must be {OWN_WIRING}, {NO_BATTERY}, or GPIO:DIVIDER with a divider of 1 or "
        f"more, such as 35:2, not {text!r}"
    )
