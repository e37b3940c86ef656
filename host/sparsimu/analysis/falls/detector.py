"""The fall detector for a continuous stream."""

import numpy as np

from sparsimu.analysis.analyser import Analyser
from sparsimu.analysis.falls.coverage import Coverage, is_gravity
from sparsimu.analysis.falls.impacts import (
    AFTER,
    BEFORE,
    RATE_HZ,
    Impacts,
    cut_impacts,
    find_peaks,
    is_band_limited,
    length,
    timeline,
    unit,
)
from sparsimu.analysis.falls.model import FallModel, shipped_model
from sparsimu.analysis.falls.outcome import Aftermath
from sparsimu.analysis.falls.stumbles import LEAST_STUMBLE_PROBABILITY, Stumbles
from sparsimu.analysis.falls.suspects import LEAST_PROBABILITY, Suspect, Suspects
from sparsimu.analysis.mounting import BODY_UP, UPRIGHT_COSINE, MountingWatch
from sparsimu.errors import SparsimuError
from sparsimu.events import UNKNOWN, Event, Fall, FallOutcome, Notice, Stumble
from sparsimu.motion import Floats, Motion
from sparsimu.outputs import PathLike
from sparsimu.resampling import resample

_SAMPLES_AT_ONCE = 30_000
_LEAST_RECOVERY = 3 * RATE_HZ // 2
"""With fewer samples after a blow, nothing shows that the wearer recovered."""


