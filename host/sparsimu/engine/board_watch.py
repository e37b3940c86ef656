"""Finding, in a board's decoded windows, what no working board sends."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparsimu.codec.miscompiled import is_miscompiled
from sparsimu.codec.projection import unpack
from sparsimu.events import Notice
from sparsimu.motion import Floats
from sparsimu.recovery.contents import Content, Decoded
from sparsimu.wire.messages import Description

Mask = NDArray[np.bool_]

_WEIGHTLESS_G = 0.1
_LONGEST_FREE_FALL_S = 1.0  # A drop of five metres.
_STUCK_S = 10.0
_LIVELY_G = 0.1
_STILL_G = 0.02
_FLAT_SHARE = 0.03
_FLAT_COUNTS = 0.01
_AXES = [f"{sensor}'s {axis} axis" for sensor in ("accelerometer", "gyroscope") for axis in "xyz"]
_CURE = "check the sensor's wires and power"
_FILLER = f"the sensor reads zero on every axis, which is left out; {_CURE}"
_MISCOMPILED = (
    "the board's firmware is too old for its MicroPython 1.26 or 1.27 and sends wrong bytes, so "
    "its motion is refused; run sparsimu deploy again"
)
# Boards send only words. A FIFO that overflows is the fault of a slow loop, not of the sensor.
_SENSOR_FAULT = re.compile(r"(the|no) sensor |an I2C |the .+ with id 0x")


class Verdict(NamedTuple):
    """`notices` name each fault as it begins. `faults` has the one that lasts, for each window."""

    notices: list[Notice]
    faults: list[str]


def names_sensor_fault(notice: Notice) -> bool:
    """Whether a board says by this that its sensor gives nothing."""
    return _SENSOR_FAULT.match(notice.text) is not None


class BoardWatch:
    """Follows one boot. It looks at a window at a time, so batches do not change what it finds.

    `refusal` says why samples have been left out, once any have.
    """

    def __init__(self, description: Description) -> None:
        self.refusal = ""
        self._description = description
        self._settings = settings = description.settings
        self._weightless_samples = 0
        self._stuck_s = np.zeros(settings.channels)
        self._stuck_fault = ""
        self._previous = np.zeros((settings.window, settings.channels))

    def follows(self, description: Description) -> bool:
        return (description.boot, description.settings) == (self._description.boot, self._settings)

    def screen(
        self, contents: Sequence[Content], decoded: Decoded, real: Mask, time_s: Floats
    ) -> Verdict:
        """Clear in `real`, shape (windows, samples), what is not motion, and name each fault."""
        sent = real.copy()
        notices = self._drop_miscompiled(contents, real, time_s)
        notices += self._drop_filler(decoded, real, time_s)
        stuck = self._name_stuck(decoded, real, time_s)
        last = real.shape[1] - 1 - sent[:, ::-1].argmax(axis=1)
        ends_dropped = (sent & ~real)[np.arange(len(real)), last]
        faults = [
            self.refusal if dropped else fault
            for dropped, fault in zip(ends_dropped, stuck.faults, strict=True)
        ]
        return Verdict(notices + stuck.notices, faults)

    def _drop_miscompiled(self, contents: Sequence, real: Mask, time_s: Floats) -> list[Notice]:
        if self.refusal == _MISCOMPILED:
            real[:] = False
        elif self._description.proof is None and self._settings.projects:
            wrong = is_miscompiled(unpack(contents, self._settings), self._settings)
            if wrong.any():
                self.refusal, first = _MISCOMPILED, wrong.argmax()
                real[first:] = False
                return [Notice(max(0.0, float(time_s[first, 0])), _MISCOMPILED)]
        return []

    def _drop_filler(self, decoded: Decoded, real: Mask, time_s: Floats) -> list[Notice]:
        """Drop the samples of a sensor that reads 0, or -1, on every axis."""
        least = _LONGEST_FREE_FALL_S * self._settings.rate_hz
        limit = _WEIGHTLESS_G * self._settings.counts_per_g
        weightless = real & (np.abs(decoded.counts[..., :3]) < limit).all(axis=2)
        if not weightless.any():
            self._weightless_samples = 0
            return []
        notices = []
        for window, row in enumerate(weightless):
            carried, self._weightless_samples = self._weightless_samples, 0
            edges = np.flatnonzero(np.diff(row, prepend=False, append=False))
            for start, stop in edges.reshape(-1, 2):
                before = carried if start == 0 else 0
                if before + stop - start >= least:
                    real[window, start:stop] = False
                    if before < least:
                        self.refusal = self.refusal or _FILLER
                        notices.append(Notice(float(time_s[window, start]), _FILLER))
                self._weightless_samples = before + stop - start if stop == len(row) else 0
        return notices

    def _name_stuck(self, decoded: Decoded, real: Mask, time_s: Floats) -> Verdict:
        """Name, once each time, a sensor or an axis that has stopped changing."""
        whole = real.all(axis=1)
        if not whole.any():
            return Verdict([], [self._stuck_fault] * len(real))
        stuck, moves = self._evidence(decoded.counts[whole], decoded.rest_g[whole])
        if moves.all():
            first = int(whole.argmax())
            faults = [self._stuck_fault] * first + [""] * (len(real) - first)
            self._stuck_s[:], self._stuck_fault = 0, ""
            return Verdict([], faults)
        window_s = self._settings.window / self._settings.rate_hz
        notices, faults = [], [self._stuck_fault]
        for end_s, is_stuck, has_moved in zip(time_s[whole, -1], stuck, moves, strict=True):
            named = self._stuck_s >= _STUCK_S
            self._stuck_s = np.where(has_moved, 0, self._stuck_s + window_s * is_stuck)
            if (new := (self._stuck_s >= _STUCK_S) & ~named).any():
                self._stuck_fault = _describe(new, self._stuck_s >= _STUCK_S)
                notices.append(Notice(float(end_s), self._stuck_fault))
            elif (self._stuck_s < _STUCK_S).all():
                self._stuck_fault = ""
            faults.append(self._stuck_fault)
        return Verdict(notices, [faults[at] for at in whole.cumsum()])

    def _evidence(self, counts: Floats, rest_g: Floats) -> tuple[Mask, Mask]:
        """Return where an axis is surely stuck, and where it surely moves. Coding can hide both."""
        settings = self._settings
        flat = np.ptp(counts, axis=1) < _FLAT_COUNTS
        if settings.profile == "lossless" or (settings.projects and settings.transform == "none"):
            stuck, moves = flat, ~flat
        else:
            spread_g = counts.std(axis=1) / settings.counts_per_g
            liveliest_g = spread_g[:, :3].max(axis=1, keepdims=True)
            stuck = (liveliest_g > _LIVELY_G) & (spread_g < _FLAT_SHARE * liveliest_g)
            stuck[:, 3:] = False
            if settings.projects:  # Its frames differ with a sensor's noise alone.
                before = np.concatenate([[self._previous], counts[:-1]])
                repeats = (np.abs(counts - before) < _FLAT_COUNTS).all(axis=(1, 2))
                stuck |= repeats[:, None] & (liveliest_g < _STILL_G)
                self._previous = counts[-1]
            moves = ~stuck & (spread_g > _STILL_G)
        at_rest = ~np.isnan(rest_g)[:, None]
        frozen = (rest_g == 0) & flat.all(axis=1)
        return np.where(at_rest, frozen[:, None], stuck), np.where(at_rest, ~flat, moves)


def _describe(new: Mask, stuck: Mask) -> str:
    if stuck[:3].all():
        return f"the sensor is frozen: its readings do not change; {_CURE}"
    names = " and the ".join(_AXES[axis] for axis in np.flatnonzero(new))
    verb = "is" if new.sum() == 1 else "are"
    return f"the {names} {verb} stuck at one value, so results are in doubt; replace the sensor"
