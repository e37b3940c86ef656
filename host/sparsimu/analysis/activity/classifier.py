"""Labelling each hop of a continuous stream."""

import numpy as np
from numpy.typing import NDArray

from sparsimu.analysis.activity.model import ActivityModel
from sparsimu.analysis.activity.posture import Posture, poses
from sparsimu.analysis.activity.smoothing import Smoother
from sparsimu.analysis.activity.windows import (
    EDGE,
    FEWEST_FOR_GAIT,
    HOP,
    RATE_HZ,
    WINDOW,
    cut,
    lead_in,
    lead_out,
)
from sparsimu.errors import SparsimuError
from sparsimu.events import UNKNOWN, Activity
from sparsimu.motion import Floats, Motion

_SURE = 0.5
_STEPPING = ("walking", "upstairs", "downstairs", "running")
_SURELY_STEPPING = 0.8
_FEWEST_SAMPLES = 25
_REMEMBER_S = 6.0
"""A gap shorter than this is taken to be a lost window or two, not a break in the activity."""

_WINDOWS_AT_ONCE = 512  # Spreads the cost of each NumPy call, in arrays of about a megabyte.


class ActivityClassifier:
    """Labels 50 Hz motion, pushed in pieces of any size, with `unknown` where it is unsure.

    Attributes:
        current: The best guess now, which hindsight may still change.
    """

    _samples: NDArray
    _received: int

    def __init__(self, model: ActivityModel) -> None:
        self.current = UNKNOWN
        self._model = model
        self._labels = (*model.labels, "lying") if model.needs_posture else model.labels
        self._smoother = Smoother(np.array([model.priors.get(it, 1.0) for it in self._labels]))
        self._posture = Posture(body_frame=True)
        self._end_s = -np.inf
        self._start_run()

    def push(self, motion: Motion) -> list[Activity]:
        """Take the next gapless piece of the run, and return the hops whose labels are final."""
        self._check(motion)
        if motion.body_frame != self._posture.body_frame:
            self._posture = Posture(body_frame=motion.body_frame)
        if not self._received and motion.time_s[0] - self._end_s > _REMEMBER_S:
            self._smoother.forget()
            self.current = UNKNOWN
        self._end_s = motion.end_s
        self._starts_s += motion.time_s[-self._received % HOP :: HOP].tolist()
        samples = motion.acc_g if self._model.channels == 3 else motion.channels
        self._samples = np.concatenate([self._samples, samples], dtype=np.float32)
        if self._received < EDGE <= self._received + len(motion):
            self._samples = np.concatenate([lead_in(self._samples), self._samples])
        self._received += len(motion)
        return self._hops(self._judge_full_windows())

    def finish(self) -> list[Activity]:
        """End the run, at a gap or the end of the stream, and return its last hops."""
        if not self._received:
            return []
        labels = self._last_labels() if self._received >= _FEWEST_SAMPLES else [UNKNOWN]
        self.current = labels[-1]
        # Under half a hop at the end goes with the hop before it.
        self._starts_s[len(labels) :] = [self._end_s]
        hops = self._hops(labels)
        self._start_run()
        return hops

    def _start_run(self) -> None:
        self._received = 0
        self._samples = np.empty((0, self._model.channels), np.float32)
        self._starts_s: list[float] = []  # Of the hops whose labels are not yet final.

    def _check(self, motion: Motion) -> None:
        if motion.rate_hz != RATE_HZ:
            raise SparsimuError(f"resample the motion from {motion.rate_hz:g} Hz to {RATE_HZ} Hz")
        if self._model.channels == 6 and motion.gyr_dps is None:
            raise SparsimuError(
                "the activity model was trained with channels 6 but the motion has 3; "
                "record with --gyro, or train without it"
            )

    def _judge_full_windows(self) -> list[str]:
        """Use up the samples that fill windows, and return the labels that have become final."""
        labels: list[str] = []
        while len(self._samples) >= WINDOW:
            windows = np.ascontiguousarray(cut(self._samples)[:_WINDOWS_AT_ONCE])
            self._samples = self._samples[len(windows) * HOP :]
            shares = self._model.probabilities(windows)
            if self._model.needs_posture:
                shares = self._with_lying(windows, poses(windows), shares)
            labels += self._names(self._smoother.push(shares))
            [self.current] = self._names(self._smoother.belief[None])
        return labels

    def _with_lying(self, windows: NDArray, poses_g: Floats, shares: Floats) -> Floats:
        labels = np.array(self._model.labels)
        is_stepping = shares[:, np.isin(labels, _STEPPING)].sum(axis=1) > _SURELY_STEPPING
        is_lying = self._posture.lying(windows, poses_g, is_stepping)
        # Movement with the trunk flat is mostly turning over in bed. Real steps restore `walking`.
        turning = (labels == "still") + 0.5 * (labels == UNKNOWN) + 0.8 * (labels == "walking")
        moved = shares * np.outer(is_lying, turning)
        return np.column_stack([shares - moved, moved.sum(axis=1)])

    def _last_labels(self) -> list[str]:
        samples = self._samples
        before = lead_in(samples) if self._received < EDGE else samples[:0]
        self._samples = np.concatenate([before, samples, lead_out(samples, self._received)])
        labels = self._judge_full_windows() + self._names(self._smoother.finish())
        if self._received < FEWEST_FOR_GAIT:
            return [label if label in ("still", "lying") else UNKNOWN for label in labels]
        return labels

    def _names(self, shares: Floats) -> list[str]:
        best = zip(shares.argmax(axis=1).tolist(), shares.max(axis=1).tolist(), strict=True)
        return [self._labels[index] if share > _SURE else UNKNOWN for index, share in best]

    def _hops(self, labels: list[str]) -> list[Activity]:
        hops = list(map(Activity, self._starts_s, self._starts_s[1:], labels))
        del self._starts_s[: len(labels)]
        return hops
