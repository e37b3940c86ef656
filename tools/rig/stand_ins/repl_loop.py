"""Runs code for `tools.rig.unix_board`, with a folder for its flash.

The first line of input is the set-up. Each other is code in JSON, or null to run main.py.
"""

import json
import sys

from .modules import install

_MAIN_SPEED = 20
_WIFI_SPEED = 4  # The host answers in real time, and must do so within the board's limits.


def main() -> None:
    setup = json.loads(sys.stdin.readline())
    clock, _ = install(setup)
    sys.path[:] = ["", "/lib"]
    names: dict = {}
    while code := json.loads(sys.stdin.readline()):
        error = _run(code, names)
        print("\x04" + error + "\x04>", end="")
    clock.speed = _MAIN_SPEED if setup["router"] is None else _WIFI_SPEED
    print(_run("import main", names) + ">>> ", end="")


def _run(code: str, names: dict) -> str:
    try:
        exec(code, names)
    except Exception as error:
        return f"Traceback (most recent call last):\r\n{type(error).__name__}: {error}\r\n"
    return ""
