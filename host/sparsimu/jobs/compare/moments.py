"""The windows that are worth looking at, and what each candidate makes of them."""

from dataclasses import dataclass

import numpy as np

from sparsimu.codec.counts import Windows, real_samples
from sparsimu.jobs.compare.candidates import Candidate
from sparsimu.jobs.compare.sample import spread_windows
from sparsimu.motion import Floats
from sparsimu.quality import snr_db

_MOVING_G = 0.05


@dataclass(frozen=True, eq=False)
class Moment:
    """A stretch of time, and the axis that moves most in it."""

    title: str
    start_s: float
    end_s: float
    axis: int


@dataclass(frozen=True, eq=False)
class Excerpt:
    """A moment's axis before and after a candidate. Each array has shape (samples,)."""

    time_s: Floats
    original_g: Floats
    decoded_g: Floats


def find_moments(windows: Windows, judge: Candidate, most: int) -> list[Moment]:
    """Return a typical window of movement, the worst for `judge`, and the hardest impact."""
    peaks = np.square(windows.counts[..., :3], dtype=np.float32).sum(axis=2).max(axis=1)
    impact = windows[peaks.argmax(keepdims=True)]
    scored = spread_windows(windows, most)
    if (others := scored.index != impact.index[0]).any():
        scored = scored[others]
    original = scored.counts[..., :3]
    ranked = np.argsort(snr_db(original, judge.round_trip(scored.counts)[..., :3]), kind="stable")
    moves = original.std(axis=1).max(axis=1)[ranked] > _MOVING_G * judge.settings.counts_per_g
    moving = ranked[moves] if moves.any() else ranked
    chosen = {
        "A typical window": scored[moving[len(moving) // 2 :][:1]],
        "The worst window": scored[ranked[:1]],
        "The hardest impact": impact,
    }
    return [_moment(title, window, judge.settings.rate_hz) for title, window in chosen.items()]


def excerpt(moment: Moment, windows: Windows, candidate: Candidate) -> Excerpt:
    """Send those of the candidate's own windows that hold the moment, and cut it out of them."""
    settings = candidate.settings
    start, stop = np.rint(np.array([moment.start_s, moment.end_s]) * settings.rate_hz)
    near = windows[(windows.starts < stop) & (windows.starts + windows.length > start)]
    if not len(near):
        return Excerpt(*np.empty((3, 0)))
    samples = near.index[:, None] * settings.window + np.arange(settings.window)
    shown = real_samples(near.first, near.length, settings) & (samples >= start) & (samples < stop)
    original_g, decoded_g = (
        counts[shown, moment.axis] / settings.counts_per_g
        for counts in (near.counts, candidate.round_trip(near.counts))
    )
    return Excerpt(samples[shown] / settings.rate_hz, original_g, decoded_g)


def _moment(title: str, window: Windows, rate_hz: int) -> Moment:
    start, axis = window.starts[0], window.counts[0, :, :3].var(axis=0).argmax()
    return Moment(title, start / rate_hz, (start + window.length[0]) / rate_hz, int(axis))
