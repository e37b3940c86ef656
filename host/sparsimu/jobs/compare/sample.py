"""A bounded sample of an input of any length."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from sparsimu.codec.counts import Windows
from sparsimu.engine.sources import MotionInput, MotionStream, is_path, names_recording
from sparsimu.errors import SparsimuError
from sparsimu.jobs.decode import iter_motion
from sparsimu.jobs.info import info
from sparsimu.motion import Motion, concatenate
from sparsimu.outputs import PathLike
from sparsimu.tables import TableOptions
from sparsimu_spec.settings import Settings

STRETCH_S = 128
"""A whole number of the default windows, so that cutting pads none."""

_MOST_STRETCHES = 32
_MOST_ROWS = 1 << 20


@dataclass(frozen=True)
class Sample:
    """`duration_s` and `peak_g` are those of the whole input."""

    motion: Motion
    duration_s: float
    peak_g: float

    def clipping_warnings(self, profiles: Iterable[Settings]) -> list[str]:
        if self.peak_g < min(settings.range_g for settings in profiles):
            return []
        return ["the input reaches the sensor's range and was clipped; check its units"]


def read_sample(source: MotionInput, table: TableOptions | None) -> tuple[Sample, list[str]]:
    """Return the sample, and any warnings about the input."""
    if is_path(source) and names_recording(source):
        return _spread(_exact_motion(source, table.sensor if table else None)), []
    stream = MotionStream(source, table)
    return _spread(stream.only()), stream.warnings


def check_count(windows: int) -> None:
    if windows < 1:
        raise SparsimuError(f"windows must be 1 or more, not {windows}")


def spread_windows(windows: Windows, most: int) -> Windows:
    """Pick windows evenly, leaving out padded ones where there are others."""
    whole = windows.length == windows.counts.shape[1]
    places = np.flatnonzero(whole) if whole.any() else np.arange(len(windows))
    count = min(most, len(places))
    return windows[places[(2 * np.arange(count) + 1) * len(places) // (2 * count)]]


def _exact_motion(recording: PathLike, wanted: str | None) -> Iterable[Motion]:
    whole = info(recording)
    nodes = whole.nodes or {whole.node: whole}
    if (wanted is None and len(nodes) > 1) or (wanted and wanted not in nodes):
        raise SparsimuError(f"{recording} holds {', '.join(nodes)}; pick one with --sensor")
    node = nodes[wanted or whole.node]
    if node.settings.profile != "lossless":
        raise SparsimuError(
            f"{recording} was compressed with {node.settings.profile}, so its original is gone; "
            "record with --profile lossless, or give a table"
        )
    return (motion for name, motion in iter_motion(recording) if name == node.node)


def _spread(pieces: Iterable[Motion]) -> Sample:
    """Keep every stretch at first, then every second one, every fourth, and so on."""
    kept: list[tuple[int, Motion]] = []
    number, slot, stride, rows, duration_s, peak_g = -1, None, 1, 0, 0.0, 0.0
    for piece in pieces:
        duration_s += len(piece) / piece.rate_hz
        peak_g = max(peak_g, float(np.abs(piece.acc_g).max()))
        slots = piece.time_s // STRETCH_S
        for own in np.unique(slots).tolist():
            number, slot = number + (own != slot), own
            if number % stride == 0:
                kept.append((number, piece[slots == own]))
                rows += len(kept[-1][1])
            most_rows = min(_MOST_STRETCHES * STRETCH_S * piece.rate_hz, _MOST_ROWS)
            while rows > most_rows and kept[-1][0]:
                stride *= 2
                kept = [each for each in kept if each[0] % stride == 0]
                rows = sum(len(motion) for _, motion in kept)
    return Sample(concatenate([motion for _, motion in kept]), duration_s, peak_g)
