"""What each board's pins can be used for."""

import sys

import machine

# For each ESP32: the pins of its flash memory, those that cannot drive, and those that boards
# usually pull up. The classic ESP32 is the one whose name has none of these endings.
_VARIANTS = {
    "S2": (range(26, 33), (46,), ()),
    "S3": (range(26, 33), (), ()),
    "C2": (range(11, 18), (), (8, 9)),
    "C3": (range(12, 18), (), (8, 9)),
    "C5": (range(15, 23), (), ()),
    "C6": (range(24, 31), (), (8, 9)),
    "H2": (range(15, 22), (), (8, 9)),
    "P4": ((), (), ()),
}
_CLASSIC = (range(6, 12), range(34, 40), ())
_PICO_D4_FLASH = (6, 7, 8, 11, 16, 17)
_PICO_W_RADIO = (23, 24, 25, 29)


def esp32_wiring() -> dict:
    """Return the default pins of the sensor's bus and of the second UART."""
    if _variant():
        return _wiring(8, 9, 4, 5)
    if "ATOM" in _model():
        return _wiring(25, 21, 26, 32)
    if 16 in _facts()[0] or not _exists(16):  # A build for external RAM keeps 16 and 17.
        return _wiring(21, 22, 32, 33)
    return _wiring(21, 22, 17, 16)


def check(config: dict) -> None:
    """Raise ValueError for pins that cannot work, before using one can crash the board."""
    wanted = [(name, config["i2c"][name]) for name in ("sda", "scl")]
    if config["link"] == "uart":
        wanted += [(name, config["uart"][name]) for name in ("tx", "rx")]
    wanted += [(name, config[name]) for name in ("buzzer", "button") if config[name] is not None]
    if config["battery"]:
        wanted.append(("battery", config["battery"]["pin"]))
    reserved, inputs_only, _ = _facts()
    users: dict = {}
    for name, number in wanted:
        if number in reserved and (name, number, sys.platform) != ("battery", 29, "rp2"):
            problem = "is wired to the board's own flash or radio"
        elif not _exists(number):
            problem = "is an invalid pin on this board"
        elif number in inputs_only and name not in ("rx", "button", "battery"):
            problem = "can only be an input"
        elif number in users:
            problem = "is also --" + users[number]
        else:
            users[number] = name
            continue
        raise ValueError(f"GPIO {number}, for --{name}, {problem}")


def is_pulled_up(number: int) -> bool:
    """Whether the board itself probably holds this pin high."""
    return number in _facts()[2]


def _wiring(sda: int, scl: int, tx: int, rx: int) -> dict:
    return {"i2c": {"id": 0, "sda": sda, "scl": scl}, "uart": {"id": 1, "tx": tx, "rx": rx}}


def _model() -> str:
    return sys.implementation._machine.upper()


def _chip() -> str:
    """Return what follows "ESP32" in the chip's name, such as "S3FN8" or "PICOD4"."""
    return _model().split("ESP32")[-1].replace("-", "").replace("_", "").strip()


def _variant() -> tuple | None:
    return _VARIANTS.get(_chip()[:2])


def _facts() -> tuple:
    if sys.platform != "esp32":
        return (_PICO_W_RADIO if " W WITH" in _model() else (), (), ())
    if _chip().startswith("PICO"):
        return (_PICO_D4_FLASH,) + _CLASSIC[1:]
    return _variant() or _CLASSIC


def _exists(number: int) -> bool:
    try:
        machine.Pin(number)
    except ValueError:
        return False
    return True
