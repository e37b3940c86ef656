"""The log's clock, and what hosts have said of the time of day (LOG.md, "Time")."""

import json

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..interfaces import Clock

_FORMAT = 1
_TOLERANCE_MS = 1000
_RECENT_MS = 30_000
# No board's clock is off by more than one part in this many, so then the host's has been set.
_WORST_CLOCK = 100


class LogDates:
    """Powered time runs on from `after_ms`, where the log of the earlier power-ups ends.

    A power-up is known by the powered time at which it began. It is dated by its offset: the Unix
    time less the powered time. A sleeping board's clock drifts, so an earlier dating is kept too.
    `dropped_s` is kept here since it must outlast a power cut as well.
    `must_save` says that a power cut would lose the present date, or much of its accuracy.
    """

    def __init__(self, folder: str, clock: Clock, after_ms: int) -> None:
        self._path = folder + "/notes.json"
        self._clock = clock
        self._offsets_ms: dict[int, int] = {}
        # By power-up: the powered time of the earlier dating, its offset, and that of the latest.
        self._spans_ms: dict[int, tuple[int, int, int]] = {}
        self.dropped_s = 0
        try:
            with open(self._path) as file:
                notes = json.load(file)
            if notes["format"] == _FORMAT:
                self._offsets_ms = {int(start): int(offset) for start, offset in notes["dates"]}
                self.dropped_s = int(notes["dropped_s"])
                for start, first_ms, offset_ms, last_ms in notes.get("spans", ()):
                    self._spans_ms[int(start)] = (int(first_ms), int(offset_ms), int(last_ms))
        except (OSError, ValueError, KeyError, TypeError):
            pass  # Without its notes the log is undated, and says so.
        # A power-up that was dated but logged nothing must not lend its date to this one.
        self.power_up_ms = max([after_ms] + [start + 1 for start in self._offsets_ms])
        self._now_ms, self._tick_ms = self.power_up_ms, clock.ticks_ms()
        self._saved_offset_ms = 0
        self.must_save = False

    def now_ms(self) -> int:
        """Return the powered time. Ticks wrap, so call this at least once in six days."""
        tick_ms = self._clock.ticks_ms()
        self._now_ms += self._clock.ticks_diff(tick_ms, self._tick_ms)
        self._tick_ms = tick_ms
        return self._now_ms

    @property
    def is_dated(self) -> bool:
        return self.power_up_ms in self._offsets_ms

    def set_time(self, unix_ms: int, has_log: bool) -> None:
        """Without `has_log`, nothing that is kept lies between earlier datings and this one."""
        start, now_ms = self.power_up_ms, self.now_ms()
        offset_ms = unix_ms - now_ms
        first_ms, first_offset_ms, last_ms = self._spans_ms.get(start, (now_ms, offset_ms, now_ms))
        drift_ms = offset_ms - self._offsets_ms.get(start, offset_ms)
        if now_ms - last_ms < _RECENT_MS and -_TOLERANCE_MS < drift_ms < 0:
            return  # A command can only be late, so of two close together the larger is right.
        first_was_late = now_ms - first_ms < _RECENT_MS and offset_ms > first_offset_ms
        was_set = abs(drift_ms) > _TOLERANCE_MS + (now_ms - last_ms) // _WORST_CLOCK
        if not has_log or first_was_late or was_set:
            first_ms, first_offset_ms = now_ms, offset_ms
        self._offsets_ms[start] = offset_ms
        self._spans_ms[start] = (first_ms, first_offset_ms, now_ms)
        self.must_save = abs(offset_ms - self._saved_offset_ms) > _TOLERANCE_MS

    def offset_ms(self, power_up_ms: int, powered_ms: int) -> tuple[int, bool]:
        """Return the offset at a time and True, or the largest that it can have been and False."""
        start = min(start for start in self._offsets_ms if start >= power_up_ms)
        offset_ms = self._offsets_ms[start]
        first_ms, first_offset_ms, last_ms = self._spans_ms.get(start, (0, offset_ms, 0))
        if powered_ms < last_ms:
            left_ms, span_ms = last_ms - powered_ms, last_ms - first_ms
            offset_ms += (first_offset_ms - offset_ms) * left_ms // max(left_ms, span_ms)
        return offset_ms, start == power_up_ms

    def save(self, oldest_power_up_ms: int) -> None:
        """Write the notes, without the dates that no file needs any more."""
        dates = [pair for pair in self._offsets_ms.items() if pair[0] >= oldest_power_up_ms]
        self._offsets_ms = dict(dates)
        self._spans_ms = {at: span for at, span in self._spans_ms.items() if at in self._offsets_ms}
        spans = [(start,) + span for start, span in self._spans_ms.items()]
        self.must_save = False  # Should this fail, the next `set_time` gives it another try.
        notes = {"format": _FORMAT, "dates": dates, "spans": spans, "dropped_s": self.dropped_s}
        text = json.dumps(notes)
        with open(self._path, "w") as file:
            file.write(text)
        self._saved_offset_ms = self._offsets_ms.get(self.power_up_ms, 0)
