"""The links that a user can name, such as `ble:waist`."""

from collections.abc import Callable
from dataclasses import dataclass

from sparsimu.links.base import Link
from sparsimu.links.serial_link import DEFAULT_BAUD, SerialLink


@dataclass(frozen=True)
class _Kind:
    """`recovery_s` is how long it may take to mend a break that needs no one's help."""

    make: Callable[[str], Link]
    recovery_s: float = 10.0


def _bluetooth(name: str) -> Link:
    from sparsimu.links.ble import BleLink

    return BleLink(name)


def _wifi(target: str) -> Link:
    from sparsimu.links.wifi import WifiLink

    return WifiLink(target)


_KINDS = {"ble": _Kind(_bluetooth), "wifi": _Kind(_wifi, recovery_s=30.0)}


def link_named(name: str | None, *, baud: int = DEFAULT_BAUD, dtr: bool = True) -> Link:
    """Return a link that is not open yet. Any other name is a serial port's; None, the only one."""
    prefix, colon, rest = (name or "").partition(":")
    if colon and prefix in _KINDS:
        return _KINDS[prefix].make(rest)
    return SerialLink(name, baud=baud, dtr=dtr)


def recovery_s(name: str) -> float:
    """Return how long the link of this name may be silent before that is worth an alarm."""
    return _KINDS.get(name.partition(":")[0], _Kind).recovery_s
