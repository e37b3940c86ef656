"""What the lines above a table say about its rate, its start and its time zone."""

import re
from datetime import UTC, datetime

from sparsimu.tables.reading.cells.dates import DATE

_NUMBER = r"(\d{1,9}(?:[.,]\d+)?)"
_RATES = (
    rf"(?:sampl\w*|output|update|data|acquisition|measurement)[ _]?(?:rate|freq\w*)"
    rf"(?:\W+hz)?\W+{_NUMBER}(?![\d.,]| ?(?:k|ms|us|s\b))",
    rf"\b(?:at|rate|odr|fs|frequency)\W+{_NUMBER} ?hz",
)
_INTERVAL = rf"(?:sampl\w*[ _]?(?:interval|period)|\binterval)(\W+ms|_ms)?\W+{_NUMBER} ?(ms|s\b)?"
_ZONE = (
    r"(?i:time ?_?zone|utc ?_?offset)[ :=,]+(?:([A-Z][a-z]+(?:/[A-Z][\w-]+)+)"
    r"|\(?(?:UTC|GMT)? ?([+-]) ?([01]?\d)(?::?([0-5]\d)|[.,](\d\d?))?\b|(UTC|GMT)\b)"
)
_SITE = re.compile(r"(?i)locat|limb|posit|place|site|worn|wear|mount|body|tag|sensor|wrist|ankle")
_STAMP_ZONE = r"(?: ?(?:Z\b|(?:UTC|GMT)?[+-]\d\d?(?::?\d\d)?|UTC|GMT))?"
_CLOCK = r"\d\d?:\d\d:\d\d(?:[.,:_]\d+)?(?: ?[AP]M)?" + _STAMP_ZONE


def stated_rate_hz(preamble: str) -> float | None:
    """Return the sample rate, if the preamble gives exactly one."""
    for pattern in _RATES:
        found = re.findall(pattern, preamble, re.IGNORECASE)
        if rates := {float(text.replace(",", ".")) for text in found} - {0}:
            return rates.pop() if len(rates) == 1 else None
    match = re.search(_INTERVAL, preamble, re.IGNORECASE)
    if match and (match[1] or match[3]) and (interval := float(match[2].replace(",", "."))):
        return (1 if match[3] == "s" else 1000) / interval
    return None


def stated_zone(preamble: str) -> str | None:
    """Return the time zone, as `--time-zone` takes it."""
    if (match := re.search(_ZONE, preamble)) is None:
        return None
    place, sign, hours, minutes, decimals, utc = match.groups()
    minutes = minutes or round(60 * float(f"0.{decimals or 0}"))
    return place or utc or f"{sign}{hours}:{minutes:0>2}"


def stated_date_order(preamble: str) -> str | None:
    match = re.search(r"format\W+([dmy])+[/.-][dm]+[/.-][dy]", preamble, re.IGNORECASE)
    return {"d": "dmy", "m": "mdy", "y": "ymd"}[match[1].lower()] if match else None


def stated_site(preamble: str) -> str:
    """Return the lines that may say where the sensor was worn."""
    return "\n".join(line for line in preamble.splitlines() if _SITE.search(line))


def stated_start(preamble: str) -> str | None:
    """Return the date and time of the first sample, as text."""
    lines = "\n".join(re.findall(r"(?i)start ?_?(?:time|date).*", preamble))
    day, clock = re.search(DATE, lines), re.search(_CLOCK, lines)
    if day and clock:
        return f"{day[0]} {clock[0]}"
    if unix := re.search(r"(?<![\d.])([12]\d{9})(?:\.(\d+)|(\d{3}))?(?!\d)", lines):
        moment = datetime.fromtimestamp(int(unix[1]), UTC)
        return f"{moment:%Y-%m-%d %H:%M:%S}.{unix[2] or unix[3] or 0}Z"
    return None