class FallDetector(Analyser):
    """Finds falls and stumbles in one node's motion, which comes at 50 Hz in pieces of any length.

    A `Fall` is reported 3 s after its impact, and `FallOutcome`s follow it. A `Stumble` is
    reported after 7 s, and `Unjudged` motion when it ends. The events do not depend on how the
    stream is cut into pieces.

    Args:
        model: A model or its file. The default is the shipped one.
        sensitivity: From 0 to 1. An impact is a fall if its probability is above 1 - sensitivity,
            and above 0.05. Raising it keeps every fall that was found before.
    """

    def __init__(
        self, *, model: FallModel | PathLike | None = None, sensitivity: float = 0.5
    ) -> None:
        if not 0 <= sensitivity <= 1:
            raise SparsimuError(f"sensitivity must be from 0 to 1, not {sensitivity}")
        model = model or shipped_model()
        self._model = model if isinstance(model, FallModel) else FallModel.load(model)
        self._threshold = 1 - sensitivity
        self._mounting = MountingWatch()
        self._start_stream()

    def _start_stream(self) -> None:
        # Missing samples are rows of NaN. Rows before `BEFORE` have been searched for falls,
        # and rows before `_followed` have been handed on as whole seconds.
        self._rows = np.full((BEFORE, 4), np.nan)
        self._followed = BEFORE
        self._deferred = 0.0
        self._newest: Motion | None = None
        self._suspects = Suspects(self._threshold)
        self._stumbles = Stumbles()
        self._coverage = Coverage()

    @property
    def blind(self) -> bool:
        return self._coverage.is_open

    def push(self, motion: Motion) -> list[Event]:
        """Take the next motion and return the events that it settles."""
        if motion.rate_hz != RATE_HZ:
            raise SparsimuError(
                f"the fall detector takes {RATE_HZ} Hz, not {motion.rate_hz:g}; "
                "resample the motion, or call detect_falls"
            )
        events: list[Event] = []
        for start in range(0, len(motion), _SAMPLES_AT_ONCE):
            for run in motion[start : start + _SAMPLES_AT_ONCE].runs():
                events += self._push_run(run)
        return events

    def interrupt(self) -> list[Event]:
        """Say that a gap begins. The link may have broken in a fall, so judge what has come."""
        deferred = self._deferred
        events = self._judge(len(self._rows), early=True)
        self._deferred = deferred
        return events

    end_run = interrupt

    def finish(self) -> list[Event]:
        """End the stream. What was learned about the mounting is kept for the next."""
        events = self._judge(len(self._rows)) + self._follow(len(self._rows))
        if self._newest:
            events += self._suspects.finish(self._rows[self._followed :], self._newest.end_s)
        events += [*self._stumbles.settle(np.inf), *self._coverage.finish()]
        self._start_stream()
        return events

    def _push_run(self, run: Motion) -> list[Event]:
        restarted = self._newest is not None and run.time_s[0] <= self._newest.time_s[0]
        events = self.finish() if restarted else []
        events += self._coverage.push(run)
        rows = timeline(run, expected_s=self._newest.end_s if self._newest else None)
        self._rows = np.concatenate([self._rows, rows])
        self._newest = run[np.array([-1])]
        settled = len(self._rows) - AFTER
        if settled > BEFORE:
            events += self._judge(settled) + self._follow(settled)
            self._rows = self._rows[settled - BEFORE :]
            self._followed -= settled - BEFORE
        return events

    def _judge(self, stop: int, *, early: bool = False) -> list[Event]:
        """Search the rows up to `stop`, taking any that have not yet come as missing.

        Rows that are searched `early`, for falls alone, are searched again later.
        """
        if self._newest is None:
            return []
        acc_g = self._rows[:, 1:]
        if stop + AFTER > len(acc_g):
            acc_g = np.concatenate([acc_g, np.full((AFTER, 3), np.nan)])
        peaks = find_peaks(acc_g, BEFORE, stop)
        if not len(peaks):
            return []
        impacts = cut_impacts(acc_g, peaks, band_limited=is_band_limited(self._newest))
        events: list[Event] = []
        for at, (of_fall, of_stumble) in enumerate(self._model.judge(impacts).tolist()):
            of_fall, self._deferred = max(of_fall, self._deferred), 0.0
            is_suspect = of_fall > LEAST_PROBABILITY
            stumbles = of_stumble > LEAST_STUMBLE_PROBABILITY and not early
            if not (is_suspect or stumbles) or not _has_gravity(impact := impacts[at : at + 1]):
                continue
            time_s = float(self._rows[peaks[at], 0])
            events += self._follow(peaks[at])
            if is_suspect and _harder_blow_follows(impact):
                self._deferred = of_fall
            elif is_suspect:
                events += self._weigh(self._suspect(impact, time_s, of_fall, self._newest))
            if stumbles and _shows_recovery(impact) and not self._suspects.explain(time_s):
                events += self._stumbles.add(Stumble(time_s, of_stumble, _peak_g(impact)))
        return events

    def _weigh(self, blow: Suspect) -> list[Event]:
        fallen = self._suspects.add(blow)
        events: list[Event] = []
        if self._suspects.explain(blow.time_s):
            events += self._stumbles.cancel(blow.time_s)
        if fallen:
            impact = fallen.impact
            direction = self._model.direction(impact) if fallen.frame_known else UNKNOWN
            strength = self._model.strength(impact)
            fall = Fall(fallen.time_s, fallen.probability, direction, strength, _peak_g(impact))
            events += [fall, *self._suspects.outcomes()]
        return events

    def _suspect(
        self, impact: Impacts, time_s: float, probability: float, motion: Motion
    ) -> Suspect:
        up = self._up_before(impact, declared=motion.body_frame)
        landed = impact.posture(0.3, 1.3)[0]
        frame_known = (
            motion.body_frame and not self._mounting.askew and up @ BODY_UP > UPRIGHT_COSINE
        )
        never_upright = self._mounting.up is None and max(up[0], landed[0]) < UPRIGHT_COSINE
        # Someone who falls out of bed has shown no "up", so only the declared one can serve.
        from_bed = motion.body_frame and never_upright
        aftermath = Aftermath(time_s, BODY_UP if from_bed else up, landed)
        return Suspect(time_s, probability, impact, frame_known, aftermath)

    def _up_before(self, impact: Impacts, *, declared: bool) -> Floats:
        """Return "up" from the last walk, or failing that from the posture before the fall."""
        if self._mounting.up is not None:
            return self._mounting.up
        postures = unit(impact.seconds()[0, : BEFORE // RATE_HZ - 1])
        return postures[postures[:, 0].argmax() if declared else 0]

    def _follow(self, stop: int) -> list[Event]:
        """Hand the whole seconds before row `stop` to the mounting watch and the suspects."""
        count = (stop - self._followed) // RATE_HZ
        if self._newest is None or count < 1:
            return []
        rows = self._rows[self._followed :][: count * RATE_HZ].reshape(count, RATE_HZ, 4)
        self._followed += count * RATE_HZ
        time_s, seconds_g = rows[:, -1, 0], rows[..., 1:].transpose(0, 2, 1).copy()
        until_s = float(np.fmax.reduce(time_s, initial=-np.inf))
        events: list[Notice | FallOutcome | Stumble] = [
            *self._mounting.push(time_s, seconds_g, self._newest),
            *self._suspects.follow(rows, until_s),
            *self._stumbles.settle(until_s),
        ]
        events.sort(key=lambda event: event.time_s)
        return [*events]


def _peak_g(impact: Impacts) -> float:
    return float(length(impact.acc_g[..., BEFORE])[0])


def _harder_blow_follows(impact: Impacts) -> bool:
    """The knees often land first. A fall is timed and described at its hardest blow."""
    return bool(length(impact.span(0, 1.5)).argmax() > 0)


def _shows_recovery(impact: Impacts) -> bool:
    return bool(impact.seen[0, BEFORE:].sum() >= _LEAST_RECOVERY)


def _has_gravity(impact: Impacts) -> bool:
    whole = impact.seen.reshape(-1, RATE_HZ).all(axis=1)
    sizes_g = length(impact.seconds()[0, whole])
    return not len(sizes_g) or is_gravity(float(np.median(sizes_g)))


def detect_falls(
    motion: Motion, *, model: FallModel | PathLike | None = None, sensitivity: float = 0.5
) -> list[Event]:
    """Return the events of a whole recording, which may have gaps and any rate."""
    detector = FallDetector(model=model, sensitivity=sensitivity)
    events: list[Event] = []
    for run in (motion if motion.rate_hz == RATE_HZ else resample(motion, RATE_HZ)).runs():
        events += detector.push(run) + detector.interrupt()
    return events + detector.finish()
