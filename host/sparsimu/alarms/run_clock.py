"""The time by which alarms are repeated and called late, whatever is done to the wall clock."""

from uuid import uuid4

from sparsimu.engine.timekeeper import SYSTEM_CLOCK, Clock


class RunClock:
    """One run's time. `run` tells it from every other run."""

    def __init__(self, clock: Clock = SYSTEM_CLOCK) -> None:
        self.run = uuid4().hex
        self._elapsed_s, self.unix_s = clock
        self._elapsed_to_unix_s = self.unix_s() - self._elapsed_s()
        self._elapsed_to_now_s = -self._elapsed_s()

    def now_s(self) -> float:
        """Return a time that never jumps."""
        return self._elapsed_s() + self._elapsed_to_now_s

    def set_by_s(self) -> float:
        """Return how far the wall clock has been put forward during this run."""
        return self.unix_s() - self._elapsed_s() - self._elapsed_to_unix_s

    def go_on_from(self, now_s: float, unix_s: float) -> None:
        """Count on from an earlier run's last readings. Only the wall clock spans the break."""
        self._elapsed_to_now_s += now_s + max(self.unix_s() - unix_s, 0) - self.now_s()
