"""From what was sent of each window, movement or rest, back to counts and motion."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparsimu.codec import coded, rest
from sparsimu.codec.bodies import encode_windows
from sparsimu.codec.counts import to_motion
from sparsimu.codec.projection import unpack
from sparsimu.motion import Floats, Motion
from sparsimu.recovery.windows import Solver, WindowDecoder
from sparsimu_spec.settings import Settings

Content = Sequence[bytes | None] | rest.Rest | None
"""The bodies of a window's frames, or its rest, or None if it was malformed."""


class Decoded(NamedTuple):
    """A batch of windows.

    Attributes:
        counts: Shape (windows, samples, channels).
        rest_g: Each window's level of movement if it was sent as rest, else NaN.
        sound: Which windows were well formed.
    """

    counts: Floats
    rest_g: Floats
    sound: NDArray[np.bool_]

    def motion(self, real: NDArray[np.bool_], time_s: Floats, settings: Settings) -> Motion:
        """Return the samples that `real` marks. It and `time_s` have shape (windows, samples)."""
        motion = to_motion(self.counts[real], time_s[real], settings)
        if not settings.rest_mg:
            return motion
        return replace(motion, rest_g=np.repeat(self.rest_g, real.sum(axis=1)))


def encode_contents(
    windows: NDArray[np.integer], settings: Settings, may_rest: NDArray[np.bool_] | bool = True
) -> list[Content]:
    """Return what a board sends of each of (windows, samples, channels)."""
    if not settings.rest_mg:
        return [*encode_windows(windows, settings)]
    survey = rest.survey(windows, settings)
    at_rest = survey.still & may_rest
    bodies = iter(encode_windows(windows[~at_rest], settings))
    return [survey.rest(at) if still else next(bodies) for at, still in enumerate(at_rest)]


def decode_contents(
    contents: Sequence[Content], settings: Settings, solver: Solver | None = None
) -> Decoded:
    """Decode each window by itself. Only a projecting profile uses the solver."""
    counts = np.zeros((len(contents), settings.window, settings.channels))
    rest_g = np.full(len(contents), np.nan)
    sound = np.array([content is not None for content in contents])
    resting: dict[int, rest.Rest] = {}
    moving: dict[int, Sequence[bytes | None]] = {}
    for at, content in enumerate(contents):
        if isinstance(content, rest.Rest):
            resting[at] = content
        elif content is not None:
            moving[at] = content
    if resting:
        levels, means = map(np.array, zip(*resting.values(), strict=True))
        counts[[*resting]] = rest.to_counts(means, settings)
        rest_g[[*resting]] = rest.to_level_g(levels)
    if moving and settings.projects:
        measurements = unpack([*moving.values()], settings)
        counts[[*moving]] = WindowDecoder(settings, solver).decode(measurements)
    elif moving:
        bodies = [parts[0] or b"" for parts in moving.values()]
        counts[[*moving]], sound[[*moving]] = coded.decode_bodies(bodies, settings)
    return Decoded(counts, rest_g, sound)
