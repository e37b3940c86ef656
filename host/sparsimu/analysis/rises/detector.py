"""Rises from a stream that comes in pieces of any length."""

import math
from collections.abc import Iterable
from functools import cache
from pathlib import Path

import numpy as np

from sparsimu.analysis.analyser import Analyser
from sparsimu.analysis.forest import Forest
from sparsimu.analysis.rises.features import FEATURES, find_lifts
from sparsimu.analysis.rises.lift import new_ticks, tilting_windows
from sparsimu.analysis.ticks import Span
from sparsimu.events import Event, Rise
from sparsimu.motion import Motion

SHIPPED_PATH = Path(__file__).with_name("default.npz")
_LEAST_PROBABILITY = 0.3
"""On a sensor or a site that the model has not seen, it doubts rises more than it invents them."""

_LEAST_APART_S = 0.6


class RiseDetector(Analyser):
    """Finds each `Rise`, and reports it 8 to 14 seconds later.

    Args:
        model: Another fit than the shipped one, as the scoreboard needs.
    """

    def __init__(self, *, model: Forest | None = None) -> None:
        self._model = model or _shipped_model()
        self._ticks = new_ticks()
        self._last_end_s = -math.inf

    def push(self, motion: Motion) -> list[Event]:
        return self._rises(self._ticks.push(motion.time_s, motion.acc_g))

    def finish(self) -> list[Event]:
        rises = self._rises(self._ticks.finish())
        self._ticks, self._last_end_s = new_ticks(), -math.inf
        return rises

    def _rises(self, spans: Iterable[Span]) -> list[Event]:
        rises: list[Event] = []
        for span in spans:
            lifts = find_lifts(tilting_windows(span))
            probabilities = self._model.probabilities(lifts.features)[:, 1]
            for at in np.flatnonzero(probabilities > _LEAST_PROBABILITY):
                # A rise in two heaves is one rise.
                if lifts.start_s[at] > self._last_end_s + _LEAST_APART_S:
                    rises.append(Rise(float(lifts.start_s[at]), float(lifts.end_s[at])))
                self._last_end_s = lifts.end_s[at]
        return rises


@cache
def _shipped_model() -> Forest:
    with np.load(SHIPPED_PATH, allow_pickle=False) as file:
        return Forest(dict(file), features=FEATURES)
