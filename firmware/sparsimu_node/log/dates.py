"""The log's clock, and what hosts have said of the time of day (LOG.md, "Time")."""

import json

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..interfaces import Clock

_FORMAT = 1
_TOLERANCE_MS = 1000


class LogDates:
    """Powered time runs on from `after_ms`, where the log of the earlier power-ups ends.

    A power-up is known by the powered time at which it began. It is dated by its offset: the Unix
    time less the powered time. `dropped_s` is kept here since it must outlast a power cut too.
    `must_save` says that a power cut would lose the present date, or much of its accuracy.
    """

    def __init__(self, folder: str, clock: Clock, after_ms: int) -> None:
        self._path = folder + "/notes.json"
        self._clock = clock
        self._offsets_ms: dict[int, int] = {}
        self.dropped_s = 0
        try:
            with open(self._path) as file:
                notes = json.load(file)
            if notes["format"] == _FORMAT:
                self._offsets_ms = {int(start): int(offset) for start, offset in notes["dates"]}
                self.dropped_s = int(notes["dropped_s"])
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

    def set_time(self, unix_ms: int) -> None:
        offset_ms = self._offsets_ms[self.power_up_ms] = unix_ms - self.now_ms()
        self.must_save = abs(offset_ms - self._saved_offset_ms) > _TOLERANCE_MS

    def place(self, power_up_ms: int, powered_ms: int) -> tuple[int, bool]:
        """Return the Unix time and True, or else the latest that it can have been and False."""
        dated_ms = min(start for start in self._offsets_ms if start >= power_up_ms)
        return max(0, powered_ms + self._offsets_ms[dated_ms]), dated_ms == power_up_ms

    def save(self, oldest_power_up_ms: int) -> None:
        """Write the notes, without the dates that no file needs any more."""
        dates = [pair for pair in self._offsets_ms.items() if pair[0] >= oldest_power_up_ms]
        self._offsets_ms = dict(dates)
        self.must_save = False  # Should this fail, the next `set_time` gives it another try.
        text = json.dumps({"format": _FORMAT, "dates": dates, "dropped_s": self.dropped_s})
        with open(self._path, "w") as file:
            file.write(text)
        self._saved_offset_ms = self._offsets_ms.get(self.power_up_ms, 0)
