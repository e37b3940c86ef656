"""A run at a tenth of a second's resolution, for analysers of slow movement."""

from collections.abc import Iterator
from functools import reduce
from typing import Literal, NamedTuple

import numpy as np
from scipy.ndimage import correlate1d

from sparsimu.analysis.analyser import ANALYSIS_RATE_HZ
from sparsimu.motion import Floats

_SAMPLES = 5
TICK_S = _SAMPLES / ANALYSIS_RATE_HZ
_MOST_TICKS = 12_000
"""A span of this many still fits in a processor's cache."""


class Span(NamedTuple):
    """Whole hops with a margin on each side. Beyond the run's ends `time_s` is NaN.

    Attributes:
        time_s: When each tick starts, shape (ticks,).
        means: Shape (channels, ticks).
    """

    time_s: Floats
    means: Floats


class Ticks:
    """Averages one run into ticks, and gives each hop of them once, when its margin has come."""

    def __init__(self, *, hop: int, margin: int, padding: Literal["edge", "symmetric"]) -> None:
        self._hop, self._margin, self._padding = hop, margin, padding
        self._samples: Floats | None = None
        self._time_s = np.full(margin, np.nan)
        self._means: Floats | None = None
        self._unpadded = margin

    def push(self, time_s: Floats, values: Floats) -> Iterator[Span]:
        rows = np.column_stack([time_s, values])
        rows = rows if self._samples is None else np.concatenate([self._samples, rows])
        whole = len(rows) // _SAMPLES * _SAMPLES
        self._samples = rows[whole:].copy()
        means = reduce(np.add, (rows[at:whole:_SAMPLES, 1:].T for at in range(_SAMPLES))) / _SAMPLES
        self._time_s = np.concatenate([self._time_s, rows[:whole:_SAMPLES, 0]])
        self._means = means if self._means is None else np.hstack([self._means, means])
        return self._spans()

    def finish(self) -> Iterator[Span]:
        if self._means is not None and self._means.size:
            after = self._margin + (self._margin - len(self._time_s)) % self._hop
            self._time_s = np.append(self._time_s, np.full(after, np.nan))
            self._means = np.pad(self._means, ((0, 0), (0, after)), self._padding)
        return self._spans()

    def _spans(self) -> Iterator[Span]:
        while (ready := len(self._time_s) - 2 * self._margin) >= self._hop:
            assert self._means is not None
            if self._unpadded:
                self._means = np.pad(self._means, ((0, 0), (self._unpadded, 0)), self._padding)
                self._unpadded = 0
            given = min(ready, _MOST_TICKS) // self._hop * self._hop
            stop = given + 2 * self._margin
            yield Span(self._time_s[:stop], self._means[:, :stop])
            self._time_s, self._means = self._time_s[given:], self._means[:, given:]


def smoothed(ticks: Floats, radius: int) -> Floats:
    """Average along the last axis, under a raised cosine that reaches `radius` ticks each way."""
    return correlate1d(ticks, np.hanning(2 * radius + 3)[1:-1] / (radius + 1), mode="nearest")


def length(vectors: Floats) -> Floats:
    """The components lie along the first axis."""
    return np.sqrt((vectors * vectors).sum(axis=0))
