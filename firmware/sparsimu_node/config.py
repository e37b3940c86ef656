"""The board's settings file, with a default for everything."""

import json
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .faults.troubles import Troubles

PATH = "/sparsimu.json"
SPARE_PATH = "/sparsimu.spare"  # A copy of what `deploy` wrote.
FORMAT = 1

_LEAST_BUFFER_BYTES = 8192


def load(troubles: Troubles) -> dict:
    try:
        return _read(PATH)
    except OSError:
        return with_defaults({})
    except ValueError as error:
        troubles.note(f"the board cannot use its settings, since {error}: deploy again")
        return _read_any()


def load_fallback() -> dict:
    """Return the settings that are likeliest to work."""
    config = _read_any()
    config.update(buffer_bytes=_LEAST_BUFFER_BYTES, low_power=False, battery=None)
    return config


def _read_any() -> dict:
    for path in (SPARE_PATH, PATH):
        try:
            return _read(path)
        except (OSError, ValueError):
            pass
    return with_defaults({})


def _read(path: str) -> dict:
    with open(path) as file:
        try:
            stored = json.load(file)
            if stored.get("format", FORMAT) <= FORMAT:
                return with_defaults(stored)
        except (ValueError, TypeError, AttributeError):
            raise ValueError(f"{path} is damaged")
    raise ValueError(f"{path} needs newer firmware")


def with_defaults(stored: dict) -> dict:
    config: dict = {
        "name": None,
        "settings": {},
        "mounting": None,
        "link": "serial",
        "key": None,
        "batch": 1,
        "buffer_bytes": None,
        "watchdog": False,
        "log": None,
        "buzzer": None,
        "button": None,
        "battery": None,
        "low_power": False,
        "keep_gyro_clock": False,
    }
    config.update({name: value for name, value in stored.items() if value is not None})
    wiring = {"i2c": {"id": 0, "sda": 4, "scl": 5}, "uart": {"id": 0, "tx": 0, "rx": 1}}
    if sys.platform == "esp32":
        from .pins import esp32_wiring

        wiring = esp32_wiring()
    wiring["uart"]["baud"] = 115200
    for name, defaults in wiring.items():
        defaults.update(stored.get(name) or {})
    config.update(wiring)
    # A host that gets every window at once has no use for the board's own alarm.
    has_pins = config["buzzer"] is not None or config["button"] is not None
    config["guarded"] = bool(has_pins or config["log"] or config["batch"] > 1)
    return config
