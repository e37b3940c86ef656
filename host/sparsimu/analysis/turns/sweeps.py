"""Cutting the heading's rate into sweeps to one side.

El-Gohary et al. 2014 (Sensors 14:356) end a turn where the rate falls under 5 degrees a second,
which breaks a slow turn at every step. Here the limits are angles and shares of a sweep's own peak
rate, so it is cut in the same places however slowly it is made.
"""

from collections.abc import Sequence

from sparsimu.analysis.ticks import TICK_S

LEAST_TURN_DEG = 45
SLOWEST_DPS = 4.0
_EDGE_SHARE = 0.15
_MOST_BEHIND_DEG = 12.0
_LULL_SHARE = 0.25
_MOST_LULL_DEG = 60.0
"""A lull ends a sweep once it has lasted as long as this angle takes at the peak rate."""

# In ticks.
LONGEST_PAUSE = 30
_LONGEST_SWEEP = 600

HALT = (0.0,) * (LONGEST_PAUSE + 1)
"""Rates that end any sweep."""


def sweep_stop(rates_dps: Sequence[float], first: int) -> int | None:
    """Return where the sweep that begins at `first` stops, or None if it may yet go on."""
    side = 1 if rates_dps[first] > 0 else -1
    stop, peak_dps, behind_deg, lull_deg = first + 1, 0.0, 0.0, 0.0
    for tick in range(first, len(rates_dps)):
        rate_dps = side * rates_dps[tick]
        peak_dps = max(peak_dps, rate_dps)
        behind_deg += (max(SLOWEST_DPS, _EDGE_SHARE * peak_dps) - rate_dps) * TICK_S
        if behind_deg <= 0:
            stop, behind_deg = tick + 1, 0.0
        lull_deg = lull_deg + peak_dps * TICK_S if rate_dps < _LULL_SHARE * peak_dps else 0.0
        if (
            behind_deg > _MOST_BEHIND_DEG
            or lull_deg > _MOST_LULL_DEG
            or tick - stop >= LONGEST_PAUSE
            or tick - first >= _LONGEST_SWEEP
        ):
            return stop
    return None


def lead_in(rates_dps: Sequence[float]) -> int:
    """Return how many ticks at a sweep's start do not belong to it, looking back from its peak."""
    peak = max(range(len(rates_dps)), key=lambda tick: abs(rates_dps[tick]))
    ticks = peak + 1 - (sweep_stop([*rates_dps[peak::-1], *HALT], 0) or 0)
    return 0 if is_turn(rates_dps[:ticks]) else ticks


def angle_deg(rates_dps: Sequence[float]) -> float:
    return sum(rates_dps) * TICK_S


def is_turn(rates_dps: Sequence[float]) -> bool:
    return abs(angle_deg(rates_dps)) >= LEAST_TURN_DEG
