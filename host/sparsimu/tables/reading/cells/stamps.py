"""A column of dates and times to seconds, in the form that its first rows show."""

import re
from collections.abc import Iterable
from datetime import timedelta, timezone, tzinfo
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sparsimu.motion import Floats
from sparsimu.tables.reading.cells.dates import DAY_S, REWRITES, STAMP, day_numbers, find_order
from sparsimu.tables.reading.cells.zones import LocalClock
from sparsimu.tables.reading.findings import Findings
from sparsimu.time_zones import NO_ZONE, is_zoneless, offset_s, parse_zone

_JUDGED_ROWS = 2000
_TICKS_A_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_EITHER_ORDER = "can be read in several ways; --date-order dmy, mdy or ymd gives the date"


class StampReader:
    """Reads one column from its first row to its last. What is no time becomes NaN.

    `order` and `zone` apply where the text leaves them open. `later` is more of the column, which
    is looked at only while day and month cannot be told apart.

    Attributes:
        dated: Whether the seconds are Unix time. If not, they are those on the clock's face.
        zone: The one given, or else the one that the stamps state.
    """

    def __init__(
        self,
        first: pa.Array,
        order: str | None,
        zone: tzinfo | None,
        findings: Findings,
        later: Iterable[pa.Array] = (),
    ) -> None:
        self._rewrite: tuple[str, str] | None = None
        self._unpadded = self._zoned = False
        self._usual: tuple[bytes, int] | None = None
        self._order, self._first_day, self._findings = "", 0.0, findings
        self.dated = pa.types.is_timestamp(first.type)
        if self.dated:
            self._zoned = first.type.tz is not None
            own = parse_zone(first.type.tz) if self._zoned else NO_ZONE
        else:
            own = self._learn(first, order, later)
        self.zone = zone or own
        is_local = self.dated and not self._zoned and not is_zoneless(self.zone)
        self._clock = LocalClock(self.zone, findings) if is_local else None

    def seconds(self, cells: pa.Array) -> Floats:
        if pa.types.is_timestamp(cells.type):
            ticks = cells.cast(pa.int64()).cast(pa.float64(), safe=False)
            seconds = ticks.to_numpy(zero_copy_only=False) / _TICKS_A_SECOND[cells.type.unit]
        else:
            seconds = self._by_minutes(self._tidy(cells))
        return self._clock.to_unix(seconds) if self._clock else seconds

    def _learn(self, first: pa.Array, order: str | None, later: Iterable[pa.Array]) -> tzinfo:
        """Settle the column's form, and return the zone that its first stamps state."""
        cells = self._tidy(first).drop_null()[:_JUDGED_ROWS]
        for rewrite in REWRITES:
            if 2 * pc.match_substring_regex(cells, rewrite[0]).true_count > len(cells):
                self._rewrite = rewrite
                cells = self._tidy(cells)
        fields = _fields(cells)
        if dates := self._dates(first):
            self._order, self.dated = find_order(dates, order)
            later = iter(later)
            while not self.dated and len(dates) == 1 and (more := next(later, None)) is not None:
                dates = sorted({*dates, *self._dates(more[-3:])})
                self._order, self.dated = find_order(dates, order)
            if not self.dated:
                self._first_day = float(np.nanmin(day_numbers(dates, self._order)))
                self._findings.note(f"{max(dates)} {_EITHER_ORDER}")
        offsets_s = [offset_s(text) for text in _distinct(fields["zone"])[0] if text]
        self._zoned = self.dated and bool(offsets_s) and bool(np.isfinite(offsets_s).all())
        self._unpadded = self._has_unpadded_milliseconds(cells, fields["fraction"])
        if len(cells) and not self._unpadded:
            self._usual = _usual_seconds(max(cells[:50].to_pylist(), key=len))
        if places := [place for place in _distinct(fields["place"])[0] if "/" in place]:
            return parse_zone(places[0])
        return timezone(timedelta(seconds=offsets_s[0])) if self._zoned else NO_ZONE

    def _dates(self, cells: pa.Array) -> list[str]:
        cells = self._tidy(cells)
        spread = pa.concat_arrays([cells.take(np.arange(0, len(cells), 97)), cells[-3:]])
        return list(islice(filter(None, _distinct(_fields(spread)["date"])[0]), _JUDGED_ROWS))

    def _has_unpadded_milliseconds(self, cells: pa.Array, fractions: pa.Array) -> bool:
        """Java's pattern `s.S` writes 40 ms as 2.40, and then time seems to go back and forth."""
        if pc.match_substring_regex(fractions, r"^(0\d|\d{4})").true_count:
            return False
        reversals = []
        for self._unpadded in (False, True):
            reversals.append(np.sum(np.diff(self._whole(cells)) < 0))
        return bool(reversals[1] < reversals[0] / 2)

    def _tidy(self, cells: pa.Array) -> pa.Array:
        cells = pc.ascii_trim_whitespace(cells.cast(pa.string()))
        return pc.replace_substring_regex(cells, *self._rewrite) if self._rewrite else cells

    def _by_minutes(self, cells: pa.Array) -> Floats:
        """Cut the seconds out of each stamp, so that the slow pattern meets each minute once."""
        if self._usual is None or not len(cells):
            return self._whole(cells)
        example, following = self._usual
        start, stop = -following - len(example), -following or 1 << 30
        text = cells.fill_null("").cast(pa.binary())
        seconds = _digits(pc.binary_slice(text, start, stop), example)
        if not (fits := np.isfinite(seconds)).all():
            seconds[~fits] = self._whole(cells.filter(~fits))
            text = text.filter(fits)
        minutes = pc.run_end_encode(pc.binary_replace_slice(text, start, stop, example[:1] + b"00"))
        sizes = np.diff(minutes.run_ends.to_numpy(), prepend=0)
        seconds[fits] += np.repeat(self._whole(minutes.values.cast(pa.string())), sizes)
        return seconds

    def _whole(self, cells: pa.Array) -> Floats:
        fields = _fields(cells)
        hours, minutes, seconds, fraction = (
            _numbers(fields[name]) for name in ("hours", "minutes", "seconds", "fraction")
        )
        digits = (
            3 if self._unpadded else pc.binary_length(fields["fraction"]).fill_null(0).to_numpy()
        )
        halves, half_of_row = _distinct(fields["half"])
        half = np.array([{"am": 0, "pm": 12}.get(text.lower(), -1) for text in halves])[half_of_row]
        hours = np.where(half < 0, hours, hours % 12 + half)
        total = hours * 3600 + minutes * 60 + np.nan_to_num(seconds)
        if self._order:
            dates, date_of_row = _distinct(fields["date"])
            total += (day_numbers(dates, self._order)[date_of_row] - self._first_day) * DAY_S
        if self._zoned:
            names, zone_of_row = _distinct(fields["zone"])
            total -= np.array([offset_s(text) for text in names])[zone_of_row]
        return total + np.nan_to_num(fraction) / 10.0**digits


