"""How fast the sensor goes up, from an accelerometer that is never quite true.

An offset of 0.05 g adds as much to the size of gravity, as the trunk leans, as a slow rise does.
But the trunk's vertical speed is near zero most of the time. So in each window the integral of
acceleration is fitted with what offsets and drift could give, by least squares that pay
little heed to the moments of real speed. What is left is that speed.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from sparsimu.analysis.mounting import LEAST_GRAVITY_G
from sparsimu.analysis.ticks import TICK_S, Span, Ticks, length, smoothed
from sparsimu.motion import Floats

# In ticks.
HOP = 60
CONTEXT = 70
_RADIUS = 4
MARGIN = CONTEXT + 2 * _RADIUS
WIDTH = HOP + 2 * CONTEXT

_M_S_A_G_TICK = 9.81 * TICK_S
_LEAST_TILT_RAD = np.radians(5)
_ROUNDS = 5
_RESTING_M_S = 0.04
"""A tick with this much speed has half the weight in the fit."""

_STILL_G_A_TICK, _TRUST_IN_STILLNESS = 0.004, 200.0
"""In a still pose the speed cannot be changing either, which pins the offsets."""

_ALONG = np.linspace(0, 1, WIDTH)
_DRIFTS = np.array([_ALONG**0, 2 * _ALONG - 1, *np.cos(np.outer(range(1, 6), np.pi * _ALONG))])
# How large each cause may be: three offsets in g, a free line and five slow waves in m/s.
_USUAL_SIZES = np.repeat([0.04, 100, 0.02], [3, 2, 5])
_RIDGE = np.diag([*(_RESTING_M_S / _USUAL_SIZES) ** 2, 0])


class Windows(NamedTuple):
    """Each hop in which the trunk tilts, with its context. Shapes end in (windows, WIDTH).

    Attributes:
        time_s: NaN beyond the run's ends.
        speed_m_s: Upwards.
        up: The direction of gravity, with its three components first.
        jolt_g: The size of the acceleration that is too quick to be a change of posture.
    """

    time_s: Floats
    speed_m_s: Floats
    up: Floats
    jolt_g: Floats


def new_ticks() -> Ticks:
    return Ticks(hop=HOP, margin=MARGIN, padding="edge")


def tilting_windows(span: Span) -> Windows:
    gravity_g = smoothed(span.means, _RADIUS)
    size_g = length(gravity_g)
    up = gravity_g / size_g.clip(1e-6)
    posture = _windows(smoothed(up, _RADIUS))[..., CONTEXT - 10 : 10 - CONTEXT : 5]
    has_gravity = np.median(_windows(size_g)[:, ::10], axis=1) > LEAST_GRAVITY_G
    chosen = np.flatnonzero(has_gravity & (length(np.ptp(posture, axis=2)) > _LEAST_TILT_RAD))
    time_s, ups = _windows(span.time_s)[chosen], _windows(up)[:, chosen]
    vertical_g = _windows(smoothed((span.means * up).sum(axis=0), _RADIUS))[chosen]
    change_g = smoothed(length(np.gradient(gravity_g, axis=1)), _RADIUS - 1)
    speed_m_s = _speed_m_s(vertical_g, ups, _windows(change_g)[chosen], ~np.isnan(time_s))
    return Windows(time_s, speed_m_s, ups, _windows(length(span.means - gravity_g))[chosen])


def _windows(ticks: Floats) -> Floats:
    inner = ticks[..., 2 * _RADIUS : -2 * _RADIUS]
    return sliding_window_view(inner, WIDTH, axis=-1)[..., ::HOP, :]


def _speed_m_s(
    vertical_g: Floats, up: Floats, change_g: Floats, is_real: NDArray[np.bool_]
) -> Floats:
    """Each window's rows are the possible causes, and last what was measured."""
    drifts = np.broadcast_to(_DRIFTS[:, None], (len(_DRIFTS), *vertical_g.shape))
    rows = (
        np.concatenate([_integral(up), drifts, _integral(vertical_g)[None]]).swapaxes(0, 1).copy()
    )
    stillness = is_real / (1 + (change_g / _STILL_G_A_TICK) ** 2) ** 2
    known = _RIDGE + _products(np.diff(rows), _TRUST_IN_STILLNESS * stillness[:, 1:])
    weights = is_real.astype(float)
    for _ in range(_ROUNDS):
        products = known + _products(rows, weights)
        sizes = np.linalg.solve(products[:, :-1, :-1], products[:, :-1, -1:])
        speed_m_s = (rows[:, -1] - (sizes.swapaxes(1, 2) @ rows[:, :-1])[:, 0]) * is_real
        weights = is_real / (1 + (speed_m_s / _RESTING_M_S) ** 2)
    return speed_m_s


def _products(rows: Floats, weights: Floats) -> Floats:
    return (rows * weights[:, None]) @ rows.swapaxes(1, 2)


def _integral(acc_g: Floats) -> Floats:
    return np.cumsum(acc_g - acc_g.mean(axis=-1, keepdims=True), axis=-1) * _M_S_A_G_TICK
