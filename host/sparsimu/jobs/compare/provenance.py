"""Telling motion that was already decoded from an original.

What a profile gave survives that profile almost unchanged, but only if it is cut into the same
windows again. An original fares alike wherever the windows start.
"""

import numpy as np

from sparsimu.codec.counts import to_counts
from sparsimu.jobs.compare.candidates import Candidate, Counts
from sparsimu.motion import Motion
from sparsimu.profiles import profile
from sparsimu_spec.settings import Settings

_SUSPECTS = ("gait", "layered", "wavelet", "fall")
_LEAST_WINDOWS, _MOST_WINDOWS = 3, 7
_SLOW_OFFSETS = 4
"""Other profiles take longer, so they are found only if the input starts where a window did."""

_TELLING_DB = 9.0


def decoded_warnings(motion: Motion) -> list[str]:
    """Return a warning if the motion bears the marks of a lossy profile at its usual settings."""
    origin = _origin(motion)
    if origin is None:
        return []
    return [
        f"the input seems to have been decoded from {origin}, which flatters the scores; "
        "give an original, such as a recording made with --profile lossless"
    ]


def _origin(motion: Motion) -> str | None:
    if motion.rest_g is not None:
        return "a profile that sends rest"
    rate_hz = min(max(round(motion.rate_hz), 4), 1000)
    run = next(iter(motion.runs()))
    for name in _SUSPECTS:
        settings = profile(name, rate_hz=rate_hz)
        if _best_offset_gain_db(to_counts(run, settings), settings) > _TELLING_DB:
            return name
    return None


def _best_offset_gain_db(counts: Counts, settings: Settings) -> float:
    """Return how much less most windows err at the best start than at a typical one."""
    size = settings.window
    windows = len(counts) // size - 1
    if windows < _LEAST_WINDOWS:
        return 0.0
    starts = size * np.unique(np.linspace(0, windows - 1, _MOST_WINDOWS).astype(int))
    offsets = np.arange(
        size if settings.projects and settings.transform == "none" else _SLOW_OFFSETS
    )
    cut = counts[np.add.outer(offsets, starts).reshape(-1, 1) + np.arange(size)]
    errors = np.square(Candidate(settings).round_trip(cut) - cut).mean(axis=(1, 2))
    errors_db = 10 * np.log10(errors.reshape(len(offsets), -1) + 1 / 12)
    return float(np.median(np.median(errors_db, axis=0) - errors_db, axis=1).max())
