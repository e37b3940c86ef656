"""How fast the heading changes: the gyroscope less its offset, about the direction of gravity."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sparsimu.analysis.mounting import LEAST_GRAVITY_G
from sparsimu.analysis.ticks import TICK_S, Span, length, smoothed
from sparsimu.motion import Floats

# In ticks.
HOP = 10
_RADIUS = 6
_AHEAD = 20
MARGIN = _AHEAD + _RADIUS

_LEAST_SPREAD_DPS = 0.05
_DRIFT_DPS_A_HOP = 0.002 * HOP * TICK_S
_FIRST_DOUBT_DPS = 10.0
"""A walk is steadier than this and a turn is not, so a stream can begin with either."""

_LEEWAY_DPS = 5.0


class Heading:
    """Takes the offset from the steadiest seconds of late: rest, or failing that a straight walk.

    An estimate is doubted by how much the rate varied, and more as it ages. One far from the last
    is doubted more again, since a slow and even turn is steady too.
    """

    def __init__(self) -> None:
        self._offset_dps = [0.0, 0.0, 0.0]
        self._doubt_dps, self._leeway_dps = _FIRST_DOUBT_DPS, math.inf

    def rates_dps(self, span: Span) -> Floats:
        """Return the rate to the left at each tick of the span's hops."""
        gravity_g, gyr_dps = np.split(smoothed(span.means, _RADIUS), 2)
        hops = slice(MARGIN, -MARGIN)
        ahead_dps = sliding_window_view(gyr_dps[:, MARGIN:-_RADIUS], HOP + _AHEAD, axis=1)[:, ::HOP]
        gyr_dps = gyr_dps[:, hops] - self._offsets_dps(ahead_dps.copy()).repeat(HOP, axis=1)
        gravity_g = gravity_g[:, hops]
        return (gyr_dps * gravity_g).sum(axis=0) / length(gravity_g).clip(LEAST_GRAVITY_G)

    def _offsets_dps(self, ahead_dps: Floats) -> Floats:
        spreads_dps = length(ahead_dps.std(axis=2)) + _LEAST_SPREAD_DPS
        means_dps, offsets_dps = ahead_dps.mean(axis=2).T.tolist(), []
        for mean_dps, spread_dps in zip(means_dps, spreads_dps.tolist(), strict=True):
            self._doubt_dps += _DRIFT_DPS_A_HOP
            surprise = 1 + math.dist(mean_dps, self._offset_dps) / self._leeway_dps
            if spread_dps * surprise < self._doubt_dps:
                self._offset_dps, self._doubt_dps = mean_dps, spread_dps
                self._leeway_dps = _LEEWAY_DPS + spread_dps
            offsets_dps.append(self._offset_dps)
        return np.array(offsets_dps).T
