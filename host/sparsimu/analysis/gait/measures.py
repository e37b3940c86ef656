"""The measures of one walking bout. Its signal is summed piece by piece and not kept.

Regularity and symmetry follow Moe-Nilssen and Helbostad 2004 (J. Biomech. 37:121): the unbiased
autocorrelation of vertical acceleration at one step and at one stride. We divide the smaller by
the larger for symmetry, so that 1 is the best value.
"""

from array import array
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from sparsimu.analysis.gait.contacts import Contact
from sparsimu.analysis.gait.speed import bounces, measure_strides, walking_speed_m_s
from sparsimu.analysis.gait.trunk import RATE_HZ
from sparsimu.events import Bout, Turn
from sparsimu.motion import Floats

_LEAST_STEPS_FOR_MEASURES = 8
_PAUSE_STEPS = 1.6
_NEIGHBOURS = 9
_LONGEST_LAG = 5 * RATE_HZ
_LAG_TOLERANCE = 0.2
LATEST_TURN_S = 2.5
"""A turn that ends later than this after a bout's last step may not be known in time."""


class _Autocorrelation:
    """The unbiased autocorrelation of a zero-mean signal that comes in pieces."""

    def __init__(self) -> None:
        self._count = 0
        self._products = np.zeros(_LONGEST_LAG + 1)
        self._tail = np.zeros(_LONGEST_LAG)

    def add(self, piece: Floats) -> None:
        joined = np.concatenate([self._tail, piece])
        self._products += np.correlate(joined, piece)[::-1]
        self._tail = joined[-_LONGEST_LAG:]
        self._count += len(piece)

    def peak_near(self, lag_s: float) -> float:
        """Return the highest value near a lag, within 0 to 1."""
        lags = np.arange(min(_LONGEST_LAG + 1, self._count))
        near = lags[np.abs(lags - lag_s * RATE_HZ) <= _LAG_TOLERANCE * lag_s * RATE_HZ]
        covariance = (self._products[near] / (self._count - near)).max(initial=0)
        return round(min(float(covariance * self._count / self._products[0]), 1.0), 6)


class BoutMeasures:
    """Takes a bout's contacts and its vertical acceleration, and gives the `Bout`."""

    def __init__(
        self, *, height_m: float, speed_weights: Floats, turns: Sequence[Turn] = ()
    ) -> None:
        """`turns` is read at the end, so its owner can add to it meanwhile."""
        self._height_m, self._speed_weights, self._turns = height_m, speed_weights, turns
        self._times_s = array("d")
        self._strides: list[NDArray] = []
        self._autocorrelation = _Autocorrelation()

    def add(self, contacts: list[Contact], bounce_g: Floats) -> None:
        """Take the signal from the first contact to the last, which starts the next piece."""
        self._times_s[-1:] = array("d", [contact.time_s for contact in contacts])
        places = np.array([contact.place for contact in contacts]) - contacts[0].sample
        self._strides.append(measure_strides(bounce_g, places))
        self._autocorrelation.add(bounce_g)

    def result(self) -> Bout:
        times_s = np.array(self._times_s)
        steps_s, strides_s = np.diff(times_s), times_s[2:] - times_s[:-2]
        flows = _without_hesitation(steps_s, strides_s)
        steps_s, strides_s = steps_s[flows], strides_s[flows[1:] & flows[:-1]]
        step_s = float(steps_s.mean())
        stride_s = float(strides_s.mean()) if len(strides_s) else 2 * step_s
        speed_m_s = walking_speed_m_s(
            bounces(np.concatenate(self._strides)),
            cadence_spm=60 / step_s,
            height_m=self._height_m,
            weights=self._speed_weights,
        )
        bout = Bout(
            start_s=self._times_s[0],
            end_s=self._times_s[-1],
            steps=len(times_s),
            cadence_spm=60 / step_s,
            step_time_s=step_s,
            stride_time_s=stride_s,
            speed_m_s=speed_m_s,
            stride_length_m=speed_m_s and speed_m_s * stride_s,
        )
        if bout.steps < _LEAST_STEPS_FOR_MEASURES:
            return bout
        step_regularity = self._autocorrelation.peak_near(step_s)
        stride_regularity = self._autocorrelation.peak_near(stride_s)
        lower, higher = sorted((step_regularity, stride_regularity))
        counted = flows & _outside(self._turns, times_s)
        if counted.sum() < min(flows.sum(), _LEAST_STEPS_FOR_MEASURES - 1):
            counted[:] = False
        return replace(
            bout,
            step_time_cv=_variation(np.diff(times_s)[counted]),
            stride_time_cv=_variation((times_s[2:] - times_s[:-2])[counted[1:] & counted[:-1]]),
            step_regularity=step_regularity,
            stride_regularity=stride_regularity,
            symmetry=lower / higher if higher else None,
        )


def _without_hesitation(steps_s: Floats, strides_s: Floats) -> NDArray[np.bool_]:
    """Judge by half a stride, since in a limp every other step is long."""
    usual_s = median_filter(strides_s, min(_NEIGHBOURS, len(strides_s)), mode="mirror") / 2
    return steps_s < _PAUSE_STEPS * np.append(usual_s, usual_s[-1])


def _outside(turns: Sequence[Turn], times_s: Floats) -> NDArray[np.bool_]:
    """Mark each step from one contact to the next that overlaps no turn."""
    outside = np.ones(len(times_s) - 1, bool)
    for turn in turns:
        if times_s[0] < turn.end_s <= times_s[-1] + LATEST_TURN_S:
            outside &= (times_s[1:] <= turn.start_s) | (times_s[:-1] >= turn.end_s)
    return outside


def _variation(times_s: Floats) -> float | None:
    return float(times_s.std(ddof=1) / times_s.mean()) if len(times_s) > 1 else None
