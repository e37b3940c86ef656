"""A motion signal in physical units: what tables and recordings become, and analysis reads."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from sparsimu.errors import SparsimuError
from sparsimu.events import Gap
from sparsimu.time_zones import zone_name

if TYPE_CHECKING:
    import pandas as pd

Floats = NDArray[np.float64]

COLUMNS = ("time_s", "acc_x", "acc_y", "acc_z", "gyr_x", "gyr_y", "gyr_z")
GAP_PERIODS = 1.5
"""Samples further apart than this many periods have a gap between them."""


@dataclass(frozen=True, eq=False)
class Motion:
    """Evenly sampled motion of one node. Missing samples have no rows.

    Attributes:
        time_s: Rising times, shape (n,). A board's clock can put them a few percent off `rate_hz`.
        acc_g: Acceleration with gravity, shape (n, 3).
        rate_hz: The nominal sample rate.
        gyr_dps: Angular rate, shape (n, 3), if there is a gyroscope.
        body_frame: Whether the axes are declared to be x up, y right, z forward.
        range_g: Where the sensor clips, if known.
        bandwidth_hz: The highest frequency that the encoder kept, if below half the rate.
        start_unix_s: The wall-clock time at which `time_s` is 0, if known.
        rest_g: For each row, NaN if it was measured. Where the board sent rest, `acc_g` is only
            the posture, and this is the RMS movement about it. None if every row was measured.
        time_zone: The wearer's, in which times of day are shown, if known.
    """

    time_s: Floats
    acc_g: Floats
    rate_hz: float
    gyr_dps: Floats | None = None
    body_frame: bool = True
    range_g: float | None = None
    bandwidth_hz: float | None = None
    start_unix_s: float | None = None
    rest_g: Floats | None = None
    time_zone: tzinfo | None = None

    def __post_init__(self) -> None:
        for name, values in (("acc_g", self.acc_g), ("gyr_dps", self.gyr_dps)):
            if values is not None and np.shape(values) != (len(self.time_s), 3):
                raise SparsimuError(
                    f"{name} has shape {np.shape(values)}; give three columns and a row "
                    f"for each of the {len(self.time_s)} times"
                )

    @classmethod
    def from_samples(
        cls, acc_g: Floats, *, rate_hz: float, gyr_dps: Floats | None = None
    ) -> "Motion":
        """Make gapless motion that starts at time 0."""
        if not rate_hz > 0:
            raise SparsimuError(f"rate_hz must be above 0, not {rate_hz}")
        gyr_dps = None if gyr_dps is None else np.asarray(gyr_dps, float)
        return cls(np.arange(len(acc_g)) / rate_hz, np.asarray(acc_g, float), rate_hz, gyr_dps)

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, rows: slice | NDArray) -> "Motion":
        return replace(
            self,
            time_s=self.time_s[rows],
            acc_g=self.acc_g[rows],
            gyr_dps=None if self.gyr_dps is None else self.gyr_dps[rows],
            rest_g=None if self.rest_g is None else self.rest_g[rows],
        )

    @property
    def end_s(self) -> float:
        """The time at which the sample after the last would come."""
        return float(self.time_s[-1] + 1 / self.rate_hz) if len(self) else 0.0

    @property
    def channels(self) -> Floats:
        """Acceleration and any angular rate side by side, shape (n, 3) or (n, 6)."""
        return self.acc_g if self.gyr_dps is None else np.hstack([self.acc_g, self.gyr_dps])

    @property
    def gaps(self) -> list[Gap]:
        return [
            Gap(before.end_s, float(after.time_s[0])) for before, after in pairwise(self.runs())
        ]

    def runs(self) -> Iterator["Motion"]:
        """Yield the stretches between gaps."""
        breaks = np.flatnonzero(np.diff(self.time_s) > GAP_PERIODS / self.rate_hz) + 1
        for start, stop in pairwise([0, *breaks, len(self)]):
            if stop > start:
                yield self[start:stop]

    def rotated(self, rotation: Floats) -> "Motion":
        """Return this motion in the body frame, given the matrix from sensor to body axes."""
        # Angular rate is an axial vector: a mirrored frame turns the other way.
        handedness = np.sign(np.linalg.det(rotation))
        gyr_dps = None if self.gyr_dps is None else handedness * self.gyr_dps @ rotation.T
        return replace(self, acc_g=self.acc_g @ rotation.T, gyr_dps=gyr_dps, body_frame=True)

    def to_frame(self) -> "pd.DataFrame":
        """Return the canonical table."""
        import pandas as pd

        values = np.column_stack([self.time_s, self.channels])
        frame = pd.DataFrame(values, columns=list(COLUMNS[: values.shape[1]]))
        if self.rest_g is not None:
            frame["rest_g"] = self.rest_g
        facts = ("body_frame", "start_unix_s", "range_g", "bandwidth_hz")
        frame.attrs["sparsimu"] = {name: getattr(self, name) for name in facts}
        if self.time_zone:
            frame.attrs["sparsimu"]["time_zone"] = zone_name(self.time_zone)
        return frame


def concatenate(pieces: Sequence[Motion]) -> Motion:
    """Join consecutive pieces of one node's motion."""
    rates = [piece.gyr_dps for piece in pieces if piece.gyr_dps is not None]
    return replace(
        pieces[0],
        time_s=np.concatenate([piece.time_s for piece in pieces]),
        acc_g=np.concatenate([piece.acc_g for piece in pieces]),
        gyr_dps=np.concatenate(rates) if len(rates) == len(pieces) else None,
        rest_g=_joined_rest_g(pieces),
    )


def _joined_rest_g(pieces: Sequence[Motion]) -> Floats | None:
    if all(piece.rest_g is None for piece in pieces):
        return None
    return np.concatenate(
        [np.full(len(piece), np.nan) if piece.rest_g is None else piece.rest_g for piece in pieces]
    )
