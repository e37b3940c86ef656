"""Which network a board is to join. No message here may show the password."""

import getpass
import os
import sys
from pathlib import Path
from typing import Any

from sparsimu.boards.board import Board
from sparsimu.boards.repl import BoardCodeError, Repl
from sparsimu.errors import SparsimuError
from sparsimu.outputs import PathLike

PASSWORD_VARIABLE = "SPARSIMU_WIFI_PASSWORD"
_LONGEST_SSID_BYTES = 32
_PASSWORD_BYTES = range(8, 65)  # The longest is a key in hexadecimal.


def check_options(link: str, ssid: str | None, password_file: PathLike | None) -> None:
    if link != "wifi" and (ssid, password_file) != (None, None):
        raise SparsimuError(
            "--ssid and --password-file are for --link wifi; add that, or leave them out"
        )
    if ssid is not None and not 0 < _size(ssid) <= _LONGEST_SSID_BYTES:
        raise SparsimuError(f"--ssid must be UTF-8 text of 1 to {_LONGEST_SSID_BYTES} bytes")


def settings_for(
    repl: Repl, board: Board, ssid: str | None, password_file: PathLike | None
) -> dict[str, Any]:
    """Return the `wifi` entry of the board's settings. What is not given stays as it was."""
    _check_radio(repl, board)
    kept = board.config.get("wifi") or {}
    ssid = ssid or kept.get("ssid")
    if not ssid:
        raise SparsimuError("--link wifi needs the network's name; add --ssid NAME")
    password = _password(
        ssid, password_file, kept["password"] if kept.get("ssid") == ssid else None
    )
    if password and _size(password) not in _PASSWORD_BYTES:
        raise SparsimuError("a Wi-Fi password has 8 to 63 characters, or none on an open network")
    return {"ssid": ssid, "password": password}


def _check_radio(repl: Repl, board: Board) -> None:
    try:
        repl.run("from network import STAT_GOT_IP, WLAN, hostname")
    except BoardCodeError:
        raise SparsimuError(
            f"this board ({board}) has no Wi-Fi; use --link serial, or a Pico W, Pico 2 W or ESP32 "
            "with the MicroPython build for that very model"
        ) from None
    if not board.has_aes:
        raise SparsimuError("this MicroPython build has no cryptolib; install a stock build")


def _password(ssid: str, file: PathLike | None, kept: str | None) -> str:
    if file is not None:
        return _first_line(Path(file))
    if PASSWORD_VARIABLE in os.environ:
        return os.environ[PASSWORD_VARIABLE]
    if sys.stdin and sys.stdin.isatty():
        default = "Enter keeps the board's" if kept else "Enter if it is open"
        try:
            return getpass.getpass(f"Password of {ssid} ({default}): ") or kept or ""
        except EOFError:
            pass
    elif kept is not None:
        return kept
    raise SparsimuError(
        f"the password of {ssid} is needed; give --password-file FILE, set {PASSWORD_VARIABLE} "
        "(empty for an open network), or run deploy in a terminal"
    )


def _first_line(path: Path) -> str:
    # The path is left out of the messages, in case it is the password itself.
    try:
        with path.open(encoding="utf-8-sig") as file:
            return file.readline(1024).removesuffix("\n")
    except OSError as error:
        raise SparsimuError(f"cannot read the --password-file: {error.strerror}") from None
    except UnicodeError:
        raise SparsimuError("the --password-file is not UTF-8 text; save it as that") from None


def _size(text: str) -> int:
    """Return the size in UTF-8, or -1 for bytes from a command line that were not UTF-8."""
    try:
        return len(text.encode())
    except UnicodeError:
        return -1
