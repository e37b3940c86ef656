"""A stand-in for `machine.WDT`, and for the registers and calls that tell of it."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from sparsimu.simulation.board.hardware import VirtualClock

PWRON_RESET, WDT_RESET = 1, 3
_CONTROL, _REASON, _SCRATCH_4 = 0x00, 0x08, 0x1C


class Watchdog:
    """It is also `machine.mem32`. `has_fired` is for a start that the watchdog caused."""

    def __init__(self, clock: "VirtualClock", has_fired: bool) -> None:
        self.timeout_ms = self._fed_us = 0
        self._clock = clock
        self._has_fired = has_fired
        self._registers = {_REASON: 1, _SCRATCH_4: int(has_fired)}

    def start(self, timeout: int) -> "Watchdog":
        self.timeout_ms = self._registers[_SCRATCH_4] = timeout
        self._fed_us = self._clock.true_us
        return self

    def feed(self) -> None:
        assert not 0 < 1000 * self.timeout_ms < self._clock.true_us - self._fed_us, "fed too late"
        self._fed_us = self._clock.true_us

    def reset_cause(self) -> int:
        return WDT_RESET if self._has_fired else PWRON_RESET

    def __getitem__(self, address: int) -> int:
        return self._registers[address & 0xFF]

    def __setitem__(self, address: int, value: int) -> None:
        self._registers[address & 0xFF] = value
        if address & 0xFF == _CONTROL:
            self.timeout_ms = 0