def _fields(cells: pa.Array) -> dict[str, pa.Array]:
    parts = pc.extract_regex(cells, STAMP)
    return dict(zip((field.name for field in parts.type), parts.flatten(), strict=True))


def _numbers(digits: pa.Array) -> Floats:
    present = pc.if_else(pc.equal(digits, ""), None, digits)
    return present.cast(pa.float64()).to_numpy(zero_copy_only=False)


def _distinct(cells: pa.Array) -> tuple[list[str], np.ndarray]:
    encoded = cells.fill_null("").dictionary_encode()
    return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()


def _usual_seconds(stamp: str) -> tuple[bytes, int] | None:
    """Return the look of a stamp's seconds, as in `:05.250`, and how many bytes follow them."""
    match = re.match(STAMP, stamp, re.ASCII)
    if match is None or len(match["seconds"] or "") != 2:
        return None
    stop = max(match.end("seconds"), match.end("fraction"))
    return stamp[match.start("seconds") - 1 : stop].encode(), len(stamp[stop:].encode())


def _digits(cells: pa.Array, example: bytes) -> Floats:
    """Return the value of each cell that looks like `example`, such as `:05.250`, and else NaN."""
    width = len(example)
    if not pc.all(right_size := pc.equal(pc.binary_length(cells), width)).as_py():
        cells = pc.if_else(right_size, cells, bytes(width))
    table = np.frombuffer(cells.buffers()[2], np.uint8, len(cells) * width).reshape(-1, width)
    value, fits = np.zeros(len(table)), np.ones(len(table), bool)
    for column, character in zip(table.T, example, strict=True):
        if chr(character).isdigit():
            digit = column - np.uint8(ord("0"))
            fits &= digit < 10
            value *= 10
            value += digit
        else:
            fits &= column == character
    return np.where(fits, value / 10.0 ** (len(re.findall(rb"\d", example)) - 2), np.nan)
