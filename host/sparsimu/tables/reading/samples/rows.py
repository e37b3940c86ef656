"""Samples on their way to motion, and how a stream of them is cut.

Every step sees segments of one fixed size, however the file was read. So the result does not
depend on the size of the reads, and a step may judge by a whole segment.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from sparsimu.motion import Floats
from sparsimu.tables.reading.formats.grid import Block

SEGMENT_ROWS = 65536
CONTEXT_ROWS = 2048
IGNORE_TIME = "to ignore it, give --time-units none and --rate"


@dataclass(frozen=True)
class Rows:
    """`values` has acceleration and any angular rate.

    Once the rows are even they have a `rate_hz`, and their time counts from the clock's `origin_s`.
    """

    time_s: Floats
    values: Floats
    lines: NDArray[np.int64]
    rest_g: Floats | None = None
    rate_hz: float = 0.0
    origin_s: float = 0.0

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, rows: slice | NDArray) -> "Rows":
        return replace(
            self,
            time_s=self.time_s[rows],
            values=self.values[rows],
            lines=self.lines[rows],
            rest_g=None if self.rest_g is None else self.rest_g[rows],
        )

    @staticmethod
    def joined(parts: Sequence["Rows"]) -> "Rows":
        width = min(part.values.shape[1] for part in parts)
        rest_g = [part.rest_g for part in parts if part.rest_g is not None]
        return replace(
            parts[0],
            time_s=np.concatenate([part.time_s for part in parts]),
            values=np.concatenate([part.values[:, :width] for part in parts]),
            lines=np.concatenate([part.lines for part in parts]),
            rest_g=np.concatenate(rest_g) if rest_g else None,
        )


_Part = TypeVar("_Part", Block, Rows)


def segments(parts: Iterable[_Part]) -> Iterator[_Part]:
    """Yield `SEGMENT_ROWS` at a time, and then the rest."""
    return (segment for segment, _ in in_context(parts, alone=True))


def in_context(parts: Iterable[_Part], *, alone: bool = False) -> Iterator[tuple[_Part, slice]]:
    """Yield each segment between its neighbouring rows, and the slice that is its own."""
    held: list[_Part] = []
    size, before, context = 0, 0, 0 if alone else CONTEXT_ROWS
    for part in filter(len, parts):
        held.append(part)
        size += len(part)
        while size >= (end := before + SEGMENT_ROWS) + context:
            rows = part.joined(held) if len(held) > 1 else held[0]
            size = len(rows) - end + context
            held = [rows[end - context :]] if size else []
            yield rows[: end + context], slice(before, end)
            before = context
    if size > before:
        yield held[0].joined(held), slice(before, size)


def streaks(flags: NDArray[np.bool_]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Return where each stretch of true flags starts, and where it stops."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[::2], edges[1::2]
