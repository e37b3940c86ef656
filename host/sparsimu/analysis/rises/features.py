"""Each upward movement, in measures that do not depend on how the sensor is turned."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from sparsimu.analysis.rises.lift import HOP, WIDTH, Windows
from sparsimu.analysis.ticks import TICK_S, length
from sparsimu.motion import Floats

_LEAST_SPEED_M_S, _LEAST_LIFT_M = 0.08, 0.05
_EDGE_SHARE = 0.2
# In ticks.
_APART = 7
_OVERLAP = 2
"""Neighbouring windows can place one peak a little differently, each within the other's hop."""

_LONGEST_HALF = 20
_TICKS = np.arange(WIDTH)

FEATURES = 33

Ints = NDArray[np.intp]


class Lifts(NamedTuple):
    """The first two columns of `features` are the lift in m and its peak speed in m/s."""

    start_s: Floats
    end_s: Floats
    features: Floats


def find_lifts(windows: Windows) -> Lifts:
    speed_m_s = windows.speed_m_s
    is_peak = speed_m_s == maximum_filter1d(speed_m_s, 2 * _APART + 1)
    is_peak &= np.abs(_TICKS + 0.5 - WIDTH / 2) < HOP / 2 + _OVERLAP
    rows, peak = np.nonzero(is_peak & (speed_m_s > _LEAST_SPEED_M_S))
    speed_m_s, each = speed_m_s[rows], np.arange(len(rows))
    is_slow = speed_m_s < _EDGE_SHARE * speed_m_s[each, peak, None]
    since_peak = _TICKS - peak[:, None]
    is_edge = is_slow | (np.abs(since_peak) >= _LONGEST_HALF)
    first = np.where(is_edge & (since_peak < 0), _TICKS, 0).max(axis=1) + 1
    last = np.where(is_edge & (since_peak > 0), _TICKS, WIDTH).min(axis=1) - 1
    height_m = np.cumsum(speed_m_s, axis=1) * TICK_S
    high = height_m[each, last] - height_m[each, first - 1] > _LEAST_LIFT_M
    rows, first, peak, last = rows[high], first[high], peak[high], last[high]
    columns = [
        *_of_height(speed_m_s[high], height_m[high], first, peak, last),
        *_of_posture(windows.up[:, rows], first, peak, last),
        *_of_jolts(windows.jolt_g[rows], first, last, _at(speed_m_s[high], peak)),
    ]
    time_s = windows.time_s
    return Lifts(time_s[rows, first], time_s[rows, last] + TICK_S, np.column_stack(columns))


def _at(signal: Floats, ticks: Ints) -> Floats:
    return signal[..., np.arange(len(ticks)), ticks.clip(0, WIDTH - 1)]


def _after(signal: Floats, ticks: Ints, offsets: range) -> Floats:
    """Return each row's values at these offsets from its tick."""
    chosen = (ticks[:, None] + offsets).clip(0, WIDTH - 1)
    return signal[..., np.arange(len(ticks))[:, None], chosen]


def _of_height(
    speed_m_s: Floats, height_m: Floats, first: Ints, peak: Ints, last: Ints
) -> list[Floats]:
    """A rise starts low and stays up. A stoop has just come down, and stairs go on."""
    low_m, high_m = _at(height_m, first - 1), _at(height_m, last)
    lift_m = high_m - low_m
    before = (_after(height_m, first, range(-20, 0)) - low_m[:, None]) / lift_m[:, None]
    earlier = (_after(height_m, first, range(-70, 0, 2)) - low_m[:, None]) / lift_m[:, None]
    after = (_after(height_m, last, range(20)) - high_m[:, None]) / lift_m[:, None]
    peak_m_s, around = _at(speed_m_s, peak), _after(speed_m_s, peak, range(-15, 16))
    return [
        lift_m,
        peak_m_s,
        earlier.max(axis=1),
        before.max(axis=1),
        before.min(axis=1),
        after.max(axis=1),
        after.min(axis=1),
        np.abs(np.diff(around)).sum(axis=1) / peak_m_s,
        np.abs(_after(speed_m_s, last, range(5, 35))).mean(axis=1) / peak_m_s,
    ]


def _of_posture(up: Floats, first: Ints, peak: Ints, last: Ints) -> list[Floats]:
    """The trunk leans forward before it leaves a seat. From a squat or a bend it only unbends."""
    reach = (last - first).clip(10, 25)
    marks = (first - reach, first - reach // 2, first, peak, last, last + reach // 2)
    seated, leaning, leaving, rising, risen, standing = (_at(up, ticks) for ticks in marks)
    lean, unbend = leaving - seated, standing - rising
    path = _after(up, peak, range(-40, 1, 2))
    before = path - standing[..., None]
    return [
        length(lean),
        length(unbend),
        length(leaning - seated),
        length(leaving - leaning),
        length(rising - leaving),
        length(risen - rising),
        length(standing - seated),
        length(standing - leaving),
        length(rising - seated),
        length(before).max(axis=1),
        length(_after(up, first, range(-70, -25, 3)) - seated[..., None]).max(axis=1),
        _along(lean, unbend),
        _along(leaving - leaning, unbend),
        _along(rising - leaving, unbend),
        _along(rising - leaving, lean),
        _along(unbend, rising - seated),
        _along(standing - seated, unbend),
        length(rising - seated) + length(unbend) - length(standing - seated),
        length(leaving - seated) + length(standing - leaving) - length(standing - seated),
    ]


def _along(change: Floats, direction: Floats) -> Floats:
    return (change * direction).sum(axis=0) / (length(direction) + 0.02)


def _of_jolts(jolt_g: Floats, first: Ints, last: Ints, peak_m_s: Floats) -> list[Floats]:
    """Nobody is stepping just before a rise, and the lift is smoother than a stair's."""
    during_g = _after(jolt_g, (first + last) // 2, range(-4, 5)).mean(axis=1)
    return [
        np.median(_after(jolt_g, first, range(-30, -10)), axis=1),
        _after(jolt_g, first, range(-12, -2)).mean(axis=1),
        during_g,
        during_g * (last - first + 1) * TICK_S / peak_m_s,
        _after(jolt_g, last, range(15)).mean(axis=1),
    ]
