"""Walking speed from the bounce of the trunk.

A walker vaults over the stance leg like an inverted pendulum, so a step's length goes with the
root of leg length times the trunk's rise (Zijlstra and Hof 2003, Gait & Posture 18:1). The rise
goes with the vertical acceleration times the square of the step time, which leaves a speed that
goes with the root of that acceleration alone. Departures: nothing is integrated, so nothing drifts;
and the factor is fitted, with a term for the shape of the bounce.
"""

from typing import NamedTuple

import numpy as np

from sparsimu.errors import SparsimuError
from sparsimu.motion import Floats

USUAL_HEIGHT_M = 1.74
"""Assumed of the adults on whom the factor was fitted, whose heights are not known."""

_HEIGHTS_M = (0.5, 2.5)
_POINTS = 32
_SHARES = np.arange(_POINTS) / _POINTS
_HARMONICS = np.exp(-2j * np.pi * np.outer(_SHARES, [0, 1, 2, 4])) * 2 / _POINTS
"""At 0, 1, 2 and 4 cycles a stride."""
_MOST_JOLT = 0.8
"""In a limp, most of the bounce may be jolts, which carry nobody forward."""
_SCATTER_GAIN, _MOST_SCATTERED = 6, 0.3
"""Compression moves some of the bounce's power into noise, where a decoder gives back only part.

The noise shows below the step's frequency, where real strides hardly differ from each other, and
so says how much power to restore. The limit keeps an uneven walk from passing for a brisk one.
"""
_SLOWEST_VAULT_SPM = 60
"""Below this cadence the steps take no longer, and the walker stands between them."""
_MOST_WALKING_SPM = 145
_MOST_WALKING_BOUNCE_G = 0.75


class Bounces(NamedTuple):
    """The size of each stride's bounce, and how much the second harmonic sharpens the tops."""

    sizes_g: Floats
    sharpness: float


def checked_height_m(height_m: float | None) -> float:
    if height_m is None:
        return USUAL_HEIGHT_M
    if not _HEIGHTS_M[0] <= height_m <= _HEIGHTS_M[1]:
        raise SparsimuError(
            f"a height of {height_m:g} m is not a person's; give it in metres, such as 1.72"
        )
    return height_m


def measure_strides(bounce_g: np.ndarray, contacts: Floats) -> np.ndarray:
    """Return a row for each stride between `contacts`, which are places in `bounce_g`.

    The columns are the bounce's size, the part of it that sharpens the tops, and the power of the
    slow differences from the same foot's next stride.
    """
    places = contacts[:-2, None] + (contacts[2:] - contacts[:-2])[:, None] * _SHARES
    harmonics = np.interp(places, np.arange(len(bounce_g)), bounce_g) @ _HARMONICS
    slow, first, second = harmonics[:, :2], harmonics[:, 2], harmonics[:, 3]
    jolts_g = np.minimum(abs(second), _MOST_JOLT * abs(first))
    sharp_g = jolts_g * np.cos(np.angle(second) - 2 * np.angle(first))
    noises_g2 = np.resize((abs(slow[2:] - slow[:-2]) ** 2).sum(axis=1), len(slow))
    return np.column_stack([np.hypot(abs(first), jolts_g), sharp_g, noises_g2]).astype(np.float32)


def bounces(strides: np.ndarray) -> Bounces:
    """Take all of a bout's rows."""
    usual_g, sharp_g, noise_g2 = np.median(strides, axis=0).astype(float) + 1e-9
    scattered = min(_SCATTER_GAIN * noise_g2 / usual_g**2, _MOST_SCATTERED)
    return Bounces(strides[:, 0] * np.sqrt(1 + scattered), sharp_g / usual_g)


def walking_speed_m_s(
    bounce: Bounces, *, cadence_spm: float, height_m: float, weights: Floats
) -> float | None:
    """Return the mean over the strides, or None for running, where the wearer flies."""
    if cadence_spm > _MOST_WALKING_SPM or np.median(bounce.sizes_g) > _MOST_WALKING_BOUNCE_G:
        return None
    vaulting_share = min(cadence_spm / _SLOWEST_VAULT_SPM, 1)
    factor = vaulting_share * np.exp(weights[0] + weights[1] * bounce.sharpness)
    return float(factor * np.sqrt(bounce.sizes_g * height_m).mean())
