"""Sets of stretches of time."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sparsimu.motion import Floats


class Stretches:
    """The union of some stretches. `bounds_s` has a row for each part, in order."""

    def __init__(self, bounds_s: ArrayLike = ()) -> None:
        given_s = np.asarray(bounds_s, float).reshape(-1, 2)
        given_s = given_s[given_s[:, 1] > given_s[:, 0]]
        starts_s, ends_s = np.sort(given_s, axis=0).T
        apart = starts_s[1:] > ends_s[:-1]
        firsts, lasts = np.append(True, apart), np.append(apart, True)
        count = len(starts_s)
        self.bounds_s = np.column_stack([starts_s[firsts[:count]], ends_s[lasts[:count]]])

    @classmethod
    def of(cls, events: Iterable[Any]) -> "Stretches":
        return cls([(event.start_s, event.end_s) for event in events])

    def __or__(self, other: "Stretches") -> "Stretches":
        return Stretches(np.vstack([self.bounds_s, other.bounds_s]))

    def __invert__(self) -> "Stretches":
        return Stretches(np.concatenate([[-np.inf], self.bounds_s.ravel(), [np.inf]]))

    def __sub__(self, other: "Stretches") -> "Stretches":
        return ~(~self | other)

    def shifted(self, by_s: float) -> "Stretches":
        return Stretches(self.bounds_s + by_s)

    def holds(self, times_s: ArrayLike) -> NDArray[np.bool_]:
        return np.searchsorted(self.bounds_s.ravel(), times_s, side="right") % 2 == 1

    def lengths_s(self, edges_s: Floats) -> Floats:
        """Return how much of it lies between each edge and the next."""
        if not len(self.bounds_s):
            return np.zeros(len(edges_s) - 1)
        so_far_s = np.cumsum(np.diff(self.bounds_s) * [0, 1])
        return np.diff(np.interp(edges_s, self.bounds_s.ravel(), so_far_s))

    @property
    def total_s(self) -> float:
        return float(np.diff(self.bounds_s).sum())
