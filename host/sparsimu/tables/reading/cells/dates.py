"""The forms that dates and clock times take in text."""

import re
from collections.abc import Sequence
from datetime import date

import numpy as np

from sparsimu.errors import SparsimuError
from sparsimu.motion import Floats
from sparsimu.tables.reading.findings import quoted

DAY_S = 86400
_ORDERS = ("dmy", "mdy", "ymd")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
DATE = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)"
    r"|\d\d?[- ][A-Za-z]{3,9}[- ](?:\d{4}|\d\d)|[A-Za-z]{3,9} \d\d?,? \d{4}"
)
# Python and Arrow (RE2) must both accept these patterns.
STAMP = (
    r"^(?:(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)[a-z]*,? )?"
    rf"(?:(?P<date>{DATE})(?:T|[,./]? +(?:at )?|_|-)|\d+ days?,? )?"
    r"(?P<hours>\d{1,3})[:.-](?P<minutes>\d{1,3})(?:[:.-](?P<seconds>\d\d?))?"
    r"(?:[.,:_]:?(?P<fraction>\d{0,20}))?"
    "[ \u202f]?"
    r"(?P<half>[AaPp][Mm])? ?(?P<zone>Z|(?:UTC|GMT)?[+-]\d\d?(?::?\d\d)?|[A-Z]{3,4})?"
    r" ?[\[(]?(?P<place>[A-Z][A-Za-z]+(?:/[A-Z][\w+-]+){0,2})?[\])]?$"
)
REWRITES = (
    # Minutes and seconds, as a stopwatch or a spreadsheet shows them.
    (r"^(\d{1,3}:\d\d?(?:[.,]\d+|:\d\d\d)?)$", r"0:\1"),
    # Java's Date and C's ctime put the year last.
    (r"^[A-Z][a-z]{2} ([A-Z][a-z]{2}) +(\d\d?) ([\d:.]+(?: \S+)?) (\d{4})$", r"\1 \2 \4 \3"),
    # yyyyMMddHHmmssSSS.
    (
        r"^(20\d\d)(0[1-9]|1[0-2])([0-3]\d)[T_ -]?([0-2]\d)([0-5]\d)([0-5]\d)"
        r"(?:[._](\d+)|(\d\d\d))?(Z?)$",
        r"\1-\2-\3 \4:\5:\6.\7\8\9",
    ),
)
"""Other forms, and how each becomes a `STAMP`."""
_OTHER_FORMS = re.compile("|".join(form for form, _ in REWRITES), re.ASCII)
_STAMP = re.compile(STAMP, re.ASCII)


def is_date(text: str) -> bool:
    return re.fullmatch(DATE, text) is not None


def is_stamp(text: str) -> bool:
    """Whether `text` is a time of day, with or without a date."""
    match = _STAMP.match(text)
    return bool((match and (match["date"] or ":" in text)) or _OTHER_FORMS.match(text))


def day_numbers(dates: Sequence[str], order: str) -> Floats:
    """Return days since 1970, and NaN for what is no date."""
    return np.array([_day_number(text, order) for text in dates], float)


def find_order(dates: Sequence[str], stated: str | None) -> tuple[str, bool]:
    """Return the order of day, month and year, and whether that is certain."""
    if stated is not None and stated.lower() not in _ORDERS:
        raise SparsimuError(f"--date-order must be dmy, mdy or ymd, not {stated!r}")
    # Whoever writes dots or a month's name puts the day before the year.
    customary = "dmy" if any(re.search(r"[.A-Za-z]", text) for text in dates) else None
    orders = [order.lower()] if (order := stated or customary) else _ORDERS
    readings = {order: day_numbers(dates, order) for order in orders}
    if all(np.isnan(days).all() for days in readings.values()):
        raise SparsimuError(f"{quoted(max(dates))} is not a date; check it and --date-order")

    # The right order makes every date valid, and a recording's days follow one another.
    def misfit(order: str) -> tuple[int, float]:
        valid = readings[order][~np.isnan(readings[order])]
        recent = valid[valid > valid.max(initial=0) - 400]  # A stray stamp lies far in the past.
        return len(dates) - len(valid), np.ptp(recent) if len(recent) else 0

    best = min(orders, key=misfit)
    rivals = [readings[order] for order in orders if misfit(order) == misfit(best)]
    return best, all(np.array_equal(days, readings[best], equal_nan=True) for days in rivals)


def _day_number(text: str, order: str) -> float:
    fields = re.findall(r"\d+|[a-z]+", text.lower())
    try:
        order = "ymd" if re.match(r"\d{4}", text) else "mdy" if text[0].isalpha() else order
        order = "dmy" if order == "mdy" and fields[1].isalpha() else order
        numbers = [int(each) if each.isdigit() else _MONTHS.index(each[:3]) + 1 for each in fields]
        year, month, day = (numbers[order.index(part)] for part in "ymd")
        return (date(year + 2000 * (year < 100), month, day) - date(1970, 1, 1)).days
    except (ValueError, IndexError, OverflowError):
        return np.nan
