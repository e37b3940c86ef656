"""Counts that outlast a restart. Each is the size of a file, and `deploy` removes them all."""

import os

_PATH = "/sparsimu.{}.mark"


def count(name: str) -> int:
    try:
        return os.stat(_PATH.format(name))[6]
    except OSError:
        return 0


def add(name: str) -> bool:
    """Return False if the disk is full, which must not stop the board."""
    try:
        with open(_PATH.format(name), "a") as file:
            file.write("|")
    except OSError:
        return False
    return True


def clear(name: str) -> None:
    try:
        os.remove(_PATH.format(name))
    except OSError:
        pass
