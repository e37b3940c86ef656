"""The wearer's time zone: read from text, named in a file, or taken from this computer."""

import math
import re
import warnings
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from sparsimu.errors import SparsimuError

NO_ZONE = timezone(timedelta(0), "no zone")
"""Of a clock that states none. Its readings are counted as UTC, and so shown as they read.

It equals UTC, so tell it by `is_zoneless`.
"""

# CST and IST each stand for several zones, so they and their summer times are not here.
_HOURS_AHEAD = {
    "Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "MEZ": 1,
    "MESZ": 2, "EET": 2, "EEST": 3, "MSK": 3, "HKT": 8, "SGT": 8, "JST": 9, "KST": 9, "AEST": 10,
    "AEDT": 11, "NZST": 12, "NZDT": 13, "BRT": -3, "EST": -5, "EDT": -4, "MST": -7, "MDT": -6,
    "PST": -8, "PDT": -7,
}  # fmt: skip


def offset_s(text: str) -> float:
    """Return how far a stamp's own zone, such as +0200, GMT+8 or CEST, is ahead of UTC, or NaN."""
    match = re.fullmatch(r"(?:UTC|GMT)?([+-])([01]?\d):?([0-5]\d)?", text.upper())
    if match is None:
        return 3600 * _HOURS_AHEAD.get(text.upper(), math.nan)
    return (3600 * int(match[2]) + 60 * int(match[3] or 0)) * (-1 if match[1] == "-" else 1)


def parse_zone(text: str) -> tzinfo:
    """Return the zone for a name such as Europe/Oslo, or an offset such as +02:00 or GMT+8."""
    if text.upper() in ("Z", "UTC", "GMT"):
        return UTC
    if text == zone_name(NO_ZONE):
        return NO_ZONE
    if re.search(r"[+-]\d", text) and math.isfinite(ahead_s := offset_s(text)):
        return timezone(timedelta(seconds=ahead_s))
    try:
        return ZoneInfo(text)
    except (KeyError, ValueError, OSError):
        raise SparsimuError(
            f"unknown time zone {text[:40]!r}; write it as in --time-zone Europe/Oslo or +02:00"
        ) from None


def local_zone() -> tzinfo:
    """Return this computer's zone or, where that has no name, its present offset."""
    import tzlocal

    with suppress(LookupError, ValueError, OSError), warnings.catch_warnings(action="ignore"):
        tzlocal.reload_localzone()
        return parse_zone(zone_name(tzlocal.get_localzone()))
    return timezone(datetime.now().astimezone().utcoffset() or timedelta())


def zone_name(zone: tzinfo) -> str:
    """Return the text that `parse_zone` reads back."""
    if name := getattr(zone, "key", None) or getattr(zone, "zone", None):
        return name
    if is_zoneless(zone):
        return "none"
    offset = f"{datetime.now(zone):%z}"
    return "UTC" if offset == "+0000" else f"{offset[:3]}:{offset[3:5]}"


def in_zone(unix_s: float, stated: tzinfo | None, zone: tzinfo | None) -> float:
    """Return a time now that `zone` is known. It moves only if its clock had `stated` none."""
    if zone is None or not is_zoneless(stated):
        return unix_s
    return datetime.fromtimestamp(unix_s, UTC).replace(tzinfo=zone).timestamp()


def is_zoneless(zone: tzinfo | None) -> bool:
    return isinstance(zone, timezone) and zone.tzname(None) == NO_ZONE.tzname(None)
